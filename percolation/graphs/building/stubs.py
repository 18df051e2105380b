"""Directed or layered links that complete a sample, by matching the free stubs.

Both have links that count twice: mutual links, and those that every layer shares. These are matched first, as an
undirected graph of their own.
"""

import numpy as np

from percolation.graphs.components import arc_keys, distinct
from percolation.support.arrays import Array

NO_LINKS = np.empty((0, 2), np.int32)
_ROUNDS = 6
# With this many known links, half of the missing ones copy their mixing, and the others are wired at random.
_HALF_TRUST = 50


def plausible_arcs(degrees: Array, known: Array, place: Array, rng: np.random.Generator) -> Array:
    """`degrees` has each node's in-degree, out-degree and mutual links. `place` is as in `_matched`."""
    size, mutual = len(degrees), degrees[:, 2]
    undirected = distinct(np.sort(known, axis=1))
    is_twice = is_among(undirected, known) & is_among(undirected[:, ::-1], known)
    both = _shared_links(mutual, degrees[:, :2].mean(axis=1), undirected, is_twice, place, rng)
    arcs = distinct(np.r_[known, both, both[:, ::-1]])
    free_out, free_in = (degrees[:, 1 - end] - np.bincount(arcs[:, end], minlength=size) for end in (0, 1))
    return distinct(_matched(_stubs(free_out), _stubs(free_in), arcs, known, place, rng, is_directed=True))


def plausible_layers(
    degrees: Array, shared: Array, known: tuple[Array, ...], place: Array, rng: np.random.Generator
) -> tuple[Array, ...]:
    """`degrees` has a column for each layer, and `shared` counts each node's links that lie in all of them."""
    known = tuple(distinct(np.sort(layer, axis=1)) for layer in known)
    seen = distinct(np.concatenate(known))
    is_everywhere = np.all([is_among(seen, layer) for layer in known], axis=0)
    common = _shared_links(shared, degrees.mean(axis=1), seen, is_everywhere, place, rng)
    return tuple(
        _completed(degree, distinct(np.r_[layer, common]), layer, place, rng)
        for degree, layer in zip(degrees.T, known, strict=True)
    )


def is_among(links: Array, others: Array) -> Array:
    return np.isin(arc_keys(links), arc_keys(others))


def _shared_links(
    shared: Array, degree: Array, seen: Array, is_sure: Array, place: Array, rng: np.random.Generator
) -> Array:
    """A link that was seen once may be shared too, the more likely the more of its ends' links are."""
    chance = (shared / np.maximum(degree, 1))[seen].min(axis=1)
    likely = np.r_[seen[is_sure], rng.permutation(seen[~is_sure & (rng.random(len(seen)) < chance)])]
    fits = (_occurrence(likely.ravel()).reshape(-1, 2) < shared[likely]).all(axis=1)
    return _completed(shared, likely[fits], seen, place, rng)


def _completed(degree: Array, edges: Array, examples: Array, place: Array, rng: np.random.Generator) -> Array:
    """An undirected graph that holds `edges`. Each of its rows has the lower-numbered end first, as theirs must."""
    stubs = rng.permutation(_stubs(degree - np.bincount(edges.ravel(), minlength=len(degree))))
    half = len(stubs) // 2
    return _matched(
        stubs[:half], stubs[half:], edges, np.r_[examples, examples[:, ::-1]], place, rng, is_directed=False
    )


def _matched(
    sources: Array,
    targets: Array,
    links: Array,
    examples: Array,
    place: Array,
    rng: np.random.Generator,
    *,
    is_directed: bool,
) -> Array:
    """`links`, with as many more between these stubs as make no self-loop or repeat in a few rounds.

    Nodes have a `place` from 0 to 1. A stub seeks the place to which an example leads from near its own.
    """
    count = min(len(sources), len(targets))
    sources, targets = rng.permutation(sources)[:count], rng.permutation(targets)[:count]
    if len(examples):
        guided = int(count * len(examples) / (len(examples) + _HALF_TRUST))
        # Places tie, and only a stable sort orders ties alike on every processor.
        sources[:guided] = sources[np.argsort(_proposals(place[sources[:guided]], place[examples], rng), kind="stable")]
        blur = rng.normal(0, len(examples) ** -0.5, guided)
        targets[:guided] = targets[np.argsort(place[targets[:guided]] + blur)]
    for _ in range(_ROUNDS):
        offered = np.c_[sources, targets] if is_directed else np.sort(np.c_[sources, targets], axis=1)
        is_first = _occurrence(arc_keys(offered)) == 0
        is_new = is_first & (sources != targets) & ~is_among(offered, links)
        links = np.r_[links, offered[is_new]]
        sources, targets = sources[~is_new], rng.permutation(targets[~is_new])
        if not len(sources):
            break
    return np.asarray(links)


def _proposals(starts: Array, examples: Array, rng: np.random.Generator) -> Array:
    """For each start, where one of the examples that start near it ends."""
    examples = examples[np.argsort(examples[:, 0], kind="stable")]
    width = int(np.ceil(np.sqrt(len(examples))))
    first = np.clip(np.searchsorted(examples[:, 0], starts) - width // 2, 0, len(examples) - width)
    return np.asarray(examples[first + rng.integers(width, size=len(starts)), 1])


def _stubs(free: Array) -> Array:
    return np.repeat(np.arange(len(free), dtype=np.int32), np.maximum(free, 0))


def _occurrence(values: Array) -> Array:
    """How many times each value has come before."""
    order = np.argsort(values, kind="stable")
    rising, before = values[order], np.empty(len(values), dtype=np.int64)
    before[order] = np.arange(len(values)) - np.searchsorted(rising, rising)
    return before
