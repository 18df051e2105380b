"""Rubin's Bayesian bootstrap: joints that the same network could as well have given, and a statistic on each."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from percolation.joints.cells import CellJoint
from percolation.joints.distribution import Joint
from percolation.joints.empirical import EmpiricalJoint
from percolation.joints.mixing import MixingJoint
from percolation.support.arrays import Array, Seed, central_interval, floats, generator, jittered, run_starts
from percolation.support.parallel import run_tasks

if TYPE_CHECKING:
    from infer.fitting.fit import Fit

_DRAWS_IN_A_TASK = 25

# Takes a joint, and gives a number, an array, or several by name.
Statistic = Callable[[Any], Any]


class Resampler(Protocol):
    """`base` is what `draw` would give with no noise. `count` draws are made, each measured at about `rows` points."""

    count: int
    rows: int

    @property
    def base(self) -> Joint: ...

    def draw(self, count: int, rng: np.random.Generator) -> Iterator[Joint]: ...


def bootstrap_distribution(resampler: Resampler, statistic: Statistic, seed: Seed) -> list[Any]:
    """`statistic` of each draw. Each task has its own stream of the seed, so the number of workers changes nothing."""
    # The 1 keeps these streams apart from those that a simulation takes from the same seed.
    rng = np.random.default_rng([seed, 1]) if isinstance(seed, int | np.integer) else generator(seed)
    streams = rng.spawn(resampler.count // _DRAWS_IN_A_TASK)
    tasks = run_tasks(partial(_measure_draws, resampler, statistic), streams, "Resampling")
    return [measured for task in tasks for measured in task]


def _measure_draws(resampler: Resampler, statistic: Statistic, rng: np.random.Generator) -> list[Any]:
    return [statistic(joint) for joint in resampler.draw(_DRAWS_IN_A_TASK, rng)]


def share_interval(
    resampler: Resampler, statistic: Statistic, answer: Any, level: float, seed: Seed
) -> tuple[Array, Array]:
    """The interval of a share of the nodes, stretched to hold the same spread around an `answer` that was fitted."""
    low, high = central_interval(floats(bootstrap_distribution(resampler, statistic, seed)), level)
    gap = answer - statistic(resampler.base)
    return np.clip(low + np.minimum(gap, 0), 0, answer), np.clip(high + np.maximum(gap, 0), answer, 1)


_GROUPS = 40


@dataclass
class EmpiricalResampler:
    base: EmpiricalJoint
    count: int = 200
    rows: int = 48

    def draw(self, count: int, rng: np.random.Generator) -> Iterator[Joint]:
        return (self.base.resampled(seed=rng) for _ in range(count))


@dataclass
class MixingResampler:
    """The patterns of linking stay as they were found, and their sizes are refitted."""

    base: MixingJoint
    count: int = 50
    rows: int = 16

    def draw(self, count: int, rng: np.random.Generator) -> Iterator[Joint]:
        pairs, links = self.base.pairs, self.base.links
        for _ in range(count):
            yield MixingJoint(pairs.resampled(seed=rng), links.resampled(rng), patterns=self.base.patterns)


@dataclass
class FitResampler:
    """The formulas keep their shapes. Close degrees are solved as one, which shifts the base and the draws alike."""

    fit: "Fit"
    count: int = 100
    rows: int = 48

    @cached_property
    def _groups(self) -> tuple[Array, Array]:
        """Where each group of served degrees starts, and the degree that stands for it."""
        served, mass = self.fit.served[0], self.fit.joint.mass + 1e-300
        starts = run_starts(np.floor(_GROUPS * np.log(served / served[0]) / np.log(served[-1] / served[0] + 1e-9)))
        mean = np.add.reduceat(mass * served, starts) / np.add.reduceat(mass, starts)
        return starts, served[np.searchsorted(served, mean * (1 - 1e-9))]

    def _coarse(self, fit: "Fit", others: EmpiricalJoint | None) -> Joint:
        starts, degrees = self._groups
        return fit.joint_on(degrees, np.add.reduceat(fit.mass, starts), others)

    @property
    def base(self) -> Joint:
        return self._coarse(self.fit, self.fit.moments.pools.others)

    def draw(self, count: int, rng: np.random.Generator) -> Iterator[Joint]:
        from infer.fitting.refit import refit  # it loads scipy, which only formulas need

        near = self.fit.moments
        pools, others = near.pools, near.pools.others
        drawn = [near.resampled(jittered(pools.pairs.count, rng)) for _ in range(count)]
        for fit in refit(self.fit, drawn):
            yield self._coarse(fit, others and others.resampled(seed=rng))


@dataclass
class CellResampler:
    """The draws of `values`, each over cells with new weights. There are few, as each needs Newton's method."""

    joint: CellJoint
    values: Resampler
    count: int = 50
    rows: int = 24

    @property
    def base(self) -> Joint:
        return CellJoint(self.joint.cells, self.values.base, self.joint.keys, self.joint.counts)

    def draw(self, count: int, rng: np.random.Generator) -> Iterator[Joint]:
        return (self.joint.redrawn(values, rng) for values in self.values.draw(count, rng))
