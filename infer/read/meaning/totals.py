"""A table's first or last rows may sum up the others or annotate them, and would pass for nodes or edges.

A node may be called Total or Max. So a row goes only if its numbers bear its label out, and nothing vouches for it.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from infer.read.cells.layout import TAIL_ROWS, is_word, note_skipped, notes_at_end
from infer.read.cells.names import DEGREE, ID, LABEL, first_named
from infer.read.cells.numbers import numbers_or_gaps
from infer.read.cells.table import Table
from infer.read.formats.graph import Graph
from infer.read.options import Reading

_TOTAL = r"(grand |sub)?total[es]?( \(.*\)| général| general)?|totaal|sum|summe|suma|somme|(gesamt)?ergebnis|gesamt"
# What a row with each label may hold in a column.
_STATISTICS: dict[str, tuple[Callable[..., Any], ...]] = {
    rf"{_TOTAL}|all|overall|合計|合计|итого": (np.sum, np.mean, len),
    r"average|avg|mean": (np.mean,),
    r"median": (np.median,),
    r"min(imum)?": (np.min,),
    r"max(imum)?": (np.max,),
    r"count": (len,),
    r"st\.? ?d(ev)?|sd": (np.std, partial(np.std, ddof=1)),
}
_MOST_ROWS = 8
_MOST_COLUMNS = 50
_SHEET_ROWS = 2**20
# In fewer rows, columns add up by chance: 0 + 1 + 2 = 3.
_LEAST_UNLABELLED = 6


def without_totals(
    table: Table, reading: Reading, others: Sequence[Table | Graph] = (), *, are_edges: bool = False
) -> Table:
    """Also without the notes under it. `others` are the input's other files, which vouch for the nodes they name."""
    if len(table) < 3 or not table.names:
        return table

    def is_vouched(text: str, *more: Table) -> bool:
        tables = [other if isinstance(other, Table) else other.attributes for other in (*others, *more)]
        return bool(text) and any(each.holds(text, each.names[:_MOST_COLUMNS]) for each in tables if each)

    tail = _cells(table, max(len(table) - TAIL_ROWS, 0), len(table))
    # A node with no degree to state needs only its id, but an edge needs two.
    has_ids = bool(others or first_named(table.names, ID + LABEL))
    may_stand_alone = has_ids and not (are_edges or first_named(table.names, DEGREE))
    notes = tail[len(tail) - notes_at_end(tail, list(table.rows[-len(tail) :]), lambda _: may_stand_alone) :]
    while any(is_vouched(cell) for row in notes for cell in row):
        notes.pop(0)
    note_skipped(table.name, "under", notes, reading)
    table = table.sliced(0, len(table) - len(notes)) if notes else table

    def are_totals(rows: range, body: slice) -> bool:
        labels = [_label(table, row) for row in rows]
        if len(rows) > 1 and not all(map(_statistics, labels)):
            return False
        holds_statistics = all(_sums_up(table, row, body, reading, len(rows) == 1) for row in rows)
        return holds_statistics and not any(is_vouched(label, table.sliced(body.start, body.stop)) for label in labels)

    size = len(table)
    stops = range(max(size - _MOST_ROWS, 2), size)
    stop = next((stop for stop in stops if are_totals(range(stop, size), slice(0, stop))), size)
    start = int(stop > 2 and are_totals(range(1), slice(1, stop)))
    if stop - start == size:
        if re.fullmatch(rf"(?i)({_TOTAL}):?", label := _label(table, size - 1)) and not is_vouched(label):
            reading.note(f"{table.name}: {label!r} counts as a node. If it holds totals, delete its row.")
        return table
    rows = ", ".join(map(str, [*table.rows[:start], *table.rows[stop:]]))
    reading.note(f"{table.name}: totals or averages were skipped, in row {rows}.")
    return _without_last_column_of_sums(table.sliced(start, stop), reading)


def _cells(table: Table, start: int, stop: int) -> list[list[str]]:
    return [list(row) for row in zip(*map(table.sliced(start, stop).head, table.names[:_MOST_COLUMNS]), strict=True)]


def _label(table: Table, row: int) -> str:
    return next(filter(is_word, _cells(table, row, row + 1)[0]), "")


def _statistics(label: str) -> tuple[Callable[..., Any], ...]:
    return next((found for usual, found in _STATISTICS.items() if re.fullmatch(rf"(?i)({usual}):?", label)), ())


def _sums_up(table: Table, row: int, body: slice, reading: Reading, is_alone: bool) -> bool:
    """Whether the row holds what its label says of the body. With no known label, two varied columns must add up."""
    words = [cell for cell in _cells(table, row, row + 1)[0] if is_word(cell)]
    statistics, key = _statistics(_label(table, row)), first_named(table.names, ID)
    is_named = len(set(words)) > 1 or (key is not None and table.sliced(row, row + 1).head(key)[0].isdecimal())
    if is_named or not (statistics or _LEAST_UNLABELLED <= len(table) <= _SHEET_ROWS):
        return False
    near = table.sliced(0, _MOST_ROWS) if row == 0 else table.sliced(max(row + 1 - _MOST_ROWS, 0), row + 1)
    sums, agreeing, filled = 0, 0, 0
    for name in table.names[:_MOST_COLUMNS]:
        seen = np.nan_to_num(numbers_or_gaps(near, name, reading), posinf=0, neginf=0)
        if not statistics and not 0 < seen.sum() <= 2 * seen[-1 if row else 0]:  # few rows rule out most columns
            continue
        values = numbers_or_gaps(table, name, reading)
        own, rest = values[row], values[body][np.isfinite(values[body])]
        if np.isfinite(own) and len(rest) > 1:
            # The degree of a star's hub is the sum of the others too, but those do not vary.
            is_telling = rest.any() if statistics else len(np.unique(rest)) > 2
            sums += bool(is_telling and np.isclose(own, rest.sum(), 1e-4, 0))
            rounding = min(0.5 * 10.0 ** -len(f"{own:.10g}".partition(".")[2]), 0.1 * rest.std())
            agreeing += any(np.isclose(own, statistic(rest), 1e-4, rounding) for statistic in statistics)
            filled += 1
    if np.sum in statistics or not statistics:
        return sums >= (max(filled / 2, 1) if statistics else 2) or 0 < agreeing == filled
    return 0 < agreeing == filled and (np.mean in statistics or not is_alone)


def _without_last_column_of_sums(table: Table, reading: Reading) -> Table:
    """A pivot table has totals both ways."""
    *names, last = table.names
    if len(names) < 4 or not _statistics(last) or first_named(names, DEGREE):
        return table
    sums = np.nansum([numbers_or_gaps(table, name, reading) for name in names[1:]], axis=0)
    if not np.allclose(sums, np.nan_to_num(numbers_or_gaps(table, last, reading))):
        return table
    reading.note(f"{table.name}: its column {last!r} holds totals, and was skipped.")
    return replace(table, columns={name: table.columns[name] for name in names})
