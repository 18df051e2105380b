"""A made-up regional power grid, and a town's water mains, as files to try every command on."""

import datetime as dt

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree
from scipy.spatial import Delaunay, KDTree

from infer.write.files import csv_bytes
from percolation.support.arrays import Array, Seed, floats, generator

_NODES = 1200
_TOWNS = 9
_REGION_KM = 100.0
_SHORT_LINES_PER_NODE = 1.45
_OWNERS = np.array(["city", "cooperative", "private", "state"])
_FIRST_WEEK = dt.date(2024, 1, 1)
_WEEKS = 12
_SAMPLED_SHARE = 0.3
_JUNCTIONS = 400
_TOWN_METRES = (4000, 3000)
_SHORT_PIPES_PER_NODE = 1.05


def example_files(seed: Seed = 0) -> dict[str, bytes]:
    """Stations crowd into towns, and lines are short. The better connected are older, and carry more load."""
    rng = generator(seed)
    towns = rng.uniform(0.12, 0.88, (_TOWNS, 2)) * _REGION_KM
    in_town = towns[rng.integers(_TOWNS, size=_NODES)] + rng.normal(0, 5, (_NODES, 2))
    place = np.where(rng.random((_NODES, 1)) < 0.55, in_town, rng.uniform(0, _REGION_KM, (_NODES, 2)))
    edges = _lines(place, _SHORT_LINES_PER_NODE, rng)
    degree = np.bincount(edges.ravel(), minlength=_NODES)

    nearest_town = KDTree(towns).query(place)[1]
    age = 18 + 14 * np.sqrt(degree) + rng.normal(0, 3, _TOWNS)[nearest_town] + rng.normal(0, 8, _NODES)
    load = 38 + 2 * degree + rng.normal(0, 5, _NODES)
    usual_owner = rng.permutation(_TOWNS)[nearest_town] % len(_OWNERS)
    owner = _OWNERS[np.where(rng.random(_NODES) < 0.7, usual_owner, rng.integers(len(_OWNERS), size=_NODES))]
    ids = np.array([f"S{number:04}" for number in range(1, _NODES + 1)])
    nodes = {"id": ids, "degree": degree, "age": np.maximum(age, 1).round(1), "load": load.round(1), "owner": owner}
    nodes |= {"x": place[:, 0].round(2), "y": place[:, 1].round(2)}

    capacity = rng.lognormal(np.log(25 * np.sqrt(degree[edges].prod(axis=1))), 0.4)
    lines = {"source": ids[edges[:, 0]], "target": ids[edges[:, 1]], "capacity": capacity.round(1)}
    is_sampled = rng.random(len(edges)) < _SAMPLED_SHARE
    return {
        "nodes.csv": csv_bytes(nodes),
        "edges.csv": csv_bytes(lines),
        "some_edges.csv": csv_bytes({name: column[is_sampled] for name, column in lines.items()}),
        "snapshots.csv": csv_bytes(_rising_load(ids, degree, load, rng)),
        "town.inp": _water_model(rng).encode(),
    }


def _lines(place: Array, per_node: float, rng: np.random.Generator) -> Array:
    """The shortest tree through the stations, and spare lines between near neighbours."""
    triangles = Delaunay(place).simplices
    pairs = np.unique(np.sort(triangles[:, [0, 1, 1, 2, 0, 2]].reshape(-1, 2)), axis=0)
    cost = np.linalg.norm(place[pairs[:, 0]] - place[pairs[:, 1]], axis=1)
    tree = np.column_stack(minimum_spanning_tree(coo_array((cost, pairs.T), shape=(len(place),) * 2)).nonzero())
    cheapest = np.argsort(cost * rng.lognormal(0, 1, len(cost)))[: int(per_node * len(place))]
    return np.unique(np.sort(np.vstack([tree, pairs[cheapest]])), axis=0)


def _rising_load(ids: Array, degree: Array, load: Array, rng: np.random.Generator) -> dict[str, Array]:
    """Each week adds half a unit, with the week's weather and each station's own noise."""
    weeks = np.arange(_WEEKS)
    common = floats(0.5 * (weeks - weeks[-1]) + rng.normal(0, 0.3, _WEEKS))
    loads = load + common[:, None] + rng.normal(0, 0.5, (_WEEKS, _NODES))
    dates = [str(_FIRST_WEEK + dt.timedelta(weeks=int(week))) for week in weeks]
    return {
        "time": np.repeat(dates, _NODES),
        "id": np.tile(ids, _WEEKS),
        "degree": np.tile(degree, _WEEKS),
        "load": loads.ravel().round(1),
    }


def _water_model(rng: np.random.Generator) -> str:
    """In EPANET's format. A river winds through the town, with the reservoir beside it and a tank on either hill."""
    place = rng.random((_JUNCTIONS + 3, 2))
    place[:3] = (0.04, 0.55), (0.3, 0.08), (0.8, 0.95)
    elevation = 10 + 60 * np.abs(place[:, 1] - 0.5 - 0.15 * np.sin(6 * place[:, 0])) + rng.gamma(2, 1, len(place))
    elevation[:3], place = (18, 55, 58), place * _TOWN_METRES
    pipes = _lines(place, _SHORT_PIPES_PER_NODE, rng)
    length, demand = np.linalg.norm(np.subtract(*place[pipes.T]), axis=1), rng.lognormal(-1.5, 0.9, len(place))
    # A pipe is as wide as the demand beyond it calls for, on the shortest ways from the reservoir.
    graph, flow = coo_array((length, pipes.T), shape=(len(place),) * 2), demand.copy()
    distance, upstream = dijkstra(graph, directed=False, indices=0, return_predecessors=True)
    for node in np.argsort(-distance)[:-1]:
        flow[upstream[node]] += flow[node]
    diameter = 50 * np.ceil(1 + np.sqrt(flow[pipes].min(axis=1)) * 0.8)
    ids = ["Reservoir", "Tank-south", "Tank-north", *(f"J{number}" for number in range(1, _JUNCTIONS + 1))]
    sections = {
        "JUNCTIONS": [f"{ids[i]} {elevation[i]:.1f} {demand[i]:.2f}" for i in range(3, len(ids))],
        "RESERVOIRS": [f"{ids[0]} {elevation[0]:.1f}"],
        "TANKS": [f"{ids[i]} {elevation[i]:.1f} 4 0 6 15 0" for i in (1, 2)],
        "PIPES": [
            f"P{i + 1} {ids[a]} {ids[b]} {length[i]:.0f} {diameter[i]:.0f} 120" for i, (a, b) in enumerate(pipes)
        ],
        "COORDINATES": [f"{name} {x:.0f} {y:.0f}" for name, (x, y) in zip(ids, place, strict=True)],
        "OPTIONS": ["Units LPS"],
        "END": [],
    }
    return "\n".join("\n".join([f"[{heading}]", *lines, ""]) for heading, lines in sections.items())
