"""A spreadsheet's last rows may sum up the others, and would pass for hubs."""

import re
from contextlib import suppress

import numpy as np

from infer.read.numbers import read_numbers
from infer.read.options import Reading
from infer.read.table import Table, as_text, is_text
from percolation.errors import InputError

_SUMMARY = re.compile(
    r"(?i)((grand )?total[es]?|totaal|sum|summe|suma|somme|gesamt|all|overall|合計|合计|итого"
    r"|(?P<mean>average|avg|mean)|median|min(imum)?|max(imum)?|count|st\.? ?d(ev)?|sd):?"
)
_MOST_ROWS = 8


def without_totals(table: Table, reading: Reading) -> Table:
    """A node may be called Total, so a row goes only if it also holds the sum or the mean of a column."""
    tails = [as_text(column[-_MOST_ROWS:]).to_pylist() for column in table.columns.values() if is_text(column)]
    says_mean: list[bool] = []
    for cells in reversed(list(zip(*tails, strict=True))):
        if not (labels := [match for cell in cells if (match := _SUMMARY.fullmatch(cell.strip()))]):
            break
        says_mean.insert(0, bool(labels[0]["mean"]))
    rows = len(table) - len(says_mean)
    for name in table.names if 2 <= rows < len(table) else ():
        with suppress(InputError):
            values = read_numbers(table, name, Reading(reading.options)).values
            body = values[:rows][~np.isnan(values[:rows])]
            if len(body) < 2:
                continue
            is_sum = np.isclose(values[rows:], body.sum(), 1e-4, 0) & (values[rows:] != 0)
            is_mean = np.isclose(values[rows:], body.mean(), 0, 0.1 * body.std()) & np.array(says_mean)
            if (is_sum | is_mean).any():
                first = rows + int((is_sum | is_mean).argmax())
                reading.note(f"{table.name}: the totals or averages from row {table.rows[first]} on were skipped.")
                return table.taken(np.arange(first))
    return table
