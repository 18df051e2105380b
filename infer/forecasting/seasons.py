"""The length of a season, from the calendar or from the snapshots themselves."""

import numpy as np

from infer.forecasting.smoother import Smoother, window
from percolation.support.arrays import Array, floats

_SHORTLIST = 3
_LEAST_LIKENESS = 0.15
# A multiple of a shorter lag must be clearly more alike than it.
_ECHO = 0.6
_SLOW = 16
# The log of the Bayes factor that a season needs, if it is the calendar's and if it is not.
_FOR_THE_CALENDAR, _FOR_ANY_OTHER = -2.0, 6.5
# The nodes' own repeats add their t statistic to that, up to a limit. A larger one, on enough pairs, suffices alone.
_MOST_FROM_REPEATS, _CLEAR_REPEAT, _LEAST_PAIRS = 4.0, 5.0, 20


def span_of(ticks: Array) -> float:
    """How many ticks they cover, with any that have no snapshot."""
    return float(ticks[-1] - ticks[0] + 1)


def find_period(ticks: Array, profile: Array, nodes: Array, calendar: int | None = None) -> int | None:
    """`profile` sums up the distribution at each time, and `nodes` has the values of some nodes.

    The `calendar`'s period needs one full cycle. Any other needs two.
    """
    span, profile = span_of(ticks), _evened(profile)
    longest, changes = int(min(span, len(ticks)) / 2), _changes(ticks, nodes)
    of_nodes = _repeating_lags(ticks[1:], changes, longest)
    lags = [*of_nodes, *_repeating_lags(ticks[1:], _changes(ticks, profile), longest)]
    if longest >= _SLOW:  # a slow wave drowns in the changes, but shows around a straight line
        line = np.vander(ticks - ticks[-1], 2)
        around = profile - line @ np.linalg.lstsq(line, profile)[0]
        lags += [lag for lag in _repeating_lags(ticks, around, longest) if lag >= _SLOW]
    repeats = {lag: _repeat(ticks[1:], changes, lag) for lag in lags}
    needed = {lag: _FOR_ANY_OTHER - np.clip(t, 0, _MOST_FROM_REPEATS) for lag, t in repeats.items()}
    if calendar and span >= calendar:
        needed[calendar] = _FOR_THE_CALENDAR
    if not needed:
        return None
    recent = window(max(needed))
    factors = _log_bayes_factors(ticks[recent], profile[recent], list(needed))
    best = max(needed, key=lambda lag: factors[lag] - needed[lag])
    if factors[best] > needed[best]:
        return best
    # Rush hours and the like come at the same times each day, but at sizes that no smoother follows.
    clear = [lag for lag, t in repeats.items() if t > _CLEAR_REPEAT and len(ticks) - lag > _LEAST_PAIRS]
    return max(clear, key=repeats.__getitem__, default=None)


def _log_bayes_factors(ticks: Array, profile: Array, periods: list[int]) -> dict[int, float]:
    """Of each season against none. Until it has come twice, neither side may put a jump down to a change point."""
    plain = Smoother.of(ticks, profile, None)
    with_changes, factors = plain.with_change_points(), {}
    for period in periods:
        rival = with_changes if len(ticks) >= 2 * period else plain
        factors[period] = Smoother.of(ticks, profile, period).with_change_points().log_evidence - rival.log_evidence
    return factors


def _evened(profile: Array) -> Array:
    """Scaled so that the liveliest column does not drown out the rest, nor a nearly still one become all noise."""
    motion = np.abs(np.diff(profile, axis=0)).mean(axis=0)
    moving = motion[motion > 1e-9 * motion.max()]
    return floats(profile / np.maximum(motion, np.median(moving) / 2 if len(moving) else 1))


def _changes(ticks: Array, rows: Array) -> Array:
    """A season shows in these, whatever the trend."""
    rates = np.diff(rows, axis=0) / np.diff(ticks)[:, None]
    return floats((rates - np.median(rates, axis=0)) / (np.abs(rates).max() or 1))


def _repeating_lags(ticks: Array, rows: Array, longest: int) -> list[int]:
    """The few lags at which the rows are most alike again, having been unlike at a shorter one."""
    # Square roots keep one large row from drowning out the rest.
    rows = rows / (np.sqrt(np.linalg.norm(rows, axis=1, keepdims=True)) + 1e-300)
    products, lags = rows @ rows.T, np.round(ticks[:, None] - ticks)
    squares, has_turned = np.diagonal(products), False
    correlations: dict[int, float] = {}
    scores = {}
    for lag in range(1, longest + 1):
        later, earlier = np.nonzero(lags == lag)
        if len(later) < 3:
            continue
        correlation = 2 * products[later, earlier].sum() / (floats(squares[later] + squares[earlier]).sum() + 1e-300)
        is_echo = any(lag % shorter == 0 and alike > _ECHO * correlation for shorter, alike in correlations.items())
        if has_turned and correlation > _LEAST_LIKENESS and not is_echo:
            correlations[lag], scores[lag] = correlation, correlation * np.sqrt(len(later))
        has_turned = has_turned or correlation < 0
    return sorted(scores, key=lambda lag: -scores[lag])[:_SHORTLIST]


def _repeat(ticks: Array, changes: Array, lag: int) -> float:
    """The t statistic of the nodes moving in the same directions as they did so long before."""
    directions = changes / (np.linalg.norm(changes, axis=1, keepdims=True) + 1e-300)
    cosines = (directions @ directions.T)[np.round(ticks[:, None] - ticks) == lag]
    return float(cosines.mean() * np.sqrt(len(cosines) - 1) / (cosines.std() + 1e-9)) if len(cosines) > 4 else 0.0
