"""Node ids: which cells name the same node, within a file and between two."""

import re
import unicodedata
from collections import Counter
from decimal import Decimal

import numpy as np
import pyarrow as pa

from infer.read.cells.numbers import cast, distinct
from infer.read.cells.table import Column, Table, first_bytes, is_text, joined_text, to_numpy
from percolation.errors import InputError, option
from percolation.support.arrays import Array

# Ids are an array of int64 where all are plain integers, and otherwise of str objects.
_WHOLE = re.compile(r"(-?\d+)\.0+")
_POWER = re.compile(r"\d(\.\d+)?[eE]\+\d\d")
_DECORATED = re.compile(r"0+(\d+)|(\d+),00?|(\d{1,3}(?:[,.' \u00a0\u202f]\d{3})+)")
_SAMPLED_ROWS = 50_000


def _integers(column: Column) -> Array | None:
    """Only where the text is each integer's one plain spelling, so that 007 is not taken for 7."""
    if column.type in (pa.int32(), pa.int64()) and not column.null_count:
        return to_numpy(column, f"i{column.type.byte_width}")
    if pa.types.is_floating(column.type) and not column.null_count:
        reals = to_numpy(column.cast(pa.float64()), np.float64)
        return reals.astype(np.int64) if (np.abs(reals) < 2**53).all() and (reals == reals.round()).all() else None
    values = cast(column, pa.int64()) if is_text(column) or pa.types.is_integer(column.type) else None
    if values is not None and is_text(column):
        for first, length in map(first_bytes, column.chunks):
            if ((first <= ord("0")) & (length > 1)).any():
                return None
    return values


def _exact_below(text: str) -> int:
    """A spreadsheet writes E, and rounds ids of twelve digits or more."""
    return 10**11 if "E" in text else 10**15


def _canonical(text: str) -> str:
    if text[-1:] == "0" and (match := _WHOLE.fullmatch(text)):
        return match[1]
    if "+" in text and _POWER.fullmatch(text) and Decimal(text) < _exact_below(text) and Decimal(text) % 1 == 0:
        return str(int(Decimal(text)))  # R writes 100000 as 1e+05
    return text if text.isascii() else unicodedata.normalize("NFC", text).replace("\u00a0", " ")


def could_be_ids(cells: list[str]) -> bool:
    """No cell is empty or a fraction."""
    return not any(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*(e.\d+)?|", text) and "e+" not in text for text in cells)


def numbered(columns: list[Column]) -> tuple[Array, list[Array]]:
    """The distinct ids of all columns, and each cell's index among them. An empty cell's id is ''."""
    integers = []
    for column in columns:
        if (values := _integers(column)) is None:
            return _numbered_text(columns)
        integers.append(values)
    filled = [values for values in integers if len(values)]
    low, high = min((int(v.min()) for v in filled), default=0), max((int(v.max()) for v in filled), default=0)
    if low < 0 or high > 8 * sum(map(len, integers)):
        ids, index = np.unique(np.concatenate(integers), return_inverse=True)
        return ids, np.split(index, np.cumsum([len(values) for values in integers])[:-1])
    occurs = np.zeros(high + 1, dtype=bool)
    for values in integers:
        occurs[values] = True
    if occurs.all():
        return np.arange(high + 1), integers
    position = np.cumsum(occurs, dtype=np.int32) - 1
    return np.flatnonzero(occurs), [position[integers.pop(0)] for _ in columns]


def cell_ids(column: Column) -> Array:
    ids, (index,) = numbered([column])
    return np.asarray(ids[index])


def codes(column: Column) -> Array:
    """A number from 0 for each cell, which is the same for cells that name one node."""
    return numbered([column])[1][0].astype(np.int64)


def _numbered_text(columns: list[Column]) -> tuple[Array, list[Array]]:
    texts, index = distinct(joined_text(columns))
    number: dict[str, int] = {}
    merged = np.array([number.setdefault(_canonical(text), len(number)) for text in texts], dtype=np.int32)
    return np.array(list(number), dtype=object), np.split(merged[index], np.cumsum([len(c) for c in columns])[:-1])


def id_sample(column: Column, rows: int) -> set[str]:
    """A column's distinct ids. For a table of many `rows`, only some numbers: the same ones in every column."""
    values = _integers(column)
    if values is None:
        return {_canonical(text) for text in distinct(column)[0]}
    stride = rows // _SAMPLED_ROWS | 1
    return set(map(str, np.unique(values[values % stride == 0]).tolist()))


def checked_ids(table: Table, names: list[str], flag: str = "") -> tuple[Array, list[Array]]:
    """As `numbered`, for columns in which every cell must name a node. `flag` could leave out the other rows."""
    ids, indices = numbered([table.columns[name] for name in names])
    if ids.dtype == object:
        for position, text in enumerate(ids):
            is_rounded = "+" in text and re.fullmatch(r"\d[.,]\d+[eE]\+(1[1-9]|[2-9]\d)", text)
            if not text or is_rounded:
                name, index = next((n, i) for n, i in zip(names, indices, strict=True) if (i == position).any())
                hint = f" To leave out such rows, set {option(flag, f'{name}!=')}." if flag else ""
                problem = "is a long id that was rounded. Save ids as text." if text else f"names no node.{hint}"
                raise table.fault(name, int((index == position).argmax()), problem)
    return ids, indices


def positions(ids: Array, among: Array) -> tuple[Array, list[str]]:
    """The index in `among` of each id, or −1; and examples of ids that joined only once zeros or marks were ignored."""
    if ids.dtype != object and among.dtype != object and len(among):
        if np.array_equal(ids, among):
            return np.arange(len(ids)), []
        if len(ids) and min(ids.min(), among.min()) >= 0 and (high := max(ids.max(), among.max())) < 8 * len(among):
            place_of = np.full(high + 1, -1)
            place_of[among[::-1]] = np.arange(len(among))[::-1]
            return place_of[ids], []
        order = np.argsort(among, kind="stable")
        found = order[np.minimum(np.searchsorted(among[order], ids), len(among) - 1)]
        return np.where(among[found] == ids, found, -1), []
    mine, theirs = [str(item) for item in ids.tolist()], [str(item) for item in among.tolist()]
    place = {text: i for i, text in enumerate(theirs)}
    found, loose = np.array([place.get(text, -1) for text in mine], dtype=np.int64), []
    if (found < 0).any():
        # 007 may be the other file's 7, but only where neither file has both.
        my_keys, their_keys = [_bare(text) for text in mine], [_bare(text) for text in theirs]
        uses, place = Counter(my_keys + their_keys), {key: i for i, key in enumerate(their_keys)}
        for i in np.flatnonzero(found < 0):
            if uses[my_keys[i]] == 2 and my_keys[i] in place:
                found[i] = place[my_keys[i]]
                loose.append(f"{mine[i]} = {theirs[found[i]]}")
    return found, loose


def _bare(text: str) -> str:
    if re.match("'[=+@-]", text):  # the mark that keeps a spreadsheet from running the id as a formula
        return text[1:]
    match = _DECORATED.fullmatch(text)
    return re.sub(r"\D", "", match[1] or match[2] or match[3]) if match else text


def unique_rows(table: Table, key: str, index: Array, hint: str = "") -> Array:
    """The first row of each id. Rows that repeat an id must repeat every other titled cell too."""
    first = np.full(int(index.max(initial=-1)) + 1, -1)
    first[index[::-1]] = np.arange(len(index))[::-1]
    repeats = np.flatnonzero(first[index] != np.arange(len(index)))
    for name, column in table.columns.items() if len(repeats) else ():
        if name != key and (table.titles[name] or table.header == "absent"):
            cells = codes(column)
            differs = repeats[cells[repeats] != cells[first[index[repeats]]]]
            if len(differs):
                earlier = table.rows[first[index[differs[0]]]]
                raise table.fault(key, differs[0], f"repeats the id of row {earlier} with another {name!r}.{hint}")
    if (first < 0).any():
        raise InputError(f"{table.name}: the ids in column {key!r} cannot be told apart.")
    return first
