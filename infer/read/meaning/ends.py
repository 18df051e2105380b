"""Which columns of a table hold the ends of its edges.

Titles speak first. Where they do not settle it, the ends are known by the ids that they share with each other, and
with the node table.
"""

import itertools
from typing import TypeAlias

from infer.read.cells.ids import could_be_ids
from infer.read.cells.names import ID, LABEL, folded
from infer.read.cells.table import Table
from infer.read.choices import Candidate, Fact, decide
from infer.read.meaning import edge_titles as titles
from infer.read.meaning.edge_titles import Ends, is_attribute, titled
from infer.read.meaning.overlap import Overlap
from infer.read.options import Reading
from percolation.errors import listing, option

# The plausible readings, and the evidence that could choose among them.
_Case: TypeAlias = tuple[list[Ends], list[Fact[Ends]]]

_OWNER = (*ID, *LABEL, "ego", "egoid", "respondent", "source", "from")
_MOST_COLUMNS = 8
# Of all the ids in two columns that are an edge's ends, at least this share is usually in both.
_LEAST_LIKENESS = 0.2
# One pair of columns is clearly ahead of another once it shares this many times as many ids.
_CLEAR_LEAD = 1.5


def find_ends(table: Table, reading: Reading, nodes: Table | None) -> Ends:
    """`nodes` is the node table, if there is one."""
    names, layout = titled(table), reading.options.get("edge_layout")
    overlap = Overlap(table, nodes)
    if len(names) == 2:
        return next(iter(titles.titled_pairs(table)), tuple(names))
    if layout == "neighbours":
        return _titled_neighbours(table, overlap) or _alike_neighbours(table, overlap) or tuple(names)
    readings, evidence = (_by_position if titles.is_positional(table) else _by_titles)(table, overlap)
    if layout == "list":
        readings = [ends for ends in readings if len(ends) == 2] or [tuple(names[:2])]

    def fits_nodes(ends: Ends) -> bool:
        return overlap.likeness_to_nodes(ends) > 0.9 * max(map(overlap.likeness_to_nodes, readings))

    if all(len(ends) == 2 for ends in readings):
        evidence.insert(0, Fact("those hold the node table's ids", fits_nodes))
    candidates = [_candidate(ends) for ends in readings]
    ends = decide(reading, table.name, candidates, evidence, lambda ends: (fits_nodes(ends), overlap.wiring(ends)))
    if len(readings) == 1 and ends not in titles.titled_pairs(table):
        hint = f", or for a table of nodes {option('degree')}" if table.header == "absent" and nodes is None else ""
        reading.note(f"{table.name}: {candidates[0].meaning}. If not, set {option('ends')}{hint}.")
    return ends


def _candidate(ends: Ends) -> Candidate[Ends]:
    if len(ends) == 2:
        return Candidate(ends, f"the columns {ends[0]!r} and {ends[1]!r} are an edge's ends", option("ends", ends))
    meaning = f"each row links its {ends[0]!r} to each of {listing(ends[1:], 4)}"
    return Candidate(ends, meaning, option("edge_layout", "neighbours"))


def _possible(table: Table, names: list[str]) -> list[str]:
    """Columns that hold no fractions, no gaps, and not just an arrow."""
    heads = ((name, table.head(name)) for name in names)
    found = (name for name, cells in heads if could_be_ids(cells) and any(map(folded, cells)))
    return list(itertools.islice(found, _MOST_COLUMNS))


def _titled_neighbours(table: Table, overlap: Overlap) -> Ends | None:
    """A column of nodes, and a numbered series of columns with their neighbours, as in a survey."""
    for stem, series in titles.numbered_series(table).items():
        others = _possible(table, [name for name in table.names if name not in series and not is_attribute(name)])
        if not others or (titles.NODE.fullmatch(stem) and len(series) == 2) or is_attribute(series[0]):
            continue
        likeness = {name: overlap.likeness((name, *series)) for name in others}
        owner = max(others, key=lambda name: (folded(name) in _OWNER, bool(table.titles[name]), likeness[name]))
        if titles.CONTACT.fullmatch(stem):
            is_theirs = bool(table.titles[owner]) and likeness[owner] > _LEAST_LIKENESS
            is_plausible = is_theirs or len(series) > 2 or stem in ("alter", "target")
        else:
            is_theirs = likeness[owner] > 0.5 and overlap.is_unique(owner)
            is_plausible = is_theirs and (bool(table.titles[owner]) or len(series) > 2)
        if is_plausible:
            return (owner, *series)
    return None


def _alike_neighbours(table: Table, overlap: Overlap) -> Ends | None:
    """A first column that names each node once, and several more that hold its ids, perhaps with gaps."""
    owner, *others = titled(table)
    if is_attribute(owner) or not overlap.is_unique(owner) or len(table) <= _MOST_COLUMNS:
        return None

    least = max(_LEAST_LIKENESS, overlap.likeness((owner, others[0])) / 2)

    def is_alike(name: str) -> bool:
        is_inside = _CLEAR_LEAD * overlap.shared((name, owner)) > len(overlap.ids(name))
        return is_inside and (overlap.likeness((owner, name)) > least or "" in table.head(name))

    alike = [
        name for name in others if not is_attribute(name) and titles.holds_ids_or_gaps(table, name) and is_alike(name)
    ]
    return (owner, *alike) if len(alike) > 1 else None


def _by_titles(table: Table, overlap: Overlap) -> _Case:
    pairs, contacts = titles.titled_pairs(table), titles.contact_columns(table)
    sure = [pair for pair, stem in pairs.items() if titles.names_nodes(table, pair, stem)]
    if (contacts or not sure) and (neighbours := _titled_neighbours(table, overlap)):
        by_title = Fact[Ends]("they are titled as contacts", lambda ends: contacts and len(ends) > 2)
        return [neighbours, next(iter(pairs), neighbours[:2])], [by_title]
    if sure:
        return sorted(pairs, key=lambda pair: (pair not in sure, len(pairs[pair]))), [
            Fact("those are the usual titles", lambda ends: ends in sure and not pairs[ends]),
            Fact("their titles name nodes", lambda ends: ends in sure),
        ]
    in_pairs = {name for pair in pairs for name in pair}
    free = _possible(table, [name for name in titled(table) if name not in in_pairs and not is_attribute(name)])
    if len(free) > 2:  # a column that names each row once is the edge's own id
        free = [name for name in free if not (folded(name) in (*ID, *LABEL) and overlap.is_unique(name))]
    others: list[Ends] = list(itertools.combinations(free, 2))
    likely = [pair for pair in pairs if not (is_attribute(pair[0]) or titles.bounds_a_time(table, pair))]
    if likely or (pairs and not others):
        return _by_doubtful_titles(likely or list(pairs), others, overlap)
    if neighbours := _alike_neighbours(table, overlap):
        return [neighbours, *(others or [neighbours[:2]])], []
    return _by_shared_ids(others or list(itertools.combinations(titled(table)[:_MOST_COLUMNS], 2)), overlap)


def _by_doubtful_titles(pairs: list[Ends], others: list[Ends], overlap: Overlap) -> _Case:
    """Titles such as from_zone and to_zone may be the ends, or only say something of them."""
    shared = max(map(overlap.shared, pairs))

    def is_rival(pair: Ends) -> bool:
        if overlap.are_names(pair) and min(len(overlap.ids(name)) for name in pair) > shared:
            return True
        return overlap.likeness(pair) > _LEAST_LIKENESS and _CLEAR_LEAD * overlap.shared(pair) > shared

    readings = [*pairs, *filter(is_rival, others)]

    def determines_the_rest(ends: Ends) -> bool:
        return overlap.shared(ends) > 0 and all(overlap.determines(ends, other) for other in readings)

    return readings, [Fact("the other columns follow from them", determines_the_rest)]


def _by_shared_ids(readings: list[Ends], overlap: Overlap) -> _Case:
    def hold_names(ends: Ends) -> bool:
        fewest = min(len(overlap.ids(name)) for name in ends)
        return overlap.are_names(ends) and fewest >= max(map(overlap.shared, readings))

    def share_most(ends: Ends) -> bool:
        is_ahead = _CLEAR_LEAD * overlap.shared(ends) > max(map(overlap.shared, readings))
        return is_ahead and overlap.likeness(ends) > _LEAST_LIKENESS

    return readings, [Fact("they hold names", hold_names), Fact("they share the most ids", share_most)]


def _by_position(table: Table, overlap: Overlap) -> _Case:
    """The ends come first by convention, unless two other columns look more like them."""
    names = titled(table)
    first: Ends = (names[0], names[1] if any(map(folded, table.head(names[1]))) else names[2])  # past an arrow
    if tuple(name for name in names[:_MOST_COLUMNS] if titles.holds_ids_or_gaps(table, name)) == first:
        return [first], []
    is_counter = overlap.is_unique(first[0]) and len(table) > _MOST_COLUMNS
    fewest = min(len(overlap.ids(name)) for name in first)

    def is_rival(pair: Ends) -> bool:
        shared = overlap.shared(pair)
        if pair == first or overlap.likeness(pair) < _LEAST_LIKENESS or shared < (1 if overlap.are_names(pair) else 4):
            return False
        are_apart = 2 * overlap.shared(first) < fewest or 4 * fewest < shared
        if are_apart and shared > _CLEAR_LEAD * overlap.shared(first):
            return True
        return is_counter and first[0] not in pair and 2 * overlap.likeness(pair) > overlap.likeness(first)

    readings = [first, *filter(is_rival, itertools.combinations(_possible(table, names), 2))]
    if neighbours := _alike_neighbours(table, overlap):
        is_ragged = len({table.head(name).count("") for name in neighbours}) > 2
        return [*readings, neighbours], [Fact("the rows differ in length", lambda ends: is_ragged and len(ends) > 2)]
    return readings, []
