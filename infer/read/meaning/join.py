"""Join a node table to a graph: find the column that holds its ids, or its labels, and match the rows to its nodes.

Overlap alone cannot say. Row numbers and ranks match any numbered graph, and beat the true ids if some of those have
no edge. So every match that comes close is weighed.
"""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from infer.read.cells.conditions import conditions, kept_rows
from infer.read.cells.ids import cell_ids, checked_ids, could_be_ids, numbered, positions, unique_rows
from infer.read.cells.names import DEGREE, ID, LABEL, TIME, first_named, folded
from infer.read.cells.numbers import numbers_or_gaps
from infer.read.cells.table import Column, Table, array_column, text_column
from infer.read.choices import Fact, Interpretation, decide
from infer.read.formats.graph import END_POINTS, KEY, Graph
from infer.read.meaning.lines import place_ids
from infer.read.meaning.two_mode import kind_names, with_kinds_in_ids
from infer.read.options import Reading
from percolation.errors import InputError, call, counted, listing, option, require_option
from percolation.graphs.network import Network
from percolation.support.arrays import Array

# Where networkx and igraph keep a node's real id, in a format that numbers the nodes.
_REAL_IDS = ("idattribute", "name", "label")
_NEARLY_ALL = 0.9
# Values of the option `graph_id` for ends that count the rows of the node table, and where each starts.
_ROWS_FROM = {"rows-from-0": 0, "rows-from-1": 1}


class Naming(NamedTuple):
    """An id for each of a graph's nodes. `name` is the value of the option `graph_id` that chooses it."""

    name: str
    ids: Array

    @property
    def is_own(self) -> bool:
        return self.name == KEY

    @property
    def is_label(self) -> bool:
        return folded(self.name) in _REAL_IDS


def namings(graph: Graph) -> list[Naming]:
    """The graph's own ids; each attribute that names every node once; and in a two-mode graph, each kind's ids."""
    found = [Naming(KEY, graph.ids)]
    table, rows = graph.attributes, graph.rows
    if table is not None and rows is not None and (rows >= 0).all():
        for name in table.names[1:]:
            if folded(name) in (*ID, *LABEL, *_REAL_IDS, "nxname"):
                ids = cell_ids(table.columns[name])[rows]
                if len(set(ids.tolist()) - {""}) == len(rows):
                    found.append(Naming(name, ids))
    if graph.first_kind and graph.ids.dtype == object:
        for kind in kind_names(graph):
            bare = np.array([node.removeprefix(f"{kind}:") for node in graph.ids], dtype=object)
            if not np.array_equal(bare, graph.ids):
                found.append(Naming(kind, bare))
    return found


def shifted(graph: Graph) -> list[Naming]:
    """Numbered nodes may be counted from 0 in one file, and from 1 in the other."""
    if graph.ids.dtype == object or not len(graph.ids):
        return []
    return [Naming("from-1", graph.ids + 1)] if graph.ids.min() == 0 else [Naming("from-0", graph.ids - 1)]


def real_ids(graph: Graph) -> Array:
    """The ids by which the user knows the nodes."""
    labels = [naming for naming in namings(graph) if naming.is_label] if graph.is_numbered else []
    return min(labels, key=lambda naming: _REAL_IDS.index(folded(naming.name))).ids if labels else graph.ids


class _Match(NamedTuple):
    """A column against one naming of the graph. `nodes` has each row's node or −1, and `overlap` counts the nodes."""

    column: str
    naming: Naming
    nodes: Array
    overlap: int
    is_counter: bool
    is_unique: bool

    @property
    def is_id(self) -> bool:
        return folded(self.column) in ID

    @property
    def is_named(self) -> bool:
        """A counter called index or label is as likely to be row numbers."""
        return self.is_id or (folded(self.column) in LABEL and not self.is_counter)


def _joins(match: _Match) -> bytes:
    return match.nodes.tobytes()


def find_key(
    table: Table, graph: Graph, reading: Reading, features: list[str], repeats: int = 1
) -> tuple[Table, str, Array]:
    """The table, its column of ids, and the graph's nodes as that column names them. An id may fill `repeats` rows."""
    given, wanted, ways = reading.options.get("id"), reading.options.get("graph_id"), namings(graph)
    if graph.end_columns == END_POINTS:
        return _by_position(table, graph, reading)
    if wanted in _ROWS_FROM:
        return _by_row_numbers(table, graph, reading)
    if wanted:
        require_option("graph_id", wanted, [*(naming.name for naming in ways + shifted(graph)), *_ROWS_FROM])
        ways = [naming for naming in ways + shifted(graph) if naming.name == wanted]
    full = min(len(table) // repeats, len(graph.ids))
    by_column: dict[str, list[_Match]] = {}
    matches: list[_Match] = []
    for name in [table.find(given)] if given else _could_be_keys(table, features, repeats):
        by_column[name] = _matches(table, name, ways, repeats)
        match = max(by_column[name], key=lambda match: (match.overlap, graph.is_numbered and match.naming.is_label))
        matches.append(match)
        if match.is_id and not match.is_counter and match.overlap >= full and len(ways) == 1:
            break
    best = max(matches, key=lambda match: match.overlap, default=None)
    is_lacking = best is None or (len(graph.ids) and best.overlap < (1 if given else full / 2))
    is_by_chance = best is not None and not best.is_named and not best.is_unique
    if best is not None and best.is_counter and not table.titles[best.column]:  # as a DataFrame's index is
        is_by_chance = best.overlap < len(graph.ids)
    if (is_lacking or is_by_chance) and not (given or wanted) and repeats == 1 and _row_starts(table, graph):
        return _by_row_numbers(table, graph, reading)
    if best is None or is_lacking:
        closest = f" The closest, {best.column!r}, holds {best.overlap:,} of them." if best and best.overlap else ""
        subject = f"Column {given!r} of {table.name} does not hold" if given else f"No column of {table.name} holds"
        raise InputError(
            f"{subject} the ids in {graph.name}, such as {listing(graph.ids[:3])}.{closest} Check that the files "
            f"belong together, or set {option('id')}, {option('ends')} or {option('encoding')}."
        )
    by_degrees = _by_degrees(table, graph, reading)
    column = _column(table, graph, _close(matches), by_degrees, reading)
    rivals = _close(by_column[column])
    if not wanted and len(rivals) == 1 and rivals[0].naming.is_own and rivals[0].overlap == len(graph.ids) - 1:
        rivals += [m for m in _matches(table, column, shifted(graph), repeats) if m.overlap == len(graph.ids)]
    naming = _naming(table, graph, rivals, by_degrees, reading)
    is_doubtful = not (given or wanted or rivals[0].is_named or rivals[0].is_counter)
    if is_doubtful and len(graph.ids) > _NEARLY_ALL * len(table):
        for flag in (option("graph_id", way) for way in _row_starts(table, graph)):
            reading.note(f"{table.name} was joined by {column!r}. If the ends count its rows instead, set {flag}.")
    reading.record(key=column)
    if not naming.is_own:
        reading.record(graph_key=naming.name)
    return table, column, naming.ids


def _by_position(table: Table, graph: Graph, reading: Reading) -> tuple[Table, str, Array]:
    places = place_ids(table, reading)
    if 2 * (found := len(set(places).intersection(graph.ids))) < min(len(table), len(graph.ids)):
        raise InputError(
            f"Only {found:,} rows of {table.name} lie where a line of {graph.name} ends, as at {graph.ids[0]}. "
            f"Both need the same coordinates, to ten digits. If two columns name the ends, set {option('ends')}."
        )
    return _by_added_key(table, "position", text_column(places), graph, reading)


def _row_starts(table: Table, graph: Graph) -> list[str]:
    """The ways in which the graph's ids could count the table's rows."""
    ids = graph.ids if graph.ids.dtype != object and len(graph.ids) else np.array([-1])
    return [way for way, start in _ROWS_FROM.items() if start <= ids.min() and ids.max() < start + len(table)]


def _by_row_numbers(table: Table, graph: Graph, reading: Reading) -> tuple[Table, str, Array]:
    """As tidygraph, sfnetworks and MATLAB write their edges. Unasked, the ends must run up to the last row."""
    ways, wanted = _row_starts(table, graph), reading.options.get("graph_id")
    if wanted and wanted not in ways:
        raise InputError(f"With {option('graph_id', wanted)}, {graph.name} has ends that are no row of {table.name}.")
    candidates = [Interpretation(w, f"its ends count the {w.replace('-', ' ')}", option("graph_id", w)) for w in ways]
    candidates.append(Interpretation("", "a column holds its ids, or the files do not belong together", option("id")))
    fitting = [way for way in ways if graph.ids.max() + 1 == _ROWS_FROM[way] + len(table)]
    evidence = [Fact[str]("they run up to the last row", lambda way: way in fitting)]
    way = decide(reading, f"The join of {graph.name} to {table.name}", candidates, evidence, stated=wanted)
    return _by_added_key(table, "row number", array_column(np.arange(len(table)) + _ROWS_FROM[way]), graph, reading)


def _by_added_key(table: Table, key: str, cells: Column, graph: Graph, reading: Reading) -> tuple[Table, str, Array]:
    """The files join by something that is no column. The nodes still go by their own names, if each has one."""
    reading.record(key=key)
    if name := reading.options.get("id") or first_named(table.names, ID + LABEL):
        names = cell_ids(table.columns[name := table.find(name)]).astype(str)
        if len(set(names) - {""}) == len(table):
            rows = positions(graph.ids, cell_ids(cells))[0]
            return table, name, np.where(rows < 0, graph.ids.astype(str), names[rows]).astype(object)
    return table.with_columns({f"({key})": cells}), f"({key})", graph.ids


def _could_be_keys(table: Table, features: list[str], repeats: int) -> list[str]:
    """The likeliest first. A column of fractions or of many repeats is no key, unless it is called one."""
    if table.names[0] == "index" and any(line.startswith("# index,") for line in table.comments):  # graph-tool
        return ["index"]
    usual, taken = ID + LABEL, {table.lookup(name) for name in features} | {first_named(table.names, DEGREE)}

    def is_possible(name: str) -> bool:
        cells = table.head(name)
        is_varied = 1.5 * repeats * len(set(cells)) > len(cells)
        if folded(name) in usual:
            return is_varied or folded(name) in ID
        return is_varied and name not in taken and could_be_ids([*filter(None, cells)])

    def rank(name: str) -> tuple[int, str]:
        return usual.index(folded(name)) if folded(name) in usual else len(usual) + bool(table.titles[name]), name

    return sorted(filter(is_possible, table.names), key=rank)


def _matches(table: Table, column: str, ways: list[Naming], repeats: int) -> list[_Match]:
    ids, (index,) = numbered([table.columns[column]])
    is_counter = bool(ids.dtype != object and (np.diff(ids[index]) == 1).all())
    is_unique = len(ids) * repeats >= len(table)
    found = [(naming, positions(ids, naming.ids)[0]) for naming in ways]
    return [_Match(column, way, nodes[index], int((nodes >= 0).sum()), is_counter, is_unique) for way, nodes in found]


def _close(matches: list[_Match]) -> list[_Match]:
    most = max(match.overlap for match in matches)
    close = [match for match in matches if 2 * match.overlap >= most]
    return [match for match in close if match.is_unique or match.is_id] or close


def _by_degrees(table: Table, graph: Graph, reading: Reading) -> Fact[_Match]:
    name = first_named(table.names, DEGREE)
    counted = cache(lambda: Network.from_edges(graph.ends, size=len(graph.ids)).degree)

    def fits(match: _Match) -> bool:
        stated = numbers_or_gaps(table, name, reading) if name and match.overlap else np.nan
        return bool(name and np.mean(stated == np.append(counted(), 0)[match.nodes]) > _NEARLY_ALL)

    return Fact(f"the degrees in {name!r} then fit the edges", fits)


def _column(table: Table, graph: Graph, close: list[_Match], by_degrees: Fact[_Match], reading: Reading) -> str:
    first = max([match for match in close if match.is_named] or close, key=lambda match: match.overlap)
    if first.is_named:
        close = [match for match in close if table.titles[match.column] or not match.is_counter]
    rivals = [match for match in close if _joins(match) != _joins(first)]
    is_ahead = not any(_is_as_likely(rival, first, table) for rival in rivals)

    def candidate(match: _Match) -> Interpretation[_Match]:
        column = f"the column {match.column!r}" if table.titles[match.column] else "the untitled column"
        return Interpretation(match, f"{column} holds the ids in {graph.name}", option("id", match.column))

    def is_by_label(match: _Match) -> bool:
        return graph.is_numbered and match.naming.is_label and match.is_named and match.overlap >= first.overlap

    reason = "it is titled so" if first.is_named else "it holds the most of them"
    evidence = [
        by_degrees,
        Fact("it holds the nodes' labels", is_by_label),
        Fact(reason, lambda match: match is first and is_ahead),
    ]
    return decide(reading, table.name, [*map(candidate, [first, *rivals])], evidence, _joins).column


def _is_as_likely(rival: _Match, key: _Match, table: Table) -> bool:
    if not key.is_named:
        return rival.overlap == key.overlap or (key.is_counter and not rival.is_counter)
    is_better = rival.overlap > key.overlap and bool(table.titles[rival.column]) and folded(rival.column) not in LABEL
    return is_better or (key.is_counter and rival.is_id and not rival.is_counter)


def _naming(table: Table, graph: Graph, close: list[_Match], by_degrees: Fact[_Match], reading: Reading) -> Naming:
    most = max(match.overlap for match in close)
    is_shifted = close[-1].naming.name.startswith("from-")

    def candidate(match: _Match) -> Interpretation[_Match]:
        name = match.naming.name
        is_count = name.startswith("from-")
        held = f"counts the nodes {name.replace('-', ' ')}" if is_count else f"holds the nodes' {name!r}"
        return Interpretation(match, f"{match.column!r} {held}", option("graph_id", name))

    def is_real(match: _Match) -> bool:
        return graph.is_numbered and match.overlap == most and (match.naming.is_label or is_shifted)

    evidence = [
        by_degrees,
        Fact("the graph's own ids only number its nodes", is_real),
        Fact("both have that title", lambda m: not m.naming.is_own and folded(m.column) == folded(m.naming.name)),
        Fact("far more ids then match", lambda match: is_shifted or match.overlap >= _NEARLY_ALL * most),
        Fact("that is the graph's own id", lambda m: m.naming.is_own and not (graph.is_numbered or is_shifted)),
    ]
    subject = f"The join of {table.name} and {graph.name}"
    return decide(reading, subject, [*map(candidate, close)], evidence, _joins).naming


class Join(NamedTuple):
    """For each distinct id of the column `key`: the id, its row in the `table`, and its node in the `graph` or −1.

    The graph has its nodes as that column names them.
    """

    table: Table
    graph: Graph
    key: str
    ids: Array
    rows: Array
    nodes: Array


def distinct_rows(table: Table, key: str, reading: Reading) -> tuple[Array, Array]:
    """Each id of the column, and its row."""
    ids, (index,) = checked_ids(table, [key])
    hint = f" If these are snapshots in time, use {call('forecast')}." if first_named(table.names, TIME) else ""
    rows = unique_rows(table, key, index, hint)
    if len(rows) < len(table):
        example = listing(ids[np.bincount(index) > 1][:3])
        reading.note(
            f"{table.name}: {len(table) - len(rows):,} rows repeat another and were merged, such as {example}."
        )
    return ids, rows


def joined(table: Table, graph: Graph, reading: Reading, features: list[str]) -> Join:
    """Without the nodes that the option `where` leaves out, and without their edges."""
    whole = with_kinds_in_ids(table, graph)
    rows = wanted_nodes(whole, reading)
    try:
        whole, key, labels = find_key(whole, graph, reading, features)
    except InputError:
        if rows is None:
            raise
        # Only the rows that are left may have one for each id, as in a table of several years.
        _, key, labels = find_key(whole.taken(rows), graph, reading, features)
        if key not in whole.columns:
            raise
    table, graph = whole if rows is None else whole.taken(rows), replace(graph, ids=labels)
    ids, own_rows = distinct_rows(table, key, reading)
    if rows is not None:
        is_unlisted = positions(labels, numbered([whole.columns[key]])[0])[0] < 0
        graph = graph.with_nodes((positions(labels, ids)[0] >= 0) | (is_unlisted & keeps_unlisted(reading)))
    return Join(table, graph, key, ids, own_rows, matched(table.name, ids, graph, reading))


def wanted_nodes(table: Table, reading: Reading) -> Array | None:
    """The rows that the option `where` keeps, or None for all of them."""
    given = conditions("where", reading.options.get("where"))
    if given and not table.names:
        raise InputError(f"{table.name} holds only edges. To keep some of them, set {option('edge_where')}.")
    rows = kept_rows(table, given, reading) if given else None
    if rows is not None and not len(rows):
        raise InputError(f"No row of {table.name} meets {' and '.join(option('where', each.text) for each in given)}.")
    return rows


def keeps_unlisted(reading: Reading) -> bool:
    """A node with no row has only empty cells, which pass COL!=A and no other condition."""
    return all(each.operator == "!=" and all(each.values) for each in conditions("where", reading.options.get("where")))


def matched(name: str, ids: Array, graph: Graph, reading: Reading) -> Array:
    nodes, loose = positions(ids, graph.ids)
    if loose:
        reading.note(
            f"{name} and {graph.name} join on {counted(len(loose), 'id')} spelled differently: {listing(loose, 2)}."
        )
    return nodes
