"""Nodes with no feature value: they keep their degree, and a policy says what becomes of them."""

import numpy as np

from percolation.errors import InputError
from percolation.support.arrays import Array

_BORROWED = 20


def is_missing(value: Array) -> Array:
    """With several features, a node that lacks any of them counts as missing."""
    return np.asarray(np.isnan(value).reshape(len(value), -1).any(axis=1))


def donor_windows(known_degrees: Array, degrees: Array) -> tuple[Array, Array]:
    """For each degree, the slice of the sorted `known_degrees` that stands for P(F|k).

    That is the nodes of the same degree or, where there are none, the nearest ones on either side.
    """
    if not len(known_degrees):
        raise InputError("No node has a feature value.")
    start, stop = np.searchsorted(known_degrees, degrees, "left"), np.searchsorted(known_degrees, degrees, "right")
    lowest = known_degrees[np.maximum(start - _BORROWED // 2, 0)]
    highest = known_degrees[np.minimum(stop + _BORROWED // 2, len(known_degrees)) - 1]
    is_empty = start == stop
    return (
        np.where(is_empty, np.searchsorted(known_degrees, lowest, "left"), start),
        np.where(is_empty, np.searchsorted(known_degrees, highest, "right"), stop),
    )
