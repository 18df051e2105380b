"""The loops that link free edge ends (stubs). They share one file because numba's cache watches only a kernel's own."""

from collections.abc import Callable
from functools import cache
from typing import Any

from percolation.support.compiling import compiled

# Which links a pass accepts. All three refuse self-loops and repeats.
JOINING = 0  # only those between two components
CONNECTABLE = 1  # only those after which the whole could still be connected
ANY = 2

# The columns of a line's slots.
OWNER, UP, DOWN = range(3)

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
        # They allocate nothing, and counting references to a draft's arrays, or copying it for each call, would
        # take most of their time.
        register_jitable(_nrt=False, forceinline=True)(helper)


def _root(nodes: Any, node: int) -> int:
    while nodes[node].parent != node:
        nodes[node].parent = nodes[nodes[node].parent].parent
        node = nodes[node].parent
    return node


def _hub_slot(table: Any, a: int, b: int) -> int:
    """Where the pair is in the table, or the empty slot where it belongs."""
    low, high = min(a, b), max(a, b)
    slot = (low * 1_000_000_007 + high * 998_244_353) % len(table)
    while table[slot, 0] >= 0 and (table[slot, 0] != low or table[slot, 1] != high):
        slot = (slot + 1) % len(table)
    return slot


def _link(draft: Any, a: int, b: int) -> None:
    first, second = _root(draft.nodes, a), _root(draft.nodes, b)
    root = draft.nodes[first]
    if first == second:
        draft.spare_loops[0] -= 1
    else:
        draft.nodes[second].parent = first
        root.open_stubs += draft.nodes[second].open_stubs
        root.is_sealed |= draft.nodes[second].is_sealed
    root.open_stubs -= 2
    draft.neighbours[draft.nodes[a].filled], draft.neighbours[draft.nodes[b].filled] = b, a
    for node in (draft.nodes[a], draft.nodes[b]):
        node.filled += 1
        node.free -= 1
    if min(draft.nodes[a].log_degree, draft.nodes[b].log_degree) > HUB_LOG_DEGREE:
        slot = _hub_slot(draft.hub_edges, a, b)
        draft.hub_edges[slot, 0], draft.hub_edges[slot, 1] = min(a, b), max(a, b)


def _are_linked(draft: Any, a: int, b: int) -> bool:
    if draft.nodes[a].log_degree > draft.nodes[b].log_degree:
        a, b = b, a
    if draft.nodes[a].log_degree > HUB_LOG_DEGREE:
        return bool(draft.hub_edges[_hub_slot(draft.hub_edges, a, b), 0] >= 0)
    for slot in range(draft.nodes[a].start, draft.nodes[a].filled):  # noqa: SIM110 (numba has no generators)
        if draft.neighbours[slot] == b:
            return True
    return False


def _allows(draft: Any, a: int, b: int, rule: int) -> bool:
    first, second = _root(draft.nodes, a), _root(draft.nodes, b)
    if first != second:
        if draft.nodes[first].is_sealed and draft.nodes[second].is_sealed:
            return False
        return bool(rule == ANY or draft.nodes[first].open_stubs + draft.nodes[second].open_stubs > 2)
    if rule == JOINING or (rule == CONNECTABLE and (draft.nodes[first].open_stubs <= 2 or draft.spare_loops[0] <= 0)):
        return False
    return a != b and not _are_linked(draft, a, b)


def _is_within(draft: Any, a: int, b: int, steps: int) -> bool:
    """A breadth-first search. Each node's `distance` is −1 everywhere before and after."""
    queue, nodes = draft.queue, draft.nodes
    queue[0], nodes[a].distance = a, 0
    head, tail = 0, 1
    while head < tail and nodes[b].distance < 0 and nodes[queue[head]].distance < steps:
        node = queue[head]
        head += 1
        for slot in range(draft.nodes[node].start, draft.nodes[node].filled):
            other = draft.neighbours[slot]
            if nodes[other].distance < 0:
                queue[tail], nodes[other].distance = other, nodes[node].distance + 1
                tail += 1
    is_found = nodes[b].distance >= 0
    for place in range(tail):
        nodes[queue[place]].distance = -1
    return bool(is_found)


def link_in_order(draft: Any, pairs: Any, rule: int, shortest_loop: int, most: int) -> int:
    """Link up to `most` of the pairs, first come first served, and count them."""
    made = 0
    for row in range(len(pairs)):
        a, b = pairs[row][0], pairs[row][1]
        if made == most:
            break
        if draft.nodes[a].free == 0 or draft.nodes[b].free == 0 or not _allows(draft, a, b, rule):
            continue
        if shortest_loop > 3 and rule != JOINING and _is_within(draft, a, b, shortest_loop - 2):
            continue
        _link(draft, a, b)
        made += 1
    return made


def _next_free(nodes: Any, slots: Any, slot: int, step: int) -> int:
    """The first slot from this one on whose node has a free stub. The line's two ends hold −1, and stop the search."""
    skip = UP if step > 0 else DOWN
    while True:
        while slots[slot, skip] != slot:
            slots[slot, skip] = slots[slots[slot, skip], skip]
            slot = slots[slot, skip]
        if slots[slot, OWNER] < 0 or nodes[slots[slot, OWNER]].free > 0:
            return slot
        slots[slot, skip] = slot + step


def _best_on_line(draft: Any, line: Any, proposal: Any, noise: Any, rule: int) -> int:
    """Probe a few places around the proposed one, and take the free node that is nearest in place and in degree."""
    best, least, length = -1, 1e300, len(line.slots) - 2
    for probe in range(_PROBES if proposal.degree_weight > 0 else 1):
        place = abs(proposal.place + (noise[probe] - 0.5) * proposal.spread)
        aim = 1 + min(max(int(min(place, 2 * length - place)), 0), length - 1)
        for step in range(-1, 2, 2):
            slot = aim - step
            for _ in range(_HOPS):
                slot = _next_free(draft.nodes, line.slots, slot + step, step)
                node = int(line.slots[slot, OWNER])
                if node < 0:
                    break
                cost = proposal.degree_weight * abs(draft.nodes[node].log_degree - proposal.log_degree)
                cost += abs(slot - aim) / proposal.tolerance
                if cost >= least:
                    break
                if _allows(draft, int(proposal.node), node, rule):
                    best, least = node, cost
                    break
    return best


def _best_nearby(draft: Any, line: Any, proposal: Any, noise: Any, rule: int, loops: Any, effort: int) -> int:
    """Among the first few free nodes that a breadth-first search meets, the one that is most like the proposal."""
    queue, nodes, seeker = draft.queue, draft.nodes, int(proposal.node)
    queue[0], nodes[seeker].distance = seeker, 0
    head, tail, met, best, least = 0, 1, 0, -1, 1e300
    while head < tail and met < _CHOICES and effort > 0 and nodes[queue[head]].distance + 2 <= loops[1]:
        node = nodes[queue[head]]
        links = node.filled - node.start
        turn = int(noise[head % _PROBES] * links)
        for branch in range(min(links, _BRANCHES)):
            other = int(draft.neighbours[node.start + (branch + turn) % links])
            effort -= 1
            if nodes[other].distance >= 0:
                continue
            queue[tail], nodes[other].distance = other, node.distance + 1
            tail += 1
            is_far_enough = nodes[other].distance + 1 >= loops[0]
            if nodes[other].free > 0 and is_far_enough and _allows(draft, seeker, other, rule):
                met += 1
                effort = min(effort, _EFFORT_FOR_A_BETTER)
                cost = proposal.degree_weight * abs(nodes[other].log_degree - proposal.log_degree)
                cost += abs(line.middle[other] - proposal.place) / proposal.tolerance + nodes[other].distance / 2
                if cost < least:
                    best, least = other, cost
        head += 1
    for place in range(tail):
        nodes[queue[place]].distance = -1
    return best


def link_proposals(draft: Any, line: Any, proposals: Any, noise: Any, rules: Any, loops: Any, effort: int) -> None:
    """Give each proposal a partner: nearby in the graph under the first rule, or else on the line under the second.

    A rule of −1 skips that search. `loops` has the shortest and the longest loop that a nearby link may close.
    """
    large = 100 + len(line.slots) // 10
    for row in range(len(proposals)):
        proposal, partner = proposals[row], -1
        if draft.nodes[proposal.node].free == 0:
            continue
        # A large component would mostly meet itself, so it waits for the small ones to come to it.
        if rules[1] == JOINING and draft.nodes[_root(draft.nodes, int(proposal.node))].open_stubs > large:
            continue
        draws = noise[row * _PROBES % (len(noise) - _PROBES) :]
        if rules[0] >= 0:
            partner = _best_nearby(draft, line, proposal, draws, rules[0], loops, effort)
        if partner < 0 and rules[1] >= 0:
            partner = _best_on_line(draft, line, proposal, draws, ANY if proposal.is_pair else rules[1])
        if partner >= 0:
            _link(draft, int(proposal.node), partner)
