"""What a choice of nodes is for, and how it is judged: S against the budget, beside its two baselines."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from percolation.support.arrays import Array

# Costs of 0.1 and 0.2 fit a budget of 0.3, though their sum in floating point does not.
SLACK = 1 + 1e-12
# Stands for a cost of 0 where a gain is divided by it.
NEARLY_FREE = 1e-200
_MOST_STEPS = 200


@dataclass(frozen=True, kw_only=True)
class Goal:
    """`size` is the S wanted, times the weight of all the nodes. One of the two is usually infinite."""

    budget: float = math.inf
    size: float = math.inf

    @property
    def is_budget(self) -> bool:
        return math.isfinite(self.budget)

    @property
    def most_cost(self) -> float:
        return self.budget * SLACK

    @property
    def least_size(self) -> float:
        return self.size / SLACK

    def merit(self, size: float, cost: float) -> tuple[float, float, float]:
        """Sorts choices that fit the budget from worst to best."""
        return min(size, self.least_size), -cost, size

    def affordable(self, order: Array, cost: Array) -> Array:
        """The entries of `order` that the budget buys in turn. One that no longer fits is passed over."""
        bought, left = [order[:0]], self.most_cost
        while len(order := order[cost[order] <= left]):
            spent = np.cumsum(cost[order])
            count = int(np.searchsorted(spent, left, "right"))
            bought.append(order[:count])
            order, left = order[count:], left - spent[count - 1]
        return np.concatenate(bought)

    def steps_needed(self, sizes: Array) -> int:
        """How many steps reach the size wanted, or all of them. `sizes` rises, and starts before the first step."""
        return min(int(np.searchsorted(sizes, self.least_size)), len(sizes) - 1)


class BudgetCurve(NamedTuple):
    """`S_in_order` is what the first steps of the plan give. It suits the whole budget, and may start badly."""

    budget: Array
    S_in_order: Array
    S_by_degree: Array
    S_at_random: Array

    @property
    def S(self) -> Array:
        """The best that was found for each budget."""
        return np.maximum(self.S_in_order, self.S_by_degree)


def budgets_for(goal: Goal, cost: Array, chosen: Array) -> Array:
    """From 0 to the goal's budget, or to what its target cost."""
    return budgets_up_to(goal.budget if goal.is_budget else cost[chosen].sum(), cost)


def budgets_up_to(most: float, cost: Array) -> Array:
    """They are whole numbers if the costs are."""
    budgets = np.linspace(0, most, _MOST_STEPS + 1)
    if (cost == np.round(cost)).all():
        budgets[:-1] = np.floor(budgets[:-1])
    return np.unique(budgets)


def steps_within(budgets: Array, cost: Array, order: Array) -> Array:
    """How many nodes of `order` each budget buys."""
    return np.searchsorted(np.cumsum(cost[order]), budgets * SLACK, "right")
