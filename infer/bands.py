"""Bands for S, and intervals for the numbers that sum a curve up. They cover sampling and fit error only."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from infer.resample import Resampler
from percolation import baselines
from percolation.arrays import Array, central_interval, floats
from percolation.attacks import Side
from percolation.distribution import Joint, removed_share
from percolation.gaussian import GaussianJoint
from percolation.measures import (
    Crossing,
    along_fractions,
    area_under,
    attack_order,
    attack_rows,
    critical_point,
    target_point,
    where_falls,
)
from percolation.mixing import MixingJoint
from percolation.parallel import run_tasks
from percolation.solver import CRITICAL_BRANCHING

_DRAWS_IN_A_TASK = 25

# The two ends of each interval, by the name of its quantity.
Intervals = dict[str, tuple[Any, Any]]


@dataclass(frozen=True, eq=False)
class Answer:
    """What one joint says about one attack, each part worked out when it is first needed."""

    joint: Joint
    remove: Side
    thresholds: Array
    target: float | None = None

    @cached_property
    def curve(self) -> tuple[Array, Array]:
        """The removed fraction and S at each threshold."""
        return self.joint._removed_and_giant(self.thresholds, self.remove)

    @property
    def steps(self) -> int:
        return 100 if isinstance(self.joint, MixingJoint) else 400

    @cached_property
    def rows(self) -> Array:
        return attack_rows(self.joint, self.remove)

    @cached_property
    def robustness(self) -> float:
        return area_under(self.rows, self.joint._wiring, self.steps)

    @cached_property
    def delta(self) -> float:
        return area_under(baselines.shuffled(self.joint), self.joint._wiring, self.steps) - self.robustness

    @cached_property
    def crossings(self) -> dict[str, Crossing | None]:
        found = {"critical": critical_point(self.joint, remove=self.remove)}
        if self.target is not None:
            found["target"] = target_point(self.joint, self.target, remove=self.remove)
        return found


def resample(resampler: Resampler, measure: Callable[[Any], Any], seed: int) -> list[Any]:
    """`measure` of each draw. Each task has its own stream of the seed, so the number of workers changes nothing."""
    streams = np.random.default_rng([seed, 1]).spawn(resampler.count // _DRAWS_IN_A_TASK)
    tasks = run_tasks(partial(_measure_draws, resampler, measure), streams, "Resampling")
    return [measured for task in tasks for measured in task]


def _measure_draws(resampler: Resampler, measure: Callable[[Any], Any], rng: np.random.Generator) -> list[Any]:
    return [measure(joint) for joint in resampler.draw(_DRAWS_IN_A_TASK, rng)]


def _measured(grid: Array, remove: Side, target: float | None, steps: int, joint: Joint) -> dict[str, Any]:
    """A quick reading of a whole attack, from one call of the solver. `grid` is in attack order."""
    mass = joint._surviving_at(grid, remove)
    removed = removed_share(mass)
    fractions = np.linspace(removed[0], removed[-1], steps + 1)
    rows = [mass, along_fractions(mass, fractions), along_fractions(baselines.shuffled(joint), fractions)]
    S, by_feature, by_chance = np.split(joint._wiring.giant(np.concatenate(rows)), [len(grid), len(grid) + steps + 1])
    found = {"S": S, "removed": removed, "robustness": np.trapezoid(by_feature, fractions)}
    found["delta"] = np.trapezoid(by_chance - by_feature, fractions)
    finite = np.clip(grid, *sorted(grid[[1, -2]]))
    marks = {"critical": (joint._wiring.branching(mass), CRITICAL_BRANCHING), "target": (S, target)}
    for name, (values, mark) in marks.items():
        if mark is not None:
            found[f"{name}_threshold"] = where_falls(values, mark, finite)
            found[f"{name}_fraction"] = where_falls(values, mark, removed)
    return found


def intervals(answer: Answer, resampler: Resampler, level: float, seed: int) -> Intervals:
    """The spread of the draws around their base, laid around the exact answer."""
    crossings = {name: crossing for name, crossing in answer.crossings.items() if crossing}
    exact_at = answer.thresholds if len(answer.thresholds) <= 2 * resampler.rows else []
    marks = np.r_[answer.joint._landmarks(resampler.rows), exact_at, [c.threshold for c in crossings.values()]]
    grid = attack_order(marks, answer.remove)
    measure = partial(_measured, grid, answer.remove, answer.target, resampler.rows // 2)
    base, draws = measure(resampler.base), resample(resampler, measure, seed)
    ends = {name: central_interval(floats([draw[name] for draw in draws]), level) for name in base}

    # Between the grid's thresholds, the spread follows the removed fraction.
    on_grid = removed_share(answer.joint._surviving_at(grid, answer.remove))
    removed, S = answer.curve
    shifts = [np.interp(removed, on_grid, end - base["S"]) for end in ends["S"]]
    found: Intervals = {"S": (np.clip(S + shifts[0], 0, S), np.clip(S + shifts[1], S, 1))}
    exact = {"robustness": answer.robustness, "delta": answer.delta}
    exact |= {f"{name}_fraction": crossing.fraction for name, crossing in crossings.items()}
    for name, value in exact.items():
        low, high = (float(np.clip(value + end - base[name], -1 if name == "delta" else 0, 1)) for end in ends[name])
        found[name] = (min(low, value), max(high, value))
    for name, crossing in crossings.items():
        low, high = _on_observed_values(answer, floats(ends[f"{name}_threshold"]))
        found[f"{name}_threshold"] = (min(low, crossing.threshold), max(high, crossing.threshold))
    return found


def _on_observed_values(answer: Answer, thresholds: Array) -> list[float]:
    """Where only observed values occur, a crossing between two of them is at the one that goes next."""
    joint = answer.joint
    atoms = joint._scale.atoms if isinstance(joint, GaussianJoint) else joint._landmarks(2**62)
    if atoms is not None:
        place = (
            np.searchsorted(atoms, thresholds)
            if answer.remove == "above"
            else np.searchsorted(atoms, thresholds, "right") - 1
        )
        thresholds = atoms[np.clip(place, 0, len(atoms) - 1)]
    return [float(threshold) for threshold in thresholds]


def envelope(parts: Iterable[Intervals]) -> Intervals:
    """The quantities of the first part, each with an interval that holds those of all the parts."""
    first, *others = parts
    joined = dict(first)
    for other in others:
        for name in joined.keys() & other.keys():
            joined[name] = (np.minimum(joined[name][0], other[name][0]), np.maximum(joined[name][1], other[name][1]))
    return joined


def with_ends(name: str, value: float | None, found: Intervals, key: str = "") -> dict[str, float | None]:
    """A quantity and its interval, as the fields name, name_low and name_high."""
    low, high = found.get(key or name, (None, None))
    known = value is not None and low is not None
    return {name: value, f"{name}_low": float(low) if known else None, f"{name}_high": float(high) if known else None}


def summary_fields(answer: Answer, found: Intervals) -> dict[str, Any]:
    critical = answer.crossings["critical"]
    return (
        with_ends("critical_threshold", critical and critical.threshold, found)
        | with_ends("critical_fraction", critical and critical.fraction, found)
        | with_ends("robustness", answer.robustness, found)
    )
