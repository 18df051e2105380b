"""Long-range links. The free stubs stand in a line, by feature or by place, and each proposes a partner on it."""

from typing import NamedTuple

import numpy as np

from percolation.graphs.building.draft import Draft
from percolation.graphs.building.kernels import ANY, CONNECTABLE, kernel, link_proposals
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
_BLOCK = 1_000_000


class Line(NamedTuple):
    """`nodes` has the node of each free stub, between two ends of −1.

    Nodes that tie share a stretch of the line, which has its `middle` and `width`. The skips pass over used stubs.
    """

    nodes: Array
    middle: Array
    width: Array
    skip_up: Array
    skip_down: Array

    @classmethod
    def of(cls, draft: Draft, rank: Array, rng: np.random.Generator) -> "Line":
        """`rank` numbers the distinct values from 0."""
        stubs = rng.permutation(np.repeat(np.arange(len(rank), dtype=np.int32), draft.free))
        width = np.bincount(rank, draft.free)
        nodes = np.pad(stubs[np.argsort(rank[stubs])], 1, constant_values=-1)
        slots = np.arange(len(nodes))
        return cls(nodes, (np.cumsum(width) - width / 2)[rank], width[rank], slots, slots.copy())

    @property
    def length(self) -> int:
        return len(self.nodes) - 2


def random_proposals(line: Line, rng: np.random.Generator) -> Array:
    """One proposal for each stub, in random order, for a partner anywhere."""
    proposals = np.zeros(line.length, PROPOSAL)
    proposals["node"] = rng.permutation(line.nodes[1:-1])
    proposals["place"] = rng.random(line.length) * line.length
    proposals["tolerance"] = line.length
    return proposals


def scale_free_proposals(line: Line, rng: np.random.Generator) -> Array:
    """Proposals whose chance falls as one over the number of stubs that are nearer, so that all scales count alike."""
    proposals = random_proposals(line, rng)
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
    ends = np.r_[drawn, drawn[:, ::-1]]
    for start in range(0, len(proposals), _BLOCK):
        _copy_into(proposals[start : start + _BLOCK], draft, line, ends, rng)
    return proposals


def _copy_into(proposals: Array, draft: Draft, line: Line, ends: Array, rng: np.random.Generator) -> None:
    node = proposals["node"]
    like, partner = ends[_similar_ends(draft, line, ends[:, 0], node, rng)].T

    gap = np.abs(line.middle[like] - line.middle[partner])
    # A short edge keeps its length, and a long one its far end.
    shift = (line.middle[node] - line.middle[like]) * (1 - gap / line.length)
    width = np.where(gap == 0, line.width[node], line.width[partner])
    is_copied = rng.random(len(proposals)) > _RANDOM_ENDS / (_RANDOM_ENDS + len(ends))
    copied = {
        "place": line.middle[partner] + shift,
        "spread": width + 0.4 * gap,
        "tolerance": (width + gap) / 2 + 0.005 * line.length,
        "log_degree": draft.log_degree[partner],
        "degree_weight": 1,
        "is_pair": draft.log_degree[like] + draft.log_degree[partner] == 0,
    }
    for name, values in copied.items():
        proposals[name] = np.where(is_copied, values, proposals[name])


def _similar_ends(draft: Draft, line: Line, ends: Array, nodes: Array, rng: np.random.Generator) -> Array:
    """For each of `nodes`, the number of a random one of `ends` in its class of degree and near it on the line."""
    classes = int(np.clip(np.sqrt(len(ends) / _LEAST_ENDS_IN_A_CLASS) * 2, 1, _MOST_DEGREE_CLASSES))
    cuts = np.unique(np.quantile(draft.log_degree[ends], np.arange(1, classes + 1) / classes, method="inverted_cdf"))
    degree_class = np.searchsorted(cuts[:-1], draft.log_degree)

    def keys(of: Array) -> Array:
        place = line.middle[of] + (rng.random(len(of)) - 0.5) * line.width[of]
        return np.asarray(degree_class[of] + place / (line.length + 1))

    end_keys, node_keys = keys(ends), keys(nodes)
    order, rising = np.argsort(end_keys), np.argsort(node_keys)
    nearest = np.empty(len(nodes))
    nearest[rising] = np.searchsorted(end_keys[order], node_keys[rising])
    sizes = np.bincount(degree_class[ends])
    size, first = sizes[degree_class[nodes]], (np.cumsum(sizes) - sizes)[degree_class[nodes]]
    within = np.abs(nearest - first + rng.uniform(-1, 1, len(nodes)) * (4 + np.sqrt(size)))
    within = np.clip(np.minimum(within, 2 * size - within), 0, size - 1)
    return np.asarray(order[first + within.astype(np.int64)])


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
) -> None:
    """Link each proposing stub to a node `nearby` in the graph or else `afar` on the line, each under its rule."""
    waiting = proposals[draft.free[proposals["node"]] > 0]
    kernel(link_proposals)(draft, line, waiting, rng.random(_NOISE), (nearby, afar), loops, effort)


def match_all_stubs(draft: Draft, line: Line, proposals: Array, rng: np.random.Generator) -> None:
    """Link what is left: as proposed and keeping the graph connected where that can be done, and then anyhow."""
    for rule in (CONNECTABLE, CONNECTABLE, ANY):
        match_stubs(draft, line, proposals, rng, afar=rule)
    rest = Line.of(draft, np.zeros(len(draft.free), np.int64), rng)
    match_stubs(draft, rest, random_proposals(rest, rng), rng, afar=ANY)
