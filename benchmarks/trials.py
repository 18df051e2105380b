"""Trials of the estimate: what some evidence says of a real network, beside what removal on that network gives."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from protection import attacked_networks
from real_networks import GENERATED, TWINS, Case, positions_in

from infer.data.features import Feature
from infer.data.roles import Roles
from infer.options import QUESTIONS, checked
from infer.questions.fit import summarised
from infer.questions.inputs import read_data
from infer.read.network.links import KnownLinks
from infer.structure.calibration import SAMPLED_SHARES, Calibration, Weights
from infer.structure.chance import Gap, Null, Verdict, verdict_on
from infer.structure.estimators import (
    Calibrated,
    Exact,
    ForOtherMeasure,
    FromGraphs,
    FromLinks,
    FromPairs,
    best_estimator,
    gain_covariates,
)
from infer.structure.evidence import Evidence, read_evidence
from infer.structure.problem import Problem, read_problem
from infer.structure.theory import Theory
from percolation.curves.attack_sets import Steps
from percolation.curves.bands import LEARNED_LEVEL
from percolation.curves.baselines import BaselineSteps, NullName
from percolation.curves.curves import Curve, Curves, Question
from percolation.curves.protection.goal import Goal
from percolation.curves.protection.remains import gains_on
from percolation.curves.protection.rule import Exposure, best_rule
from percolation.graphs.building.stubs import NO_LINKS
from percolation.graphs.centrality import centrality
from percolation.graphs.components import distinct
from percolation.graphs.evidence_tests import is_uniform_sample
from percolation.graphs.network import Network
from percolation.process import SIDES, Side
from percolation.support.arrays import Array

ENDS = ["source", "target"]
_LINK_SHARES = {"degrees": 0, "a tenth": 0.1, "half": 0.5}
_CENTRALITIES = ("betweenness", "closeness", "pagerank", "core")
_SAMPLED_NODES = 100
_BLANK_SHARE = 0.2
# What the tables call each kind of evidence about the removal of nodes, in their order.
NODE_EVIDENCE = {
    "pairs": "Pairs",
    "positions": "Positions",
    "tenth": "A tenth",
    "half": "Half",
    "crawl": "A crawl",
    "ego": "Ego networks",
    "strongest": "Strongest edges",
    "stray": "Stray positions",
    "nodes": f"{_SAMPLED_NODES} of the nodes",
    "centrality": "A centrality",
    "betweenness": "Betweenness and a tenth",
    "blanks": "All edges, with blanks",
}
# What the tables call each measure, with its planted sources and demand.
FEW, MANY, DEMAND, PAIRS = PLANTINGS = ("Supply, 1 to 3 sources", "Supply, many sources", "Demand, no sources", "Pairs")
_MANY_SOURCES = 0.03
_GAIN_SHARE = 0.3
_SHUFFLES = 99


@dataclass(frozen=True, eq=False, kw_only=True)
class Trial:
    """The `truth` after some attacks, and the `covariates` there that the calibration named `evidence` weighs.

    `labels` place it in the tables. Misses are learned in units of `scale`. A trial `is_placebo` if its values were
    dealt out at random. It then serves only to learn when to give no verdict against chance. One that `is_check` is
    scored, but teaches nothing.
    """

    evidence: str
    labels: dict[str, str]
    covariates: Any
    truth: Array
    scale: float = 1.0
    is_placebo: bool = False
    is_check: bool = False

    @property
    def network(self) -> str:
        return self.labels["Network"]

    @property
    def is_generated(self) -> bool:
        return GENERATED in (self.labels.get("Kind"), self.network.split(",")[0])

    @property
    def family(self) -> str:
        return TWINS.get(self.network, self.network)


class RealNull(NamedTuple):
    """The mean R of shuffles on the real graph, and the permutation test's verdict."""

    robustness: float
    verdict: Verdict


class Real(NamedTuple):
    """One attack with all the edges, and its nulls."""

    curve: Curve
    nulls: dict[NullName, RealNull]


@dataclass(frozen=True, eq=False, kw_only=True)
class CurveTrial(Trial):
    """One side of one feature. `along` has the covariates at all the `steps`, and `exact` is from all the edges.

    `nulls` has the same covariates for each null, with its noise, if the real graph was shuffled too.
    """

    estimator: Calibrated
    steps: Steps
    along: Any
    exact: Curve
    theory: Array
    nulls: dict[NullName, tuple[Any, float]]
    real_nulls: dict[NullName, RealNull]

    def curves(self, calibrations: dict[str, Calibration]) -> Curves:
        return self.estimator.curves_from(self.steps, self.along, calibrations)

    def null(self, name: NullName, calibrations: dict[str, Calibration]) -> Null:
        covariates, noise = self.nulls[name]
        return Null(self.estimator.curves_from(self.steps, covariates, calibrations), noise=noise)

    def gap(self, name: NullName, calibrations: dict[str, Calibration]) -> Gap:
        return Gap.of(self.curves(calibrations), self.null(name, calibrations))

    def real_harm(self, name: NullName) -> float:
        return self.real_nulls[name].robustness - self.exact.robustness


def _curve_trials(
    evidence: str,
    labels: dict[str, str],
    estimator: Calibrated,
    real: dict[Side, Real],
    truth: dict[Side, Array],
    **role: bool,
) -> Iterator[CurveTrial]:
    # A second estimator does the weighing, so that the built graphs need not be kept.
    light = type(estimator)(estimator.problem)
    for side in SIDES:
        steps, thresholds = estimator.steps(side), real[side].curve.thresholds
        along, gone = estimator.covariates(steps), steps.schedule.gone_at(thresholds)
        arrays = {
            name: np.interp(gone, steps.gone, part)
            for name, part in vars(along).items()
            if isinstance(part, np.ndarray)
        }
        yield CurveTrial(
            evidence=evidence,
            labels=labels,
            covariates=replace(along, **arrays),
            truth=truth[side],
            estimator=light,
            steps=steps,
            along=along,
            exact=real[side].curve,
            theory=Theory(estimator.problem, "empirical").joint.curve(thresholds, remove=side),
            nulls={name: estimator.null_covariates(BaselineSteps.beside(steps, name)) for name in real[side].nulls},
            real_nulls=real[side].nulls,
            **role,
        )


def real_attacks(problem: Problem, thresholds: Array, shuffles: int = _SHUFFLES) -> dict[Side, Real]:
    exact, found = Exact(problem), {}
    for side in SIDES:
        nulls = {
            name: RealNull(null.curves.band.robustness, verdict_on(exact.curves(side), null, LEARNED_LEVEL))
            for name, null in exact.nulls(side, shuffles).items()
        }
        found[side] = Real(exact.curve(Question(remove=side, thresholds=thresholds)), nulls)
    return found


def _problem(network: Network, value: Array, edges: Array = NO_LINKS, **evidence: Any) -> Problem:
    return Problem.on(Evidence(known=KnownLinks(network.degree[:, None], (edges,)), **evidence), value)


def _with_spatial(spatial: tuple[float, ...]) -> Weights:
    return Weights(calibrations={}, spatial=spatial, networks={})


def node_trials(case: Case, spatial: tuple[float, ...], is_placebo: bool) -> list[Trial]:
    """Nodes are removed from one undirected layer. Any `spatial` weights were learned without this network."""
    if is_placebo:
        case = replace(case, value=_placebo(case.value, case.feature))
    network, value = case.network, case.value
    estimators: dict[str, Calibrated] = {"pairs": FromPairs(_problem(network, value))}
    if case.positions is not None:
        estimators["positions"] = FromGraphs(
            _problem(network, value, positions=case.positions), weights=_with_spatial(spatial)
        )
    for name, share in SAMPLED_SHARES.items():
        estimators[name] = FromGraphs(_problem(network, value, case.sample(share).edges, is_sample=True))
    real = real_attacks(_problem(network, value, network.edges, is_complete=True), case.thresholds)
    unshuffled, found = {side: Real(each.curve, {}) for side, each in real.items()}, []

    def add(evidence: str, name: str, estimator: Calibrated, real: dict[Side, Real], **role: bool) -> None:
        labels = {"Evidence": NODE_EVIDENCE[name], "Kind": case.kind, "Network": case.name}
        found.extend(_curve_trials(evidence, labels, estimator, real, case.truth, is_placebo=is_placebo, **role))

    for name, estimator in estimators.items():
        add(name, name, estimator, real)
    # Of the uneven samples, only the crawl serves the verdict against chance.
    for name, sample in case.uneven_samples().items():
        if name == "crawl" or not is_placebo:
            estimator = FromGraphs(_problem(network, value, sample.edges, is_sample=True))
            add("uneven sample", name, estimator, real if name == "crawl" else unshuffled)
    if not is_placebo:
        some = np.random.default_rng(1).choice(network.size, min(_SAMPLED_NODES, network.size), replace=False)
        listed = Problem.on(Evidence(known=KnownLinks(network.degree[some, None], (NO_LINKS,))), value[some])
        add("pairs", "nodes", FromPairs(listed.sampled_from(network.size)), unshuffled, is_check=True)
        add("pairs", "stray", _with_found(case, case.stray_positions()), unshuffled, is_check=True)
    return found


def _with_found(case: Case, positions: Array) -> Any:
    """The estimator for positions that nobody named."""
    return best_estimator(_problem(case.network, case.value, positions=positions, are_positions_found=True))


def assumptions_passed(case: Case) -> dict[str, bool | None]:
    """Whether each kind of evidence passes the test of what the estimate would assume of it."""
    samples = {name: case.sample(share) for name, share in SAMPLED_SHARES.items()} | case.uneven_samples()
    passed = {
        "positions": None if case.positions is None else bool(_with_found(case, case.positions).basis),
        "stray": bool(_with_found(case, case.stray_positions()).basis),
        **{name: is_uniform_sample(case.network.degree, sample.edges) for name, sample in samples.items()},
    }
    return {NODE_EVIDENCE[name]: outcome for name, outcome in passed.items()}


def blank_attacks(case: Case) -> Iterator[tuple[Curves, Array, Curve, Array]]:
    """For each side: the estimate and the theory where some values are blank, and the real curve and S with none."""
    network, is_blank = case.network, np.random.default_rng(0).random(case.network.size) < _BLANK_SHARE
    real = real_attacks(_problem(network, case.value, network.edges, is_complete=True), case.thresholds, 0)
    problem = _problem(network, np.where(is_blank, np.nan, case.value), network.edges, is_complete=True)
    for side in SIDES:
        theory = Theory(problem, "empirical").joint.curve(case.thresholds, remove=side)
        yield Exact(problem).curves(side), theory, real[side].curve, case.truth[side]


def centrality_trials(case: Case) -> list[Trial]:
    """The case's network, with each of some centralities as the feature."""
    network, found = case.network, []
    for name in _CENTRALITIES:
        own = replace(case, value=centrality(network, name).values)
        if len(own.thresholds) <= 2:
            continue
        real = real_attacks(_problem(network, own.value, network.edges, is_complete=True), own.thresholds, 0)
        pairs = replace(_problem(network, own.value), features=(Feature(f"{name} centrality"),))
        sampled = replace(_problem(network, own.value, case.sample(0.1).edges, is_sample=True), features=pairs.features)
        estimators = {"centrality": FromPairs(pairs)}
        if name == "betweenness":
            estimators[name] = FromGraphs(sampled)
        for evidence, estimator in estimators.items():
            labels = {"Evidence": NODE_EVIDENCE[evidence], "Kind": case.kind, "Network": case.name}
            found += _curve_trials("centrality", labels, estimator, real, own.truth, is_check=bool(estimator.basis))
    return found


def planted(planting: str, degree: Array, name: str) -> dict[str, Any]:
    """The measure and the roles. Sources are random nodes with an edge. Many serve a lognormal demand, as in a town."""
    rng, size = np.random.default_rng([*name.encode(), PLANTINGS.index(planting)]), len(degree)
    count = rng.integers(1, 4) if planting == FEW else max(round(_MANY_SOURCES * size), 5)
    sources = np.isin(np.arange(size), rng.choice(np.flatnonzero(degree), count, replace=False))
    demand = rng.lognormal(0, 1, size) * (rng.random(size) < 0.8)
    return {
        FEW: {"measure": "supply", "roles": Roles(sources)},
        MANY: {"measure": "supply", "roles": Roles(sources, demand)},
        DEMAND: {"measure": "largest", "roles": Roles(None, demand)},
        PAIRS: {"measure": "pairs", "roles": Roles()},
    }[planting]


def _measure_trials(
    labels: dict[str, str], whole: Problem, known: dict[str, Problem], spatial: tuple[float, ...], is_placebo: bool
) -> Iterator[CurveTrial]:
    """Each planting on each kind of evidence. They share the graphs that are built, which do not depend on them."""
    thresholds = np.unique(np.nanquantile(whole.value, np.linspace(0.02, 1, 50), method="inverted_cdf"))
    built = {}
    for planting in PLANTINGS:
        roles = planted(planting, whole.evidence.degree, labels["Network"] + whole.feature.name)

        def with_roles(problem: Problem, roles: dict[str, Any] = roles) -> Problem:
            return Problem.on(replace(problem.evidence, **roles), problem.value, degree_name=problem.degree_name)

        if not with_roles(whole).has_theory or (is_placebo and planting == DEMAND):
            continue
        real = real_attacks(with_roles(whole), thresholds, 0 if planting == DEMAND else _SHUFFLES)
        for name, problem in known.items():
            estimator = ForOtherMeasure(with_roles(problem), weights=_with_spatial(spatial))
            if name in built:
                kinds = {kind: getattr(built[name], kind) for kind in ("scattered", "local")}
                own = {kind: [estimator.evidence.system_of(each.links) for each in kinds[kind]] for kind in kinds}
                estimator._built.append(replace(built[name], **own))
            truth, row = {side: real[side].curve.S for side in SIDES}, labels | {"Measure": planting, "Known": name}
            yield from _curve_trials(estimator.terms, row, estimator, real, truth, is_placebo=is_placebo)
            built[name] = estimator._built[0]


def node_measure_trials(case: Case, spatial: tuple[float, ...], is_placebo: bool) -> list[Trial]:
    """Supply, a demand and pairs, as nodes are removed from one undirected layer."""
    network, value = case.network, _placebo(case.value, case.feature) if is_placebo else case.value
    known = {"degrees": _problem(network, value)}
    if case.positions is not None:
        known["positions"] = _problem(network, value, positions=case.positions)
    for name in ("a tenth", "half"):
        known[name] = _problem(network, value, case.sample(_LINK_SHARES[name]).edges, is_sample=True)
    whole = replace(_problem(network, value, network.edges, is_complete=True), features=(Feature(case.feature),))
    labels = {"Removed": "nodes", "Network": f"{GENERATED}, {case.name}" if case.kind == GENERATED else case.name}
    return list(_measure_trials(labels, whole, known, spatial, is_placebo))


def link_measure_trials(folder: Path) -> list[Trial]:
    """The same where edges are removed, or links have a direction or a layer. Each question takes its first feature."""
    found: list[Trial] = []
    for name, questions in itertools.groupby(_link_questions(folder), lambda question: question[0]):
        _, nodes, links, given = next(questions)
        draw = np.random.default_rng(0).random(len(links))
        known = {
            evidence: _read(nodes, given | {"edge_sample": links[draw < share] if share else None})
            for evidence, share in _LINK_SHARES.items()
            if share or "edge_feature" not in given
        }
        labels = {"Removed": "edges" if name == "edges" else "with direction or layers", "Network": folder.name}
        found += _measure_trials(labels, _read(nodes, given | {"edges": links}), known, (), False)
    return found


def _placebo(value: Any, name: str) -> Array:
    """The values in random order, which differs from one `name` to the next."""
    return np.random.default_rng([*name.encode(), len(value)]).permutation(value)


def link_trials(folder: Path, is_placebo: bool) -> list[Trial]:
    """Edges are removed, or links have a direction or a layer."""
    found: list[Trial] = []
    for name, nodes, links, given in _link_questions(folder):
        if is_placebo and (column := given.get("edge_feature")):
            links = links.assign(**{column: _placebo(links[column], name + column)})
        elif is_placebo:
            nodes = nodes.assign(**{given["feature"]: _placebo(nodes[given["feature"]], name + given["feature"])})
        whole = _read(nodes, given | {"edges": links})
        real = real_attacks(
            whole, np.unique(np.nanquantile(whole.value, np.linspace(0.02, 1, 50), method="inverted_cdf"))
        )
        draw, truth = np.random.default_rng(0).random(len(links)), {side: real[side].curve.S for side in SIDES}
        for known, share in _LINK_SHARES.items():
            if share or "edge_feature" not in given:
                estimator = FromLinks(_read(nodes, given | {"edge_sample": links[draw < share] if share else None}))
                labels = {"Question": name, "Known": known, "Network": folder.name}
                found += _curve_trials(estimator.terms, labels, estimator, real, truth, is_placebo=is_placebo)
    return found


def _read(table: pd.DataFrame, given: dict[str, Any]) -> Problem:
    options = checked(QUESTIONS["fit"], given)
    nodes, names = read_data(table, None, options)
    return summarised(read_problem(nodes, read_evidence(nodes, options), names, options))


def _link_questions(folder: Path) -> Iterator[tuple[str, pd.DataFrame, pd.DataFrame, dict[str, Any]]]:
    """Each one's name, nodes, links and options. Nodes are renumbered, as their order often follows the wiring."""
    nodes = pd.read_csv(folder / "nodes.csv")
    number = pd.Series(np.random.default_rng(0).permutation(len(nodes)), index=nodes.id)
    nodes = nodes.assign(id=number.to_numpy()).sort_values("id").reset_index(drop=True)

    def read(name: str) -> pd.DataFrame:
        table = pd.read_csv(folder / name)
        return table.assign(**{key: table[key].map(number) for key in ENDS})

    def counted(*ends: pd.Series) -> Array:
        return np.bincount(np.concatenate(ends), minlength=len(nodes))

    edges, joined = read("edges.csv"), {}
    for column in edges.columns[2:]:
        yield "edges", nodes[["id", "degree"]], edges[[*ENDS, column]], {"edge_feature": column}
    if (folder / "arcs.csv").exists():
        arcs = read("arcs.csv")
        degrees = {"in_degree": counted(arcs.target), "out_degree": counted(arcs.source)}
        joined |= {component: (degrees, arcs, {"directed": component}) for component in ("strong", "in", "out")}
    if (folder / "layers.csv").exists():
        layers = read("layers.csv")
        degrees = {f"degree_{name}": counted(rows.source, rows.target) for name, rows in layers.groupby("layer")}
        joined["layers"] = degrees, layers, {"layer": "layer"}
    for name, (degrees, links, given) in joined.items():
        for feature in nodes.columns[2:]:
            yield name, nodes[["id", feature]].assign(**degrees), links, given | {"feature": feature}
        if name in ("strong", "layers"):
            # The real arcs and layers have no values, so each link takes the mean rank of its ends' first feature.
            rank = nodes.iloc[:, 2].rank().to_numpy()
            valued = links.assign(value=rank[links[ENDS].to_numpy()].mean(axis=1))
            yield f"edges, {name}", nodes[["id"]].assign(**degrees), valued, given | {"edge_feature": "value"}


def write_generated(folder: Path) -> None:
    """Randomly wired networks in the same form. They keep the learning honest about wiring that the real ones lack."""
    rng, size = np.random.default_rng(0), 3000
    for name, weights in (("even", np.ones(size)), ("with hubs", rng.pareto(2, size) + 1)):
        ends = distinct(np.sort(rng.choice(size, (4 * size, 2), p=weights / weights.sum()), axis=1))
        links = pd.DataFrame(rng.permuted(ends, axis=1), columns=ENDS)
        edges = links[rng.random(len(links)) < 0.5]
        degree = np.bincount(edges.to_numpy().ravel(), minlength=size)
        tables = {
            "nodes": pd.DataFrame({"id": range(size), "degree": degree, "value": rng.normal(np.log(weights))}),
            "edges": edges.assign(value=rng.normal(np.log(degree[edges.to_numpy()]).mean(axis=1))),
            "arcs": links,
            "layers": links.assign(layer=rng.choice(["a", "b"], len(links))),
        }
        (network := folder / f"{GENERATED}, {name}").mkdir()
        for part, table in tables.items():
            table.to_csv(network / f"{part}.csv", index=False)


def gain_trials(folder: Path, spatial: tuple[float, ...]) -> list[Trial]:
    """What the rule's nodes really gain, under each feature's attacks and three budgets."""
    rng, found, estimators = np.random.default_rng(0), [], {}
    for _, network, lost in attacked_networks([folder], (0.1, 0.3, 0.5, 0.7)):
        estimators = estimators or _gain_estimators(folder, network, spatial)
        exposure = Exposure(network.degree, lost.astype(float))
        costs = {"": np.ones(network.size), ", with random costs": rng.lognormal(0, 1, network.size)}
        for share, (priced, cost) in itertools.product((0.002, 0.01, 0.05), costs.items()):
            chosen = best_rule(exposure, cost, Goal(budget=max(1, round(share * network.size))))
            if not len(chosen):
                continue
            in_theory = exposure.S(chosen) - exposure.S(chosen[:0])
            real = gains_on([network], exposure.chance, chosen, rng)
            for name in ["Pairs"] if priced else estimators:
                covariates, evidence = gain_covariates(estimators[name], exposure.chance, chosen, in_theory)
                labels = {"Evidence": name + priced, "Network": folder.name}
                scale = covariates.gain[0] + covariates.saved[0]
                found.append(Trial(evidence=evidence, labels=labels, covariates=covariates, truth=real, scale=scale))
    return found


def _gain_estimators(folder: Path, network: Network, spatial: tuple[float, ...]) -> dict[str, FromPairs]:
    """Their graphs are built without the feature, so that one set serves every attack."""
    blank = np.zeros(network.size)
    sample = network.edges[np.random.default_rng(0).random(len(network.edges)) < _GAIN_SHARE]
    found: dict[str, FromPairs] = {
        "Pairs": FromPairs(_problem(network, blank)),
        f"{_GAIN_SHARE:.0%} of the edges": FromGraphs(_problem(network, blank, sample, is_sample=True)),
    }
    if (positions := positions_in(folder / "positions.csv", pd.read_csv(folder / "nodes.csv").id)) is not None:
        found["Positions"] = FromGraphs(_problem(network, blank, positions=positions), weights=_with_spatial(spatial))
    return found
