"""The parametric families, written as they are printed."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from infer.regression.formula import Proposal
from infer.regression.points import Points, least_squares
from infer.regression.shape import Shape, parse
from percolation.support.arrays import Array, floats


class Family(NamedTuple):
    """The constants a to d are solved for: a sum is linear in them, and a product's logarithm is (in log a).

    The others start from `_grid`.
    """

    name: str
    text: str


SUMS = (
    Family("constant", "a"),
    Family("proportional", "a*k"),
    Family("linear", "a + b*k"),
    Family("quadratic", "a + b*k + c*k**2"),
    Family("square root", "a + b*sqrt(k)"),
    Family("reciprocal", "a + b/k"),
    Family("logarithmic", "a + b*log(k)"),
    Family("quadratic in log k", "a + b*log(k) + c*log(k)**2"),
    Family("power law", "a*k**p"),
    Family("power law with offset", "a + b*k**p"),
    Family("saturating", "a + b*k/(k + s)"),
    Family("sigmoid", "a + b/(1 + (k/s)**n)"),
    Family("step", "a + b/(1 + (k/m)**12)"),
    Family("logistic", "a + b/(1 + exp(r*(k - m)))"),
    Family("exponential with offset", "a + b*exp(r*k)"),
    Family("SIS mean", "exp(u/(k + v))"),
)
# For positive functions only.
PRODUCTS = (
    Family("exponential", "a*exp(b*k)"),
    Family("stretched exponential", "a*exp(b*k**p)"),
    Family("power law with cut-off", "a*k**b*exp(c*k)"),
    Family("power law with low cut-off", "a*k**b*exp(c/k)"),
    Family("power law with both cut-offs", "a*k**b*exp(c*k + d/k)"),
    Family("shifted power law", "a*(k + s)**b"),
    Family("broken power law", "a*k**b*(1 + (k/s)**n)**c"),
    Family("power law with a shoulder", "a*k**b/(1 + (k/s)**n)"),
    Family("power law with a plateau", "a/(1 + (k/s)**n)"),
    Family("log-normal", "a*exp(b*log(k/m)**2)"),
    Family("curved power law", "a*k**b*exp(c*log(k)**2)"),
    Family("skewed log-normal", "a*k**b*exp(c*log(k)**2 + d*log(k)**3)"),
    Family("Gaussian", "a*exp(b*(k - m)**2)"),
    Family("Poisson", "a*exp(b*k - loggamma(k + 1))"),
    Family("Poisson-like", "a*exp(b*k + c*loggamma(k + 1))"),
    Family("SIS peak", "a/(k*(k + s))"),
)
# For a share, which must stay between 0 and 1.
SHARES = (
    Family("constant", "a"),
    Family("logistic", "1/(1 + exp(x + y*k))"),
    Family("logistic in log k", "1/(1 + (k/s)**p)"),
    Family("quadratic logistic", "1/(1 + exp(x + y*k + z*k**2))"),
    Family("quadratic logistic in log k", "1/(1 + exp(x + y*log(k) + z*log(k)**2))"),
    Family("logistic between two levels", "a + b/(1 + exp(r*(k - m)))"),
)
_SOLVED = ("a", "b", "c", "d")
_STARTS_KEPT = 2


def _grid(name: str, k: Array) -> Array:
    scales = np.geomspace(k[0] / 2, 2 * k[-1], 7)
    grids = {
        "p": [-3, -2, -1, -0.5, -0.2, 0.2, 0.5, 1, 2],
        "n": [2, 5],
        "s": scales,
        "m": np.geomspace(k[0], k[-1], 7),
        "r": np.r_[-1 / scales, 1 / k[-1]],
        "u": [-0.1, -1, -10],
        "v": [0.3, 3],
    }
    return floats(grids.get(name, [0.0]))


def is_ready() -> bool:
    return True


def prepare() -> None:
    """The families need nothing beyond numpy."""


def propose(points: Points, seed: int) -> Iterator[Proposal]:
    families: tuple[Family, ...] = SUMS
    if points.is_share:
        families = SHARES
    elif points.positive:
        families = SUMS + PRODUCTS
    for family in families:
        shape = Shape(parse(family.text))
        yield Proposal("parametric", family.name, shape, _starts(shape, points, is_product=family in PRODUCTS))


def _starts(shape: Shape, points: Points, *, is_product: bool) -> Array:
    """The best few points of the grid, each with the constants that enter linearly solved for."""
    starts = floats(list(itertools.product(*(_grid(name, points.k) for name in shape.names))))
    solved, undamped = np.isin(shape.names, _SOLVED), np.zeros(len(starts))
    with np.errstate(all="ignore"):
        if is_product:
            starts[:, 0] = 1
            _, residual, jacobian = points.residuals(shape, starts)
            starts[:, solved] = least_squares(jacobian[..., solved], residual, undamped)
            starts[:, 0] = np.exp(starts[:, 0])
        elif solved.any():
            design = points.linearised(shape, starts)[1][..., solved]
            unit = points.error * points.y if points.positive else points.error
            wanted = np.broadcast_to(points.y / unit, design.shape[:2])
            starts[:, solved] = least_squares(design / unit[:, None], -wanted, undamped)
    return floats(starts[np.argsort(points.residuals(shape, starts)[0], kind="stable")[:_STARTS_KEPT]])
