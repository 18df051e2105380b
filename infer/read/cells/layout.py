"""Find the table among a file's rows: its header, past comments and titles, and the notes under it."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from infer.read.cells.names import MISSING, is_known, named_ends, twins
from infer.read.cells.table import Header
from infer.read.options import Reading
from percolation.errors import listing

TAIL_ROWS = 30
_MOST_TITLES = 30
_NUMBER = re.compile(
    r"[-+−(]?[$€£¥]?\s?[-+(]?[.,]?\d[-\d.,:/T' \u00a0\u202f]*(?:[eE][-+]?\d+)?\s?[%$€£¥)]?|TRUE|FALSE|[Tt]rue|[Ff]alse"
)
_SURE_COMMENT = re.compile(r"\s*([#%](\s|$|[#%])|//)")
_YEAR = re.compile(r"(19|20)\d\d")
_UNIT = re.compile(r"|-|[(\[]\D[^()\[\]]*[)\]]")
_NOTE = re.compile(
    r"(?i)((data )?sources?|(foot)?notes?|n\.?b\.?|quellen?|fuente|fonte|bron|hinweis|anmerkung|nota)\s?:"
    r"|[*†©]+ ?\w+ \w|\(\d+ rows?\b"
)


class Layout(NamedTuple):
    """`start` is the index of the first row of data, and `skipped` are the title rows."""

    titles: list[str]
    header: Header
    start: int
    skipped: list[int]


def is_comment(line: str, cells: int, width: int) -> bool:
    """A line that fits the table is data unless a space follows its mark: #name is a node, and '# name' a comment."""
    return bool(_SURE_COMMENT.match(line)) or (line.lstrip()[:1] in ("#", "%") and cells != width)


def usual_width(rows: Sequence[Sequence[str]]) -> int:
    """The commonest number of cells; of equally common ones, the last."""
    return Counter(len(row) for row in reversed(rows)).most_common(1)[0][0]


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_word(cell: str) -> bool:
    return not is_number(cell) and cell.casefold() not in MISSING


def remarks(rows: list[list[str]]) -> list[int]:
    """The rows such as '#a note' that fit the table by chance: among numbers, or with words that no other row has."""
    marked = [i for i, row in enumerate(rows) if row[0][:1] in ("#", "%") and row[0][1:2].isalpha() and is_word(row[0])]
    if not marked or 4 * len(marked) > len(rows):  # those are hashtags
        return []
    others = [rows[i] for i in sorted(set(range(len(rows))) - set(marked))]
    if all(is_number(row[0]) for row in others[1:]):
        return marked
    uses = Counter(cell for row in set(map(tuple, rows)) for cell in set(row))
    return [i for i in marked if all(is_word(cell) and uses[cell] == 1 for cell in rows[i])]


class _Body:
    """What the later rows, which are surely data, show of the columns; and how an earlier row compares with them."""

    def __init__(self, rows: list[list[str]]) -> None:
        self.first, self.width = rows[0], usual_width(rows)
        self.rows = [row for row in rows[len(rows) // 2 :] if len(row) == self.width]
        self.rows = self.rows or [row for row in rows if len(row) == self.width]
        self.used = [i for i in range(self.width) if any(row[i] for row in self.rows)]
        self.numeric = [i for i in self.used if sum(is_number(row[i]) - is_word(row[i]) for row in self.rows) > 0]

    def aligned(self, row: list[str]) -> list[str]:
        """R leaves the row names without a title; spreadsheets may end only the rows of data with a delimiter."""
        if len(row) == self.width - 1 and self.width - 1 in self.used:
            return ["", *row]
        return row + [""] * (self.width - len(row))

    def in_numeric(self, row: list[str]) -> list[str]:
        return [row[i] for i in self.numeric if i < len(row)]

    def known_names(self, row: list[str]) -> int:
        """T and K are also flags, which stand among numbers or come again further down."""
        has_numbers = any(map(is_number, row))
        below = {cell for other in self.rows if other is not row for cell in other}
        return sum(is_known(cell) and (len(cell) > 1 or not (has_numbers or cell in below)) for cell in row)

    def is_full(self, row: list[str]) -> bool:
        cells = self.aligned(row)
        lacking = [i for i in self.used[1:] if not cells[i]]
        has_enough = len(lacking) <= (len(self.used) - 2) // 3 and sum(map(bool, row)) > (len(self.used) > 2)
        return has_enough and not any(cells[self.width :])

    def numbers_in(self, row: list[str]) -> int:
        """In the columns of numbers. A year is a title if it stands beside words there, or over no other year."""
        cells = {i: row[i] for i in self.numeric if i < len(row)}
        has_words = any(map(is_word, cells.values()))
        years = [i for i, cell in cells.items() if _YEAR.fullmatch(cell) and row is self.first]
        titles = [i for i in years if has_words or not any(_YEAR.fullmatch(other[i]) for other in self.rows)]
        return sum(map(is_number, cells.values())) - len(titles)

    def is_data(self, row: list[str]) -> bool:
        return self.numbers_in(row) > 0 and (len(row) == self.width or is_number(row[0]))

    def is_header(self, row: list[str]) -> bool:
        cells, known = self.aligned(row), self.known_names(row)
        words = [is_word(cells[i]) or not cells[i] for i in self.numeric]
        is_fitting = self.is_full(row) or (len(row) == self.width and known > 1)
        is_named = bool(named_ends(row)) or known > 1 or (known == 1 and (any(words) or len(self.numeric) > 2))
        is_lone = sum(map(bool, row)) == 1 and len(self.used) > 1 and len(row) < self.width
        has_numbers = self.numbers_in(row if len(row) == self.width else cells)
        has_words = any(is_word(cells[i]) for i in self.numeric) and not has_numbers
        return is_fitting and not is_lone and (is_named or has_words or (bool(words) and all(words)))

    def has_corner(self, row: list[str]) -> bool:
        """Whether the row is empty just above the rows' labels, as over a matrix or a pandas Series.

        A cross-table has a word there, and then labels that all differ, over rows that all have zeros.
        """
        if len(set(row)) == len(row) > 4 and is_word(row[0]) and all("0" in other for other in self.rows):
            return "0" not in row[2:] and all(len(set(other)) < len(other) for other in self.rows)
        if len(row) == 2 and all(map(is_number, row)):  # those count the nodes and the edges
            return False
        first = self.used[0] if self.used else 0
        is_wide = len(self.used) > 2 or row == ["", "0"]
        return is_wide and not self.aligned(row)[first] and all(other[first] for other in self.rows)


def find_layout(
    rows: list[list[str]], comments: Sequence[str], split: Callable[[str], list[str]], header: bool | None
) -> Layout:
    """`rows` are trimmed, and neither empty nor comments. `split` cuts up a comment, as it may be the header."""
    body = _Body(rows)
    width = body.width

    def is_in_table(i: int) -> bool:
        """A row with many gaps is no title if it names what later rows name."""
        if len(rows[i]) != width or body.is_data(rows[i]):
            return body.is_data(rows[i])
        comes_again = not body.numeric and any(set(rows[i]) & set(row) - {""} for row in rows[i + 1 :])
        return body.is_full(rows[i]) or comes_again

    start = next(filter(is_in_table, range(len(rows))), 0)
    above, first = list(range(start)), rows[start]
    if header is False:
        return Layout([""] * width, "absent", start, above)
    commented = _commented_titles(comments, split, body)
    if (named_ends(commented) or twins(commented)) and body.is_data(first):
        return Layout(commented, "named", start, above)
    # Plainly the titles are in the first row, if it has one for each column, and the next row is like the rest.
    has_second_level = body.numeric and any(all(map(is_word, body.in_numeric(row))) for row in rows[1:2])
    is_plain = len(rows[0]) == width == len(set(rows[0])) and all(rows[0][1:]) and not (start or has_second_level)
    for i, row in enumerate(rows[: 1 if is_plain else _MOST_TITLES]):
        if body.is_header(row) and (i <= start + 1 or named_ends(row) or body.numeric):
            following = rows[i + 1] if i + 1 < len(rows) and not is_plain else []
            if body.known_names(following) <= body.known_names(row) or not body.is_header(following):
                return _under_header(rows, i, body)
        elif body.is_data(row):
            break
    if commented:
        return Layout(commented, "named", start, above)
    if start and _titles_one_column(rows[start - 1], body):
        return Layout(["", *rows[start - 1]], "named", start, above[:-1])
    if header or body.has_corner(first):
        return Layout(_titles(body.aligned(first)[:width]), "named", start + 1, above)
    if body.is_data(first) and not (twins(first[:2]) and not body.numeric):
        return Layout([""] * width, "absent", start, above)
    return Layout(_titles(body.aligned(first)[:width]), "assumed", start + 1, above)


def _commented_titles(comments: Sequence[str], split: Callable[[str], list[str]], body: _Body) -> list[str]:
    for comment in reversed(comments):
        text = comment.lstrip("#%/ \t")
        cells = split(text)
        is_named = bool(named_ends(cells)) or any(map(is_known, cells))
        is_prose = len(cells) == len(text.split()) and "\t" not in text
        is_delimited = comment is comments[-1] and not is_prose and bool(body.numeric)
        numbers = [cell for cell in cells if is_number(cell)]
        has_years_as_titles = is_named and not is_prose and all(map(_YEAR.fullmatch, numbers))
        if len(cells) == body.width and (is_named or is_delimited) and (not numbers or has_years_as_titles):
            return cells
    return []


def _titles_one_column(row: list[str], body: _Body) -> bool:
    """As R writes a table of one column: one title, over the rows' names and their numbers."""
    is_one_word = len(row) == 1 and is_word(row[0]) and " " not in row[0]
    return is_one_word and body.width == 2 and 1 in body.numeric and len({r[0] for r in body.rows}) == len(body.rows)


def _under_header(rows: list[list[str]], at: int, body: _Body) -> Layout:
    """Further rows may hold pandas' lower levels of titles, the name of its index, or units."""
    titles, end = body.aligned(rows[at])[: body.width], at + 1

    for upper in rows[:at]:  # here the row that names the index was taken for the header
        if len(upper) == body.width and all(bool(a) != bool(b) for a, b in zip(upper, titles, strict=True)):
            titles = [a or b for a, b in zip(upper, titles, strict=True)]

    def is_level(row: list[str]) -> bool:
        are_words = bool(body.numeric) and all(is_word(row[i]) for i in body.numeric if 0 < i < len(row))
        return len(row) == body.width and not row[0] and are_words and any(row) and all(r[0] for r in body.rows)

    while end + 1 < len(rows) and not titles[0] and is_level(rows[end]):
        if len(set(titles)) < len(titles) or not all(titles[1:]):
            titles = [f"{upper} {lower}".strip() for upper, lower in zip(titles, rows[end], strict=True)]
        end += 1
    if end + 1 < len(rows) and not titles[0] and not any(rows[end][1:]):
        name = rows[end][0]
        if is_known(name) or (is_word(name) and (end > at + 1 or 0 in body.numeric)):
            titles, end = [name, *titles[1:]], end + 1
    skipped = list(range(at))
    if end + 1 < len(rows) and body.numeric and all(_UNIT.fullmatch(cell) for cell in rows[end]):
        skipped, end = [*skipped, end], end + 1
    return Layout(_titles(titles), "named", end, skipped)


def _titles(cells: list[str]) -> list[str]:
    first = cells[0].lstrip("#% ")
    return [first if is_known(first) or named_ends([first, *cells[1:]]) else cells[0], *cells[1:]]


def note_skipped(name: str, where: str, rows: list[list[str]], reading: Reading) -> None:
    if rows:
        texts = [" ".join(filter(None, row)) for row in rows]
        reading.note(f"{name}: rows {where} the table were skipped: {listing(texts, 3)}.")


def notes_at_end(tail: list[list[str]], numbers: Sequence[int], could_be_data: Callable[[list[str]], bool]) -> int:
    """How many of a table's last rows, which have these `numbers` in the file, are notes such as 'Source: census'."""
    first = [next(filter(None, row), "") for row in tail]
    for start in range(1, len(tail)):
        are_numbered = all(map(is_number, first[:start]))
        is_alone = [
            (sum(map(bool, row)) == 1 and len(tail[0]) > 1) or (are_numbered and row[0].count(" ") > 1)
            for row in tail[start:]
        ]
        are_notes = all(alone or _NOTE.match(text) for alone, text in zip(is_alone, first[start:], strict=True))
        # A node with no values stands alone too. The more signs that a row is none, the fewer words a note needs.
        signs = bool(numbers[start] > numbers[start - 1] + 1) + are_numbered
        more_words = first[start].count(" ") - max(text.count(" ") for text in first[:start])
        is_prose = is_word(first[start]) and more_words >= (3, 1, 0)[signs]
        if are_notes and (_NOTE.match(first[start]) or (is_prose and (signs or not could_be_data(tail[start])))):
            return len(tail) - start
    return 0
