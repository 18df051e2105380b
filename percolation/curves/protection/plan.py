"""Protection on a known network: the nodes chosen, beside protecting by degree and at random."""

from dataclasses import dataclass

import numpy as np

from percolation.curves.protection.goal import BudgetCurve, Goal, budgets_for, steps_within
from percolation.curves.protection.remains import Draws, is_certain
from percolation.curves.protection.search import choose, choose_under_chance
from percolation.graphs.network import Network
from percolation.support.arrays import Array, Seed, floats, generator

# There are as many draws of the attack, and random orders, as this many nodes and edges allow, within these limits.
_EFFORT = 10_000_000
_LEAST_DRAWS, _MOST_DRAWS = 20, 200
_MOST_RANDOM_ORDERS = 40


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """`nodes` are in order of use, and `by_degree` has those that meet the goal when taken by degree.

    `S_by_draw` has a row for each draw of the attack: S before the first node, and after each.
    """

    nodes: Array
    by_degree: Array
    S_by_draw: Array
    curve: BudgetCurve

    @property
    def S(self) -> Array:
        return floats(self.S_by_draw.mean(axis=0))


def plan_protection(network: Network, chance: Array, cost: Array, goal: Goal, *, seed: Seed = 0) -> Plan:
    """Choose among the nodes whose `chance` of removal is above 0. The choice is never worse than that by degree.

    Here a gap of two lost nodes parts the ends of a path, and a third lost node has the highest degree.

    >>> network = Network.from_edges([(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (0, 7), (1, 7), (2, 7)])
    >>> chance = np.array([0, 0, 0, 1, 1, 0, 0, 1])
    >>> plan = plan_protection(network, chance, np.ones(8), Goal(budget=2))
    >>> plan.nodes, plan.S, plan.curve.S_by_degree
    (array([3, 4]), array([0.375, 0.5  , 0.875]), array([0.375, 0.5  , 0.625]))
    """
    rng = generator(seed)
    affordable_draws = _EFFORT // (network.size + len(network.edges))
    draws = Draws.of(network, chance, int(np.clip(affordable_draws, _LEAST_DRAWS, _MOST_DRAWS)), rng)
    at_risk = np.flatnonzero(chance)
    by_degree = goal.affordable(at_risk[np.argsort(-(network.degree * chance)[at_risk], kind="stable")], cost)
    by_degree = by_degree[: goal.steps_needed(draws.mean_sizes(by_degree))]
    if is_certain(chance):
        nodes = choose(draws.outcomes[0], cost, goal, by_degree, rng)
    else:
        nodes = choose_under_chance(network, chance, cost, goal, by_degree, draws, rng)
    nodes = nodes[: goal.steps_needed(draws.mean_sizes(nodes))]  # free nodes could go past a target

    budgets = budgets_for(goal, cost, nodes)

    def S_within_budgets(order: Array) -> Array:
        order = Goal(budget=budgets[-1]).affordable(order, cost)
        return floats(draws.mean_sizes(order)[steps_within(budgets, cost, order)] / network.size)

    random_orders = int(np.clip(affordable_draws, 1, _MOST_RANDOM_ORDERS))
    curve = BudgetCurve(
        budget=budgets,
        S=S_within_budgets(nodes),
        S_by_degree=S_within_budgets(by_degree),
        S_at_random=np.mean([S_within_budgets(rng.permutation(at_risk)) for _ in range(random_orders)], axis=0),
    )
    return Plan(nodes=nodes, by_degree=by_degree, S_by_draw=draws.sizes(nodes) / network.size, curve=curve)
