"""Tables that hold a graph: tell them from tables of nodes, and find how they lay out their edges."""

import itertools

from infer.read.cells.ids import could_be_ids
from infer.read.cells.names import DEGREE, ID, first_named, named_ends
from infer.read.cells.table import Table
from infer.read.choices import Fact, Interpretation, decide
from infer.read.formats.graph import Graph
from infer.read.meaning import edge_lists
from infer.read.meaning.ends import contact_columns, find_ends, names_nodes, titled, titled_pairs
from infer.read.meaning.header import with_edge_header
from infer.read.meaning.matrices import adjacency_columns, is_matrix, square_matrix, two_mode_matrix
from infer.read.meaning.roles import degree_part_columns, directed_degree_columns
from infer.read.options import Reading
from percolation.errors import InputError, option

# No list of two or three edges has this many columns.
_LONG_ROW = 8


def holds_graph(table: Table, reading: Reading, wanted: list[str]) -> bool:
    """Whether a table that was given as the nodes is really the edges. `wanted` are columns that the user named."""
    options, names = reading.options, table.names
    if reading.given_edges is not None or options.get("degree"):
        return False
    if any(options.get(name) for name in ("ends", "project", "two_mode", "edge_layout")):
        return True
    if edge_lists.both_ends_column(table) or adjacency_columns(table) is not None:
        return True
    if first_named(names, DEGREE) or len(names) < 2:
        return False
    has_ids, pairs = first_named(names, ID) is not None, titled_pairs(table)
    # Far from the start of a table with ids, name1 and name2 are two of a node's values.
    likely = [pair for pair in pairs if pair in named_ends(names) or set(pair) <= set(titled(table)[:3])]
    if any(names_nodes(table, pair, pairs[pair]) for pair in (likely if has_ids else pairs)):
        return True
    if directed_degree_columns(table) or degree_part_columns(table, reading.use):
        return False
    if contact_columns(table) or edge_lists.list_columns(table):
        return True
    if options.get("id") or any(table.lookup(name) for name in wanted):
        return False
    return bool(likely) or (not has_ids and _looks_like_edges(table, reading))


def _looks_like_edges(table: Table, reading: Reading) -> bool:
    """By its cells alone. A node has one row of a node table, but many of an edge list, and stands on both sides."""
    if (table.header == "named" and is_matrix(table)) or square_matrix(table, reading.trial()) is not None:
        return True
    heads = [cells for name in titled(table)[:_LONG_ROW] if could_be_ids(cells := table.head(name))]
    if table.header != "named":
        return all(could_be_ids(table.head(name)) for name in table.names[:2]) or len(heads) > 2
    repeating = [set(cells) for cells in heads if len(set(cells)) < len(cells)]
    is_keyed = bool(heads) and len(set(heads[0])) == len(heads[0])
    return not is_keyed and any(not a.isdisjoint(b) for a, b in itertools.combinations(repeating, 2))


def table_graph(table: Table, reading: Reading, nodes: Table | None = None) -> Graph:
    """`nodes` is the node table, if there is one, whose ids and degrees are evidence."""
    given, layout = reading.options.get("ends"), reading.options.get("edge_layout")
    if len(table.names) < 2:
        raise InputError(
            f"{table.name} has one column, but an edge needs two. If it has two, set {option('delimiter')}."
        )
    if given:
        ends = table.find(given[0]), table.find(given[1])
        if table.header == "absent" and ends == tuple(table.names[:2]):
            table = with_edge_header(table, reading, nodes)
            ends = table.names[0], table.names[1]
        return edge_lists.edge_list(table, ends, reading)
    if not named_ends(table.names) and (name := edge_lists.both_ends_column(table)):
        return edge_lists.cytoscape_list(table, name, reading)
    if layout in (None, "matrix") and (matrix := square_matrix(table, reading)):
        return matrix
    if table.header == "assumed" and len(table) < 3 and len(table.names) > _LONG_ROW:
        table = table.with_header_as_data()
    table = with_edge_header(table, reading, nodes)
    if layout == "two-rows" or (layout is None and _is_turned(table, reading)):
        return edge_lists.two_rows(table, reading)
    if layout in (None, "neighbours") and (columns := edge_lists.list_columns(table)):
        return edge_lists.of_neighbour_lists(table, columns, reading)
    is_list = layout in ("list", "neighbours") or named_ends(table.names) or contact_columns(table)
    if not is_list and (matrix := two_mode_matrix(table, reading)):
        return matrix
    if len(titled(table)) > 3 and not is_list and all(set(table.head(n)) <= {"0", "1"} for n in titled(table)[1:4]):
        raise InputError(
            f"{table.name} looks like a matrix, but its first column must label the rows, and the rest hold only "
            f"numbers. If it is an edge list, name the ends with {option('ends')}."
        )
    found = find_ends(table, reading, nodes)
    if len(found) > 2:
        return edge_lists.of_neighbour_columns(table, found, reading)
    if table.header == "absent":
        return edge_lists.bare_list(table, found, reading)
    return edge_lists.edge_list(table, found, reading)


def _is_turned(table: Table, reading: Reading) -> bool:
    """Whether the edges run along two long rows, with perhaps a third of weights."""
    if len(table) not in (2, 3) or len(table.names) <= 2 * len(table):
        return False
    cells = [cell for name in table.names for cell in table.head(name)[:2]]
    if not (table.header == "absent" or table.names[-1].isdecimal()) or not could_be_ids(cells) or len(set(cells)) < 3:
        return False
    return decide(
        reading,
        table.name,
        [
            Interpretation(True, "its rows hold the sources and the targets", option("edge_layout", "two-rows")),
            Interpretation(False, "each row is an edge", option("edge_layout", "list")),
        ],
        [Fact[bool]("they are few and long", lambda is_turned: is_turned and len(table.names) >= _LONG_ROW)],
    )
