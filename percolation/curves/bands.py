"""How uncertain S is at each step of an attack: by the quantiles of draws, or by a band that was learned."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from percolation.support.arrays import Array, floats

LEARNED_LEVEL = 0.9
# The quantiles that are kept of draws. They are exact at the levels 0.5, 0.8, 0.9 and 0.95, and straight between.
KEPT_QUANTILES = (0, 0.025, 0.05, 0.1, 0.25, 0.75, 0.9, 0.95, 0.975, 1)

Ends: TypeAlias = tuple[Array, Array]


class SamplingError(NamedTuple):
    """The `standard` error of the mean of so many independent `samples`."""

    standard: Array
    samples: int

    @classmethod
    def of(cls, rows: Array) -> Self:
        return cls(rows.std(axis=0, ddof=1) / np.sqrt(len(rows)), len(rows))

    def reach(self, quantile: float) -> Array:
        """From the mean to this quantile, by Student's t."""
        from scipy.special import stdtrit

        return floats(self.standard * stdtrit(self.samples - 1, np.clip(quantile, 0.001, 0.999)))

    def added(self, mean: Array, end: Array, quantile: float) -> Array:
        """An `end` of a share's interval, moved out for this error."""
        return floats(np.clip(mean + np.sign(quantile - 0.5) * np.hypot(end - mean, self.reach(quantile)), 0, 1))


@dataclass(frozen=True, eq=False, kw_only=True)
class Quantiles:
    """The mean `S` and `robustness` of draws, and the `KEPT_QUANTILES` of each in `rows` and `areas`.

    Both are empty where there was only one draw.
    """

    S: Array
    robustness: float
    rows: Array
    areas: Array

    @classmethod
    def of(cls, draws: Sequence[Array], areas: Sequence[float]) -> Self:
        if len(draws) == 1:
            return cls(S=draws[0], robustness=areas[0], rows=np.empty((0, len(draws[0]))), areas=np.empty(0))
        stacked = floats(draws)
        rows, kept_areas = np.quantile(stacked, KEPT_QUANTILES, axis=0), np.quantile(areas, KEPT_QUANTILES)
        # Clipping makes a mean exact where the draws agree.
        robustness = float(np.clip(np.mean(areas), min(areas), max(areas)))
        return cls(
            S=np.clip(stacked.mean(axis=0), rows[0], rows[-1]), robustness=robustness, rows=rows, areas=kept_areas
        )

    def widened(self, error: "SamplingError", area_error: "SamplingError") -> Self:
        """With an independent error that all the draws share."""

        def kept(quantiles: Array, mean: Array, own: SamplingError) -> Array:
            rows = quantiles if len(quantiles) else [mean] * len(KEPT_QUANTILES)
            return floats([own.added(mean, row, level) for row, level in zip(rows, KEPT_QUANTILES, strict=True)])

        rows, areas = kept(self.rows, self.S, error), kept(self.areas, floats(self.robustness), area_error)
        return replace(self, rows=rows, areas=areas)

    def along(self, level: float) -> Ends:
        return _central(self.rows, self.S, level)

    def at_crossings(self, level: float) -> Ends:
        return self.along(level)

    def area(self, gone: Array, level: float) -> tuple[float, float, float]:
        """R, and the ends of its interval."""
        low, high = _central(self.areas, floats(self.robustness), level)
        return self.robustness, float(low), float(high)


def _central(quantiles: Array, mean: Array, level: float) -> Ends:
    """The interval holds the mean, even where a few draws pull that far from the others."""
    if not len(quantiles):
        return mean, mean
    ends = []
    for place in np.interp([(1 - level) / 2, (1 + level) / 2], KEPT_QUANTILES, np.arange(len(KEPT_QUANTILES))).round(9):
        under, over = quantiles[int(np.floor(place))], quantiles[int(np.ceil(place))]
        ends.append(under + place % 1 * (over - under))
    return np.minimum(ends[0], mean), np.maximum(ends[1], mean)


@dataclass(frozen=True, kw_only=True)
class Widths:
    """How other intervals follow from the 90% band.

    Errors along a curve partly cancel, so the intervals of R (`area`) and of a `crossing` use only a multiple of it.
    Widths grow with the level as the normal quantile does, to the power `tail`.

    They cancel further between an attack and its values shuffled. For a verdict of `more` harm, or of `less`, the gap
    in R must pass that multiple of R's interval, and so many times the `noise` of the shuffles.
    """

    area: float = 1.0
    crossing: float = 1.0
    tail: float = 1.0
    more: float = 1.0
    less: float = 1.0
    noise: float = 1.0

    def at_level(self, level: float) -> float:
        asked, learned = (-NormalDist().inv_cdf((1 - part) / 2) for part in (level, LEARNED_LEVEL))
        return float((asked / learned) ** self.tail)

    def mixed(self, other: "Widths", share: float) -> "Widths":
        return Widths(**{name: own + share * (vars(other)[name] - own) for name, own in vars(self).items()})


@dataclass(frozen=True, eq=False, kw_only=True)
class Band:
    """S, and how far the 90% band reaches `below` and `above` it. No wiring passes the `floor` or the `ceiling`."""

    S: Array
    below: Array
    above: Array
    floor: Array
    ceiling: Array
    widths: Widths

    def ends(self, level: float = LEARNED_LEVEL, multiple: float = 1) -> Ends:
        """For separate attacks."""
        scale = multiple * self.widths.at_level(level)
        low, high = self.S - scale * self.below, self.S + scale * self.above
        return np.maximum(low, np.minimum(self.floor, self.S)), np.minimum(high, np.maximum(self.ceiling, self.S))

    def along(self, level: float, multiple: float = 1) -> Ends:
        """For the steps of one attack. The ends never rise unless S does, as an in- or out-component can."""
        low, high = self.ends(level, multiple)
        if not (np.diff(self.S) <= 0).all():
            return low, high
        return np.minimum(falling(low), self.S), np.maximum(falling(high), self.S)

    def at_crossings(self, level: float) -> Ends:
        return self.along(level, self.widths.crossing)

    def area(self, gone: Array, level: float) -> tuple[float, float, float]:
        """R, and the ends of its interval."""
        middle, low, high = np.trapezoid([self.S, *self.along(level, self.widths.area)], gone) / gone[-1]
        return float(middle), float(low), float(high)

    def holding(self, other: "Band") -> "Band":
        """This band, widened to hold the other. No verdict from such a band has been checked, so it needs all of it."""
        low, high = other.ends()
        below, above = np.maximum(self.below, self.S - low), np.maximum(self.above, high - self.S)
        return replace(self, below=below, above=above, widths=replace(self.widths, more=1.0, less=1.0))

    def with_shifts(self, gone: Array, early: Array, late: Array) -> "Band":
        """With an independent error in how far the attack has got: at each step, anywhere from `early` to `late`."""
        high, low = (np.interp(shifted, gone, self.S) for shifted in (early, late))
        return replace(
            self,
            below=np.hypot(self.below, np.maximum(self.S - low, 0)),
            above=np.hypot(self.above, np.maximum(high - self.S, 0)),
            floor=np.minimum(self.floor, np.interp(late, gone, self.floor)),
            ceiling=np.maximum(self.ceiling, np.interp(early, gone, self.ceiling)),
        )

    def mixed(self, other: "Band", share: float) -> "Band":
        """This band, moved `share` of the way to the other."""
        arrays = {name: own + share * (vars(other)[name] - own) for name, own in vars(self).items() if name != "widths"}
        return Band(**arrays, widths=self.widths.mixed(other.widths, share))


def falling(S: Array) -> Array:
    """Midway between the highest curve under S that never rises and the lowest over it."""
    return floats(np.minimum.accumulate(S) + np.maximum.accumulate(S[::-1])[::-1]) / 2
