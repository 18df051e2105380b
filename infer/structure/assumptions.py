"""What each kind of evidence assumes, whether the data bear that out, and the sentences that say so.

docs/estimate.md lists the assumptions, with their tests.
"""

import numpy as np

from infer.read.cells.names import folded
from infer.structure.covariates import Kind
from infer.structure.evidence import Evidence
from infer.structure.problem import Problem
from percolation.errors import counted, listing, option
from percolation.graphs.building.plausible import has_hubs
from percolation.graphs.evidence_tests import CLEAR, PlaceSigns, shortness
from percolation.graphs.paths import origin_count
from percolation.measures import follows_paths
from percolation.support.missing import is_missing

# Building a graph takes about 100 bytes for each edge end.
_MOST_EDGE_ENDS = 60_000_000
_LEAST_PLACED = 0.5
_LEAST_PLACES = 3
# Edges follow distance if they are this short. So many of them would show it, if they did.
_SHORT, _TELLING_EDGES = 0.5, 30
# Where all nodes within some range are linked, the degrees of near nodes correlate by about 0.6.
_LIKE_DEGREES = 0.25
_CENTRALITY_WORDS = ("betweenness", "closeness", "pagerank", "eigenvector", "katz", "coreness", "kcore", "centrality")
_FEWEST_LEAVES = 10


def why_node_sample(problem: Problem) -> str | None:
    """The sign, if there is one, that a table which was given as the whole network lists only some of its nodes."""
    if problem.is_node_sample or problem.is_distribution:
        return None
    if problem.pairs.nodes < problem.size:
        return "it is a survey"
    degrees, counts = problem.observed.degrees, np.round(problem.observed.probabilities * problem.size)
    if degrees.max() >= (linked := counts[degrees > 0].sum()) > 0:
        return f"a node has {degrees.max():,.0f} edges, but only {linked - 1:,.0f} others have any"
    return "its degrees add up to an odd number" if (degrees @ counts) % 2 else None


def sampling_variance(problem: Problem) -> float:
    """Of the share of the nodes that have some trait, over p(1 − p). It is 0 if the table lists the whole network."""
    if problem.is_node_sample:
        return max(1 / problem.pairs.nodes - 1 / problem.size, 0)
    return 1 / problem.pairs.nodes if why_node_sample(problem) else 0.0


def centralities_in(problem: Problem) -> list[str]:
    """The features that seem to be computed from the edges, by their titles, or since they are 0 at every leaf."""
    if problem.is_scenario:  # drawn values do not follow the edges
        return []
    titles = {feature.name: folded(feature.name) for feature in problem.features}
    named = [
        name for name, title in titles.items() if "degree" not in title and any(w in title for w in _CENTRALITY_WORDS)
    ]
    if named or not problem.process.is_ordinary:
        return named
    pairs = problem.pairs
    is_leaf, is_inner = pairs.known & (pairs.degree == 1), pairs.known & (pairs.degree > 1)
    if pairs.count[is_leaf].sum() < _FEWEST_LEAVES or pairs.value[is_leaf].any() or not is_inner.any():
        return []
    inner = pairs.value[is_inner]
    is_more_than_degree = len(np.unique(inner)) > 2 * len(np.unique(pairs.degree[is_inner]))
    is_mostly_positive = np.average(inner > 0, weights=pairs.count[is_inner]) > 0.5
    return [problem.feature.name] if is_more_than_degree and is_mostly_positive else []


def about_centralities(problem: Problem) -> list[str]:
    if not (names := centralities_in(problem)):
        return []
    return [
        f"{listing(names)} seems to be computed from the edges, so it singles out bridges and cores that the degrees "
        f"do not show. The band is wider for that. The same edges ({option('edges')}) would give the exact answer."
    ]


def about_pairs(problem: Problem) -> list[str]:
    """The kind of network that the degrees suggest."""
    kind = Kind.of(problem.observed.degrees, problem.observed.probabilities, sampling_variance(problem))
    if kind.even <= 0.25:
        wiring = "to be wired at random. Its band allows for clusters and separate parts"
    else:
        like = "a tree, such as pipes or a river" if kind.tree > 0.25 else "a map" if kind.map > 0.5 else "a grid"
        wiring = (
            f"to lie in space like {like}, with like values side by side, since its degrees are so even. "
            "If it is wired at random, the theory is nearer"
        )
    return [f"With no edges to go by, the estimate takes the network {wiring}.", *about_table(problem)]


def about_table(problem: Problem) -> list[str]:
    if problem.is_distribution:
        highest = problem.pairs.degree.max()
        return [f"The distribution is taken to describe {problem.size:,} nodes, of degree up to {highest:,}."]
    if problem.is_node_sample:
        return [f"The table is taken to be a uniform random sample of the {problem.size:,} nodes."]
    if sign := why_node_sample(problem):
        return [
            f"The table seems to be only a sample of the nodes, since {sign}. "
            f"If so, give the size of the whole network with {option('network_size')}."
        ]
    return [f"The table is taken to list every node. If it is only a sample of them, give {option('network_size')}."]


def about_paths(problem: Problem) -> list[str]:
    """On the real graph, where the measure follows only a sample of the paths."""
    if problem.evidence is None or not follows_paths(problem.measure, problem.process):
        return []
    if (count := origin_count(problem.evidence.system)) == problem.size:
        return []
    return [
        f"Following the paths from all {problem.size:,} nodes would be slow, so S is from those of about {count:,}. "
        "Its interval covers that sampling."
    ]


def about_roles(problem: Problem) -> list[str]:
    """For the estimate of any measure but the paper's."""
    notices = ["The table is taken to list every node."]
    if problem.measure == "supply":
        notices.append(
            "The estimate takes each source to be wired like any other node of its degree. If sources were placed to "
            "serve parts that would be cut off, or have trunk lines of their own, the supply may hold up better."
        )
    return notices


def about_edge_sample(evidence: Evidence) -> list[str]:
    if not evidence.known_share:
        return ["The sample has no edges, so the estimate does not use it."] if evidence.is_sample else []
    if evidence.is_uniform:
        return ["The sample passes a test of being uniform, so the missing edges are taken to be like the known ones."]
    values = " Their values may be unlike the other edges'." if evidence.process.removes == "edges" else ""
    return [
        "The sample of edges is uneven: some nodes have far more of their edges in it than others, as after a crawl, "
        "or with ego networks or the strongest edges. The estimate keeps these edges, and its band is wider for "
        f"that. The theory takes them as uniform, and may be off.{values}"
    ]


def why_no_graphs(problem: Problem, evidence: Evidence) -> str | None:
    if problem.weights is not None or problem.is_node_sample:
        return "a row stands for several nodes, so no graph can be built from the rows."
    if evidence.degree.max() >= np.count_nonzero(evidence.degree):
        return "no graph has these degrees."
    if evidence.degree.sum(dtype=float) > _MOST_EDGE_ENDS:
        return f"graphs are built with at most {_MOST_EDGE_ENDS // 2:,} edges."
    return None


def judged_positions(evidence: Evidence) -> tuple[bool, list[str]]:
    """Whether to use the positions, and the notices on them. The user's word overrules a doubt."""
    assert evidence.positions is not None
    linked = evidence.positions[evidence.degree > 0]
    placed = linked[~is_missing(linked)]
    unused = "The estimate does not use the positions"
    if len(placed) < _LEAST_PLACED * len(linked):
        return False, [f"{unused}: only {len(placed):,} of the {len(linked):,} nodes with edges have one."]
    if max(len(np.unique(axis)) for axis in placed.T) < _LEAST_PLACES > len(np.unique(placed, axis=0)):
        return False, [f"{unused}: they name fewer than {_LEAST_PLACES} places."]
    doubt = _why_not_in_space(evidence)
    if doubt and evidence.are_positions_found:
        return False, [f"{unused}: {doubt}. If links do follow distance, name the columns with {option('positions')}."]
    notices = [
        "The estimate assumes that links join nearby nodes" + (f", as you say, though {doubt}." if doubt else ".")
    ]
    if gaps := len(linked) - len(placed):
        notices.append(
            f"For {counted(gaps, 'node')} with edges but no position, the estimate borrows one from a similar node, "
            "and its band is wider for that."
        )
    if evidence.is_layout and not evidence.known_share:
        notices.append(
            "The positions may be only a drawing's layout, so the band also holds all that the degrees alone allow. "
            f"If they are real places, name them with {option('positions')}."
        )
    return True, notices


def _why_not_in_space(evidence: Evidence) -> str | None:
    """Known edges settle it if they can, and otherwise the degrees."""
    assert evidence.positions is not None
    is_placed = ~is_missing(evidence.positions) & (evidence.degree > 0)
    edges = evidence.system.edges[is_placed[evidence.system.edges].all(axis=1)]
    if len(edges):
        short = shortness(evidence.positions, edges)
        if short.size >= _SHORT and short.deviations > CLEAR:
            return None
        if len(edges) >= _TELLING_EDGES:
            return "many of the known edges are long"
    if has_hubs(evidence.degree):
        return "the network has hubs, which few networks in space do"
    signs = PlaceSigns.of(evidence.positions[is_placed], evidence.degree[is_placed])
    if all(abs(sign.deviations) <= CLEAR for sign in signs):
        return "the nodes' degrees show no tie to their places"
    degrees, counts = np.unique(evidence.degree, return_counts=True)
    kind = Kind.of(degrees.astype(float), counts / evidence.size)
    if max(kind.even, kind.sparse) < 0.5 and signs.like_degrees.size < _LIKE_DEGREES:
        return "the degrees are as high and as varied as in a social network"
    return None
