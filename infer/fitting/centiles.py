"""Centile curves, as growth charts have: the value under which a given share of the nodes of each degree lies."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from infer.fitting.fit import Fit
from infer.fitting.median import with_spike
from infer.fitting.pools import Pools
from infer.fitting.trends import TrendBasis, logistic_step
from percolation.errors import require_between
from percolation.support.arrays import Array, floats

# Those of the WHO's growth charts.
CENTILES = (3, 15, 50, 85, 97)
_LOGISTIC_STEPS = 12


def checked_percents(percents: ArrayLike) -> Array:
    listed = np.ravel(percents).tolist()
    for percent in listed:
        require_between("a centile", percent, 0, 100)
    return floats(listed)


def centile_curves(fit: Fit, k: Array, percents: Array) -> Array:
    """In the user's units, with a row for each of `percents`. All come from the fitted P(F|k), so they never cross."""
    pools, joint = fit.moments.pools, fit.joint
    level = percents[:, None] / 100
    if pools.spike is None:
        return joint.scale.value(joint.normal_at(k).quantile(level))
    # The first or the last degrees may have no node but in the spike, and so lie outside the formulas.
    bells = joint.normal_at(np.clip(k, pools.degrees[0], pools.degrees[-1]))
    at_spike = _spike_share(pools, k)
    in_bells = np.maximum(1 - at_spike, 1e-12)
    under = in_bells * bells.cdf(joint.scale.cut(floats([pools.spike]), True))
    own_level = np.where(level <= under, level, level - at_spike) / in_bells
    values = joint.scale.value(bells.quantile(np.clip(own_level, 0, 1)))
    return np.where((under < level) & (level <= under + at_spike), pools.spike, values)


def _spike_share(pools: Pools, k: Array) -> Array:
    """By logistic regression, since the observed share is ragged where a degree has few nodes."""
    rows = with_spike(pools).described
    basis, coefficients = TrendBasis.of(rows.degree, rows.count), np.zeros(3)
    for _ in range(_LOGISTIC_STEPS):
        coefficients = logistic_step(basis(rows.degree), floats(rows.value == pools.spike), rows.count, coefficients)
    return floats(expit(basis(k) @ coefficients))
