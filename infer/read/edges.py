"""Tables that hold a graph: edge lists, and adjacency or two-mode matrices."""

import itertools
import re
from dataclasses import replace

import numpy as np

from infer.read.graph import Graph, from_matrix, paired
from infer.read.ids import checked_ids, numbered, positions
from infer.read.names import DEGREE, ID, LABEL, are_twins, first_named, folded, named_ends
from infer.read.numbers import NotNumbers, distinct, read_numbers
from infer.read.options import Reading
from infer.read.table import Table, as_text, text_column
from percolation.arrays import Array
from percolation.errors import InputError, listing

# Cytoscape names an edge "source (kind) target".
_BOTH_ENDS = re.compile(r"(.+?) \([^()]*\) (.+)")
_SAMPLE = 2000


def _head(table: Table, name: str) -> list[str]:
    return [text.strip() for text in as_text(table.columns[name].slice(0, _SAMPLE)).to_pylist()]


def _both_ends_column(table: Table) -> str | None:
    name = first_named(table.names, ("name", "sharedname"))
    is_cytoscape = name and first_named(table.names, ("interaction", "sharedinteraction"))
    return name if name and is_cytoscape and all(map(_BOTH_ENDS.fullmatch, _head(table, name))) else None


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
        for text in _head(table, name)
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
        or _adjacency_columns(table) is not None
    ):
        return True
    if first_named(table.names, DEGREE) or len(table.names) < 2:
        return False
    if named_ends(table.names) or _twins(table):
        return True
    if first_named(table.names, ID) or options.get("id") or any(table.lookup(name) for name in wanted):
        return False
    if table.header == "named" and _is_matrix(table):
        return True
    first, second = _titled(table)[:2]
    starts = _head(table, first)
    is_shared = table.header != "named" or (
        len(set(starts)) < len(starts) and not set(starts).isdisjoint(_head(table, second))
    )
    return is_shared and _could_be_ids(table, first) and _could_be_ids(table, second)


def table_graph(table: Table, reading: Reading, known_ids: set[str] | None = None) -> Graph:
    """`known_ids` are the cells of the node table, which tell a header from a first edge."""
    given = reading.options.get("ends")
    if given:
        return _edge_list(table, (table.find(given[0]), table.find(given[1])), reading)
    if (order := _adjacency_columns(table)) is not None:
        return _matrix(table, order, reading)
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
        return _bare_matrix(table, reading) or _edge_list(table, (table.names[0], table.names[1]), reading)
    if _is_matrix(table):
        return _matrix(table, None, reading)
    if ends := _twins(table):
        return _edge_list(table, ends, reading)
    names = _titled(table)
    if len(names) > 3 and any(set(_head(table, name)) <= {"0", "1"} for name in names[:2]):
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
        first, middle, last = (set(_head(table, name)) for name in table.names[:3])
        if first & last and not middle & (first | last) and not any(text.isdigit() for text in middle):
            raise InputError(
                f"{table.name}: the second column ({listing(sorted(middle), 2)}) looks like a kind of link, "
                "not a node. "
                "Name the ends by their position, as in --ends 1,3."
            )


def _edge_list(table: Table, ends: tuple[str, str], reading: Reading) -> Graph:
    for name in ends:
        table.unrepeated(name)
    ids, (source, target) = checked_ids(table, list(ends))
    roles = dict(zip(ends, ("source", "target"), strict=True))
    reading.edge_columns = {name: roles.get(name, "edge attribute, not used") for name in table.names}
    described = " ".join(table.comments[:2]).lower()
    kind = first_named(table.names, ("type",))
    is_directed = bool(re.search(r"\b(asym|directed)\b", described) or (kind and "Directed" in _head(table, kind)))
    is_two_mode = bool(re.match(r"%\s*bip\b", described))
    return Graph(table.name, ids, paired(source, target), is_directed=is_directed, needs_projection=is_two_mode)


def _cytoscape_edges(table: Table, name: str, reading: Reading) -> Graph:
    matches = [_BOTH_ENDS.fullmatch(text.strip()) for text in as_text(table.columns[name]).to_pylist()]
    if None in matches:
        raise table.fault(name, matches.index(None), "is not of the form 'source (kind) target'.")
    ends = [text_column([match[side] for match in matches if match]) for side in (1, 2)]
    return _edge_list(Table.of(table.name, ["source", "target"], ends, rows=table.rows), ("source", "target"), reading)


def _adjacency_columns(table: Table) -> Array | None:
    """For a square matrix whose columns are titled as its rows are, each column's row."""
    if len(table.names) != len(table) + 1 or len(table) < 2:
        return None
    titles = [table.titles[name] for name in table.names[1:]]
    (row_ids, (rows,)), (column_ids, (columns,)) = (
        numbered([table.columns[table.names[0]]]),
        numbered([text_column(titles)]),
    )
    if len(row_ids) == len(column_ids) == len(table):
        found = positions(column_ids[columns], row_ids[rows])[0]
        if (found >= 0).all():
            return found
        # R makes titles into names of its own: 7 becomes X7, and "a b" becomes a.b.
        labels = [folded(str(label)) for label in row_ids[rows]]
        if all(folded(title) in (label, f"x{label}") for title, label in zip(titles, labels, strict=True)):
            return np.arange(len(table))
    return None


def _is_matrix(table: Table) -> bool:
    """One row for each label, and then counts of which many are zero."""
    if len(table.names) < 4 or len(set(_head(table, table.names[0]))) < min(len(table), _SAMPLE):
        return False
    cells = [text for name in table.names[1:50] for text in _head(table, name)]
    zeros = sum(text in ("", "0", "0.0") for text in cells)
    return zeros > len(cells) / 5 and all(re.fullmatch(r"[\d.,]*", text) for text in cells)


def _entries(table: Table, names: list[str], reading: Reading) -> tuple[Array, Array]:
    cells = [read_numbers(table, name, reading).values for name in names]
    if absent := sum(int(np.isnan(values).sum()) for values in cells):
        reading.note(f"{table.name}: {absent:,} empty cells of the matrix count as no edge.")
    rows = [np.flatnonzero(np.abs(values) > 0) for values in cells]
    return np.concatenate(rows), np.repeat(np.arange(len(rows)), [len(found) for found in rows])


def _matrix(table: Table, order: Array | None, reading: Reading) -> Graph:
    ids, (index,) = checked_ids(table, table.names[:1])
    rows, columns = _entries(table, table.names[1:], reading)
    if order is not None:
        return from_matrix(table.name, ids[index], None, rows, order[columns], reading)
    return from_matrix(table.name, ids[index], np.array(table.names[1:], dtype=object), rows, columns, reading)


def _bare_matrix(table: Table, reading: Reading) -> Graph | None:
    """With no labels, only zeros and ones in the first two columns tell a matrix from a list. Nodes count from 0."""
    is_square = len(table) == len(table.names)
    if len(table.names) < (3 if is_square else 5):
        return None
    try:
        first = [read_numbers(table, name, reading).values for name in table.names[:2]]
    except NotNumbers:
        return None
    if not np.isin(first, (0, 1)).all() and not (is_square and len(table) > 5):
        return None
    column_ids = None if is_square else np.arange(len(table.names))
    return from_matrix(table.name, np.arange(len(table)), column_ids, *_entries(table, table.names, reading), reading)
