"""The generating-function solvers: for random wiring, and for any rising map of several probabilities.

With m(k) the probability that a node has degree k and survives, and v = 1 − u,

    1 = Σ k m(k) (1 − u^(k−1)) / (⟨k⟩ v)        S = Σ m(k) (1 − u^k)

Dividing by v removes the trivial root, so the equation stays well conditioned at the critical point. Both sums
are smooth in x = log(−log u). One matrix product on a grid of x brackets the root of every row; a second, on
Chebyshev nodes inside the bracket, gives polynomials that equal the sums to rounding. No row needs powers of its own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import prod
from typing import Protocol

import numpy as np
from numpy.polynomial import chebyshev

from percolation.errors import ConvergenceError
from percolation.support.arrays import Array, blocks, floats

# From 1 − u = 2e-15, where S is below rounding, to u = 2e-24.
_GRID = np.arange(-34.0, 5.0)
_ORDER = 19
_NODES = chebyshev.chebpts1(_ORDER + 1)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _ORDER))
_TO_SLOPE = chebyshev.chebder(np.eye(_ORDER + 1))
# A branching factor this close to 1 is the critical point itself, such as a ring's.
CRITICAL_BRANCHING = 1 + 1e-13
# From rows of mass and a row of v for each, to f(v) and its Jacobian.
Map = Callable[[Array, Array], tuple[Array, Array]]
# Just below 1, so that log(1 − v) is finite.
CERTAIN = 1 - 1e-16
_TOLERANCE = 1e-10
_MOST_STEPS = 500
# A step of a fifth can pass two roots only if they are about to meet, and there f is concave.
_LEAST_KEPT = 0.8


class Wiring(Protocol):
    """How the surviving nodes are linked: at random, or by classes."""

    def giant(self, mass: Array) -> Array: ...

    def branching(self, mass: Array) -> Array: ...


@dataclass(frozen=True)
class PairsOf:
    """In a large network, the only pairs that count are those in the giant component of this `wiring`."""

    wiring: Wiring

    def giant(self, mass: Array) -> Array:
        return self.wiring.giant(mass) ** 2

    def branching(self, mass: Array) -> Array:
        return self.wiring.branching(mass)


@dataclass(frozen=True)
class RandomWiring:
    """Turns surviving mass, whose last axis runs over `degrees`, into S. `mean_degree` may vary by row."""

    degrees: Array
    mean_degree: float | Array

    def branching(self, mass: Array) -> Array:
        """g1'(1), the onward edges that an edge leads to. A giant component exists where it exceeds 1."""
        return floats(mass @ (self.degrees * (self.degrees - 1)) / np.maximum(self.mean_degree, 1e-300))

    def giant(self, mass: Array) -> Array:
        """S for each row of `mass`, at a cost of about 80 operations for each of its entries."""
        shape = mass.shape[:-1]
        rows = mass.reshape(-1, mass.shape[-1])
        mean = np.broadcast_to(np.maximum(self.mean_degree, 1e-300), shape).reshape(-1, 1)
        on_grid = rows @ self._onward(_GRID) / mean - 1
        percolates = on_grid[:, 0] > CRITICAL_BRANCHING - 1
        cell = np.where(on_grid[:, -1] > 0, len(_GRID), np.argmax(on_grid <= 0, axis=1)) - 1

        sizes = np.zeros(len(rows))
        whole = percolates & (cell == len(_GRID) - 1)
        sizes[whole] = rows[whole] @ (self.degrees > 0)
        inside = np.flatnonzero(percolates & ~whole)
        cells, member_of = np.unique(cell[inside], return_inverse=True)
        x = (_GRID[cells, None] + (_NODES + 1) / 2).ravel()
        terms = np.stack([self._onward(x), _any_of(self.degrees, x)]).reshape(
            2, len(self.degrees), len(cells), len(_NODES)
        )
        sums = np.empty((2, len(inside), len(_NODES)))
        for place in range(len(cells)):
            members = np.flatnonzero(member_of == place)
            sums[:, members] = rows[inside[members]] @ terms[:, :, place]
        excess = sums[0] / mean[inside] - 1
        start = _first_guess(
            np.column_stack([on_grid[inside, cell[inside]], excess, on_grid[inside, cell[inside] + 1]])
        )
        root = _root(_TO_SERIES @ excess.T, start)
        sizes[inside] = np.einsum("ij,ij->j", _chebyshev_basis(root), _TO_SERIES @ sums[1].T)
        return np.clip(sizes, 0, 1).reshape(shape)

    def _onward(self, x: Array) -> Array:
        return floats(self.degrees[:, None] * _any_of(np.maximum(self.degrees - 1, 0), x) / -np.expm1(-np.exp(x)))


def _any_of(edges: Array, x: Array) -> Array:
    """1 − u^edges, with full precision as u → 1."""
    return floats(-np.expm1(np.outer(-edges, np.exp(x))))


def _chebyshev_basis(x: Array) -> Array:
    """A row for each polynomial. They are the real parts of the powers of a point on the unit circle."""
    return np.asarray(np.vander(x + 1j * np.sqrt((1 - x) * (1 + x)), _ORDER + 1, increasing=True).real.T)


def _first_guess(values: Array) -> Array:
    """Where straight lines through each row's values, at −1, the nodes and 1, first reach 0."""
    rows, after = np.arange(len(values)), np.argmax(values <= 0, axis=1)
    high, low = values[rows, after - 1], values[rows, after]
    return floats(np.interp(after + low / (high - low), np.arange(len(_NODES) + 2), np.r_[-1, _NODES, 1]))


def _root(series: Array, start: Array) -> Array:
    """The root in [−1, 1] of each falling Chebyshev series, by Newton's method inside a shrinking bracket."""
    root, active = start.copy(), np.arange(len(start))
    x, low, high = start, np.full(len(start), -1.0), np.ones(len(start))
    slopes = _TO_SLOPE @ series
    while len(active):
        basis = _chebyshev_basis(x)
        value = np.einsum("ij,ij->j", basis, series)
        slope = np.minimum(np.einsum("ij,ij->j", basis[:-1], slopes), -1e-300)
        low, high = np.where(value > 0, x, low), np.where(value > 0, high, x)
        step = -value / slope
        is_newton = (x + step > low) & (x + step < high)
        is_exact = np.abs(value) < 1e-15
        x = np.where(is_newton, x + step, np.where(is_exact, x, (low + high) / 2))
        root[active] = x
        going = ~(is_exact | (is_newton & (np.abs(step) < 1e-8)) | (high - low < 1e-14))
        if not going.all():
            active, x, low, high = active[going], x[going], low[going], high[going]
            series, slopes = series[:, going], slopes[:, going]
    return root


def largest_fixed_point(mapped: Map, mass: Array, unknowns: int, *, is_concave: bool = True) -> Array:
    """Newton's method from v = 1, which falls straight to the largest root of a concave map.

    An S-shaped map also has an unstable root, and below that a stable one at 0. There the steps are kept short, and
    where the slope exceeds 1 it is mirrored in 1, so that they lead away from an unstable root as plain iteration does.
    """
    v = np.full((len(mass), unknowns), CERTAIN)
    active = np.arange(len(mass))
    for _ in range(_MOST_STEPS):
        now = v[active]
        value, slope = mapped(mass[active], now)
        diagonal, least = np.full(len(active), CRITICAL_BRANCHING), np.zeros_like(now)
        if not is_concave:
            diagonal += 2 * np.maximum(np.abs(np.linalg.eigvals(slope)).max(axis=1) - 1, 0)
            least = np.minimum(_LEAST_KEPT * now, value)
        system = diagonal[:, None, None] * np.eye(unknowns) - slope
        v[active] = np.clip(now + np.linalg.solve(system, (value - now)[..., None])[..., 0], least, CERTAIN)
        is_solved = (np.abs(value - now) <= 1e-15).all(axis=1)
        v[active[is_solved]] = now[is_solved]
        active = active[np.abs(v[active] - now).max(axis=1) > _TOLERANCE]
        if not len(active):
            return v
    raise ConvergenceError(f"The equations for the giant component did not settle in {_MOST_STEPS} steps.")


def by_rows(solve: Callable[[Array], Array], mass: Array, width: int) -> Array:
    """One number for each row of `mass`, whatever its shape, in blocks of rows that need `width` numbers each."""
    rows = mass.reshape(prod(mass.shape[:-1]), mass.shape[-1])
    if not len(rows):
        return np.zeros(mass.shape[:-1])
    return floats(np.concatenate([solve(rows[block]) for block in blocks(len(rows), width)])).reshape(mass.shape[:-1])
