"""Spanning trees of the remains. On a tree, what to restore is an easy question, however wide the gaps."""

import heapq
from dataclasses import dataclass
from typing import Any

import numpy as np

from percolation.curves.protection.goal import NEARLY_FREE, SLACK, Goal
from percolation.curves.protection.remains import Remains
from percolation.support.arrays import Array
from percolation.support.compiling import compiled

# Only the vertices near the place where the tree's order meets the goal are in doubt: this many before it, and after.
_BEFORE, _AFTER = 128, 384
_COST_STEPS = 256
# A vertex that wins nothing may still lead somewhere, so it is ranked as if it won this part of a typical one.
_LEAST_PRIZE = 0.25


@dataclass(frozen=True, eq=False, kw_only=True)
class SpanningTree:
    """A root and lost parts, in the order that gains the most soonest. A `parent` is an earlier place in that order.

    `prize` counts a vertex and the pieces that it is first to reach. `rate` is the prize for each unit of cost,
    shared among the vertices that only pay together, such as those that bridge one gap.
    """

    vertex: Array
    parent: Array
    prize: Array
    cost: Array
    rate: Array


def best_subtree(tree: SpanningTree, goal: Goal) -> Array:
    """Its vertices, the root first. It is exact for a tree of a few hundred vertices with small whole costs."""
    spent, won = np.cumsum(tree.cost), np.cumsum(tree.prize)
    turn = min(int(np.searchsorted(spent, goal.most_cost, "right")), goal.steps_needed(won) + 1, int(won.argmax()) + 1)
    sure = max(1, turn - _BEFORE)
    doubtful = slice(sure, turn + _AFTER)
    cost = tree.cost[doubtful]
    ceiling = spent[min(turn, len(spent) - 1)] * SLACK
    room = max(min(goal.most_cost, ceiling) - spent[sure - 1], 0.0)
    step = room / _COST_STEPS
    if not step or (step < 1 and (cost == np.round(cost)).all()):
        step = 1.0
    parent = np.maximum(tree.parent[doubtful] - sure, -1)
    wanted = goal.least_size - won[sure - 1]
    is_taken = compiled(_pack)(parent, tree.prize[doubtful], cost, room, step, wanted)
    return np.concatenate([tree.vertex[:sure], tree.vertex[doubtful][is_taken]])


def _pack(parent: Any, prize: Any, cost: Any, room: float, step: float, wanted: float) -> Any:
    """Which items to take, if each needs its `parent`, an earlier item or −1 for none.

    Row r of the table holds, for each step of cost, the best choice among the items from the r-th on in depth-first
    order. It keeps that choice's exact cost, so that rounding never breaks the budget.
    """
    count, width, passed_over = len(parent), int(room / step) + 1, -1
    # The spare last entry of each array stands for the parent −1.
    subtree, next_row, item_at = np.ones(count + 1, np.int64), np.zeros(count + 1, np.int64), np.empty(count, np.int64)
    for item in range(count - 1, -1, -1):
        subtree[parent[item]] += subtree[item]
    for item in range(count):
        item_at[next_row[parent[item]]], next_row[item] = item, next_row[parent[item]] + 1
        next_row[parent[item]] += subtree[item]

    won, spent = np.full((count + 1, width), -1, np.int64), np.zeros((count + 1, width))
    came_from = np.full((count, width), passed_over, np.int16)
    won[count, 0] = 0
    for row in range(count - 1, -1, -1):
        item = item_at[row]
        for column in range(width):
            won[row, column], spent[row, column] = won[row + subtree[item], column], spent[row + subtree[item], column]
        for column in range(width):
            gain, total = won[row + 1, column] + prize[item], spent[row + 1, column] + cost[item]
            if won[row + 1, column] < 0 or total > room:
                continue
            to = int(total / step)
            if gain > won[row, to] or (gain == won[row, to] and total < spent[row, to]):
                won[row, to], spent[row, to], came_from[row, to] = gain, total, column

    is_taken, row, column = np.zeros(count, np.bool_), 0, int(np.argmax(np.minimum(won[0], wanted)))
    while row < count:
        if came_from[row, column] == passed_over:
            row += subtree[item_at[row]]
        else:
            is_taken[item_at[row]] = True
            row, column = row + 1, came_from[row, column]
    return is_taken


def spanning_tree(
    remains: Remains, root: int, *, cost: Array, length: Array, most_cost: float, memory: float, prize_power: float
) -> SpanningTree:
    """Grow a tree from `root`, nearest vertex first, along paths that cost at most `most_cost`.

    A vertex's distance is `memory` times its parent's, plus its `length` over its prize to the power `prize_power`.
    So a memory of 1 is Dijkstra's algorithm, which finds short bridges, and 0 is Prim's, which takes rich nodes first.
    """
    least_prize = _LEAST_PRIZE * float(np.median(remains.size[remains.size > 0])) if not remains.size.all() else 0.0
    ranking = float(memory), float(prize_power), least_prize
    vertex, parent, prize = compiled(_grow)(
        *remains.arrays, remains.is_directed, remains.joined.copy(), int(root), cost, length, most_cost, *ranking
    )
    order, rate = compiled(_schedule)(parent, prize.astype(float), np.maximum(cost[vertex], NEARLY_FREE))
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    vertex = vertex[order]
    return SpanningTree(vertex=vertex, parent=place[parent[order]], prize=prize[order], cost=cost[vertex], rate=rate)


def _grow(
    starts: Any,
    neighbours: Any,
    size: Any,
    pieces: int,
    is_directed: bool,
    prize: Any,
    root: int,
    cost: Any,
    length: Any,
    most_cost: float,
    memory: float,
    prize_power: float,
    least_prize: float,
) -> Any:
    """The vertices in the order reached, the place of each one's parent, and its prize."""
    is_seen, parent = np.zeros(len(size), np.bool_), np.zeros(len(size), np.int64)
    inherited, path_cost = np.zeros(len(size)), cost.copy()
    reached, count = np.empty(len(size), np.int64), 0
    is_seen[root] = True
    waiting = [(np.inf, root)]
    while waiting:
        promised, vertex = heapq.heappop(waiting)
        distance = inherited[vertex] + length[vertex] / max(prize[vertex], least_prize) ** prize_power
        if distance > promised:  # another vertex has since taken some of its pieces
            heapq.heappush(waiting, (distance, vertex))
            continue
        reached[count], won = vertex, 0
        taken = [vertex]
        for member in taken:
            won += size[member]
            for edge in range(starts[member], starts[member + 1]):
                other: Any = np.int64(neighbours[edge])
                if member < pieces and not is_directed:
                    prize[other] -= size[member]
                if is_seen[other] or path_cost[vertex] + cost[other] > most_cost:
                    continue
                is_seen[other] = True
                if other < pieces:
                    taken.append(other)
                    continue
                parent[other], inherited[other] = count, memory * distance
                path_cost[other] += path_cost[vertex]
                own = length[other] / max(prize[other], least_prize) ** prize_power
                heapq.heappush(waiting, (inherited[other] + own, other))
        prize[vertex] = won
        count += 1
    reached = reached[:count]
    return reached, parent[reached], prize[reached]


def _schedule(parent: Any, prize: Any, cost: Any) -> Any:
    """Horn's rule for jobs with tree precedence (1972): the run with the best rate goes straight after its parent's.

    Returns the order and the rates along it. `prize` and `cost` are overwritten with those of the runs.
    """
    count = len(parent)
    head, last, following = np.arange(count), np.arange(count), np.zeros(count, np.int64)
    run_rate = np.full(count, np.inf)
    waiting = [(-prize[run] / cost[run], run) for run in range(1, count)]
    heapq.heapify(waiting)
    while waiting:
        run = heapq.heappop(waiting)[1]
        if head[run] != run:
            continue
        ahead = parent[run]
        while head[ahead] != ahead:
            head[ahead] = head[head[ahead]]
            ahead = head[ahead]
        head[run], following[last[ahead]], last[ahead] = ahead, run, last[run]
        if ahead == 0:
            run_rate[run] = prize[run] / cost[run]
        else:
            prize[ahead] += prize[run]
            cost[ahead] += cost[run]
            heapq.heappush(waiting, (-prize[ahead] / cost[ahead], ahead))
    order, rate = np.zeros(count, np.int64), np.full(count, np.inf)
    for place in range(1, count):
        order[place] = following[order[place - 1]]
        rate[place] = min(rate[place - 1], run_rate[order[place]])
    return order, rate
