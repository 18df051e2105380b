"""The estimate: the best answer for the user's own network, from all that is known of it. See docs/estimate.md."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import Any, Self

import numpy as np

from infer.structure.assumptions import (
    about_centralities,
    about_edge_sample,
    about_pairs,
    about_paths,
    about_roles,
    about_table,
    centralities_in,
    judged_positions,
    sampling_variance,
    why_no_graphs,
)
from infer.structure.calibration import NORMAL_QUANTILE, SAMPLED_SHARES, Calibration, Weights, doubt, learned_weights
from infer.structure.chance import Null, Nulls
from infer.structure.covariates import (
    FEW_NODES,
    Covariates,
    GainCovariates,
    Kind,
    LinkCovariates,
    MeasureCovariates,
    OnGraphs,
)
from infer.structure.evidence import Evidence, Plausible
from infer.structure.problem import Problem
from infer.structure.theory import Remainders, Theory
from percolation.curves.attack_sets import AttackList, AttackSet, Steps
from percolation.curves.bands import Band, SamplingError, falling
from percolation.curves.baselines import NULLS, BaselineSteps, BlindName, spread_in_theory
from percolation.curves.curves import Curve, Curves, Question, Schedule, sign_of
from percolation.curves.permutation import SHUFFLED_ORIGINS, RealAttack, permutation_test
from percolation.curves.protection.remains import gains_on
from percolation.curves.removal import Instance, ensemble_curves, exact_curves
from percolation.curves.theory import at_random, removal_curve
from percolation.errors import InputError, option
from percolation.graphs.building.plausible import PlausibleGraphs, SampleSigns, plausible_graphs
from percolation.graphs.imputation import donor_edges
from percolation.graphs.network import Network
from percolation.graphs.sweep import WORTH_COMPILING
from percolation.graphs.system import System
from percolation.joints.cells import cell_means
from percolation.joints.distribution import Joint, removed_share
from percolation.joints.empirical import EmpiricalJoint
from percolation.measures import follows_paths
from percolation.process import Side
from percolation.support.arrays import Array, central_interval, floats, generator
from percolation.support.compiling import has_compiled
from percolation.support.missing import is_missing
from percolation.support.progress import stage

_KNOTS = 500
_QUICK_KNOTS = 60
# A single attack is drawn this often on the real graph, and each of many this often.
_DRAWS_OF_ONE, _DRAWS_OF_MANY = 100, 20
# One attack is drawn about this often on each kind of built graph, and this often on the known edges alone.
_DRAWS_ON_BUILT, _DRAWS_ON_KNOWN = 12, 3
# A sample of this many edges counts as much as the pairs alone.
_TELLING_EDGES = 10
_LINK_BUDGET = 400_000
_GRAPHS = (2, 16)
# A prediction sweeps each built graph about so often: for the attack, its nulls and the baselines.
_CURVES = 8
# A sweep of this many links takes about ten seconds.
_MOST_LINKS = 10_000_000


class Estimator(ABC):
    """`basis` lists the evidence that the answers rest on, and `notices` what was assumed about it.

    All that is random follows the problem's seed, so one estimator gives the same answer every time.
    """

    basis: tuple[str, ...] = ()
    turn: int | None = None
    # Of ties and missing values, on the real graph.
    most_draws: int | None = None

    def __init__(self, problem: Problem, *notices: str) -> None:
        self.problem, self.notices = problem, notices
        self.traced: dict[Side, Curves] = {}
        self.shuffled: dict[tuple[Side, int | None], Nulls] = {}

    @abstractmethod
    def trace(self, remove: Side) -> Curves:
        """The estimate along a whole threshold attack."""

    @abstractmethod
    def remainders(self, attacks: AttackSet, level: float) -> Remainders:
        """The estimate after each of any attacks."""

    @abstractmethod
    def baseline(self, name: BlindName) -> Curves:
        """Removal at random or by degree, on the same evidence as the attack."""

    @abstractmethod
    def shuffle(self, remove: Side, shuffles: int | None) -> Nulls:
        """The attack with its values shuffled. With all the edges that is done so often, or as often as is quick."""

    def nulls(self, remove: Side, shuffles: int | None = None) -> Nulls:
        """There are none with 0 `shuffles`. Any other number matters only on the real graph."""
        if shuffles == 0:
            return {}
        shuffles = shuffles if isinstance(self, Exact) else None
        if (remove, shuffles) not in self.shuffled:
            self.shuffled[remove, shuffles] = self.shuffle(remove, shuffles)
        return self.shuffled[remove, shuffles]

    @property
    def graphs(self) -> tuple[Network, ...]:
        """The simple graphs behind the answers, if there are any."""
        return ()

    def curves(self, remove: Side) -> Curves:
        if remove not in self.traced:
            self.traced[remove] = self.trace(remove)
        return self.traced[remove]

    def curve(self, question: Question) -> Curve:
        return self.curves(question.remove).read(question)

    def with_seed(self, seed: int) -> "Estimator":
        problem = self.problem
        if seed == problem.seed:
            return self
        return best_estimator(
            replace(problem, seed=seed, evidence=problem.evidence and replace(problem.evidence, seed=seed))
        )

    def with_values(self, value: Array, turn: int | None = None) -> Self:
        """The same nodes and graphs with other values.

        With a `turn`, the answer is quick and rough, for one of many draws: it takes that turn's graphs, and its band
        is not to be used.
        """
        return self.with_problem(self.problem.with_values(value), turn)

    def with_problem(self, problem: Problem, turn: int | None = None) -> Self:
        """For a problem that differs only in its values."""
        other = copy(self)
        other.problem, other.turn, other.traced, other.shuffled = problem, turn, {}, {}
        return other


class Exact(Estimator):
    """Removal on the real graph. There is a band only where chance plays a part, or over an ensemble's graphs."""

    basis: tuple[str, ...] = ("edges",)

    def trace(self, remove: Side) -> Curves:
        problem = self.problem
        if problem.ensemble is None:
            most = self.most_draws if self.turn is None else 1
            return exact_curves(self._real, remove, problem.seed, problem.collapse_level, most_draws=most)
        pooled = problem.ensemble.value
        schedule = Schedule.of(EmpiricalJoint(problem.ensemble.degree, pooled), len(pooled), remove)
        return ensemble_curves(self._instances(), schedule, problem.seed, problem.collapse_level)

    def baseline(self, name: BlindName) -> Curves:
        return self.real_attack("above", self.canonical_order()).baseline(name, self.problem.seed)

    def shuffle(self, remove: Side, shuffles: int | None) -> Nulls:
        return nulls_of([(self, remove)], shuffles)[0]

    def real_attack(self, remove: Side, listed: Array | None) -> RealAttack:
        return RealAttack(self._instances(listed), self.curves(remove).schedule, self.problem.collapse_level)

    def canonical_order(self) -> Array | None:
        """The order in which shuffles take the parts, so that their ids have no effect. An ensemble has no ids."""
        return self._real.system.canonical_order(self._real.value) if self.problem.ensemble is None else None

    def _instances(self, listed: Array | None = None) -> list[Instance]:
        ensemble = self.problem.ensemble
        if ensemble is None:
            return [replace(self._real, system=replace(self._real.system, origins=SHUFFLED_ORIGINS), listed=listed)]
        values = np.split(ensemble.value, np.cumsum([network.size for network in ensemble.networks])[:-1])
        return [Instance(System.of(network), value) for network, value in zip(ensemble.networks, values, strict=True)]

    def remainders(self, attacks: AttackSet, level: float) -> Remainders:
        runs = _DRAWS_OF_ONE if isinstance(attacks, AttackList) and len(attacks.attacks) == 1 else _DRAWS_OF_MANY
        draws, error = attacks.draws(self._real, runs, generator(self.problem.seed)), None
        if draws.ndim == 3:  # the measure samples
            draws, error = np.clip(draws.mean(axis=2), 0, 1), SamplingError.of(draws[0].T)
        S = np.clip(draws.mean(axis=0), draws.min(axis=0), draws.max(axis=0))
        low, high = central_interval(draws, level)
        if error is None:
            return Remainders(S, low, high)
        return Remainders(S, error.added(S, low, (1 - level) / 2), error.added(S, high, (1 + level) / 2))

    @property
    def graphs(self) -> tuple[Network, ...]:
        return (Network(self.problem.size, self._real.system.edges),)

    @property
    def _real(self) -> Instance:
        assert self.problem.evidence is not None
        return self.problem.instance(self.problem.evidence.system)


def nulls_of(attacks: Sequence[tuple[Estimator, Side]], shuffles: int | None) -> list[Nulls]:
    """For attacks on one network. With all the edges they are tested together, so p-values allow for their number."""
    exact = [(estimator, remove) for estimator, remove in attacks if isinstance(estimator, Exact)]
    if not exact:
        return [estimator.nulls(remove) for estimator, remove in attacks]
    listed, seed = exact[0][0].canonical_order(), exact[0][0].problem.seed
    real = [estimator.real_attack(remove, listed) for estimator, remove in exact]
    tests = {name: permutation_test(real, name, shuffles, seed) for name in NULLS}
    return [{name: Null(*tests[name][place]) for name in NULLS} for place in range(len(real))]


class Saved(Estimator):
    """The curves that a model file kept. One of an earlier format, or saved with no shuffles, has no nulls."""

    def __init__(self, problem: Problem, basis: tuple[str, ...], curves: dict[Side, Curves], *notices: str) -> None:
        super().__init__(problem, *notices)
        self.basis, self.traced = basis, curves
        self.kept_nulls: dict[Side, Nulls] = {}
        self.kept_baselines: dict[BlindName, Curves] = {}

    def trace(self, remove: Side) -> Curves:
        return self.traced[remove]

    def baseline(self, name: BlindName) -> Curves:
        return self.kept_baselines[name]

    def shuffle(self, remove: Side, shuffles: int | None) -> Nulls:
        return self.kept_nulls.get(remove, {})

    def remainders(self, attacks: AttackSet, level: float) -> Remainders:
        raise InputError(
            "A saved model keeps its estimate for thresholds only. Other attacks need the network's files."
        )

    def with_seed(self, seed: int) -> Estimator:
        return self


class Calibrated(Estimator):
    """A model's answer, corrected and given a band as real networks call for."""

    def __init__(self, problem: Problem, *notices: str, weights: Weights | None = None) -> None:
        super().__init__(problem, *notices)
        self.weights = weights or learned_weights()

    @abstractmethod
    def covariates(self, attacks: AttackSet) -> Any: ...

    @abstractmethod
    def band(self, covariates: Any, calibrations: dict[str, Calibration]) -> Band: ...

    def steps(self, remove: Side) -> Steps:
        schedule = Schedule.of(self.problem.observed, self.problem.parts, remove)
        return Steps.of(schedule, _KNOTS if self.turn is None else _QUICK_KNOTS)

    def trace(self, remove: Side) -> Curves:
        steps = self.steps(remove)
        curves, law = self.curves_from(steps, self.covariates(steps), self.weights.calibrations), self.problem.law
        if law is None:
            return curves
        assert isinstance(curves.band, Band)
        early, late = law.reach_of_draws(steps.schedule, steps.gone)
        return replace(curves, band=curves.band.with_shifts(steps.gone, early, late))

    def baseline(self, name: BlindName) -> Curves:
        steps = BaselineSteps.beside(self.steps("above"), name)
        return self.curves_from(steps, self.covariates(steps), self.weights.calibrations)

    def shuffle(self, remove: Side, shuffles: int | None) -> Nulls:
        steps, nulls = self.steps(remove), {}
        for name in NULLS:
            covariates, noise = self.null_covariates(BaselineSteps.beside(steps, name))
            nulls[name] = Null(self.curves_from(steps, covariates, self.weights.calibrations), noise=noise)
        return nulls

    def null_covariates(self, steps: BaselineSteps) -> tuple[Any, float]:
        """With the null's noise. Each built graph has a shuffle of its own, so their spread shows that."""
        covariates = self.covariates(steps)
        return covariates, float(np.trapezoid(covariates.spread, steps.gone) / steps.gone[-1])

    def curves_from(self, steps: Steps, covariates: Any, calibrations: dict[str, Calibration]) -> Curves:
        """Each step is corrected by itself, but the estimate must not rise as parts go."""
        band = self.band(covariates, calibrations)
        band = replace(band, S=falling(band.S))
        return Curves(schedule=steps.schedule, gone=steps.gone, band=band, collapse_level=self.problem.collapse_level)

    def remainders(self, attacks: AttackSet, level: float) -> Remainders:
        band = self.band(self.covariates(attacks), self.weights.calibrations)
        return Remainders(band.S, *band.ends(level))


class FromPairs(Calibrated):
    """The theory, corrected for the kind of network that the degrees suggest.

    Of its notices, those `on_evidence` hold for any use of its graphs. The others are about its curves.
    """

    def __init__(self, problem: Problem, *notices: str, weights: Weights | None = None) -> None:
        super().__init__(problem, *notices, *self.assumed(problem), *about_centralities(problem), weights=weights)
        self.on_evidence, self.is_centrality = notices, bool(centralities_in(problem))
        self._sampling_variance = sampling_variance(problem)

    @staticmethod
    def assumed(problem: Problem) -> list[str]:
        return about_pairs(problem)

    def covariates(self, attacks: AttackSet) -> Covariates:
        observed = self.problem.observed
        mass, has_band = attacks.surviving(observed), self.turn is None
        return Covariates.of_pairs(observed, self.problem.size, mass, self._sampling_variance, has_band=has_band)

    def band(self, covariates: Covariates, calibrations: dict[str, Calibration]) -> Band:
        """The weights were learned on whole networks, so the error of a sample of the nodes is added."""
        band = calibrations["centrality" if self.is_centrality else "pairs"].band(covariates)
        if not self._sampling_variance:
            return band
        error = NORMAL_QUANTILE * covariates.sampling_error
        share_error = NORMAL_QUANTILE * np.sqrt(band.ceiling * np.abs(1 - band.ceiling) * self._sampling_variance)
        ceiling = np.minimum(band.ceiling + share_error, 1)
        return replace(band, below=np.hypot(band.below, error), above=np.hypot(band.above, error), ceiling=ceiling)

    def null_covariates(self, steps: BaselineSteps) -> tuple[Covariates, float]:
        if self.basis or steps.name == "same_degree":  # which leaves the pairs as they are
            return super().null_covariates(steps)
        pairs, observed = self.problem.pairs, self.problem.observed
        column = np.searchsorted(observed.degrees, pairs.degree)
        counts = np.bincount(column, pairs.count * pairs.known, len(observed.degrees))
        return self.covariates(steps), spread_in_theory(observed, counts, generator(self.problem.seed))


class FromGraphs(FromPairs):
    """Removal on graphs that are built to agree with positions, a sample of the edges, or both.

    They are built when they are first needed, and shared with the estimators that `with_values` makes.
    """

    def __init__(self, problem: Problem, *notices: str, weights: Weights | None = None) -> None:
        super().__init__(problem, *notices, weights=weights)
        assert problem.evidence is not None and problem.value is not None
        self.evidence, self._first_value, self._built = problem.evidence, problem.value, list[PlausibleGraphs]()
        self._known_edges = len(self.evidence.system.edges)
        used = {"positions": self.evidence.positions is not None, "edge-sample": self._known_edges}
        self.basis = tuple(name for name, is_used in used.items() if is_used)

    @staticmethod
    def assumed(problem: Problem) -> list[str]:
        return about_table(problem)

    @property
    def graphs(self) -> tuple[Network, ...]:
        return self.plausible().all

    def plausible(self, attacks: AttackSet | None = None) -> PlausibleGraphs:
        """With several features the graphs depend on the attack, as it matters whether neighbours go together."""
        value = self._first_value
        if value.ndim > 1 and attacks is not None:
            return self._build(attacks.trait(self.evidence.degree, value))
        if not self._built:
            self._built.append(self._build(value if value.ndim == 1 else None))
        return self._built[0]

    def covariates(self, attacks: AttackSet) -> Covariates:
        covariates, built = super().covariates(attacks), self.plausible(attacks)
        rng = generator(self.problem.seed).spawn(1)[0]
        runs = max(1, _DRAWS_ON_BUILT // len(built.local)) if isinstance(attacks, AttackList) else 1
        sweeps = WORTH_COMPILING if has_compiled() or self.turn is not None else _CURVES * len(built.all)

        def rows(graphs: Sequence[Network]) -> Array:
            chosen = graphs if self.turn is None or not graphs else [graphs[self.turn % len(graphs)]]
            instances = [self.problem.instance(System.of(graph), built.node_order) for graph in chosen]
            draws = (
                attacks.draw(each, rng, sweeps)
                for each in instances
                for _ in range(1 if attacks.is_certain(each) else runs)
            )
            return floats(list(draws))

        known = [Network(self.evidence.size, self.evidence.system.edges)] if self._known_edges else []
        on_graphs = OnGraphs(*map(rows, (built.local, built.scattered, built.resampled, known * _DRAWS_ON_KNOWN)))
        return covariates.with_graphs(on_graphs, built.signs, self._known_edges, max(1 - self.evidence.known_share, 0))

    def band(self, covariates: Covariates, calibrations: dict[str, Calibration]) -> Band:
        """Thin evidence moves the answer toward that from the pairs alone. Doubt widens the band to hold theirs."""
        evidence, unknown = self.evidence, covariates.unknown
        if covariates.has_scattered:
            band = self._sample_band(covariates, calibrations)
            share = unknown * _TELLING_EDGES**2 / (_TELLING_EDGES**2 + self._known_edges**2)
        else:
            assert evidence.positions is not None
            band = calibrations["positions"].band(covariates)
            share = unknown * float(is_missing(evidence.positions)[evidence.degree > 0].mean())
        from_pairs = super().band(covariates, calibrations)
        band = band.mixed(from_pairs, share)
        if self.is_centrality or (evidence.is_layout and not self._known_edges):
            return band.mixed(band.holding(from_pairs), doubt(unknown))
        return band

    def _sample_band(self, covariates: Covariates, calibrations: dict[str, Calibration]) -> Band:
        if not self.evidence.is_uniform:
            return calibrations["uneven sample"].band(covariates)
        thin, thick = (calibrations[name].band(covariates) for name in SAMPLED_SHARES)
        return thin.mixed(thick, float(np.interp(1 - covariates.unknown, list(SAMPLED_SHARES.values()), [0, 1])))

    def _build(self, value: Array | None) -> PlausibleGraphs:
        evidence = self.evidence
        if value is not None and np.array_equal(value, evidence.degree):
            value = None  # the degree is no second trait
        return plausible_graphs(
            evidence.degree,
            value=value,
            positions=evidence.positions,
            known=Network(evidence.size, evidence.system.edges),
            weights=self.weights.spatial,
            seed=self.problem.seed,
        )


class FromLinks(Calibrated):
    """For edge features, directions and layers: removal on graphs that are built to agree with what is known."""

    def __init__(self, problem: Problem, *notices: str, weights: Weights | None = None) -> None:
        assert problem.evidence is not None
        notices += (*about_edge_sample(problem.evidence), *about_centralities(problem))
        super().__init__(problem, *notices, weights=weights)
        self.evidence, self._first_value, self._built = problem.evidence, problem.value, list[Plausible]()
        self._can_build = self.evidence.links <= _MOST_LINKS and self.evidence.known.degrees.max() < problem.size
        if not self._can_build:
            self.notices += ("The estimate starts from the theory: the degrees are too high to build graphs with.",)
        elif self.evidence.known_share:
            self.basis = ("edge-sample",)

    @property
    def terms(self) -> str:
        return "edge features" if self.problem.process.component == "connected" else "directions and layers"

    def band(self, covariates: Any, calibrations: dict[str, Calibration]) -> Band:
        return calibrations[self.terms].band(covariates)

    def covariates(self, attacks: AttackSet) -> LinkCovariates | MeasureCovariates:
        problem, evidence, joint = self.problem, self.evidence, Theory(self.problem, "empirical").joint
        assert problem.value is not None
        mass, trait, signs = attacks.surviving(joint), attacks.trait(problem.degree, problem.value), SampleSigns()
        if self._can_build:
            built = self._plausible(trait)
            kinds = built.scattered, built.local, built.samples, built.extremes
            scattered, local, samples, extremes = (self._drawn(attacks, each, trait) for each in kinds)
            signs = built.signs
        else:
            scattered = joint.wiring.giant(mass)[None]
            local = samples = extremes = scattered[:0]
        S, spread = np.median(scattered, axis=0), scattered.std(axis=0, ddof=min(len(scattered) - 1, 1))
        if problem.process.removes == "edges":
            spread = np.hypot(spread, self._sampling_error(attacks, S, removed_share(mass), joint))
            # The edges that are left can join only so many nodes.
            ceiling = np.minimum(evidence.eligible.sum(), problem.parts * mass.sum(axis=1) + 1) / problem.size
        else:
            ceiling = mass @ cell_means(evidence.cells.members, evidence.eligible)
        return LinkCovariates(
            S=S,
            spread=spread,
            gap=local.mean(axis=0) - S if len(local) else np.zeros(len(S)),
            lowest=np.min([S, *extremes], axis=0),
            highest=np.max([S, *extremes], axis=0),
            ceiling=np.maximum(ceiling, scattered.max(axis=0)),
            nodes=problem.size,
            unknown=self._unknown,
            kind=self._kind,
            signs=signs,
            shortfall=_shortfall(samples, problem.size) if evidence.is_uniform else 0.0,
        )

    @property
    def _unknown(self) -> float:
        """The share of the links that is made up. In doubt, the band is as wide as if none were known."""
        is_trusted = self._can_build and self.evidence.is_uniform and not centralities_in(self.problem)
        return 1 - self.evidence.known_share if is_trusted else 1.0

    @property
    def _kind(self) -> Kind:
        degrees, counts = np.unique(floats(self.evidence.degree), return_counts=True)
        return Kind.of(degrees, counts / self.problem.size)

    def _plausible(self, trait: Array) -> Plausible:
        """The graphs of one feature serve all its attacks, and the estimators that `with_values` makes."""
        evidence = self.evidence
        if not self._built or len(self.problem.features) > 1:
            count = int(np.clip(_LINK_BUDGET // (evidence.links + evidence.size), *_GRAPHS))
            if self._first_value is not None and self._first_value.ndim == 1:
                trait = self._first_value
            of_nodes = trait if evidence.process.removes == "nodes" else evidence.degree
            self._built[:] = [evidence.plausible(of_nodes, count, self.weights.spatial, generator(self.problem.seed))]
        return self._built[0]

    def _drawn(self, attacks: AttackSet, systems: list[System], trait: Array) -> Array:
        rng, rows = generator(self.problem.seed), []
        sweeps = WORTH_COMPILING if has_compiled() else _CURVES * len(systems)
        with stage("Sweeping graphs", len(systems)) as advance:
            for system in systems:
                instance = self.problem.instance(system)
                if self.problem.process.removes == "edges":
                    value = instance.value[self._donors(system, trait, rng)]
                    instance = replace(instance, value=value, stated_degree=None)
                rows.append(attacks.draw(instance, rng, sweeps))
                advance()
        return floats(rows)

    def _donors(self, system: System, trait: Array, rng: np.random.Generator) -> Array:
        """For each edge of a built graph, the known edge whose value it takes: one of its own layer, if possible."""
        known, donors = self.evidence.system, []
        for layer, rows in zip(system.links, known.by_layer(np.arange(known.parts)), strict=True):
            lenders = rows if len(rows) else np.arange(known.parts)
            donors.append(lenders[donor_edges(layer, self.evidence.degree, known.edges[lenders], trait[lenders], rng)])
        return np.concatenate(donors)

    def _sampling_error(self, attacks: AttackSet, S: Array, removed: Array, joint: Joint) -> Array:
        """A sample gives the share of the edges that go only to within its binomial error, and S moves with that."""
        sampled, fractions, along = len(self.evidence.system.edges), removed, S
        error = np.sqrt((removed * (1 - removed) + 1 / sampled) * (1 - self.evidence.known_share) / sampled)
        # Separate attacks have no slope, so that of random removal at the same S serves.
        if not isinstance(attacks, Steps):
            fractions, along = removal_curve(at_random(joint), joint.wiring)
            removed = np.interp(-S, -along, fractions)
        return floats(
            np.abs(np.interp(removed - error, fractions, along) - np.interp(removed + error, fractions, along)) / 2
        )


class ForOtherMeasure(FromLinks):
    """For supply, a demand and pairs, under any process. Sources and demand stay with their nodes in every graph."""

    def __init__(self, problem: Problem, *notices: str, weights: Weights | None = None) -> None:
        super().__init__(problem, *notices, weights=weights)
        if self.evidence.positions is not None:
            self.basis = ("positions", *self.basis)

    @property
    def terms(self) -> str:
        name = "joined pairs" if self.problem.measure == "pairs" else "supply"
        if "edge-sample" in self.basis:
            return f"{name}, sample"
        return f"{name}, positions" if self.basis else f"{name}, degrees"

    def steps(self, remove: Side) -> Steps:
        """S can fall at once when one of a few sources goes, so there is a step on either side of each."""
        steps, sources, value = super().steps(remove), self.evidence.roles.sources, self.problem.value
        assert value is not None
        if sources is None or self.problem.process.removes == "edges" or sources.sum() > len(steps.gone):
            return steps
        own = value[sources & ~np.isnan(value)]
        around = steps.schedule.gone_at(np.r_[own, np.nextafter(own, sign_of(remove) * np.inf)])
        return replace(steps, gone=np.union1d(steps.gone, around))

    def covariates(self, attacks: AttackSet) -> MeasureCovariates:
        problem, evidence = self.problem, self.evidence
        assert problem.value is not None
        trait = attacks.trait(problem.degree, problem.value)
        built = self._plausible(trait)

        def rows(systems: list[System]) -> Array:
            return self._drawn(attacks, systems if self.turn is None else [systems[self.turn % len(systems)]], trait)

        scattered = rows(built.scattered or built.local)
        local = rows(built.local) if built.local and built.scattered else scattered
        drawn = np.r_[scattered, local]
        # A null's graphs each have their own shuffle, and its R is the mean over those.
        middle = np.mean if isinstance(attacks, BaselineSteps) else np.median
        left, ends, ceiling, fragility = self._survivors(attacks)
        floor = attacks.draw(self.problem.instance(evidence.system), generator(problem.seed), _CURVES)
        return MeasureCovariates(
            S=middle(scattered, axis=0),
            local=middle(local, axis=0),
            spread=(scattered.std(axis=0) + local.std(axis=0)) / 2,
            lowest=drawn.min(axis=0),
            highest=drawn.max(axis=0),
            floor=np.minimum(floor, drawn.min(axis=0)),
            ceiling=np.maximum(ceiling, drawn.max(axis=0)),
            left=left,
            ends=ends,
            fragility=fragility,
            unknown=self._unknown,
            kind=self._kind,
            signs=built.signs,
        )

    def _survivors(self, attacks: AttackSet) -> tuple[Array, Array, Array, Array]:
        """The shares of the parts and of the edge ends that are left, the most that S could be, and the fragility."""
        problem, evidence, (sources, _) = self.problem, self.evidence, self.evidence.roles
        mass, weight = attacks.surviving(Theory(problem, "empirical").joint), evidence.system.weight
        left, by_node = np.clip(mass.sum(axis=1), 0, 1), problem.process.removes == "nodes"

        def surviving(amount: Array) -> Array:
            if by_node:
                return floats(problem.size * mass @ cell_means(evidence.cells.members, amount))
            return np.full(len(left), amount.sum())

        def ends_of(nodes: Array | bool) -> Array:
            return surviving(evidence.degree * nodes) * (1 if by_node else left)

        fragility = np.zeros(len(left))
        if problem.measure == "pairs":
            ceiling = (surviving(evidence.degree > 0) / problem.size) ** 2
        elif sources is None:
            ceiling = surviving(weight * evidence.eligible) / weight.sum()
        else:
            any_source = np.minimum(surviving(sources), 1)
            ceiling = any_source * surviving(weight * (evidence.eligible | sources)) / weight.sum()
            fragility = 1 / np.maximum(ends_of(sources), 1)
        return left, np.minimum(ends_of(True) / evidence.degree.sum(), 1), np.minimum(ceiling, 1), fragility


def _shortfall(samples: Array, nodes: int) -> float:
    """By what part the real sample holds together less well than samples of built graphs, beyond their own scatter.

    That shows what degrees cannot, such as a hierarchy or separate communities. Samples that are too thin to hold
    together show nothing.
    """
    if not len(samples):
        return 0.0
    real, built = samples[0].mean(), samples[1:].mean(axis=1)
    return float(max(built.mean() - 2 * built.std() - real, 0) / (built.mean() + FEW_NODES / nodes))


def best_estimator(problem: Problem) -> Estimator:
    """The best that the evidence allows. Its notices say which of the evidence could not be used, and why."""
    evidence = problem.evidence
    if problem.has_all_edges:
        whole_sample = ["The sample holds every edge."] if evidence and evidence.is_sample else []
        return Exact(problem, *whole_sample, *about_paths(problem))
    if not problem.counts_nodes_in_largest:
        return _for_other_measure(problem)
    if not problem.process.is_ordinary:
        return FromLinks(problem)
    if evidence is None or not evidence.degree.any() or not (evidence.is_sample or evidence.positions is not None):
        return FromPairs(problem)
    if reason := why_no_graphs(problem, evidence):
        return FromPairs(problem, f"The estimate rests on the degrees and values alone: {reason}")
    evidence, about_positions = _with_positions_judged(evidence)
    notices = about_edge_sample(evidence) + about_positions
    if evidence.known_share or evidence.positions is not None:
        return FromGraphs(replace(problem, evidence=evidence), *notices)
    return FromPairs(problem, *notices)


def _with_positions_judged(evidence: Evidence) -> tuple[Evidence, list[str]]:
    are_used, notices = (False, []) if evidence.positions is None else judged_positions(evidence)
    return (evidence if are_used else replace(evidence, positions=None)), notices


def _for_other_measure(problem: Problem) -> ForOtherMeasure:
    assert problem.evidence is not None
    reason = None
    if follows_paths(problem.measure, problem.process):
        reason = "a few shortcuts change every path, and neither the degrees nor a sample show where they are."
    elif not problem.has_theory:
        reason = "no theory or estimate has been checked for it, with this way of being joined."
    elif problem.evidence.links > _MOST_LINKS:
        reason = f"its estimate rests on built graphs, which have at most {_MOST_LINKS:,} edges."
    if reason := reason or why_no_graphs(problem, problem.evidence):
        raise InputError(f"The {problem.words.name} needs all the edges ({option('edges')}): {reason}")
    evidence, notices = _with_positions_judged(problem.evidence)
    return ForOtherMeasure(replace(problem, evidence=evidence), *notices, *about_roles(problem))


def gain_covariates(estimator: FromPairs, chance: Array, chosen: Array, in_theory: float) -> tuple[GainCovariates, str]:
    """What protecting the `chosen` nodes gains on any built graphs, or else in theory; and its calibration's name."""
    saved = chance[chosen].sum() / len(chance)
    if not estimator.basis:
        return GainCovariates.of(floats([in_theory]), saved), "gain in theory"
    gains = gains_on(estimator.graphs, chance, chosen, generator(estimator.problem.seed))
    # An uneven sample gets the wide band that the pairs alone call for.
    is_uniform = estimator.problem.evidence is not None and estimator.problem.evidence.is_uniform
    return GainCovariates.of(gains, saved), "gain on graphs" if is_uniform else "gain in theory"
