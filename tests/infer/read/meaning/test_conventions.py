"""Another tool's convention changes no answer. Its notice has a flag that works, and that follows the convention."""

import ast
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import infer
from infer.read.network.assemble import read_nodes
from infer.read.network.links import known_links
from infer.read.options import Reading

pytestmark = pytest.mark.usefixtures("few_resamples")
EVERY_THIRD = np.arange(90) % 3 == 0


def suggested(notices, name):
    """The keyword that a notice spells out."""
    return {name: re.search(rf"`{name}='(.*?)'`", " ".join(notices))[1]}


@pytest.mark.parametrize(
    ("title", "marked", "plain"),
    [("status", 0, 1), ("in_service", False, True), ("Status", "Closed", "Open"), ("under_construction", "t", "f")],
)
def test_links_out_of_service(known, title, marked, plain):
    edges = known.edges.assign(**{title: np.where(EVERY_THIRD, marked, plain)})
    seen = infer.inspect(known.nodes, edges=edges)
    assert (seen.edges, infer.inspect(known.nodes, edges=edges, **suggested(seen.notices, "edge_where")).edges) == (
        90,
        60,
    )


@pytest.mark.parametrize(
    ("title", "marked", "plain"),
    [
        ("oneway", "no", "yes"),
        ("ONE_WAY", "B", "F"),
        ("twoway", 1, 0),
        ("reverse_cost", 2.5, -1),
        ("direction", "both", "up"),
    ],
)
def test_links_that_go_both_ways(known, title, marked, plain):
    def arcs(**options):
        reading = Reading.of({"directed": "strong"} | options)
        edges = known.edges.assign(**{title: np.where(EVERY_THIRD, marked, plain)})
        return len(known_links(read_nodes(edges, reading)).links[0]), reading.notices

    count, notices = arcs()
    assert (count, arcs(**suggested(notices, "two_way"))[0]) == (90, 120)


@pytest.mark.parametrize("code", [0, -1, -9999])
def test_an_outlet(code):
    rivers = pd.DataFrame({"reach": range(1, 21), "next_down": [code, code, *range(1, 19)]})
    seen = infer.inspect(rivers, ends=("reach", "next_down"))
    mended = infer.inspect(rivers, ends=("reach", "next_down"), **suggested(seen.notices, "edge_where"))
    assert (seen.largest_component, mended.largest_component) == (21, 10)


def test_ends_that_are_titled_backwards(known):
    notices = infer.simulate(known.edges[["target", "source"]], feature="degree", directed="strong").notices
    assert (
        "run from its 'source' to its 'target'. If it runs the other way, set `ends=('target', 'source')`"
        in " ".join(notices)
    )


def awkward_inputs():
    rng, graph = np.random.default_rng(0), nx.gnm_random_graph(60, 150, seed=0)
    edges = nx.to_pandas_edgelist(graph).assign(
        status=np.arange(150) % 5 > 0, oneway=np.arange(150) % 2, km=rng.random(150)
    )
    nodes = pd.DataFrame(
        {"id": list(graph), "load": np.r_[-999, np.inf, rng.random(58)], "active": np.arange(60) % 9 > 0}
    )
    nodes = nodes.assign(x=np.r_[0, 0, 0, 11 + rng.random(57)], y=np.r_[0, 0, 0, 48 + rng.random(57)])
    degrees = nodes.assign(
        degree=[graph.degree[node] for node in graph], count=rng.integers(1, 5, 60), weight=1 + rng.random(60)
    )
    renamed = edges.rename(columns={"source": "caller, first", "target": "callee"})
    cases = [(nodes, {"edges": edges}), (nodes, {"edges": renamed}), (degrees, {"edges": edges[:40]})]
    cases += [
        (degrees, {}),
        (degrees.drop(columns="id").assign(in_degree=degrees.degree // 2, out_degree=(degrees.degree + 1) // 2), {}),
    ]
    for data, options in cases:
        yield infer.inspect, data, options
        yield infer.fit, data, options | {"feature": "load"}
        yield infer.protect, data, options | {"feature": "load", "at": 0.5, "budget": 2}
        if "edges" in options:
            yield infer.simulate, data, options | {"feature": "load", "directed": "strong"}


@pytest.mark.parametrize(("question", "data", "options"), list(awkward_inputs()))
def test_every_suggested_flag_works(question, data, options):
    notices = [notice for notice in question(data, **options).notices if "`infer." not in notice]
    flags = re.findall(r"`(\w+)=([^`]+)`", " ".join(notices))
    assert flags
    for name, value in flags:
        question(data, **options | {name: ast.literal_eval(value)})
