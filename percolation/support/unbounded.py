"""Infinite values of a feature, such as a capacity with no limit."""

import numpy as np

from percolation.support.arrays import Array, floats

# They are held as this, since infinity itself marks a missing value wherever values are sorted.
UNBOUNDED = 1e100


def is_unbounded(values: Array | float) -> Array:
    return np.asarray(np.abs(values) == UNBOUNDED)


def as_infinite(values: Array | float) -> Array:
    """The values as a user sees them."""
    return floats(np.where(is_unbounded(values), np.copysign(np.inf, values), values))


def clipped_to_finite(values: Array, among: Array) -> Array:
    """With each infinite value at the nearer end of the finite ones `among` these, where an axis can show it."""
    finite = among[~is_unbounded(among)]
    if len(finite) in (0, len(among)):
        return values
    return floats(np.clip(values, finite.min(), finite.max()))
