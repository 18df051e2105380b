"""Graph files that are lines of words under headings: Pajek, Infomap, EPANET and TNTP."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from infer.data import limits
from infer.read.cells.table import Table
from infer.read.formats.graph import (
    DIRECTED,
    WEIGHT,
    Attributes,
    Edge,
    Graph,
    Node,
    require_listed,
    with_default_weights,
)
from infer.read.options import Reading
from percolation.errors import InputError, counted, listing, option

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_NUMBER = re.compile(r"[-+.\d][-+.\deE]*")
_SHAPES = ("ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman")
# The parameters with which Pajek draws a vertex or a line, from its manual.
_STYLE = re.compile(r"[xys]_(fact|size)|[ibl]c|bw|l?phi|l[arp]?|fo(s|nt)|[rqcpws]|a[p12]?|[hk][12]")
_PAJEK_LINKS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
_PAJEK_VALUES = ("*partition", "*vector")
# The words of a line in each of Infomap's sections of links. A weight may follow.
_INFOMAP_LINKS = {
    "*links": ("source", "target"),
    "*intra": ("layer", "source", "target"),
    "*multilayer": ("layer", "source", "target layer", "target"),
    "*multiplex": ("layer", "source", "target layer", "target"),
}
# For each of EPANET's sections, the values that follow a node's id, or a link's id and ends.
_EPANET_NODES = {"junction": ("elevation", "demand"), "reservoir": ("elevation",), "tank": ("elevation",)}
_EPANET_LINKS = {"pipe": ("length", "diameter", "roughness"), "pump": (), "valve": ("diameter",)}
_TNTP_TITLES = "init_node term_node capacity length free_flow_time b power speed toll link_type"


class _Line(NamedTuple):
    row: int
    words: list[str]

    @contextmanager
    def checked(self, name: str, kind: str) -> Iterator[list[str]]:
        """Its words. Any failure to take them apart becomes an error that names the row."""
        try:
            yield self.words
        except (ValueError, IndexError):
            shown = listing([" ".join(self.words)])
            raise InputError(f"{name}, row {self.row} is not valid in this {kind} file: {shown}.") from None


class _Section(NamedTuple):
    keyword: str
    heading: _Line
    lines: list[_Line]


def _lines(name: str, text: str, comment: str) -> Iterator[_Line]:
    """Those with any word. `comment` is the pattern of what is left out of each."""
    for row, line in enumerate(text.split("\n"), 1):
        limits.require_within(f"{name}, row {row}", "characters", len(line), limits.LINE_BYTES)
        if words := [quoted or bare for quoted, bare in _WORD.findall(re.sub(comment, "", line))]:
            yield _Line(row, words)


def _sections(name: str, text: str, mark: str, comment: str, reading: Reading) -> list[_Section]:
    """A heading starts with the `mark`."""
    sections: list[_Section] = []
    for line in _lines(name, text, comment):
        if line.words[0].startswith(mark):
            sections.append(_Section(line.words[0].lower(), line, []))
        elif sections:
            sections[-1].lines.append(line)
        else:
            reading.note(f"{name}: text above the network was skipped: {listing([' '.join(line.words)])}.")
    return sections


def read_pajek(name: str, text: str, reading: Reading) -> Graph:
    """networkx's reader skips the edges of a file that does not list its vertices, those in lists, and all vectors."""
    network, vectors = _first_network(name, _sections(name, text, "*", r"^\s*[%#].*", reading), reading)
    if len(network) < 2:
        raise InputError(f"{name} is cut off: a Pajek file needs *Vertices, and then *Edges, *Arcs or *Matrix.")
    vertices, *links = network
    with vertices.heading.checked(name, "Pajek") as words:
        size, *first_kind = (int(word) for word in words[1:3])
    nodes: dict[int, Attributes] = {}
    for line in vertices.lines:
        with line.checked(name, "Pajek") as words:
            values = _vertex(words[1:])
            if nodes.setdefault(_node(words[0], size), values) != values:
                raise ValueError
    edges = with_default_weights([edge for part in links for edge in _pajek_edges(name, part, size, sum(first_kind))])
    require_listed(name, size, len(nodes) + len(edges))
    for title, cells in vectors.items():
        if len(cells) != size:
            reading.note(f"{name}: {title!r} has {len(cells):,} values for {size:,} nodes, and was skipped.")
            continue
        for node, cell in enumerate(cells, 1):
            nodes.setdefault(node, {})[title] = cell
    if first_kind:
        edges = [(min(a, b), max(a, b), values) for a, b, values in edges]
        if not (reading.options.get("project") or reading.options.get("two_mode")):
            flag = option("project", "rows")
            reading.note(f"{name} has two kinds of node, and both were kept. To keep the first, set {flag}.")
    has_arcs = any(section.keyword.startswith("*arcs") and section.lines for section in links)
    is_directed = has_arcs or (None if any(section.keyword == "*matrix" for section in links) else False)
    listed = [(node, nodes.get(node, {})) for node in range(1, size + 1)]
    graph = Graph.of(name, listed, edges, reading, is_directed=is_directed, is_drawing=True)
    return replace(graph, is_numbered=True, first_kind=first_kind[0] if first_kind else None)


def _first_network(name: str, parts: list[_Section], reading: Reading) -> tuple[list[_Section], dict[str, list[str]]]:
    """Its vertices and its links; and by their titles, the values of the project's vectors and partitions."""
    network: list[_Section] = []
    vectors: dict[str, list[str]] = {}
    skipped = []
    for before, section in zip([_Section("*network", _Line(0, []), []), *parts], parts, strict=False):
        is_first = section.keyword == "*vertices" and before.keyword == "*network" and not network
        if section.keyword == "*vertices" and before.keyword in _PAJEK_VALUES:
            title = re.sub(r"\.(vec|clu)$", "", " ".join(before.heading.words[1:])) or before.keyword[1:]
            title = f"{title} (row {before.heading.row})" if title in vectors else title
            vectors[title] = [word for line in section.lines for word in line.words]
        elif is_first or (section.keyword in _PAJEK_LINKS and network and before is network[-1]):
            network.append(section)
        elif section.lines:
            skipped.append(f"{section.keyword} in row {section.heading.row}")
    if skipped:
        reading.note(f"{name}: what is no part of the first network was skipped: {', '.join(skipped[:5])}.")
    return network, vectors


def _node(word: str, size: int) -> int:
    if not 1 <= int(word) <= size:
        raise ValueError
    return int(word)


def _vertex(words: list[str]) -> Attributes:
    """A label, up to three coordinates, a shape, and then names with their values."""
    values, rest = dict(zip(["label"], words, strict=False)), words[1:]
    for axis in "xyz":
        if rest and _NUMBER.fullmatch(rest[0]):
            values[axis] = rest.pop(0)
    return values | _named_values(rest[1:] if rest and rest[0] in _SHAPES else rest)


def _named_values(words: list[str]) -> Attributes:
    return {key: value for key, value in zip(words[::2], words[1::2], strict=False) if not _STYLE.fullmatch(key)}


def _pajek_edges(name: str, section: _Section, size: int, first_kind: int) -> Iterator[Edge]:
    of_section: Attributes = {"type": "undirected"} if section.keyword.startswith("*edges") else {}
    if "".join(section.heading.words[1:2]).startswith(":"):
        of_section["relation"] = section.heading.words[-1].lstrip(":")
    for place, line in enumerate(section.lines, 1):
        with line.checked(name, "Pajek") as words:
            common = of_section
            if words[0].endswith(":"):  # a line may name its own relation
                common, words = common | {"relation": words[0][:-1]}, words[1:]
            if section.keyword == "*matrix":
                if len(words) != size - first_kind or place > size:
                    raise ValueError
                entries = enumerate(map(float, words), first_kind + 1)
                yield from ((place, other, common | {WEIGHT: weight}) for other, weight in entries if weight)
            elif section.keyword.endswith("list"):
                yield from ((_node(words[0], size), _node(word, size), common) for word in words[1:])
            else:
                is_weighted = len(words) > 2 and _NUMBER.fullmatch(words[2])
                values = _named_values([WEIGHT, *words[2:]] if is_weighted else words[2:])
                yield _node(words[0], size), _node(words[1], size), common | values


def read_infomap(name: str, text: str, reading: Reading) -> Graph:
    """Infomap's form of Pajek, whose links may have layers. It need not list its nodes, nor count them from 1."""
    nodes, edges = [], []
    node_of: dict[str, str] = {}
    for keyword, _, lines in _sections(name, text, "*", r"^\s*[%#].*", reading):
        if keyword in _INFOMAP_LINKS:
            for line in lines:
                with line.checked(name, "Infomap") as words:
                    titles = _INFOMAP_LINKS[keyword]
                    values = dict(zip(titles if len(words) == len(titles) else (*titles, WEIGHT), words, strict=True))
                edges.append((values.pop("source"), values.pop("target"), values))
        elif keyword == "*states":  # links then join these, and each lies in a node
            node_of |= {words[0]: words[1] for _, words in lines if len(words) > 1}
        elif keyword == "*vertices":
            nodes += [(words[0], dict(zip(["label"], words[1:], strict=False))) for _, words in lines]
        elif lines:
            reading.note(
                f"{name}: the {counted(len(lines), 'row')} under {keyword} join no two nodes, and were skipped."
            )
    if not edges:
        raise InputError(f"{name} is cut off: an Infomap file needs links under *Links, *Intra or *Multilayer.")
    edges = [(node_of.get(source, source), node_of.get(target, target), values) for source, target, values in edges]
    return Graph.of(name, nodes, with_default_weights(edges), reading).noting_numbering()


def read_epanet(name: str, text: str, reading: Reading) -> Graph:
    """By appendix C of EPANET's manual. A reservoir stands at its head."""
    sections = _sections(name, re.split(r"(?im)^\s*\[end\]", text)[0], "[", r";.*", reading)

    def entries(heading: str, least: int) -> Iterator[list[str]]:
        for line in (line for section in sections if section.keyword == f"[{heading}]" for line in section.lines):
            with line.checked(name, "EPANET") as words:
                if len(words) < least or (heading == "demands" and math.isnan(float(words[1]))):
                    raise ValueError
            yield words

    if any(section.keyword == "[conduits]" for section in sections):
        raise InputError(f"{name} is a SWMM model, which is not read. Save its junctions and conduits as two tables.")
    more: dict[str, Attributes] = defaultdict(dict, {n: {"x": x, "y": y} for n, x, y, *_ in entries("coordinates", 3)})
    for node, demand, *_ in entries("demands", 2):  # these replace a junction's own demand
        more[node]["demand"] = more[node].get("demand", 0) + float(demand)
    nodes = [
        (node, {"kind": kind, "demand": 0} | dict(zip(titles, values, strict=False)) | more[node])
        for kind, titles in _EPANET_NODES.items()
        for node, *values in entries(f"{kind}s", 2)
    ]
    states, edges = {link: state.lower() for link, state, *_ in entries("status", 2)}, []
    for kind, titles in _EPANET_LINKS.items():
        for link, source, target, *values in entries(f"{kind}s", 3):
            words = {word.lower() for word in values}
            # Check valves, and those that reduce or sustain pressure, close against a reverse flow.
            is_one_way = kind == "pump" or not words.isdisjoint(("cv", "prv", "psv"))
            is_closed = states.get(link, "closed" if "closed" in words else "") == "closed"
            own = {"id": link, "kind": kind, "status": "closed" if is_closed else "open", DIRECTED: is_one_way}
            edges.append((source, target, own | dict(zip(titles, values, strict=False))))
    if not edges:
        raise InputError(f"{name} is cut off: an EPANET model needs [PIPES], [PUMPS] or [VALVES].")
    return Graph.of(name, nodes, edges, reading)


def read_tntp(name: str, text: str, reading: Reading) -> Graph | Table:
    """A road network of the Transportation Networks collection, or its file of nodes."""
    stated = {key.lower(): int(number) for key, number in re.findall(r"(?m)^ *<([\w ]+)>\s*(\d{1,18})\b", text)}
    size, links = stated.get("number of nodes", 0), stated.get("number of links")
    lines = list(_lines(name, text, r"^\s*<.*|~.*|;"))
    if not lines or len(lines[0].words) < 2 or (stated and links is None):
        raise InputError(f"{name} holds no TNTP links or nodes. Give the network file, whose name ends in _net.tntp.")
    headings = [re.findall(r"\w(?:[^\t;]*[^\s;])?", line) for line in re.findall(r"(?m)^ *~(.*)", text)]
    titles = next((found for found in headings[::-1] if len(found) == len(lines[0].words)), None)
    titles = (titles or _TNTP_TITLES.split()[: len(lines[0].words)]) if stated else lines.pop(0).words
    for line in lines:
        with line.checked(name, "TNTP") as words:
            if len(words) != len(titles):
                raise ValueError
    if not stated:
        return Table.of_records(name, [dict(zip(titles, words, strict=True)) for _, words in lines])
    if len(lines) != links:
        raise InputError(f"{name} is damaged or cut off: it declares {links:,} links, and has {len(lines):,}.")
    require_listed(name, size, len(lines))
    if zones := max(stated.get("first thru node", 1) - 1, 0):
        reading.note(f"{name} bars traffic through its first {counted(zones, 'node')}. Here paths may pass them.")
    edges = [(words[0], words[1], dict(zip(titles[2:], words[2:], strict=True))) for _, words in lines]
    is_numbered = all(end.isdecimal() and 0 < float(end) <= size for edge in edges for end in edge[:2])
    nodes: list[Node] = [(node, {}) for node in range(1, size + 1) if is_numbered]
    return Graph.of(name, nodes, edges, reading, is_directed=True)
