import json

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import infer
from infer.read.network.assemble import read_nodes, read_with_values
from infer.read.options import Reading

TOWNS = pd.DataFrame(
    {
        "id": ["Paris", "London", "?"],
        "degree": 1,
        "load": [1, 2, 3.5],
        "a": [48.857, 51.507, None],
        "b": [2.352, -0.128, 5],
    }
)
GRAPH = nx.relabel_nodes(nx.random_geometric_graph(30, 0.4, seed=0), lambda node: (7 * node + 3) % 30)
POS = dict(GRAPH.nodes(data="pos"))


def read(data, **options):
    return read_nodes(data, Reading(options))


@pytest.mark.parametrize("titles", [("latitude", "longitude"), ("stop_lat", "stop_lon"), ("Lat (deg)", "Lng (deg)")])
def test_latitude_and_longitude_lie_on_the_earth(titles):
    table = TOWNS.rename(columns=dict(zip("ab", titles, strict=True)))
    for given in (None, ",".join(titles), titles[::-1]):
        found = read(table, positions=given).positions()
        assert np.linalg.norm(found.coordinates[0] - found.coordinates[1]) == pytest.approx(343.5, abs=1)
        assert np.isnan(found.coordinates[2]).all()
        assert (found.columns, found.is_geographic, found.is_layout) == (titles, True, False)


def test_found_positions_are_reported_and_leave_the_feature_clear():
    nodes = read(TOWNS.rename(columns={"a": "X", "b": "Y"}))
    assert nodes.positions().coordinates[0].tolist() == [48.857, 2.352]
    assert "positions='none'" in nodes.reading.notices[0]
    assert (nodes.column(None), nodes.column("x"), nodes.candidates()[0]) == ("load", "X", ["load", "X", "Y"])
    assert read(TOWNS.rename(columns={"a": "x", "b": "y"}), positions="none").positions() is None
    assert read(TOWNS.rename(columns={"a": "age_x", "b": "age_y"})).positions() is None


def test_a_latitude_out_of_range_stops_only_those_who_named_it():
    table = TOWNS.assign(lat=[10, 95, 0], lon=0)
    with pytest.raises(infer.InputError, match="row 1: '95' is no latitude"):
        read(table, positions="lat,lon").positions()
    nodes = read(table)
    assert nodes.positions() is None
    assert "were not used" in nodes.reading.notices[0]


def test_of_several_sets_none_is_guessed():
    nodes = read(TOWNS.assign(home_lat=[1, 2, 3], home_lon=1, work_lat=[3, 2, 1], work_lon=2))
    assert nodes.positions() is None
    assert "positions='work_lat,work_lon'" in nodes.reading.notices[0]


def drawn(attribute, convert):
    graph = nx.Graph(GRAPH.edges)
    nx.set_node_attributes(graph, {node: convert(*POS[node]) for node in graph}, attribute)
    return graph


def test_positions_of_graphs_are_on_their_own_nodes(tmp_path):
    nx.write_gexf(drawn("viz", lambda x, y: {"position": {"x": x, "y": y, "z": 0.0}}), tmp_path / "g.gexf")
    nx.write_gml(drawn("graphics", lambda x, y: {"x": x, "y": y}), tmp_path / "g.gml")
    elements = nx.cytoscape_data(nx.Graph(GRAPH.edges))
    for node in elements["elements"]["nodes"]:
        node["position"] = dict(zip("xy", POS[node["data"]["value"]], strict=True))
    (tmp_path / "g.cyjs").write_text(json.dumps(elements))
    plain = nx.Graph(GRAPH.edges)
    nx.set_node_attributes(plain, {node: {"x": x, "y": y} for node, (x, y) in POS.items()})
    nx.write_pajek(plain, tmp_path / "g.net")
    nx.write_graphml(plain, tmp_path / "g.graphml")
    bare, in_order = nx.Graph(GRAPH.edges), np.array([POS[node] for node in nx.Graph(GRAPH.edges)])
    for nodes, is_layout in [
        *((read(tmp_path / f"g.{kind}"), True) for kind in ("gexf", "gml", "cyjs", "net")),
        (read(tmp_path / "g.graphml"), False),
        (read(GRAPH), False),
        (read(drawn("pos", lambda x, y: np.array([x, y]))), False),
        (read(igraph.Graph.from_networkx(GRAPH, vertex_attr_hashable="name")), False),
        (read(bare, positions=POS), False),
        (read(bare, positions=in_order), False),
        (read_with_values(GRAPH, GRAPH.degree, "value", Reading({})), False),
    ]:
        found = nodes.positions()
        assert found.coordinates == pytest.approx(np.array([POS[int(node)] for node in nodes.ids]), abs=1e-7)
        assert found.is_layout == is_layout


@pytest.mark.parametrize("given", ["load", "a,a", "a,b,load,degree", np.zeros((2, 2)), np.zeros(3), {"Rome": (1, 2)}])
def test_bad_positions_are_refused(given):
    with pytest.raises(infer.InputError, match=r"[Pp]osition"):
        read(TOWNS, positions=given).positions()


def places(saved, table, **options):
    reading = Reading(options)
    return read_nodes(saved(table.assign(degree=2)), reading).positions(), " ".join(reading.notices)


CITY = np.random.default_rng(0).random((30, 2)) + np.array([11, 48])


@pytest.mark.parametrize(
    ("form", "scale", "are_degrees"),
    [
        ("POINT ({} {})", 1, True),
        ("SRID=4326;POINT({} {})", 1, True),
        ("POINT Z ({} {} 520.5)", 1, True),
        ("POINT ({} {})", 10_000, False),
        ("SRID=25832;POINT({} {})", 1, False),
    ],
)
def test_degrees_and_metres_in_wkt(saved, form, scale, are_degrees):
    table = pd.DataFrame({"geom": [form.format(*point) for point in scale * CITY]})
    assert places(saved, table)[0].is_geographic == are_degrees


def test_x_and_y_are_lengths_unless_they_lie_where_only_degrees_would(saved):
    table = pd.DataFrame(CITY, columns=["x", "y"])
    assert "coordinates='plane'" in places(saved, table)[1]
    assert not places(saved, table, coordinates="plane")[0].is_geographic
    assert not places(saved, table - table.min())[0].is_geographic
    assert places(saved, table - table.min(), coordinates="degrees")[0].is_geographic


@pytest.mark.parametrize("titles", [["x", "y"], ["lon", "lat"]])
def test_neighbours_across_the_date_line(saved, titles):
    table = pd.DataFrame(
        [[179.9, -17.5], [-179.9, -17.5], [179.7, -17.5], *(CITY + np.array([167, -66]))], columns=titles
    )
    first, across, beside = places(saved, table)[0].coordinates[:3]
    assert np.linalg.norm(first - across) == pytest.approx(np.linalg.norm(first - beside))


def test_a_heap_at_the_origin_is_unknown(saved):
    found, notices = places(saved, pd.DataFrame(np.r_[np.zeros((4, 2)), CITY], columns=["lon", "lat"]))
    assert np.flatnonzero(np.isnan(found.coordinates[:, 0])).tolist() == [0, 1, 2, 3]
    assert "heap of 4 rows" in notices
