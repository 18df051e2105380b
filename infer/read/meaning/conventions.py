"""What the columns of other tools say of their rows.

Only a format's own marks of direction are obeyed. Any other convention changes nothing: a notice spells out the flag.
"""

import itertools
import re
from dataclasses import replace
from typing import Any

import numpy as np

from infer.options import as_list
from infer.read.cells.conditions import conditions, equal_to
from infer.read.cells.names import folded
from infer.read.cells.numbers import distinct, numbers_or_gaps
from infer.read.cells.table import HEAD_ROWS, Table, array_column
from infer.read.formats.graph import DIRECTED, WEIGHT, Graph
from infer.read.meaning.ends import ends_flag
from infer.read.options import Reading
from percolation.errors import InputError, call, counted, listing, option
from percolation.support.arrays import Array

# The edges' column that is 1 where one goes both ways. It is added only where direction is kept.
_TWO_WAY = "goes both ways"
_FALSE, _TRUE = r"0(\.0)?|f|false|n|no", r"1(\.0)?|t|true|y|yes"
_OFF = rf"{_FALSE}|closed|off(line)?|out.*|inactive|disabled|abandoned|retired|decommissioned|planned|proposed"
# By a column's title, the cells that mark a row.
_UNDIRECTED = {DIRECTED: rf"{_FALSE}|undirected", "type": "undirected|mutual"}  # GMNS, GraphML; Gephi, GEXF, Pajek
_BOTH_WAYS = {
    r"(is)?(oneway|unidirectional|directed|directional)(yn|flag|street)?": rf"{_FALSE}|b|both|",
    r"(is)?(twoway|bidir(ectional)?|both(ways|directions)|undirected|reversible)": _TRUE,
    r"(flow|traffic|traf|travel)?dir(ection)?(travel)?": r"0|b|both.*|none|two.?way|bidirectional|tw",
}
_OUT_OF_SERVICE = {
    r"(br|branch|line|link|pipe|operat[a-z]+|service|lifecycle)?status|(is)?(inservice|active|enabled|online)": _OFF,
    r"(is)?(underconstruction|outofservice|disabled|abandoned)": _TRUE,
}
_SOURCES = {r"(node)?(kind|type)": "reservoir|tank"}  # EPANET, WNTR
# Columns that name an edge or serve a program, and could not change an answer.
_BOOKKEEPING = re.compile(r"(edge|su|f)?id|(networkx)?key|label|(shared)?name|selected|graphics|geom(etry)?")
_NO_NODE = re.compile(r"(?i)0|-1|-9+|outlet|sink|sea|ocean|mouth|none|null|na")


def _marked(table: Table, usual: dict[str, str]) -> dict[str, tuple[list[str], Array]]:
    """For each column with a usual title: those of its cells that are marks, and the rows that have one."""
    found = {}
    for name in table.names:
        for marks in (marks for title, marks in usual.items() if re.fullmatch(title, folded(name))):
            texts, index = distinct(table.columns[name])
            is_mark = np.array([bool(re.fullmatch(marks, text.casefold())) for text in texts], dtype=bool)
            if "B" in texts:  # beside B for both, F is forwards
                is_mark &= np.array(texts) != "F"
            if is_mark.any():
                found[name] = sorted(set(itertools.compress(texts, is_mark))), is_mark[index]
    return found


def _named_in(flag: str, table: Table, reading: Reading) -> set[str | None]:
    given: Any = (reading.question | reading.options).get(flag)
    return {table.lookup(condition.column) for condition in conditions(flag, given)}


def marked_two_way(table: Table, is_directed: bool | None) -> Array:
    """The edges that go both ways: as was settled before, or else as the format marks them."""
    if _TWO_WAY in table.columns:
        return equal_to(table, _TWO_WAY, "1")
    marks = [rows for _, rows in _marked(table, _UNDIRECTED).values()]
    return np.asarray(np.any([np.full(len(table), is_directed is False), *marks], axis=0))


def with_two_way(graph: Graph, is_two_way: Array | None = None) -> Graph:
    """By default those that the format marks."""
    marks = marked_two_way(graph.edges, graph.is_directed) if is_two_way is None else is_two_way
    return replace(graph, edge_table=graph.edges.with_columns({_TWO_WAY: array_column(marks)}))


def with_direction_said(graph: Graph, two_way: tuple[str, ...], reading: Reading) -> Graph:
    """The user's conditions go before the format's marks. A notice says which way the other edges run."""
    table, ends = graph.edges, graph.end_columns
    is_two_way = marked_two_way(table, graph.is_directed)
    if two_way:
        is_two_way = np.any([each.rows(table, reading) for each in conditions("two_way", two_way)], axis=0)
        if not is_two_way.any():
            flags = " or ".join(option("two_way", text) for text in two_way)
            raise InputError(f"No edge of {graph.name} meets {flags}.")
    if is_two_way.all():
        reading.note(f"{graph.name} is undirected, so every link goes both ways, and the three components agree.")
    else:
        way = f"its {ends[0]!r} to its {listing(ends[1:], 3)}" if ends else "its source to its target, or row to column"
        but = f", but for {is_two_way.sum():,} that go both ways" if is_two_way.any() else ""
        turned = f" If it runs the other way, set {ends_flag(table, ends[::-1])}." if graph.is_edge_list else ""
        reading.note(f"{graph.name}: each link was taken to run from {way}{but}.{turned}")
    if not two_way and not is_two_way.any():
        hints = {name: f"{name}={','.join(marks)}" for name, (marks, _) in _marked(table, _BOTH_WAYS).items()}
        costs = [name for name in table.names if re.fullmatch(r"(reverse|rev|r)cost[a-z]?", folded(name))]  # pgRouting
        hints |= {name: f"{name}>=0" for name in costs if (numbers_or_gaps(table, name, reading) >= 0).any()}
        for name, condition in hints.items():
            flag = option("two_way", condition)
            reading.note(f"{graph.name}: {name!r} may say that some links go both ways. To follow it, set {flag}.")
    for name, (_, rows) in _marked(table, {"oneway": "-1|reverse"}).items():
        reading.note(f"{graph.name}: {name!r} may say that {rows.sum():,} links run backwards. If so, swap their ends.")
    return with_two_way(graph, is_two_way)


def note_out_of_service(table: Table, flag: str, what: str, reading: Reading) -> None:
    """Each row is a `what`, and `flag` is the option that keeps only some."""
    for name, (marks, rows) in _marked(table, _OUT_OF_SERVICE).items():
        if not rows.all() and name not in _named_in(flag, table, reading):
            condition = f"{name}!={','.join(marks)}"
            reading.note(
                f"{table.name}: {name!r} may mark {counted(rows.sum(), what)} as closed or out of service. They count "
                f"all the same. To leave them out, set {option(flag, condition)}."
            )


def note_sources(table: Table, reading: Reading) -> None:
    """For a question that was given no sources."""
    for name, (marks, rows) in _marked(table, _SOURCES).items():
        flag = option("sources", f"{name}={','.join(marks)}")
        reading.note(
            f"{table.name}: {name!r} marks {counted(rows.sum(), 'node')} as {' or '.join(marks)}, but S takes no "
            f"account of sources. For the share that they still supply, set {flag}."
        )


def note_outlet(graph: Graph, is_listed: Array | None, reading: Reading) -> None:
    """Rivers and trees mark their last edge by a code such as 0. `is_listed` marks the nodes of any node table."""
    if not graph.is_edge_list or (is_listed is not None and is_listed.all()):
        return
    is_source, is_target = graph.sides
    is_tree = is_source.sum() == len(graph.ends) > 2
    is_odd = is_target & ~is_source & is_tree if is_listed is None else ~is_listed & (is_source != is_target)
    for node in np.flatnonzero(is_odd)[:1000]:
        if _NO_NODE.fullmatch(code := str(graph.ids[node])):
            condition = f"{graph.end_columns[int(is_target[node])]}!={code}"
            reading.note(
                f"{graph.name}: {code!r} counts as a node, and joins all that link to it. If it only marks an outlet "
                f"or a root, set {option('edge_where', condition)}."
            )


def checked_values(table: Table, title: str, values: Array, reading: Reading) -> Array:
    """A feature's values, in which a number may stand for no value, or in MATPOWER's ratings for no limit."""
    least, where = np.fmin.reduce(values, initial=np.nan), f"{table.name}, column {title!r}"
    if np.isnan(least):
        raise InputError(f"{where} has no values.")
    if (codes := as_list(reading.options.get("na"))) and not np.isnan(values).any():
        reading.note(f"{where} has no cell {listing(codes)}, which {option('na')} names.")
    if re.fullmatch(r"-9{3,}", f"{least:g}"):
        reading.note(f"{where}: {least:g} counts as a value. If it means none, set {option('na', f'{least:g}')}.")
    elif least == 0 < np.nanmax(values) and re.fullmatch(r"rate[abc]", folded(title)):
        flags = f"{option('na', '0')} and {option('missing', 'keep')}"
        reading.note(f"{where}: 0 counts as a value. If it means that there is no limit, set {flags}.")
    return values


def note_edge_columns(graph: Graph, reading: Reading) -> None:
    """Record the role of each, and name those that tell the edges apart and are not used."""
    table, asked, use = graph.edges, reading.question, reading.use
    if graph.end_columns:
        roles = dict.fromkeys(graph.end_columns, "target") | {graph.end_columns[0]: "source"}
        reading.edge_columns.update(dict.fromkeys(table.shown_names, "edge attribute, not used") | roles)
    named = [*as_list(asked.get("edge_feature")), *filter(None, (use.feature, use.layer) if use else ())]
    named += as_list(asked.get("cost")) if use and use.feature else []
    used = {*map(table.lookup, named), *_marked(table, _UNDIRECTED)}
    used |= _named_in("edge_where", table, reading) | _named_in("two_way", table, reading)
    others = [name for name in table.shown_names if name not in (*used, *graph.end_columns, _TWO_WAY)]
    unused = [name for name in others if not _BOOKKEEPING.fullmatch(folded(name)) and table.varies(name)]
    if not unused:
        return
    notice = f"{graph.name}: the edges' {listing(unused, 6)} {'was' if len(unused) == 1 else 'were'} not used."
    start = table.sliced(0, HEAD_ROWS)
    numeric = [name for name in unused[:6] if np.isfinite(numbers_or_gaps(start, name, reading)).any()]
    if numeric and not asked:  # beside a question's own feature, the flag would fail
        flag = option("edge_feature", WEIGHT if WEIGHT in numeric else numeric[0])
        notice += f" To cut the edges on a value, use {call('simulate')} with {flag}."
    reading.note(notice)
