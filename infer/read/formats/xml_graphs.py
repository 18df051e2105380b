"""GraphML and GEXF.

They are walked here rather than by networkx, which merges repeated ids without a word and fails on a
missing value such as NA. Cells stay text, and are read by the same rules as a table's.
"""

from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element, fromstring

from infer.read.formats.graph import DIRECTED, Attributes, Graph, with_default_weights
from infer.read.options import Reading
from infer.read.source.opening import damage_reported
from percolation.errors import InputError, call, listing


@dataclass(frozen=True)
class _Declared:
    """The attributes of the nodes or of the edges: each one's title by its id, and the defaults by title."""

    titles: dict[str | None, str | None]
    defaults: Attributes

    @classmethod
    def of(cls, elements: list[Element], title: str) -> "_Declared":
        titles = {element.get("id"): element.get(title) or element.get("id") for element in elements}
        with_default = [element for element in elements if element.find("default") is not None]
        return cls(titles, {titles[element.get("id")]: element.findtext("default") for element in with_default})


def read_xml(name: str, text: str, reading: Reading) -> Graph:
    if "<!ENTITY" in text:
        raise InputError(f"{name} declares XML entities, which are never expanded. Save it again without them.")
    with damage_reported(name, "XML"):
        root = fromstring(text.lstrip())
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag not in ("graphml", "gexf"):
        raise InputError(f"{name} is XML of the kind <{root.tag[:40]}>. Of XML, only GraphML and GEXF are read.")
    graphs = root.findall("graph")
    if len(graphs) != 1 or list(root.iter("hyperedge")):
        raise InputError(f"{name} must hold exactly one graph, with no hyperedges. It holds {len(graphs)}.")
    return _graphml(name, root, reading) if root.tag == "graphml" else _gexf(name, graphs[0], reading)


def _graphml(name: str, root: Element, reading: Reading) -> Graph:
    of_nodes, of_edges = (
        _Declared.of([key for key in root.findall("key") if key.get("for", "all") in (kind, "all")], "attr.name")
        for kind in ("node", "edge")
    )
    is_directed = root.findall("graph")[0].get("edgedefault") == "directed"
    nodes = [(node.get("id"), _graphml_values(node, of_nodes)) for node in root.iter("node")]
    edges = [(edge.get("source"), edge.get("target"), _graphml_values(edge, of_edges)) for edge in root.iter("edge")]
    if any(DIRECTED in values for _, _, values in edges):
        default = {DIRECTED: str(is_directed).lower()}
        edges = [(source, target, default | values) for source, target, values in edges]
        is_directed = any(str(values[DIRECTED]).lower() in ("true", "1") for _, _, values in edges)
    is_drawing = bool(list(root.iter("Geometry")))
    return Graph.of(name, nodes, edges, reading, is_directed=is_directed, is_drawing=is_drawing).noting_numbering("n")


def _graphml_values(element: Element, declared: _Declared) -> Attributes:
    values = dict(declared.defaults)
    if direction := element.get("directed"):
        values[DIRECTED] = direction
    for item in element:
        if item.tag == "data" and not len(item):
            key = item.get("key")
            values[declared.titles.get(key, key)] = item.text
        elif (box := item.find("*/Geometry")) is not None:  # yEd's drawing
            values = {"label": item.findtext("*/NodeLabel"), "x": box.get("x"), "y": box.get("y")} | values
    return values


def _gexf(name: str, graph: Element, reading: Reading) -> Graph:
    of_nodes, of_edges = (
        _Declared.of(graph.findall(f"attributes[@class='{kind}']/attribute"), "title") for kind in ("node", "edge")
    )
    changing: set[str] = set()
    nodes = [(node.get("id"), _gexf_values(node, of_nodes, changing)) for node in graph.iter("node")]
    edges = [(e.get("source"), e.get("target"), _gexf_values(e, of_edges, changing)) for e in graph.iter("edge")]
    edges, default = with_default_weights(edges), graph.get("defaultedgetype", "undirected")
    is_directed = "directed" in ({values.setdefault("type", default) for _, _, values in edges} or {default})
    for values in [*(node[1] for node in nodes), *(edge[2] for edge in edges)] if changing else ():
        for title in changing:
            values.pop(title, None)
    is_drawing = graph.find("nodes/node/position") is not None
    found = Graph.of(name, nodes, edges, reading, is_directed=is_directed, is_drawing=is_drawing).noting_numbering()
    if any("start" in edge.attrib or edge.find("spells") is not None for edge in graph.iter("edge")):
        reading.note(f"{name} is dynamic GEXF, whose edges come and go. Those of all times were taken together.")
    if not changing or found.attributes is None:
        return found
    reason = (
        f"{name} is dynamic GEXF, and the values of {listing(sorted(changing))} change over time, so they were not "
        f"read. Save one time as a static graph, or give {call('forecast')} a table with a row for each node and time."
    )
    reading.note(reason)
    return replace(found, attributes=replace(found.attributes, unread=dict.fromkeys(changing, reason)))


def _gexf_values(element: Element, declared: _Declared, changing: set[str]) -> Attributes:
    """The titles of attributes that have several values are added to `changing`."""
    values: Attributes = {}
    for item in element.findall("attvalues/attvalue"):
        key = item.get("for", item.get("id"))
        title = str(declared.titles.get(key, key))
        if values.setdefault(title, item.get("value")) != item.get("value"):
            changing.add(title)
    own = {key: element.get(key) for key in ("label", "weight", "type", "kind") if key in element.attrib}
    position = element.find("position")
    place = {} if position is None else {axis: position.get(axis) for axis in "xy"}
    if position is not None and position.get("z", "0").strip("-0."):
        place["z"] = position.get("z")
    return declared.defaults | place | own | values
