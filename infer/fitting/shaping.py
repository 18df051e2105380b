"""The constants of a closed-form scale, by minimum distance.

S hangs on the share of the nodes, and of the edge ends, under each threshold. So the constants are those at which one
Gaussian for each pool gives these shares best, in the manner of Cramér and von Mises. Maximum likelihood attends to the
far tails instead, and on real metadata it gave fewer features a closed form.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from infer.fitting.pools import PooledRows, Pools
from infer.fitting.scales import TRANSFORMS, BoxCox, SinhArcsinh, Transform
from infer.options import ScaleName
from infer.regression.points import least_squares
from percolation.support.arrays import Array, even_levels, floats, jittered, run_starts, weighted_quantiles

_LEVELS = even_levels(20)
_MOST_STEPS = 25
_DAMPINGS = floats([1e-5, 1e-3, 3e-2, 1])
_NUDGE = 1e-5
# A weak pull toward the plainest transform, for whatever the shares leave open.
_PULL = 0.003
_DRAWS_FOR_ERRORS = 50
_MOST_POWER = 4
_TAILS = (0.02, 4)

# From rows of free numbers, which are all 0 for the plainest transform, to a transform with a column for each constant.
_Build = Callable[[Any], Transform]


def fitted_transform(pools: Pools, name: ScaleName) -> Transform:
    """Its constants are rounded to a few digits, so that the printed transform is the exact one."""
    kind = TRANSFORMS[name]
    if kind is BoxCox:
        return _box_cox(_Shares(pools.thinned))
    if issubclass(kind, SinhArcsinh):
        return _sinh_arcsinh(_Shares(pools.thinned), kind)
    return kind()


class _Shares:
    """The share of the nodes and of the edge ends under some thresholds: as observed, and as Gaussians give it."""

    def __init__(self, rows: PooledRows) -> None:
        self.rows, self._starts = rows, run_starts(rows.pool)
        at = [weighted_quantiles(rows.value, weight, _LEVELS) for weight in (rows.count, rows.count * rows.degree)]
        self._at = np.union1d(*at)
        self._is_under = (np.sign(self._at - rows.value[:, None]) + 1) / 2

    def _by_pool(self, terms: Array) -> Array:
        return floats(np.add.reduceat(terms, self._starts, axis=-1))

    def gaps(self, transform: Transform, count: Array) -> Array:
        """One row for each row of the transform's constants, or of `count`."""
        z, nodes = np.atleast_2d(transform.forward(self.rows.value)), self._by_pool(count)
        mean = self._by_pool(count * z) / nodes
        squares = self._by_pool(count * (z - mean[:, self.rows.pool]) ** 2)
        # Half a node of the common variance keeps a pool of equal values from having none.
        common = squares.sum(axis=-1, keepdims=True) / nodes.sum(axis=-1, keepdims=True)
        spread = np.sqrt((squares + common / 2) / (nodes + 0.5))
        under = ndtr((np.atleast_2d(transform.forward(self._at))[..., None] - mean[:, None]) / spread[:, None])
        gaps = []
        for weight in (count, count * self.rows.degree):
            share = weight / weight.sum(axis=-1, keepdims=True)
            gaps.append((under * self._by_pool(share)[..., None, :]).sum(axis=-1) - share @ self._is_under)
        return floats(np.nan_to_num(np.hstack(gaps), nan=1.0))

    def _residuals(self, build: _Build, free: Array) -> Array:
        return np.hstack([self.gaps(build(free.T[..., None]), self.rows.count), _PULL * free])

    def _linearised(self, build: _Build, free: Array) -> tuple[Array, Array]:
        residual, *nudged = self._residuals(build, np.vstack([free, free + _NUDGE * np.eye(len(free))]))
        return residual, (floats(nudged) - residual).T / _NUDGE

    def closest(self, build: _Build, start: Array) -> Array:
        """Gauss–Newton, which tries several dampings at once in each step."""
        free = start
        with np.errstate(all="ignore"):
            for _ in range(_MOST_STEPS):
                residual, jacobian = self._linearised(build, free)
                trials = free + np.clip(least_squares(jacobian[None], residual[None], _DAMPINGS), -1.5, 1.5)
                distances = (self._residuals(build, trials) ** 2).sum(axis=1)
                if distances.min() < residual @ residual:
                    free = trials[distances.argmin()]
                if distances.min() > 0.995 * residual @ residual:
                    break
        return free

    def errors(self, build: _Build, free: Array) -> Array:
        """By a Bayesian bootstrap of the nodes, with one Gauss–Newton step for each draw."""
        counts = jittered(np.tile(self.rows.count, (_DRAWS_FOR_ERRORS, 1)), np.random.default_rng(0))
        with np.errstate(all="ignore"):
            gaps = self.gaps(build(free), counts)
            inverse = np.linalg.pinv(self._linearised(build, free)[1])[:, : gaps.shape[1]]
        return floats((gaps @ inverse.T).std(axis=0, ddof=1))


def _box_cox(shares: _Shares) -> Transform:
    unit = _two_digits(float(weighted_quantiles(shares.rows.value, shares.rows.count, floats(0.5))))

    def build(free: Any) -> BoxCox:
        return BoxCox(unit=unit, power=np.clip(free[0], -_MOST_POWER, _MOST_POWER))

    free = shares.closest(build, np.zeros(1))
    error = float(shares.errors(build, free)[0])
    return BoxCox(unit=unit, power=round(float(build(free).power), 2), errors={"power": error})


def _sinh_arcsinh(shares: _Shares, kind: type[SinhArcsinh]) -> Transform:
    """All four constants are fitted. The origin and the unit are then fixed at round numbers, and the rest refitted."""
    x = kind.inner.forward(shares.rows.value)
    low, middle, high = weighted_quantiles(x, shares.rows.count, floats([0.16, 0.5, 0.84]))
    width = (high - low) / 2 or np.ptp(x) or 1.0

    def with_all_free(free: Any) -> SinhArcsinh:
        tail = np.clip(np.exp(free[1]), *_TAILS)
        return kind(origin=middle + width * free[2], unit=width * np.exp(free[3]), skew=free[0], tail=tail)

    free = shares.closest(with_all_free, np.zeros(4))
    rough = with_all_free(free)
    unit = _two_digits(rough.unit)
    origin = round(float(rough.origin), 1 - int(np.floor(np.log10(unit))))

    def build(free: Any) -> SinhArcsinh:
        return kind(origin=origin, unit=unit, skew=free[0], tail=np.clip(np.exp(free[1]), *_TAILS))

    free = shares.closest(build, free[:2])
    best, (skew_error, relative_tail_error) = build(free), shares.errors(build, free)
    errors = {"skew": float(skew_error), "tail": float(best.tail * relative_tail_error)}
    return replace(best, skew=round(float(best.skew), 2), tail=float(f"{best.tail:.3g}"), errors=errors)


def _two_digits(number: float) -> float:
    return float(f"{number:.2g}")
