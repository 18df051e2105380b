"""The two layouts of snapshots in one table: long, with a column of times, and wide, with a column for each time."""

import re
from dataclasses import dataclass, replace

import numpy as np

from infer.data.features import Feature
from infer.read.cells.conditions import read_feature
from infer.read.cells.names import DEGREE, TIME, folded
from infer.read.cells.numbers import distinct, read_degrees, read_numbers
from infer.read.cells.table import Table, is_text
from infer.read.meaning.roles import degree_column, id_column, required_degree_column
from infer.read.meaning.times import Times, labelled_times, read_times, stamp_of
from infer.read.meaning.weights import RowWeights, note_unweighted, row_weights
from infer.read.network.nodes import Nodes
from infer.read.options import Reading
from percolation.errors import InputError, listing, option
from percolation.support.arrays import Array

# What stands before a time in a title, and names no feature. R puts an X before a title that starts with a digit.
_NO_NAME = {"", "x", *TIME}


@dataclass(frozen=True, eq=False, kw_only=True)
class Entries:
    """One for each node at each time. `row` is where it stands in `table`, and in its `weights`."""

    table: Table
    feature: Feature
    times: Times
    row: Array
    value: Array
    degree: Array | None
    weights: RowWeights | None


@dataclass(frozen=True, kw_only=True)
class Wanted:
    """What the caller knows or needs of a table of snapshots."""

    feature: str | None
    time_format: str | None
    needs_degree: bool
    has_edges: bool

    def weights(self, table: Table, roles: dict[str, str], reading: Reading) -> RowWeights | None:
        features = [self.feature] if self.feature else []
        if self.has_edges:
            note_unweighted(table, features, reading)
            return None
        return row_weights(table, roles, features, reading)

    def degree_column(self, table: Table, reading: Reading) -> str | None:
        if not self.needs_degree:
            return degree_column(table, reading)
        name = required_degree_column(table, reading)
        reading.record(degree=name)
        return name


def long_entries(table: Table, time: str, wanted: Wanted, reading: Reading) -> Entries:
    degree, key = wanted.degree_column(table, reading), id_column(table, reading)
    table = _filled_down(table, time, reading)
    if key:
        table = _filled_down(table, key, reading)
    roles = {name: role for name, role in ((time, "time"), (degree, "degree"), (key, "id")) if name}
    degrees = read_degrees(table, degree, reading) if degree else None
    weights = wanted.weights(table, roles, reading)
    if weights is not None:
        roles[weights.column] = "count"
    nodes = Nodes(reading, table, None, np.zeros(len(table)) if degrees is None else degrees, roles)
    feature, values = nodes.values(wanted.feature)
    return Entries(
        table=table,
        feature=feature,
        times=read_times(table, time, reading, wanted.time_format),
        row=np.arange(len(table)),
        value=values,
        degree=degrees,
        weights=weights,
    )


def _filled_down(table: Table, name: str, reading: Reading) -> Table:
    """Merged cells, and the outer level of an index, give each label once and leave the rows under it empty."""
    column = table.columns[name]
    if not is_text(column) and not column.null_count:
        return table
    texts, index = distinct(column)
    if "" not in texts:
        return table
    is_given = index != texts.index("")
    if not is_given[0] or is_given.sum() != len(texts) - 1 or is_given.mean() > 0.5:
        return table
    reading.note(
        f"{table.name}, column {name!r} gives each label once. The empty cells under one were taken to repeat it."
    )
    source = np.flatnonzero(is_given)[np.cumsum(is_given) - 1]
    return replace(table, columns=table.columns | {name: column.take(source)})


def wide_entries(table: Table, wanted: Wanted, reading: Reading) -> Entries:
    """Titles are times, or a name and a time, as in load_2020. The degrees may have such columns too."""
    series = _series_by_name(table, wanted)
    degree_by_time = next((series.pop(name) for name in DEGREE if name in series), {})
    name = _chosen_series(table, series, wanted.feature)
    columns = series[name]
    _note_other_columns(table, name, series, degree_by_time, reading)
    where = f"the titles of {table.name}"
    times = labelled_times(list(columns), where, reading, wanted.time_format, name or "time")
    if len(set(np.sign(np.diff(times.values)))) > 1:
        ordered = listing(np.array(list(columns.values()))[np.argsort(times.values)].tolist())
        reading.note(f"{table.name}: the columns were put in the order {ordered}. If that is wrong, retitle them.")
    parsed = [read_feature(table, column, reading) for column in columns.values()]
    degree: Array | None
    if set(degree_by_time) >= set(columns):
        rows, degree = _changing_degrees(table, [degree_by_time[label] for label in columns], reading)
    else:
        fixed, rows = wanted.degree_column(table, reading), [np.arange(len(table))] * len(columns)
        degree = np.tile(read_degrees(table, fixed, reading), len(columns)) if fixed else None
    return Entries(
        table=table,
        feature=Feature(wanted.feature or ("value" if name in _NO_NAME else name), parsed[0].is_date),
        times=times._replace(values=np.repeat(times.values, [len(present) for present in rows])),
        row=np.concatenate(rows),
        value=np.concatenate([numbers.values[present] for numbers, present in zip(parsed, rows, strict=True)]),
        degree=degree,
        weights=wanted.weights(table, {key: "id"} if (key := id_column(table, reading)) else {}, reading),
    )


def _series_by_name(table: Table, wanted: Wanted) -> dict[str, dict[str, str]]:
    """For each name in the titles, the column at each time."""
    series: dict[str, dict[str, str]] = {}
    for column in table.names:
        if table.titles[column] and (stamp := stamp_of(table.titles[column], wanted.feature, wanted.time_format)):
            first = series.setdefault(stamp.series, {}).setdefault(stamp.time, table.unrepeated(column))
            if table.titles[first] != table.titles[column]:
                raise InputError(f"{table.name}: {listing([first, column])} are for the same time. Keep one of them.")
    return series


def _chosen_series(table: Table, series: dict[str, dict[str, str]], feature: str | None) -> str:
    names = [name for name, columns in series.items() if len(columns) > 1]
    if feature is not None and folded(feature) in names:
        return folded(feature)
    if len(names) == 1 and (feature is None or names[0] in _NO_NAME):
        return names[0]
    if names:
        examples = listing(next(iter(series[name].values())) for name in names)
        raise InputError(
            f"{table.name} has series of columns such as {examples}. Choose one by its name with {option('feature')}, "
            f"or name the column of times with {option('time')}."
        )
    raise InputError(
        f"{table.name} has no column of times among {listing(table.names)}. Name it with {option('time')}. "
        "In a wide table, title the columns by their times, as 2020 or load_2020."
    )


def _note_other_columns(
    table: Table, name: str, series: dict[str, dict[str, str]], degrees: dict[str, str], reading: Reading
) -> None:
    """Any title with a digit may be a snapshot whose time is spelled in another way."""
    understood = {*degrees.values(), *series[name].values()}
    understood |= {column for other, found in series.items() if other and len(found) > 1 for column in found.values()}
    if unused := [
        column for column in table.names if column not in understood and re.search(r"\d", table.titles[column])
    ]:
        reading.note(f"{table.name}: the columns {listing(unused)} were not read as snapshots.")


def _changing_degrees(table: Table, columns: list[str], reading: Reading) -> tuple[list[Array], Array]:
    """The rows present at each time, and their degrees. An empty degree is a wide table's way to leave a node out."""
    rows = [np.flatnonzero(~np.isnan(read_numbers(table, column, reading).values)) for column in columns]
    degrees = [
        read_degrees(table.taken(present), column, reading)
        for column, present in zip(columns, rows, strict=True)
        if len(present)
    ]
    if not degrees:
        raise InputError(f"{table.name}: the columns {listing(columns)} hold no degree.")
    return rows, np.concatenate(degrees)
