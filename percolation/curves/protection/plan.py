"""Protection on a known network: the nodes or edges chosen, beside protecting by degree and at random."""

from dataclasses import dataclass, replace

import numpy as np

from percolation.curves.bands import SamplingError
from percolation.curves.protection.exchange import exchanged
from percolation.curves.protection.goal import BudgetCurve, Goal, budgets_for, steps_within
from percolation.curves.protection.remains import Draws, Remains, is_certain, is_contractible
from percolation.curves.protection.search import choose, choose_under_chance
from percolation.graphs import paths
from percolation.graphs.network import Network
from percolation.graphs.system import System
from percolation.measures import MeasureName, follows_paths, measure_named
from percolation.process import Process
from percolation.support.arrays import Array, Seed, floats, generator

# There are as many draws of the attack, and random orders, as this many nodes and edges allow, within these limits.
_EFFORT = 10_000_000
_LEAST_DRAWS, _MOST_DRAWS = 20, 200
_MOST_RANDOM_ORDERS = 40


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """`nodes` are in order of use, and `by_degree` has those that meet the goal when taken by degree.

    Both are edges if the attack removes those. `S_by_draw` has a row for each draw of the attack: S before the first,
    and after each. Where the measure samples, the gain has a `sampling_error`.
    """

    nodes: Array
    by_degree: Array
    S_by_draw: Array
    curve: BudgetCurve
    sampling_error: SamplingError | None

    @property
    def S(self) -> Array:
        return floats(self.S_by_draw.mean(axis=0))


def plan_protection(
    network: Network | System,
    chance: Array,
    cost: Array,
    goal: Goal,
    *,
    measure: MeasureName = "largest",
    seed: Seed = 0,
) -> Plan:
    """Choose among the parts whose `chance` of removal is above 0. The choice is never worse than that by degree.

    Here a gap of two lost nodes parts the ends of a path, and a third lost node has the highest degree.

    >>> network = Network.from_edges([(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (0, 7), (1, 7), (2, 7)])
    >>> chance = np.array([0, 0, 0, 1, 1, 0, 0, 1])
    >>> plan = plan_protection(network, chance, np.ones(8), Goal(budget=2))
    >>> plan.nodes, plan.S, plan.curve.S_by_degree
    (array([3, 4]), array([0.375, 0.5  , 0.875]), array([0.375, 0.5  , 0.625]))
    """
    system, rng = System.of(network) if isinstance(network, Network) else network, generator(seed)
    work = measure_named(measure).sweep_cost(system)
    if has_origins := follows_paths(measure, system.process):  # one sample of the paths must judge all the orders
        system = replace(system, origins=paths.origins_for(system, np.argsort(chance, kind="stable")))
    affordable_draws = _EFFORT // work
    draws = Draws.of(system, chance, int(np.clip(affordable_draws, _LEAST_DRAWS, _MOST_DRAWS)), rng, measure)
    at_risk = np.flatnonzero(chance)
    by_degree = goal.affordable(at_risk[np.argsort(-(system.degree * chance)[at_risk], kind="stable")], cost)
    by_degree = by_degree[: goal.steps_needed(draws.mean_sizes(by_degree))]
    if not is_contractible(system, measure):
        starts = [by_degree, _joining(draws, chance, cost, goal, by_degree, rng)]
        nodes = exchanged(draws, chance, cost, goal, starts, rng)
    elif is_certain(chance):
        nodes = choose(draws.outcomes[0], cost, goal, by_degree, rng)
    else:
        nodes = choose_under_chance(draws, chance, cost, goal, by_degree, rng)
    sizes = draws.mean_sizes(nodes)
    # Free parts could go past a target, or add nothing.
    nodes = nodes[: min(goal.steps_needed(sizes), int(sizes.argmax()))]
    budgets = budgets_for(goal, cost, nodes)

    def S_within_budgets(order: Array) -> Array:
        order = Goal(budget=budgets[-1]).affordable(order, cost)
        return floats(draws.mean_sizes(order)[steps_within(budgets, cost, order)] / draws.whole)

    random_orders = int(np.clip(affordable_draws, 1, _MOST_RANDOM_ORDERS))
    curve = BudgetCurve(
        budget=budgets,
        S_in_order=S_within_budgets(nodes),
        S_by_degree=S_within_budgets(by_degree),
        S_at_random=np.mean([S_within_budgets(rng.permutation(at_risk)) for _ in range(random_orders)], axis=0),
    )
    error = None
    if has_origins and len(gains := (draws.samples(nodes) - draws.samples(nodes[:0])).mean(axis=0)) > 1:
        error = SamplingError.of(gains)
    return Plan(
        nodes=nodes, by_degree=by_degree, S_by_draw=draws.sizes(nodes) / draws.whole, curve=curve, sampling_error=error
    )


def _joining(draws: Draws, chance: Array, cost: Array, goal: Goal, rest: Array, rng: np.random.Generator) -> Array:
    """A start for any other measure, since exchanges cannot bridge a wide gap.

    It has the parts that would join the most, whatever their direction, and then as many of the `rest` as are needed.
    """
    system = replace(draws.system, process=Process(removes=draws.system.process.removes))
    # Pairs and paths grow about as the square of a component does.
    size = np.sqrt(goal.size * draws.whole) if draws.measure in ("pairs", "efficiency") else goal.size
    joining = choose(Remains.after(system, chance < chance.max() / 2), cost, replace(goal, size=size), rest[:0], rng)
    order = goal.affordable(np.r_[joining, rest[~np.isin(rest, joining)]], cost)
    return order[: goal.steps_needed(draws.mean_sizes(order))]
