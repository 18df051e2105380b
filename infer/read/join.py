"""Join a node table to the nodes of a graph, by the column whose ids overlap most."""

from typing import NamedTuple

import numpy as np

from infer.read.graph import Graph
from infer.read.ids import checked_ids, numbered, positions, unique_rows
from infer.read.names import DEGREE, ID, LABEL, TIME, first_named, folded
from infer.read.options import Reading
from infer.read.table import Table
from percolation.arrays import Array
from percolation.errors import InputError, counted, listing


class Join(NamedTuple):
    """For each distinct id of the column `key`: the id, its row in the table, and its node in the graph or −1."""

    key: str
    ids: Array
    rows: Array
    nodes: Array


def distinct_rows(table: Table, key: str, reading: Reading) -> tuple[Array, Array]:
    """Each id of the column, and its row."""
    ids, (index,) = checked_ids(table, [key])
    hint = " If these are snapshots in time, use `featperc forecast`." * bool(first_named(table.names, TIME))
    rows = unique_rows(table, key, index, hint)
    if len(rows) < len(table):
        example = listing(ids[np.bincount(index) > 1][:3])
        reading.note(
            f"{table.name}: {len(table) - len(rows):,} rows repeat another and were merged, such as {example}."
        )
    return ids, rows


def joined(table: Table, graph: Graph, reading: Reading, features: list[str]) -> Join:
    key, labels = find_key(table, graph, reading, features)
    ids, rows = distinct_rows(table, key, reading)
    return Join(key, ids, rows, matched(table.name, ids, labels, graph, reading))


def matched(name: str, ids: Array, labels: Array, graph: Graph, reading: Reading) -> Array:
    nodes, loose = positions(ids, labels)
    if loose:
        reading.note(
            f"{name} and {graph.name} join on {counted(len(loose), 'id')} spelled differently: {listing(loose, 2)}."
        )
    return nodes


def _labellings(graph: Graph) -> list[Array]:
    """The graph's own ids, and any attribute that names each node once."""
    found = [graph.ids]
    if graph.attributes is not None and graph.rows is not None and (graph.rows >= 0).all():
        for name in graph.attributes.names[1:]:
            if folded(name) in (*ID, *LABEL, "idattribute"):
                ids, (index,) = numbered([graph.attributes.columns[name]])
                found += [ids[index[graph.rows]]] * (len(np.unique(index[graph.rows])) == len(graph.rows))
    return found


def _counts_rows(table: Table, name: str) -> bool:
    ids, (index,) = numbered([table.columns[name]])
    return bool(ids.dtype != object and (np.diff(ids[index]) == 1).all())


def find_key(table: Table, graph: Graph, reading: Reading, features: list[str], repeats: int = 1) -> tuple[str, Array]:
    """The column of ids, and the graph's nodes as that column names them. Each id may fill `repeats` rows."""
    usual, given = ID + LABEL, reading.options.get("id")
    taken = {table.lookup(name) for name in features} | {first_named(table.names, DEGREE)}
    names = (
        [table.find(given)] if given else [name for name in table.names if name not in taken or folded(name) in usual]
    )
    # A titled column that is no usual id ranks after an untitled one, which holds row names.
    rank = {
        name: usual.index(folded(name)) if folded(name) in usual else 99 + bool(table.titles[name]) for name in names
    }
    scores: list[tuple[int, str, Array]] = []
    for name in sorted(names, key=lambda name: rank[name]):
        ids = numbered([table.columns[name]])[0]
        scores += [(int((positions(ids, labels)[0] >= 0).sum()), name, labels) for labels in _labellings(graph)]
        if rank[name] < 99 and max(score[0] for score in scores) == min(len(table) // repeats, len(graph.ids)):
            break
    overlap, key, labels = max(scores, key=lambda score: score[0], default=(0, "", graph.ids))
    if (len(graph.ids) and overlap < (1 if given else min(len(table) // repeats, len(graph.ids)) / 2)) or not scores:
        closest = f" The closest, {key!r}, holds {overlap:,} of them." if overlap else ""
        raise InputError(
            f"{'Column ' + repr(given) if given else 'No column'} of {table.name} "
            f"{'does not hold' if given else 'holds'} the ids in "
            f"{graph.name}, "
            f"such as {listing(graph.ids[:3])}.{closest} Check that the files belong together, or set --id."
        )
    # Row numbers and ranks match any numbered graph, and beat the true ids if some of those have no edge.
    close = [score for score in scores if 2 * score[0] >= overlap]
    if named := [score for score in close if rank[score[1]] < 99]:
        overlap, key, labels = max(named, key=lambda score: score[0])
        rivals = [name for count, name, _ in close if count > overlap and table.titles[name]]
    else:
        is_counter = not table.titles[key] and _counts_rows(table, key)
        rivals = [name for count, name, _ in close if name != key and (count == overlap or is_counter)]
    if any(not table.columns[name].equals(table.columns[key]) for name in rivals):
        raise InputError(
            f"{table.name}: each of {listing([key, *rivals])} could hold the ids in {graph.name}. Set --id."
        )
    if not given and rank[key] >= len(ID):
        column = f"column {key!r}" if table.titles[key] else "its untitled column of row names"
        reading.note(f"{table.name} was joined to {graph.name} by {column}, which holds {overlap:,} of its ids.")
    return key, labels
