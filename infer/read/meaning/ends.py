"""Which columns of a table hold the ends of its edges.

Titles speak first. Where they do not settle it, the ends are known by the ids that they share with each other, and
with the node table.
"""

import itertools
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np

from infer.read.cells.ids import could_be_ids, id_sample, numbered
from infer.read.cells.names import ID, LABEL, MISSING, TIME, are_placeholders, folded, named_ends, twins, words_of
from infer.read.cells.table import Table
from infer.read.choices import Fact, Interpretation, decide
from infer.read.options import Reading
from percolation.errors import listing, option
from percolation.support.arrays import Array

# Two columns; or more, where each row has a node and then its neighbours.
Ends = tuple[str, ...]

NODE_TITLE = re.compile(
    r"(node|vertex|v|n|gene|protein|bus|user|person|author|actor|station|stop|airport|junction|end)?"
    r"(id|name|idx|ip|addr|address)?"
)
# In the singular, since a column called friends or contacts as often counts them.
CONTACT_TITLE = re.compile(
    r".*(alter|friend|contact|nom|nominee|nomination|neighbou?r|peer|choice|advis[eo]r|target)(id|name)?"
)
# Words in the titles of what is said of an edge.
_ATTRIBUTE = frozenset(
    {*TIME, "valid", "since", "duration", "age", "years", "days", "hours", "minutes", "seconds", "type", "kind"}
    | {"weight", "weights", "w", "value", "count", "freq", "frequency", "score", "rating", "strength", "amount"}
    | {"cost", "price", "qty", "quantity", "total", "size", "volume", "length", "distance", "capacity", "flow"}
    | {"degree", "layer", "sign", "lat", "lon", "latitude", "longitude", "edge", "row"}
)
_MOMENT = re.compile(r"(1[89]|20)\d\d|\d+[-/.:]\d+([-/.: ].*)?")
_MOST_KEYS = 30
# The plausible readings, and the evidence that could choose among them.
_Case: TypeAlias = tuple[list[Ends], list[Fact[Ends]]]
_OWNER = (*ID, *LABEL, "ego", "egoid", "respondent", "source", "from")
_MOST_COLUMNS = 8
# Of all the ids in two columns that are an edge's ends, at least this share is usually in both.
_LEAST_LIKENESS = 0.2
# One pair of columns is clearly ahead of another once it shares this many times as many ids.
_CLEAR_LEAD = 1.5


def titled(table: Table) -> list[str]:
    """The columns, less the row numbers of R and pandas."""
    has_row_numbers = table.header == "named" and len(table.names) > 2 and not table.titles[table.names[0]]
    return table.names[1:] if has_row_numbers else table.names


def is_positional(table: Table) -> bool:
    return table.header == "absent" or are_placeholders([table.titles[name] for name in titled(table)])


def is_attribute(name: str) -> bool:
    return not _ATTRIBUTE.isdisjoint(words_of(name))


def holds_ids_or_gaps(table: Table, name: str) -> bool:
    return could_be_ids([*filter(None, table.head(name))])


def titled_pairs(table: Table) -> dict[Ends, str]:
    """The columns that are titled as two ends, and could be; with what their titles share."""
    found: dict[Ends, str] = {}
    for pair, stem in sorted((twins(table.names) | named_ends(table.names)).items()):
        if not stem or all(holds_ids_or_gaps(table, name) for name in pair):
            found[pair] = stem
    return found


def bounds_a_time(table: Table, pair: Ends) -> bool:
    """As from and to may, beside two other columns that are the ends."""
    if folded(pair[0]) not in ("from", "von", "start") or len(titled(table)) < 4:
        return False
    return all(_MOMENT.fullmatch(cell) for name in pair for cell in table.head(name) if cell)


def names_nodes(table: Table, pair: Ends, stem: str) -> bool:
    """As source and target do, or node1 and node2."""
    return bool(NODE_TITLE.fullmatch(stem)) and folded(pair[0]) != "start" and not bounds_a_time(table, pair)


def numbered_series(table: Table) -> dict[str, list[str]]:
    """Columns of ids whose titles differ only by a number or a last letter, by what they share. Contacts come first."""
    series = defaultdict(list)
    for name in titled(table):
        words = [word for word in words_of(name) if not word.isdecimal()]
        series["".join(words[:-1] if len(words) > 1 and len(words[-1]) == 1 else words)].append(name)
    return {
        stem: series[stem]
        for stem in sorted(series, key=lambda stem: (not CONTACT_TITLE.fullmatch(stem), stem))
        if stem and len(series[stem]) > 1 and all(holds_ids_or_gaps(table, name) for name in series[stem])
    }


def contact_columns(table: Table) -> list[str]:
    """Columns such as friend1, friend2 and friend3."""
    return next((names for stem, names in numbered_series(table).items() if CONTACT_TITLE.fullmatch(stem)), [])


class Overlap:
    """Each column is read once, when it is first asked about. `nodes` is the node table, if there is one."""

    def __init__(self, table: Table, nodes: Table | None) -> None:
        self.table, self.nodes = table, nodes
        self._ids: dict[str, set[str]] = {}

    def ids(self, *names: str) -> set[str]:
        for name in set(names) - self._ids.keys():
            found = id_sample(self.table.columns[name], len(self.table))
            self._ids[name] = {text for text in found if text.casefold() not in MISSING}
        return self._ids[names[0]] if len(names) == 1 else set().union(*(self._ids[name] for name in names))

    def shared(self, names: Sequence[str]) -> int:
        """The ids that are in the first column, and in any of the rest."""
        return len(self.ids(names[0]) & self.ids(*names[1:]))

    def likeness(self, names: Sequence[str]) -> float:
        return _jaccard(self.ids(names[0]), self.ids(*names[1:]))

    def likeness_to_nodes(self, names: Sequence[str]) -> float:
        """High if the columns together hold the node table's ids, and none of them holds others or only a few."""
        scores = (
            _jaccard(self.ids(*names), listed) * min(_jaccard(self.ids(name), listed) for name in names) ** 0.25
            for listed in self._listed
        )
        return float(max(scores, default=0))

    @cached_property
    def _listed(self) -> list[set[str]]:
        """The ids in each column that could be the node table's key."""
        nodes = self.nodes
        if nodes is None:
            return []
        heads = {name: nodes.head(name) for name in nodes.names[:_MOST_KEYS]}
        keys = [name for name, cells in heads.items() if folded(name) in ID or len(set(cells)) == len(cells)]
        if any(folded(name) in ID for name in keys):
            keys = [name for name in keys if nodes.titles[name]]
        return [id_sample(nodes.columns[name], len(self.table)) for name in keys if could_be_ids(heads[name])]

    def is_unique(self, name: str) -> bool:
        cells = self.table.head(name)
        return len(set(cells)) == len(cells)

    def are_names(self, names: Sequence[str]) -> bool:
        return not any(text.lstrip("-")[:1].isdigit() for text in self.ids(*names))

    def wiring(self, names: Sequence[str]) -> bytes:
        """The same for columns that give one network under other ids, as a name and a number do."""
        _, first, index = np.unique(self._cells(names), return_index=True, return_inverse=True)
        return first[index].tobytes()

    def determines(self, names: Sequence[str], others: Sequence[str]) -> bool:
        """Whether each id in `names` always has the same cell beside it in `others`, as a town has its county."""
        cells, beside = self._cells(names), self._cells(others)
        return len(np.unique(cells * (beside.max() + 1) + beside)) == int(cells.max()) + 1

    def _cells(self, names: Sequence[str]) -> Array:
        return np.column_stack(numbered([self.table.columns[name] for name in names])[1]).ravel().astype(np.int64)


def _jaccard(first: set[str], second: set[str]) -> float:
    shared = len(first & second)
    return shared / max(len(first) + len(second) - shared, 1)


def find_ends(table: Table, reading: Reading, nodes: Table | None) -> Ends:
    """`nodes` is the node table, if there is one."""
    names, layout = titled(table), reading.options.get("edge_layout")
    overlap = Overlap(table, nodes)
    if len(names) == 2:
        return next(iter(titled_pairs(table)), tuple(names))
    if layout == "neighbours":
        return _titled_neighbours(table, overlap) or _alike_neighbours(table, overlap) or tuple(names)
    readings, evidence = (_by_position if is_positional(table) else _by_titles)(table, overlap)
    if layout == "list":
        readings = [ends for ends in readings if len(ends) == 2] or [tuple(names[:2])]

    def fits_nodes(ends: Ends) -> bool:
        return overlap.likeness_to_nodes(ends) > 0.9 * max(map(overlap.likeness_to_nodes, readings))

    if all(len(ends) == 2 for ends in readings):
        evidence.insert(0, Fact("those hold the node table's ids", fits_nodes))
    candidates = [_candidate(ends) for ends in readings]
    ends = decide(reading, table.name, candidates, evidence, lambda ends: (fits_nodes(ends), overlap.wiring(ends)))
    if len(readings) == 1 and ends not in titled_pairs(table):
        hint = f", or for a table of nodes {option('degree')}" if table.header == "absent" and nodes is None else ""
        reading.note(f"{table.name}: {candidates[0].meaning}. If not, set {option('ends')}{hint}.")
    return ends


def _candidate(ends: Ends) -> Interpretation[Ends]:
    if len(ends) == 2:
        return Interpretation(ends, f"the columns {ends[0]!r} and {ends[1]!r} are an edge's ends", option("ends", ends))
    meaning = f"each row links its {ends[0]!r} to each of {listing(ends[1:], 4)}"
    return Interpretation(ends, meaning, option("edge_layout", "neighbours"))


def _possible(table: Table, names: list[str]) -> list[str]:
    """Columns that hold no fractions, no gaps, and not just an arrow."""
    heads = ((name, table.head(name)) for name in names)
    found = (name for name, cells in heads if could_be_ids(cells) and any(map(folded, cells)))
    return list(itertools.islice(found, _MOST_COLUMNS))


def _titled_neighbours(table: Table, overlap: Overlap) -> Ends | None:
    """A column of nodes, and a numbered series of columns with their neighbours, as in a survey."""
    for stem, series in numbered_series(table).items():
        others = _possible(table, [name for name in table.names if name not in series and not is_attribute(name)])
        if not others or (NODE_TITLE.fullmatch(stem) and len(series) == 2) or is_attribute(series[0]):
            continue
        likeness = {name: overlap.likeness((name, *series)) for name in others}
        owner = max(others, key=lambda name: (folded(name) in _OWNER, bool(table.titles[name]), likeness[name]))
        if CONTACT_TITLE.fullmatch(stem):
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

    alike = [name for name in others if not is_attribute(name) and holds_ids_or_gaps(table, name) and is_alike(name)]
    return (owner, *alike) if len(alike) > 1 else None


def _by_titles(table: Table, overlap: Overlap) -> _Case:
    pairs, contacts = titled_pairs(table), contact_columns(table)
    sure = [pair for pair, stem in pairs.items() if names_nodes(table, pair, stem)]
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
    likely = [pair for pair in pairs if not (is_attribute(pair[0]) or bounds_a_time(table, pair))]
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
    if tuple(name for name in names[:_MOST_COLUMNS] if holds_ids_or_gaps(table, name)) == first:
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
