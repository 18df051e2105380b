"""GeoJSON, GeoPackage, shapefiles and WKT give the graph that was drawn."""

import json
import shutil
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pyogrio
import pytest

import infer
from infer.read.network.assemble import read_nodes
from infer.read.options import Reading
from percolation.errors import InputError


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}


@pytest.fixture
def town(known):
    """The known graph on a map. Each street bends once."""
    place = {node: (known.rng.random(2) / 10 + (11.3, 48.1)).round(6).tolist() for node in known.graph}
    known.place = place
    known.points = [feature("Point", place[node], id=node, age=age) for node, age in known.graph.nodes(data="age")]
    known.lines = [
        feature("LineString", [place[a], [11.0 + i / 1000, 48.0], place[b]], length=i + 0.5)
        for i, (a, b) in enumerate(known.graph.edges)
    ]
    return known


@pytest.fixture
def geojson(saved):
    return lambda features, name="map.geojson": saved(
        json.dumps({"type": "FeatureCollection", "features": features}), name
    )


def converted(path, target, **more):
    meta, table = pyogrio.read_arrow(path)
    shapes = {"geometry_name": "wkb_geometry", "geometry_type": meta["geometry_type"], "crs": meta["crs"]}
    pyogrio.write_arrow(table, target, **shapes, **more)
    return target


def graph_of(data, **options):
    network, ids = infer.read_network(data, **options)[:2]
    graph = nx.empty_graph(len(ids))
    graph.add_edges_from(network.edges.tolist())
    return graph


def test_lines_meet_at_their_end_points(town, geojson):
    assert "share an end point" in town.check(geojson(town.points + town.lines))
    town.check(geojson(town.points, "points.geojson"), edges=geojson(town.lines, "lines.json"))
    assert nx.is_isomorphic(graph_of(geojson(town.lines)), town.graph)


def test_named_ends_go_before_end_points(town, geojson):
    lines = [feature("LineString", [[0.5, 1], [2, 3]], **{"from": a, "to": b}) for a, b in town.graph.edges]
    assert "end point" not in town.check(geojson(town.points + lines))


def test_points_are_positions_in_degrees(town, geojson):
    nodes = read_nodes(geojson(town.points + town.lines), Reading({}))
    lon, lat = np.radians([town.place[int(n) if str(n).isdecimal() else n] for n in nodes.ids]).T
    found = nodes.positions()
    assert found.is_geographic
    sphere = np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    assert found.coordinates / np.linalg.norm(found.coordinates, axis=1)[:, None] == pytest.approx(sphere)


def test_a_line_in_pieces_is_one_edge_where_they_meet(geojson):
    whole = feature("MultiLineString", [[[0, 0], [1, 1]], [[1, 1], [2, 0]]])
    apart = feature("MultiLineString", [[[2, 0], [3, 3]], [[5, 5], [6, 6]]])
    assert nx.is_isomorphic(graph_of(geojson([whole, apart])), nx.Graph([(0, 1), (1, 2), (3, 4)]))


def test_areas_stand_in_for_points(town, geojson):
    square = np.array([[0, 0], [0, 1], [1, 1], [1, 0], [0, 0]]) / 1000
    areas = [
        feature("Polygon", [(square + p["geometry"]["coordinates"]).tolist()], **p["properties"]) for p in town.points
    ]
    town.check(geojson(areas), edges=town.edges)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_gdal_formats(town, geojson, tmp_path, suffix):
    points, lines = (
        converted(geojson(features, f"{name}.geojson"), tmp_path / f"{name}{suffix}")
        for name, features in (("junctions", town.points), ("streets", town.lines))
    )
    town.check(points, edges=lines)
    assert read_nodes(points, Reading({"edges": lines})).positions().is_geographic
    assert nx.is_isomorphic(graph_of(lines), town.graph)


def test_layers_of_a_geopackage_and_zipped_shapefiles(town, geojson, tmp_path):
    (tmp_path / "shapes").mkdir()
    for name, features in (("a", town.points), ("b", town.lines)):
        converted(geojson(features), tmp_path / "town.gpkg", layer=name)
        converted(geojson(features), tmp_path / "shapes" / ("nodes.shp" if name == "a" else "edges.shp"))
    town.check(tmp_path / "town.gpkg")
    town.check(shutil.make_archive(tmp_path / "town", "zip", tmp_path / "shapes"))
    converted(geojson(town.lines[:5]), tmp_path / "town.gpkg", layer="paths")
    with pytest.raises(InputError, match=r"several parts.*edge_sheet"):
        infer.inspect(tmp_path / "town.gpkg")
    town.check(tmp_path / "town.gpkg", edge_sheet="b")


def test_what_a_map_lacks_is_named(town, geojson, tmp_path, monkeypatch):
    path = converted(geojson(town.lines), tmp_path / "streets.shp")
    package = converted(geojson(town.lines), tmp_path / "streets.gpkg")
    path.with_suffix(".dbf").unlink()
    with pytest.raises(InputError, match=r"streets.shp is a shapefile, and needs its \.dbf"):
        infer.inspect(path)
    package.write_bytes(package.read_bytes()[:5000])
    with pytest.raises(InputError, match=r"streets\.gpkg is damaged"):
        infer.inspect(package)
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=r"pip install 'featperc\[gis\]'"):
        infer.inspect(package)


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ([], "has no features"),
        ([feature("LineString", [["a", "b"], [1, 2]])], "not valid GeoJSON"),
        ([feature("LineString", [[0, 0], [1, 2]]), {"type": "Feature", "geometry": None}], "row 2.*is no line"),
        ([feature("Point", [0])], "not valid GeoJSON"),
        (["text"], "not valid GeoJSON"),
    ],
)
def test_bad_geojson(geojson, features, message):
    with pytest.raises(InputError, match=rf"map\.geojson.*{message}"):
        infer.inspect(geojson(features))


def test_lines_as_wkt(town, saved):
    lines = [
        "LINESTRING ({})".format(", ".join(f"{x} {y}" for x, y in f["geometry"]["coordinates"])) for f in town.lines
    ]
    path = saved(pd.DataFrame({"WKT": lines, "lanes": 2}), "streets.csv")
    assert nx.is_isomorphic(graph_of(path), town.graph)
    x, y = zip(*map(town.place.get, town.nodes.id), strict=True)
    town.check(town.nodes.assign(lon=x, lat=y), edges=path)
    with pytest.raises(InputError, match="row 2: 'unsurveyed' is no line"):
        infer.inspect(saved(pd.DataFrame({"WKT": ["unsurveyed", *lines], "lanes": 2})))


def test_points_that_sf_leaves_unquoted(town, saved):
    rows = [
        '"{}",{},c({}, {})'.format(node, age, *town.place[node]) for node, age in town.nodes.itertuples(index=False)
    ]
    path = saved("\n".join(['"id","age","geometry"', *rows]))
    town.check(path, edges=town.edges)
    assert read_nodes(path, Reading({"edges": town.edges})).positions().is_geographic
