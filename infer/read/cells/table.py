"""A table of cells as they were saved. Columns get their meaning only when something asks for them."""

import datetime
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any, Literal

import numpy as np
import pyarrow as pa

from infer.data import limits
from infer.read.cells.names import folded
from percolation.errors import InputError, listing, suggestion
from percolation.support.arrays import Array

# An Arrow chunked array: of text, numbers or dates.
Column = Any
Header = Literal["named", "assumed", "absent"]
HEAD_ROWS = 2000
# In a table that was put together from several files, the column that names each row's.
FILE = "file"


@dataclass(frozen=True, eq=False)
class Table:
    """`header` is 'assumed' where the first row could as well be data. `rows` numbers them as the file does.

    `is_drawing` says that any positions in it may be only a layout. `unread` has the reason for each column left out.
    """

    name: str
    columns: dict[str, Column]
    rows: Array | range
    header: Header = "named"
    delimiter: str | None = None
    comments: tuple[str, ...] = ()
    titles: dict[str, str] = field(default_factory=dict)
    is_drawing: bool = False
    unread: dict[str, str] = field(default_factory=dict)
    _heads: dict[str, list[str]] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(
        cls, name: str, titles: Sequence[str], columns: Sequence[Column], first_row: int = 1, **more: Any
    ) -> "Table":
        """Columns with no title are named by their position, and repeated titles are numbered."""
        limits.require_within(name, "columns", len(columns), limits.COLUMNS)
        seen: Counter[str] = Counter()
        named: dict[str, str] = {}
        for position, title in enumerate(titles, 1):
            unique = base = " ".join(title.split()) or (f"{position}." if str(position) in titles else str(position))
            while unique in named:
                seen[base] += 1
                unique = f"{base} ({seen[base] + 1})"
            named[unique] = title.strip()
        rows = more.pop("rows", range(first_row, first_row + (len(columns[0]) if columns else 0)))
        return cls(name, dict(zip(named, columns, strict=True)), rows, titles=named, **more)

    @classmethod
    def of_records(cls, name: str, records: Sequence[dict[Any, Any]], **more: Any) -> "Table":
        titles = list(dict.fromkeys(title for record in records for title in record))
        limits.require_within(name, "columns", len(titles), limits.COLUMNS)
        columns = [column_of([record.get(title) for record in records]) for title in titles]
        return cls.of(name, list(map(str, titles)), columns, rows=range(1, len(records) + 1), **more)

    @property
    def names(self) -> list[str]:
        return list(self.columns)

    @property
    def shown_names(self) -> list[str]:
        """For a message: without row numbers that have no title, such as a DataFrame's index."""
        return [name for name in self.columns if self.titles[name] or self.header == "absent"]

    def __len__(self) -> int:
        return len(self.rows)

    def head(self, name: str) -> list[str]:
        """The first cells of a column, as trimmed text."""
        if name not in self._heads:
            self._heads[name] = [cell_text(cell).strip() for cell in self.columns[name][:HEAD_ROWS].to_pylist()]
        return self._heads[name]

    def lookup(self, wanted: str) -> str | None:
        """The column that a user means, whatever the letter case and spacing."""
        wanted = " ".join(str(wanted).split())
        for form in (str, str.casefold, folded):
            found = [name for name in self.columns if form(name) == form(wanted) and form(wanted)]
            if len(found) == 1:
                return self.unrepeated(found[0])
            if found:
                raise InputError(f"{self.name}: {wanted!r} could be any of the columns {listing(found)}.")
        return None

    def unrepeated(self, name: str) -> str:
        twin = f"{name} (2)"
        if self.titles.get(twin, twin) != twin and not self.columns[twin].equals(self.columns[name]):
            raise InputError(f"{self.name} has two different columns named {name!r}. Rename one of them.")
        return name

    def find(self, wanted: str) -> str:
        found = self.lookup(wanted)
        if found is None and (reasons := [why for name, why in self.unread.items() if folded(name) == folded(wanted)]):
            raise InputError(reasons[0])
        if found is None:
            raise InputError(
                f"{self.name} has no column {wanted!r}.{suggestion(wanted, self.columns)} "
                f"Its columns are {listing(self.shown_names, 30)}."
            )
        return found

    def fault(self, column: str, index: int, problem: str) -> InputError:
        cell = self.columns[column][int(index)].as_py()
        shown = "the empty cell" if cell in (None, "") else listing([cell])
        is_merged = self.titles.get(FILE) == "" and FILE in self.columns
        name = self.columns[FILE][int(index)].as_py() if is_merged else self.name
        return InputError(f"{name}, column {column!r}, row {self.rows[int(index)]}: {shown} {problem}")

    def taken(self, indices: Array) -> "Table":
        columns = {name: column.take(indices) for name, column in self.columns.items()}
        return replace(self, columns=columns, rows=np.asarray(self.rows, dtype=int)[indices])

    def with_columns(self, columns: dict[str, Column]) -> "Table":
        """With these in place of its own of the same names. A new one has no title, and so is no feature."""
        return replace(self, columns=self.columns | columns, titles=dict.fromkeys(columns, "") | self.titles)

    def holds(self, text: str, names: Sequence[str]) -> bool:
        """Whether any cell of these columns is the text."""
        if any(text in self.head(name) for name in names):
            return True
        long = [name for name in names if len(self) > HEAD_ROWS and (is_text(self.columns[name]) or text.isdecimal())]
        return any(as_text(self.columns[name]).index(text).as_py() >= 0 for name in long)

    def sliced(self, start: int, stop: int) -> "Table":
        columns = {name: column[start:stop] for name, column in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[start:stop])

    def varies(self, name: str) -> bool:
        column = self.columns[name]
        return len(column) > 1 and not column[1:].equals(column[:-1])

    def with_first_row_as_header(self) -> "Table":
        titles, rest = [cell_text(column[0].as_py()) for column in self.columns.values()], self.sliced(1, len(self))
        return Table.of(self.name, titles, list(rest.columns.values()), rows=rest.rows, delimiter=self.delimiter)

    def with_header_as_data(self) -> "Table":
        columns = [joined_text([text_column([self.titles[name]]), column]) for name, column in self.columns.items()]
        rows = np.r_[self.rows[0] - 1 if len(self) else 1, np.asarray(self.rows, dtype=int)]
        details: dict[str, Any] = {"header": "absent", "delimiter": self.delimiter, "comments": self.comments}
        return Table.of(self.name, [""] * len(columns), columns, rows=rows, **details)


def is_text(column: Column) -> bool:
    return bool(pa.types.is_string(column.type))


def as_text(column: Column) -> Column:
    """Cells as text, with '' for an empty one."""
    if not is_text(column):
        column = column.cast(pa.string()) if pa.types.is_integer(column.type) else text_column(column.to_pylist())
    return column.fill_null("") if column.null_count else column


def joined_text(columns: Sequence[Column]) -> Column:
    """One under the other."""
    return pa.chunked_array([chunk for column in columns for chunk in as_text(column).chunks], pa.string())


def cell_text(cell: object) -> str:
    if isinstance(cell, str):
        return cell
    if cell is None or (isinstance(cell, float) and cell != cell):
        return ""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        return str(int(cell))
    return cell.isoformat() if isinstance(cell, datetime.date) else str(cell)


def text_column(cells: Sequence[object]) -> Column:
    texts = [cell if type(cell) is str else cell_text(cell) for cell in cells]
    try:
        return pa.chunked_array([pa.array(texts, pa.string())])
    except UnicodeEncodeError:  # half of a surrogate pair
        return text_column([text.encode(errors="backslashreplace").decode() for text in texts])


def column_of(cells: Sequence[Any]) -> Column:
    """Python values as a column: of numbers if all are numbers, and otherwise of text."""
    kinds: set[Any] = set(map(type, cells)) - {type(None)}
    if kinds == {float}:
        return pa.chunked_array([pa.array(cells, pa.float64())])
    if str in kinds and not any(isinstance(cell, str) and cell for cell in cells):
        kinds.remove(str)
    if kinds in ({np.float32}, {np.float16}):
        return column_of([None if cell is None or cell == "" else float(str(cell)) for cell in cells])
    if kinds and all(issubclass(kind, Real) for kind in kinds) and bool not in kinds:
        is_whole = all(issubclass(kind, Integral) for kind in kinds)
        try:
            numbers = [None if cell is None or cell == "" else int(cell) if is_whole else float(cell) for cell in cells]
            return pa.chunked_array([pa.array(numbers, pa.int64() if is_whole else pa.float64())])
        except OverflowError:  # text keeps every digit
            pass
    return text_column(cells)


def array_column(values: Array) -> Column:
    """From an array of numbers, without the import of pandas that Arrow's own conversion costs."""
    is_known = values.dtype.kind in "iu" or values.dtype in (np.float32, np.float64)
    values = np.ascontiguousarray(values if is_known else values.astype(np.uint8 if values.dtype == bool else float))
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.chunked_array([pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(values)])])


def plain(column: Any) -> Column:
    """An Arrow column from elsewhere, in one of the types that the readers know."""
    column = column if isinstance(column, pa.ChunkedArray) else pa.chunked_array([column])
    kind, types = column.type, pa.types
    if types.is_dictionary(kind):
        return plain(column.cast(kind.value_type))
    if types.is_large_string(kind) or types.is_string_view(kind) or types.is_decimal(kind):
        return column.cast(pa.string())
    is_known = types.is_integer(kind) or types.is_floating(kind) or types.is_timestamp(kind) or types.is_date(kind)
    return column if is_known or is_text(column) else text_column(column.to_pylist())


def to_numpy(column: Column, dtype: Any) -> Array:
    """A column with no nulls. Arrow's own conversion imports pandas, which costs more than most files take to read."""
    parts = [np.frombuffer(c.buffers()[1], dtype, len(c) + c.offset)[c.offset :] for c in column.chunks if len(c)]
    return np.concatenate(parts) if parts else np.empty(0, dtype)


def first_bytes(chunk: Any) -> tuple[Array, Array]:
    """The first byte and the length of each cell in a chunk of text. An empty cell's byte means nothing."""
    _, offsets, data = chunk.buffers()
    starts = np.frombuffer(offsets, np.int32, len(chunk) + chunk.offset + 1)[chunk.offset :]
    content = np.frombuffer(data, np.uint8) if data is not None and data.size else np.zeros(1, np.uint8)
    return content.take(starts[:-1], mode="clip"), np.diff(starts)
