"""What was understood of a user's input, before anything is computed from it."""

from dataclasses import dataclass
from typing import Any, ClassVar, Unpack, cast

import numpy as np

from infer.data.dates import date_text
from infer.options import Options, ReadOptions
from infer.questions.inputs import Data, note_unused, question
from infer.questions.result import Result
from infer.read.cells.names import MISSING
from infer.read.cells.numbers import distinct
from infer.read.network.assemble import read_graph, read_nodes
from infer.read.network.nodes import Nodes
from infer.read.options import Reading
from infer.show.presentation import Block, Presentation, Summary
from infer.show.words import number
from percolation.graphs.network import Network
from percolation.support.arrays import Array, floats
from percolation.support.unbounded import as_infinite


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Inspection(Result):
    """Counts are of the simple undirected network. With no edges given, `edges` is half the sum of the degrees."""

    _nullable: ClassVar = ("edges", "largest_component")
    files: list[dict[str, str]]
    nodes: int
    edges: int | None
    sampled_edges: int | None
    largest_component: int | None
    isolated: int | None
    self_loops: int | None
    repeated_edges: int | None
    snapshots: int | None
    columns: list[dict[str, Any]]

    def presentation(self) -> Presentation:
        files = [[entry["file"], ", ".join(v for key, v in entry.items() if key != "file")] for entry in self.files]
        counts = {
            "nodes": self.nodes,
            "edges": self.edges,
            "sampled edges": self.sampled_edges,
            "largest component": self.largest_component,
            "isolated": self.isolated,
            "snapshots": self.snapshots,
            "self-loops dropped": self.self_loops,
            "repeated edges dropped": self.repeated_edges,
        }
        blocks = [
            Block("", [], files),
            Block("", [], [[name, f"{count:,}"] for name, count in counts.items() if count is not None]),
            Block("", ["column", "type", "missing", "values"], [_column_cells(column) for column in self.columns]),
        ]
        problems = [column["problem"] for column in self.columns if "problem" in column]
        return Presentation(summary=Summary(answer=[], blocks=[b for b in blocks if b.rows], trust=problems))


def _column_cells(column: dict[str, Any]) -> list[str]:
    values = ""
    if "min" in column:
        written = date_text if column["type"] == "date" else number
        values = f"{written(column['min'])} to {written(column['max'])}"
    elif "distinct" in column:
        values = f"{column['distinct']:,} distinct"
    missing = f"{column['missing_values']:,}" if "missing_values" in column else ""
    return [column["name"], column["type"], missing, values]


@question
def inspect(data: Data, **options: Unpack[ReadOptions]) -> Inspection:
    """Show what was understood of some input, before anything is computed from it.

    Parameters
    ----------
    data : path, DataFrame, dict of columns, graph or sparse matrix
        Nodes, edges or snapshots, in any format that featperc reads.
    $options

    Returns
    -------
    Inspection
        The format, the columns, the counts, and all that was dropped or merged.

    Raises
    ------
    $InputError

    Examples
    --------
    >>> import infer, networkx as nx
    >>> seen = infer.inspect(nx.karate_club_graph())
    >>> seen.nodes, seen.edges, [column["name"] for column in seen.columns]
    (34, 78, ['id', 'club'])
    """
    reading = Reading(options)
    nodes = read_nodes(data, reading, needs_degree=False, allows_snapshots=True)
    reasons, known, network = nodes.candidates()[1], nodes.edges, nodes.network
    note_unused(reading, cast(Options, options), has_edges=known is not None, has_all_edges=False)
    nodes.positions()  # for its notice, and to check those that were named
    columns = [_column(nodes, name, reasons.get(name)) for name in nodes.table.names]
    columns += [{"name": name, "type": role} for name, role in reading.edge_columns.items()]
    has_degrees = len(nodes.degree) > 0
    counts = None if nodes.is_survey else nodes.weights
    return Inspection(
        notices=tuple(reading.notices),
        read=reading.what_was_read,
        files=reading.files,
        nodes=nodes.size,
        edges=_total(nodes.degree, counts) // 2 if has_degrees else None,
        sampled_edges=len(known.edges) if known and nodes.is_sample else None,
        largest_component=network.largest_component() if network else None,
        isolated=_total(nodes.degree == 0, counts) if has_degrees else None,
        self_loops=known.self_loops if known else None,
        repeated_edges=known.repeated_edges if known else None,
        snapshots=nodes.snapshots,
        columns=columns,
    )


def _total(values: Array, counts: Array | None) -> int:
    return int(values.sum() if counts is None else values @ counts)


def _column(nodes: Nodes, name: str, reason: str | None) -> dict[str, Any]:
    if reason is None:
        values, is_date, *_ = nodes.numbers(name)
        least, most = as_infinite(floats([np.nanmin(values), np.nanmax(values)])).tolist()
        described = {"type": "date" if is_date else "number", "missing_values": int(np.isnan(values).sum())}
        return {"name": name} | described | {"min": least, "max": most}
    if name in nodes.roles or reason in ("id", "row names", "empty"):
        return {"name": name, "type": reason}
    texts, index = distinct(nodes.table.columns[name])
    absent = np.array([text.casefold() in MISSING for text in texts], dtype=bool)
    described = {"type": "text", "missing_values": int(absent[index].sum()), "distinct": int((~absent).sum())}
    return {"name": name} | described | ({} if reason == "text" else {"problem": reason})


@question
def read_network(data: Data, **options: Unpack[ReadOptions]) -> tuple[Network, list[str], tuple[str, ...]]:
    """Read a graph in any format, for `dynamics` and `percolation`.

    Parameters
    ----------
    data : path, DataFrame, pairs of ids, graph or sparse matrix
        The edges; or a node table, with the option `edges`.
    $options

    Returns
    -------
    network : percolation.Network
        The simple undirected network.
    ids : list of str
        The id of each of its nodes.
    notices : tuple of str
        All that was assumed or dropped.

    Raises
    ------
    $InputError

    Examples
    --------
    >>> import infer
    >>> infer.read_network([("a", "b"), ("b", "c")])
    (Network(3 nodes, 2 edges), ['a', 'b', 'c'], ())
    """
    nodes = read_graph(data, Reading(options))
    assert nodes.ids is not None
    return nodes.require_network("A network"), [str(name) for name in nodes.ids.tolist()], tuple(nodes.reading.notices)
