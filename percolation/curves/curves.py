"""S at each step of removal, and the one reading of thresholds, bands, R, the collapse and targets from it."""

import math
from dataclasses import astuple, dataclass, field, replace
from typing import Any, Self, TypeAlias

import numpy as np

from percolation.curves.bands import LEARNED_LEVEL, Band, Quantiles
from percolation.joints.empirical import EmpiricalJoint
from percolation.process import Side
from percolation.support.arrays import Array, Seed, floats
from percolation.support.unbounded import as_infinite

# The two ends of each interval, by the name of its quantity.
Intervals: TypeAlias = dict[str, tuple[Any, Any]]
# No collapse point is named if its interval spans more than this share of the nodes.
_WIDEST_COLLAPSE = 1 / 3


@dataclass(frozen=True)
class Crossing:
    """Where an attack passes a mark: a `threshold`, and the `fraction` of nodes removed.

    Nodes that tie go in random order, and `fraction` counts only as many of them as are needed.
    """

    threshold: float
    fraction: float


@dataclass(frozen=True)
class Drop:
    """S falls by `height` at once, at this `threshold`, when this `fraction` of the nodes or edges is gone."""

    threshold: float
    fraction: float
    height: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "threshold", float(as_infinite(self.threshold)))


@dataclass(frozen=True, eq=False, kw_only=True)
class Question:
    """What is S at these thresholds? With a `level` the answer has bands, and with a `target` the way to it."""

    remove: Side
    thresholds: Array
    target: float | None = None
    level: float | None = None
    seed: Seed = 0


@dataclass(frozen=True, eq=False, kw_only=True)
class Curve:
    """The answer to a `Question`, from a theory, built graphs, the real graph or a forecast.

    `crossings` has those that occur of the 'collapse', the 'target', and a theory's 'critical' point. The first two are
    the first removals that bring S down to their levels. If the collapse takes the very last value to go, its threshold
    is that value and `is_collapse_inclusive`. `intervals` has whichever are known of S, robustness, and each
    crossing's threshold and fraction. `drop` is a real graph's largest drop, or the jump in a theory of layers.
    """

    thresholds: Array
    removed: Array
    S: Array
    robustness: float
    crossings: dict[str, Crossing]
    collapse_level: float
    is_collapse_inclusive: bool = False
    starts_connected: bool = True
    drop: Drop | None = None
    intervals: Intervals = field(default_factory=dict)

    @property
    def columns(self) -> dict[str, Array]:
        columns = {"threshold": self.thresholds, "removed": self.removed, "S": self.S}
        if "S" in self.intervals:
            columns["S_low"], columns["S_high"] = self.intervals["S"]
        return columns

    def taken(self, rows: slice) -> Self:
        """The same curve at some of its thresholds."""
        intervals = dict(self.intervals)
        if "S" in intervals:
            low, high = intervals["S"]
            intervals["S"] = low[rows], high[rows]
        return replace(
            self, thresholds=self.thresholds[rows], removed=self.removed[rows], S=self.S[rows], intervals=intervals
        )

    def with_ends(self, name: str, value: float | None) -> dict[str, Any]:
        """A quantity and its interval, as the fields name, name_low and name_high."""
        low = high = None
        if value is not None and name in self.intervals:
            low, high = (float(as_infinite(end)) for end in self.intervals[name])
        return {name: value if value is None else float(as_infinite(value)), f"{name}_low": low, f"{name}_high": high}

    def crossing_fields(self, name: str) -> dict[str, Any]:
        """A crossing's threshold and fraction, each with its interval. All are None if it does not occur."""
        threshold, fraction = astuple(self.crossings[name]) if name in self.crossings else (None, None)
        return self.with_ends(f"{name}_threshold", threshold) | self.with_ends(f"{name}_fraction", fraction)

    @property
    def is_collapse_vague(self) -> bool:
        """Whether the band is too wide to name a collapse point."""
        low, high = self.intervals.get("collapse_fraction", (0, 0))
        return bool(high - low > _WIDEST_COLLAPSE)

    def with_finite_collapse(self, last_value: float) -> Self:
        """No threshold among the values removes the last of them, so that one stands for all that lie past it."""
        if "collapse" not in self.crossings:
            return self
        collapse, intervals = self.crossings["collapse"], dict(self.intervals)
        if ends := intervals.get("collapse_threshold"):
            intervals["collapse_threshold"] = tuple(np.where(np.isinf(ends), last_value, ends))
        if math.isfinite(collapse.threshold):
            return replace(self, intervals=intervals)
        crossings = self.crossings | {"collapse": Crossing(last_value, collapse.fraction)}
        return replace(self, crossings=crossings, intervals=intervals, is_collapse_inclusive=True)


def sign_of(remove: Side) -> int:
    """Values times this sign are keys, and the lowest key goes first."""
    return -1 if remove == "above" else 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Schedule:
    """How far a threshold attack has got: from a threshold to the number of parts gone, and back.

    `keys` rise. `gone[i]` of the `parts` are gone before the i-th key goes, and `gone[-1]` at the end. Where missing
    values are drawn, these are expected numbers.
    """

    keys: Array
    gone: Array
    remove: Side
    parts: int

    @classmethod
    def of(cls, observed: EmpiricalJoint, parts: int, remove: Side) -> Self:
        rows = observed.rows
        keys, which = np.unique(sign_of(remove) * rows.value, return_inverse=True)
        at_once = (rows.unvalued - observed.always_kept).sum()
        # Rounding makes whole numbers exact.
        steps = np.round(np.r_[at_once, np.bincount(which, rows.mass)] * parts, 7)
        return cls(keys=keys, gone=np.clip(np.round(np.cumsum(steps), 5), 0, parts), remove=remove, parts=parts)

    def gone_at(self, thresholds: Array) -> Array:
        return floats(self.gone[np.searchsorted(self.keys, sign_of(self.remove) * thresholds)])

    def threshold_for(self, gone: float) -> float:
        """The first observed value at which that many are gone, or infinity if they only go with the last value."""
        place = int(np.searchsorted(self.gone[:-1], gone - 1e-6))
        if place:  # a threshold takes all the keys that tie
            place = int(np.searchsorted(self.keys, self.keys[place - 1], "right"))
        return self.value_of(self.keys[place] if place < len(self.keys) else np.inf)

    def value_of(self, key: float) -> float:
        return float(sign_of(self.remove) * key + 0.0)

    def knots(self, count: int) -> Array:
        """About `count` even steps from none gone to all, and both ends of each larger tie."""
        even = np.round(np.linspace(0, self.parts, count + 1))
        ties = np.flatnonzero(np.diff(self.gone) > self.parts / count)
        return np.unique(np.r_[even, self.gone[ties], self.gone[ties + 1], self.gone[[0, -1]]])


@dataclass(frozen=True, eq=False, kw_only=True)
class Curves:
    """The `band` of S when `gone` of the parts are gone, from none to all. Between those knots it is straight."""

    schedule: Schedule
    gone: Array
    band: Band | Quantiles
    collapse_level: float
    largest_drop: Drop | None = None

    def read(self, question: Question) -> Curve:
        schedule, band, S = self.schedule, self.band, self.band.S
        gone, level = schedule.gone_at(question.thresholds), question.level or LEARNED_LEVEL
        robustness, least, most = self.area(level)
        low, high = (np.interp(gone, self.gone, end) for end in band.along(level))
        intervals: Intervals = {"S": (low, high), "robustness": (least, most)}
        start, end = np.interp(schedule.gone[[0, -1]], self.gone, S)
        crossings = {}
        for name, mark in (("collapse", self.collapse_level), ("target", question.target)):
            if mark is None or not end <= mark < start:
                continue
            counts = [self._first_at(curve, mark) for curve in (S, *band.at_crossings(level))]
            thresholds = [schedule.threshold_for(count) for count in counts]
            crossings[name] = Crossing(thresholds[0], counts[0] / schedule.parts)
            intervals[f"{name}_threshold"] = min(thresholds), max(thresholds)
            intervals[f"{name}_fraction"] = min(counts) / schedule.parts, max(counts) / schedule.parts
        curve = Curve(
            thresholds=question.thresholds,
            removed=gone / schedule.parts,
            S=np.interp(gone, self.gone, S),
            robustness=robustness,
            crossings=crossings,
            collapse_level=self.collapse_level,
            starts_connected=bool(start > self.collapse_level),
            drop=self.largest_drop,
            intervals={} if question.level is None else intervals,
        )
        return curve.with_finite_collapse(schedule.value_of(schedule.keys[-1])) if crossings else curve

    def area(self, level: float) -> tuple[float, float, float]:
        """R, and the ends of its interval."""
        return self.band.area(self.gone, level)

    def by_fraction(self, level: float) -> tuple[Array, Array, Array, Array]:
        """The removed fraction, S and the two ends of its band, along the whole attack."""
        return self.gone / self.schedule.parts, self.band.S, *self.band.along(level)

    def _first_at(self, S: Array, mark: float) -> float:
        """The fewest whole parts that bring this curve down to the mark, within what thresholds can remove."""
        first, last = self.schedule.gone[[0, -1]]
        start = int(np.searchsorted(self.gone, first))
        after = start + int(np.argmax(np.append(S[start:] <= mark + 1e-12, True)))
        if after == len(S):
            return float(last)
        if after == 0 or S[after - 1] <= mark:
            return float(first)
        gone = np.interp(mark, S[[after, after - 1]], self.gone[[after, after - 1]])
        return float(np.clip(np.ceil(gone - 1e-6), first, last))
