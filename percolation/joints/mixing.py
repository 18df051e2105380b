"""The observed pairs, wired by classes of degree and feature as a sample of the edges shows."""

from dataclasses import dataclass, replace

import numpy as np

from percolation.attacks import AnyAttack, as_attack
from percolation.joints.distribution import Joint
from percolation.joints.empirical import EmpiricalJoint
from percolation.support.arrays import Array, Seed, floats, generator, weighted_quantiles
from percolation.support.missing import donor_windows
from percolation.wiring.classes import ClassWiring, link_rates

_DEGREE_CLASSES = 6
_FEATURE_CLASSES = 16
# The loop correction is empirical; docs/accuracy.md scores it on networks that had no part in setting it.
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
        k = joint.degrees[joint.rows.column]
        degree_cuts = _cuts(joint.degrees, joint.degrees * joint.probabilities, _DEGREE_CLASSES)
        # Leaves and chains decide much of S, so they are classes of their own however few edge ends they hold.
        degree_cuts = np.union1d(degree_cuts, np.intersect1d([1, 2], joint.degrees[:-1]))
        feature_cuts = _cuts(joint.rows.value, k * joint.rows.mass, _FEATURE_CLASSES)
        absent = np.isnan(value)
        if absent.any() and not joint.rows.unvalued.any():
            order = np.argsort(k, kind="stable")
            reached = np.r_[0, np.cumsum(joint.rows.mass[order])]
            start, stop = donor_windows(k[order], degree[absent])
            drawn = np.searchsorted(reached, generator(seed).uniform(reached[start], reached[stop]), "right") - 1
            value = value.copy()
            value[absent] = joint.rows.value[order[np.clip(drawn, start, stop - 1)]]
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


class MixingJoint(Joint):
    """The observed pairs, wired by `links`. `degrees` lists each degree once for each class that holds it."""

    def __init__(self, pairs: EmpiricalJoint, links: Links, *, patterns: list[int] | None = None) -> None:
        self.pairs, self.links = pairs, links
        unvalued = np.flatnonzero(pairs.rows.unvalued)
        column = np.r_[pairs.rows.column, unvalued]
        label = links.classes(pairs.degrees[column], np.r_[pairs.rows.value, np.full(len(unvalued), np.nan)])
        # Isolated nodes have no edge ends, so any class that has some can carry them.
        label[pairs.degrees[column] == 0] = label[pairs.degrees[column] > 0][0]
        cells, cell = np.unique(label * len(pairs.degrees) + column, return_inverse=True)
        self.degrees = pairs.degrees[cells % len(pairs.degrees)]
        self._classes, self._cell_class = np.unique(cells // len(pairs.degrees), return_inverse=True)
        self._row_cell, unvalued_cell = np.split(cell, [len(pairs.rows.column)])
        self._kept = np.bincount(unvalued_cell, pairs.always_kept[unvalued], len(cells))
        self.probabilities = np.bincount(cell, np.r_[pairs.rows.mass, pairs.rows.unvalued[unvalued]])

        ends = np.bincount(self._cell_class, self.degrees * self.probabilities) / self.mean_degree
        degree_class, feature_class = np.divmod(self._classes, links.shape[1])
        feature_class[feature_class == links.shape[1] - 1] = -1
        counts = links.counts[np.ix_(self._classes, self._classes)]
        rates, self.patterns = link_rates(counts, ends, degree_class, feature_class, patterns)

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
        self.wiring = ClassWiring(self.degrees, routes, onward, self._cell_class, rates, self.mean_degree)

    @property
    def always_kept(self) -> Array:
        return floats(self._kept)

    def mass_up_to(self, thresholds: Array, strict: bool) -> Array:
        return self.pairs.cumulative(thresholds, strict, self._row_cell, len(self.degrees))

    def surviving(self, attack: AnyAttack) -> Array:
        stays = as_attack(attack)(self.degrees[self._row_cell], self.pairs.rows.value)
        return floats(self._kept + np.bincount(self._row_cell, self.pairs.rows.mass * stays, len(self.degrees)))

    @property
    def atoms(self) -> Array:
        return self.pairs.atoms

    def landmarks(self, count: int) -> Array:
        return self.pairs.landmarks(count)

    def shuffled(self) -> Joint:
        return self.pairs.shuffled()

    def sample(self, size: int, *, seed: Seed = 0) -> tuple[Array, Array]:
        return self.pairs.sample(size, seed=seed)
