"""A distribution of degrees, in the forms that Python has for one."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from infer.data import limits
from percolation.errors import InputError
from percolation.joints.distribution import Distribution
from percolation.support.arrays import Array, floats

# A distribution with no last degree is cut where this share of the nodes is left, or at the most degrees.
_TAIL = 1e-9
_MOST_DEGREES = 10_000
_TWO_READINGS = (
    "These could be each node's degree, or each degree's number of nodes. For the first, pass a table with the columns "
    "'id' and 'degree'. For the second, pass one with 'degree' and 'count', or shares that add up to 1."
)


def degree_shares(data: Any) -> tuple[Array, Array] | None:
    """The degrees and the share of the nodes at each, or None if the data are no distribution.

    Degrees are whole numbers that add up to 2 or more, so numbers that add up to 1 can only be shares.
    """
    if isinstance(data, Distribution):
        return checked_shares(np.round(data.degrees), data.probabilities)
    if hasattr(data, "pmf"):
        return _of_scipy(data)
    if isinstance(data, Counter) or (hasattr(data, "iloc") and data.ndim == 1 and data.name == "count"):
        raise InputError(_TWO_READINGS)
    is_labelled = isinstance(data, Mapping) or (hasattr(data, "iloc") and data.ndim == 1)
    if not (is_labelled or isinstance(data, list | tuple | np.ndarray)):
        return None
    try:
        shares = floats([share for _, share in data.items()] if is_labelled else data)
        degrees = floats(list(data.keys())) if is_labelled else np.arange(len(shares))
    except (TypeError, ValueError):
        return None
    if isinstance(data, Mapping) and shares.ndim == 1 and shares.max(initial=0) >= max(len(shares), 2):
        raise InputError(_TWO_READINGS)  # no graph has a degree as high as its number of nodes
    if shares.ndim != 1 or not ((shares % 1 > 0).any() or shares.sum() == 1) or shares.max() > 1:
        return None
    if abs(shares.sum() - 1) > 0.01:
        raise InputError(
            f"These are no whole degrees. As shares of the nodes they add up to {shares.sum():.4g}, not 1."
        )
    return checked_shares(degrees, shares)


def _of_scipy(distribution: Any) -> tuple[Array, Array]:
    degrees = np.arange(_MOST_DEGREES + 1.0)
    try:
        shares = floats(distribution.pmf(degrees))
    except TypeError:
        raise InputError("Give the distribution its parameters, as in scipy.stats.poisson(4).") from None
    if not shares.sum() > 1 - 1e-4:
        raise InputError(
            f"Only {shares.sum():.2%} of this distribution lies at degrees 0 to {_MOST_DEGREES:,}. "
            "Give a mapping from each degree to its share."
        )
    is_kept = np.cumsum(shares[::-1])[::-1] > _TAIL
    return checked_shares(degrees[is_kept], shares[is_kept])


def checked_shares(degrees: Array, shares: Array) -> tuple[Array, Array]:
    """With the degrees rising, and shares that are positive and add up to 1."""
    if not ((degrees >= 0) & (degrees <= limits.DEGREE) & (degrees % 1 == 0)).all():
        raise InputError("A distribution's degrees must be whole numbers, from 0 up.")
    if not (np.isfinite(shares) & (shares >= 0)).all() or not shares.any():
        raise InputError("A distribution's shares must be finite and not negative, and some must be above 0.")
    distinct, which = np.unique(degrees, return_inverse=True)
    totals = np.bincount(which, shares) / shares.sum()
    is_held = totals > 1e-100
    return floats(distinct[is_held]), floats(totals[is_held])
