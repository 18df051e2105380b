"""What `auto` takes P(F|k) to be: on which scale, with one hump or two, and with or without a spike set apart."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from infer.fitting.fit import Fit
from infer.fitting.humps import find_humps, split
from infer.fitting.moments import ConditionalMoments, moments_of
from infer.fitting.pools import Pools
from infer.fitting.scales import unsuitable
from infer.options import SCALES, ScaleName
from percolation.joints.distribution import Joint
from percolation.joints.empirical import EmpiricalJoint
from percolation.process import SIDES, Side
from percolation.support.arrays import Array, floats

# Mean gaps in S: one that cannot be seen in a plot of the curve, and one that a user must be told of.
VISIBLE = 0.003
POOR = 0.02
# A user is also told of a gap this wide at any one threshold.
WIDE = 0.05
_LANDMARKS = 64
_MOST_ROUNDS = 20
_CLOSE_ENOUGH = 0.002
# The scales with no constants, which suit a feature that drifts over time.
PLAIN_SCALES: tuple[ScaleName, ...] = ("raw", "log", "rank")
_GOOD = 0.005
# What a closed form may add to the mean gap in S, and to the widest.
_NEXT_TO_NOTHING = 0.003
_WIDER = 0.015
# A feature with fewer values is one of levels, to which no curve of a scale is fitted.
_FEWEST_VALUES = 30
# A sample of a normal distribution passes each of these limits about 999 times in 1,000.
_LILLIEFORS = 1.25
_JARQUE_BERA = 20
_NODES_FOR_A_TEST = 100
_LARGEST_TIE = 0.03
# Hubs make the fit error of true Gaussians larger than `_good_enough`, but seldom by more than this factor.
_NOISIEST = 5


class Gaps(NamedTuple):
    mean: float
    widest: float


class FitError:
    """Measures the gaps for the worse side of removal, at thresholds that share the nodes out evenly."""

    def __init__(self, pools: Pools) -> None:
        even = pools.pairs.quantiles(50)
        # Hubs can move S where there are few nodes, and the landmarks share out their edge ends too.
        self._at = np.union1d(even, pools.empirical.landmarks(_LANDMARKS))
        self._is_even = np.isin(self._at, even)
        self._curves = self._both_sides(pools.empirical)

    def _both_sides(self, joint: Joint) -> Array:
        return joint.wiring.giant(floats([joint.surviving_at(self._at, side) for side in SIDES]))

    def gaps(self, joint: Joint) -> Gaps:
        gaps = np.abs(self._both_sides(joint) - self._curves)
        return Gaps(float(gaps[:, self._is_even].mean(axis=1).max()), float(gaps.max()))

    def __call__(self, joint: Joint) -> float:
        """The mean gap."""
        return self.gaps(joint).mean


class WideGap(NamedTuple):
    """S at one `threshold`: as `fitted`, and by the theory on the `observed` pairs."""

    threshold: float
    fitted: float
    observed: float


def widest_gap(fitted: Joint, observed: EmpiricalJoint, remove: Side) -> WideGap | None:
    """The widest gap at any threshold at all, if it exceeds `WIDE`.

    The observed curve is flat between values, so the widest gap is at a value or just beside one. Both curves are
    monotone, which bounds the gap between two values, and only stretches that could hold a wider one are searched.
    """
    values = observed.atoms
    places = np.searchsorted(values, observed.landmarks(_LANDMARKS))
    for _ in range(_MOST_ROUNDS):
        at = values[places]
        beside = np.nextafter(at, -np.inf if remove == "above" else np.inf)
        thresholds = np.r_[at, beside]
        ours, theirs = (joint.curve(thresholds, remove=remove) for joint in (fitted, observed))
        gaps, a, b = np.abs(ours - theirs), ours[: len(at)], theirs[: len(at)]
        bound = np.maximum(np.abs(a[1:] - b[:-1]), np.abs(b[1:] - a[:-1]))
        to_beat = gaps.max() + _CLOSE_ENOUGH if gaps.max() > WIDE else WIDE
        is_open = (bound > to_beat) & (np.diff(places) > 1)
        if not is_open.any():
            break
        places = np.union1d(places, np.linspace(places[:-1][is_open], places[1:][is_open], 5).astype(int))
    worst = gaps.argmax()
    if gaps[worst] <= WIDE:
        return None
    return WideGap(float(thresholds[worst]), float(ours[worst]), float(theirs[worst]))


class _Tried(NamedTuple):
    """With the gaps in S of Gaussians that are free at every degree."""

    moments: ConditionalMoments
    mean: float
    widest: float


def simplest_scale(pools: Pools, fit_error: FitError, among: Sequence[ScaleName] = PLAIN_SCALES) -> ConditionalMoments:
    """The first scale on which one Gaussian fits well, or nearly as well as on any."""
    return _simplest(pools, fit_error, among, allows_humps=False).moments


def simplest_description(
    pools: Pools, fit_error: FitError, notices: list[str], *, spike_text: Callable[[float], str] | None, humps: bool
) -> ConditionalMoments:
    """Over all scales, and two `humps` if allowed. With `spike_text`, which writes a value, one may be set apart."""
    chosen, spike = _simplest(pools, fit_error, SCALES, allows_humps=humps), pools.possible_spike()
    if spike is not None and spike_text is not None and chosen.mean > 1.5 * _good_enough(pools):
        apart = _simplest(Pools(pools.pairs, pools.missing, spike), fit_error, SCALES, allows_humps=humps)
        if apart.mean <= min(chosen.mean - VISIBLE, 0.7 * chosen.mean):
            notices.append(
                f"Many nodes have the value {spike_text(spike)}. They are counted as observed, and the formulas "
                f"describe the others: that lowers the fit error of the Gaussians from {chosen.mean:.3f} to "
                f"{apart.mean:.3f}."
            )
            chosen = apart
    if "weight" in chosen.moments.names:
        notices.append(
            "The feature has two humps, so it is fitted as a mixture of two Gaussians. "
            "A share w(k) of the nodes is in the upper one."
        )
    return chosen.moments


def _good_enough(pools: Pools) -> float:
    """True Gaussians miss a sample of n nodes by about 0.25/√n, while ranks match its marginal by construction."""
    return max(_GOOD, 0.35 / float(np.sqrt(pools.described.count.sum())))


def _simplest(pools: Pools, fit_error: FitError, among: Sequence[ScaleName], *, allows_humps: bool) -> _Tried:
    tried: list[_Tried] = []
    for moments in _descriptions(pools, among, allows_humps):
        latest = _Tried(moments, *fit_error.gaps(Fit.of_tables(moments).joint))
        tried.append(latest)
        good_enough = _good_enough(pools) if "weight" in moments.names else _NEXT_TO_NOTHING
        if latest.mean <= good_enough and latest.widest <= WIDE:
            break
        if latest.mean <= _NOISIEST * _good_enough(pools) and _is_plainly_normal(moments):
            break
    else:
        latest = min(tried, key=lambda option: option.mean)

    def costs_little(option: _Tried) -> bool:
        mean, widest = latest.mean + _NEXT_TO_NOTHING, max(WIDE, latest.widest + _WIDER)
        if option.moments.scale.name == "raw":  # the user's own units are worth an error as large as the sample's noise
            mean = max(mean, min(2 * latest.mean, POOR), _good_enough(pools))
            widest = max(widest, _NOISIEST * _good_enough(pools))
        return option.mean <= mean and option.widest <= widest

    return next(filter(costs_little, tried))


def _descriptions(pools: Pools, among: Sequence[ScaleName], allows_humps: bool) -> Iterator[ConditionalMoments]:
    """From the simplest up. Two humps in the user's own units are simpler than a scale of four constants."""
    is_continuous = len(pools.atoms) >= _FEWEST_VALUES and not pools.is_exact_function
    names = [name for name in among if (is_continuous or name in PLAIN_SCALES) and not unsuitable(name, pools.atoms)]
    plain = []
    for name in [name for name in names if name in ("raw", "log")]:
        plain.append(moments_of(pools, name))
        yield plain[-1]
    if allows_humps and is_continuous:
        yield from (split(whole, humps) for whole in plain if (humps := find_humps(whole)))
    yield from (moments_of(pools, name) for name in names if name not in ("raw", "log"))


def _is_plainly_normal(moments: ConditionalMoments) -> bool:
    """Whether F or log F passes the tests of Lilliefors and of Jarque and Bera, within the pools.

    Its fit error is then only the sample's noise, which ranks would lower by copying it.
    """
    pools, rows = moments.pools, moments.pools.described
    nodes = rows.count.sum()
    if moments.scale.name not in ("raw", "log") or "weight" in moments.names or pools.is_exact_function:
        return False
    if moments.scale.least_spread > 1e-3 * np.median(moments.spread):  # values so far from zero that rounding shows
        return False
    # Pools with different means would blur ties, and so hide them from the tests.
    if nodes < _NODES_FOR_A_TEST or np.bincount(pools.row_atom, rows.count).max() > _LARGEST_TIE * nodes:
        return False
    residual = (moments.scale.score(rows.value) - moments.mean_by_degree[pools.row_degree]) / moments.spread[rows.pool]
    order = np.argsort(residual)
    share = rows.count[order] / nodes
    z = residual[order] - share @ residual[order]
    z /= np.sqrt(share @ z**2) or 1.0
    distance = (np.abs(np.cumsum(share) - share / 2 - ndtr(z)) + share / 2).max()
    jarque_bera = nodes / 6 * ((share @ z**3) ** 2 + (share @ z**4 - 3) ** 2 / 4)
    return bool(distance * np.sqrt(nodes) < _LILLIEFORS and jarque_bera < _JARQUE_BERA)
