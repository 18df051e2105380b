"""What every public call does first: check its options, and read its data."""

import inspect
import os
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import wraps
from typing import TYPE_CHECKING, Any, ParamSpec, Protocol, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from infer.data.roster import Roster
from infer.options import (
    QUESTIONS,
    READING,
    Option,
    Options,
    SeedLike,
    as_list,
    checked,
    counts_otherwise,
    is_given,
    unused,
)
from infer.read.cells.names import is_known
from infer.read.network.assemble import read_nodes, read_with_values
from infer.read.network.nodes import Nodes
from infer.read.network.stream import StreamedNodes, read_or_stream
from infer.read.options import Reading
from infer.read.source.opening import Source
from percolation.errors import InputError, counted, listing, option, require_whole
from percolation.graphs.network import Network

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    import pyarrow as pa
    from scipy.sparse import sparray

    from dynamics.pooling import Ensemble
    from infer.structure.problem import Problem


class IgraphGraph(Protocol):
    def get_edgelist(self) -> list[tuple[int, int]]: ...


# Strings, so that naming a library does not import it.
Table: TypeAlias = "pd.DataFrame | pa.Table | Mapping[str, Any]"
Graph: TypeAlias = "nx.Graph | IgraphGraph | sparray | Network"
Data: TypeAlias = "str | os.PathLike[str] | Source | Table | Graph | Ensemble | ArrayLike"
Values: TypeAlias = "ArrayLike | pd.Series[Any] | pd.DataFrame | Mapping[Any, Any]"

_Given = ParamSpec("_Given")
_Answer = TypeVar("_Answer")
_SHARED_TEXT = {
    "data": """data : path, DataFrame, dict of columns, graph or sparse matrix
    The nodes, in any format that featperc reads. With `values`, a graph or the degrees.""",
    "values": """values : array, Series or dict, optional
    The feature, if `data` does not hold it: an array in the nodes' order, or a Series or a dict by node.""",
    "network": """data : degree sequence, distribution, graph, or any data that `fit` takes
    It needs no feature. A distribution is one from scipy.stats, or a mapping from each degree to its share.""",
    "formulas": """**formulas : str, number, function or dict
    Any of `mu`, `sigma` and `h`, and with two humps `mu_2`, `sigma_2` and `weight`, on the model's scale. Text may use
    the old formula's constants by name, and a dict such as {'b': 0} changes only those. `h` changes the degrees.""",
    "InputError": """InputError
    If the data or an option cannot be used, or a file can be read in two ways. The message names the cause.""",
}
_READING_TEXT = """**options
    `edges`, `edge_sample`, `positions` and the other options of reading, with the names of their flags."""


def checked_seed(seed: SeedLike) -> int:
    """A generator gives up one whole number, which a result or a saved model can then record."""
    if isinstance(seed, np.random.Generator | np.random.SeedSequence):
        return int(np.random.default_rng(seed).integers(2**63))
    require_whole("seed", seed, 0, 2**63)
    return int(seed)


def require_one_feature(names: Sequence[str]) -> None:
    if len(names) > 1:
        raise InputError(f"There are several features: {listing(names)}. Choose with {option('feature')}.")


def read_data(
    data: Data,
    values: "Values | None",
    options: Options,
    *,
    needs_degree: bool = True,
    can_stream: bool = False,
    has_map: bool = False,
) -> tuple[Nodes, list[str]]:
    """The nodes, and the columns to remove them or their edges by. Values given apart become named columns."""
    reading, names = Reading.of(options), as_list(options.get("features", options.get("feature")))
    reading.needs_all_edges, can_stream = not needs_degree, can_stream and not counts_otherwise(options)
    edge_features = list(dict.fromkeys(as_list(options.get("edge_feature"))))
    if values is None:
        nodes = (
            read_or_stream(data, reading, names)
            if can_stream
            else read_nodes(data, reading, names, needs_degree=needs_degree)
        )
        names = edge_features or names
    elif edge_features:
        raise InputError(f"Remove nodes by their values or edges by {option('edge_feature')}, not both at once.")
    else:
        name = names[0] if len(names) == 1 else str(getattr(values, "name", None) or "value")
        if is_known(name):  # it must not be taken for the id or the degree
            name = f"{name} value"
        nodes = read_with_values(data, values, name, reading)
        names = [name] if name in nodes.table.columns and len(names) <= 1 else names or nodes.candidates()[0]
    note_unused(
        reading, options, has_edges=nodes.edges is not None, has_all_edges=nodes.network is not None, has_map=has_map
    )
    return nodes, names


def note_unused(
    reading: Reading, options: Options, *, has_edges: bool, has_all_edges: bool, has_map: bool = False
) -> None:
    """No option is ignored in silence. These were accepted by earlier releases, and so cannot be refused."""
    if not has_edges:
        of_edges = "ends edge_layout two_mode project edge_header graph_id edge_where two_way"
        reading.notices += unused(options, of_edges, "no edges were read")
    if has_all_edges:
        needless = "counts survey_weights" if has_map else "positions coordinates counts survey_weights"
        reading.notices += unused(options, needless, "all the edges are known")
    if not any(file["format"].startswith(("spreadsheet", "GeoPackage")) for file in reading.files):
        reading.notices += unused(options, "sheet edge_sheet", "no workbook was read")
    if options.get("model") == "empirical":
        reading.notices += unused(options, "engine scale", "the empirical model fits no formulas")
    elif options.get("model") and (is_given(options, "sources") or is_given(options, "demand")):
        reading.notices += unused(options, "engine scale", "formulas cannot serve sources or a demand")


def roster_of(nodes: Nodes, data: Any) -> Roster | None:
    """No answer depends on it, so a fault in the positions stops nothing. Its notices wait until a map is drawn."""
    if nodes.weights is not None or isinstance(nodes, StreamedNodes):
        return None
    column, labels = next((name for name, role in nodes.roles.items() if role == "id"), None), ()
    if hasattr(data, "adj"):
        labels = data
    elif hasattr(data, "keys") and column in data:
        labels = data[column]
    elif hasattr(data, "iloc"):
        labels = data.index
    quiet, positions = replace(nodes.origin or nodes, reading=nodes.reading.trial()), None
    try:
        positions = quiet.positions()
    except InputError as error:
        quiet.reading.note(f"{error} So there is no map.")
    if positions is not None and (unplaced := np.count_nonzero(np.isnan(positions.coordinates[:, 0]))):
        quiet.reading.note(f"The map leaves out {counted(unplaced, 'node')} with no position.")
    notices = tuple(notice for notice in quiet.reading.notices if notice not in nodes.reading.notices)
    are_whole = getattr(getattr(labels, "dtype", None), "kind", "") in ("i", "u")
    return Roster(ids=nodes.names, labels=() if are_whole else list(labels), positions=positions, notices=notices)


def problem_from(data: Data, values: "Values | None", options: Options, *, has_map: bool = False) -> "Problem":
    """For an attack by any number of features, with formulas if its theory needs them."""
    # Loaded here, so that a command that only reads starts sooner.
    from infer.structure.evidence import read_evidence
    from infer.structure.fitting import fitted
    from infer.structure.problem import read_problem

    nodes, names = read_data(data, values, options, has_map=has_map)
    problem = read_problem(nodes, read_evidence(nodes, options), names, options)
    if has_map:
        problem = replace(problem, roster=roster_of(nodes, data))
    if problem.model_for(options["model"]) == "gaussian":
        return fitted(problem, options["engine"], options["scale"])
    return problem


def question(function: Callable[_Given, _Answer]) -> Callable[_Given, _Answer]:
    """Give a public call the options that `QUESTIONS` lists for it: in its signature, its docstring and its checks.

    The function gets them all, with their defaults. Its docstring names shared text as $name, on a line of its own.
    """
    taken, signature = QUESTIONS[function.__name__], inspect.signature(function)
    *own, rest = signature.parameters.values()

    @wraps(function)
    def asked(*arguments: _Given.args, **keywords: _Given.kwargs) -> _Answer:
        by_name = {each.name: keywords.pop(each.name) for each in own if each.name in keywords}
        options = checked(taken, keywords)
        if options.get("seed") is not None:
            options["seed"] = checked_seed(options["seed"])
        return cast(Callable[..., _Answer], function)(*arguments, **by_name, **options)

    named = {name: declared for name, declared in taken.items() if name not in READING}
    listed = [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=rest.empty if declared.is_required else declared.default
        )
        for name, declared in named.items()
    ]
    reads_data = len(named) < len(taken)
    vars(asked)["__signature__"] = signature.replace(
        parameters=[*own, *listed, *[rest.replace(name="options")] * reads_data]
    )
    entries = [*(_entry(name, declared) for name, declared in named.items()), *[_READING_TEXT] * reads_data]
    return documented(asked, options="\n".join(entries))


def documented(function: Callable[_Given, _Answer], **own: str) -> Callable[_Given, _Answer]:
    """With shared text, or its `own`, wherever its docstring has $name on a line of its own."""
    texts = _SHARED_TEXT | own
    if function.__doc__:  # python -OO drops them
        function.__doc__ = re.sub(
            r"(?m)^( *)\$(\w+)$", lambda found: textwrap.indent(texts[found[2]], found[1]), function.__doc__
        )
    return function


def _entry(name: str, declared: Option) -> str:
    """In numpydoc's form."""
    kind = declared.accepts or declared.kind.__name__
    if declared.choices:
        kind = "{" + ", ".join(map(repr, declared.choices)) + "}"
    if declared.is_repeated:
        kind += ", or a list of them"
    if not declared.is_required:
        kind += ", optional" if declared.default is None else f", default {declared.default!r}"
    return f"{name} : {kind}\n{textwrap.indent(textwrap.fill(declared.text, 110), '    ')}"
