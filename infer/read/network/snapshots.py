"""Snapshots in time, from one table or from one input for each time."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from infer.data import limits
from infer.data.features import as_written
from infer.data.snapshots import Series, Snapshot
from infer.options import Options, Repeats, unused
from infer.read.cells.ids import checked_ids
from infer.read.formats.graph import Graph
from infer.read.formats.objects import is_input, is_path
from infer.read.meaning.join import find_key, matched, wanted_nodes
from infer.read.meaning.roles import id_column
from infer.read.meaning.times import labelled_times, time_column, times_in_names
from infer.read.meaning.two_mode import with_kinds_settled
from infer.read.network.assemble import read_nodes
from infer.read.network.changing_edges import times_of_edges, wired_by_time, with_wiring
from infer.read.network.edge_files import as_graph, nodes_and_edges
from infer.read.network.links import distinct_links, require_layers
from infer.read.network.nodes import Nodes
from infer.read.network.snapshot_tables import Entries, Wanted, long_entries, wide_entries
from infer.read.network.supply import read_roles
from infer.read.options import EdgeUse, Reading
from percolation.errors import InputError, counted, listing, option
from percolation.graphs.building.stubs import NO_LINKS
from percolation.support.arrays import Array, run_starts
from percolation.support.progress import stage
from percolation.support.unbounded import is_unbounded


def with_counts(snapshot: Snapshot, counts: Array, where: str, *, is_survey: bool) -> Snapshot:
    """Each row as often as its count says. The copies have no identity and no position."""
    if is_survey:
        raise InputError(
            f"{where} has a survey's weights, which a forecast cannot use. "
            f"To count each row as one node, set {option('survey_weights', 'none')}."
        )
    limits.require_within(where, "nodes in one snapshot, by its counts", counts.sum(), limits.UNLISTED_NODES)
    if not counts.any():
        raise InputError(f"{where} has a snapshot whose counts are all 0. Leave it out.")
    rows = np.repeat(np.arange(len(counts)), counts.astype(int))
    return Snapshot(
        time=snapshot.time, degree=snapshot.degree[rows], value=snapshot.value[rows], roles=snapshot.roles.taken(rows)
    )


def read_separate(
    parts: Sequence[Any], given_times: Any, time_format: str | None, feature: str | None, reading: Reading
) -> Series:
    if not parts:
        raise InputError("There are no snapshots.")
    labels = _labels_by_name(parts, reading) if given_times is None else list(given_times)
    if len(labels) != len(parts):
        raise InputError(f"There are {counted(len(parts), 'snapshot')}, but {counted(len(labels), 'time')}.")
    times = labelled_times(labels, "the times", reading, time_format, "time")
    snapshots, ids = [], []
    with stage("Reading", len(parts)) as advance:
        for i in np.argsort(times.values):
            nodes = read_nodes(parts[i], reading, [feature])
            column, value = nodes.values(feature)
            feature = column.name
            snapshot = Snapshot(
                time=float(times.values[i]),
                degree=nodes.degree,
                value=value,
                edges=nodes.edges,
                is_sample=nodes.is_sample,
                links={} if nodes.arcs is None else distinct_links(nodes.arcs),
                positions=nodes.positions() if nodes.network is None else None,
                roles=read_roles(nodes, reading.question),
            )
            if nodes.weights is not None:
                snapshot = with_counts(snapshot, nodes.weights, nodes.table.name, is_survey=nodes.is_survey)
            snapshots.append(snapshot)
            ids.append(nodes.ids if nodes.weights is None else None)
            advance()
    return _numbered(Series(feature=column, snapshots=snapshots, has_dates=times.is_date, written=times.written), ids)


def _labels_by_name(parts: Sequence[Any], reading: Reading) -> list[Any]:
    labels = times_in_names([PurePath(part).name for part in parts]) if all(map(is_path, parts)) else None
    if labels is None:
        reading.note(f"The snapshots are numbered from 0 in the order given. To date them, set {option('times')}.")
        return list(range(len(parts)))
    reading.note(
        f"The times were taken from the file names: {listing(labels, 3)}. If that is wrong, set {option('times')}."
    )
    return labels


def _numbered(series: Series, ids: list[Array | None]) -> Series:
    """With one number for each id, if all the snapshots have ids."""
    given = [found for found in ids if found is not None]
    if len(given) < len(ids):
        return series
    if any(found.dtype == object for found in given):
        given = [found.astype(str) for found in given]
    known = np.unique(np.concatenate(given))
    nodes = [np.searchsorted(known, found) for found in given]
    snapshots = [replace(each, node=node) for each, node in zip(series.snapshots, nodes, strict=True)]
    return replace(series, snapshots=snapshots, ids=known)


def read_series(data: Any, reading: Reading, options: Options) -> Series:
    feature, times = options.get("feature"), options.get("times")
    if _is_inputs_by_time(data):
        data, times = list(data.values()), list(data)
    if isinstance(data, list | tuple) and (len(data) != 1 or times is not None):
        series = read_separate(data, times, options.get("time_format"), feature, reading)
        reading.notices += unused(options, "time repeats", "each snapshot is an input of its own")
    elif times is not None:
        raise InputError(
            f"{option('times')} is for one file for each snapshot. In a table, name the column of times with "
            f"{option('time')}."
        )
    else:
        with stage("Reading"):
            series = _of_table(data[0] if isinstance(data, list | tuple) else data, reading, feature, options)
    if any(is_unbounded(snapshot.value).any() for snapshot in series.snapshots):
        raise InputError(
            f"{series.feature.name!r} has infinite values, which have no trend to forecast. "
            f"To take them as missing, set {option('na', 'inf')}."
        )
    last = series.snapshots[-1]
    _check_roles(series, reading)
    reading.record_size(len(last.value), last.edges, is_sample=last.is_sample)
    if reading.use:
        series = _with_link_degrees(series, reading.use)
    return _followed_by_row(series, reading) if last.node is None else series


def _check_roles(series: Series, reading: Reading) -> None:
    for snapshot in series.snapshots:
        for what, column in zip(("source", "demand"), snapshot.roles, strict=True):
            if column is not None and not column.any():
                raise InputError(f"There is no {what} at time {series.label(snapshot.time)}. Leave that snapshot out.")
    if (sources := series.snapshots[-1].roles.sources) is not None:
        reading.record(sources=int(sources.sum()))


def _with_link_degrees(series: Series, use: EdgeUse) -> Series:
    """Every snapshot gets every layer, and degrees that count each arc or each layer's edge."""
    if any(snapshot.edges is None or snapshot.is_sample for snapshot in series.snapshots):
        raise InputError(f"A forecast with direction or layers needs all the edges. Give them with {option('edges')}.")
    names, snapshots = sorted({name for snapshot in series.snapshots for name in snapshot.links}), []
    if use.layer:
        require_layers(names, use.layer)
    for snapshot in series.snapshots:
        links = {name: snapshot.links.get(name, NO_LINKS) for name in names}
        degree = np.bincount(np.concatenate(list(links.values())).ravel(), minlength=len(snapshot.value))
        snapshots.append(replace(snapshot, links=links, degree=degree))
    return replace(series, snapshots=snapshots)


def _is_inputs_by_time(data: Any) -> bool:
    return isinstance(data, Mapping) and len(data) > 0 and all(map(is_input, data.values()))


def _followed_by_row(series: Series, reading: Reading) -> Series:
    """With no ids, rows are the same nodes if they list the same degrees in the same order, and are not sorted."""
    degree, *others = (snapshot.degree for snapshot in series.snapshots)
    is_sorted = len(set(np.sign(np.diff(degree)).tolist()) - {0}) < 2
    if not others or is_sorted or not all(np.array_equal(degree, other) for other in others):
        return series
    reading.note(
        "There are no ids, but each snapshot lists the same degrees in the same order, so nodes were followed by row."
    )
    return replace(series, snapshots=[replace(snapshot, node=np.arange(len(degree))) for snapshot in series.snapshots])


def _of_table(data: Any, reading: Reading, feature: str | None, options: Options) -> Series:
    table, edges = nodes_and_edges(data, reading)
    if isinstance(table, Graph):
        raise InputError(
            f"{table.name} is one graph. Give one file for each snapshot, or a table with a column of times."
        )
    if not len(table):
        raise InputError(f"{table.name} has no rows of data.")
    rows, is_sample = wanted_nodes(table, reading), reading.options.get("edge_sample") is not None
    table = table if rows is None else table.taken(rows)
    others = [name for name in table.names if not feature or name != table.lookup(feature)]
    time = table.find(named) if (named := options.get("time")) else time_column(table, others)
    wanted = Wanted(
        feature=feature,
        time_format=options.get("time_format"),
        needs_degree=(not edges or is_sample) and not reading.use,
        has_edges=bool(edges),
    )
    entries = long_entries(table, time, wanted, reading) if time else wide_entries(table, wanted, reading)

    table, times, repeats = entries.table, entries.times, options.get("repeats")
    if not edges:
        snapshots, ids = _split(entries, id_column(table, reading), repeats, reading, wants_positions=True)
    else:
        graph, taken = as_graph(edges, reading, table), [name for name in (time, entries.feature.name) if name]
        edge_times, graph = times_of_edges(graph, time, times, reading), with_kinds_settled(graph, reading)
        table, key, labels = find_key(table, graph, reading, taken, len(set(times.written.values())))
        snapshots, ids = _split(replace(entries, table=table), key, repeats, reading, wants_positions=is_sample)
        in_graph = matched(table.name, ids, replace(graph, ids=labels), reading)
        wired = wired_by_time(snapshots, graph, edge_times, in_graph, reading)
        snapshots = with_wiring(snapshots, wired, graph.name, reading, has_degrees=entries.degree is not None)
    of_nodes = ids if len(ids) and snapshots[-1].node is not None else None
    return Series(
        feature=entries.feature, snapshots=snapshots, has_dates=times.is_date, written=times.written, ids=of_nodes
    )


def _split(
    entries: Entries, key: str | None, repeats: Repeats | None, reading: Reading, *, wants_positions: bool
) -> tuple[list[Snapshot], Array]:
    """The snapshots, and the id of each node. Nodes are in the order of their ids, whatever the order of the rows."""
    table, times, weights = entries.table, entries.times.values, entries.weights
    ids, node_of_row = np.empty(0), np.arange(len(table))
    if key:
        ids, (index,) = checked_ids(table, [key])
        by_id = np.argsort(ids)
        ids, node_of_row = ids[by_id], np.argsort(by_id)[index]
    nodes = Nodes(reading, table, None, np.empty(0), {}, ids=ids[node_of_row] if key else None)
    positions = replace(nodes, degree=np.zeros(len(table))).positions() if wants_positions and weights is None else None
    roles = read_roles(nodes, reading.question)
    node, is_wide = node_of_row[entries.row], len(entries.row) > len(table)
    order, value = _without_repeats(entries, np.lexsort((node, times)), node, key or "", repeats, reading)
    starts, snapshots = run_starts(times[order])[1:], []
    for chosen, values in zip(np.split(order, starts), np.split(value, starts), strict=True):
        rows = entries.row[chosen]
        snapshot = Snapshot(
            time=float(times[chosen[0]]),
            degree=np.zeros(len(rows), dtype=np.int64) if entries.degree is None else entries.degree[chosen],
            value=values,
            node=node[chosen] if key or is_wide else None,
            positions=positions and replace(positions, coordinates=positions.coordinates[rows]),
            roles=roles.taken(rows),
        )
        if weights is not None:
            snapshot = with_counts(snapshot, weights.values[rows], table.name, is_survey=weights.is_survey)
            reading.record(counts=weights.column)
        snapshots.append(snapshot)
    return snapshots, ids


def _without_repeats(
    entries: Entries, order: Array, node: Array, key: str, repeats: Repeats | None, reading: Reading
) -> tuple[Array, Array]:
    starts = run_starts(entries.times.values[order], node[order])
    table, value = entries.table, entries.value[order]
    if len(starts) == len(order):
        return order, value
    sizes = np.diff(starts, append=len(order))
    first = np.repeat(starts, sizes)
    differs = ~((value == value[first]) | (np.isnan(value) & np.isnan(value[first])))
    if entries.degree is not None:
        differs |= entries.degree[order] != entries.degree[order[first]]
    if differs.any() and repeats is None:
        later, earlier = entries.row[order[[differs.argmax(), first[differs.argmax()]]]]
        raise table.fault(
            key,
            later,
            f"repeats the time and the id of row {table.rows[earlier]}, with other values. Check {option('time')} and "
            f"{option('id')}, or set {option('repeats')} to first, last or mean.",
        )
    reading.note(
        f"{table.name}: {counted(len(order) - len(starts), 'row')} repeated a time and an id, and were merged."
    )
    kept = starts + sizes - 1 if repeats == "last" else starts
    if repeats != "mean":
        return order[kept], value[kept]
    total, known = np.add.reduceat(np.nan_to_num(value), starts), np.add.reduceat(1.0 - np.isnan(value), starts)
    return order[kept], as_written(np.where(known > 0, total / np.maximum(known, 1), np.nan), sizes > 1)
