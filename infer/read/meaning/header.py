"""Whether a doubtful first row is a header or data."""

import re
from dataclasses import replace

from infer.read.cells.names import DEGREE, ID, first_named, folded, twins
from infer.read.cells.numbers import distinct, read_numbers
from infer.read.cells.table import HEAD_ROWS, Table, as_text
from infer.read.choices import Fact, Interpretation, decide
from infer.read.meaning.ends import CONTACT_TITLE, NODE_TITLE
from infer.read.options import Reading
from percolation.errors import InputError, listing, option

# No row of data counts this far by chance.
_LONG_COUNT = 6


def with_node_header(table: Table, reading: Reading) -> Table:
    if not _starts_with_counting(table, reading):
        return table
    body, first = table.with_first_row_as_header(), table.names[0]
    ids = distinct(body.columns[body.names[0]])[0]
    repeats = Fact[bool](
        "the id 0 comes again", lambda is_header: is_header and len(ids) == len(body) and _holds(table, [first], "0", 1)
    )
    return body if _is_header(table, body, "header", [repeats, *_of_counting(body)], reading) else table


def with_edge_header(table: Table, reading: Reading, nodes: Table | None) -> Table:
    """`nodes` is the node table, if there is one."""
    if table.header == "assumed":
        headed, bare = replace(table, header="named"), table.with_header_as_data()
    elif _starts_with_counting(table, reading):
        headed, bare = table.with_first_row_as_header(), table
    else:
        return table
    ends = [headed.titles[name] for name in headed.names[:2]]

    def is_listed(end: str) -> bool:
        if nodes is None:
            return False
        return _holds(nodes, [name for name in nodes.names if folded(name) in ID] or nodes.names, end)

    def recurs(end: str) -> bool:
        return _holds(headed, headed.names[:2], end)

    def fits_degrees(is_header: bool) -> bool:
        return nodes is not None and _edges_by_degrees(nodes, reading) == len(headed if is_header else bare)

    by_degrees = Fact("that fits the nodes' degrees", fits_degrees)
    unlisted = Fact[bool](
        "it names a node that occurs nowhere else",
        lambda is_header: is_header and nodes is not None and not all(recurs(end) or is_listed(end) for end in ends),
    )
    if table.header == "absent":
        evidence = [by_degrees, unlisted, *_of_counting(headed)]
    elif ends[0] == ends[1] or any(recurs(end) or is_listed(end) for end in ends):
        return bare
    else:
        is_lettered = re.fullmatch(r"[a-z]?\d+", folded(ends[0])) and folded(ends[0]) not in ("v1", "x1", "n1")
        if ends == ["0", "1"] or (twins(headed.names) and not is_lettered):
            return headed
        is_usual = any(
            len(end) > 1 and (NODE_TITLE.fullmatch(folded(end)) or CONTACT_TITLE.fullmatch(folded(end))) for end in ends
        )
        evidence = [by_degrees, unlisted, Fact("it has usual titles", lambda is_header: is_header and is_usual)]
    return headed if _is_header(bare, headed, "header" if nodes is None else "edge_header", evidence, reading) else bare


def _is_header(bare: Table, headed: Table, flag: str, evidence: list[Fact[bool]], reading: Reading) -> bool:
    row = f"its first row ({listing(headed.titles.values(), 3)})"
    candidates = [
        Interpretation(True, f"{row} is a header", option(flag, True)),
        Interpretation(False, f"{row} is data", option(flag, False)),
    ]
    return decide(reading, bare.name, candidates, evidence)


def _starts_with_counting(table: Table, reading: Reading) -> bool:
    """pandas titles nameless columns 0, 1 and so on. It does not set them off with spaces."""
    if table.header != "absent" or table.delimiter == " " or reading.options.get("header") is not None:
        return False
    first = table.sliced(0, 1)
    return min(len(table), len(table.names)) > 1 and all(
        first.head(name) == [str(i)] for i, name in enumerate(table.names)
    )


def _of_counting(body: Table) -> list[Fact[bool]]:
    is_unlike = any(not any(cell.isdecimal() for cell in body.head(name)) for name in body.names)
    is_unlike |= len(body.names) > max(len(body), _LONG_COUNT)
    return [
        Fact("it is unlike the rows under it", lambda is_header: is_header and is_unlike),
        Fact("it is like the rows under it, though pandas would title columns so", lambda is_header: not is_header),
    ]


def _holds(table: Table, names: list[str], text: str, start: int = 0) -> bool:
    rest = table.sliced(start, len(table))
    if any(text in rest.head(name) for name in names):
        return True
    return len(rest) > HEAD_ROWS and any(as_text(rest.columns[name]).index(text).as_py() >= 0 for name in names)


def _edges_by_degrees(nodes: Table, reading: Reading) -> float | None:
    name = first_named(nodes.names, DEGREE)
    try:
        return None if name is None else float(read_numbers(nodes, name, reading.trial()).values.sum()) / 2
    except InputError:
        return None
