"""Files that list links and are no table: SIF, adjacency lists, printed Python, and sparse matrices."""

import re
from collections import Counter
from dataclasses import replace
from io import BytesIO
from typing import Any

import numpy as np

from infer.read.formats.graph import WEIGHT, Edge, Graph, from_matrix, require_listed
from infer.read.options import Reading
from infer.read.source.opening import damage_reported
from percolation.errors import InputError, listing

_JUDGED_LINES = 1000
_ITEM = r"""(?:np\.\w+\([^()]*\)|'[^'\n]*'|"[^"\n]*"|[^\s,()\[\]{}'"]+)"""
_PAIR = re.compile(rf"[(\[{{]\s*({_ITEM})\s*,\s*({_ITEM})\s*(?:,\s*(?:({_ITEM})|\{{([^{{}}]*)\}})\s*)?[)\]}}]")
_END = re.compile(r'"[^"]*"|\([^()]*\)|\S+')
_ENTRY = re.compile(rf"""['"]([^'"]*)['"]: ({_ITEM})""")


def read_sif(name: str, text: str, reading: Reading) -> Graph:
    """A node, a kind of link, and its neighbours; or a node alone. With any tab in the file, names may hold spaces."""
    nodes: dict[str, None] = {}
    edges: list[Edge] = []
    delimiter = "\t" if "\t" in text else None
    for number, line in enumerate(text.split("\n"), 1):
        words = [word.strip() for word in line.split(delimiter) if word.strip()]
        if len(words) == 2:
            raise InputError(f"{name}, row {number} has a node and a kind of link but no neighbour: {listing([line])}.")
        nodes |= dict.fromkeys(words[:1] + words[2:])
        edges += [(words[0], other, {"interaction": words[1]}) for other in words[2:]]
    return Graph.of(name, [(node, {}) for node in nodes], edges, reading)


def _neighbour_rows(text: str) -> list[list[str]]:
    """The cells are set off by tabs, semicolons, commas or spaces, and the first may end in a colon."""
    lines = [line for line in map(str.strip, text.split("\n")) if line and not line.startswith("#")]
    delimiter = next((mark for mark in ";,\t" if any(mark in line for line in lines)), None)
    lines = [re.sub(r"^([^:;,\t]+):(\s|$)", rf"\1{delimiter or ' '}", line) for line in lines]
    rows = ([word.strip() for word in line.split(delimiter) if word.strip()] for line in lines)
    return [row for row in rows if row]


def is_adjacency_list(head: str, is_expected: bool) -> bool:
    """networkx's, or rows of several lengths that each start with another node, and go on with such nodes."""
    if re.match(r"#.*\n# GMT .*\n# ", head):
        return True
    body = re.sub(r"(?m)^#.*\n", "", head)
    # A table has one count of delimiters on nearly every line. This settles most files before any row is split.
    lines = [line for line in body.split("\n", _JUDGED_LINES)[:-1] if line.strip()]
    for mark in ",;\t":
        counts = Counter(line.count(mark) for line in lines if mark in line)
        if counts and max(counts.values()) > 0.9 * counts.total():
            return False
    if len({len(line.split()) for line in lines}) == 1 and not re.search(r"[,;]", body):
        return False
    rows = [] if '"' in body else _neighbour_rows(body)
    lengths = Counter(map(len, rows))
    if is_expected:
        return len(lengths) > 1
    owners, neighbours = {row[0] for row in rows}, [word for row in rows for word in row[1:]]
    if len(lengths) < 3 or len(owners) < len(rows):
        return False
    is_ragged = max(lengths.values()) < 0.8 * len(rows)
    are_nodes = is_ragged and 3 * sum(word in owners for word in neighbours) > 2 * len(neighbours)
    return are_nodes or all(word.isdecimal() for word in (*owners, *neighbours))


def read_adjacency_list(name: str, text: str, reading: Reading) -> Graph:
    """A node, and then its neighbours."""
    if re.search(r"(?m)^[^#].*\{.*\}\s*$", text):
        raise InputError(f"{name} is a multiline adjacency list, which is not read. Save it as an edge list.")
    rows = _neighbour_rows(text)
    nodes = dict.fromkeys(word for row in rows for word in row)
    edges: list[Edge] = [(row[0], end, {}) for row in rows for end in row[1:]]
    reading.note(f"{name} was read as an adjacency list: on each line a node, and then its neighbours.")
    return Graph.of(name, [(node, {}) for node in nodes], edges, reading)


def is_pairs(head: str) -> bool:
    """One pair in brackets on each line, or a list of them. Two on a line are the ends of one edge of a grid."""
    return bool(re.match(rf"[\[{{]\s*{_PAIR.pattern}|{_PAIR.pattern},?[ \t\r]*(\n|$)", head))


def read_pairs(name: str, text: str, reading: Reading) -> Graph:
    if stray := re.search(r"[^\s,\[\]{}].*", _PAIR.sub("", text)):
        raise InputError(f"{name} holds pairs in brackets, but also {listing([stray[0]])}, which is none.")
    edges: list[Edge] = []
    for source, target, weight, entries in _PAIR.findall(text):
        edges.append((_bare(source), _bare(target), {WEIGHT: _bare(weight)} if weight else _values(entries)))
    return Graph.of(name, [], edges, reading)


def has_dictionaries(statements: str) -> bool:
    """networkx ends each line of an edge list with a dictionary of the edge's values."""
    return bool(re.match(r"[^{\n]+[ \t,;]\{('[^\n]*)?\}[ \t\r]*(\n|$)", statements))


def read_with_dictionaries(name: str, text: str, reading: Reading) -> Graph:
    edges: list[Edge] = []
    for number, line in enumerate(text.split("\n"), 1):
        start, _, entries = line.partition("{")
        if not line.strip() or (line.startswith("#") and not entries):
            continue
        ends = start[:-1].split(start[-1]) if start.endswith((",", ";", "\t")) else _END.findall(start)
        if len(ends) != 2:
            raise InputError(f"{name}, row {number} does not have two ends and then a dictionary: {listing([line])}.")
        edges.append((ends[0].strip('"'), ends[1].strip('"'), _values(entries)))
    return Graph.of(name, [], edges, reading)


def _values(entries: str) -> dict[str, str]:
    return {key: _bare(value) for key, value in _ENTRY.findall(entries)}


def _bare(item: str) -> str:
    if item.startswith("np.") and item.endswith(")"):
        item = item.partition("(")[2][:-1]
    return item[1:-1] if item.startswith(("'", '"')) else item


def read_matrix_market(name: str, text: str, reading: Reading) -> Graph:
    from scipy.io import mminfo, mmread
    from scipy.sparse import coo_array

    data = f"%%{text.strip().lstrip('%')}\n".encode()  # Network Repository writes the banner with one % too few
    with damage_reported(name, "Matrix Market"):
        if b"\0" in data:
            raise ValueError("it holds a null byte")
        height, width, entries, *_ = mminfo(BytesIO(data))
        if entries > 2 * len(data):
            raise ValueError(f"it promises {entries:,} entries")
        require_listed(name, max(height, width), entries)
        matrix = coo_array(mmread(BytesIO(data), spmatrix=False))
    return from_sparse(name, matrix, reading, first_id=1)


def from_sparse(name: str, matrix: Any, reading: Reading, first_id: int = 0) -> Graph:
    stored = matrix.tocoo()
    if stored.ndim != 2 or not stored.shape[0] or np.isnan(stored.data).any():
        raise InputError(f"{name} must be a matrix with at least one row, and with no NaN.")
    height, width = stored.shape
    require_listed(name, max(height, width), stored.nnz)
    column_ids = None if height == width else np.arange(width) + first_id
    linked = stored.data != 0
    weights = np.abs(stored.data) if stored.dtype.kind == "c" else stored.data
    entries = stored.row[linked], stored.col[linked], weights[linked]
    return replace(from_matrix(name, np.arange(height) + first_id, column_ids, entries, reading), is_numbered=True)
