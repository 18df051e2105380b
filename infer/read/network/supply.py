"""The nodes that are sources, and amounts such as a node's demand or its cost."""

from dataclasses import replace

import numpy as np

from infer.data.features import Feature
from infer.data.roles import Roles
from infer.options import Options, counts_otherwise
from infer.read.cells.conditions import Condition, conditions
from infer.read.cells.names import folded
from infer.read.cells.table import Table, array_column, text_column
from infer.read.meaning.conventions import note_sources
from infer.read.network.nodes import Nodes, gathered
from infer.read.options import Reading
from percolation.errors import InputError, counted, listing, option, suggestion
from percolation.support.arrays import Array, floats
from percolation.support.unbounded import is_unbounded


def read_roles(nodes: Nodes, options: Options) -> Roles:
    given, wanted = conditions("sources", options.get("sources")), options.get("demand")
    if "sources" in options and not given and not counts_otherwise(options | {"demand": None}):
        note_sources((nodes.origin or nodes).table, nodes.reading)
    sources = (
        np.any([meeting(nodes, condition, "there is no source") for condition in given], axis=0) if given else None
    )
    if sources is not None:
        nodes.reading.record(sources=int(sources.sum()))
    return Roles(sources, None if wanted is None else _demand(nodes, wanted))


def _with_column(nodes: Nodes, name: str) -> Nodes:
    """Values that were given apart replace the nodes' table, but its columns still serve."""
    return nodes.origin if nodes.origin is not None and nodes.table.lookup(name) is None else nodes


def meeting(nodes: Nodes, condition: Condition, otherwise: str) -> Array:
    """The nodes that meet it, of which there must be some. Ids and degrees can be tested without a column."""
    nodes, name = _with_column(nodes, condition.column), folded(condition.column)
    table, rows = nodes.table, nodes.rows
    is_implied = name == "id" or (name == "degree" and len(nodes.degree) > 0)
    if is_implied and (table.lookup(condition.column) is None or (rows is not None and rows.min() < 0)):
        column = text_column(list(map(str, nodes.names))) if name == "id" else array_column(nodes.degree)
        table, rows = Table.of(table.name, [condition.column], [column], 0), None
    meets = np.asarray(gathered(floats(condition.rows(table, nodes.reading)), rows) == 1)
    if not meets.any():
        near = suggestion(condition.values[0], table.head(table.find(condition.column))) if condition.values else ""
        raise InputError(f"No node meets {option(condition.flag, condition.text)}, so {otherwise}.{near}")
    return meets


def _demand(nodes: Nodes, wanted: str) -> Array:
    column, demand = node_amounts(nodes, wanted)
    require_amounts(column, demand, "demand", nodes.names)
    if not demand.any():
        raise InputError(f"The demand in {column.name!r} is 0 for every node, so S would be a share of nothing.")
    nodes.reading.record(demand=column.name)
    return demand


def node_amounts(nodes: Nodes, wanted: str) -> tuple[Feature, Array]:
    nodes = _with_column(nodes, wanted)
    return replace(nodes, reading=without_na(nodes.reading), read_columns={}).values(wanted)


def without_na(reading: Reading) -> Reading:
    """Those codes are the feature's, and mean nothing in another column."""
    return replace(reading, options=reading.options | {"na": None}, takes_na=False)


def require_amounts(column: Feature, amounts: Array, what: str, names: Array, part: str = "node") -> None:
    """Each `part`, with its entry in `names`, must have a finite amount of 0 or more."""
    if column.is_date:
        raise InputError(f"The {what}s in {column.name!r} are dates. They must be numbers.")
    faults = {"missing": np.isnan(amounts), "infinite": is_unbounded(amounts), "negative": amounts < 0}
    for fault, is_faulty in faults.items():
        if is_faulty.any():
            raise InputError(
                f"The {what} in {column.name!r} is {fault} for {counted(is_faulty.sum(), part)}, such as "
                f"{listing(names[is_faulty][:3])}. Give each a {what} of 0 or more."
            )
