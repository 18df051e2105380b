"""The network that a law is put on: data that need have no feature, a distribution of degrees, or one made by h(k)."""

from dataclasses import replace
from typing import Any

import numpy as np

from infer.data.features import Feature
from infer.data.pairs import Pairs
from infer.fitting.law import Law, OwnFunction
from infer.options import Options, is_given
from infer.questions.formulas import degrees_text
from infer.questions.inputs import Values, read_data, roster_of
from infer.read.cells.conditions import read_feature
from infer.read.cells.names import words_of
from infer.read.cells.table import Table
from infer.read.network.assemble import degrees_as_table
from infer.read.network.degree_shares import checked_shares, degree_shares
from infer.read.network.links import edge_values
from infer.read.network.nodes import Nodes
from infer.structure.evidence import Evidence, read_evidence
from infer.structure.problem import Problem, problem_with
from infer.structure.suitability import (
    require_same_name,
    require_same_process,
    require_same_unit,
    require_same_unit_in_titles,
)
from percolation.errors import InputError, listing, option, suggestion
from percolation.support.arrays import Array, floats

_DEFAULT_SIZE = 1_000_000


def network_for(
    law: Law, source: Problem | None, data: Any, values: "Values | None", options: Options
) -> tuple[Law, Problem]:
    """The network with any values that it has; and the law, named after its column if it had no name.

    `source` is what the law was fitted on.
    """
    asked = options["feature"] or options["edge_feature"]
    require_same_name(law, asked)
    if asked and not law.is_named:
        law = replace(law, feature=law.feature._replace(name=asked))
    if (shares := degree_shares(data)) is None:
        network = _read(law, source, data, values, options)
    else:
        network = _of_distribution(law, shares, values, options)
    if not network.pairs.degree.any():
        raise InputError("No node has an edge, so S is 0 at every threshold.")
    if source is None:
        return law, network
    require_same_process(source, network)
    return law, replace(network, degree_name=source.degree_name)


def _read(law: Law, source: Problem | None, data: Any, values: "Values | None", options: Options) -> Problem:
    name = law.feature.name
    is_of_edges = is_given(options, "edge_feature") or (
        source is not None and source.process.removes == "edges" and not is_given(options, "feature")
    )
    named: Options = {"edge_feature": name} if is_of_edges else {"feature": name}
    options = options | named | {"missing": "draw"}
    data = data if values is not None else degrees_as_table(data)
    nodes, names = read_data(data, values, options, has_map=True)
    if len(names) > 1:
        raise InputError(f"A law describes one feature, but the values have {len(names)} columns.")
    if is_of_edges and nodes.edges is None:
        raise InputError(
            f"The law describes {name!r} of the edges, so it needs them: all ({option('edges')}), "
            f"or a random sample ({option('edge_sample')})."
        )
    evidence = read_evidence(nodes, options)
    value = _known_values(law, nodes, evidence, names[0], options)
    problem = problem_with(nodes, evidence, (law.feature,), value, options, has_law=True)
    degree_name = None if evidence.process.is_ordinary else next(iter(evidence.part_degrees))
    notices = (*problem.notices, *problem.assumptions)
    return replace(problem, roster=roster_of(nodes, data), degree_name=degree_name, notices=notices)


def _known_values(law: Law, nodes: Nodes, evidence: Evidence, name: str, options: Options) -> Array:
    """NaN for each part that has none."""
    arcs = nodes.arcs if evidence.process.removes == "edges" else None
    table: Table = nodes.table if arcs is None else arcs.table
    blank, column = np.full(len(next(iter(evidence.part_degrees.values()))), np.nan), table.lookup(name)
    if column is None:
        require_same_unit_in_titles(name, table.names)
        others = [title for title in table.names if title not in nodes.roles]
        longer = [title for title in others if set(words_of(name)) < set(words_of(title))]
        close = suggestion(name, others) or (f" {listing(longer, 3)} was not used." if longer else "")
        nodes.reading.note(f"The data have no column {name!r}, so every value follows the law.{close}")
        return blank
    if np.isnan(read_feature(table, column, nodes.reading.trial()).values).all():
        nodes.reading.note(f"The column {column!r} is empty, so every value follows the law.")
        return blank
    found, value = (
        nodes.values(column) if arcs is None else edge_values(arcs, evidence.process.layers, column, options["merge"])
    )
    require_same_unit(law.feature, found)
    return value


def _of_distribution(law: Law, shares: tuple[Array, Array], values: "Values | None", options: Options) -> Problem:
    needless = [
        name
        for name in options
        if name not in ("feature", "network_size", "draw_all", "seed") and is_given(options, name)
    ]
    if needless or values is not None:
        given = option(needless[0]) if needless else "values"
        raise InputError(f"A distribution of degrees has no nodes of its own, so it cannot take {given}.")
    return _ideal(law.feature, *shares, options["network_size"] or _DEFAULT_SIZE, options["seed"])


def _ideal(feature: Feature, degrees: Array, shares: Array, size: int, seed: int) -> Problem:
    pairs = Pairs(degrees.astype(np.int64), np.full(len(degrees), np.nan), shares * size)
    return Problem.of_pairs(pairs, features=(feature,), is_distribution=True, seed=seed)


def network_of_heights(law: Law, h: OwnFunction, before: Problem) -> Problem:
    """As many nodes as `before`, in the shares that h(k) and the law's Gaussians give. Isolated ones keep theirs."""
    if not before.is_ordinary:
        raise InputError(
            f"{option('h')} makes a new network, which needs nodes of one undirected layer, and the usual S."
        )
    pairs = before.pairs
    linked = floats(np.unique(pairs.degree[pairs.degree > 0]))
    k = linked if before.is_distribution else np.arange(linked[0], linked[-1] + 1)
    heights = h(k)
    if not (is_sound := np.isfinite(heights) & (heights >= 0)).all():
        at = int(is_sound.argmin())
        raise InputError(f"h(k) must be finite and not negative, but at degree {k[at]:g} it is {heights[at]:g}.")
    mass = heights * law.on(k, heights + 1e-300).area(k) / np.maximum(1 - law.spike_share(k), 1e-9)
    if not mass.any():
        raise InputError("These formulas give no node: h(k) is 0 everywhere, or μ(k) lies far outside the limits.")
    isolated = pairs.count[pairs.degree == 0].sum() / pairs.count.sum()
    shares = checked_shares(np.r_[0, k], np.r_[isolated, (1 - isolated) * mass / mass.sum()])
    notice = (
        f"h(k) = {h.expression} is the peak of the joint, at {degrees_text(k[0], k[-1])}. "
        "So a degree's share of the nodes is h(k) times σ(k), times the part of its Gaussian inside any limits. "
        "No edge or known value is used."
    )
    return replace(_ideal(law.feature, *shares, before.size, before.seed), notices=(notice,))
