"""Protection without the edges: the best choice that the theory finds, for a randomly wired network.

The theory's S depends only on how many nodes survive at each degree, and a node of higher degree always adds more.
So with equal costs and a sharp attack, the rule is to protect the removed nodes of highest degree. Otherwise nodes
are ranked by chance of removal × worth of their degree / cost. The worth is the slope of S at the choice itself, so
the two are found in turn.
"""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from percolation.curves.protection.goal import NEARLY_FREE, BudgetCurve, Goal, budgets_for, steps_within
from percolation.support.arrays import Array, blocks, floats
from percolation.wiring.solver import RandomWiring

_TURNS = 4
_SLOPE_STEP = 1e-3  # of one node


@dataclass(frozen=True, eq=False)
class Exposure:
    """Each node's degree, and its chance of removal."""

    degree: Array
    chance: Array

    @cached_property
    def _by_degree(self) -> tuple[Array, Array]:
        """The distinct degrees, and each node's place among them."""
        degrees, column = np.unique(self.degree, return_inverse=True)
        return floats(degrees), column

    @cached_property
    def _wiring(self) -> RandomWiring:
        return RandomWiring(self._by_degree[0], float(self.degree.mean()))

    @cached_property
    def _unprotected(self) -> Array:
        return floats(np.bincount(self._by_degree[1], 1 - self.chance) / len(self.degree))

    def _saved(self, nodes: Array) -> Array:
        degrees, column = self._by_degree
        return floats(np.bincount(column[nodes], self.chance[nodes], len(degrees)) / len(self.degree))

    def S(self, protected: Array) -> float:
        return float(self._wiring.giant(self._unprotected + self._saved(protected)))

    def S_after(self, order: Array, steps: Array) -> Array:
        """S with the first nodes of `order` protected, for each number of them in the rising `steps`."""
        saved = np.cumsum([self._saved(part) for part in np.split(order, steps)[:-1]], axis=0)
        return self._wiring.giant(self._unprotected + saved)

    def S_at_random(self, shares: Array) -> Array:
        """S with each of these shares of the nodes at risk protected at random."""
        return self._wiring.giant(self._unprotected + np.outer(shares, self._saved(np.flatnonzero(self.chance))))

    def worth(self, protected: Array) -> Array:
        """For each node, the slope of S in the surviving share of its degree."""
        degrees, column = self._by_degree
        mass, step = self._unprotected + self._saved(protected), _SLOPE_STEP / len(self.degree)
        raised = [
            self._wiring.giant(mass + step * (degrees[block, None] == degrees))
            for block in blocks(len(degrees), len(degrees))
        ]
        return floats((np.concatenate(raised) - self._wiring.giant(mass))[column] / step)


def by_degree(exposure: Exposure, cost: Array, goal: Goal) -> Array:
    """The nodes that meet the goal when taken by their degree times their chance of removal."""
    return _taken(exposure, exposure.degree * exposure.chance, cost, goal)


def best_rule(exposure: Exposure, cost: Array, goal: Goal) -> Array:
    """The nodes to protect, the most useful first.

    >>> exposure = Exposure(np.array([1, 2, 3, 4] * 25), chance=np.repeat([1.0, 0.0], [8, 92]))
    >>> best_rule(exposure, np.ones(100), Goal(budget=3))
    array([3, 7, 2])
    """
    k, chance_per_cost = floats(exposure.degree), exposure.chance / np.maximum(cost, NEARLY_FREE)
    candidates = [by_degree(exposure, cost, goal)]
    if np.ptp(chance_per_cost[exposure.chance > 0]) == 0:
        return candidates[0]
    # A degree's worth at the critical point, and where the giant component holds nearly all. Below it the slope is 0.
    for worth in (k * (k - 1), floats(k > 0)):
        for _ in range(_TURNS):
            candidates.append(_taken(exposure, worth * chance_per_cost, cost, goal))
            worth = exposure.worth(candidates[-1])
    return max(candidates, key=lambda nodes: goal.merit(exposure.S(nodes) * len(k), cost[nodes].sum()))


def budget_curve(exposure: Exposure, cost: Array, goal: Goal, chosen: Array) -> BudgetCurve:
    budgets = budgets_for(goal, cost, chosen)
    rival = Goal(budget=budgets[-1]).affordable(by_degree(exposure, cost, goal), cost)
    whole_cost = max(cost[exposure.chance > 0].sum(), NEARLY_FREE)
    return BudgetCurve(
        budget=budgets,
        S_in_order=exposure.S_after(chosen, steps_within(budgets, cost, chosen)),
        S_by_degree=exposure.S_after(rival, steps_within(budgets, cost, rival)),
        S_at_random=exposure.S_at_random(budgets / whole_cost),
    )


def _taken(exposure: Exposure, score: Array, cost: Array, goal: Goal) -> Array:
    useful = np.flatnonzero(score > 0)
    order = goal.affordable(useful[np.argsort(-score[useful], kind="stable")], cost)
    if goal.is_budget:
        return order
    wanted = goal.least_size / len(score)
    return order[: bisect_left(range(len(order)), wanted, key=lambda count: exposure.S(order[:count]))]
