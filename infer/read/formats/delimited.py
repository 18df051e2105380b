"""CSV, TSV and white-space separated text.

A file whose every line is a plain row is read at Arrow's speed. Python's csv reads any other, and words the errors.
"""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.csv

from infer.data import limits
from infer.read.cells.layout import (
    TAIL_ROWS,
    Layout,
    find_layout,
    is_comment,
    is_number,
    note_skipped,
    notes_at_end,
    remarks,
    usual_width,
)
from infer.read.cells.names import DEGREE, folded, is_known, named_ends
from infer.read.cells.numbers import shown_decimal
from infer.read.cells.table import Column, Table, cell_text, first_bytes, is_text, text_column, to_numpy
from infer.read.options import Reading
from infer.read.source.opening import Source
from infer.read.source.text import decoded
from percolation.errors import InputError, counted, listing, option

SPACES = " "
_QUOTED = re.compile(r'("[^"]*")+')
# A record's first line, its last line, and its trimmed cells; for a comment, its text.
Record: TypeAlias = tuple[int, int, list[str] | str]
_ABSENT = ["", "NA", "NaN", "nan", "N/A", "NULL", "null"]
_DELIMITERS = ("\t", ";", "|", ",", SPACES)
_SPELLED = {"tab": "\t", "\\t": "\t", "space": SPACES}
_NO_DECIMAL_COMMA = r"[\t;|]|(?<!\d),|,(?!\d)|\d,\d+,"
_SPLIT = re.compile(r"-?\d+,\d+")
_WORTH_TYPING = 2**20
# A cell in single quotes; and numbers in brackets with no quotes at all, as R's sf writes c(x, y).
_SINGLE_QUOTED = re.compile(rb""""[^"]*"|(?<![^,;\t\n])'((?:[^'\n]|'')*+)'(?![^,;\t\r\n])""")
_BRACKETED = re.compile(
    rb""""[^"]*"|(?<![^,\n])((?:\w* ?[(\[])++[-+\d][-+\d.eE,:\s()\[\]clistNA]*?[)\]])(?=,\S|,?\r?\n|,?$)"""
)
_QUOTING_BYTES = 2**18
_HEAD_LINES = 400
_HEAD_BYTES = 2**21


@contextmanager
def long_cells() -> Iterator[None]:
    previous = csv.field_size_limit(limits.LINE_BYTES)
    try:
        yield
    finally:
        csv.field_size_limit(previous)


def read_records(name: str, lines: Iterable[str], delimiter: str, width: int, first_row: int = 1) -> Iterator[Record]:
    stream, line = iter(lines), first_row - 1

    def continued(first: str) -> Iterator[str]:
        nonlocal line
        yield first
        for more in stream:
            line += 1
            yield more

    for text in stream:
        line += 1
        start, text = line, text.rstrip("\x1a")
        limits.require_within(f"{name}, row {line}", "characters", len(text), limits.LINE_BYTES)
        is_marked = text.lstrip()[:1] in ("#", "%", "/")
        if is_marked and is_comment(text, len(split_line(_QUOTED.sub("q", text), delimiter)), width):
            yield start, line, text.strip()
        elif '"' not in text:
            yield start, line, split_line(text, delimiter)
        else:
            text = text.strip().replace("\t", " ") if delimiter == SPACES else text
            text = re.sub(rf'(?<=[^"]") +(?={re.escape(delimiter)}|\s*$)', "", text) if delimiter != SPACES else text
            try:
                cells = next(csv.reader(continued(text), delimiter=delimiter, skipinitialspace=True, strict=True))
            except csv.Error as error:
                raise InputError(
                    f"{name}, row {start} has a quote that is misplaced or never closed ({error})."
                ) from None
            yield start, line, [cell.strip() for cell in cells]


def split_line(text: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return re.findall(r"[^ \t\r\n]+", text)
    return [cell.strip() for cell in text.split(delimiter)]


def column_kinds(titles: list[str], rows: list[list[str]], reading: Reading) -> tuple[str, ...]:
    """The Arrow type that each column can be parsed as at once, judged by the first rows.

    A column that may hold ids stays text, as 007 is not 7; unless all are integers, when that is checked afterwards.
    """
    columns = [[row[i] for row in rows if i < len(row)] for i in range(len(titles))]
    is_whole = [all(re.fullmatch(r"0|[1-9]\d{0,8}", cell) for cell in column) for column in columns]
    if all(is_whole):
        return ("int32",) * len(titles)

    def kind(title: str, cells: list[str], is_integer: bool) -> str:
        is_plain = all(cell in _ABSENT or re.fullmatch(r"-?\d+(\.\d+)?([eE][-+]?\d+)?", cell) for cell in cells)
        if is_plain and reading.options.get("decimal") != "," and title != reading.options.get("id"):
            if any(shown_decimal(cell) == "." and float(cell) % 1 for cell in cells):
                return "float64"
            if is_integer and folded(title) in DEGREE:
                return "int64"
        return "string"

    return tuple(map(kind, titles, columns, is_whole))


def arrow_columns(
    data: bytes, delimiter: str, width: int, kinds: tuple[str, ...], use_threads: bool
) -> list[Column] | None:
    """With no `kinds`, every column is text."""
    end = len(data)
    while data[end - 1 : end] in (b"\n", b"\r"):
        end -= 1
    has_quotes = b'"' in data
    if has_quotes and data.count(b'"') % 2:
        return None
    types = {str(i): pa.type_for_alias(kinds[i] if kinds else "string") for i in range(width)}
    try:
        table = pa.csv.read_csv(
            pa.py_buffer(data)[:end],
            pa.csv.ReadOptions(column_names=list(types), use_threads=use_threads),
            pa.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pa.csv.ConvertOptions(column_types=types, null_values=_ABSENT),
        )
    except pa.ArrowException:
        return None
    if use_threads:
        pa.default_memory_pool().release_unused()  # the parser's buffers, which Arrow would keep
    if has_quotes and len(table) != data.count(b"\n", 0, end) + 1:
        return None
    is_clean = _is_plainly_spelled(table, data, end) if "int32" in kinds else _has_only_rows(table.column(0))
    return list(table.columns) if is_clean else None


def _has_only_rows(first: Column) -> bool:
    """No comment and no empty row, either of which shows in the first column."""
    for start, length in map(first_bytes, first.chunks if is_text(first) else ()):
        if length.min(initial=1) == 0 or (start.min(initial=48) < 48 and np.isin(start, list(b" #%/\x1a")).any()):
            return False
    return not first.null_count


def _is_plainly_spelled(table: pa.Table, data: bytes, end: int) -> bool:
    """If the integers' digits and the separators add up to the whole text, there is no room for a leading zero."""
    if any(column.null_count for column in table.columns) or b"x" in data or b"X" in data:
        return False
    line_end = 1 + (b"\r" in data)
    length = len(table) * (2 * table.num_columns - 1 + line_end) - line_end
    for chunk in (chunk for column in table.columns for chunk in column.chunks):
        values = to_numpy(pa.chunked_array([chunk]), np.int32)
        length += sum(np.count_nonzero(values >= 10**power) for power in range(1, len(str(values.max(initial=0)))))
    return bool(length == end)


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """All that is needed to read any stretch of lines. Data starts at byte `offset`, which is row `first_row`."""

    source: Source
    delimiter: str
    layout: Layout
    offset: int
    first_row: int
    comments: tuple[str, ...]
    is_regular: bool
    has_line_breaks: bool
    kinds: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.source.name

    def read(self, reading: Reading, start: int | None = None, stop: int | None = None, first_row: int = 0) -> Table:
        """The rows that lie between two byte positions, by default all of them."""
        with self.source.path.open("rb") as file:
            position = file.seek(self.offset if start is None else start)
            data = file.read(-1 if stop is None else stop - position)
        first_row = first_row or self.first_row
        columns = None
        if self.is_regular:
            is_large = len(data) > _WORTH_TYPING
            for kinds in dict.fromkeys([self.kinds if is_large else (), ()]):
                columns = columns or arrow_columns(data, self.delimiter, len(self.layout.titles), kinds, start is None)
        details: dict[str, Any] = {"header": self.layout.header, "delimiter": self.delimiter, "comments": self.comments}
        if columns is not None:
            return Table.of(self.name, self.layout.titles, columns, first_row, **details)
        numbers, rows = self._checked_rows(decoded(data, self.name), first_row, reading)
        columns = [text_column([row[i] for row in rows]) for i in range(len(self.layout.titles))]
        return Table.of(self.name, self.layout.titles, columns, rows=np.array(numbers, dtype=int), **details)

    def _checked_rows(self, text: str, first_row: int, reading: Reading) -> tuple[list[int], list[list[str]]]:
        width, numbers, rows, comments = len(self.layout.titles), [], [], []
        with long_cells():
            for line, _, cells in read_records(self.name, io.StringIO(text), self.delimiter, width, first_row):
                if isinstance(cells, str):
                    comments.append(cells)
                elif any(cells):
                    numbers.append(line)
                    rows.append(cells)
        for i in reversed(remarks(rows)):
            comments.append(" ".join(rows[i]))
            del rows[i], numbers[i]
        if any(len(row) != width for row in rows[-TAIL_ROWS:]):  # notes that fit the table are judged later
            kept = len(rows) - notes_at_end(rows[-TAIL_ROWS:], numbers[-TAIL_ROWS:], lambda row: len(row) == width)
            note_skipped(self.name, "under", rows[kept:], reading)
            del rows[kept:], numbers[kept:]
        # The columns after the two ends of a bare edge list are optional.
        is_bare_list = self.layout.header == "absent" and self.delimiter in (SPACES, "\t")
        for line, cells in zip(numbers, rows, strict=True):
            if len(cells) != width:
                if len(cells) < min(width, 2) or (not is_bare_list and (len(cells) < width or any(cells[width:]))):
                    raise InputError(
                        f"{self.name}, row {line} has {counted(len(cells), 'cell')} where the table has {width}: "
                        f"{listing(cells, 6)}. The row is damaged, or {option('delimiter')} must be set."
                    )
                cells += [""] * (width - len(cells))
        if comments:
            reading.note(f"{self.name}: comment lines among the rows were skipped: {listing(comments, 2)}.")
        return numbers, rows


def _head(source: Source) -> list[bytes]:
    lines: list[bytes] = []
    with source.path.open("rb") as file:
        rows = 0
        while rows < _HEAD_LINES and (file.tell() < _HEAD_BYTES or rows < 4) and file.peek(1):
            lines.append(file.readline(limits.LINE_BYTES + 1))
            if len(lines[-1]) > limits.LINE_BYTES:
                where = f"{source.name}, row {len(lines)}"
                raise InputError(f"{where} is longer than the limit of {limits.LINE_BYTES:,} bytes.")
            rows += not lines[-1].startswith((b"# ", b"% "))
    return lines


def _sampled(name: str, lines: list[str], delimiter: str, width: int) -> list[Record]:
    """The records of the head, which may end inside a quoted cell. A real fault is met again when the rows are read."""
    records: list[Record] = []
    with suppress(InputError):
        for record in read_records(name, lines, delimiter, width):
            records.append(record)
    return records


def _delimiter(name: str, lines: list[str], reading: Reading) -> tuple[str, int]:
    """The delimiter that leaves the fewest lines out of step, and the number of cells that it gives."""
    given = reading.options.get("delimiter") or (lines[0][4] if re.fullmatch(r"sep=.\s*", lines[0]) else None)
    given = _SPELLED.get(given or "", given)
    if given is not None and (len(given) != 1 or not given.isascii() or given in '"\r\n'):
        raise InputError(f"{option('delimiter')} must be one character, 'tab' or 'space', not {given!r}.")
    best = (-1, given or ",", 1)
    for delimiter in [given] if given else _DELIMITERS:
        records = [record for record in _sampled(name, lines, delimiter, -1) if any(record[2])]
        # Where every line starts with #, those are hashtags.
        rows = [cells for _, _, cells in records if isinstance(cells, list)]
        rows = rows if len(rows) > 1 else [split_line(c, delimiter) if isinstance(c, str) else c for _, _, c in records]
        width = usual_width(rows) if rows else 1
        fitting = sum(len(row) == width for row in rows) + (len(rows) > 2 and len(rows[0]) == width - 1 > 1)
        # Spaces inside the cells of a delimited file split it evenly too. They win only over decimal commas.
        is_padding = delimiter == SPACES and best[0] > len(rows) / 2 and bool(re.search(_NO_DECIMAL_COMMA, lines[-1]))
        if width > 1 and fitting > best[0] and not is_padding:
            best = (fitting, delimiter, width)
    return best[1], best[2]


def _double_quoted(cell: bytes) -> bytes:
    return b'"%s"' % cell.replace(b"''", b"'").replace(b'"', b'""')


def _with_usual_quotes(source: Source) -> Source:
    """Cells are set off in another way only if that brings more rows into step with the titles, or is in every row."""
    head = source.head(_QUOTING_BYTES)
    head = head if len(head) < _QUOTING_BYTES else head[: head.rfind(b"\n") + 1]

    def requoted(pattern: re.Pattern[bytes], text: bytes) -> bytes:
        return pattern.sub(lambda match: match[0] if match[1] is None else _double_quoted(match[1]), text)

    def out_of_step(text: bytes) -> int:
        mark = max(b",", b";", b"\t", key=head.partition(b"\n")[0].count)
        counts = [line.count(mark) for line in re.sub(rb'"[^"]*"', b"", text).split(b"\n") if line.strip()]
        return len(counts) - counts.count(next(filter(None, counts), -1))

    for pattern, signs in ((_SINGLE_QUOTED, b"'"), (_BRACKETED, b"([")):
        if any(sign in head for sign in signs) and (changed := requoted(pattern, head)) != head:
            is_everywhere = pattern is _SINGLE_QUOTED and changed.count(b'"') - head.count(b'"') > head.count(b"\n")
            if out_of_step(changed) < out_of_step(head) + is_everywhere:
                return source.rewritten([requoted(pattern, source.path.read_bytes().removeprefix(codecs.BOM_UTF8))])
    return source


def sniff(source: Source, reading: Reading) -> Dialect:
    source = _with_usual_quotes(source)
    raw = _head(source)
    lines = [decoded(line, source.name) for line in raw]
    with long_cells():
        delimiter, width = _delimiter(source.name, lines or [""], reading)
        limits.require_within(source.name, "columns", width, limits.COLUMNS)
        records = _sampled(source.name, lines, delimiter, width)
    records = _with_leading_remarks(records[1:] if lines and lines[0].startswith("sep=") else records, lines)
    rows = [(first, last, cells) for first, last, cells in records if isinstance(cells, list) and any(cells)]
    if not rows:
        list(read_records(source.name, lines, delimiter, width))
        raise InputError(f"{source.name} has no rows.")
    comments = [cells for first, _, cells in records if isinstance(cells, str) and first < rows[0][0]]
    cells = [row[2] for row in rows]
    layout = find_layout(cells, comments, partial(split_line, delimiter=delimiter), reading.options.get("header"))
    if layout.start:
        may_be_split = delimiter == "," and not lines[rows[-1][0] - 1].startswith('"')
        _check_short_titles(source.name, cells, layout, may_be_split, reading)
    note_skipped(source.name, "above", [cells[i] for i in layout.skipped], reading)
    lines_before = rows[layout.start - 1][1] if layout.start else rows[0][0] - 1
    offset = sum(map(len, raw[:lines_before])) or len(raw[0]) - len(raw[0].removeprefix(codecs.BOM_UTF8))
    body = "".join(lines[lines_before:])
    is_regular = f'{delimiter} "' not in body and not (delimiter == SPACES and re.search(r"  |\t| \r?\n", body))
    data = cells[layout.start :]
    return Dialect(
        source=source,
        delimiter=delimiter,
        layout=layout,
        offset=offset,
        first_row=lines_before + 1,
        comments=tuple(comments),
        is_regular=is_regular,
        has_line_breaks=any(first != last for first, last, _ in rows),
        kinds=column_kinds(layout.titles, data, reading),
    )


def _with_leading_remarks(records: list[Record], lines: list[str]) -> list[Record]:
    """Of several comments at the top, those that fit the table by chance. One alone is left to be its header."""
    rows = [record for record in records if isinstance(record[2], list) and any(record[2])]
    found = remarks([list(cells) for _, _, cells in rows])
    leading = [rows[i] for place, i in enumerate(found) if i == place]
    if len(leading) < 2:
        return records
    return [(*record[:2], lines[record[0] - 1].strip()) if record in leading else record for record in records]


def _check_short_titles(name: str, rows: list[list[str]], layout: Layout, may_be_split: bool, reading: Reading) -> None:
    """Under too few titles, 0,77,3 may be a row name and two values, or an id and 77.3 with a decimal comma."""
    titles, data = rows[layout.start - 1], rows[layout.start :]
    width, is_titled = len(layout.titles), layout.header == "named" or any(map(is_known, titles))
    if not (data and is_titled and 1 < len(titles) < width) or any(map(is_number, titles)):
        return
    misfit = f"{name} has {width} cells in a row, such as {listing(data[0], 6)}, under the titles {listing(titles, 6)}."
    could_split = any(all(_SPLIT.fullmatch(",".join(row[i : i + 2])) for row in data) for i in range(width - 1))
    has_points = reading.options.get("decimal") == "." or any(is_number(c) and "." in c for row in data for c in row)
    if may_be_split and could_split and not has_points and not named_ends(titles):
        raise InputError(
            f"{misfit} If its numbers have decimal commas, save it with semicolons or with quotes. "
            f"If each row starts with a name of its own, set {option('decimal', '.')}."
        )
    if layout.titles[1:] == titles:
        if not titles[0] or len({row[0] for row in data}) < len(data):
            raise InputError(f"{misfit} Give each column a title, and put quotes around a cell that holds a delimiter.")
        reading.note(f"{name} has one title too few, so the first cell of each row was taken for its name, as in R.")


def without_empty_columns(table: Table) -> Table:
    """Only those with no title either, as spreadsheets leave around a table."""

    def is_filled(column: Column) -> bool:
        return any(cell_text(cell.as_py()).strip() for cell in column)

    return replace(table, columns={name: c for name, c in table.columns.items() if table.titles[name] or is_filled(c)})
