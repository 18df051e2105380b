"""The curves ahead."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from infer.data.pairs import Pairs
from infer.data.snapshots import Snapshot
from infer.forecasting.backtest import Backtest, Skill, measure_skill
from infer.forecasting.clock import Clock
from infer.forecasting.draws import NodeDraws, StateDraws
from infer.forecasting.estimates import EstimateAhead, chances_by_step
from infer.forecasting.processes import ChangePoint
from infer.forecasting.states import State, TabulatedAtRandom, shifts
from infer.structure.estimators import Estimator
from infer.structure.problem import Problem
from infer.structure.theory import Theory
from percolation.curves.curves import Curve, Question
from percolation.curves.theory import attack_order
from percolation.support.arrays import Array, floats, generator
from percolation.support.progress import muted, stage

_THEORY_DRAWS = 200
# A draw on a graph costs a sweep. The budget is in nodes and edge ends, over all the steps.
_LEAST_DRAWS, _DRAWS_FOR_A_BAND, _DRAWS_FOR_A_PROBABILITY = 24, 60, 100
_DRAW_BUDGET = 12_000_000
_LEAST_CENTRAL = 9
_LANDMARKS = 48


@dataclass(frozen=True, eq=False, kw_only=True)
class StepAhead:
    """`blend` has the weight of each family of methods. `probability` is that S has been under the target by then."""

    theory: Curve
    estimate: Curve
    blend: dict[str, float]
    probability: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Future:
    steps: list[StepAhead]
    skill: Skill
    change_points: tuple[ChangePoint, ...]


def look_ahead(
    past: Sequence[Snapshot], clock: Clock, horizon: int, question: Question, estimator: Estimator, rewiring: Array
) -> Future:
    """`estimator` is that of the last snapshot. The question's target, if it has one, is for its last threshold."""
    # Within this package the nodes above a threshold go, so for the other side the values change sign.
    sign = 1 if question.remove == "above" else -1
    signed = [replace(snapshot, value=sign * snapshot.value) for snapshot in past]
    backtest, rng = Backtest.of(signed, clock.ticks, estimator.problem.missing), generator(question.seed)
    ahead, known = clock.ticks_ahead(horizon), backtest.past(backtest.last)
    skill = measure_skill(backtest, ahead[-1] - clock.ticks[-1])
    state_draws = StateDraws.of(known, ahead, _THEORY_DRAWS, rng)
    nodes = NodeDraws.of(known, signed, ahead, _graph_draws(past[-1], horizon, question), rng)
    solver = _Solver(nodes=nodes, estimator=estimator, rewiring=rewiring, question=question, sign=sign)

    found, shortfalls = [], []
    with stage("Forecasting", horizon) as advance:
        for step, tick in enumerate(ahead):
            blend = backtest.blend(backtest.last, tick)
            states = [blend.state, *state_draws.around(blend, step)]
            with muted():
                estimate, shortfall = solver.estimate(states, step)
            theory = solver.theory(states) if estimator.problem.has_theory else estimate
            found.append((theory, estimate, blend.families))
            shortfalls.append(shortfall)
            advance()
    chances = chances_by_step(floats(shortfalls)).tolist()
    steps = [
        StepAhead(theory=theory, estimate=estimate, blend=families, probability=chance)
        for (theory, estimate, families), chance in zip(found, chances, strict=True)
    ]
    return Future(steps=steps, skill=skill, change_points=known.smoother(known.period).change_points)


def _graph_draws(origin: Snapshot, horizon: int, question: Question) -> int:
    wanted = _DRAWS_FOR_A_BAND if question.target is None else _DRAWS_FOR_A_PROBABILITY
    affordable = _DRAW_BUDGET / (horizon * (len(origin.degree) + origin.degree.sum(dtype=float)))
    return 2 * int(np.clip(affordable, _LEAST_DRAWS, wanted) / 2)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Solver:
    """From states to curves. The first state is always the forecast itself, and the others are draws around it."""

    nodes: NodeDraws
    estimator: Estimator
    rewiring: Array
    question: Question
    sign: int

    def theory(self, states: list[State]) -> Curve:
        assert self.question.level is not None
        origin, layout, problem = self.nodes.origin, self.nodes.past.layout, self.estimator.problem
        if not problem.is_ordinary:
            return self._theory_on_links(states, self.question.level)
        count = None
        if self._keeps_degrees(states[0]):  # the origin's own nodes then serve, with no loss to their grouping
            degree, value = origin.degree, self.nodes.in_present_order(states[0])
        else:
            degree, value, count = layout.rows(states[0])
        pairs = Pairs(degree, self.sign * value, np.ones(len(degree)) if count is None else count)
        ahead = Problem.of_pairs(pairs, size=problem.size, parts=problem.size, missing=layout.missing)
        curve = Theory(ahead, "empirical").curve(replace(self.question, level=None, target=None))
        variants, asked = self._tabulated(states)
        return variants.with_intervals(curve, self.question.level, shifts(variants.S[:, asked], self.question.level))

    def _theory_on_links(self, states: list[State], level: float) -> Curve:
        """For any but the ordinary problem, each state's values go on the origin's own nodes. Only S gets a band."""
        problem, question = self.estimator.problem, replace(self.question, level=None, target=None)
        values = (self.sign * self.nodes.in_present_order(state) for state in states[: _LEAST_DRAWS + 1])
        theories = [Theory(problem.with_values(value), "empirical") for value in values]
        curve = theories[0].curve(question)
        drawn = floats([theory.joint.curve(question.thresholds, remove=question.remove) for theory in theories])
        low, high = (np.clip(curve.S + shift, 0, 1) for shift in shifts(drawn, level))
        return replace(curve, intervals={"S": (low, high)})

    def estimate(self, states: list[State], step: int) -> tuple[Curve, Array]:
        nodes, centre = self.nodes, self.nodes.in_present_order(states[0])
        ahead = EstimateAhead(
            estimator=self.estimator,
            question=self.question,
            typical=self.sign * nodes.reordered(centre, 0, step),
            rewiring=self.rewiring,
        )
        if self.estimator.problem.is_ordinary and not self.estimator.basis:  # the theory tells all that draws could
            changes = self._by_theory(states, [states[0]])
            return ahead.combined(changes[:1], changes[1:])

        def change(values: Array, draw: int) -> Array:
            return ahead.change(self.sign * nodes.reordered(values, draw, step), draw)

        states = states[: nodes.draws + 1]
        central = floats([change(centre, draw) for draw in range(max(nodes.draws // 4, _LEAST_CENTRAL))])
        scattered = floats([change(nodes.in_present_order(state), draw) for draw, state in enumerate(states[1:])])
        if all(map(self._keeps_degrees, states)) or not self.estimator.problem.is_ordinary:
            return ahead.combined(central, scattered)
        # The future's edges are unknown, so the theory says what a change of the degrees does.
        drift = self._by_theory(states, states)
        return ahead.combined(central + drift[0], scattered + drift[1:])

    def _keeps_degrees(self, state: State) -> bool:
        return np.array_equal(state.shares, self.nodes.past.shares[-1])

    def _by_theory(self, states: list[State], baselines: list[State]) -> Array:
        """The change in each of the quantities, from the baselines' values at the origin's degrees to the states."""
        frozen = [state._replace(shares=self.nodes.past.shares[-1]) for state in baselines]
        variants, asked = self._tabulated(states + frozen)
        target = variants.crossings(variants.S, self.question.target or 0)
        found = np.column_stack([variants.S[:, asked], variants.robustness, *variants.critical, *target])
        return floats(found[: len(states)] - found[len(states) :])

    def _tabulated(self, states: list[State]) -> tuple[TabulatedAtRandom, Array]:
        """The theory on thresholds that span all the states, and where among them those of the question are."""
        pooled = floats([state.quantiles for state in states[:: max(len(states) // 16, 1)]])
        landmarks = np.quantile(pooled, np.linspace(0, 1, _LANDMARKS), method="inverted_cdf")
        asked = self.sign * self.question.thresholds
        falling = attack_order(np.r_[landmarks, asked], "above")
        variants = self.nodes.past.layout.theory(states, falling)
        return replace(variants, thresholds=self.sign * falling), np.searchsorted(-falling, -asked)
