"""Graphs whose nodes and edges are nested records: networkx's own, GML and JSON."""

import json
import re
from dataclasses import replace
from typing import Any

from infer.read.cells.table import Table
from infer.read.choices import Fact, Interpretation, decide
from infer.read.formats.gis import GEOMETRY, geojson_tables
from infer.read.formats.graph import WEIGHT, Attributes, Edge, Graph, Node
from infer.read.options import Reading
from infer.read.source.opening import damage_reported
from percolation.errors import InputError, call, option

# Where GML, Cytoscape and graphology keep the place at which a node is drawn.
_DRAWN = ("graphics", "position", "attributes")


def from_networkx(name: str, graph: Any, reading: Reading) -> Graph:
    if len({str(node) for node in graph}) < len(graph):
        raise InputError(f"{name} has different nodes that are written alike, such as 7 and '7'. Relabel them.")
    # networkx's readers leave a file's default values here, and off the nodes and edges.
    of_nodes, of_edges = (graph.graph.get(key) or {} for key in ("node_default", "edge_default"))
    nodes = [(node, of_nodes | _flat(values)) for node, values in graph.nodes(data=True)]
    edges = [(a, b, of_edges | values if of_edges else values) for a, b, values in graph.edges(data=True)]
    is_drawing = any("graphics" in values for _, values in graph.nodes(data=True))
    return Graph.of(name, nodes, edges, reading, is_directed=graph.is_directed(), is_drawing=is_drawing)


def _flat(values: Attributes) -> Attributes:
    """Attributes that are nested one level down, as under 'data' or 'graphics', move up."""
    inner = {key: value for group in values.values() if isinstance(group, dict) for key, value in group.items()}
    return {key: value for key, value in (inner | values).items() if not isinstance(value, dict)}


def read_gml(name: str, text: str, reading: Reading) -> Graph:
    import networkx as nx

    # Declared a multigraph, a file with repeated edges is read, and the repeats are counted later.
    text = re.sub(r"(?m)^\s*multigraph\s+\d", "", text)
    text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1)
    text = re.sub(r"(?m)(\s[-+]?\d+)([eE][-+]?\d+)(?=\s*$|\s*\])", r"\1.0\2", text)  # networkx needs the point
    text = re.sub(r"(?m)^(\s*\w+ +)([-+]?(?:Inf|inf|NaN|nan|NA))(?=\s*$)", r'\1"\2"', text)  # as igraph writes them
    with damage_reported(name, "GML"):
        return from_networkx(name, nx.parse_gml(text, label=None), reading).noting_numbering()


def read_json(name: str, text: str, reading: Reading) -> Graph | Table | dict[str, Table]:
    with damage_reported(name, "JSON"):
        is_by_line = re.match(r"\{.*\}\s*\n\s*\{", text)
        content: Any = [*map(json.loads, filter(str.strip, text.split("\n")))] if is_by_line else json.loads(text)
    if isinstance(content, dict) and content.get("format") == "featperc-model":
        raise InputError(f"{name} is a saved model, not data. Give it to {call('predict')}, or to infer.load.")
    items = content if isinstance(content, list) else [content]
    if isinstance(content, dict) and content.get("type") == "FeatureCollection":
        return geojson_tables(name, content, reading)
    if items and all(isinstance(item, dict) and item.get("type") == "Feature" and GEOMETRY in item for item in items):
        return geojson_tables(name, {"features": items}, reading)
    for wrapper in ("elements", "graph"):
        if isinstance(content, dict) and "nodes" not in content and wrapper in content:
            content = content[wrapper]
    if isinstance(content, list) and content and all(isinstance(record, dict) for record in content):
        if not all(isinstance(record.get("data"), dict) for record in content):
            return Table.of_records(name, content)
        content = {  # Cytoscape.js lists both in one
            "nodes": [record for record in content if "source" not in record["data"]],
            "edges": [record for record in content if "source" in record["data"]],
        }
    lists = {key for key, value in content.items() if isinstance(value, list)} if isinstance(content, dict) else set()
    if "nodes" not in lists or not lists & {"links", "edges", "adjacency"}:
        raise InputError(
            f"{name} is JSON, but not GeoJSON, a list of records or a node-link graph, which has the lists 'nodes' "
            "and 'links' (or 'edges')."
        )
    with damage_reported(name, "node-link JSON"):
        return _node_link(name, content, reading)


def _node_link(name: str, content: dict[str, Any], reading: Reading) -> Graph:
    records = [node if isinstance(node, dict) else {"id": node} for node in content["nodes"]]
    nodes = [_flat(record) for record in records]
    key = next((key for key in ("id", "key", "name") if all(key in node for node in nodes)), None)
    links = content.get("links", content.get("edges"))
    if links is None:
        neighbours = zip(nodes, content["adjacency"], strict=True)
        links = [{"source": node["id"], "target": other.pop("id")} | other for node, row in neighbours for other in row]
    edges = [_link(link) for link in links]
    is_networkx = "multigraph" in content or any("data" in record for record in records)
    listed: list[Node]
    if key is None or _counts_nodes(name, key, [node[key] for node in nodes], edges, is_networkx, reading):
        if not _are_places(edges, len(nodes)):
            raise InputError(f"{name}: the links neither name the nodes by an 'id', nor count them from 0.")
        listed, is_numbered = list(enumerate(nodes)), True
    else:
        listed, is_numbered = [(node.pop(key), node) for node in nodes], False
    is_directed = content["directed"] is True if "directed" in content else None
    is_drawing = any(group in record for record in records for group in _DRAWN)
    graph = Graph.of(name, listed, edges, reading, is_directed=is_directed, is_drawing=is_drawing)
    return replace(graph, is_numbered=is_numbered)


def _link(link: Any) -> Edge:
    if not isinstance(link, dict):
        return link[0], link[1], dict(zip([WEIGHT], link[2:], strict=False))
    values = _flat(link)
    first, second = ("from", "to") if "from" in values and "source" not in values else ("source", "target")
    return values.pop(first), values.pop(second), values


def _are_places(edges: list[Edge], nodes: int) -> bool:
    return all(type(end) is int and 0 <= end < nodes for edge in edges for end in edge[:2])


def _counts_nodes(name: str, key: str, ids: list[Any], edges: list[Edge], is_networkx: bool, reading: Reading) -> bool:
    """Whether the links count the nodes from 0, as in d3's older form, and do not name them."""
    if layout := reading.options.get("edge_layout"):
        return layout == "positions"
    if not _are_places(edges, len(ids)):
        return False
    if not {str(end) for edge in edges for end in edge[:2]} <= set(map(str, ids)):
        return True
    are_text = all(isinstance(node, str) for node in ids)
    if key == "id" and (is_networkx or not are_text):
        return False
    return decide(
        reading,
        name,
        [
            Interpretation(False, f"the links name nodes by their {key!r}", option("edge_layout", "list")),
            Interpretation(True, "the links count the nodes from 0", option("edge_layout", "positions")),
        ],
        [
            Fact[bool](
                f"they hold numbers, and each {key!r} is text", lambda counts: counts and are_text and key != "id"
            ),
            Fact[bool]("networkx and Cytoscape write them so", lambda counts: is_networkx and not counts),
        ],
        outcome=lambda counts: [str(node) for node in (range(len(ids)) if counts else ids)],
    )
