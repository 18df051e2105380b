"""A fitted function past the observed degrees: how far it can be followed, and the rivals that fit as well.

docs/scenarios.md has the method, and the accuracy page what it gives.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from infer.fitting.fit import Fit
from infer.fitting.median import describes
from infer.fitting.scales import RankScale
from infer.regression.engines import parametric
from infer.regression.formula import Formula, Proposal
from infer.regression.points import Points
from infer.regression.printing import freed
from infer.regression.select import VALUE_FAULTS, Refit, refit_many, tried
from infer.regression.shape import Shape, parse
from percolation.support.arrays import Array, floats, shared_out

# The multiples of the last observed degree at which a formula is checked.
_MULTIPLES = np.geomspace(1, 1e6, 281)
# A formula has run away once the values spread faster than this power of the degree.
_FASTEST = 3
# Levenberg–Marquardt steps for each draw.
_STEPS = 6
# Akaike's criterion charges 1. That gave idle constants, which run wild past the data, too much weight on planted laws.
_NATS_PER_CONSTANT = 2.0


@dataclass(frozen=True, eq=False)
class Extended:
    """It is `inside` at the `observed` degrees, then `outside` to the ends of its `reach`, and then flat."""

    inside: Formula
    outside: Formula
    observed: tuple[float, float]
    reach: tuple[float, float]

    def __call__(self, k: Array) -> Array:
        values = self.outside.at(np.clip(k, *self.reach))
        if self.inside is self.outside:
            return values
        within = np.clip(k, *self.observed)
        return np.where(within == k, self.inside.at(within), values)


def extension(fit: Fit, name: str, count: int, rng: np.random.Generator) -> tuple[Extended, list[Extended]]:
    """The function at any degree, and `count` draws of others that could as well be true.

    A table serves the observed degrees in every draw. Past them it gives way to the formula that it replaced, if that
    fits within chance. Otherwise it is held flat, and so it is in half of the draws.
    """
    own, points = fit.functions[name], fit.points(name)
    rivals = _rivals(own, points, fit.moments.pools.served[0], count, rng)
    if own.shape is not None and not fit.moments.pools.is_exact_function:
        return _extended(fit, name, own), [_extended(fit, name, rival) for rival in rivals]
    table, formula = fit.moments.table(name), own if own.shape is not None else _replaced_formula(own, points)
    tables = [_moved_table(fit, table, points, points.error * rng.standard_normal(len(points.k))) for _ in rivals]
    if formula is None:
        rivals[::2] = tables[::2]
    draws = [_extended(fit, name, rival, inside) for rival, inside in zip(rivals, tables, strict=True)]
    return _extended(fit, name, formula or table, table), draws


def _replaced_formula(table: Formula, points: Points) -> Formula | None:
    if not table.competitors:
        return None
    best = table.competitors[0]
    formula = Formula(
        engine=best.engine,
        degrees=table.degrees[[0, -1]],
        constants=np.empty(0),
        shape=Shape(parse(best.expression)),
        printed=best.expression,
    )
    return formula if describes(formula, points) else None


def _extended(fit: Fit, name: str, formula: Formula, inside: Formula | None = None) -> Extended:
    """A formula is followed until it turns back, runs away, or leaves what the function can be. A table is not."""
    first, last = map(float, fit.moments.pools.degrees[[0, -1]])
    reach = first, last
    if formula.shape is not None:
        down, up = np.geomspace(first, 1, 20), last * _MULTIPLES
        reach = _last_sound(fit, name, formula, down), _last_sound(fit, name, formula, up)
    return Extended(inside or formula, formula, (first, last), reach)


def _last_sound(fit: Fit, name: str, formula: Formula, k: Array) -> float:
    values = formula.at(k)
    low, high = _bounds(fit, name, values[0], np.maximum(k / k[0], k[0] / k) ** _FASTEST)
    with np.errstate(invalid="ignore"):
        steps = np.diff(values, prepend=values[0])
        is_sound = np.isfinite(values) & (values >= low) & (values <= high) & (steps * np.sign(steps[1]) >= 0)
    return float(k[max(int(np.argmin(np.append(is_sound, False))) - 1, 0)])


def _bounds(fit: Fit, name: str, start: float, growth: Array) -> tuple[Array | float, Array | float]:
    """For a function that leaves the observed degrees at `start`, where the values may have spread by this factor."""
    scale = fit.moments.scale
    if name == "weight":
        return 0.0, 1.0
    low, high = np.multiply.outer(scale.limits, np.ones(len(growth)))
    if not isinstance(scale, RankScale):
        room = (scale.high - scale.low) * growth
        low, high = scale.score(scale.low - room), scale.score(scale.high + room)
        if scale.transform.needs_positive:
            low = scale.score(scale.low / (2 * growth))
    if name.startswith("mu"):
        return low, high
    return start / (4 * growth), np.minimum(2 * start * growth, np.maximum((high - low) / 4, start))


def _rivals(own: Formula, points: Points, served: Array, count: int, rng: np.random.Generator) -> list[Formula]:
    """Each is a shape, taken by its weight of evidence, and refitted to points that are moved by their errors."""
    trials = [tried(proposal, points, served) for proposal in _proposals(own, points)]
    trials = [trial for trial in trials if trial.fault not in VALUE_FAULTS[1:]]
    scatter = _scatter(trials, points)
    rivals: list[Formula] = []
    for index, draws in Counter(_by_weight(trials, scatter, count).tolist()).items():
        shape, constants = trials[index].proposal.shape, trials[index].constants
        rival = Formula(engine="parametric", degrees=own.degrees, constants=constants, shape=shape)
        noise = np.sqrt(scatter) * points.error * rng.standard_normal((draws, len(points.k)))
        refitted = refit_many(rival, replace(points, y=_moved(points.y, noise, points)), served, _STEPS)
        rivals += [rival.with_constants(row, rival.degrees) for row in refitted]
    return [rivals[i] for i in rng.permutation(count).tolist()]


def _proposals(own: Formula, points: Points) -> Iterator[Proposal]:
    """The fit's own formula, the parametric families, and what any search had found."""
    found = [*parametric.propose(points, 0)]
    if own.shape is not None and own.engine != "parametric":
        found.append(Proposal(own.engine, "own", own.shape, own.constants[None]))
    for candidate in own.competitors:
        if candidate.family == "symbolic" and candidate.verdict == "lost":
            shape, constants = freed(parse(candidate.expression))
            found.append(Proposal(candidate.engine, candidate.family, shape, floats([constants])))
    return (proposal for proposal in found if len(proposal.shape.names) <= len(points.k))


def _scatter(trials: list[Refit], points: Points) -> float:
    """The square of the Birge ratio: how much further the points lie from the best formula than their errors allow."""
    return max(min(trial.chi2 / max(len(points.k) - len(trial.constants), 1) for trial in trials), 1.0)


def _by_weight(trials: list[Refit], scatter: float, count: int) -> Array:
    """The trial of each draw."""
    cost = floats([trial.chi2 / (2 * scatter) + _NATS_PER_CONSTANT * len(trial.constants) for trial in trials])
    return shared_out(np.exp(cost.min() - cost), count)


def _moved(values: Array, noise: Array, points: Points) -> Array:
    if points.positive:
        return floats(values * np.exp(noise))
    return floats(np.clip(values + noise, 0, 1) if points.is_share else values + noise)


def _moved_table(fit: Fit, table: Formula, points: Points, noise: Array) -> Formula:
    return table.with_constants(_moved(table.constants, noise[fit.moments.pools.of_degree], points), table.degrees)
