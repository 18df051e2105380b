"""Smooth trends in the degree, where a formula is not yet needed: quadratics in log k."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from percolation.support.arrays import Array, floats

# In nodes. It holds a trend's slope and bend near zero where few nodes speak for them.
_RIDGE = np.diag([1e-6, 0.01, 0.1])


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
