"""Tables that list edges: one to a row, once the columns of their ends are known, or by each node's neighbours."""

import math
import re
import unicodedata
from dataclasses import replace

import numpy as np

from infer.data import limits
from infer.read.cells.ids import checked_ids, numbered
from infer.read.cells.layout import is_number
from infer.read.cells.names import ID, LABEL, MISSING, cell_items, first_named, named_ends
from infer.read.cells.numbers import distinct, numbers_or_gaps
from infer.read.cells.table import Column, Table, as_text, is_text, text_column
from infer.read.formats.graph import KEY, WEIGHT, Graph, paired
from infer.read.meaning.ends import Ends, plainly_titled, titled
from infer.read.options import Reading
from percolation.errors import InputError, counted, listing
from percolation.support.arrays import Array

# Among more ids than this, some differ only in their letter case by chance.
_MOST_COMPARED = 100_000
_WEIGHT = ("weight", "weights", "value", "count", "freq", "w")
# Cytoscape names an edge "source (kind) target".
_BOTH_ENDS = re.compile(r"(.+?) \([^()]*\) (.+)")
_MOST_COLUMNS = 30
# A survey's codes for "nobody".
_NOBODY = re.compile(r"0|-\d+")


def edge_list(table: Table, ends: Ends, reading: Reading) -> Graph:
    for name in ends:
        table.unrepeated(name)
    ids, (source, target) = checked_ids(_without_brackets(table, ends), list(ends), "edge_where")
    if ids.dtype == object:
        _note_odd_ids(table.name, ids, reading)
    graph = Graph(table.name, ids, paired(source, target), edge_table=table, end_columns=ends)
    is_two_mode = bool(table.comments and re.match(r"%\s*bip\b", table.comments[0]))
    graph = replace(graph, is_directed=_declared_direction(table), is_two_mode=is_two_mode)
    return _without_zeros(graph, table, reading)


def _declared_direction(table: Table) -> bool | None:
    """As the comments of SNAP and KONECT declare it, or Gephi's column."""
    said = " ".join(table.comments[:2]).lower()
    if kind := first_named(table.names, ("type",)):
        said += " " + " ".join({cell.lower() for cell in table.head(kind)} & {"directed", "undirected"})
    if re.search(r"\b(asym|directed)\b", said):
        return True
    return False if re.search(r"\b(sym|undirected)\b", said) else None


def _without_brackets(table: Table, ends: Ends) -> Table:
    """A pair such as ('a', 'b') may have been split at its comma, as a spreadsheet does."""
    first, second = map(table.sliced(0, 10).head, ends)
    if not all(re.fullmatch(r"[(\[][^)\]]+", a) and b.endswith((")", "]")) for a, b in zip(first, second, strict=True)):
        return table
    cells = {name: [cell.strip("()[]' \"") for cell in as_text(table.columns[name]).to_pylist()] for name in ends}
    return table.with_columns({name: text_column(cells[name]) for name in ends})


def _note_odd_ids(name: str, ids: Array, reading: Reading) -> None:
    """Spellings of a missing value, a few words among numbers, a few like comments, and a few that nearly agree."""
    odd = [text for text in ids if not text.isdecimal()]
    if 50 * len(odd) >= len(ids):
        marked = [text for text in odd if text[0] in "#%"]
        odd = [text for text in odd if text.casefold() in MISSING] + (marked if 10 * len(marked) < len(ids) else [])
    if odd:
        reading.note(f"{name}: {listing(odd, 3)} counts as the name of a node. If it is none, delete those rows.")
    if len(ids) < _MOST_COMPARED:
        loose = [unicodedata.normalize("NFKC", text).casefold().rstrip(".") for text in ids]
        first = dict(zip(reversed(loose), reversed(ids), strict=True))
        if 0 < 10 * (len(ids) - len(first)) < len(ids):
            pair = next((first[key], text) for key, text in zip(loose, ids, strict=True) if first[key] != text)
            reading.note(f"{name}: ids such as {listing(pair)} are nearly alike, and count as different nodes.")


def bare_list(table: Table, ends: Ends, reading: Reading) -> Graph:
    """With no header, a line that counts the nodes and the edges may come first."""
    nodes, edges = (table.sliced(0, 1).head(name)[0] for name in table.names[:2])
    if nodes.isdecimal() and len(nodes) < 12 and edges == str(len(table) - 1):
        rest, size = table.sliced(1, len(table)), int(nodes)
        ids = numbered([rest.columns[name] for name in ends])[0]
        if ids.dtype != object and 4 < len(ids) <= size and ids[0] >= 0 and ids[-1] <= size - (ids[0] == 0):
            limits.require_within(table.name, "declared nodes with no edge", size - len(ids), limits.UNLISTED_NODES)
            reading.note(f"{table.name}: the first row was taken to count {size:,} nodes and {len(rest):,} edges.")
            graph = edge_list(rest, ends, reading)
            return replace(graph, ids=np.r_[graph.ids, np.setdiff1d(np.arange(size) + (ids[0] > 0), ids)])
    return edge_list(table, ends, reading)


def two_rows(table: Table, reading: Reading) -> Graph:
    """The sources in one row and the targets in the next, as PyTorch Geometric holds them; and perhaps the weights."""
    if len(table) not in (2, 3):
        raise InputError(f"{table.name} has {counted(len(table), 'row')}, where one of sources and one of targets fit.")
    first = table.names[0]
    has_labels = named_ends(table.head(first)) or (table.header == "named" and not table.titles[first])
    rows = zip(*map(table.head, table.names[1:] if has_labels else table.names), strict=True)
    turned = Table.of(table.name, ["source", "target", WEIGHT][: len(table)], [text_column(row) for row in rows])
    weights = replace(turned, columns={name: turned.columns[name] for name in turned.names[2:]})
    return replace(edge_list(turned, ("source", "target"), reading), edge_table=weights, end_columns=())


def both_ends_column(table: Table) -> str | None:
    name = first_named(table.names, ("name", "sharedname"))
    is_cytoscape = name and first_named(table.names, ("interaction", "sharedinteraction"))
    return name if name and is_cytoscape and all(map(_BOTH_ENDS.fullmatch, table.head(name))) else None


def with_cytoscape_ends(table: Table, name: str) -> Table:
    matches = [_BOTH_ENDS.fullmatch(text.strip()) for text in as_text(table.columns[name]).to_pylist()]
    if None in matches:
        raise table.fault(name, matches.index(None), "is not of the form 'source (kind) target'.")
    ends = [text_column([match[side] for match in matches if match]) for side in (1, 2)]
    columns = [*ends, *table.columns.values()]
    titles = ["source", "target", *table.names]
    return Table.of(table.name, titles, columns, rows=table.rows, delimiter=table.delimiter)


def _lists_every_pair(pairs: Array, nodes: int, is_two_mode: bool) -> bool:
    if is_two_mode:
        possible = math.prod(int(np.count_nonzero(np.bincount(side))) for side in pairs.T)
    else:
        possible = nodes * (nodes - 1) // 2
    if not 6 <= possible <= len(pairs):
        return False
    return len(np.unique(pairs if is_two_mode else np.sort(pairs[pairs[:, 0] != pairs[:, 1]]), axis=0)) == possible


def _without_zeros(graph: Graph, table: Table, reading: Reading) -> Graph:
    """A table of every pair and one number is a matrix in long form, where a weight of 0 means no edge."""
    others = [name for name in table.names if name not in graph.end_columns]
    others = [name for name in others if table.titles[name] or name != table.names[0]]
    is_two_mode = bool(reading.options.get("project") or reading.options.get("two_mode"))
    is_matrix = len(others) == 1 and _lists_every_pair(graph.ends, len(graph.ids), is_two_mode)
    name = others[0] if is_matrix else first_named(others, _WEIGHT)
    if name is None or not (is_zero := numbers_or_gaps(table, name, reading) == 0).any():
        return graph
    outcome = "Every pair is listed, so they are no edges." if is_matrix else "They count as edges all the same."
    reading.note(f"{table.name}: column {name!r} is 0 in {counted(is_zero.sum(), 'row')}. {outcome}")
    return replace(graph.with_edges(np.flatnonzero(~is_zero)), listed=graph.ends) if is_matrix else graph


def of_neighbour_columns(table: Table, ends: Ends, reading: Reading) -> Graph:
    named = [table.columns[name] for name in ends[1:]]
    return _graph(table, ends, named, np.tile(np.arange(len(table)), len(named)), reading)


def list_columns(table: Table) -> Ends | None:
    """The column of the nodes, and one whose cells list those same nodes, as 'b;c' or '[b, c]'."""
    key, pairs = first_named(table.names, ID + LABEL), [*plainly_titled(table), *named_ends(table.names)]
    owner, *others = pairs[0] if pairs else (key or titled(table)[0], *table.names[:_MOST_COLUMNS])
    if not (pairs or key) and len(titled(table)) > 2:  # the first two columns may be the ends, and a list a remark
        first, second = (set(table.head(name)) for name in titled(table)[:2])
        others = titled(table)[1:2] if len(first & second) > len(first | second) / 5 else others
    for name in others:
        cells = table.head(name) if name != owner and is_text(table.columns[name]) else []
        lists = {cell: items for cell in cells if len(items := cell_items(cell)) > 1}
        listed = {item for items in lists.values() for item in items}
        # Numbers that always come in twos are a point, or have a decimal comma.
        if len(set(map(len, lists.values()))) > 1 or not all(map(is_number, listed)):
            known = set(distinct(table.columns[owner])[0])
            if 2 * len(listed & known) > max(len(listed), len(known) / 3) and known.isdisjoint(lists):
                return owner, name
    return None


def of_neighbour_lists(table: Table, ends: Ends, reading: Reading) -> Graph:
    reading.note(f"{table.name}: each cell of {ends[1]!r} was read as a list of the neighbours of its {ends[0]!r}.")
    lists = [cell_items(cell) for cell in as_text(table.columns[ends[1]]).to_pylist()]
    named = text_column([item for items in lists for item in items])
    return _graph(table, ends, [named], np.repeat(np.arange(len(table)), list(map(len, lists))), reading)


def _graph(table: Table, ends: Ends, named: list[Column], row: Array, reading: Reading) -> Graph:
    """`row` is that of each cell in `named`. Where a node has only one row, the other cells are its values."""
    checked_ids(table, [ends[0]])
    ids, (owner, *others) = numbered([table.columns[ends[0]], *named])
    is_blank = np.array([str(node).casefold() in MISSING or bool(_NOBODY.fullmatch(str(node))) for node in ids], bool)
    is_blank[owner] = False
    if codes := [node for node in ids[is_blank] if str(node).casefold() not in MISSING]:
        reading.note(f"{table.name}: {listing(codes)} has no row, and was taken to mean nobody.")
    number, neighbour = np.cumsum(~is_blank) - 1, np.concatenate(others)
    row, neighbour = row[~is_blank[neighbour]], neighbour[~is_blank[neighbour]]
    values = {name: column for name, column in table.columns.items() if name not in ends and table.titles[name]}
    are_the_nodes = bool(values) and len(np.unique(owner)) == len(owner)
    edge_table = replace(table, columns={} if are_the_nodes else values).taken(row)
    pairs = paired(number[owner[row]], number[neighbour])
    graph = Graph(table.name, ids[~is_blank], pairs, edge_table=edge_table, end_columns=ends)
    if not are_the_nodes:
        return graph
    rows = np.full(len(graph.ids), -1)
    rows[number[owner]] = np.arange(len(table))
    columns = [table.columns[ends[0]], *values.values()]
    attributes = Table.of(table.name, [KEY, *values], columns, rows=table.rows, delimiter=table.delimiter)
    return replace(graph, attributes=attributes, rows=rows)
