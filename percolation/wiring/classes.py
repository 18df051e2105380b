"""Wiring that is not random: the rates at which classes of nodes link, and their generating functions.

The estimate starts from random wiring, and takes up one pattern at a time while the sample gives evidence for one.
A *trend* tilts the rates smoothly, as in "high degrees link to high features". A *view* groups the pairs of classes,
coarsely or finely, and multiplies each group by its observed over its expected count. Both are shrunk toward no
change by a prior, so a thin sample stays near random wiring, and the data decide which classes are told apart.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from percolation.support.arrays import Array, floats
from percolation.wiring.solver import CRITICAL_BRANCHING, by_rows

_PRIOR_STRENGTHS = np.geomspace(0.25, 4096, 15)
_TREND_PRIOR = 0.15
_LEAST_EVIDENCE = 1.5
_MOST_PATTERNS = 24


def link_rates(
    counts: Array, ends: Array, degree_class: Array, feature_class: Array, patterns: list[int] | None = None
) -> tuple[Array, list[int]]:
    """The share of all edge ends that lie in class a and lead to class b, and the patterns that were taken up.

    `counts` is the symmetric table of sampled edges, each counted from both ends. A feature class of −1 has no value.
    The rows of the result add up to `ends`. Given `patterns`, only their sizes are refitted.
    """
    rates, observed = np.outer(ends, ends), counts / 2
    views, trends = list(_views(degree_class, feature_class)), _trends(ends, degree_class, feature_class)

    def gain(pattern: int) -> tuple[float, Array]:
        expected = rates * observed.sum()
        if pattern < len(views):
            return _view_gain(views[pattern], observed, expected)
        return _trend_gain(trends[pattern - len(views)], observed, expected)

    taken: list[int] = []
    for step in range(len(patterns) if patterns is not None else _MOST_PATTERNS * counts.any()):
        unused = [i for i in range(len(views) + len(trends)) if i >= len(views) or i not in taken]
        gains = {i: gain(i) for i in (unused if patterns is None else [patterns[step]])}
        best = max(gains, key=lambda i: gains[i][0])
        if patterns is None and gains[best][0] < _LEAST_EVIDENCE:
            break
        rates = balanced(rates * gains[best][1], ends)
        taken.append(best)
    return rates, taken


def _trends(ends: Array, degree: Array, feature: Array) -> Array:
    """Symmetric products of polynomials in the two class numbers, orthonormal over the edge ends."""
    valued = feature >= 0
    x, y = degree - ends @ degree, np.where(valued, feature - ends[valued] @ feature[valued] / ends[valued].sum(), 0)
    basis = [np.ones(len(ends))]
    for term in (x, y, x**2, y**2, x * y):
        rest = term - sum((ends @ (term * known)) * known for known in basis)
        if ends @ rest**2 > 1e-9:
            basis.append(rest / np.sqrt(ends @ rest**2))
    products = [np.outer(a, b) + np.outer(b, a) for a, b in itertools.combinations_with_replacement(basis[1:], 2)]
    return floats([product / np.sqrt(ends @ product**2 @ ends) for product in products]).reshape(
        -1, len(ends), len(ends)
    )


def _trend_gain(trend: Array, observed: Array, expected: Array) -> tuple[float, Array]:
    """The log Bayes factor of a trend against no change, in Laplace's approximation, and its factors."""
    score, precision = np.vdot(trend, observed - expected), np.vdot(trend**2, expected) + _TREND_PRIOR**-2
    gain = score**2 / precision / 2 - np.log(precision * _TREND_PRIOR**2) / 2
    return float(gain), floats(np.exp(np.clip(score / precision * trend, -3, 3)))


def _views(degree: Array, feature: Array) -> Iterator[Array]:
    def pairs_of(label: Array) -> Array:
        _, compact = np.unique(label, return_inverse=True)
        low, high = np.minimum.outer(compact, compact), np.maximum.outer(compact, compact)
        return np.asarray(high * (high + 1) // 2 + low)

    unvalued = np.logical_or.outer(feature < 0, feature < 0)
    gap = np.where(unvalued, 0, 1 + np.ceil(np.log2(1 + np.abs(np.subtract.outer(feature, feature))) * 1.5)).astype(int)
    yield gap
    yield pairs_of(degree // 2) * (gap.max() + 1) + gap
    yield pairs_of(np.minimum(degree, 1))
    for merge in (2, 1):
        yield pairs_of(degree // merge)
    for merge in (8, 4, 2, 1):
        yield pairs_of(feature // merge)
    for degree_merge, feature_merge in ((3, 8), (2, 4), (1, 4), (2, 2), (1, 1)):
        yield pairs_of(degree // degree_merge * 1000 + feature // feature_merge)


def _view_gain(group: Array, observed: Array, expected: Array) -> tuple[float, Array]:
    """The log Bayes factor of a view against no change, under the likeliest gamma prior, and its factors."""
    from scipy.special import gammaln

    seen, due = np.bincount(group.ravel(), observed.ravel()), np.bincount(group.ravel(), expected.ravel())
    a, hit = _PRIOR_STRENGTHS[:, None], seen > 0
    gain = due.sum() - (a * np.log1p(due / a)).sum(axis=1)
    gain += (gammaln(a + seen[hit]) - gammaln(a) - seen[hit] * np.log(a + due[hit])).sum(axis=1)
    strength = _PRIOR_STRENGTHS[gain.argmax()]
    return float(gain.max()), floats((seen + strength) / (due + strength))[group]


def balanced(rates: Array, ends: Array) -> Array:
    """Scale rows and columns alike until each class has exactly the edge ends that its degrees give it."""
    factor = np.ones(len(ends))
    for _ in range(2000):
        wanted = ends / (rates @ factor)
        if np.abs(wanted / factor - 1).max() < 1e-9:
            break
        factor = np.sqrt(factor * wanted)
    return floats(rates * np.outer(factor, factor))


@dataclass(frozen=True, eq=False)
class ClassWiring:
    """Mass comes by cell, one for each degree of each class, sorted by class. `rates` is from `link_rates`.

    With v(a) the probability that an edge from class a leads to the giant component,
    v(a) = Σ_b P(b | a) Σ_{cells of b} (k m / ends of b) (1 − (1 − v(b))^onward), solved by Newton's method from above.
    Without loops a node has k independent `routes` to the giant component, and k − 1 edges `onward`.
    """

    degrees: Array
    routes: Array
    onward: Array
    cell_class: Array
    rates: Array
    mean_degree: float

    def _by_class(self, by_cell: Array) -> Array:
        starts = np.searchsorted(self.cell_class, np.arange(len(self.rates)))
        return floats(np.add.reduceat(by_cell, starts, axis=-1))

    def _edge_share(self, mass: Array) -> Array:
        return floats(mass * self.degrees / self.mean_degree / self.rates.sum(axis=1)[self.cell_class])

    def branching(self, mass: Array) -> Array:
        """The largest eigenvalue of the branching matrix, through a symmetric matrix similar to it."""
        root = np.sqrt(self._by_class(self._edge_share(mass) * self.onward) / self.rates.sum(axis=1))
        return floats(np.linalg.eigvalsh(root[..., :, None] * self.rates * root[..., None, :])[..., -1])

    def giant(self, mass: Array) -> Array:
        return by_rows(self._solve, mass, self.rates.size + mass.shape[-1])

    def _solve(self, mass: Array) -> Array:
        leads_to, share = self.rates / self.rates.sum(axis=1, keepdims=True), self._edge_share(mass)
        v = np.full((len(mass), len(leads_to)), 1 - 1e-16)
        active, identity = np.arange(len(mass)), np.eye(len(leads_to))
        for iteration in range(80):
            log_u = np.log1p(-v[active])[:, self.cell_class]
            cut_off = np.expm1(self.onward * log_u)
            mapped = self._by_class(-share[active] * cut_off) @ leads_to.T
            if iteration >= 6 and np.abs(mapped - v[active]).max(initial=0) > 0:  # plain sweeps first: they cost less
                slope = self._by_class(share[active] * self.onward * np.exp((self.onward - 1) * log_u))
                system = identity * CRITICAL_BRANCHING - leads_to * slope[:, None, :]
                mapped = v[active] + np.linalg.solve(system, (mapped - v[active])[..., None])[..., 0]
            mapped = np.clip(mapped, 0, v[active])
            moved, v[active] = (v[active] - mapped).max(axis=1), mapped
            active = active[moved > (1e-9 if iteration >= 6 else 1e-15)]
            if not len(active):
                break
        sizes = (mass * -np.expm1(self.routes * np.log1p(-v)[:, self.cell_class])).sum(axis=1)
        return np.where(v.max(axis=1) > 1e-8, sizes, 0.0)
