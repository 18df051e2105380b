"""Tables whose cells have types: spreadsheets, Parquet files and Arrow tables."""

import io
import re
import zipfile
from typing import IO, Any

import numpy as np

from infer.data import limits
from infer.read.cells.layout import find_layout, note_skipped
from infer.read.cells.table import Table, array_column, cell_text, column_of, plain
from infer.read.options import Reading
from infer.read.source.opening import Source, damage_reported
from percolation.errors import InputError, listing
from percolation.support.arrays import Array

# A cell that has content, with its column's letters and its row.
_PLACE = rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>(?!</)'
# A sheet this large loads in about 100 MB. In a larger one, a few cells beyond such gaps are strays.
_FREE_CELLS = 2**21
_ROW_GAP, _COLUMN_GAP = 1000, 50
_MOST_STRAYS = 20


def is_workbook(source: Source, members: list[str] | None) -> bool:
    inner = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
    return source.head(4) == b"\xd0\xcf\x11\xe0" or bool(inner.intersection(members or ()))


def sheets(source: Source, reading: Reading) -> dict[str, list[list[Any]]]:
    """The cells of every sheet that has any."""
    from python_calamine import CalamineWorkbook

    with damage_reported(source.name, "Excel"), source.path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(_compact(source, reading) or file)
        found = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    return {name: rows for name, rows in found.items() if any(cell != "" for row in rows for cell in row)}


def _compact(source: Source, reading: Reading) -> IO[bytes] | None:
    """A copy without its stray cells, if it has any. A sheet loads as a full rectangle, which one could make vast."""
    if source.head(2) != b"PK":
        return None
    with zipfile.ZipFile(source.path) as archive:
        cleaned = {}
        for member in archive.namelist():
            is_sheet = member.startswith("xl/worksheets/") and member.endswith(".xml")
            if is_sheet and (strays := _strays(source.name, archive.read(member))):
                reading.note(f"{source.name}: cells far from the table were skipped: {listing(strays)}.")
                pattern = rf'(?s)<((?:\w+:)?c) r="(?:{"|".join(strays)})".*?</\1>'
                cleaned[member] = re.sub(pattern.encode(), b"", archive.read(member))
        if not cleaned:
            return None
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as packed:
            for member in archive.namelist():
                packed.writestr(member, cleaned.get(member) or archive.read(member))
    copy.seek(0)
    return copy


def _strays(name: str, sheet: bytes) -> list[str]:
    places = re.findall(_PLACE, sheet)
    number = {
        letters: sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
        for letters in {letters for letters, _ in places}
    }
    height = max((int(row) for _, row in places), default=0)
    if height * max(number.values(), default=0) <= max(_FREE_CELLS, 2 * len(places)):
        return []
    rows, columns = np.array([(int(row), number[letters]) for letters, row in places]).T
    is_stray = _lies_beyond(rows, _ROW_GAP) | _lies_beyond(columns, _COLUMN_GAP)
    if is_stray.sum() > _MOST_STRAYS:
        is_stray[:] = False
    span = rows[~is_stray].max(initial=0) * columns[~is_stray].max(initial=0)
    limits.require_within(name, "cells in the span of a sheet", span, limits.SHEET_CELLS)
    return [b"".join(places[i]).decode() for i in np.flatnonzero(is_stray)]


def _lies_beyond(places: Array, gap: int) -> Array:
    used = np.unique(places)
    return np.asarray(places > used[np.argmax(np.diff(used, append=np.inf) > gap)])


def sheet_table(name: str, cells: list[list[Any]], reading: Reading) -> Table:
    numbered = [(i, row) for i, row in enumerate(cells, 1) if any(cell_text(cell).strip() for cell in row)]
    if not numbered:
        raise InputError(f"{name} has no rows.")
    head = [[cell_text(cell).strip() for cell in row] for _, row in numbered[:400]]
    layout = find_layout(head, [], str.split, reading.options.get("header"))
    note_skipped(name, "above", [head[i] for i in layout.skipped], reading)
    body = numbered[layout.start :]
    columns = [column_of([row[i] for _, row in body]) for i in range(len(layout.titles))]
    return Table.of(name, layout.titles, columns, rows=np.array([i for i, _ in body], dtype=int), header=layout.header)


def parquet_file(source: Source) -> Any:
    from pyarrow.parquet import ParquetFile

    with damage_reported(source.name, "Parquet"):
        return ParquetFile(source.path)


def read_parquet(source: Source) -> Table:
    with damage_reported(source.name, "Parquet"):
        return arrow_table(source.name, parquet_file(source).read())


def arrow_table(name: str, table: Any, first_row: int = 1) -> Table:
    table.validate(full=True)
    titles = ["" if title.startswith("__index_level_") else title for title in table.column_names]
    columns = [plain(column) for column in table.columns]
    # pandas saves an index that counts as its bounds alone. It comes last, as a saved index does.
    for index in (table.schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(index, dict) and index["name"] not in table.column_names:
            counted = range(index["start"], index["stop"], index["step"])
            if len(counted) == len(table) and (index["name"] is not None or counted != range(len(table))):
                titles.append(str(index["name"] or ""))
                columns.append(array_column(np.arange(counted.start, counted.stop, counted.step)))
    return Table.of(name, titles, columns, first_row)
