"""The seam of the design: every distribution says how much probability survives an attack at each degree."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from percolation.attacks import AnyAttack, Attack, as_attack, on_grid
from percolation.errors import InputError, require_option, require_whole
from percolation.process import SIDES, Side
from percolation.support.arrays import Array, Seed, blocks, floats, generator
from percolation.wiring.solver import RandomWiring, Wiring

_MOST_KNOTS = 4096
_QUADRATURE_TOLERANCE = 1e-10


class Distribution(ABC):
    """Nodes with a degree and any number of features. `probabilities` has one entry for each of `degrees`."""

    degrees: Array
    probabilities: Array
    notices: tuple[str, ...] = ()

    @abstractmethod
    def surviving(self, attack: AnyAttack) -> Array:
        """For each of `degrees`, the probability that a node has that degree and survives."""

    @property
    def mean_degree(self) -> float:
        return float(self.degrees @ self.probabilities)

    @cached_property
    def wiring(self) -> Wiring:
        return RandomWiring(self.degrees, self.mean_degree)

    def S(self, attack: AnyAttack) -> float:
        """The giant component's share of all nodes after the attack."""
        return float(self.wiring.giant(self.surviving(attack)))

    def removed(self, attack: AnyAttack) -> float:
        """The share of all nodes that the attack removes."""
        return float(removed_share(self.surviving(attack)))

    def branching(self, attack: AnyAttack) -> float:
        """The mean number of onward edges after the attack. There is a giant component where it exceeds 1."""
        return float(self.wiring.branching(self.surviving(attack)))


def removed_share(mass: Array) -> Array:
    return floats(np.clip(np.round(1 - mass.sum(axis=-1), 14), 0, 1) + 0.0)


class Joint(Distribution):
    """A joint distribution P(k, F) of the degree and one feature."""

    @abstractmethod
    def mass_up_to(self, thresholds: Array, strict: bool) -> Array:
        """P(k, F ≤ threshold), or with < if `strict`: one row for each threshold."""

    @abstractmethod
    def landmarks(self, count: int) -> Array:
        """Rising feature values that span the range, with about 1/count of the probability between neighbours."""

    @abstractmethod
    def sample(self, size: int, *, seed: Seed = 0) -> tuple[Array, Array]:
        """Draw the degrees and the features of `size` nodes."""

    @property
    def always_kept(self) -> Array:
        """The mass of nodes that have no value and stay under every attack."""
        return np.zeros(len(self.degrees))

    @property
    def atoms(self) -> Array | None:
        """The only values that the feature takes, rising, or None where it is continuous."""
        return None

    @cached_property
    def valued(self) -> Array:
        return floats(self.mass_up_to(np.array([np.inf]), False)[0])

    def surviving_at(self, thresholds: Array, remove: Side) -> Array:
        require_option("remove", remove, SIDES)
        if remove == "above":
            return floats(self.always_kept + self.mass_up_to(thresholds, False))
        return floats(self.always_kept + np.maximum(self.valued - self.mass_up_to(thresholds, True), 0))

    def curve(self, at: ArrayLike, *, remove: Side = "above") -> Array:
        """S at each threshold in `at`."""
        return self.removed_and_giant(as_thresholds(at), remove)[1]

    def removed_and_giant(self, thresholds: Array, remove: Side) -> tuple[Array, Array]:
        removed, giant = np.empty((2, len(thresholds)))
        for block in blocks(len(thresholds), len(self.degrees)):
            mass = self.surviving_at(thresholds[block], remove)
            removed[block], giant[block] = removed_share(mass), self.wiring.giant(mass)
        return removed, giant

    def feature_cdf(self, F: ArrayLike) -> Array:
        """The feature's marginal: the share of the nodes with a value whose value is at most F."""
        values = as_thresholds(F)
        parts = [self.mass_up_to(values[block], False).sum(axis=1) for block in blocks(len(values), len(self.degrees))]
        return floats(np.concatenate(parts) / self.valued.sum()).reshape(np.shape(F))

    def shuffled(self) -> "Joint":
        """The same degrees and the same features, shuffled so that one says nothing of the other."""
        return _Shuffled(self)

    def surviving(self, attack: AnyAttack) -> Array:
        """Exact for attacks made of thresholds. For others, F's range is cut finer wherever φ still changes."""
        attack = as_attack(attack)
        ends = self.landmarks(1 if attack.jumps.is_flat_between else 256)
        knots = np.union1d(ends, np.clip(attack.jumps.in_feature, ends[0], ends[-1]))
        up_to, under = self.mass_up_to(knots, False), self.mass_up_to(knots, True)
        at_knots = self._occupation(attack, knots, is_checked=True)
        mass = self.always_kept + ((up_to - under) * at_knots).sum(axis=0)
        weight = 1 + self.degrees / max(self.mean_degree, 1e-300)

        # Each open interval between knots: its ends, the cumulative mass there, and φ there.
        parts = [knots[:-1], knots[1:], up_to[:-1], under[1:], at_knots[:-1], at_knots[1:]]
        budget = 0 if attack.jumps.is_flat_between else _MOST_KNOTS
        while len(parts[0]):
            low, high, mass_low, mass_high, stays_low, stays_high = parts
            middle = midpoints(low, high)
            stays, held = self._occupation(attack, middle), mass_high - mass_low
            error = (held * (np.abs(stays - stays_low) + np.abs(stays - stays_high))) @ weight
            # Only the worse intervals are cut in a round, so that the budget goes where it helps most.
            split = (error > max(_QUADRATURE_TOLERANCE, error.max() / 4)) & (middle > low) & (middle < high)
            budget -= int(split.sum())
            settled = (error <= _QUADRATURE_TOLERANCE) | (budget < 0) | (not split.any())
            mass = mass + (held[settled] * stays[settled]).sum(axis=0)
            if settled.all():
                break
            cut, stays, waiting = middle[split], stays[split], ~settled & ~split
            cut_up_to, cut_under = self.mass_up_to(cut, False), self.mass_up_to(cut, True)
            mass = mass + ((cut_up_to - cut_under) * stays).sum(axis=0)
            left = [low[split], cut, mass_low[split], cut_under, stays_low[split], stays]
            right = [cut, high[split], cut_up_to, mass_high[split], stays, stays_high[split]]
            parts = [np.concatenate([old[waiting], a, b]) for old, a, b in zip(parts, left, right, strict=True)]
        return floats(mass)

    def _occupation(self, attack: Attack, values: Array, *, is_checked: bool = False) -> Array:
        k, F = np.meshgrid(self.degrees, values)
        with np.errstate(over="ignore"):  # an infinite tail reaches values far beyond a user's expectations
            stays = on_grid(attack, k.ravel(), F.ravel()) if is_checked else attack(k.ravel(), F.ravel())
        return stays.reshape(k.shape)

    def _refined(self, knots: Array, count: int) -> Array:
        """Landmarks for a continuous feature: cut every interval that holds too many nodes or edge ends."""
        weight = (1 + self.degrees / max(self.mean_degree, 1e-300)) / 2
        share = self.mass_up_to(knots, False) @ weight
        for _ in range(40):
            cuts = midpoints(knots[:-1], knots[1:])[np.diff(share) > 1.5 / count]
            if not len(cuts):
                break
            knots, first = np.unique(np.append(knots, cuts), return_index=True)
            share = np.append(share, self.mass_up_to(cuts, False) @ weight)[first]
        return knots


def midpoints(low: Array, high: Array) -> Array:
    """Geometric across orders of magnitude, so that a heavy tail is cut in few steps."""
    is_wide = (low > 0) & (high / 4 > low)
    return np.where(is_wide, np.sqrt(np.abs(low)) * np.sqrt(np.abs(high)), low / 2 + high / 2)


def as_thresholds(at: ArrayLike) -> Array:
    try:
        thresholds = floats(at).ravel()
    except (TypeError, ValueError):
        raise InputError(f"Thresholds must be numbers, not {at!r}.") from None
    if np.isnan(thresholds).any():
        raise InputError("A threshold is NaN.")
    return thresholds


class _Shuffled(Joint):
    def __init__(self, original: Joint) -> None:
        self._original = original
        self.degrees, self.probabilities = original.degrees, original.probabilities

    @property
    def always_kept(self) -> Array:
        return self._original.always_kept

    def mass_up_to(self, thresholds: Array, strict: bool) -> Array:
        valued = self._original.valued
        return np.outer(self._original.mass_up_to(thresholds, strict).sum(axis=1) / valued.sum(), valued)

    @property
    def atoms(self) -> Array | None:
        return self._original.atoms

    def landmarks(self, count: int) -> Array:
        return self._original.landmarks(count)

    def sample(self, size: int, *, seed: Seed = 0) -> tuple[Array, Array]:
        rng = generator(seed)
        degree, value = self._original.sample(size, seed=rng)
        known = ~np.isnan(value)
        value[known] = rng.permutation(value[known])
        return degree, value


def one_feature(distribution: Distribution) -> Joint:
    if not isinstance(distribution, Joint):
        raise InputError("A threshold needs one feature. With several, use an attack or a surface.")
    return distribution


class SplicedJoint(Joint):
    """The nodes of `body` up to degree `last`, and those of `tail`, which are a share `tail_share` of all."""

    def __init__(self, body: Joint, last: float, tail: Joint, tail_share: float) -> None:
        self._body, self._last, self._tail, self._tail_share = body, last, tail, tail_share
        self._is_kept = body.degrees <= last
        self._body_factor = (1 - tail_share) / body.probabilities[self._is_kept].sum()
        self.degrees = np.r_[body.degrees[self._is_kept], tail.degrees]
        self.probabilities = self._spliced(body.probabilities, tail.probabilities)

    def _spliced(self, body: Array, tail: Array) -> Array:
        return np.concatenate([self._body_factor * body[..., self._is_kept], self._tail_share * tail], axis=-1)

    @property
    def always_kept(self) -> Array:
        return self._spliced(self._body.always_kept, self._tail.always_kept)

    def mass_up_to(self, thresholds: Array, strict: bool) -> Array:
        return self._spliced(self._body.mass_up_to(thresholds, strict), self._tail.mass_up_to(thresholds, strict))

    def landmarks(self, count: int) -> Array:
        return np.union1d(self._body.landmarks(count), self._tail.landmarks(count))

    def sample(self, size: int, *, seed: Seed = 0) -> tuple[Array, Array]:
        require_whole("size", size, 1)
        rng = generator(seed)
        degree, value = self._tail.sample(size, seed=rng)
        waiting = np.flatnonzero(rng.random(size) >= self._tail_share)
        while len(waiting):
            degree[waiting], value[waiting] = self._body.sample(len(waiting), seed=rng)
            waiting = waiting[degree[waiting] > self._last]
        return degree, value
