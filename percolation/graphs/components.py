"""Strong, in-, out- and mutually connected components, and how they grow as nodes or edges arrive.

They only ever merge, but a union–find cannot follow them by itself. The offline method for incremental strong
components bisects time: the components at the middle of a span say which edges are settled in its first half, and are
contracted to single nodes for its second. All the spans of one depth are disjoint graphs, so one search of their union
serves them all, and a whole curve costs log₂(steps) searches.

Where nodes arrive, each is numbered by its step. Where edges arrive, each has its step in a third column.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from percolation.graphs.sweep import largest_by_edge, run_loop
from percolation.support.arrays import Array, run_starts
from percolation.support.compiling import compiled

# From the number of nodes, and the edges of each layer sorted by source, to a label below that number for each node.
Labelling = Callable[[int, list[Array]], Array]


class Merges(NamedTuple):
    """The `pairs` of nodes that come to share a component, and the `step` at which each does, in order."""

    pairs: Array
    step: Array


def merges(size: int, layers: Sequence[Array], steps: int, labelling: Labelling) -> Merges:
    """The merges among `size` nodes, while `steps` nodes or edges arrive."""

    def labels(count: int, edges: list[Array]) -> Array:
        return labelling(count, [np.ascontiguousarray(layer[:, :2]) for layer in edges])

    edges = [distinct(layer) for layer in layers]
    label = labels(size, edges)
    edges = [_inside(layer, label) for layer in edges]
    # For each contracted node: one of its members, and the first step of its span.
    member, start = np.arange(size, dtype=np.int32), np.zeros(size, dtype=np.int32)
    for depth in reversed(range(steps.bit_length())):
        count, middle = len(member), start + 2**depth
        present = [_arrived(layer, member, middle) for layer in edges]
        label = labels(count, present)
        representative = np.empty(count, dtype=np.int32)
        representative[label] = np.arange(count, dtype=np.int32)
        # The first half of a span keeps its nodes' numbers, and those of the second half follow them.
        early, contracted = [_inside(layer, label) for layer in present], count + representative[label]
        late = [distinct(_renamed(layer, contracted)) for layer in edges]
        used, edges = _renumbered(2 * count, [np.concatenate(halves) for halves in zip(early, late, strict=True)])
        member, start = np.r_[member, member][used], np.r_[start, middle][used]
    pairs = edges[0][np.argsort(start[edges[0][:, 0]]), :2]
    return Merges(pairs=member[pairs], step=start[pairs[:, 0]])


def _arrived(edges: Array, member: Array, before: Array) -> Array:
    if edges.shape[1] > 2:
        return edges.compress(edges[:, 2] < before[edges[:, 0]], axis=0)
    is_present = member < before
    return edges.compress(is_present[edges[:, 0]] & is_present[edges[:, 1]], axis=0)


def _inside(edges: Array, label: Array) -> Array:
    ends = label.take(edges[:, :2])
    return edges.compress(ends[:, 0] == ends[:, 1], axis=0)


def _renamed(edges: Array, names: Array) -> Array:
    ends = names.take(edges[:, :2])
    return np.c_[ends, edges[:, 2]] if edges.shape[1] > 2 else ends


def _renumbered(size: int, layers: list[Array]) -> tuple[Array, list[Array]]:
    """The nodes that have an edge, and the edges with those nodes numbered from 0."""
    is_used = np.zeros(size, dtype=bool)
    for layer in layers:
        is_used[layer[:, :2]] = True
    number = np.cumsum(is_used, dtype=np.int32) - 1
    return np.flatnonzero(is_used), [_renamed(layer, number) for layer in layers]


def arc_keys(arcs: Array) -> Array:
    """One integer for each arc, which sorts them by source and then by target."""
    return np.asarray(arcs[:, 0].astype(np.int64) << 32 | arcs[:, 1])


def edge_keys(edges: Array) -> Array:
    """The same for edges, whichever way round each is written."""
    return np.asarray(np.minimum(*edges.T).astype(np.int64) << 32 | np.maximum(*edges.T))


def distinct(arcs: Array) -> Array:
    """The arcs sorted by source, without self-loops or repeats. Of repeats that have a step, the earliest stays."""
    if arcs.shape[1] > 2:
        arcs = arcs[arcs[:, 0] != arcs[:, 1]]
        arcs = arcs[np.lexsort((arcs[:, 2], arc_keys(arcs)))]
        return np.asarray(arcs[run_starts(arc_keys(arcs))])
    keys = arc_keys(arcs)[arcs[:, 0] != arcs[:, 1]]
    keys.sort()
    keys = keys[run_starts(keys)]
    return np.stack([keys >> 32, keys], axis=1, dtype=np.int32)


def sparse_matrix(size: int, arcs: Array) -> Any:
    """The scipy CSR array of arcs that are sorted by source."""
    from scipy.sparse import csr_array

    starts = np.zeros(size + 1, dtype=np.int32)
    np.cumsum(np.bincount(arcs[:, 0], minlength=size), out=starts[1:])
    return csr_array((np.ones(len(arcs)), np.ascontiguousarray(arcs[:, 1]), starts), shape=(size, size))


def strong_components(size: int, layers: list[Array]) -> Array:
    """The label of each node's strong component, in the one layer of arcs."""
    from scipy.sparse.csgraph import connected_components

    return np.asarray(connected_components(sparse_matrix(size, layers[0]), connection="strong")[1])


def mutual_components(size: int, layers: list[Array]) -> Array:
    """The label of each node's mutually connected component, by the cascade of Buldyrev et al. (2010).

    Each layer in turn cuts the other layers' edges between its own components, until none is left to cut.
    """
    label, nodes = np.arange(size, dtype=np.int32), np.arange(size, dtype=np.int32)
    while len(nodes):
        is_alive = np.ones(len(nodes), dtype=bool)
        first = lowest_in_component(layers[0], is_alive)
        label[nodes] = nodes[first]
        layers = [layers[0], *(_inside(layer, first) for layer in layers[1:])]
        is_split = np.zeros(len(nodes), dtype=bool)
        for turn in range(1, len(layers)):
            parts = lowest_in_component(layers[turn], is_alive)
            is_split[first[parts != parts[first]]] = True
            layers = [_inside(layer, parts) for layer in layers]
        # A component of the first layer that no other layer splits is settled.
        is_open = is_split[first]
        label[nodes[is_open]] = nodes[is_open]
        used, layers = _renumbered(len(nodes), [layer.compress(is_open[layer[:, 0]], axis=0) for layer in layers])
        nodes = nodes[used]
    return label


def lowest_in_component(edges: Array, is_alive: Array) -> Array:
    """The lowest node of each node's component. It is compiled, as scipy's checks outlast a small search."""
    return np.asarray(compiled(_label_components)(edges, is_alive, np.arange(len(is_alive), dtype=np.int32)))


def _label_components(edges: Any, is_alive: Any, label: Any) -> Any:
    """Rem's union–find. `label` starts as each node's own number."""
    for i in range(len(edges)):
        a, b = edges[i, 0], edges[i, 1]
        if is_alive[a] and is_alive[b]:
            while label[a] != label[b]:
                if label[a] < label[b]:
                    a, b = b, a
                above = label[a]
                label[a] = label[b]
                a = above
    for node in range(len(label)):
        label[node] = label[label[node]]
    return label


class Reach(NamedTuple):
    """The `weight` that is reached after 0, 1, 2 ... steps, and the steps done when each node is `met`, or else −1."""

    weight: Array
    met: Array


def reached_by_step(weight: Array, arcs: Array, merged: Merges, steps: int, sweeps: int) -> Array:
    """The weight that the largest strong component reaches after 0, 1, 2 ... steps, along `arcs` that each have a step.

    Of strong components that tie for largest, the one that reaches most counts. With no cycle, it is NaN.
    """
    largest, leader = largest_by_edge(len(weight), merged.pairs, sweeps=sweeps)
    # A component leads from the merge that makes it until a later merge makes a larger one.
    leading, steps_done = np.flatnonzero(leader >= 0), np.append(merged.step, steps) + 1
    first, stop = steps_done[leading], steps_done[np.searchsorted(largest[1:], largest[leading + 1], "right")]
    leads = np.stack([leader[leading], first, stop])[:, first < stop]
    reached = reach_from(leads, weight, arcs, steps, sweeps).weight
    reached[: steps_done[0]] = np.nan
    return reached


def reach_from(leads: Array, weight: Array, arcs: Array, steps: int, sweeps: int) -> Reach:
    """The rows of `leads` are the nodes to search from, and the steps done when each search starts and has stopped."""
    size, by_source, by_step = len(weight), distinct(arcs), arcs[np.argsort(arcs[:, 2])]
    inputs = (
        *leads,
        weight,
        np.searchsorted(by_source[:, 0], np.arange(size + 1)),
        *by_source.T[1:],
        np.searchsorted(by_step[:, 2], np.arange(steps + 1)),
        *by_step.T[:2],
    )
    outputs = np.zeros(size, np.int32), np.zeros(size, np.int32), np.zeros(steps + 1), np.full(size, -1, np.int32)
    work = sweeps * (len(arcs) + int((leads[2] - leads[1]).sum()))
    return Reach(*run_loop(_count_reached, map(np.ascontiguousarray, inputs), outputs, work=work)[2:])


def _count_reached(
    leaders: Any,
    firsts: Any,
    stops: Any,
    weight: Any,
    starts: Any,
    targets: Any,
    arrivals: Any,
    arrived: Any,
    new_sources: Any,
    new_targets: Any,
    seen_in: Any,
    stack: Any,
    reached: Any,
    met: Any,
) -> None:
    """A depth-first search from each leader, which resumes as arcs arrive. `seen_in` has the search that met a node.

    The arcs come twice: in CSR form with their `arrivals`, and in order of arrival, with how many have `arrived`.
    """
    search, cursor, height, total = 0, 0, 0, 0.0
    for turn in range(len(leaders)):
        if turn == 0 or leaders[turn] != leaders[turn - 1]:
            search, total, cursor = search + 1, 0.0, arrived[firsts[turn]]
            seen_in[leaders[turn]], stack[0], height = search, leaders[turn], 1
        for steps_done in range(firsts[turn], stops[turn]):
            for i in range(cursor, arrived[steps_done]):
                if seen_in[new_sources[i]] == search and seen_in[new_targets[i]] != search:
                    seen_in[new_targets[i]], stack[height] = search, new_targets[i]
                    height += 1
            cursor = arrived[steps_done]
            while height:
                height -= 1
                node = stack[height]
                total, met[node] = total + weight[node], steps_done
                for i in range(starts[node], starts[node + 1]):
                    if arrivals[i] < steps_done and seen_in[targets[i]] != search:
                        seen_in[targets[i]], stack[height] = search, targets[i]
                        height += 1
            reached[steps_done] = max(reached[steps_done], total)
