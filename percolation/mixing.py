"""Generating functions over classes of degree and feature, for networks whose wiring is not random."""

from dataclasses import dataclass, replace

import numpy as np

from percolation.arrays import Array, Seed, floats, generator, weighted_quantiles
from percolation.attacks import Attack, Occupation, as_attack
from percolation.distribution import Joint, blocks
from percolation.empirical import EmpiricalJoint
from percolation.links import link_rates
from percolation.missing import donor_windows
from percolation.solver import CRITICAL_BRANCHING

_DEGREE_CLASSES = 6
_FEATURE_CLASSES = 16
# The loop correction is empirical; docs/accuracy.md says how it was set.
_ONWARD_POWER = 1.5
_ROUTES_POWER = 2.0
_PATCHINESS = 1.5
_MOST_CLUSTERING = 0.45


@dataclass(frozen=True, eq=False)
class Links:
    """Sampled edges, counted between classes. A class is a range of degree and a range of feature, up to each cut.

    `counts` has the axes (degree class, feature class) twice; the last feature class holds nodes with no value.
    `clustering` is the share of two-step paths that close, beyond chance, from `triangles` seen in the sample.
    """

    degree_cuts: Array
    feature_cuts: Array
    counts: Array
    clustering: float
    triangles: float

    @classmethod
    def count(
        cls, joint: EmpiricalJoint, degree: Array, value: Array, clustering: float, triangles: float, seed: Seed
    ) -> "Links":
        """`degree` and `value` describe both ends of each sampled edge. Classes hold equal shares of the edge ends."""
        k = joint.degrees[joint._column]
        degree_cuts = _cuts(joint.degrees, joint.degrees * joint.probabilities, _DEGREE_CLASSES)
        # Leaves and chains decide much of S, so they are classes of their own however few edge ends they hold.
        degree_cuts = np.union1d(degree_cuts, np.intersect1d([1, 2], joint.degrees[:-1]))
        feature_cuts = _cuts(joint._value, k * joint._mass, _FEATURE_CLASSES)
        absent = np.isnan(value)
        if absent.any() and not (joint._kept + joint._gone).any():
            order = np.argsort(k, kind="stable")
            reached = np.r_[0, np.cumsum(joint._mass[order])]
            start, stop = donor_windows(k[order], degree[absent])
            drawn = np.searchsorted(reached, generator(seed).uniform(reached[start], reached[stop]), "right") - 1
            value = value.copy()
            value[absent] = joint._value[order[np.clip(drawn, start, stop - 1)]]
        empty = cls(degree_cuts, feature_cuts, np.empty(0), clustering, triangles)
        ends, size = empty.classes(degree, value), int(np.prod(empty.shape))
        counts = np.bincount(ends[:, 0] * size + ends[:, 1], minlength=size**2).reshape(size, size)
        return replace(empty, counts=counts + counts.T)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.degree_cuts) + 1, len(self.feature_cuts) + 2

    def classes(self, degree: Array, value: Array) -> Array:
        feature = np.where(np.isnan(value), self.shape[1] - 1, np.searchsorted(self.feature_cuts, value))
        return np.asarray(np.searchsorted(self.degree_cuts, degree) * self.shape[1] + feature)

    def resampled(self, rng: np.random.Generator) -> "Links":
        once = np.triu(self.counts) - np.diag(np.diag(self.counts)) / 2
        drawn = rng.gamma(once)
        noise = rng.gamma(self.triangles) / self.triangles if self.triangles else 1.0
        return replace(self, counts=drawn + drawn.T, clustering=min(self.clustering * noise, 1.0))


def _cuts(values: Array, weights: Array, classes: int) -> Array:
    """Upper ends of all classes but the last. A value that fills a class by itself is cut off on both sides."""
    distinct, position = np.unique(values, return_inverse=True)
    weight = np.bincount(position, weights)
    cuts = weighted_quantiles(distinct, weight, np.arange(1, classes) / classes)
    heavy = np.flatnonzero(weight > weight.sum() / classes)
    cuts = np.union1d(cuts, distinct[heavy[heavy > 0] - 1])
    return floats(cuts[cuts < distinct[-1]])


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
        rows = mass.reshape(-1, mass.shape[-1])
        sizes = [self._solve(rows[block]) for block in blocks(len(rows), self.rates.size + rows.shape[1])]
        return np.concatenate(sizes).reshape(mass.shape[:-1])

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


class MixingJoint(Joint):
    """The observed pairs, wired by `links`. `degrees` lists each degree once for each class that holds it."""

    def __init__(self, pairs: EmpiricalJoint, links: Links, *, patterns: list[int] | None = None) -> None:
        self._pairs, self._links = pairs, links
        unvalued = np.flatnonzero(pairs._kept + pairs._gone)
        column = np.r_[pairs._column, unvalued]
        label = links.classes(pairs.degrees[column], np.r_[pairs._value, np.full(len(unvalued), np.nan)])
        # Isolated nodes have no edge ends, so any class that has some can carry them.
        label[pairs.degrees[column] == 0] = label[pairs.degrees[column] > 0][0]
        cells, cell = np.unique(label * len(pairs.degrees) + column, return_inverse=True)
        self.degrees = pairs.degrees[cells % len(pairs.degrees)]
        self._classes, self._cell_class = np.unique(cells // len(pairs.degrees), return_inverse=True)
        self._row_cell, unvalued_cell = np.split(cell, [len(pairs._column)])
        self._kept = np.bincount(unvalued_cell, pairs._kept[unvalued], len(cells))
        self.probabilities = np.bincount(cell, np.r_[pairs._mass, (pairs._kept + pairs._gone)[unvalued]])

        ends = np.bincount(self._cell_class, self.degrees * self.probabilities) / self.mean_degree
        degree_class, feature_class = np.divmod(self._classes, links.shape[1])
        feature_class[feature_class == links.shape[1] - 1] = -1
        counts = links.counts[np.ix_(self._classes, self._classes)]
        rates, self._patterns = link_rates(counts, ends, degree_class, feature_class, patterns)

        # Short loops. Neighbours that know each other lead to the same places, so fewer branches are independent.
        loops = min(links.clustering * links.triangles**2 / (links.triangles**2 + 4), _MOST_CLUSTERING)
        routes, onward = (
            np.where(edges > 0, 1 + (edges - 1) * (1 - loops) ** power, 0.0)
            for edges, power in ((self.degrees, _ROUTES_POWER), (self.degrees - 1, _ONWARD_POWER))
        )
        # With loops and no hubs, as on a map, alike neighbours form separate patches rather than one giant component.
        evenness = self.mean_degree**2 / (
            self.probabilities @ (self.degrees > 0) * (self.probabilities @ self.degrees**2)
        )
        patchy = _PATCHINESS * loops * evenness
        rates = (1 - patchy) * rates + patchy * np.outer(ends, ends)
        self._wiring = ClassWiring(self.degrees, routes, onward, self._cell_class, rates, self.mean_degree)

    @property
    def _always_kept(self) -> Array:
        return floats(self._kept)

    def _mass_up_to(self, thresholds: Array, strict: bool) -> Array:
        return self._pairs._cumulative(thresholds, strict, self._row_cell, len(self.degrees))

    def surviving(self, attack: Attack | Occupation) -> Array:
        stays = as_attack(attack)(self.degrees[self._row_cell], self._pairs._value)
        return floats(self._kept + np.bincount(self._row_cell, self._pairs._mass * stays, len(self.degrees)))

    @property
    def _atoms(self) -> Array:
        return self._pairs._atoms

    def _landmarks(self, count: int) -> Array:
        return self._pairs._landmarks(count)

    def shuffled(self) -> Joint:
        return self._pairs.shuffled()

    def sample(self, size: int, *, seed: Seed = 0) -> tuple[Array, Array]:
        return self._pairs.sample(size, seed=seed)
