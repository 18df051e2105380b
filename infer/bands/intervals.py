"""Bands for S, and intervals for the numbers that sum a curve up. They cover sampling and fit error."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from infer.bands.bootstrap import Resampler, bootstrap_distribution
from infer.bands.hubs import HeavyTail, WithUnseenHubs
from percolation.curves.curves import Crossing, Intervals, sign_of
from percolation.curves.theory import (
    along_fractions,
    area_under,
    attack_order,
    attack_rows,
    critical_point,
    from_all_to_none,
    next_threshold,
    shuffled,
    target_point,
    where_falls,
)
from percolation.joints.distribution import Joint, removed_share
from percolation.process import Side
from percolation.support.arrays import Array, Seed, central_interval, floats
from percolation.wiring.solver import CRITICAL_BRANCHING, RandomWiring

# Too small to move a removed fraction, but larger than its rounding.
_NUDGE = 1e-11


@dataclass(frozen=True, eq=False)
class Answer:
    """What one joint says about one attack, with no band. Each part is worked out when it is first needed.

    `marks` are the levels of S whose crossings are wanted, by name. Areas are taken in `steps` of the removed fraction.
    """

    joint: Joint
    remove: Side
    thresholds: Array
    marks: dict[str, float]
    steps: int = 400

    @cached_property
    def curve(self) -> tuple[Array, Array]:
        """The removed fraction and S at each threshold."""
        return self.joint.removed_and_giant(self.thresholds, self.remove)

    @cached_property
    def rows(self) -> Array:
        return attack_rows(self.joint, self.remove)

    @cached_property
    def robustness(self) -> float:
        return area_under(from_all_to_none(self.rows, self.joint), self.joint.wiring, self.steps)

    @cached_property
    def delta(self) -> float:
        return area_under(shuffled(self.joint), self.joint.wiring, self.steps) - self.robustness

    @cached_property
    def crossings(self) -> dict[str, Crossing]:
        """Those that occur."""
        found = {
            name: target_point(self.joint, mark, remove=self.remove) for name, mark in self.marks.items() if mark < 1
        }
        found["critical"] = critical_point(self.joint, remove=self.remove)
        return {name: crossing for name, crossing in found.items() if crossing is not None}

    @cached_property
    def quantities(self) -> dict[str, Any]:
        """All that gets an interval, by name."""
        found = {"S": self.curve[1], "robustness": self.robustness, "delta": self.delta}
        for name, crossing in self.crossings.items():
            found |= {f"{name}_threshold": crossing.threshold, f"{name}_fraction": crossing.fraction}
        return found


def _measured(grid: Array, remove: Side, levels: dict[str, float], steps: int, joint: Joint) -> dict[str, Any]:
    """A quick reading of a whole attack, from one call of the solver. `grid` is in attack order."""
    mass = joint.surviving_at(grid, remove)
    removed = removed_share(mass)
    fractions = np.linspace(0, 1, steps + 1)
    rows = [
        mass,
        *(along_fractions(path, fractions) for path in (from_all_to_none(mass, joint), shuffled(joint))),
    ]
    S, by_feature, by_chance = np.split(joint.wiring.giant(np.concatenate(rows)), [len(grid), len(grid) + steps + 1])
    found = {"S": S, "removed": removed, "robustness": np.trapezoid(by_feature, fractions)}
    found["delta"] = np.trapezoid(by_chance - by_feature, fractions)
    finite = np.clip(grid, *sorted(grid[[1, -2]]))
    gaps = {"critical": joint.wiring.branching(mass) - CRITICAL_BRANCHING} | {name: S - levels[name] for name in levels}
    for key, along in (("threshold", finite), ("fraction", removed)):
        found |= zip([f"{name}_{key}" for name in gaps], where_falls(floats([*gaps.values()]), 0, along), strict=True)
    return found


def intervals(
    sources: list[tuple[Answer, Resampler]],
    level: float,
    seed: Seed,
    tail: HeavyTail | None = None,
    beyond: Array | None = None,
) -> Intervals:
    """Intervals around the first answer, from the draws of all the sources together.

    With a heavy `tail`, the draws gain unseen hubs. That needs random wiring, since nothing shows whom they link to.
    Otherwise `beyond` may have values that the draws reach, and the answer's own joint does not.
    """
    answer, beyond = sources[0][0], np.empty(0) if beyond is None else beyond
    if tail is not None and isinstance(answer.joint.wiring, RandomWiring):
        sources = [(source, WithUnseenHubs(resampler, tail)) for source, resampler in sources]
        beyond = tail.values_beyond(answer.joint.landmarks(1))
    drawn = [_draws(*source, beyond, seed) for source in sources]
    found: Intervals = {}
    for name, exact in answer.quantities.items():
        low, high = central_interval(np.concatenate([draws[name] for draws in drawn if name in draws]), level)
        if name.endswith("threshold"):
            low, high = _on_values(answer, beyond, floats([low, high]), goes_too=name != "critical_threshold")
        elif name != "delta":
            low, high = np.clip([low, high], 0, 1)
        found[name] = (np.minimum(low, exact), np.maximum(high, exact))
    return found


def _draws(answer: Answer, resampler: Resampler, beyond: Array, seed: Seed) -> dict[str, Array]:
    """Each draw is read on a coarse grid, so its gap to the base on that grid is added to the exact answer.

    The grid also has the thresholds `beyond` the observed values.
    """
    exact_at = answer.thresholds if len(answer.thresholds) <= 2 * resampler.rows else np.empty(0)
    crossings = [crossing.threshold for crossing in answer.crossings.values()]
    grid = attack_order(np.r_[answer.joint.landmarks(resampler.rows), exact_at, crossings, beyond], answer.remove)
    measure = partial(_measured, grid, answer.remove, answer.marks, resampler.rows // 2)
    base, measured = measure(resampler.base), bootstrap_distribution(resampler, measure, seed)
    # Between the grid's thresholds, the gap in S follows the removed fraction.
    on_grid, draws = removed_share(answer.joint.surviving_at(grid, answer.remove)), {}
    # Where that stands still, as it does outside the answer's own values, the gap follows the order of the thresholds.
    sign, nudge = sign_of(answer.remove), _NUDGE * np.arange(len(grid))
    on_grid, asked = (
        on_grid + nudge,
        answer.curve[0] + np.interp(sign * answer.thresholds, sign * grid[1:-1], nudge[1:-1]),
    )
    for name, exact in answer.quantities.items():
        values = floats([draw[name] for draw in measured])
        if name == "S":
            draws[name] = exact + floats([np.interp(asked, on_grid, gap) for gap in values - base[name]])
        else:
            draws[name] = values if name.endswith("threshold") else exact + values - base[name]
    return draws


def _on_values(answer: Answer, beyond: Array, thresholds: Array, *, goes_too: bool) -> Array:
    """Where only certain values occur, a crossing between two of them is at the one that goes next.

    If that one `goes_too`, as for a target or the collapse, the threshold is the one after it.
    """
    if answer.joint.atoms is None:
        return thresholds
    values = np.union1d(answer.joint.atoms, beyond)
    if answer.remove == "above":
        place = np.searchsorted(values, thresholds)
    else:
        place = np.searchsorted(values, thresholds, "right") - 1
    thresholds = values[np.clip(place, 0, len(values) - 1)]
    return floats([next_threshold(values, end, answer.remove) for end in thresholds]) if goes_too else thresholds
