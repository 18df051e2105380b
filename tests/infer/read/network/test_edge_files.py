"""Edges that come in several files are one network."""

import numpy as np
import pytest

import infer
from infer.read.network.assemble import read_nodes
from infer.read.network.links import edge_values, known_links
from infer.read.options import Reading
from percolation.errors import InputError


@pytest.fixture
def halves(known, saved):
    edges = known.edges.assign(km=np.arange(len(known.edges)) + 0.25)
    second = edges[50:].rename(columns={"source": "bus0", "target": "bus1", "km": "KM"})
    return [saved(edges[:50], "lines.csv"), saved(second, "links.csv", sep=";", decimal=",")]


def test_each_file_has_its_own_titles_and_marks(known, halves):
    known.check(known.nodes, edges=halves)
    known.check(known.nodes, edges=halves, ends=("bus0", "bus1"))
    nodes = read_nodes(known.nodes, Reading.of({"edges": halves, "edge_feature": "km"}))
    assert sorted(edge_values(nodes.arcs, None, "km", None)[1]) == [i + 0.25 for i in range(len(known.edges))]


def test_the_files_can_be_layers(known, halves):
    found = known_links(read_nodes(known.nodes, Reading.of({"edges": halves, "layer": "file"})))
    assert found.layers == tuple(map(str, halves))
    assert [len(layer) for layer in found.links] == [50, len(known.edges) - 50]


def test_a_condition_holds_for_the_files_that_have_its_column(known, saved):
    lines = known.edges[:50].assign(status=np.arange(50) % 2)
    seen = infer.inspect(known.nodes, edges=[lines, saved(known.edges[50:])], edge_where="status")
    assert seen.edges == len(known.edges) - 25
    assert "has no column 'status'" in " ".join(seen.notices)


def test_a_fault_names_its_own_file(known, saved):
    files = [saved(known.edges[:50].assign(km=1), "a.csv"), saved(known.edges[50:].assign(km=[1, "far"] * 20), "b.csv")]
    with pytest.raises(InputError, match=r"^\S+b\.csv, column 'km', row 3: 'far'"):
        infer.simulate(known.nodes, edges=files, edge_feature="km")


def test_flags_that_are_given_twice(known, halves, saved, featperc):
    nodes = saved(known.nodes.assign(size=1), "nodes.csv")
    printed = featperc("inspect", nodes, "--edges", halves[0], "--edges", halves[1], "--id", "size", "--id", "id")
    assert f"{len(known.edges)} edges" in printed.out + printed.err
    assert "--id" in printed.out + printed.err
