"""Array types and small array helpers that every package shares."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from percolation.errors import InputError, require_whole

Array: TypeAlias = NDArray[Any]
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence
_BLOCK_ENTRIES = 4_000_000


def generator(seed: Seed) -> np.random.Generator:
    if not isinstance(seed, np.random.Generator | np.random.SeedSequence):
        require_whole("seed", seed, 0)
    return np.random.default_rng(seed)


def floats(values: Any) -> Array:
    return np.asarray(values, dtype=np.float64)


def by_position(values: Any, what: str, *, like: Any = None) -> Array:
    """Numbers whose position says which node they belong to, with NaN where masked.

    Labels are refused unless they are those positions, or the labels of `like`: ignoring them would shuffle the nodes.
    """
    labels = values.index if hasattr(values, "iloc") else None
    expected = like.index if hasattr(like, "iloc") else None
    if isinstance(values, Mapping) or not (
        labels is None or np.array_equal(labels, np.arange(len(labels)) if expected is None else expected)
    ):
        raise InputError(f"{what} has labels that are not the nodes' positions. Pass an array in the nodes' order.")
    try:
        if np.asarray(values).dtype.kind in "mM":
            raise TypeError
        return floats(np.ma.filled(values.astype(float), np.nan) if np.ma.isMaskedArray(values) else values)
    except (TypeError, ValueError):
        raise InputError(f"{what} must hold only numbers. `infer` reads dates and text.") from None


def run_starts(*keys: Array) -> Array:
    """The positions at which a run of equal rows begins, in keys that are already sorted."""
    begins = np.zeros(len(keys[0]), dtype=bool)
    begins[:1] = True
    for key in keys:
        begins[1:] |= key[1:] != key[:-1]
    return np.flatnonzero(begins)


def weighted_quantiles(values: Array, weights: Array, levels: Array) -> Array:
    """For each level, the smallest of `values` at which the cumulative weight reaches it."""
    order = np.argsort(values, kind="stable")
    cumulative = np.cumsum(weights[order])
    position = np.searchsorted(cumulative, levels * cumulative[-1] * (1 - 1e-12))
    return floats(values[order[np.minimum(position, len(order) - 1)]])


def even_levels(count: int) -> Array:
    """The middles of so many equal parts of the span from 0 to 1."""
    return floats((np.arange(count) + 0.5) / count)


def shared_out(odds: Array, count: int) -> Array:
    """So many places among the odds, each as often as its odds say, with nothing left to chance."""
    reached = np.cumsum(odds)
    return np.asarray(np.searchsorted(reached, even_levels(count) * reached[-1]))


def nearest_among(rising: Array, wanted: Array) -> Array:
    """For each wanted number, the place of the nearest of these. Of two that are as near, it is the lower."""
    return np.asarray(np.searchsorted((rising[1:] + rising[:-1]) / 2, wanted))


def central_interval(samples: Array, level: float) -> tuple[Array, Array]:
    """The ends of the middle `level` of the samples, along the first axis."""
    low, high = np.quantile(samples, [(1 - level) / 2, (1 + level) / 2], axis=0)
    return low, high


def jittered(counts: Array, rng: np.random.Generator) -> Array:
    """Each counted node gets an exponential weight. Unlike drawing with replacement, this leaves no degree empty."""
    return floats(np.maximum(rng.standard_gamma(counts), 1e-9 * np.minimum(counts, 1)))


def blocks(rows: int, width: int) -> list[slice]:
    """Slices that keep a table of this width to a few tens of megabytes."""
    step = max(1, _BLOCK_ENTRIES // max(width, 1))
    return [slice(start, start + step) for start in range(0, max(rows, 1), step)]


def mid_ranks(values: Array) -> Array:
    """Each value's rank from 0 to 1, where equal values share the middle of their ranks. NaN stays NaN."""
    rising = np.sort(values[~np.isnan(values)])
    distinct, which = np.unique(values, return_inverse=True)
    middle = np.searchsorted(rising, distinct, "left") + np.searchsorted(rising, distinct, "right")
    return np.where(np.isnan(values), np.nan, middle[which] / max(2 * len(rising), 1))


def rank_correlation(first: Array, second: Array) -> float:
    """Spearman's, or 0 if either never varies."""
    x, y = mid_ranks(floats(first)) - 0.5, mid_ranks(floats(second)) - 0.5
    return float(x @ y / (np.sqrt((x @ x) * (y @ y)) + 1e-12))
