"""Snapshots from one input for each time."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from infer.data.snapshots import Series, Snapshot
from infer.read.formats.objects import is_path
from infer.read.meaning.time_labels import times_in_names
from infer.read.meaning.times import labelled_times
from infer.read.network.assemble import read_nodes
from infer.read.network.links import distinct_links
from infer.read.network.snapshot_counts import with_counts
from infer.read.options import Reading
from percolation.errors import InputError, counted, listing, option
from percolation.support.arrays import Array
from percolation.support.progress import stage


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
            )
            if nodes.weights is not None:
                snapshot = with_counts(snapshot, nodes.weights, nodes.table.name, is_survey=nodes.is_survey)
            snapshots.append(snapshot)
            ids.append(nodes.ids if nodes.weights is None else None)
            advance()
    return Series(feature=column, snapshots=_numbered(snapshots, ids), has_dates=times.is_date, written=times.written)


def _labels_by_name(parts: Sequence[Any], reading: Reading) -> list[Any]:
    labels = times_in_names([PurePath(part).name for part in parts]) if all(map(is_path, parts)) else None
    if labels is None:
        reading.note(f"The snapshots are numbered from 0 in the order given. To date them, set {option('times')}.")
        return list(range(len(parts)))
    reading.note(
        f"The times were taken from the file names: {listing(labels, 3)}. If that is wrong, set {option('times')}."
    )
    return labels


def _numbered(snapshots: list[Snapshot], ids: list[Array | None]) -> list[Snapshot]:
    """With one number for each id, if all the snapshots have ids."""
    given = [found for found in ids if found is not None]
    if len(given) < len(ids):
        return snapshots
    if any(found.dtype == object for found in given):
        given = [found.astype(str) for found in given]
    known = np.unique(np.concatenate(given))
    return [replace(each, node=np.searchsorted(known, found)) for each, found in zip(snapshots, given, strict=True)]
