"""Long-range links. The free stubs stand in a line, by feature or by place, and each proposes a partner on it."""

from typing import NamedTuple

import numpy as np

from percolation.graphs.building.draft import Draft
from percolation.graphs.building.kernels import ANY, CONNECTABLE, OWNER, kernel, link_proposals
from percolation.support.arrays import Array

SKIP = -1
# The stub's node; the place that it aims at, how widely it probes there, and how far off a partner may be; the degree
# that it wants, and how much; and whether it copies an edge that is a component by itself.
PROPOSAL = np.dtype(
    [
        ("node", "i4"),
        *((name, "f4") for name in ("place", "spread", "tolerance", "log_degree", "degree_weight")),
        ("is_pair", "?"),
    ],
    align=True,
)
# The prior of random wiring counts as this many known edge ends.
_RANDOM_ENDS = 5
_LEAST_ENDS_IN_A_CLASS = 40
_MOST_DEGREE_CLASSES = 12
_NOISE = 4099
_MOST_EXAMPLES = 200_000
# So many proposals, and what is worked out for them, fit the processor's cache.
_BLOCK = 20_000


class Line(NamedTuple):
    """`slots` has a row for each free stub, between two ends: its node or −1, and skips up and down over used stubs.

    Nodes that tie share a stretch of the line, which has its `middle` and `width`.
    """

    slots: Array
    middle: Array
    width: Array

    @classmethod
    def of(cls, draft: Draft, rank: Array, rng: np.random.Generator) -> "Line":
        """`rank` numbers the distinct values from 0."""
        rising = np.argsort(rank, kind="stable").astype(np.int32)
        stubs = np.repeat(rising, draft.free[rising])
        is_tied = np.flatnonzero((np.bincount(rank) > 1)[rank[stubs]])
        stubs[is_tied] = stubs[is_tied[np.argsort(rank[stubs[is_tied]] + rng.random(len(is_tied)) / 2)]]
        width, places = np.bincount(rank, draft.free), np.arange(len(stubs) + 2, dtype=np.int32)
        slots = np.column_stack([np.pad(stubs, 1, constant_values=-1), places, places])
        return cls(slots, (np.cumsum(width) - width / 2)[rank], width[rank])

    @property
    def length(self) -> int:
        return len(self.slots) - 2


def random_proposals(line: Line, rng: np.random.Generator) -> Array:
    """One proposal for each stub, in the order of the line, for a partner anywhere."""
    proposals = np.zeros(line.length, PROPOSAL)
    proposals["node"] = line.slots[1:-1, OWNER]
    proposals["place"] = rng.random(line.length) * line.length
    proposals["tolerance"] = line.length
    return proposals


def in_random_order(proposals: Array, rng: np.random.Generator) -> Array:
    """numpy's own shuffle of records takes several times as long."""
    return proposals.take(rng.permutation(len(proposals)))


def scale_free_proposals(line: Line, rng: np.random.Generator) -> Array:
    """Proposals whose chance falls as one over the number of stubs that are nearer, so that all scales count alike."""
    proposals = in_random_order(random_proposals(line, rng), rng)
    middle, nearest = line.middle[proposals["node"]], 1 + line.width[proposals["node"]] / 2
    reach = nearest * (line.length / nearest) ** rng.random(line.length)
    proposals["place"] = middle + reach * rng.choice([-1, 1], line.length)
    return proposals


def copied_proposals(draft: Draft, line: Line, examples: Array, rng: np.random.Generator) -> Array:
    """Each stub copies a known edge that starts at a node like its own: a smoothed bootstrap of the `examples`."""
    proposals = random_proposals(line, rng)
    if not len(examples) or not line.length:
        return proposals
    drawn = examples[rng.integers(len(examples), size=min(len(examples), _MOST_EXAMPLES))]
    ends, log_degree = np.r_[drawn, drawn[:, ::-1]], draft.log_degree
    classes = int(np.clip(np.sqrt(len(ends) / _LEAST_ENDS_IN_A_CLASS) * 2, 1, _MOST_DEGREE_CLASSES))
    cuts = np.unique(np.quantile(log_degree[ends[:, 0]], np.arange(1, classes + 1) / classes, method="inverted_cdf"))
    degree_class = np.searchsorted(cuts[:-1], log_degree)

    def keys(nodes: Array) -> Array:
        """The class of the degree, and in the decimals the place on the line."""
        place = line.middle[nodes] + (rng.random(len(nodes)) - 0.5) * line.width[nodes]
        return np.asarray(degree_class[nodes] + place / (line.length + 1))

    end_keys = keys(ends[:, 0])
    (like, partner), end_keys = ends[np.argsort(end_keys, kind="stable")].T, np.sort(end_keys)
    start, stop, far_width, far_degree = (
        line.middle[like],
        line.middle[partner],
        line.width[partner],
        log_degree[partner],
    )
    is_pair = log_degree[like] + far_degree == 0
    for block in np.array_split(proposals, 1 + len(proposals) // _BLOCK):
        node = block["node"]
        end = _similar_ends(end_keys, keys(node), len(cuts), rng)
        gap = np.abs(start[end] - stop[end])
        # A short edge keeps its length, and a long one its far end.
        shift = (line.middle[node] - start[end]) * (1 - gap / line.length)
        width = np.where(gap == 0, line.width[node], far_width[end])
        is_copied = rng.random(len(block)) > _RANDOM_ENDS / (_RANDOM_ENDS + len(ends))
        copied = {
            "place": stop[end] + shift,
            "spread": width + 0.4 * gap,
            "tolerance": (width + gap) / 2 + 0.005 * line.length,
            "log_degree": far_degree[end],
            "degree_weight": 1,
            "is_pair": is_pair[end],
        }
        for name, values in copied.items():
            block[name] = np.where(is_copied, values, block[name])
    return proposals


def _similar_ends(end_keys: Array, node_keys: Array, classes: int, rng: np.random.Generator) -> Array:
    """For each node, the position of a random one of the rising `end_keys` in its class, and near it on the line."""
    bounds, degree_class = np.searchsorted(end_keys, np.arange(classes + 1)), node_keys.astype(np.int64)
    first, size = bounds[degree_class], np.diff(bounds)[degree_class]
    nearest = np.searchsorted(end_keys, node_keys)
    within = np.abs(nearest - first + rng.uniform(-1, 1, len(node_keys)) * (4 + np.sqrt(size)))
    return np.asarray(first + np.clip(np.minimum(within, 2 * size - within), 0, size - 1).astype(np.int64))


def match_stubs(
    draft: Draft,
    line: Line,
    proposals: Array,
    rng: np.random.Generator,
    *,
    nearby: int = SKIP,
    afar: int = SKIP,
    loops: tuple[int, int] = (3, 3),
    effort: int = 300,
) -> Array:
    """Link each proposing stub to a node `nearby` in the graph or else `afar` on the line, each under its rule.

    Returns the proposals of the nodes that still have a free stub.
    """
    kernel(link_proposals)(draft, line, proposals, rng.random(_NOISE), (nearby, afar), loops, effort)
    return proposals.compress((draft.free > 0)[proposals["node"]])


def match_all_stubs(draft: Draft, line: Line, proposals: Array, rng: np.random.Generator) -> None:
    """Link what is left: as proposed and keeping the graph connected where that can be done, and then anyhow."""
    for rule in (CONNECTABLE, CONNECTABLE, ANY):
        proposals = match_stubs(draft, line, proposals, rng, afar=rule)
    rest = Line.of(draft, np.zeros(len(draft.free), np.int64), rng)
    match_stubs(draft, rest, in_random_order(random_proposals(rest, rng), rng), rng, afar=ANY)
