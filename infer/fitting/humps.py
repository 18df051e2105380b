"""Two humps: which nodes belong to which, by expectation–maximisation, and then each hump's moments."""

from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from scipy.special import expit, log_expit

from infer.fitting.moments import ConditionalMoments
from infer.fitting.pools import Pools
from infer.regression.formula import Formula
from infer.regression.points import Points
from percolation.support.arrays import Array, floats

if TYPE_CHECKING:
    import pandas as pd

# In nodes. It holds a trend's slope and bend near zero where few nodes speak for them.
_RIDGE = np.diag([1e-6, 0.01, 0.1])
_MOST_SWEEPS = 40
# Gain in the log-likelihood of each node at which a sweep is the last.
_SETTLED = 1e-4
_SWEEPS_TO_PART = 5
_FEWEST_NODES = 25
_LEAST_SHARE = 0.02
# Ashman's D. Two equal Gaussians show two peaks from 2 up; the margin keeps one skewed hump from passing for two.
_APART = 2.5
# A hump with more of its nodes at one value is a spike.
_LARGEST_TIE = 0.3
_NARROWEST = 1e-3
# The nodes' worth of the smooth trend that is added to each pool, since a hump may have no node there.
_ANCHOR = 1.0


@dataclass(frozen=True)
class TrendBasis:
    """1, x and x², where x is log k less `centre`, over `spread`."""

    centre: float
    spread: float

    @classmethod
    def of(cls, degree: Array, count: Array) -> "TrendBasis":
        centre = float(np.average(np.log(degree), weights=count))
        spread = float(np.sqrt(np.average((np.log(degree) - centre) ** 2, weights=count)))
        return cls(centre, max(spread, 0.01))

    def __call__(self, degree: Array) -> Array:
        x = (np.log(degree) - self.centre) / self.spread
        return np.stack([np.ones(x.shape), x, x**2], axis=-1)


def regressed(design: Array, y: Array, weight: Array) -> Array:
    """Weighted ridge regression on the first columns of a basis."""
    ridge = _RIDGE[: design.shape[1], : design.shape[1]]
    return floats(np.linalg.solve((design.T * weight) @ design + ridge, design.T @ (weight * y)))


def logistic_step(design: Array, share: Array, count: Array, coefficients: Array) -> Array:
    """One step of reweighted least squares toward the logistic regression of `share`."""
    logit = design @ coefficients
    fitted = expit(logit)
    variance = np.maximum(fitted * (1 - fitted), 1e-3)
    return regressed(design, logit + (share - fitted) / variance, count * variance)


@dataclass(frozen=True, eq=False)
class Humps:
    """Smooth trends on `basis`: each hump's centre and log width, in rows, and the log odds of the second."""

    basis: TrendBasis
    centres: Array
    log_widths: Array
    log_odds: Array

    def gaussians(self, design: Array) -> tuple[Array, Array]:
        """Each hump's centre and width, in rows."""
        return self.centres @ design.T, np.exp(self.log_widths @ design[:, :2].T)

    def assigned(self, design: Array, z: Array) -> tuple[Array, Array]:
        """Each node's chance of being in each hump, in rows, and its log-likelihood."""
        centre, width = self.gaussians(design)
        log_share = log_expit(np.outer([-1, 1], design @ self.log_odds))
        joint = log_share - np.log(width) - ((z - centre) / width) ** 2 / 2
        total = np.logaddexp(*joint)
        return np.exp(joint - total), total

    def distance(self, design: Array, count: Array) -> float:
        """Ashman's D, averaged over the degrees at which both humps have nodes."""
        (centre, width), share = self.gaussians(design), expit(design @ self.log_odds)
        apart = (centre[1] - centre[0]) / np.sqrt((width**2).mean(axis=0))
        return float(np.average(apart, weights=count * share * (1 - share) + 1e-300))


@dataclass(frozen=True, eq=False, kw_only=True)
class TwoHumpMoments(ConditionalMoments):
    """The moments of the lower hump, those of the `second`, and each pool's share `weight` in the second."""

    names: ClassVar[tuple[str, ...]] = ("mu", "sigma", "mu_2", "sigma_2", "weight")

    humps: Humps
    second: ConditionalMoments
    weight: Array
    weight_error: Array

    def points(self, name: str) -> Points:
        if name == "weight":
            return replace(self.points_of(self.weight, self.weight_error), is_share=True)
        if name.endswith("_2"):
            return self.second.points(name.removesuffix("_2"))
        return super().points(name)

    def table(self, name: str) -> Formula:
        if name == "weight":
            return Formula(engine="table", degrees=self.pools.degrees, constants=self.weight[self.pools.of_degree])
        if name.endswith("_2"):
            return self.second.table(name.removesuffix("_2"))
        return super().table(name)

    def resampled(self, counts: Array) -> ConditionalMoments:
        return split(super().resampled(counts), self.humps, counts)

    def on(self, pools: Pools) -> ConditionalMoments:
        whole = super().on(pools)
        return split(whole, find_humps(whole) or self.humps)

    def to_frame(self) -> "pd.DataFrame":
        second = self.second.to_frame()[["mean", "mean_error", "spread", "spread_error"]].add_suffix("_2")
        return super().to_frame().join(second).assign(weight=self.weight, weight_error=self.weight_error)


def find_humps(whole: ConditionalMoments) -> Humps | None:
    """Two distinct humps on the axis of `whole`, or None. The nodes are first parted by value, and by residual."""
    rows = whole.pools.thinned
    z, basis = whole.scale.score(rows.value), TrendBasis.of(rows.degree, rows.count)
    design = basis(rows.degree)
    residual = z - design @ regressed(design, z, rows.count)
    found = [_settled(basis, design, z, rows.count, _upper_class(key, rows.count)) for key in (z, residual)]
    return max(found, key=lambda pair: pair[1])[0]


def _upper_class(key: Array, count: Array) -> Array:
    """Otsu's cut: the one that leaves the least variance within the two classes."""
    order = np.argsort(key, kind="stable")
    share = np.cumsum(count[order]) / count.sum()
    moment = np.cumsum((count * (key - np.average(key, weights=count)))[order])
    between = np.abs(moment) / np.sqrt(np.maximum(share * (1 - share), _LEAST_SHARE))
    return np.asarray(key > key[order[between.argmax()]])


def _settled(basis: TrendBasis, design: Array, z: Array, count: Array, is_upper: Array) -> tuple[Humps | None, float]:
    """The humps that grow from this parting and their log-likelihood, unless they merge or one of them dwindles."""
    chance, likelihood = floats([~is_upper, is_upper]), -np.inf
    humps = Humps(basis, np.zeros((2, 3)), np.zeros((2, 2)), np.zeros(3))
    for sweep in range(_MOST_SWEEPS):
        if (chance @ count).min() < max(_FEWEST_NODES, _LEAST_SHARE * count.sum()):
            return None, -np.inf
        centres, log_widths = zip(*(_gaussian(design, z, count * row) for row in chance), strict=True)
        humps = Humps(
            basis, floats(centres), floats(log_widths), logistic_step(design, chance[1], count, humps.log_odds)
        )
        chance, each = humps.assigned(design, z)
        before, likelihood = likelihood, float(np.average(each, weights=count))
        if sweep >= _SWEEPS_TO_PART:
            if not humps.distance(design, count) > _APART:
                return None, -np.inf
            if abs(likelihood - before) < _SETTLED:
                break
    tie = np.unique(z, return_inverse=True)[1]
    if any(np.bincount(tie, count * row).max() > _LARGEST_TIE * (count @ row) for row in chance):
        return None, -np.inf
    return humps, likelihood


def _gaussian(design: Array, z: Array, weight: Array) -> tuple[Array, Array]:
    """The trends of one hump's centre and log width. The width's is one scoring step away from a constant."""
    level = np.average(z, weights=weight)
    centre = regressed(design, z - level, weight) + np.r_[level, 0, 0]
    squares = (z - design @ centre) ** 2 + (_NARROWEST * z.std()) ** 2
    variance = np.average(squares, weights=weight)
    return centre, (regressed(design[:, :2], squares / variance - 1, weight) + np.r_[np.log(variance), 0]) / 2


def split(whole: ConditionalMoments, humps: Humps, counts: Array | None = None) -> TwoHumpMoments:
    """Each pool's moments within each hump, with every node shared out by its chances. `counts` are a resample's."""
    pools, rows = whole.pools, whole.pools.described
    count = rows.count if counts is None else counts[pools.rows]
    z, design = whole.scale.score(rows.value), humps.basis(rows.degree)
    chance, (centre, width) = humps.assigned(design, z)[0], humps.gaussians(design)

    def total(terms: Array) -> Array:
        return floats(np.bincount(rows.pool, count * terms, pools.size))

    nodes, x = total(np.ones(len(z))), np.log(rows.degree) - whole.log_degree[rows.pool]

    def hump(i: int) -> ConditionalMoments:
        held, residual = total(chance[i]), z - centre[i]
        shift = total(chance[i] * residual) / (held + _ANCHOR)
        trend_variance = total(width[i] ** 2) / nodes
        squares = total(chance[i] * (residual - shift[rows.pool]) ** 2) + 2 * _ANCHOR * trend_variance
        spread = np.sqrt(squares / (np.maximum(held - 1, 0) + 2 * _ANCHOR))
        return replace(
            whole,
            mean=np.clip(total(centre[i]) / nodes + shift, *whole.scale.limits),
            slope=total(x * centre[i]) / np.maximum(total(x**2), 1e-9) * (pools.highest > pools.lowest),
            spread=spread,
            mean_error=spread / np.sqrt(np.maximum(held, 0.01)),
            relative_spread_error=1 / np.sqrt(2 * np.maximum(held - 1, 0.01)),
        )

    lower, weight = hump(0), np.clip(total(chance[1]) / nodes, 0, 1)
    # Binomial errors at the trend, kept half a node away from 0 and 1.
    expected = (total(expit(design @ humps.log_odds)) + 0.5) / (nodes + 1)
    return TwoHumpMoments(
        **{field.name: getattr(lower, field.name) for field in fields(lower)},
        humps=humps,
        second=hump(1),
        weight=weight,
        weight_error=np.sqrt(expected * (1 - expected) / nodes),
    )
