"""What was read and what is asked of it: the parts that can go, their values, the known wiring, and any fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from infer.data.features import Feature, missing_notices
from infer.data.pairs import MOST_PAIRS, Pairs
from infer.data.roster import Roster
from infer.options import ModelName, Options
from infer.read.cells.names import folded
from infer.read.network.links import edge_values
from infer.read.network.nodes import Nodes
from infer.read.network.stream import StreamedNodes
from infer.structure.evidence import Evidence
from infer.structure.known_edges import KnownEdges
from percolation.curves.removal import Dealing, Instance
from percolation.errors import InputError, listing, option
from percolation.graphs.network import Network
from percolation.graphs.system import System
from percolation.joints.cells import Cells
from percolation.joints.empirical import EmpiricalJoint
from percolation.joints.mixing import Links
from percolation.measures import MeasureName, Words, follows_paths, measure_named
from percolation.process import ORDINARY, Missing, Process
from percolation.support.arrays import Array, floats, generator, rank_correlation
from percolation.support.missing import is_missing

if TYPE_CHECKING:
    from dynamics.pooling import Ensemble
    from infer.fitting.applied_law import AppliedLaw
    from infer.fitting.fit import Fit
    from percolation.joints.copula import MultiGaussianJoint
    from percolation.joints.dealing import Deal

# To be chosen in place of the first, a degree must follow the feature this much more closely, beyond noise.
_CLEARLY_CLOSER = 0.02
# A scenario's pairs by cell are pooled from draws, until they hold this many values.
_POOLED_VALUES, _MOST_POOLED_DRAWS = 200_000, 200


class Stored(NamedTuple):
    """What a model file keeps in place of the evidence: all that the theories take from it."""

    default_model: ModelName
    collapse_level: float | None = None
    links: Links | None = None
    by_cell: "ByCell | None" = None


class ByCell(NamedTuple):
    """For any but the ordinary problem: the `cells`, their `counts` of parts, and the `pairs` of cell and value.

    `degrees` has the mean, in each cell, of the degree that formulas are fitted against.
    """

    cells: Cells
    counts: Array
    degrees: Array
    pairs: Pairs | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """A network of `size` nodes, with `parts` nodes or edges that the `process` can remove.

    `value` has an entry for each known part, or a row with several `features`. With `weights` an entry stands for that
    many nodes, or has that weight in a survey. `summary` has the same as pairs, once they are needed for a fit.
    A streamed table and a saved model have only that, and no `evidence`. An `ensemble` holds several whole networks.
    If `is_node_sample`, the entries were drawn at random from a network of this `size`.
    If `is_distribution`, the pairs are shares of an ideal network, and no table of nodes.

    In a scenario, a `law` gives the missing values, or a `deal` hands all of them out anew. `summary` then has the
    pairs of the average draw.

    `fit` describes one feature, and `copula` several, against the degree `degree_name`, or else the usual one.
    `notices` hold for every answer, and `fit_notices` only where the formulas are used. `titles` are those of the
    columns that were read.
    """

    process: Process = ORDINARY
    measure: MeasureName = "largest"
    has_demand: bool = False
    features: tuple[Feature, ...] = (Feature("value"),)
    missing: Missing = "draw"
    seed: int = 0
    size: int
    parts: int
    evidence: Evidence | None = None
    value: Array | None = None
    weights: Array | None = None
    is_survey: bool = False
    is_node_sample: bool = False
    is_distribution: bool = False
    summary: Pairs | None = None
    law: "AppliedLaw | None" = None
    deal: "Deal | None" = None
    ensemble: "Ensemble | None" = None
    stored: Stored | None = None
    degree_name: str | None = None
    fit: "Fit | None" = None
    copula: "MultiGaussianJoint | None" = None
    notices: tuple[str, ...] = ()
    fit_notices: tuple[str, ...] = ()
    roster: Roster | None = None
    read: dict[str, Any] | None = None
    files: tuple[dict[str, str], ...] = ()
    titles: tuple[str, ...] = ()

    @classmethod
    def on(cls, evidence: Evidence, value: Array, **fields: Any) -> Self:
        """These values on the parts of this network."""
        parts = evidence.size if evidence.process.removes == "nodes" else evidence.links
        own: dict[str, Any] = {
            "process": evidence.process,
            "measure": evidence.measure,
            "has_demand": evidence.roles.demand is not None,
            "size": evidence.size,
            "parts": parts,
            "seed": evidence.seed,
        }
        return cls(evidence=evidence, value=value, **own | fields)

    @classmethod
    def of_pairs(cls, pairs: Pairs, **fields: Any) -> Self:
        own: dict[str, Any] = {"size": pairs.nodes, "parts": pairs.nodes}
        return cls(summary=pairs, **own | fields)

    def sampled_from(self, size: int | None) -> Self:
        """With its nodes as a random sample from a network of this size, if one is given."""
        if size is None:
            return self
        flag = option("network_size", size)
        if self.evidence is not None and (self.evidence.is_complete or self.evidence.is_sample):
            raise InputError(f"{flag} is for a table of sampled nodes with their full degrees, but these have edges.")
        if size < self.size:
            raise InputError(f"{flag} is the size of the whole network, but the table has {self.size:,} nodes already.")
        if size <= (highest := self.pairs.degree.max()):
            raise InputError(f"{flag} is too small for a network in which a node has {highest:,.0f} edges.")
        return replace(self, size=size, parts=size, is_node_sample=True)

    def with_values(self, value: Array) -> Self:
        return replace(self, value=value, summary=None, fit=None, copula=None)

    @property
    def is_scenario(self) -> bool:
        return self.law is not None or self.deal is not None

    def instance(self, system: System, listed: Array | None = None) -> Instance:
        """Its own parts and values, on this graph."""
        assert self.value is not None
        fill = None if self.law is None else self.law.filled
        dealing = Dealing(self.observed, fill, self.deal) if self.is_scenario else None
        return Instance(system, self.value, self.missing, self.degree, listed, self.measure, dealing)

    @property
    def counts_nodes_in_largest(self) -> bool:
        return self.measure == "largest" and not self.has_demand

    @property
    def is_ordinary(self) -> bool:
        """Whether it is the paper's: nodes go from one undirected layer, and S is the largest component's share."""
        return self.process.is_ordinary and self.counts_nodes_in_largest

    @property
    def has_roles(self) -> bool:
        """Whether S depends on which node is which, by its being a source or by its demand."""
        return self.measure == "supply" or self.has_demand

    @property
    def has_theory(self) -> bool:
        """Whether generating functions give this measure under this process."""
        if self.has_roles:
            return self.process.component == "connected" or self.process.is_one_way
        return self.measure in ("largest", "pairs") and not follows_paths(self.measure, self.process)

    def model_for(self, asked: ModelName | None) -> ModelName:
        """For a question whose default is the fitted joint. That cannot serve sources or a demand."""
        return "empirical" if self.has_roles or not self.has_theory else asked or "gaussian"

    @property
    def words(self) -> Words:
        return measure_named(self.measure).words(self.process, self.has_demand)

    @property
    def feature(self) -> Feature:
        return self.features[0]

    @property
    def degree(self) -> Array:
        """Of each known part."""
        assert self.evidence is not None
        degrees = self.evidence.part_degrees
        return degrees[self.degree_name or next(iter(degrees))]

    @cached_property
    def count(self) -> Array:
        """How many nodes each entry stands for. A survey's counts add up to Kish's effective sample size."""
        if self.weights is None:
            return np.ones(len(self.degree))
        if not self.is_survey:
            return floats(self.weights)
        relative = self.weights / self.weights.mean()
        return floats(relative * relative.sum() / (relative @ relative))

    def pairs_of(self, column: int, most: int = MOST_PAIRS) -> Pairs:
        """Of one feature. A part that lacks any feature has no value."""
        assert self.value is not None
        value = self.value if self.value.ndim == 1 else np.where(is_missing(self.value), np.nan, self.value[:, column])
        return Pairs.weighted(self.degree, value, self.weights, is_survey=self.is_survey, most=most)

    @cached_property
    def pairs(self) -> Pairs:
        """Of the first feature. Very many are summed up by quantiles."""
        return self.summary or self.pairs_of(0)

    @cached_property
    def observed(self) -> EmpiricalJoint:
        if self.summary is not None:
            return self.summary.joint(self.missing)
        assert self.value is not None
        return EmpiricalJoint(self.degree, self.value, count=self.count, missing=self.missing)

    @property
    def missing_values(self) -> int:
        """How many of the known parts have no value."""
        if self.law is not None:
            return self.law.given.missing
        if self.value is None or self.weights is not None:
            return self.pairs.missing
        return int(is_missing(self.value).sum())

    @property
    def assumptions(self) -> list[str]:
        """What the theory takes for granted. A saved model has them among its notices."""
        if self.evidence is None or not self.has_theory:
            return []
        return self.evidence.assumptions

    @property
    def has_all_edges(self) -> bool:
        return self.ensemble is not None or (self.evidence is not None and self.evidence.has_all_edges)

    @property
    def default_model(self) -> ModelName:
        if self.stored is not None:
            return self.stored.default_model
        if self.process.removes == "edges":
            return "empirical"  # P(w | k, k′) has two degrees, and formulas only one
        if self.has_roles or not self.has_theory:
            return "empirical"
        return "mixing" if self.is_ordinary and self.evidence and self.evidence.is_sample else "gaussian"

    @cached_property
    def known_edges(self) -> KnownEdges | None:
        """For the ordinary problem, if any edges were given."""
        evidence = self.evidence
        if evidence is None or not self.is_ordinary or self.is_scenario:
            return None
        if not (evidence.is_complete or evidence.is_sample):
            return None
        assert self.value is not None
        network = Network(evidence.size, evidence.system.edges)
        return KnownEdges(network, evidence.degree, self.value, evidence.is_sample, self.seed)

    @cached_property
    def links(self) -> Links | None:
        """The known edges, counted between classes of degree and feature."""
        if self.stored is not None:
            return self.stored.links
        return self.known_edges.links(self.observed) if self.known_edges else None

    @cached_property
    def by_cell(self) -> ByCell:
        if self.stored is not None and self.stored.by_cell is not None:
            return self.stored.by_cell
        assert self.evidence is not None and self.value is not None
        cells = replace(self.evidence.cells, counts_pairs=self.measure == "pairs")
        counts, totals = (np.bincount(cells.members, weights, len(cells.degrees)) for weights in (None, self.degree))
        # A pair of classes that no known edge joins has its own typical degree.
        degrees = np.where(counts > 0, totals / np.maximum(counts, 1), cells.degrees)
        if self.is_scenario:
            return ByCell(cells, floats(counts), degrees, self._pooled_draws(cells.members))
        most = MOST_PAIRS if self.summary is not None and self.summary.is_summary else len(self.value)
        pairs = Pairs.of(cells.members, self.value, most=most) if self.value.ndim == 1 else None
        return ByCell(cells, floats(counts), degrees, pairs)

    def _pooled_draws(self, cell: Array) -> Pairs:
        assert self.evidence is not None
        instance, count = self.instance(self.evidence.system), min(_POOLED_VALUES // len(cell) + 1, _MOST_POOLED_DRAWS)
        values = np.concatenate([instance.drawn(rng) for rng in generator(self.seed).spawn(count)])
        pooled = Pairs.of(np.tile(cell, count), values)
        return replace(pooled, count=pooled.count / count)

    @cached_property
    def collapse_level(self) -> float:
        """The S at which the network counts as collapsed."""
        level_for = measure_named(self.measure).collapse_level
        if self.ensemble is not None:
            return float(
                np.mean([level_for(each.size, int(np.count_nonzero(each.degree))) for each in self.ensemble.networks])
            )
        if self.evidence is not None and self.weights is None and not self.is_node_sample:
            return level_for(self.size, int(np.count_nonzero(self.evidence.eligible)))
        if self.stored is not None and self.stored.collapse_level is not None:
            return self.stored.collapse_level
        return level_for(self.size, round(self.size * (self.observed.probabilities @ (self.observed.degrees > 0))))

    def with_closest_degree(self) -> Self:
        """For a threshold on one feature: formulas and drawn values go by the degree that it follows most closely."""
        if self.process.is_ordinary:
            return self
        assert self.evidence is not None and self.value is not None
        degrees, is_known = self.evidence.part_degrees, ~np.isnan(self.value)
        usable = [name for name, degree in degrees.items() if degree[is_known].any()]
        if len(usable) < 2:
            return replace(self, degree_name=next(iter(degrees)))
        closeness = {name: abs(rank_correlation(degrees[name][is_known], self.value[is_known])) for name in usable}
        closeness[usable[0]] += _CLEARLY_CLOSER + is_known.sum() ** -0.5
        return replace(self, degree_name=max(closeness, key=closeness.__getitem__))


def read_problem(nodes: Nodes, evidence: Evidence, names: Sequence[str], options: Options) -> Problem:
    """The removal of these nodes, or of their edges, by the named columns. With no name, there must be only one."""
    if isinstance(nodes, StreamedNodes):
        feature, pairs = nodes.pairs(names[0] if names else None)
        notices = missing_notices(feature.name, pairs.missing, pairs.nodes, options["missing"])
        problem = Problem.of_pairs(pairs, features=(feature,), **_asked(nodes, options, notices))
        return problem.sampled_from(options.get("network_size"))
    if evidence.process.removes == "edges":
        assert nodes.arcs is not None
        found = [edge_values(nodes.arcs, evidence.process.layers, name, options["merge"]) for name in names]
    else:
        found = [_node_values(nodes, name, evidence) for name in names] or [nodes.values(None)]
    value = np.column_stack([column for _, column in found]) if len(found) > 1 else found[0][1]
    return problem_with(nodes, evidence, tuple(feature for feature, _ in found), value, options)


def problem_with(
    nodes: Nodes,
    evidence: Evidence,
    features: tuple[Feature, ...],
    value: Array,
    options: Options,
    *,
    has_law: bool = False,
) -> Problem:
    """The same, by values that were read already. If it `has_law` to draw them from, any or all may be missing."""
    is_absent, names, removes = is_missing(value), [feature.name for feature in features], evidence.process.removes
    if is_absent.all() and not has_law:
        raise InputError(f"No {removes[:-1]} has a value for all of {listing(names)}.")
    absent, total = int(is_absent.sum()), len(value)
    if nodes.weights is not None and not nodes.is_survey:
        absent, total = int(nodes.weights[is_absent].sum()), nodes.size
    about_missing = [] if has_law else missing_notices(" or ".join(names), absent, total, options["missing"], removes)
    asked = _asked(nodes, options, [*evidence.notices, *about_missing]) | {
        "features": features,
        "weights": nodes.weights,
        "is_survey": nodes.is_survey,
    }
    if nodes.weights is not None:
        asked |= {"size": nodes.size, "parts": nodes.size}
    return Problem.on(evidence, value, **asked).sampled_from(options.get("network_size"))


def _asked(nodes: Nodes, options: Options, notices: list[str]) -> dict[str, Any]:
    return {
        "missing": options["missing"],
        "seed": options["seed"],
        "notices": (*nodes.reading.notices, *notices),
        "read": nodes.reading.what_was_read,
        "files": tuple(nodes.reading.files),
        "titles": (*(nodes.origin or nodes).table.names, *nodes.reading.edge_columns),
    }


def _node_values(nodes: Nodes, wanted: str, evidence: Evidence) -> tuple[Feature, Array]:
    """A process's own degrees, such as the in-degree, are features even where no column holds them."""
    if not evidence.process.is_ordinary and nodes.table.lookup(wanted) is None:
        for name, degree in evidence.node_degrees.items():
            if folded(name) == folded(wanted):
                return Feature(wanted), floats(degree)
    return nodes.values(wanted)
