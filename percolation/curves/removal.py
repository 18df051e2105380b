"""The one exact removal: take parts from a graph, by a moving threshold or by any attack, and measure what is left."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from percolation.curves.bands import Quantiles, SamplingError
from percolation.curves.curves import Curves, Drop, Schedule, sign_of
from percolation.graphs.imputation import Donors
from percolation.graphs.sweep import WORTH_COMPILING
from percolation.graphs.system import System
from percolation.joints.empirical import EmpiricalJoint
from percolation.measures import MeasureName, measure_named
from percolation.process import Missing, Side
from percolation.support.arrays import Array, Seed, floats, generator, run_starts
from percolation.support.parallel import run_tasks
from percolation.support.sorting import order_with_random_ties

# Draws are as many as this many edges allow, which keeps a small job clear of compiling, within the limits below.
_EDGE_BUDGET = 1_400_000
_VALUE_DRAWS = (20, 100)
_TIE_ORDERS = (3, 32)
# A tie of under this share of the parts cannot move R or the collapse by more than that, so one order serves.
_SMALL_TIE = 0.002
# In a network this small, one order is far from the next, and many cost nothing.
_TINY_COST, _TINY_DRAWS = 500, 200
# Values are dealt at about so many correlations, which repays compiling sooner.
_CURVES_OF_A_DEAL = 10
_KNOTS = 2000
_MOST_STORED = 4_000_000


# From each part's degree and value to its value in one draw.
Draw = Callable[[Array, Array, np.random.Generator], Array]


class Dealing(NamedTuple):
    """A scenario's values. `fill` draws the missing ones in place of any donors, and `deal` then deals them all anew.

    `expected` has the pairs of the average draw.
    """

    expected: EmpiricalJoint
    fill: Draw | None
    deal: Draw | None


@dataclass(frozen=True, eq=False)
class Instance:
    """A system with a `value`, or a row of values, for each part. NaN follows the policy for `missing` values.

    Attacks and drawn values go by `stated_degree`, if the system's own degrees are not the true ones.
    Random draws follow the parts in the order `listed`, if there is one, and otherwise by their numbers.
    """

    system: System
    value: Array
    missing: Missing = "draw"
    stated_degree: Array | None = None
    listed: Array | None = None
    measure: MeasureName = "largest"
    dealing: Dealing | None = None

    @property
    def degree(self) -> Array:
        return self.system.degree if self.stated_degree is None else self.stated_degree

    @property
    def sweep_cost(self) -> int:
        return measure_named(self.measure).sweep_cost(self.system)

    @cached_property
    def _has_blanks(self) -> bool:
        return self.missing == "draw" and bool(np.isnan(self.value).any())

    @property
    def is_drawn(self) -> bool:
        return self._has_blanks or self.dealing is not None

    @cached_property
    def donors(self) -> Donors:
        return Donors.of(self.degree, self.value, self.system, self.listed)

    @property
    def expected(self) -> EmpiricalJoint:
        """The pairs of the average draw."""
        if self.dealing is not None:
            return self.dealing.expected
        known = self.donors.known
        return EmpiricalJoint(self.degree[known], self.value[known], count=self.donors.expected_counts)

    def drawn(self, rng: np.random.Generator) -> Array:
        """The values, with any that are to be drawn filled in."""
        _, fill, deal = self.dealing or (None, None, None)
        value = self.donors.filled(self.value, rng) if self._has_blanks and fill is None else self.value
        listed = slice(None) if self.listed is None else self.listed
        for draw in filter(None, (fill, deal)):
            value = value.copy()
            value[listed] = draw(self.degree[listed], value[listed], rng)
        return value

    def keys(self, value: Array, remove: Side) -> Array:
        """Parts go from the lowest key up. Those with no value go first or never, and so have an infinite one."""
        keys = sign_of(remove) * value
        if self.missing != "draw":
            keys[np.isnan(keys)] = np.inf if self.missing == "keep" else -np.inf
        return keys

    def sweep(self, remove: Side, sweeps: int, rng: np.random.Generator) -> "Sweep":
        """Remove every part, in one draw of any missing values and of the order of ties.

        The caller makes `sweeps` such calls.
        """
        return self._swept(*self.order(remove, rng), sweeps)

    def antithetic_sweeps(self, remove: Side, sweeps: int, rng: np.random.Generator) -> list["Sweep"]:
        """One draw, and the same with each tie in reverse. Most of the luck of the ties cancels in their mean."""
        order, keys = self.order(remove, rng)
        starts = run_starts(keys)
        lengths = np.diff(starts, append=len(keys))
        mirror = np.repeat(2 * starts + lengths - 1, lengths) - np.arange(len(keys))
        return [self._swept(each, keys, sweeps) for each in (order, order[mirror])]

    def order(self, remove: Side, rng: np.random.Generator) -> tuple[Array, Array]:
        """The parts in the order in which they go, and their keys."""
        keys, is_compiling = self.keys(self.drawn(rng), remove), self.system.sweep_cost >= WORTH_COMPILING
        listed_keys = keys if self.listed is None else keys[self.listed]
        order, rising = order_with_random_ties(listed_keys, rng, is_compiling=is_compiling)
        return (order if self.listed is None else self.listed[order]), rising

    def _swept(self, order: Array, keys: Array, sweeps: int) -> "Sweep":
        S = measure_named(self.measure).along(self.system, order, sweeps)
        return Sweep(S, keys) if S.ndim == 1 else Sweep(np.clip(S.mean(axis=0), 0, 1), keys, S)


class Sweep(NamedTuple):
    """One draw: `S` with 0, 1, 2 ... parts gone, and their `keys` in that order. S is the mean of any `samples`."""

    S: Array
    keys: Array
    samples: Array | None = None

    @property
    def area(self) -> float:
        """R, by the trapezoid rule. Rounding keeps an area such as 1/2 exact."""
        return round(float(self.S.sum() - (self.S[0] + self.S[-1]) / 2) / len(self.keys), 14)

    @property
    def removable(self) -> tuple[int, int]:
        """How many parts are gone under the mildest threshold, and under the harshest."""
        return int(np.searchsorted(self.keys, -np.inf, "right")), int(np.searchsorted(self.keys, np.inf))

    def on(self, schedule: Schedule, gone: Array, *, by_threshold: bool) -> Array:
        """S with the share of the parts gone that `gone` is of the schedule's.

        `by_threshold`, it is S at the thresholds at which the schedule expects that many, whatever this draw has lost.
        """
        parts = len(self.keys)
        if by_threshold:
            # A draw may hold values outside those that are expected, and the schedule's ends lie past them all.
            first, last = self.removable
            at_keys = np.r_[first, np.searchsorted(self.keys, schedule.keys[1:]), last]
            steps = np.interp(gone, np.r_[0, schedule.gone, schedule.parts], np.r_[0, at_keys, parts])
        else:
            steps = gone * (parts / schedule.parts)
        return floats(np.interp(steps, np.arange(parts + 1), self.S))

    def largest_drop(self, size: int, remove: Side) -> Drop | None:
        """The removal that costs most, or the last of several. None if it costs one node, or S outlasts the attack."""
        first, last = self.removable
        drops = self.S[first:last] - self.S[first + 1 : last + 1]
        height = float(drops.max(initial=0))
        # At a critical point the largest component has about n^(2/3) nodes.
        if height * size < 1.5 or self.S[last] * size > size ** (2 / 3) + 1e-9:
            return None
        step = first + int(np.flatnonzero(drops > height - 1e-12)[-1])
        return Drop(float(sign_of(remove) * self.keys[step] + 0.0), (step + 1) / len(self.keys), height)


def exact_curves(
    instance: Instance, remove: Side, seed: Seed, collapse_level: float, *, most_draws: int | None = None
) -> Curves:
    """Removal on one graph. Where values tie or are drawn there are many draws, up to any `most_draws`."""
    system, rng = instance.system, generator(seed)
    affordable, is_quick = _EDGE_BUDGET // instance.sweep_cost, most_draws == 1
    if system.sweep_cost <= _EDGE_BUDGET and not is_quick and (instance.is_drawn or _has_ties(instance.value)):
        instance = replace(instance, listed=system.canonical_order(instance.value))

    curves = _CURVES_OF_A_DEAL if instance.dealing and instance.dealing.deal else 1

    def more_draws(count: int) -> list[Sweep]:
        return list(run_tasks(partial(instance.sweep, remove, curves * count), rng.spawn(count), "Removing"))

    sweeps = more_draws(1)
    if not is_quick and (count := _draws_needed(instance, sweeps[0], affordable)) > 1:
        sweeps += more_draws(min(count, most_draws or count) - 1)
    areas = [sweep.area for sweep in sweeps]
    drop = _median([sweep.largest_drop(system.size, remove) for sweep in sweeps])
    if instance.is_drawn:
        schedule = Schedule.of(instance.expected, system.parts, remove)
        stored = _MOST_STORED // len(sweeps)
        gone = (
            np.union1d(schedule.knots(_KNOTS), schedule.gone)
            if len(schedule.gone) <= stored
            else schedule.knots(stored)
        )
        band = Quantiles.of([sweep.on(schedule, gone, by_threshold=True) for sweep in sweeps], areas)
        # By chance the draws can keep more parts than expected, and a share of the parts left must not show that.
        if all((np.linspace(1, 0, len(sweep.S)) + 1e-12 >= sweep.S).all() for sweep in sweeps):
            band = replace(band, S=np.minimum(band.S, 1 - gone / system.parts))
    else:
        gone, (first, last) = np.arange(system.parts + 1.0), sweeps[0].removable
        schedule = Schedule(
            keys=sweeps[0].keys[first:last], gone=gone[first : last + 1], remove=remove, parts=system.parts
        )
        band = Quantiles.of([sweep.S for sweep in sweeps], areas)
    if sweeps[0].samples is not None:
        samples = [Sweep(S, sweeps[0].keys) for S in sweeps[0].samples]
        rows = floats([sample.on(schedule, gone, by_threshold=instance.is_drawn) for sample in samples])
        band = band.widened(SamplingError.of(rows), SamplingError.of(floats([sample.area for sample in samples])))
        drop = None  # the loss of an origin looks like one
    return Curves(schedule=schedule, gone=gone, band=band, collapse_level=collapse_level, largest_drop=drop)


def ensemble_curves(instances: Sequence[Instance], schedule: Schedule, seed: Seed, collapse_level: float) -> Curves:
    """Removal on several graphs, whose pooled nodes have this `schedule`. The band holds a single one of them."""
    gone, rows, areas = schedule.knots(_KNOTS), [], []
    for instance, rng in zip(instances, generator(seed).spawn(len(instances)), strict=True):
        sweep = instance.sweep(schedule.remove, 1, rng)
        rows.append(sweep.on(schedule, gone, by_threshold=True))
        areas.append(sweep.area)
    return Curves(schedule=schedule, gone=gone, band=Quantiles.of(rows, areas), collapse_level=collapse_level)


def _draws_needed(instance: Instance, first: Sweep, affordable: int) -> int:
    if not instance.is_drawn:
        # A run of more than `small` equal keys has two that lie this far apart.
        small = max(int(_SMALL_TIE * len(first.keys)), 1)
        if not (first.keys[small:] == first.keys[:-small]).any():
            return 1
    if instance.sweep_cost <= _TINY_COST:
        return _TINY_DRAWS
    return int(np.clip(4 * affordable, *_VALUE_DRAWS) if instance.is_drawn else np.clip(affordable, *_TIE_ORDERS))


def _has_ties(value: Array) -> bool:
    """Parts with no value tie with each other."""
    return len(np.unique(value)) < len(value)


def _median(drops: list[Drop | None]) -> Drop | None:
    """The median draw's, by the fraction gone. A draw that has none counts as the last."""
    return sorted(drops, key=lambda drop: np.inf if drop is None else drop.fraction)[(len(drops) - 1) // 2]
