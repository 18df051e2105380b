"""Many attacks that are answered at once, by a theory or on a graph: a list, a grid, or the steps of a threshold."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from percolation.attacks import Attack, among
from percolation.curves.curves import Schedule, sign_of
from percolation.curves.removal import Instance
from percolation.curves.theory import rows_by_fraction
from percolation.joints.cells import CellJoint
from percolation.joints.distribution import Distribution, one_feature
from percolation.joints.empirical import EmpiricalJoint
from percolation.measures import measure_named
from percolation.process import Missing, Side
from percolation.support.arrays import Array, floats, mid_ranks
from percolation.support.missing import is_missing
from percolation.support.parallel import run_tasks
from percolation.wiring.solver import CRITICAL_BRANCHING


class AttackSet(ABC):
    """Each answer has a row or an entry for each attack."""

    @abstractmethod
    def surviving(self, joint: Distribution) -> Array:
        """The mass that survives at each degree."""

    @abstractmethod
    def draw(self, instance: Instance, rng: np.random.Generator, sweeps: int = 1) -> Array:
        """S on a graph, in one draw of all that is left to chance. The caller makes `sweeps` such calls.

        Where the measure samples, the entry of each attack in a list or a grid is a row, of those samples.
        """

    def is_certain(self, instance: Instance) -> bool:
        """Whether every draw is the same."""
        return not instance.is_drawn

    def trait(self, degree: Array, value: Array) -> Array:
        """One number for each part, by which neighbours may be alike. With several features it says who goes first."""
        return value

    def draws(self, instance: Instance, runs: int, rng: np.random.Generator) -> Array:
        """A row of S for each of `runs` draws, or only one if it is certain."""
        streams = rng.spawn(1 if self.is_certain(instance) else runs)
        return floats(list(run_tasks(partial(self.draw, instance, sweeps=len(streams)), streams, "Removing")))


@dataclass(frozen=True, eq=False)
class AttackList(AttackSet):
    attacks: Sequence[Attack]

    def surviving(self, joint: Distribution) -> Array:
        return floats([joint.surviving(attack) for attack in self.attacks])

    def draw(self, instance: Instance, rng: np.random.Generator, sweeps: int = 1) -> Array:
        after = measure_named(instance.measure).after
        return floats([after(instance.system, stays) for stays in self.stays(instance, rng)])

    def stays(self, instance: Instance, rng: np.random.Generator) -> Iterator[Array]:
        """The parts that each attack leaves, in one draw."""
        value = instance.drawn(rng)
        for attack in self.attacks:
            yield rng.random(len(value)) < _chance_to_stay(attack, instance.degree, value, instance.missing)

    def is_certain(self, instance: Instance) -> bool:
        chances = (_chance_to_stay(each, instance.degree, instance.value, instance.missing) for each in self.attacks)
        return not instance.is_drawn and all(np.isin(chance, (0, 1)).all() for chance in chances)

    def trait(self, degree: Array, value: Array) -> Array:
        return value if value.ndim == 1 else _chance_to_stay(self.attacks[0], degree, value, "draw")


def _chance_to_stay(attack: Attack, degree: Array, value: Array, missing: Missing) -> Array:
    """NaN for a part whose value is yet to be drawn."""
    chance, known = np.full(len(value), {"keep": 1.0, "remove": 0.0, "draw": np.nan}[missing]), ~is_missing(value)
    chance[known] = attack(degree[known], value[known])
    return chance


class EachCategory(AttackList):
    """The values are the numbers of categories, and each of the first `count` is removed in turn."""

    def __init__(self, count: int) -> None:
        super().__init__([among(code) for code in range(count)])

    def surviving(self, joint: Distribution) -> Array:
        """In one pass over the pairs, since there may be hundreds of categories."""
        if isinstance(joint, CellJoint):
            return joint.spread(self.surviving(joint.values))
        assert isinstance(joint, EmpiricalJoint)
        count, width = len(self.attacks), len(joint.degrees)
        cell = joint.rows.value.astype(np.int64) * width + joint.rows.column
        lost = np.bincount(cell, joint.rows.mass, (count + 1) * width).reshape(-1, width)
        return floats(np.maximum(joint.always_kept + lost.sum(axis=0) - lost[:count], 0))


@dataclass(frozen=True, eq=False)
class Steps(AttackSet):
    """One threshold attack, when `gone` of the parts are gone. A theory resolves about `landmarks` of its values."""

    schedule: Schedule
    gone: Array
    landmarks: int

    @classmethod
    def of(cls, schedule: Schedule, count: int) -> "Steps":
        return cls(schedule, schedule.knots(count), count)

    def surviving(self, joint: Distribution) -> Array:
        return rows_by_fraction(
            one_feature(joint), self.schedule.remove, self.gone / self.schedule.parts, self.landmarks
        )

    def draw(self, instance: Instance, rng: np.random.Generator, sweeps: int = 1) -> Array:
        sweep = instance.sweep(self.schedule.remove, sweeps, rng)
        return sweep.on(self.schedule, self.gone, by_threshold=instance.is_drawn)

    def is_certain(self, instance: Instance) -> bool:
        return False


@dataclass(frozen=True, eq=False)
class ThresholdGrid(AttackSet):
    """A part goes if either of two features passes its threshold. The second threshold varies fastest."""

    at: tuple[Array, Array]
    remove: tuple[Side, Side]

    def surviving(self, joint: Distribution) -> Array:
        return self._mass(joint, self.at, is_grid=True).reshape(-1, len(joint.degrees))

    def draw(self, instance: Instance, rng: np.random.Generator, sweeps: int = 1) -> Array:
        """One sweep along the second feature for each threshold of the first. Ties do not matter at a threshold."""
        value, measure, rows = instance.drawn(rng), measure_named(instance.measure), []
        value = np.where(is_missing(value)[:, None], np.nan, value)
        first, second = (instance.keys(column, side) for column, side in zip(value.T, self.remove, strict=True))
        order = np.argsort(second)
        is_passed = np.searchsorted(second[order], sign_of(self.remove[1]) * self.at[1])
        for threshold in sign_of(self.remove[0]) * self.at[0]:
            stays = first[order] >= threshold
            S = measure.along(instance.system, np.r_[order[~stays], order[stays]], sweeps * len(self.at[0]))
            rows.append(S.T[np.count_nonzero(~stays) + np.append(0, np.cumsum(stays))[is_passed]])
        return np.concatenate(rows)

    def trait(self, degree: Array, value: Array) -> Array:
        ranks = [mid_ranks(sign_of(side) * column) for column, side in zip(value.T, self.remove, strict=True)]
        return floats(np.minimum(*ranks))

    def critical_line(self, joint: Distribution, values: tuple[Array, Array]) -> tuple[Array, Array]:
        """For each first threshold, the last threshold of the second feature with a giant component, where it has one.

        Thresholds are taken from each feature's rising `values`, so the line never runs between two levels.
        It ends where the first feature alone destroys the giant component.
        """
        first = self.at[0]
        ordered = [levels[:: sign_of(side)] for levels, side in zip(values, self.remove, strict=True)]

        def has_giant(one: Array, other: Array) -> Array:
            return np.asarray(
                joint.wiring.branching(self._mass(joint, (one, other), is_grid=False)) > CRITICAL_BRANCHING
            )

        second = _last_holding(lambda thresholds: has_giant(first, thresholds), ordered[1], len(first))
        end = _last_holding(lambda thresholds: has_giant(thresholds, ordered[1][:1]), ordered[0], 1)[0]
        points = [point for point in zip(first, second, strict=True) if not np.isnan(point[1])]
        if first.min() <= end <= first.max() and (end, ordered[1][0]) not in points:
            points.append((end, ordered[1][0]))
        line = floats(sorted(points)).reshape(-1, 2)
        return line[:, 0], line[:, 1]

    def _mass(self, joint: Distribution, at: tuple[Array, Array], *, is_grid: bool) -> Array:
        """For every pair of a first and a second threshold if `is_grid`, and otherwise for those side by side."""
        if isinstance(joint, CellJoint):
            return joint.spread(self._mass(joint.values, at, is_grid=is_grid))

        def observed(pairs: EmpiricalJoint) -> Array:
            grid = _observed_grid(pairs, at, self.remove)
            return grid if is_grid else floats(np.diagonal(grid).T)

        if isinstance(joint, EmpiricalJoint):
            return observed(joint)
        from percolation.joints.copula import MultiGaussianJoint

        assert isinstance(joint, MultiGaussianJoint)
        return joint.with_others(joint.within(at[0][:, None] if is_grid else at[0], at[1], self.remove), observed)


def _observed_grid(joint: EmpiricalJoint, at: tuple[Array, Array], remove: tuple[Side, Side]) -> Array:
    """Each node is counted at the harshest pair of thresholds that it survives, and summed up from there."""
    cell, shape = joint.rows.column, [len(joint.degrees)]
    backs: list[Array] = []
    for feature in (1, 0):
        sign = 1 if remove[feature] == "above" else -1
        rising, back = np.unique(sign * at[feature], return_inverse=True)
        cell = cell + np.searchsorted(rising, sign * joint.rows.value[:, feature]) * int(np.prod(shape))
        shape.insert(0, len(rising) + 1)
        backs.insert(0, back)
    counted = np.bincount(cell, joint.rows.mass, int(np.prod(shape))).reshape(shape)
    return floats(joint.always_kept + counted.cumsum(axis=0).cumsum(axis=1)[np.ix_(*backs)])


def _last_holding(holds: Callable[[Array], Array], thresholds: Array, count: int) -> Array:
    """Of `thresholds` in attack order, by `count` bisections at once. NaN where it never holds, or always does."""
    before, after = np.full(count, -1), np.full(count, len(thresholds))
    while (is_open := after - before > 1).any():
        middle = np.maximum((before + after) // 2, 0)
        is_held = holds(thresholds[middle])
        before, after = np.where(is_open & is_held, middle, before), np.where(is_open & ~is_held, middle, after)
    return np.where((before >= 0) & (after < len(thresholds)), thresholds[before], np.nan)
