"""Tables that hold a graph: tell them from tables of nodes, and find the ends of an edge list."""

import itertools
import re
from dataclasses import replace

import numpy as np

from infer.read.graph import Graph, paired
from infer.read.ids import checked_ids, numbered
from infer.read.matrices import adjacency_columns, bare_matrix, is_matrix, labelled_matrix
from infer.read.names import DEGREE, ID, LABEL, MISSING, are_twins, first_named, folded, named_ends
from infer.read.numbers import distinct, read_numbers
from infer.read.options import Reading
from infer.read.table import HEAD_ROWS, Table, as_text, cell_text, text_column
from percolation.arrays import Array
from percolation.errors import InputError, counted, listing

# Cytoscape names an edge "source (kind) target".
_BOTH_ENDS = re.compile(r"(.+?) \([^()]*\) (.+)")
_WEIGHT = ("weight", "weights", "value", "count", "freq", "w")


def _both_ends_column(table: Table) -> str | None:
    name = first_named(table.names, ("name", "sharedname"))
    is_cytoscape = name and first_named(table.names, ("interaction", "sharedinteraction"))
    return name if name and is_cytoscape and all(map(_BOTH_ENDS.fullmatch, table.head(name))) else None


def _twins(table: Table) -> tuple[str, str] | None:
    names = _titled(table)
    pairs = itertools.pairwise(names[:3])
    return next((pair for pair in pairs if are_twins(*pair) and all(_could_be_ids(table, name) for name in pair)), None)


def _titled(table: Table) -> list[str]:
    """The columns, less R's row numbers."""
    return table.names[table.header == "named" and len(table.names) > 2 and not table.titles[table.names[0]] :]


def _could_be_ids(table: Table, name: str) -> bool:
    return not any(
        re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*(e.\d+)?|", text) and not re.search(r"e\+", text)
        for text in table.head(name)
    )


def holds_graph(table: Table, reading: Reading, wanted: list[str]) -> bool:
    """Whether a table that was given as the nodes is really the edges. `wanted` are columns that the user named."""
    options = reading.options
    if options.get("edges") is not None or options.get("edge_sample") is not None or options.get("degree"):
        return False
    if (
        options.get("ends")
        or options.get("project")
        or _both_ends_column(table)
        or adjacency_columns(table) is not None
    ):
        return True
    if first_named(table.names, DEGREE) or len(table.names) < 2:
        return False
    if named_ends(table.names) or _twins(table):
        return True
    if first_named(table.names, ID) or options.get("id") or any(table.lookup(name) for name in wanted):
        return False
    if table.header == "named" and is_matrix(table):
        return True
    first, second = _titled(table)[:2]
    starts = table.head(first)
    is_shared = table.header != "named" or (
        len(set(starts)) < len(starts) and not set(starts).isdisjoint(table.head(second))
    )
    return is_shared and _could_be_ids(table, first) and _could_be_ids(table, second)


def table_graph(table: Table, reading: Reading, known_ids: set[str] | None = None) -> Graph:
    """`known_ids` are the cells of the node table, which tell a header from a first edge."""
    given = reading.options.get("ends")
    if given:
        return _edge_list(table, (table.find(given[0]), table.find(given[1])), reading)
    if (order := adjacency_columns(table)) is not None:
        return labelled_matrix(table, order, reading)
    if ends := named_ends(table.names):
        return _edge_list(table, ends, reading)
    if name := _both_ends_column(table):
        return _cytoscape_edges(table, name, reading)
    if len(table.names) < 2:
        raise InputError(f"{table.name} has one column, but an edge needs two. If there are two, set --delimiter.")
    if table.header == "assumed":
        table = _with_header_settled(table, reading, known_ids)
    if table.header == "absent":
        _refuse_kind_in_the_middle(table)
        return bare_matrix(table, reading) or _bare_list(table, reading)
    if is_matrix(table):
        return labelled_matrix(table, None, reading)
    if ends := _twins(table):
        return _edge_list(table, ends, reading)
    names = _titled(table)
    if len(names) > 3 and any(set(table.head(name)) <= {"0", "1"} for name in names[:2]):
        raise InputError(
            f"{table.name} looks like a matrix, but its first column must label the rows, and the rest hold only "
            "numbers. If it is an edge list, name the ends with --ends."
        )
    if len(names) > 2 and first_named(names[:2], ID + LABEL + DEGREE + ("weight", "time", "date", "edgeid")):
        raise InputError(
            f"{table.name}: which of {listing(names)} are the ends of an edge? Name them, as in --ends from,to."
        )
    if len(names) > 2:
        reading.note(f"{table.name}: {listing(names[:2])} were taken as the ends of each edge. If not, set --ends.")
    return _edge_list(table, (names[0], names[1]), reading)


def _with_header_settled(table: Table, reading: Reading, known_ids: set[str] | None) -> Table:
    """The first row is an edge if it names a node that occurs elsewhere."""
    titles = [table.titles[name] for name in table.names[:2]]
    cells = {text for name in table.names[:2] for text in distinct(table.columns[name])[0]}
    if titles[0] == titles[1] or not cells.union(known_ids or ()).isdisjoint(titles):
        return table.with_header_as_data()
    is_lettered = re.fullmatch(r"[a-z]?\d+", folded(titles[0])) and folded(titles[0]) not in ("v1", "x1", "n1")
    if known_ids is not None or (are_twins(*titles) and not is_lettered):
        return replace(table, header="named")
    raise InputError(
        f"{table.name}: the first row, {listing(titles)}, could be a header or an edge between two nodes that occur "
        "nowhere else. Set --header or --no-header."
    )


def _refuse_kind_in_the_middle(table: Table) -> None:
    """Rows such as 'A binds B', in a file that is not named .sif."""
    if len(table.names) > 2:
        first, middle, last = (set(table.head(name)) for name in table.names[:3])
        if first & last and not middle & (first | last) and not any(text.isdigit() for text in middle):
            raise InputError(
                f"{table.name}: the second column ({listing(sorted(middle), 2)}) looks like a kind of link, "
                "not a node. "
                "Name the ends by their position, as in --ends 1,3."
            )


def _bare_list(table: Table, reading: Reading) -> Graph:
    """With no header, the ends come first, unless the first column looks like a time or a row number."""
    ends = table.names[0], table.names[1]
    if len(table.names) > 2:
        first, second, third = (set(table.head(name)) for name in table.names[:3])
        is_apart = not first & second or len(first) == min(len(table), HEAD_ROWS) > 1.5 * len(second)
        if is_apart and 2 * len(second & third) > max(len(second), len(third), 6):
            raise InputError(
                f"{table.name}: its second and third columns look like the ends of an edge, and its first does not. "
                "Name the ends by their position, as in --ends 2,3."
            )
        reading.note(
            f"{table.name} has no header. Its first two columns were taken as the ends of each edge, and the rest were "
            "not used. If that is wrong, set --ends, or for a table of nodes --degree."
        )
    nodes, edges = (cell_text(table.columns[name][0].as_py()).strip() for name in ends)
    if nodes.isdecimal() and edges == str(len(table) - 1):
        rest = table.taken(np.arange(1, len(table)))
        ids = numbered([rest.columns[name] for name in ends])[0]
        if ids.dtype != object and 2 < len(ids) <= int(nodes) >= ids[-1] < int(edges):
            reading.note(f"{table.name}: the first row counts the nodes and the edges, and was skipped.")
            table = rest
    return _edge_list(table, ends, reading)


def _is_edge(table: Table, ends: tuple[str, str], nodes: int, reading: Reading) -> Array | slice:
    """A table that lists every pair is a matrix in long form, where a weight of 0 means no edge."""
    name = first_named([name for name in table.names if name not in ends], _WEIGHT)
    if name is None:
        return slice(None)
    try:
        is_zero = read_numbers(table, name, Reading(reading.options)).values == 0
    except InputError:
        return slice(None)
    is_matrix = bool(is_zero.any()) and len(table) >= nodes * (nodes - 1) // 2 > 3
    if is_zero.any():
        fate = "Every pair is listed, so they are no edges." if is_matrix else "They count as edges all the same."
        reading.note(f"{table.name}: {name!r} is 0 in {counted(is_zero.sum(), 'row')}. {fate}")
    return ~is_zero if is_matrix else slice(None)


def _odd_ids(ids: Array) -> list[str]:
    """Spellings of a missing value, and the few words among ids that are otherwise numbers."""
    words = [text for text in ids if not text.isdecimal()] if ids.dtype == object else []
    return words if 50 * len(words) < len(ids) else [text for text in words if text.casefold() in MISSING]


def _edge_list(table: Table, ends: tuple[str, str], reading: Reading) -> Graph:
    for name in ends:
        table.unrepeated(name)
    ids, (source, target) = checked_ids(table, list(ends))
    roles = dict(zip(ends, ("source", "target"), strict=True))
    reading.edge_columns = {name: roles.get(name, "edge attribute, not used") for name in table.names}
    described = " ".join(table.comments[:2]).lower()
    kind = first_named(table.names, ("type",))
    is_directed = bool(re.search(r"\b(asym|directed)\b", described) or (kind and "Directed" in table.head(kind)))
    is_two_mode = bool(re.match(r"%\s*bip\b", described))
    if odd := _odd_ids(ids):
        reading.note(f"{table.name}: {listing(odd, 3)} counts as the name of a node. If it is none, delete those rows.")
    pairs = paired(source, target)[_is_edge(table, ends, len(ids), reading)]
    return Graph(table.name, ids, pairs, is_directed=is_directed, needs_projection=is_two_mode)


def _cytoscape_edges(table: Table, name: str, reading: Reading) -> Graph:
    matches = [_BOTH_ENDS.fullmatch(text.strip()) for text in as_text(table.columns[name]).to_pylist()]
    if None in matches:
        raise table.fault(name, matches.index(None), "is not of the form 'source (kind) target'.")
    ends = [text_column([match[side] for match in matches if match]) for side in (1, 2)]
    return _edge_list(Table.of(table.name, ["source", "target"], ends, rows=table.rows), ("source", "target"), reading)
