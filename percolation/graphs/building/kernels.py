"""The loops that link free edge ends (stubs). They share one file because numba's cache watches only a kernel's own."""

from collections.abc import Callable
from functools import cache
from typing import Any

from percolation.support.compiling import compiled

# Which links a pass accepts. All three refuse self-loops and repeats.
JOINING = 0  # only those between two components
CONNECTABLE = 1  # only those after which the whole could still be connected
ANY = 2

# Edges between two nodes above this degree are also kept in a hash table, to spare a search of their neighbours.
HUB_LOG_DEGREE = 3.0

_PROBES = 4
_HOPS = 8
_CHOICES = 4
_EFFORT_FOR_A_BETTER = 100
_BRANCHES = 12


@cache
def kernel(function: Callable[..., Any]) -> Any:
    _register_helpers()
    return compiled(function)


@cache
def _register_helpers() -> None:
    from numba.extending import register_jitable

    for helper in (_root, _hub_slot, _link, _are_linked, _allows, _is_within, _next_free, _best_nearby, _best_on_line):
        # They allocate nothing, and counting references to a draft's arrays would take most of their time.
        register_jitable(_nrt=False)(helper)


def _root(parent: Any, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


def _hub_slot(table: Any, a: int, b: int) -> int:
    """Where the pair is in the table, or the empty slot where it belongs."""
    low, high = min(a, b), max(a, b)
    slot = (low * 1_000_000_007 + high * 998_244_353) % len(table)
    while table[slot, 0] >= 0 and (table[slot, 0] != low or table[slot, 1] != high):
        slot = (slot + 1) % len(table)
    return slot


def _link(draft: Any, a: int, b: int) -> None:
    first, second = _root(draft.parent, a), _root(draft.parent, b)
    if first == second:
        draft.spare_loops[0] -= 1
    else:
        draft.parent[second] = first
        draft.open_stubs[first] += draft.open_stubs[second]
        draft.is_sealed[first] |= draft.is_sealed[second]
    draft.open_stubs[first] -= 2
    draft.neighbours[draft.filled[a]], draft.neighbours[draft.filled[b]] = b, a
    draft.filled[a] += 1
    draft.filled[b] += 1
    draft.free[a] -= 1
    draft.free[b] -= 1
    if min(draft.log_degree[a], draft.log_degree[b]) > HUB_LOG_DEGREE:
        slot = _hub_slot(draft.hub_edges, a, b)
        draft.hub_edges[slot, 0], draft.hub_edges[slot, 1] = min(a, b), max(a, b)


def _are_linked(draft: Any, a: int, b: int) -> bool:
    if draft.log_degree[a] > draft.log_degree[b]:
        a, b = b, a
    if draft.log_degree[a] > HUB_LOG_DEGREE:
        return bool(draft.hub_edges[_hub_slot(draft.hub_edges, a, b), 0] >= 0)
    for slot in range(draft.start[a], draft.filled[a]):  # noqa: SIM110 (numba has no generators)
        if draft.neighbours[slot] == b:
            return True
    return False


def _allows(draft: Any, a: int, b: int, rule: int) -> bool:
    first, second = _root(draft.parent, a), _root(draft.parent, b)
    if first != second:
        if draft.is_sealed[first] and draft.is_sealed[second]:
            return False
        return bool(rule == ANY or draft.open_stubs[first] + draft.open_stubs[second] > 2)
    if rule == JOINING or (rule == CONNECTABLE and (draft.open_stubs[first] <= 2 or draft.spare_loops[0] <= 0)):
        return False
    return a != b and not _are_linked(draft, a, b)


def _is_within(draft: Any, a: int, b: int, steps: int) -> bool:
    """A breadth-first search. `draft.distance` is −1 everywhere before and after."""
    queue, distance = draft.queue, draft.distance
    queue[0], distance[a] = a, 0
    head, tail = 0, 1
    while head < tail and distance[b] < 0 and distance[queue[head]] < steps:
        node = queue[head]
        head += 1
        for slot in range(draft.start[node], draft.filled[node]):
            other = draft.neighbours[slot]
            if distance[other] < 0:
                queue[tail], distance[other] = other, distance[node] + 1
                tail += 1
    is_found = distance[b] >= 0
    for place in range(tail):
        distance[queue[place]] = -1
    return bool(is_found)


def link_in_order(draft: Any, pairs: Any, rule: int, shortest_loop: int, most: int) -> int:
    """Link up to `most` of the pairs, first come first served, and count them."""
    made = 0
    for row in range(len(pairs)):
        a, b = int(pairs[row, 0]), int(pairs[row, 1])
        if made == most:
            break
        if draft.free[a] == 0 or draft.free[b] == 0 or not _allows(draft, a, b, rule):
            continue
        if shortest_loop > 3 and rule != JOINING and _is_within(draft, a, b, shortest_loop - 2):
            continue
        _link(draft, a, b)
        made += 1
    return made


def _next_free(free: Any, nodes: Any, skip: Any, slot: int, step: int) -> int:
    """The first slot from this one on whose node has a free stub. The line's two ends hold −1, and stop the search."""
    while True:
        slot = _root(skip, slot)
        if nodes[slot] < 0 or free[nodes[slot]] > 0:
            return slot
        skip[slot] = slot + step


def _best_on_line(draft: Any, line: Any, proposal: Any, noise: Any, rule: int) -> int:
    """Probe a few places around the proposed one, and take the free node that is nearest in place and in degree."""
    best, least, length = -1, 1e300, len(line.nodes) - 2
    for probe in range(_PROBES if proposal.degree_weight > 0 else 1):
        place = abs(proposal.place + (noise[probe] - 0.5) * proposal.spread)
        aim = 1 + min(max(int(min(place, 2 * length - place)), 0), length - 1)
        for step in range(-1, 2, 2):
            skip, slot = (line.skip_up if step > 0 else line.skip_down), aim - step
            for _ in range(_HOPS):
                slot = _next_free(draft.free, line.nodes, skip, slot + step, step)
                node = int(line.nodes[slot])
                if node < 0:
                    break
                cost = proposal.degree_weight * abs(draft.log_degree[node] - proposal.log_degree)
                cost += abs(slot - aim) / proposal.tolerance
                if cost >= least:
                    break
                if _allows(draft, int(proposal.node), node, rule):
                    best, least = node, cost
                    break
    return best


def _best_nearby(draft: Any, line: Any, proposal: Any, noise: Any, rule: int, loops: Any, effort: int) -> int:
    """Among the first few free nodes that a breadth-first search meets, the one that is most like the proposal."""
    queue, distance, seeker = draft.queue, draft.distance, int(proposal.node)
    queue[0], distance[seeker] = seeker, 0
    head, tail, met, best, least = 0, 1, 0, -1, 1e300
    while head < tail and met < _CHOICES and effort > 0 and distance[queue[head]] + 2 <= loops[1]:
        node = queue[head]
        links = draft.filled[node] - draft.start[node]
        turn = int(noise[head % _PROBES] * links)
        for branch in range(min(links, _BRANCHES)):
            other = int(draft.neighbours[draft.start[node] + (branch + turn) % links])
            effort -= 1
            if distance[other] >= 0:
                continue
            queue[tail], distance[other] = other, distance[node] + 1
            tail += 1
            is_far_enough = distance[other] + 1 >= loops[0]
            if draft.free[other] > 0 and is_far_enough and _allows(draft, seeker, other, rule):
                met += 1
                effort = min(effort, _EFFORT_FOR_A_BETTER)
                cost = proposal.degree_weight * abs(draft.log_degree[other] - proposal.log_degree)
                cost += abs(line.middle[other] - proposal.place) / proposal.tolerance + distance[other] / 2
                if cost < least:
                    best, least = other, cost
        head += 1
    for place in range(tail):
        distance[queue[place]] = -1
    return best


def link_proposals(draft: Any, line: Any, proposals: Any, noise: Any, rules: Any, loops: Any, effort: int) -> None:
    """Give each proposal a partner: nearby in the graph under the first rule, or else on the line under the second.

    A rule of −1 skips that search. `loops` has the shortest and the longest loop that a nearby link may close.
    """
    large = 100 + len(line.nodes) // 10
    for row in range(len(proposals)):
        proposal, partner = proposals[row], -1
        if draft.free[proposal.node] == 0:
            continue
        # A large component would mostly meet itself, so it waits for the small ones to come to it.
        if rules[1] == JOINING and draft.open_stubs[_root(draft.parent, int(proposal.node))] > large:
            continue
        draws = noise[row * _PROBES % (len(noise) - _PROBES) :]
        if rules[0] >= 0:
            partner = _best_nearby(draft, line, proposal, draws, rules[0], loops, effort)
        if partner < 0 and rules[1] >= 0:
            partner = _best_on_line(draft, line, proposal, draws, ANY if proposal.is_pair else rules[1])
        if partner >= 0:
            _link(draft, int(proposal.node), partner)
