"""Tables that are an adjacency matrix or a two-mode one, with labels on both sides, on one, or on none."""

import re
from dataclasses import replace

import numpy as np

from infer.read.cells.ids import cell_ids, checked_ids, positions
from infer.read.cells.names import are_placeholders, folded, is_known, named_ends
from infer.read.cells.numbers import numbers_or_gaps, read_numbers
from infer.read.cells.table import HEAD_ROWS, Table, text_column
from infer.read.formats.graph import Graph, from_matrix
from infer.read.options import Reading
from percolation.support.arrays import Array

_ZEROS = ("", "0", "0.0", "false")
# A smaller table is square by chance too often.
_LEAST_SIDE = 4
# More than this share of a matrix is zero or empty.
_LEAST_ZEROS = 1 / 5


def adjacency_columns(table: Table) -> Array | None:
    """For a square matrix whose columns are titled as its rows are, each column's row."""
    if len(table.names) != len(table) + 1 or len(table) < 2:
        return None
    titles = [table.titles[name] for name in table.names[1:]]
    row_ids, column_ids = cell_ids(table.columns[table.names[0]]), cell_ids(text_column(titles))
    if len(set(row_ids)) == len(set(column_ids)) == len(table):
        if ((found := positions(column_ids, row_ids)[0]) >= 0).all():
            return found
        # R makes titles into names of its own: 7 becomes X7, and "a b" becomes a.b.
        labels = [folded(str(label)) for label in row_ids]
        if all(folded(title) in (label, f"x{label}") for title, label in zip(titles, labels, strict=True)):
            return np.arange(len(table))
    return None


def is_matrix(table: Table) -> bool:
    """One row for each label, and then counts of which many are zero."""
    if len(table.names) < 4 or len(set(table.head(table.names[0]))) < min(len(table), HEAD_ROWS):
        return False
    columns = [cells for name in table.names[1:50] if any(cells := table.head(name))] or [[""]]
    gaps = np.array([[not text for text in column] for column in columns])
    if gaps.any() and (gaps[:-1] <= gaps[1:]).all() and len(set(columns[0])) > _LEAST_SIDE:
        return False  # with gaps only at their ends, the rows are lists
    cells = [text.lower() for column in columns for text in column]
    zeros, own_zeros = (np.mean([text.lower() in _ZEROS for text in some]) for some in (cells, columns[0]))
    partners = set(columns[0]) - set(_ZEROS)
    names_other_rows = 2 * len(partners & set(table.head(table.names[0]))) > len(partners) > 2
    if names_other_rows and own_zeros < max(zeros / 2, _LEAST_ZEROS):
        return False  # the second column holds a tree's parents
    return bool(zeros > _LEAST_ZEROS) and all(re.fullmatch(r"[\d.,]*|true|false", text) for text in cells)


def square_matrix(table: Table, reading: Reading) -> Graph | None:
    """The table as an adjacency matrix, if it is one."""
    names, size = table.names, len(table)
    if (order := adjacency_columns(table)) is not None:
        rows, columns, weights = _entries(table, names[1:], reading)
        return from_matrix(table.name, _row_ids(table), None, (rows, order[columns], weights), reading)
    if size - 1 == len(names) and table.header == "absent":  # numbers head the columns
        titles = [table.sliced(0, 1).head(name)[0] for name in names]
        return square_matrix(table.with_first_row_as_header(), reading) if len(set(titles)) == len(names) else None
    is_expected = reading.options.get("edge_layout") == "matrix"
    body = names[-size:]
    titles = [table.titles[name] for name in body]
    if len(names) - size not in (0, 1) or not (is_expected or _looks_square(table, body, reading)):
        return None
    has_titles = all(titles) and not are_placeholders(titles)
    has_labels = len(names) > size and not are_placeholders(table.head(names[0]))
    if len(names) > size and ((has_titles and has_labels and not is_expected) or len(set(_row_ids(table))) < size):
        return None
    if has_titles and not has_labels:
        ids = cell_ids(text_column(titles))
    else:
        ids = _row_ids(table) if len(names) > size else np.arange(size)
    if len(set(ids)) < size:
        return None
    reading.note(f"{table.name} was read as an adjacency matrix, whose rows and columns are in the same order.")
    graph = from_matrix(table.name, ids, None, _entries(table, body, reading), reading)
    return replace(graph, is_numbered=not (has_titles or has_labels))


def _looks_square(table: Table, names: list[str], reading: Reading) -> bool:
    """All are numbers, and they are symmetric, or alike all along the diagonal, or only zeros and ones."""
    titles = [table.titles[name] for name in table.names]
    is_bare = table.header == "absent" and len(table.names) == len(table)
    if len(names) < _LEAST_SIDE - is_bare or named_ends(titles) or any(is_known(t) and len(t) > 1 for t in titles[1:]):
        return False
    cells = np.array([numbers_or_gaps(table, name, reading) for name in names])
    if any(np.isnan(values).all() and any(table.head(name)) for name, values in zip(names, cells, strict=True)):
        return False
    cells = np.nan_to_num(cells, posinf=0, neginf=0)
    if is_bare and (len(table) > 5 or np.isin(cells[:2], (0, 1)).all()):
        return True
    is_unlabelled = table.header == "absent" or are_placeholders([table.titles[name] for name in names])
    is_plain = is_unlabelled and np.isin(cells, (0, 1)).all()
    return len(names) >= _LEAST_SIDE and bool(is_plain or np.ptp(cells.diagonal()) == 0 or np.allclose(cells, cells.T))


def two_mode_matrix(table: Table, reading: Reading) -> Graph | None:
    """With no labels, only zeros and ones in the first two columns tell it from a list. Nodes then count from 0."""
    names, is_expected = table.names, reading.options.get("edge_layout") == "matrix"
    if table.header != "absent":
        if not (is_expected or is_matrix(table)):
            return None
        column_ids = np.array(names[1:], dtype=object)
        return from_matrix(table.name, _row_ids(table), column_ids, _entries(table, names[1:], reading), reading)
    first_two = (numbers_or_gaps(table, name, reading) for name in names[:2])
    if not (is_expected or (len(names) > 4 and all(np.isin(values, (0, 1)).all() for values in first_two))):
        return None
    entries = _entries(table, names, reading)
    return from_matrix(table.name, np.arange(len(table)), np.arange(len(names)), entries, reading)


def _row_ids(table: Table) -> Array:
    ids, (index,) = checked_ids(table, table.names[:1])
    return np.asarray(ids[index])


def _entries(table: Table, names: list[str], reading: Reading) -> tuple[Array, Array, Array]:
    """The row, the column and the value of each cell that is not zero."""
    cells = [read_numbers(table, name, reading).values for name in names]
    if absent := sum(int(np.isnan(values).sum()) for values in cells):
        reading.note(f"{table.name}: {absent:,} empty cells of the matrix count as no edge.")
    rows = [np.flatnonzero(np.abs(values) > 0) for values in cells]
    columns = np.repeat(np.arange(len(rows)), [len(found) for found in rows])
    return np.concatenate(rows), columns, np.concatenate([v[found] for v, found in zip(cells, rows, strict=True)])
