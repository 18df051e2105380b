"""Choose nodes or edges to restore: where it is known which are lost, and before that is known.

This is the budgeted node-weighted Steiner tree problem, which is NP-hard, so the search is a heuristic. Each round
draws a spanning tree that holds most of the present choice, and takes that tree's best subtree. Several starts
compete, and the worse half is dropped in turn (successive halving). Where the choices are few, all are tried.

Nodes are added in stages, by their mean rate of gain over fresh draws of the attack (sample average approximation).
"""

from dataclasses import dataclass

import numpy as np

from percolation.curves.protection.goal import Goal
from percolation.curves.protection.remains import Draws, Remains
from percolation.curves.protection.trees import SpanningTree, best_subtree, spanning_tree
from percolation.support.arrays import Array
from percolation.support.progress import stage

# The effort is counted in vertices and edge ends visited, not in seconds, so that a seed fixes the result.
# On real networks of a few thousand nodes, six times as much added under 0.1% to the mean gain.
_EFFORT = 12_000_000
_FEWEST_ROUNDS, _MOST_ROUNDS = 400, 1200
_ROUNDS_PER_LOST_NODE = 10
# On a small network, up to this many choices are all tried.
_MOST_TRIED = 5_000
_MOST_ROOTS = 15
_ROUNDS_PER_ROOT = 40
_MOST_ORDERINGS = 16
# A round forgets up to this share of the choice, and blurs the logarithm of each length by up to this much.
_MOST_FORGOTTEN, _MOST_NOISE = 0.4, 0.6
# The vertices that it keeps are so much nearer that the tree reaches them first.
_HEAD_START = 1e-6
# A stage looks at as many draws as this many nodes and edges allow, within these limits.
_HEDGING_EFFORT = 1_000_000
_LEAST_DRAWS, _MOST_DRAWS = 2, 64
# A stage adds this share of the nodes chosen so far, and at least this share of the network.
_GROWTH, _LEAST_SHARE = 0.15, 2e-4


@dataclass(frozen=True, eq=False, kw_only=True)
class _Choice:
    """`members` are the vertices of the component that it builds, pieces included."""

    members: Array
    merit: tuple[float, float, float]


def choose(remains: Remains, cost: Array, goal: Goal, rival: Array, rng: np.random.Generator) -> Array:
    """The nodes to restore, in order of use. They meet the goal at least as well as the lost nodes `rival` do."""
    search = _Search(remains, remains.costs(cost), goal, rng)
    useful_rounds = int(np.clip(_ROUNDS_PER_LOST_NODE * len(remains.lost), _FEWEST_ROUNDS, _MOST_ROUNDS))
    rounds = min(_EFFORT // (len(remains.size) + len(remains.neighbours)), useful_rounds)
    is_small = rounds == useful_rounds
    if is_small and (every_choice := search.every_choice()):
        best = max(map(search.judged, every_choice), key=lambda choice: choice.merit)
        return remains.parts(search.in_order_of_use(best, _MOST_ORDERINGS))
    choices = [search.judged(remains.vertex[rival])]
    for root in search.roots(int(np.clip(rounds // _ROUNDS_PER_ROOT, 1, _MOST_ROOTS))):
        choices += [search.started(root, memory=0), search.started(root, memory=1)]
    rounds_left = max(rounds - len(choices), 0)
    halvings = int(np.ceil(np.log2(len(choices))))
    with stage("Choosing", halvings) as advance:
        for _ in range(halvings):
            choices = [search.improved(choice, rounds_left // halvings // len(choices)) for choice in choices]
            choices.sort(key=lambda choice: choice.merit, reverse=True)
            choices = choices[: (len(choices) + 1) // 2]
            advance()
    return remains.parts(search.in_order_of_use(choices[0], int(np.clip(rounds, 1, _MOST_ORDERINGS))))


@dataclass(frozen=True, eq=False)
class _Search:
    remains: Remains
    cost: Array
    goal: Goal
    rng: np.random.Generator

    def every_choice(self) -> list[Array]:
        """All the sets of lost vertices that the budget allows, or none if they are too many to try."""
        sets: list[tuple[list[int], float]] = [([], 0.0)]
        for vertex in range(self.remains.pieces, len(self.cost)):
            grown = (([*members, vertex], spent + self.cost[vertex]) for members, spent in sets)
            sets += [(members, spent) for members, spent in grown if spent <= self.goal.most_cost]
            if len(sets) > _MOST_TRIED:
                return []
        return [np.array(members, np.int64) for members, _ in sets]

    def roots(self, count: int) -> Array:
        """The largest piece, and then other vertices drawn by their size, since the best component may miss it.

        With sources every start is theirs.
        """
        if self.remains.root is not None:
            return np.full(count, self.remains.root)
        size = np.where(self.cost <= self.goal.most_cost, self.remains.size, 0)
        clock = self.rng.exponential(size=len(size)) / np.maximum(size, 1e-9) ** 2
        clock[size.argmax()] = 0
        count = min(count, int(np.count_nonzero(size)))
        return np.argsort(clock)[:count]

    def judged(self, vertices: Array) -> _Choice:
        largest, is_member = self.remains.restore(self._lost_among(vertices))
        members = np.flatnonzero(is_member)
        return _Choice(members=members, merit=self.goal.merit(largest[-1], self.cost[members].sum()))

    def started(self, root: int, *, memory: float) -> _Choice:
        return self.judged(best_subtree(self._tree(root, self.cost, memory=memory, prize_power=1), self.goal))

    def improved(self, choice: _Choice, rounds: int) -> _Choice:
        if self.remains.root is None and not self.remains.size[choice.members].any():
            return choice
        for _ in range(rounds):
            size, root = self.remains.size[choice.members], self.remains.root
            if root is None:
                root = self.rng.choice(choice.members, p=size / size.sum())
            boldness = self.rng.random() ** 2
            kept = choice.members[self.rng.random(len(size)) > boldness * _MOST_FORGOTTEN]
            length = self.cost * self.rng.lognormal(0, boldness * _MOST_NOISE, len(self.cost))
            length[kept] *= _HEAD_START
            tree = self._tree(root, length, memory=self.rng.random(), prize_power=self.rng.random())
            # A tie moves on, which lets the search cross a plateau.
            choice = max(self.judged(best_subtree(tree, self.goal)), choice, key=lambda choice: choice.merit)
        return choice

    def in_order_of_use(self, choice: _Choice, tries: int) -> Array:
        """Of several trees' orders, the one with the most area under the size against the cost."""
        chosen = self._lost_among(choice.members)
        if len(chosen) < 2:
            return chosen
        root = self.remains.root_among(choice.members)
        cost = np.full(len(self.cost), np.inf)
        cost[: self.remains.pieces], cost[chosen] = 0, self.cost[chosen]
        trees = (
            spanning_tree(
                self.remains, root, cost=cost, length=cost, most_cost=np.finfo(float).max, memory=memory, prize_power=1
            )
            for memory in np.linspace(0, 1, tries)
        )
        orders = (self._lost_among(tree.vertex) for tree in trees)
        return max(orders, key=lambda order: self.remains.restore(order)[0][:-1] @ cost[order])

    def _tree(self, root: int, length: Array, *, memory: float, prize_power: float) -> SpanningTree:
        most_cost = self.goal.most_cost
        return spanning_tree(
            self.remains,
            root,
            cost=self.cost,
            length=length,
            most_cost=most_cost,
            memory=memory,
            prize_power=prize_power,
        )

    def _lost_among(self, vertices: Array) -> Array:
        return np.asarray(vertices[vertices >= self.remains.pieces])


def choose_under_chance(
    judge: Draws, chance: Array, cost: Array, goal: Goal, rival: Array, rng: np.random.Generator
) -> Array:
    """The nodes to protect, in order of use. On the draws of `judge` they do at least as well as `rival`."""
    hedge = _Hedge(chance, cost, goal, judge, rng)
    # Stages are poor at long bridges, so they also start from the choices for the likeliest and the worst outcome.
    supposed = [chance >= 0.5, chance > 0]
    candidates = [rival]
    with stage("Choosing", len(supposed) + 1) as advance:
        for is_lost in supposed:
            candidates.append(hedge.extended(hedge.supposing(is_lost)))
            advance()
        candidates.append(hedge.extended(rival[:0]))
        advance()
    return max(candidates, key=lambda order: goal.merit(judge.mean_sizes(order)[-1], cost[order].sum()))


@dataclass(frozen=True, eq=False)
class _Hedge:
    chance: Array
    cost: Array
    goal: Goal
    judge: Draws
    rng: np.random.Generator

    def supposing(self, is_lost: Array) -> Array:
        nothing = np.empty(0, np.int64)
        if not is_lost.any():
            return nothing
        return choose(Remains.after(self.judge.system, ~is_lost), self.cost, self.goal, nothing, self.rng)

    def extended(self, order: Array) -> Array:
        """Add stages to `order` until the goal is met, or nothing more helps."""
        while (sizes := self.judge.mean_sizes(order))[-1] < self.goal.least_size:
            left = Goal(budget=self.goal.most_cost - self.cost[order].sum())
            chance = self.chance.copy()
            chance[order] = 0
            if not (self.cost[chance > 0] <= left.most_cost).any():
                break
            rate = self._summed_rates(chance, left)
            ranked = np.argsort(-rate, kind="stable")[: np.count_nonzero(rate)]
            count = int(max(1, _GROWTH * len(order), _LEAST_SHARE * len(chance)))
            added = left.affordable(ranked, self.cost)[:count]
            if not len(added):
                break
            order = np.append(order, added)
        return order[: self.goal.steps_needed(sizes)]

    def _summed_rates(self, chance: Array, left: Goal) -> Array:
        system, rate = self.judge.system, np.zeros(len(chance))
        count = int(np.clip(_HEDGING_EFFORT // (system.size + len(system.edges)), _LEAST_DRAWS, _MOST_DRAWS))
        for remains in Draws.of(system, chance, count, self.rng).outcomes:
            cost, root = remains.costs(self.cost), remains.root_among(np.arange(len(remains.size)))
            tree = spanning_tree(
                remains, root, cost=cost, length=cost, most_cost=left.most_cost, memory=0.5, prize_power=1
            )
            rate[remains.parts(tree.vertex[1:])] += tree.rate[1:]
        return rate
