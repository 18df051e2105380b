"""The worst attack that can be found for a target or a budget, judged by removal under any process and measure."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from percolation.curves.dismantling.cut import Cut, bracket, other_cuts
from percolation.curves.dismantling.search import Search
from percolation.curves.protection.goal import NEARLY_FREE, SLACK, Goal, steps_within
from percolation.curves.protection.remains import Remains, is_contractible
from percolation.curves.recomputed_degree import removal_order
from percolation.curves.removal import Instance
from percolation.graphs.network import Network
from percolation.graphs.sweep import WORTH_COMPILING
from percolation.graphs.system import System
from percolation.measures import MeasureName, measure_named
from percolation.process import Side
from percolation.support.arrays import Array, floats
from percolation.support.progress import stage

# Where the cap on a component is not given, so many are tried, each with this share of the effort. Each step in the
# cap's log-odds is this much of the last. That is over half, so that a step in the wrong direction can be undone.
_PROBES, _PROBE_EFFORT, _SHRINKING = 14, 1 / 10, 0.6
# The effort of the exchanges is counted in edges of a sweep, and each trial has a fixed cost too.
_EXCHANGE_EFFORT, _FIXED_COST, _MOST_TRIALS_PER_PART = 60_000_000, 10_000, 100
# Orders that are left to chance are drawn as often as this many edges of a sweep allow.
_DRAW_EFFORT, _MOST_DRAWS = 2_000_000, 15
# Likewise for the searches for further minimum cuts.
_PIERCING_EFFORT, _MOST_PIERCINGS = 400_000, 16
# Flows are rounded, so a set this near to their bound counts as the best.
_FLOW_ROUNDING = 1e-5
# An attack on the whole network is sought among the sets that bring S down to each of these levels.
_LEVELS = (0.3, 0.1, 0.03, 0.01, 0.003)


class Plan(NamedTuple):
    """The `parts` in order, and `S` before the first and after each.

    Minimum cuts give a `bound`: the least that any set could cost or, with a budget, the least S that any could leave.
    """

    parts: Array
    S: Array
    bound: float | None = None
    is_proven: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Attacker:
    """It may remove the parts listed in `among`, until S is down to the `target` or the `budget` is spent."""

    system: System
    measure: MeasureName
    cost: Array
    among: Array
    target: float = 0
    budget: float = math.inf
    effort: float = 1
    rng: np.random.Generator

    def by_degree(self) -> Array:
        """The candidates by their degree, which for nodes is recomputed after each removal."""
        if self.system.process.removes == "nodes":
            return removal_order(self._network, self.rng, self.among)
        return self.among[np.lexsort((self.rng.random(len(self.among)), -self.system.degree[self.among]))]

    def orders(self, draw: Callable[[], Array]) -> list[Array]:
        """As many draws of a random order as are quick to judge."""
        return [draw() for _ in range(int(np.clip(_DRAW_EFFORT // self.system.sweep_cost, 1, _MOST_DRAWS)))]

    def orders_by(self, instance: Instance, remove: Side) -> list[Array]:
        """Draws of a threshold's order of the candidates. It lacks any that stay for want of a value."""

        def draw() -> Array:
            order, keys = instance.order(remove, self.rng)
            return np.asarray(order[np.isin(order, self.among) & (keys < np.inf)])

        return self.orders(draw)

    def S_within(self, budgets: Array, orders: Sequence[Array]) -> Array:
        """For each budget, the mean over the orders."""
        return floats(np.mean([self.along(each)[steps_within(budgets, self.cost, each)] for each in orders], axis=0))

    def spent_by(self, orders: Sequence[Array]) -> float | None:
        """What the median order spends to reach the target, if it does."""
        plan = sorted(map(self.stopped, orders), key=self._rank)[len(orders) // 2]
        return math.fsum(self.cost[plan.parts]) if plan.S[-1] <= self.target * SLACK else None

    def along(self, order: Array) -> Array:
        """S when the first 0, 1, 2 ... parts of `order` are gone."""
        whole_order = _followed(order, np.arange(self.system.parts))
        # The search loads compiled code anyway, so the sweep may use it.
        return measure_named(self.measure).along(self.system, whole_order, WORTH_COMPILING)[: len(order) + 1]

    def stopped(self, order: Array) -> Plan:
        """As much of this order as the budget buys, up to where it reaches the target or else its least S."""
        order = Goal(budget=self.budget).affordable(order, self.cost)
        S = self.along(order)
        steps = int(np.maximum(S, self.target * SLACK).argmin())
        return Plan(order[:steps], S[: steps + 1])

    def worst(self, rivals: Sequence[Array] = ()) -> Plan:
        """It is never worse than the attack by degree, or any of these orders."""
        best = min(map(self.stopped, [*self._orders, *rivals]), key=self._rank)
        if best.S[0] <= self.target * SLACK:
            return best
        if self.measure == "supply" and is_contractible(self.system, self.measure):
            return self._by_cuts(best)
        return self._searched(best, self._orders)

    def worst_order(self, rivals: Sequence[Array]) -> Array:
        """All the candidates, in the order with the least area under S that is found, or is among the `rivals`."""
        orders = [self._orders[0]]
        with stage("Dismantling", len(_LEVELS)) as advance:
            for level in _LEVELS:
                found = self._search.cheapest(level * self._whole, orders[-1:], self.effort / len(_LEVELS), self.rng)
                orders.append(_followed(found, orders[-1]))
                advance()
        return min([*orders, *map(self._continued, rivals)], key=lambda order: self.along(order).sum())

    @cached_property
    def _network(self) -> Network:
        return Network.from_edges(self.system.edges, size=self.system.size)

    @cached_property
    def _search(self) -> Search:
        return Search.of(self.system, self.cost, np.isin(np.arange(self.system.parts), self.among))

    @cached_property
    def _whole(self) -> float:
        return float(self.system.weight.sum())

    @property
    def _is_modelled(self) -> bool:
        """Whether S is the very weight that the search holds below its cap."""
        return self.system.process.component == "connected" and self.measure != "pairs"

    @cached_property
    def _orders(self) -> list[Array]:
        """By degree and, if the costs differ, by degree for the cost."""
        order = self.by_degree()
        if not np.ptp(self.cost[order]):
            return [order]
        worth = self.system.degree[order] / np.maximum(self.cost[order], NEARLY_FREE)
        return [order, order[np.argsort(-worth, kind="stable")]]

    def _continued(self, parts: Array) -> Array:
        """These, and then the other candidates by degree."""
        return _followed(parts, self._orders[0])

    def _rank(self, plan: Plan) -> tuple[float, float, float]:
        """Sorts plans from the best to the worst."""
        return max(plan.S[-1], self.target * SLACK), math.fsum(self.cost[plan.parts]), plan.S[-1]

    def _searched(self, best: Plan, known: list[Array]) -> Plan:
        if self._is_modelled and self.budget == math.inf:
            cap = max(self.target, best.S[-1]) * self._whole * SLACK  # a target may be out of reach
            return min(self.stopped(self._search.cheapest(cap, known, self.effort, self.rng)), best, key=self._rank)
        best = self._over_caps(best, known)
        return self._tidied(best if self._is_modelled else self._exchanged(best))

    def _tidied(self, plan: Plan) -> Plan:
        cap = max(self.target, plan.S[-1]) * self._whole * SLACK if self._is_modelled else -math.inf
        return min(self.stopped(self._search.tidied(plan.parts, cap)), plan, key=self._rank)

    def _over_caps(self, best: Plan, known: list[Array]) -> Plan:
        """A noisy bisection for the cap whose set just spends the budget, or just reaches the target."""
        least_S = self.along(self.among)[-1] if self._is_modelled else 0.0
        edge = 0.5 / self.system.size
        low, high = (_log_odds(np.clip(S, edge, 1 - edge)) for S in (least_S, best.S[-1] if self._is_modelled else 1))
        odds, step, latest = (low + high) / 2, (high - low) * _SHRINKING / 2, known[:0]
        with stage("Searching", _PROBES) as advance:
            for _ in range(_PROBES):
                cap = self._whole / (1 + math.exp(-odds))
                if self._is_modelled:  # only a smaller cap than the best so far is of use
                    cap = max(min(cap, best.S[-1] * self._whole / SLACK), least_S * self._whole * SLACK)
                starts = [self._continued(best.parts), *known, *latest]
                found = self._search.cheapest(cap, starts, self.effort * _PROBE_EFFORT, self.rng)
                latest = [self._continued(found)]
                plan = self.stopped(latest[0])
                best = min(plan, best, key=self._rank)
                if self.budget < math.inf:
                    is_harsh = self.cost[found].sum() > self.budget * SLACK
                else:
                    is_harsh = len(plan.parts) <= len(found)
                odds = _log_odds(np.clip(cap / self._whole, edge, 1 - edge)) + (step if is_harsh else -step)
                step *= _SHRINKING
                advance()
        return best

    def _exchanged(self, best: Plan) -> Plan:
        """A local search on S itself. It puts each part back that it can, and then exchanges some at random."""
        measure, rng, everything = measure_named(self.measure), self.rng, np.arange(self.system.parts)
        affordable = _EXCHANGE_EFFORT // (len(self.system.edges) + self.system.size + _FIXED_COST)
        trials = int(self.effort * min(affordable, _MOST_TRIALS_PER_PART * len(self.among)))
        untried, likelihood = list(best.parts), np.cumsum(self.system.degree[self.among] + 1)
        with stage("Exchanging", trials) as advance:
            for _ in range(trials):
                if untried:
                    parts = best.parts[best.parts != untried.pop()]
                else:
                    added = self.among[np.searchsorted(likelihood, rng.random(rng.integers(3)) * likelihood[-1])]
                    parts = np.union1d(rng.permutation(best.parts)[rng.integers(3) :], added)
                if self.cost[parts].sum() <= self.budget * SLACK:
                    S = floats([measure.after(self.system, ~np.isin(everything, parts))])
                    best = min(Plan(parts, S), best, key=self._rank)  # a tie moves on, across a plateau
                advance()
        return self.stopped(best.parts)

    def _by_cuts(self, best: Plan) -> Plan:
        """Minimum cuts give the best set, or else starts for the search and a bound on what it can find."""
        remains = Remains.after(self.system, ~np.isin(np.arange(self.system.parts), self.among))
        least_S = self.along(self.among)[-1]
        most_supplied = math.floor(max(self.target, least_S) * self._whole * SLACK)

        def is_harsh(cut: Cut) -> bool:
            return cut.cost > self.budget * SLACK or cut.supplied <= most_supplied

        def orders_of(cuts: Sequence[Cut]) -> list[Array]:
            return [self._continued(self._search.tidied(cut.parts, -math.inf)) for cut in cuts]

        cuts = bracket(remains, self.cost, is_harsh)
        known = orders_of([cuts.harsh, cuts.mild])
        if self.budget == math.inf:
            bound = max(cuts.least - cuts.price * most_supplied, 0)
            bound = math.ceil(bound - 1e-9) if not (self.cost % 1).any() else bound
        else:
            supplied = (cuts.least - self.budget) / cuts.price if cuts.price else 0
            bound = max(math.ceil(supplied - 1e-9) / self._whole, least_S)

        def is_best(plan: Plan) -> bool:
            reached = self.cost[plan.parts].sum() if self.budget == math.inf else plan.S[-1]
            return bool(reached <= bound * (1 + _FLOW_ROUNDING))

        best = self._tidied(min([*map(self.stopped, known), best], key=self._rank))
        if not is_best(best):
            tries = int(self.effort * min(_PIERCING_EFFORT // self.system.sweep_cost, _MOST_PIERCINGS))
            known += orders_of(other_cuts(remains, self.cost, is_harsh, cuts, tries, self.rng))
            best = self._searched(best, known)
        return best._replace(bound=float(bound), is_proven=is_best(best))


def _log_odds(share: float) -> float:
    return math.log(share / (1 - share))


def _followed(first: Array, order: Array) -> Array:
    """These parts, and then the rest of that order."""
    return np.concatenate([first, order[~np.isin(order, first)]])
