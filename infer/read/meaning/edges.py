"""Tables that hold a graph: tell them from tables of nodes, and find how they lay out their edges."""

import itertools

from infer.read.cells.conditions import conditions, kept_rows
from infer.read.cells.ids import could_be_ids
from infer.read.cells.names import DEGREE, ID, first_named, named_ends
from infer.read.cells.table import Table
from infer.read.formats.graph import END_POINTS, Graph
from infer.read.formats.objects import are_ends_in_rows
from infer.read.meaning import edge_lists, matrices
from infer.read.meaning.ends import Ends, Overlap, find_ends, neighbour_columns, plainly_titled, titled, titled_pairs
from infer.read.meaning.header import with_edge_header
from infer.read.meaning.lines import line_column, names_its_ends, with_end_points
from infer.read.meaning.roles import degree_part_columns, directed_degree_columns
from infer.read.meaning.two_mode import note_two_kinds
from infer.read.options import Reading
from percolation.errors import InputError, option
from percolation.support.arrays import Array

# No list of two or three edges has this many columns.
_LONG_ROW = 8


def holds_graph(table: Table, reading: Reading, wanted: list[str]) -> bool:
    """Whether a table that was given as the nodes is really the edges. `wanted` are columns that the user named."""
    options, names = reading.options, table.names
    if reading.given_edges is not None or options.get("degree"):
        return False
    if any(options.get(name) for name in ("ends", "project", "two_mode", "edge_layout")) or line_column(table):
        return True
    if edge_lists.both_ends_column(table) or matrices.adjacency_columns(table) is not None:
        return True
    has_ids, degree = first_named(names, ID) is not None, first_named(names, DEGREE)
    if len(names) < 2 or (degree and (has_ids or len(degree) > 1)):
        return False
    if degree:  # k names many other things
        return tuple(titled(table)[:2]) in named_ends(names).keys() & plainly_titled(table)
    # Far from the start of a table with ids, name1 and name2 are two of a node's values.
    likely = [pair for pair in titled_pairs(table) if pair in named_ends(names) or set(pair) <= set(titled(table)[:3])]
    if any(pair in likely or not has_ids for pair in plainly_titled(table)):
        return True
    if directed_degree_columns(table) or degree_part_columns(table, reading.use):
        return False
    if edge_lists.list_columns(table) or (table.header == "named" and neighbour_columns(Overlap(table, None))):
        return True
    if options.get("id") or any(table.lookup(name) for name in wanted):
        return False
    is_asked = bool(options.get("edge_where") or (reading.use and reading.use.feature))
    return is_asked or bool(likely) or (not has_ids and _looks_like_edges(table, reading))


def _looks_like_edges(table: Table, reading: Reading) -> bool:
    """By its cells alone. A node has one row of a node table, but many of an edge list, and stands on both sides."""
    if (table.header == "named" and matrices.is_matrix(table)) or matrices.square_matrix(table, reading.trial()):
        return True
    heads = [cells for name in titled(table)[:_LONG_ROW] if could_be_ids(cells := table.head(name))]
    if table.header != "named":
        return all(could_be_ids(table.head(name)) for name in table.names[:2]) or len(heads) > 2
    if heads and len(set(heads[0])) == len(heads[0]):  # as in a tree, whose every parent but the root has a row
        return len(heads) > 1 and len(set(heads[1]) - set(heads[0])) <= 1 < len(set(heads[1])) > len(heads[0]) / 3
    repeating = [set(cells) for cells in heads if len(set(cells)) < len(cells)]
    return any(not a.isdisjoint(b) for a, b in itertools.combinations(repeating, 2))


def table_graph(table: Table, reading: Reading, nodes: Table | None = None) -> Graph:
    """In the order of `choices.py`. `nodes` is the node table, if there is one, whose ids and degrees are evidence."""
    given, layout = reading.options.get("ends"), reading.options.get("edge_layout")
    if not named_ends(table.names) and (name := edge_lists.both_ends_column(table)):
        table = edge_lists.with_cytoscape_ends(table, name)
    lines = line_column(table)
    if len(table.names) < 2 and not lines:
        raise InputError(
            f"{table.name} has one column, but an edge needs two. If it has two, set {option('delimiter')}."
        )
    if lines and (tuple(given) == END_POINTS if given else not names_its_ends(table, lines, nodes, reading)):
        return edge_lists.edge_list(with_end_points(_wanted(table, reading), lines, reading), END_POINTS, reading)
    if given:
        if table.header == "absent" or not all(map(table.lookup, given)):
            table = with_edge_header(table, reading, nodes)
        return _listed(table, tuple(_given_end(table, name) for name in given), nodes, reading)
    if layout in (None, "matrix") and (matrix := matrices.square_matrix(table, reading)):
        return with_wanted_edges(matrix, reading)
    if table.header == "assumed" and len(table) < 3 and len(table.names) > _LONG_ROW:
        table = table.with_header_as_data()
    table = with_edge_header(table, reading, nodes)
    if other := _other_layout(table, nodes, reading):
        return with_wanted_edges(other, reading)
    ends = find_ends(table, reading, nodes)
    if len(ends) > 2:
        return with_wanted_edges(edge_lists.of_neighbour_columns(table, ends, reading), reading)
    return _listed(table, ends, nodes, reading)


def _given_end(table: Table, wanted: str) -> str:
    is_position = str(wanted).isdecimal() and table.lookup(wanted) is None and 0 < int(wanted) <= len(table.names)
    return table.names[int(wanted) - 1] if is_position else table.find(wanted)


def _other_layout(table: Table, nodes: Table | None, reading: Reading) -> Graph | None:
    """Where the flag says that a row is no edge, or the cells show it."""
    layout = reading.options.get("edge_layout")
    is_wide = len(table) in (2, 3) and len(table.names) > 2 * len(table)
    is_untitled = table.header == "absent" or table.names[-1].isdecimal()
    cells = [cell for name in table.names for cell in table.head(name)[:2]] if is_wide and is_untitled else []
    is_possible = could_be_ids(cells) and len(set(cells)) > 2
    if are_ends_in_rows(table.name, is_possible, len(table.names) >= _LONG_ROW, reading):
        return edge_lists.two_rows(table, reading)
    if layout in (None, "neighbours") and (columns := edge_lists.list_columns(table)):
        return edge_lists.of_neighbour_lists(table, columns, reading)
    if layout in ("list", "neighbours") or (layout is None and (named_ends(table.names) or plainly_titled(table))):
        return None
    if layout is None and table.header == "named" and neighbour_columns(Overlap(table, None)):
        return None
    coverage, first_two = Overlap(table, nodes).coverage, titled(table)[:2]
    if layout is None and nodes and coverage(first_two) == 1 > coverage(first_two[:1]):
        return None  # a matrix's rows would name all the nodes by themselves
    if matrix := matrices.two_mode_matrix(table, reading):
        return matrix
    if len(titled(table)) > 3 and all(set(table.head(name)) <= {"0", "1"} for name in titled(table)[1:4]):
        raise InputError(
            f"{table.name} looks like a matrix, but its first column must label the rows, and the rest hold only "
            f"numbers. If it is an edge list, name the ends with {option('ends')}."
        )
    return None


def _wanted_rows(table: Table, reading: Reading) -> Array | None:
    """None for all of them. Of several files, one may lack the column that a condition tests."""
    given = [each for each in conditions("edge_where", reading.options.get("edge_where")) if table.lookup(each.column)]
    return kept_rows(table, given, reading) if given else None


def _wanted(table: Table, reading: Reading) -> Table:
    rows = _wanted_rows(table, reading)
    return table if rows is None else table.taken(rows)


def _listed(table: Table, ends: Ends, nodes: Table | None, reading: Reading) -> Graph:
    kept = _wanted(table, reading)
    read = edge_lists.bare_list if table.header == "absent" and kept is table else edge_lists.edge_list
    graph = read(kept, ends, reading)
    note_two_kinds(graph, table, nodes, reading)
    return graph


def with_wanted_edges(graph: Graph, reading: Reading) -> Graph:
    """With only those that the option `edge_where` keeps."""
    rows = _wanted_rows(graph.edges, reading)
    return graph if rows is None else graph.with_edges(rows)
