"""The cheapest set whose removal leaves no component above a cap. It is NP-hard, so the search is a heuristic.

Each start puts the vertices back where they fit, in some order: the reverse of a known attack; from the leaves inwards,
which is best on a tree; or with METIS's multilevel separators last (Karypis and Kumar 1998). The starts are annealed,
and the worse half is dropped in turn (successive halving).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from importlib.util import find_spec
from typing import Self

import numpy as np

from percolation.curves.dismantling.clusters import Graph, annealed, most_harm_first, reinserted
from percolation.curves.protection.remains import Remains
from percolation.graphs.system import System
from percolation.process import Process
from percolation.support.arrays import Array
from percolation.support.parallel import run_tasks
from percolation.support.progress import stage

# The effort is counted in vertices and edge ends visited, not in seconds, so that a seed fixes the result.
_EFFORT = 600_000_000
# A large network gets the fewest passes whatever they cost, and a small one has no use for more than the most.
_FEWEST_PASSES, _MOST_PASSES, _MOST_PASSES_PER_VERTEX = 200, 3000, 40
_PASSES_PER_SEPARATOR, _MOST_SEPARATORS = 400, 30
# Temperatures, in units of the cost of a removed vertex. Small worlds do best from the low end of the hot range,
# and meshes from the high end, so the runs are spread over it.
_HOT, _COLD = (0.4, 1.1), 0.1
# METIS fails on parts of a few vertices, which annealing finds anyway. It takes weights as whole numbers.
_SMALLEST_PART, _METIS_UNITS = 20, 100
# Past this much work for a pass, METIS is skipped on a small world. There it is slow, and its start is no better.
_LARGE = 2_000_000


def has_separators() -> bool:
    return find_spec("pymetis") is not None


@dataclass(frozen=True, eq=False)
class Search:
    """On the network without direction or layers. What cannot be removed is contracted.

    Sources are joined to a vertex of so much `extra` weight that only its component can pass the cap.
    """

    remains: Remains
    graph: Graph
    extra: float

    @classmethod
    def of(cls, system: System, cost: Array, is_candidate: Array) -> Self:
        remains = Remains.after(replace(system, process=Process(removes=system.process.removes)), ~is_candidate)
        weight, cost, extra = remains.size.astype(float), remains.costs(cost), 0.0
        cost[: remains.pieces] = np.inf
        if remains.root is not None:
            extra = weight.sum()
            weight[remains.root] += extra
        return cls(remains, Graph(remains.starts, remains.neighbours, weight, cost), extra)

    def cheapest(self, cap: float, known: Sequence[Array], effort: float, rng: np.random.Generator) -> Array:
        """The parts to remove, the most harmful first. Each `known` order of attack lists all the candidates."""
        graph, cap = self.graph, float(math.floor(cap)) + self.extra
        most = _MOST_PASSES + _MOST_PASSES_PER_VERTEX * len(self.remains.lost)
        passes = effort * np.clip(_EFFORT / graph.work, _FEWEST_PASSES, most)
        separators = int(np.clip(passes // _PASSES_PER_SEPARATOR, 2, _MOST_SEPARATORS)) if self._suits_metis else 0
        arrivals = [self.remains.vertex[order[::-1]] for order in known]
        arrivals.append(self._arriving(np.argsort(-self._depth, kind="stable")))
        arrivals += [(self._dissected, self._partitioned)[i % 2](cap, rng) for i in range(separators)]
        sets = [reinserted(graph, arriving, cap) for arriving in arrivals]
        halvings = math.ceil(math.log2(len(sets)))
        with stage("Searching", halvings) as advance:
            for _ in range(halvings):
                improve = partial(self._improved, cap, int(passes / halvings / len(sets)) + 2)
                tasks = list(zip(sets, np.geomspace(*_HOT, len(sets)), rng.spawn(len(sets)), strict=True))
                sets = sorted(run_tasks(improve, tasks, "Annealing", threads=True), key=lambda s: graph.cost[s].sum())
                sets = sets[: (len(sets) + 1) // 2]
                advance()
        return self.tidied(self.remains.parts(np.flatnonzero(sets[0])), cap - self.extra)

    def tidied(self, parts: Array, cap: float) -> Array:
        """Without any that can go back within the cap, and with the most harmful first."""
        vertices = self.remains.vertex[parts]
        dearest_first = vertices[np.argsort(-self.graph.cost[vertices], kind="stable")]
        return self.remains.parts(most_harm_first(self.graph, reinserted(self.graph, dearest_first, cap + self.extra)))

    def _improved(self, cap: float, passes: int, task: tuple[Array, float, np.random.Generator]) -> Array:
        is_removed, heat, rng = task
        costs = self.graph.cost[is_removed & (self.graph.cost > 0)]
        if not len(costs):
            return is_removed
        hot, cold = heat * costs.mean(), _COLD * min(np.quantile(costs, 0.25), costs.mean())
        return np.asarray(annealed(self.graph, is_removed, cap, np.geomspace(hot, cold, passes), rng))

    @cached_property
    def _depth(self) -> Array:
        """The steps to each vertex from the one of highest degree in its component."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components, dijkstra

        starts, neighbours, weight, _ = self.graph
        matrix = csr_array((np.ones(len(neighbours)), neighbours, starts), shape=(len(weight),) * 2)
        by_degree = np.argsort(-np.diff(starts), kind="stable")
        firsts = np.unique(connected_components(matrix)[1][by_degree], return_index=True)[1]
        return np.asarray(dijkstra(matrix, indices=by_degree[firsts], min_only=True))

    @property
    def _suits_metis(self) -> bool:
        graph, size = self.graph, len(self.graph.cost)
        if self.extra or size < 2 * _SMALLEST_PART or not len(graph.neighbours) or not has_separators():
            return False
        return bool(graph.work < _LARGE or self._depth.mean() > 2 * math.log2(size))

    def _arriving(self, order: Array) -> Array:
        return np.asarray(order[order >= self.remains.pieces])

    def _dissected(self, cap: float, rng: np.random.Generator) -> Array:
        """An order of arrival in which each separator follows the two sides that it parts."""
        import pymetis

        options = pymetis.Options(seed=int(rng.integers(2**30)), ufactor=int(rng.uniform(100, 600)))
        adjacency = pymetis.CSRAdjacency(self.graph.starts, self.graph.neighbours)
        order = np.asarray(pymetis.nested_dissection(adjacency, vweights=_whole(self.graph.cost), options=options)[0])
        return self._arriving(order)

    def _partitioned(self, cap: float, rng: np.random.Generator) -> Array:
        """An order of arrival that ends with the borders of parts of about the cap's weight."""
        import pymetis

        graph, size, needed = self.graph, len(self.graph.cost), self.graph.weight.sum() / max(cap, 1)
        parts = max(math.ceil(needed * rng.uniform(0.9, 1.25)), 2)
        if parts * _SMALLEST_PART > size:
            return self._dissected(cap, rng)
        vertex, cost = np.repeat(np.arange(size), np.diff(graph.starts)), _whole(graph.cost)
        weight = _whole(graph.weight)
        # Where one part may hold most of the weight, the cheapest cut is seldom an even one.
        share = rng.uniform(0.5, 1 / needed) if 1 < needed < 2 == parts else 1 / parts
        slack = int(max(1000 * (1 / needed / share - 1), 30))
        _, part = pymetis.part_graph(
            parts,
            pymetis.CSRAdjacency(graph.starts, graph.neighbours),
            vweights=np.minimum(weight, max(weight.sum() // (_SMALLEST_PART * parts), 1)),
            eweights=np.minimum(cost[vertex], cost[graph.neighbours]),
            recursive=False,
            tpwgts=[share, 1 - share] if parts == 2 else None,
            options=pymetis.Options(seed=int(rng.integers(2**30)), ufactor=slack),
        )
        crossings = np.bincount(vertex, np.asarray(part)[vertex] != np.asarray(part)[graph.neighbours], size)
        order = np.argsort(crossings / cost, kind="stable")
        return self._arriving(order)


def _whole(amounts: Array) -> Array:
    """From 1 up, in hundredths of the mean. An infinite amount counts as a hundred times the mean."""
    mean = amounts[np.isfinite(amounts)].mean() or 1
    return np.asarray(np.clip(_METIS_UNITS * amounts / mean, 1, _METIS_UNITS**2), np.int64)
