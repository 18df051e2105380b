"""Whatever a Python user passes, as a table or a graph."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from infer.read.cells.table import Column, Table, column_of, plain
from infer.read.choices import Fact, Interpretation, decide
from infer.read.formats.files import Content, read_file
from infer.read.formats.graph import WEIGHT, Graph
from infer.read.formats.lists import from_sparse
from infer.read.formats.nested import from_networkx
from infer.read.formats.typed_tables import arrow_table
from infer.read.options import Reading
from infer.read.source.opening import Source, open_source
from percolation.errors import InputError, option
from percolation.graphs.network import Network

_OF_NETWORKS = ("tocoo", "adj", "get_edgelist", "columns")


def is_path(data: Any) -> bool:
    return isinstance(data, str | os.PathLike)


def is_ensemble(data: Any) -> bool:
    return hasattr(type(data), "simulate") and hasattr(data, "networks")


def is_input(data: Any) -> bool:
    """A file, a graph, a matrix or a table, and no list of degrees or of pairs."""
    return is_path(data) or isinstance(data, Network) or any(hasattr(data, sign) for sign in _OF_NETWORKS)


def several_inputs(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) and given and all(map(is_input, given)) else [given]


def read_any(data: Any, reading: Reading, *, as_edges: bool = False) -> Content:
    if is_path(data) or isinstance(data, Source):
        reading = reading.of_edges() if as_edges else reading
        return read_file(data if isinstance(data, Source) else open_source(data), reading, as_edges=as_edges)
    return Content(_object(data, reading, as_edges))


def _object(data: Any, reading: Reading, as_edges: bool) -> Table | Graph:
    name = "the edges" if as_edges else "the data"
    if isinstance(data, Network):
        return Graph(name, np.arange(data.size), data.edges, is_directed=False)
    if hasattr(data, "adj") and hasattr(data, "edges"):
        return from_networkx("the graph", data, reading)
    if hasattr(data, "get_edgelist"):
        nodes = [(vertex.index, vertex.attributes()) for vertex in data.vs]
        values = {title: data.es[title] for title in data.es.attributes()}
        edges = [(a, b, {title: values[title][i] for title in values}) for i, (a, b) in enumerate(data.get_edgelist())]
        return replace(Graph.of("the graph", nodes, edges, reading, is_directed=data.is_directed()), is_numbered=True)
    if hasattr(data, "tocoo"):
        return from_sparse("the matrix", data, reading)
    if is_ensemble(data):
        data = data.to_frame()
    if hasattr(data, "iloc") and hasattr(data, "columns"):
        return _frame_table(name, data)
    if isinstance(data, pa.Table) or hasattr(data, "to_arrow"):
        return arrow_table(name, data if isinstance(data, pa.Table) else data.to_arrow(), 0)
    if isinstance(data, Mapping) and not (as_edges and all(isinstance(key, tuple) for key in data)):
        return _columns_table(name, [str(title) for title in data], list(data.values()))
    if as_edges and (columns := _listed_edges(data, reading)) is not None:
        return _columns_table(name, list(columns), list(columns.values()))
    raise InputError(
        f"{name.capitalize()} cannot be read from this {type(data).__name__}. Pass a path, a DataFrame, "
        f"a graph, a sparse matrix, or {'pairs of ids' if as_edges else 'two arrays: the degrees and the feature'}."
    )


def _listed_edges(data: Any, reading: Reading) -> dict[str, Any] | None:
    """The columns of an array or of any iterable of rows: two ends, and then a weight or a dict of values."""
    try:
        if isinstance(data, Mapping):
            data = [(*edge, value) if len(edge) == 2 else edge for edge, value in data.items()]
        rows = np.asarray(data) if hasattr(data, "__array__") else list(data)
        if any(isinstance(row, str) or len(row) < 2 for row in (rows[:1] if isinstance(rows, np.ndarray) else rows)):
            return None
        if len(rows) == 2 and len(rows[0]) > 2 and _is_turned(rows, reading):
            return {"source": rows[0], "target": rows[1]}
        if isinstance(rows, np.ndarray):
            if len(rows) == rows.shape[1] > 2 and reading.options.get("edge_layout") != "list":
                raise InputError(
                    "A square array could be edges or a matrix. Pass a matrix as scipy.sparse.csr_array(it)."
                )
            return dict(zip(("source", "target", WEIGHT), rows.T, strict=False))
        ends = {"source": [row[0] for row in rows], "target": [row[1] for row in rows]}
        values = [row[-1] if isinstance(row[-1], dict) else dict(zip([WEIGHT], row[2:], strict=False)) for row in rows]
    except (TypeError, IndexError, KeyError):
        return None
    titles = dict.fromkeys(title for record in values for title in record)
    return ends | {str(title): [record.get(title) for record in values] for title in titles if title not in ends}


def _is_turned(rows: Any, reading: Reading) -> bool:
    cells = [cell for row in rows for cell in list(row[:4])]
    has_values = any(isinstance(cell, dict) or (isinstance(cell, float) and cell % 1) for cell in cells)
    return are_ends_in_rows("The edges", not has_values, len(rows[0]) > 4, reading)


def are_ends_in_rows(name: str, is_possible: bool, are_long: bool, reading: Reading) -> bool:
    """Whether two rows are the sources and the targets, as PyTorch Geometric and numpy's nonzero give them."""
    layout = reading.options.get("edge_layout")
    turned = Interpretation(True, "its two rows are the sources and the targets", option("edge_layout", "two-rows"))
    plain = Interpretation(False, "each row is an edge", option("edge_layout", "list"))
    evidence = [Fact[bool]("they are few and long", lambda is_turned: is_turned and are_long)]
    stated = None if layout is None else layout == "two-rows"
    return decide(reading, name, [turned, plain] if is_possible else [plain], evidence, stated=stated)


def as_column(values: Any) -> Column:
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    if isinstance(values, Mapping | str | set) or not hasattr(values, "__iter__") or getattr(values, "ndim", 1) != 1:
        raise InputError(f"Expected one value for each node, in a list or an array, not this {type(values).__name__}.")
    if str(getattr(values, "dtype", "")).startswith("period"):
        values = getattr(values, "dt", values).to_timestamp()
    if hasattr(values, "dtype") and values.dtype != object:
        try:
            return plain(pa.array(values, from_pandas=True))
        except pa.ArrowException:
            pass
    return column_of([None if str(cell) in ("<NA>", "NaT") else cell for cell in values])


def _columns_table(name: str, titles: list[str], values: list[Any]) -> Table:
    indexes = [column.index for column in values if hasattr(column, "iloc")]
    if any(not index.equals(indexes[0]) for index in indexes[1:]):
        raise InputError(f"The columns of {name} have different indexes. Put them in one DataFrame, which aligns them.")
    columns = [as_column(column) for column in values]
    if len({len(column) for column in columns}) != 1:
        lengths = ", ".join(f"{title} has {len(column):,}" for title, column in zip(titles, columns, strict=True))
        raise InputError(f"Every column needs one entry for each node, but {lengths or 'there is no column'}.")
    return Table.of(name, titles, columns, 0)


def _frame_table(name: str, frame: Any) -> Table:
    """The index is a column too, as it often holds the ids. Rows are numbered by position, from 0."""
    levels = [level for level, title in enumerate(frame.index.names) if title is None or title not in frame.columns]
    titles = [str(frame.index.names[level] or "") for level in levels] + [str(title) for title in frame.columns]
    values = [frame.index.get_level_values(level) for level in levels]
    return _columns_table(name, titles, values + [frame.iloc[:, i] for i in range(frame.shape[1])])
