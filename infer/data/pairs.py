"""(degree, feature) pairs with counts: all that a prediction needs from the nodes, in a form that can be merged."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from percolation.joints.empirical import EmpiricalJoint
from percolation.process import Missing
from percolation.support.arrays import Array, even_levels, floats, run_starts, weighted_quantiles

# Past this many distinct pairs, each degree keeps evenly spaced quantiles of its values.
MOST_PAIRS = 50_000
_LEAST_PER_DEGREE = 4
# Thinning counts whole nodes, so a survey's mean weight is cut into this many.
_PARTS_OF_A_WEIGHT = 2**30
_BLOCK = 256
_COMMON = 32 * _BLOCK
_ROWS_FOR_A_STRIDE = 10_000_000


@dataclass(frozen=True, eq=False)
class Pairs:
    """Rows sorted by degree and then value, with NaN (no value) last. `count` is the nodes in each row."""

    degree: Array
    value: Array
    count: Array
    is_summary: bool = False

    @classmethod
    def of(cls, degree: Array, value: Array, *, most: int = MOST_PAIRS) -> "Pairs":
        """One entry for each node. Sorting each degree's values apart is several times faster than a joint sort."""
        narrow = degree.astype(np.uint16) if degree.max() < 2**16 else degree
        order = np.argsort(narrow, kind="stable")
        degrees, values = narrow[order], value[order]
        starts = run_starts(degrees)
        sizes = np.diff(starts, append=len(degrees))
        for start, size in zip(starts[sizes > 1], sizes[sizes > 1], strict=True):
            values[start : start + size].sort()
        return _condensed(degrees, values, None, most, False)

    @classmethod
    def counted(cls, degree: Array, value: Array, count: Array, *, most: int = MOST_PAIRS) -> "Pairs":
        """Entries that each stand for `count` nodes."""
        return cls.merged([cls(degree, value, count)], most=most)

    @classmethod
    def surveyed(cls, degree: Array, value: Array, weight: Array, *, most: int = MOST_PAIRS) -> "Pairs":
        """The counts are in proportion to the weights, and add up to Kish's effective sample size, (Σw)² / Σw²."""
        weight = weight / weight.mean()
        parts = cls.counted(degree, value, np.ceil(weight * _PARTS_OF_A_WEIGHT).astype(np.int64), most=most)
        count = parts.count / parts.count.sum() * weight.sum() ** 2 / (weight @ weight)
        return cls(parts.degree, parts.value, count, parts.is_summary)

    @classmethod
    def weighted(
        cls, degree: Array, value: Array, weight: Array | None, *, is_survey: bool, most: int = MOST_PAIRS
    ) -> "Pairs":
        """Entries that stand for one node each, for `weight` nodes, or that have that weight in a survey."""
        if weight is None:
            return cls.of(degree, value, most=most)
        return (cls.surveyed if is_survey else cls.counted)(degree, value, weight, most=most)

    @classmethod
    def merged(cls, parts: Iterable["Pairs"], *, most: int = MOST_PAIRS) -> "Pairs":
        listed = list(parts)
        degree, value, count = (
            np.concatenate([getattr(p, name) for p in listed]) for name in ("degree", "value", "count")
        )
        # Complex numbers sort by their real part and then their imaginary one. Unlike lexsort, that merges sorted runs.
        keys = np.column_stack([floats(degree), np.where(np.isnan(value), np.inf, value)]).view(np.complex128)
        order = np.argsort(keys.ravel(), kind="stable")
        return _condensed(degree[order], value[order], count[order], most, any(part.is_summary for part in listed))

    @cached_property
    def known(self) -> Array:
        return np.asarray(~np.isnan(self.value))

    @cached_property
    def value_range(self) -> tuple[float, float]:
        return float(np.nanmin(self.value)), float(np.nanmax(self.value))

    def quantiles(self, count: int) -> Array:
        """The middle value of each of `count` equal shares of the nodes. A tie that fills several comes once."""
        return np.unique(weighted_quantiles(self.value[self.known], self.count[self.known], even_levels(count)))

    def joint(self, missing: Missing) -> EmpiricalJoint:
        return EmpiricalJoint(self.degree, self.value, count=self.count, missing=missing)

    @property
    def nodes(self) -> int:
        return round(float(self.count.sum()))

    @property
    def missing(self) -> int:
        return round(float(self.count[~self.known].sum()))


def _condensed(degree: Array, value: Array, count: Array | None, most: int, is_summary: bool) -> Pairs:
    """Merge equal rows of sorted pairs, and thin them if too many remain."""
    if count is not None or len(degree) <= 20 * most:
        starts = run_starts(degree, np.where(np.isnan(value), np.inf, value))
        count = np.diff(starts, append=len(degree)) if count is None else np.add.reduceat(count, starts)
        degree, value = degree[starts], value[starts]
        if len(degree) <= most:
            return Pairs(degree.astype(np.int64), floats(value), count, is_summary)
    return _thinned(degree, value, count, most)


def _thinned(degree: Array, value: Array, count: Array | None, most: int) -> Pairs:
    """Cut each degree's sorted nodes into runs, and let the middle node of a run stand for all of it.

    Counts by degree, counts of missing values, and each degree's least and greatest value stay exact. The share of a
    degree below any threshold moves by at most half a run, and a degree gets more runs the more it weighs in S.
    """
    starts = run_starts(degree, np.isnan(value))
    stops = np.append(starts[1:], len(degree))
    reached = None if count is None else np.cumsum(count)
    ends = stops if reached is None else reached[stops - 1]
    sizes = np.diff(ends, prepend=0)
    edge_ends = sizes * floats(degree[starts])
    weight = (sizes / sizes.sum() + edge_ends / max(edge_ends.sum(), 1)) ** (2 / 3)
    weight /= weight.sum()
    runs = np.minimum(np.maximum(0.8 * most * weight, _LEAST_PER_DEGREE).astype(np.int64), sizes)

    group = np.repeat(np.arange(len(runs)), runs)
    index = np.arange(len(group)) - np.repeat(np.cumsum(runs) - runs, runs)
    # The first and the last node of a degree are runs of their own.
    # Runs are shorter toward both ends, since a collapse often hangs on the tails of the larger degrees.
    reach = (1 - np.cos(np.pi * (index - 1) / np.maximum(runs[group] - 2, 1))) / 2
    inner = index + np.round(reach * (sizes - runs)[group]).astype(np.int64)
    first = (ends - sizes)[group] + np.where(index == 0, 0, inner)
    lengths = np.diff(first, append=ends[-1])
    middle = first + (lengths - index % 2) // 2
    rows = middle if reached is None else np.searchsorted(reached, middle, "right")
    return _condensed(degree[rows], value[rows], lengths, len(rows), True)


def stride_for(rows: float) -> int:
    """The more rows, the better the blocks' errors cancel."""
    return max(stride for stride in (1, 2, 4, 8) if stride == 1 or rows >= stride * _ROWS_FOR_A_STRIDE)


def sketched(degree: Array, value: Array, stride: int, *, most: int) -> list[Pairs]:
    """Parts to merge, for one stretch of the table.

    A common degree's values are sorted in short blocks, which is far faster, and every `stride`th stands for
    its neighbours. Counts and extremes stay exact. Over n nodes, a share moves by about stride / (55 √n).
    """
    if stride == 1 or degree.max() >= 2**16:
        return [Pairs.of(degree, value, most=most)]
    order = np.argsort(degree.astype(np.uint16), kind="stable")
    sizes, values = np.bincount(degree), value[order]
    is_whole, degrees, kept = np.ones(len(values), dtype=bool), [], []
    for k, stop in zip(np.flatnonzero(sizes >= _COMMON), np.cumsum(sizes)[sizes >= _COMMON], strict=True):
        span = slice(stop - sizes[k] // _BLOCK * _BLOCK, stop)
        blocks = np.sort(values[span].reshape(-1, _BLOCK))
        is_thinned = ~np.isnan(blocks[:, -1])
        is_thinned[[np.where(is_thinned, ends, np.inf).argmin() for ends in (blocks[:, 0], -blocks[:, -1])]] = False
        rows = np.flatnonzero(is_thinned)
        kept.append(blocks.reshape(len(blocks), -1, stride)[rows, :, (rows + k) % stride].ravel())
        degrees.append(np.full(len(kept[-1]), k))
        is_whole[span] = ~is_thinned.repeat(_BLOCK)
    parts = [Pairs.of(np.repeat(np.arange(len(sizes)), sizes)[is_whole], values[is_whole], most=most)]
    if sum(map(len, kept)):
        thin = Pairs.of(np.concatenate(degrees), np.concatenate(kept), most=most)
        parts.append(Pairs(thin.degree, thin.value, thin.count * stride, True))
    return parts
