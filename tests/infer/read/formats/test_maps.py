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


def test_a_line_is_cut_where_another_meets_its_pieces(geojson):
    lines = [feature("MultiLineString", [[[0, 0], [1, 0]], [[1, 0], [2, 0]]]), feature("LineString", [[1, 0], [1, 1]])]
    assert nx.is_isomorphic(graph_of(geojson(lines)), nx.star_graph(3))


def with_properties(lines, **columns):
    return [
        line | {"properties": {title: cells[i] for title, cells in columns.items()}} for i, line in enumerate(lines)
    ]


@pytest.mark.parametrize(
    ("titles", "cells"),
    [(("start_year", "end_year"), range(1990, 2025)), (("from", "to"), ["Elm", "Oak", "Ash"]), (("u", "v"), [None])],
)
def test_values_that_are_titled_like_ends(town, geojson, titles, cells):
    lines = with_properties(town.lines, **{title: town.rng.choice(cells, 90).tolist() for title in titles})
    assert nx.is_isomorphic(graph_of(geojson(lines)), town.graph)


def test_points_with_no_ids_join_by_position(town, geojson):
    number = {node: i + 1 for i, node in enumerate(town.graph)}
    source, target = zip(*((number[a], number[b]) for a, b in town.graph.edges), strict=True)
    points = [point | {"properties": {"age": point["properties"]["age"]}} for point in town.points[::-1]]
    town.check(geojson(points + with_properties(town.lines, FromNode=source, ToNode=target)))


def test_files_of_lines_that_name_their_ends_or_not(town, geojson):
    source, target = zip(*town.graph.edges, strict=True)
    named = geojson(with_properties(town.lines[:50], source=source, target=target), "named.geojson")
    files, points = [named, geojson(town.lines[50:], "bare.geojson")], geojson(town.points)
    with pytest.raises(InputError, match=r"ends=\('first point', 'last point'\)"):
        town.check(points, edges=files)
    town.check(points, edges=files, ends=("first point", "last point"))


def test_points_that_lie_on_no_line_are_refused(town, geojson):
    points = [feature("Point", np.round(p["geometry"]["coordinates"], 3).tolist(), age=1) for p in town.points]
    with pytest.raises(InputError, match="Only 0 rows"):
        infer.inspect(geojson(points + town.lines))


def test_a_feature_with_no_shape_can_be_left_out(town, geojson):
    path = geojson([town.lines[0] | {"geometry": None}, *town.lines])
    with pytest.raises(InputError, match=r"row 1: .*edge_where='geometry!='"):
        infer.inspect(path)
    assert nx.is_isomorphic(graph_of(path, edge_where="geometry!="), town.graph)


def test_a_feature_on_each_line(town, saved):
    town.check(saved("\n".join(map(json.dumps, town.points + town.lines)), "map.geojsonl"))


@pytest.mark.parametrize("suffix", [".shp", ".shx", ".dbf"])
def test_a_shapefile_that_is_cut_off(town, geojson, tmp_path, suffix):
    path = converted(geojson(town.lines), tmp_path / "streets.shp")
    path.with_suffix(suffix).write_bytes(path.with_suffix(suffix).read_bytes()[:500])
    with pytest.raises(InputError, match=f"cut off: its {suffix}"):
        infer.inspect(path)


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
