"""Protection for a measure that no tree can stand for, such as pairs or efficiency: a local search on S itself.

A round tries what each of some parts would add, and what each chosen one is worth. It then exchanges the least useful
for the most promising, wherever that raises S. Once nothing does, a few are exchanged at random, and it goes on.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from percolation.curves.protection.goal import NEARLY_FREE, Goal
from percolation.curves.protection.remains import Draws
from percolation.measures import measure_named
from percolation.support.arrays import Array, floats
from percolation.support.progress import stage

# The effort is counted in edges of a sweep, and each trial has a fixed cost too. It comes to several seconds.
_EFFORT, _FIXED_COST = 600_000_000, 100_000
_FEWEST_ROUNDS, _MOST_ROUNDS = 6, 24
# So many of the least useful parts are each tried as the first to make room.
_TRIED_FIRST = 3
# The search follows paths from so many nodes, and on so many draws of the attack.
_ORIGINS, _DRAWS = 200, 8


def exchanged(
    judge: Draws, chance: Array, cost: Array, goal: Goal, starts: Sequence[Array], rng: np.random.Generator
) -> Array:
    """The parts to protect, in order of use. On the draws of `judge` they do at least as well as all the `starts`."""

    def merit(order: Array) -> tuple[float, float, float]:
        return goal.merit(judge.mean_sizes(order)[-1], cost[order].sum())

    system, start, at_risk = judge.system, max(starts, key=merit), np.flatnonzero(chance)
    if system.origins is not None and system.size > _ORIGINS:
        # An origin that could be protected would stand for many nodes, and so would always be chosen.
        by_node = chance if system.process.removes == "nodes" else np.zeros(system.size)
        origins = np.lexsort((rng.random(system.size), by_node))[:_ORIGINS]
        system, at_risk = replace(system, origins=origins[None]), np.setdiff1d(at_risk, origins[by_node[origins] > 0])
    draws = Draws(system, judge.measure, judge.stays[:_DRAWS])
    trials = _EFFORT // ((measure_named(judge.measure).sweep_cost(system) + _FIXED_COST) * len(draws.stays))
    if len(start) > (width := trials // _FEWEST_ROUNDS) or not len(start):
        return start
    search, chosen, best = _Search(draws, cost, goal, width), start, start
    if not goal.is_budget:  # the few origins and draws have their own scale
        search = replace(search, goal=Goal(size=search.size(start) * goal.size / judge.mean_sizes(start)[-1]))
    rounds = int(np.clip(trials // (2 * len(at_risk) + 1), _FEWEST_ROUNDS, _MOST_ROUNDS))
    with stage("Choosing", rounds) as advance:
        for _ in range(rounds):
            others = np.setdiff1d(at_risk, chosen)
            luck = rng.lognormal(0, 0.5, len(others))
            promise = (system.degree * chance / np.maximum(cost, NEARLY_FREE))[others] * luck
            before, chosen = chosen, search.round(chosen, others[np.argsort(-promise, kind="stable")[:width]])
            best = max([best, chosen], key=search.merit)
            if len(others) <= width and set(before) == set(chosen):
                newcomers = rng.permutation(np.setdiff1d(at_risk, best))[:2]
                chosen = goal.affordable(np.r_[newcomers, rng.permutation(best)[1:]], cost)
            advance()
    return max([search.by_worth(best)[::-1], start], key=merit)


@dataclass(frozen=True, eq=False)
class _Search:
    draws: Draws
    cost: Array
    goal: Goal
    width: int

    def size(self, chosen: Array) -> float:
        return round(float(self.draws.samples(chosen).mean()), 14) * self.draws.whole

    def merit(self, chosen: Array) -> tuple[float, float, float]:
        return self.goal.merit(self.size(chosen), self.cost[chosen].sum())

    def by_worth(self, chosen: Array) -> Array:
        """From the one whose loss would matter least for its cost."""
        losses = self.size(chosen) - floats([self.size(np.delete(chosen, i)) for i in range(len(chosen))])
        return chosen[np.argsort(losses / np.maximum(self.cost[chosen], NEARLY_FREE), kind="stable")]

    def round(self, chosen: Array, others: Array) -> Array:
        chosen, best = self.by_worth(chosen), self.merit(chosen)
        gains = floats([self.size(np.append(chosen, part)) for part in others]) - best[-1]
        ranked = np.argsort(-gains / np.maximum(self.cost[others], NEARLY_FREE), kind="stable")
        for part in others[ranked[gains[ranked] > 0]][: self.width // (2 * _TRIED_FIRST) + 1]:
            for trial in self._with_room_for(chosen, part):
                if (merit := self.merit(trial)) > best:
                    chosen, best = trial, merit
                    break
        for part in () if self.goal.is_budget else chosen:  # a target may now be met with fewer
            if (merit := self.merit(chosen[chosen != part])) > best:
                chosen, best = chosen[chosen != part], merit
        return chosen

    def _with_room_for(self, chosen: Array, part: int) -> Iterator[Array]:
        """Choices with this part. Each lacks one of the first others, and as many more as the budget calls for."""
        whole = np.append(chosen, part)
        if self.cost[whole].sum() <= self.goal.most_cost:
            yield whole
        for first in range(min(_TRIED_FIRST, len(chosen))):
            yield self.goal.affordable(np.delete(whole, first)[::-1], self.cost)[::-1]
