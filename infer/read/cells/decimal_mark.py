"""Whether 1.234 and 1,234 are a little over one, or over a thousand."""

import pyarrow as pa

from infer.read.cells.spellings import Spelled, shown_decimal
from infer.read.cells.table import Table, is_text
from infer.read.choices import Candidate, Fact, decide
from infer.read.options import Reading
from percolation.errors import option


def decimal_mark(table: Table, name: str, numbers: dict[str, Spelled], reading: Reading) -> str | None:
    """For a column with these distinct `numbers`. None where it makes no difference."""
    shown = [point for word in numbers if (point := shown_decimal(word))]
    if shown:
        return max(".,", key=shown.count)
    doubtful = [word for word, number in numbers.items() if number.value(".") != number.value(",")]
    if not doubtful:
        return None
    example, delimiter = min(doubtful), table.delimiter
    has_comma, has_plain = "," in example, len(doubtful) < len(numbers)
    # Those who write thousands with a point set off their cells with semicolons or tabs.
    is_english = delimiter in (",", " ", None)
    if is_english and not (has_comma or has_plain or "," in _marks_elsewhere(table, name, only_head=True)):
        return "."
    elsewhere = _marks_elsewhere(table, name)
    if elsewhere == {"."} and not has_comma:
        return "."
    usual = None
    if delimiter == ";":
        usual = "," if has_comma and not has_plain else None
    elif (delimiter == "," and has_plain) if has_comma else (is_english or not has_plain):
        usual = "."
    return decide(
        reading,
        f"{table.name}, column {name!r}",
        [Candidate(p, f"{example!r} is {numbers[example].value(p):g}", option("decimal", p)) for p in ".,"],
        [
            Fact("other columns have that decimal mark", lambda point: elsewhere == {point}),
            Fact("that is usual in such a file", lambda point: point == usual),
        ],
    )


def _marks_elsewhere(table: Table, name: str, *, only_head: bool = False) -> set[str]:
    marks = set()
    for other, column in table.columns.items():
        if table.delimiter and pa.types.is_floating(column.type):
            marks.add(".")
        elif other != name and is_text(column):
            cells = table.head(other) if only_head else column.unique().drop_null().to_pylist()
            marks.add(next(filter(None, map(shown_decimal, cells)), ""))
    return marks - {""}
