"""The ways to forecast the quantiles. Each sees only the `Past`."""

import itertools
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from infer.forecasting.past import Axis, Past
from percolation.support.arrays import Array, floats, run_starts

_RUNNING_MEANS = 40
_MOST_STEPS = 2000
_GROUNDS_FOR_RELAXATION = 0.4
SMOOTHED = "smoothed"


def _relaxing_at_one_rate(past: Past, tick: float, *, span: int, by_degree: bool, axis: Axis) -> Array | None:
    """An exponential approach, at the rate that two successive changes over `span` snapshots show."""
    if len(past.ticks) <= 2 * span:
        return None
    rows, group = [-1 - 2 * span, -1 - span, -1], past.layout.group
    values, (before, last) = past.scaled(past.quantiles[rows], axis), np.diff(past.ticks[rows])
    earlier, later = np.diff(values, axis=0)
    overlap, size = np.bincount(group, earlier * later), np.bincount(group, earlier**2)
    ratio = overlap.sum() / max(size.sum(), 1e-300)
    if by_degree:  # hubs settle sooner; a group that has hardly moved follows the rest
        prior = 1e-4 * size.mean() + 1e-300
        ratio = (overlap + prior * ratio) / (size + prior)
    rates = np.geomspace(8, 1e-4, 400) / max(before, last)
    rate = np.interp(ratio, np.expm1(-rates * last) / -np.expm1(rates * before), rates)
    gain = -np.expm1(-rate * (tick - past.ticks[-1])) / np.expm1(rate * last)
    return past.unscaled(values[-1] + later * (gain[group] if by_degree else gain), axis, past.quantiles[-1])


def _relaxing_at_several_rates(
    past: Past, tick: float, *, order: int, pull: float, axis: Axis, by_node: bool
) -> Array | None:
    """An autoregression: each change is a fixed blend of the `order` before it, fitted for each group of degrees.

    `pull` draws the groups toward one blend for all. The snapshots that it uses must be evenly spaced.
    """
    ticks, series, group = past.ticks[-order - 2 :], past.tracks if by_node else past.quantiles, past.layout.group
    if series is None or len(ticks) < order + 2 or np.ptp(np.diff(ticks)) > 0.01:
        return None
    if axis == "reciprocal" and not past.is_positive:
        return None
    values = past.scaled(series[-order - 2 :], axis)
    changes = np.diff(values, axis=0)
    in_raw_units = changes / values[-1] ** 2 if axis == "reciprocal" else changes
    # Running means along the quantiles smooth their kinks.
    step = _fitted_step(in_raw_units, group, len(group) if by_node else _RUNNING_MEANS, pull)
    if step is None:
        return None
    ahead, power, total = (tick - ticks[-1]) / (ticks[-1] - ticks[-2]), step, np.zeros(step.shape[:2])
    for i in range(min(int(np.ceil(ahead)), _MOST_STEPS)):
        total, power = total + min(ahead - i, 1) * power[:, -1], step @ power
    moved = past.unscaled(values[-1] + (total[group].T * changes[1:]).sum(axis=0), axis, series[-1])
    return past.layout.in_order(moved) if by_node else moved


def _fitted_step(changes: Array, group: Array, means: int, pull: float) -> Array | None:
    """Each group's companion matrix, by ridge regression of the last change on the others. None if nothing moved."""
    order = len(changes) - 1
    starts = run_starts(group, np.arange(len(group)) * means // len(group))
    sample = (np.add.reduceat(changes, starts, axis=1) / np.sqrt(np.diff(starts, append=len(group)))).T
    products = np.add.reduceat(sample[:, :, None] * sample[:, None, :], run_starts(group[starts]))
    size = np.trace(products.mean(axis=0))
    if not size:
        return None
    whole, ridge = products.sum(axis=0), size * np.eye(order)
    common = np.linalg.solve(whole[:-1, :-1] + 1e-9 * ridge, whole[:-1, -1])
    drawn_to_common = products[:, :-1, -1] + pull * size * common
    step = np.tile(np.eye(order, k=1), (len(products), 1, 1))
    step[:, -1] = np.linalg.solve(products[:, :-1, :-1] + pull * ridge, drawn_to_common[..., None])[..., 0]
    # No mode may grow.
    step[:, -1] /= np.maximum(np.abs(np.linalg.eigvals(step)).max(axis=1), 1)[:, None] ** np.arange(order, 0, -1)
    return floats(step)


class Forecaster(NamedTuple):
    """`forecast` gives the quantiles at a tick, or None where the past does not allow it."""

    family: str
    forecast: Callable[[Past, float], Array | None]


def _persistence(past: Past, tick: float) -> Array:
    return floats(past.quantiles[-1])


def _smoothed(past: Past, tick: float, *, period: int | None, is_natural: bool) -> Array:
    other: Axis = "raw" if past.axis == "compressed" else "compressed"
    return past.weighted(past.smoother(period).weights(tick), past.axis if is_natural else other)


def _own_courses(past: Past, tick: float, *, period: int | None) -> Array | None:
    if past.tracks is None:
        return None
    return past.layout.in_order(past.unscaled(past.courses(period).moved(tick), past.axis, past.tracks[-1]))


def _phases(past: Past, tick: float, period: int) -> Array:
    """How far into the cycle each snapshot is, from 0 for those in step with `tick`."""
    return np.asarray(np.round(tick - past.ticks) % period, dtype=int)


def _alike_phases(past: Past, tick: float, *, period: int, cycles: float, tolerance: float) -> Array | None:
    """The mean of the same phase over about this many cycles, and of the phases that look alike, as weekdays do."""
    phase = _phases(past, tick, period)
    if phase.min() > 0:
        return None
    member = floats(phase == np.unique(phase)[:, None])
    centres = member @ past.curves / member.sum(axis=1, keepdims=True)
    apart = np.abs(centres - centres[0]).mean(axis=1) @ member
    distances = np.abs(past.curves[:, None] - past.curves).mean(axis=2)
    noise = np.median(np.sort(distances, axis=1)[:, 1:3].mean(axis=1)) + 1e-12
    weights = np.exp(-((apart / (tolerance * noise)) ** 2) + (past.ticks - past.ticks[-1]) / (cycles * period))
    return past.weighted(weights / weights.sum(), past.axis)


def _usual_phase(past: Past, tick: float, *, period: int) -> Array | None:
    """The median over the cycles, which a holiday does not move."""
    same = _phases(past, tick, period) == 0
    return past.valid(np.median(past.quantiles[same], axis=0)) if same.any() else None


PERSISTENCE = Forecaster("persistence", _persistence)


def _relaxations() -> list[Callable[[Past, float], Array | None]]:
    found: list[Callable[[Past, float], Array | None]] = []
    raw_or_compressed: tuple[Axis, ...] = ("raw", "compressed")
    for axis, (span, by_degree) in itertools.product(raw_or_compressed, ((1, True), (1, False), (3, False))):
        found.append(partial(_relaxing_at_one_rate, span=span, by_degree=by_degree, axis=axis))
    series: tuple[tuple[Axis, bool], ...] = (("compressed", False), ("reciprocal", False), ("raw", True))
    for order, pull, (axis, by_node) in itertools.product((1, 2, 3), (1e-7, 1e3), series):
        found.append(partial(_relaxing_at_several_rates, order=order, pull=pull, axis=axis, by_node=by_node))
    return found


@cache
def _by_family(period: int | None) -> dict[str, list[Forecaster]]:
    forecasts: dict[str, list[Callable[[Past, float], Array | None]]] = {
        SMOOTHED: [partial(_smoothed, period=period, is_natural=is_natural) for is_natural in (True, False)],
        "own course": [partial(_own_courses, period=period)],
        "relaxation": _relaxations(),
    }
    if period:
        settings = ((np.inf, 1.5), (np.inf, 3.0), (1.0, 3.0))
        alike = [partial(_alike_phases, period=period, cycles=c, tolerance=tolerance) for c, tolerance in settings]
        forecasts["season"] = [*alike, partial(_usual_phase, period=period)]
    return {family: [Forecaster(family, forecast) for forecast in found] for family, found in forecasts.items()}


def smoother_of(past: Past) -> Forecaster:
    """On the natural axis. The others are measured against it."""
    return _by_family(past.period)[SMOOTHED][0]


def candidates(past: Past) -> list[Forecaster]:
    """The favourite, then those that may do better where the past gives grounds for them.

    Among many candidates, some would win a short backtest by luck. Where nodes keep to straight lines of their own,
    the quantiles bend only because the nodes pass each other, and extending those bends would mislead.
    """
    if past.has_own_trends("trend"):
        return _by_family(past.period)["own course"]
    families = [SMOOTHED]
    if past.has_own_trends("trend", "damped trend"):
        families.append("own course")
    if past.period:
        families.append("season")
    elif past.smoother(None).weight_of("damped trend") > _GROUNDS_FOR_RELAXATION:
        families.append("relaxation")
    return [candidate for family in families for candidate in _by_family(past.period)[family]]
