"""Graphviz DOT, by the grammar at graphviz.org/doc/info/lang.html."""

import itertools
import re

from infer.read.formats.graph import WEIGHT, Attributes, Edge, Graph, with_default_weights
from infer.read.options import Reading
from percolation.errors import InputError, listing

_TOKEN = re.compile(
    r"""\s+|//.*|^\#.*|/\*[\s\S]*?\*/
    |(?P<mark>--|->|[\[\]{};,=:+])
    |(?P<word>-?[\w.]+(?:(?<=\d[eE])[-+]\d+)?)
    |"(?P<text>(?:[^"\\]|\\[\s\S])*)"
    |<(?P<html>(?:[^<>]|<[^<>]*>)*)>
    |(?P<stray>.)""",
    re.VERBOSE | re.MULTILINE,
)
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
# These only say how to draw, and would pass for features.
_STYLE = re.compile(r"font\w+|\w*color|shape|style|width|height|penwidth|fixedsize|margin|arrow\w+|peripheries|lp")
_DEEPEST = 100
_ID, _END = "id", "end"


def read_dot(name: str, text: str, reading: Reading) -> Graph:
    parser = _Parser(name, text)
    is_directed = parser.graph()
    nodes, is_weighted = list(parser.nodes.items()), any(WEIGHT in values for _, _, values in parser.edges)
    edges = with_default_weights(parser.edges) if is_weighted else parser.edges
    return Graph.of(name, nodes, edges, reading, is_directed=is_directed, is_drawing=True).noting_numbering()


class _Parser:
    """Each token is a kind, a text and a place. The kind of a mark or a keyword is itself."""

    def __init__(self, name: str, text: str) -> None:
        self.name, self.text = name, text
        self.nodes: dict[str, Attributes] = {}
        self.edges: list[Edge] = []
        found = [(*_token(match), match.start()) for match in _TOKEN.finditer(text) if match.lastgroup]
        self.tokens = [(_END, "the end of the file", len(text)), *reversed(found)]

    def graph(self) -> bool:
        """Read it all, and say whether it is directed."""
        self.skip("strict")
        is_directed = self.take("graph", "digraph").lower() == "digraph"
        self.skip(_ID)
        self.block({}, {}, depth=0)
        self.take(_END)
        return is_directed

    def block(self, of_nodes: Attributes, of_edges: Attributes, depth: int) -> list[str]:
        """The statements between two braces, with the defaults that hold at their start. Returns their nodes."""
        if depth > _DEEPEST:
            raise InputError(f"{self.name} nests more than {_DEEPEST} subgraphs.")
        self.take("{")
        members: list[str] = []
        while not self.skip("}"):
            if self.skip("node"):
                of_nodes = of_nodes | self.attributes()
            elif self.skip("edge"):
                of_edges = of_edges | self.attributes()
            elif self.skip("graph"):
                self.attributes()
            elif len(self.tokens) > 1 and self.tokens[-2][0] == "=":
                self.setting()
            else:
                members += self.chain(of_nodes, of_edges, depth)
            self.skip(";")
        return list(dict.fromkeys(members))

    def chain(self, of_nodes: Attributes, of_edges: Attributes, depth: int) -> list[str]:
        """A node with its attributes, or edges such as a -- b -- {c d} with theirs."""
        groups = [self.group(of_nodes, of_edges, depth)]
        while self.skip("--", "->"):
            groups.append(self.group(of_nodes, of_edges, depth))
        values = self.attributes()
        if len(groups) == 1:
            for node in groups[0]:
                self.nodes[node] |= values
        for sources, targets in itertools.pairwise(groups):
            self.edges += [(source, target, of_edges | values) for source in sources for target in targets]
        return [node for group in groups for node in group]

    def group(self, of_nodes: Attributes, of_edges: Attributes, depth: int) -> list[str]:
        if self.skip("subgraph"):
            self.skip(_ID)
        if self.tokens[-1][0] == "{":
            return self.block(of_nodes, of_edges, depth + 1)
        nodes: list[str] = []
        while not nodes or self.skip(","):
            nodes.append(self.word())
            self.nodes.setdefault(nodes[-1], dict(of_nodes))
            while self.skip(":"):  # a port of the node
                self.word()
        return nodes

    def attributes(self) -> Attributes:
        values = {}
        while self.skip("["):
            while not self.skip("]"):
                key, value = self.setting()
                if not _STYLE.fullmatch(key) and value != r"\N":
                    values[key] = value
                self.skip(",", ";")
        return values

    def setting(self) -> tuple[str, str]:
        key = self.word()
        self.take("=")
        return key, self.word()

    def word(self) -> str:
        word = self.take(_ID)
        while self.skip("+"):
            word += self.take(_ID)
        return word

    def skip(self, *kinds: str) -> bool:
        is_there = self.tokens[-1][0] in kinds
        if is_there:
            self.tokens.pop()
        return is_there

    def take(self, *kinds: str) -> str:
        _, text, place = self.tokens[-1]
        if not self.skip(*kinds):
            row = self.text.count("\n", 0, place) + 1
            raise InputError(f"{self.name}, row {row} is not valid DOT: {listing([text])} was not expected there.")
        return text


def _token(match: re.Match[str]) -> tuple[str, str]:
    kind = str(match.lastgroup)
    text = match[kind]
    if kind in ("mark", "stray") or (kind == "word" and text.lower() in _KEYWORDS):
        return text.lower(), text
    return _ID, re.sub(r"\\\r?\n", "", text).replace('\\"', '"')
