"""Which columns of a table hold the ends of its edges: those titled so, those with the nodes' ids, or the first two."""

import itertools
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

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
    {*TIME, "valid", "since", "duration", "age", "years", "days", "hours", "minutes", "seconds", "type", "kind", "hour"}
    | {"weight", "weights", "w", "value", "count", "freq", "frequency", "score", "rating", "strength", "amount"}
    | {"cost", "price", "qty", "quantity", "total", "size", "volume", "length", "distance", "capacity", "flow"}
    | {"degree", "layer", "sign", "lat", "lon", "latitude", "longitude", "edge", "row", "fid", "gid", "objectid"}
)
_OWNER = (*ID, *LABEL, "ego", "egoid", "respondent", "source", "from")
_MOMENT = re.compile(r"(1[89]|20)\d\d|\d+[-/.:]\d+([-/.: ].*)?")
_MOST_KEYS, _MOST_COLUMNS = 30, 8
# Of all the ids in two columns that are an edge's ends, at least this share is usually in both.
LEAST_LIKENESS = 0.2
# One column, or one pair, is clearly ahead of another once it has this many times as many ids.
_CLEAR_LEAD = 1.5
# With no more distinct values than this, a column is as likely to hold flags, grades or months as nodes.
_FEW_IDS = 12
# So few rows, or distinct cells, show any pattern by chance.
_HANDFUL = 8


def titled(table: Table) -> list[str]:
    """The columns, less the row numbers of R and pandas."""
    has_row_numbers = table.header == "named" and len(table.names) > 2 and not table.titles[table.names[0]]
    return table.names[1:] if has_row_numbers else table.names


def is_positional(table: Table) -> bool:
    return table.header == "absent" or are_placeholders([table.titles[name] for name in titled(table)])


def _is_attribute(name: str) -> bool:
    return not _ATTRIBUTE.isdisjoint(words_of(name))


def _holds_ids(table: Table, name: str) -> bool:
    """Perhaps with gaps, but with no fractions, and not just an arrow."""
    return could_be_ids([*filter(None, table.head(name))]) and any(map(folded, table.head(name)))


def titled_pairs(table: Table) -> dict[Ends, str]:
    """The columns that are titled as two ends, and could be; with what their titles share."""
    pairs = sorted((twins(table.names) | named_ends(table.names)).items(), key=lambda item: (len(item[1]), item[0]))
    return {pair: stem for pair, stem in pairs if not stem or all(_holds_ids(table, name) for name in pair)}


def _bounds_a_time(table: Table, pair: Ends) -> bool:
    """As from and to may, beside two other columns that are the ends."""
    is_bound = folded(pair[0]) in ("from", "von", "start") and len(titled(table)) > 3
    return is_bound and all(_MOMENT.fullmatch(cell) for name in pair for cell in table.head(name) if cell)


def plainly_titled(table: Table) -> list[Ends]:
    """The pairs whose titles name nodes, as source and target or node1 and node2 do, and whose cells agree."""

    def is_plain(pair: Ends) -> bool:
        first, second = (set(table.head(name)) for name in pair)
        # A source may be a database, which has few values and is never a target.
        is_varied = min(len(first), len(second)) > _HANDFUL and could_be_ids([*(first | second) - {""}])
        if not is_varied and first.isdisjoint(second) and len(titled(table)) > 2:
            return False
        # Far from the start, such titles are as often those of a range or of a grid.
        is_vague = folded(pair[0]) in ("from", "von", "u", "i") and not set(pair) <= set(titled(table)[:3])
        return not (is_vague or folded(pair[0]) == "start" or _bounds_a_time(table, pair))

    return [pair for pair, stem in titled_pairs(table).items() if NODE_TITLE.fullmatch(stem) and is_plain(pair)]


class Overlap:
    """The ids that columns share, with each other and with the table of `nodes`, if there is one."""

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
        return self.shared(names) / max(len(self.ids(*names)), 1)

    def fewest(self, names: Sequence[str]) -> int:
        return min(len(self.ids(name)) for name in names)

    def are_sound(self, pair: Sequence[str]) -> bool:
        """Whether two columns pass as ends by themselves: they name many nodes, and some on both sides."""
        could_be = all(_holds_ids(self.table, name) and not _is_attribute(name) for name in pair)
        return could_be and len(self.ids(*pair)) > _FEW_IDS and self.likeness(pair) > LEAST_LIKENESS / 2

    @cached_property
    def are_first_two_sound(self) -> bool:
        return self.are_sound(titled(self.table)[:2])

    def coverage(self, names: Sequence[str]) -> float:
        """The share of the node table's ids that the columns hold; or 0, if one of them holds mostly others."""
        fitting = [ids for ids in self._keys if all(2 * len(self.ids(n) & ids) > len(self.ids(n)) for n in names)]
        return max((len(self.ids(*names) & ids) / len(self.ids(*names) | ids) for ids in fitting), default=0)

    @cached_property
    def _keys(self) -> list[set[str]]:
        """The ids in each column that could be the node table's key."""
        nodes = self.nodes or Table("", {}, range(0))
        heads = {name: nodes.head(name) for name in nodes.names[:_MOST_KEYS]}
        keys = [name for name, cells in heads.items() if folded(name) in ID or len(set(cells)) == len(cells)]
        keys = [name for name in keys if folded(name) in (*ID, *LABEL)] or keys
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


def find_ends(table: Table, reading: Reading, nodes: Table | None) -> Ends:
    """`nodes` is the node table, if there is one."""
    names, layout, overlap = titled(table), reading.options.get("edge_layout"), Overlap(table, nodes)
    pairs, plain = titled_pairs(table), plainly_titled(table)
    if len(names) == 2:
        return next(iter(pairs), tuple(names))
    if layout == "neighbours":
        return neighbour_columns(overlap) or _alike_columns(overlap) or tuple(names)
    readings = plain or _plausible_pairs(overlap)
    if not plain and layout is None and pairs.get(readings[0]) != "" and (neighbours := neighbour_columns(overlap)):
        are_contacts = CONTACT_TITLE.fullmatch(_stem(neighbours[1]))
        is_ragged = is_positional(table) and len({table.head(name).count("") for name in neighbours}) > 2
        evidence = [
            Fact[Ends]("they are titled as contacts", lambda ends: are_contacts and len(ends) > 2),
            Fact[Ends]("the rows differ in length", lambda ends: is_ragged and len(ends) > 2),
        ]
        return decide(reading, table.name, [_candidate(table, ends) for ends in (*readings, neighbours)], evidence)

    def holds_nodes(ends: Ends) -> bool:
        return overlap.coverage(ends) > 0.9 * max(map(overlap.coverage, readings))

    def is_after_a_label(ends: Ends) -> bool:
        is_shifted = readings[0] not in pairs and ends[0] == readings[0][1] and not is_positional(table)
        return is_shifted and overlap.likeness(readings[0]) < LEAST_LIKENESS

    evidence = [
        Fact("those hold the node table's ids", holds_nodes),
        Fact("those are the usual titles", lambda ends: ends in plain and not pairs[ends]),
        Fact("the other columns follow from them", lambda e: all(overlap.determines(e, other) for other in readings)),
        Fact("they come first", lambda ends: overlap.coverage(ends) and ends == tuple(names[:2]) and len(pairs)),
        Fact("they share the most ids", is_after_a_label),
    ]
    candidates = [_candidate(table, ends) for ends in readings]
    ends = decide(reading, table.name, candidates, evidence, lambda ends: (holds_nodes(ends), overlap.wiring(ends)))
    if len(readings) == 1 and not plain:
        reason = ", since those hold the node table's ids" if overlap.coverage(ends) else ""
        hint = f", or for a table of nodes {option('degree')}" if table.header == "absent" and nodes is None else ""
        reading.note(f"{table.name}: {candidates[0].meaning}{reason}. If not, set {option('ends')}{hint}.")
    return ends


def ends_flag(table: Table, ends: Ends) -> str:
    """A title with a comma would be split on the command line, so its position stands in."""
    return option("ends", tuple(str(table.names.index(name) + 1) if "," in name else name for name in ends))


def _candidate(table: Table, ends: Ends) -> Interpretation[Ends]:
    if len(ends) == 2:
        meaning, flag = f"the columns {ends[0]!r} and {ends[1]!r} are an edge's ends", ends_flag(table, ends)
    else:
        meaning, flag = f"each row links its {ends[0]!r} to {listing(ends[1:], 4)}", option("edge_layout", "neighbours")
    return Interpretation(ends, meaning, flag)


def _plausible_pairs(overlap: Overlap) -> list[Ends]:
    """Where no titles settle it: the plain choice, and then any pair that its cells leave as likely."""
    table, pairs = overlap.table, titled_pairs(overlap.table)
    times = [pair for pair in pairs if _bounds_a_time(table, pair)]
    taken = {name for pair in pairs if pairs[pair] or pair in times for name in pair}
    possible = [name for name in titled(table)[:_MOST_KEYS] if _holds_ids(table, name)]
    free = [name for name in possible if name not in taken and not _is_attribute(name)][:_MOST_COLUMNS]
    if len(free) > 2:  # a column that names each row once is the edge's own id
        free = [name for name in free if not (folded(name) in (*ID, *LABEL) and overlap.is_unique(name))]
    hinted = [pair for pair in pairs if pair not in times and not _is_attribute(pair[0]) and set(pair) <= set(possible)]
    others: list[Ends] = [pair for pair in itertools.combinations(free, 2) if {pair, pair[::-1]}.isdisjoint(hinted)]
    if len(hinted + others) < 2:
        return [*hinted, *others, *pairs, *itertools.combinations([*possible, *titled(table)][:2], 2)][:1]
    if any(map(overlap.coverage, hinted + others)):
        hinted, others = ([pair for pair in found if overlap.coverage(pair)] for found in (hinted, others))
    if others[:1] == [tuple(titled(table)[:2])] and overlap.are_first_two_sound:  # then x1 and x2 say too little
        hinted = [pair for pair in hinted if pair in named_ends(table.names)]
    hinted = [pair for pair in hinted if not pairs[pair] and overlap.are_sound(pair)] or hinted
    if not hinted:
        return [others[0], *(pair for pair in others[1:] if _outdoes(overlap, pair, others[0]))]

    def is_rival(pair: Ends) -> bool:
        """Titles such as from_zone and to_zone may be the ends, or only say something of them."""
        shared = max(map(overlap.shared, hinted))
        is_range = folded(hinted[0][0]) == "start" and pair == others[0] and set(pair).isdisjoint(hinted[0])
        if is_range or (overlap.are_names(pair) and not overlap.are_names(hinted[0]) and overlap.fewest(pair) > shared):
            return True
        return overlap.likeness(pair) > LEAST_LIKENESS and _CLEAR_LEAD * overlap.shared(pair) > shared

    return [*hinted, *filter(is_rival, others)]


def _outdoes(overlap: Overlap, pair: Ends, first: Ends) -> bool:
    """Whether the first two columns fail as ends beside this pair, as they do if one is a time or counts the rows."""
    likeness, shared = overlap.likeness(pair), overlap.shared(pair)
    if likeness < LEAST_LIKENESS or shared < (1 if overlap.are_names(pair) else 4):
        return False
    is_plain = first == tuple(titled(overlap.table)[:2]) and not is_positional(overlap.table)
    is_ahead = likeness > 2 * overlap.likeness(first) and 2 * shared >= overlap.fewest(first)
    if is_ahead and (first[1] in pair or not (is_plain and overlap.are_first_two_sound)):
        return True
    cells = overlap.table.head(first[0])
    is_counter = len(cells) > _HANDFUL and any(cells == [str(i + at) for i in range(len(cells))] for at in (0, 1))
    is_even = _CLEAR_LEAD * overlap.fewest(pair) > max(len(overlap.ids(name)) for name in pair)
    return is_counter and pair[0] == first[1] and is_even and overlap.fewest(pair) > _FEW_IDS


def _stem(title: str) -> str:
    words = [word for word in words_of(title) if not word.isdecimal()]
    return "".join(words[:-1] if len(words) > 1 and len(words[-1]) == 1 else words)


def neighbour_columns(overlap: Overlap) -> Ends | None:
    """A column of nodes, and a series such as friend1, friend2 and friend3 that holds their neighbours."""
    table, series = overlap.table, defaultdict(list)
    if is_positional(table):
        return _alike_columns(overlap)
    for name in titled(table):
        series[_stem(name)].append(name)
    for stem, names in sorted(series.items(), key=lambda item: not CONTACT_TITLE.fullmatch(item[0])):
        is_counted = any(not {"1", "01", "2", "a"}.isdisjoint(words_of(name)) for name in names)
        if not stem or len(names) < 2 or not is_counted or _is_attribute(names[0]):
            continue
        others = [n for n in table.names[:_MOST_KEYS] if not (n in names or _is_attribute(n)) and _holds_ids(table, n)]
        if not others or not all(could_be_ids([*filter(None, table.head(name))]) for name in names):
            continue
        likeness = {name: overlap.likeness((name, *names)) for name in others}
        owner = max(others, key=lambda name: (folded(name) in _OWNER, bool(table.titles[name]), likeness[name]))
        has_partner = overlap.are_first_two_sound and set(titled(table)[:2]).isdisjoint(names)
        if (has_partner and folded(owner) not in _OWNER) or "" in table.head(owner):
            continue
        are_many = len(overlap.ids(*names)) > max(2, LEAST_LIKENESS * len(overlap.ids(owner)))
        if CONTACT_TITLE.fullmatch(stem):
            is_plausible = likeness[owner] > LEAST_LIKENESS or len(names) > 2 or stem in ("alter", "target")
        else:
            is_plausible = likeness[owner] > 0.5 and overlap.is_unique(owner) and not (len(names) == 2 and twins(names))
        if are_many and is_plausible and (table.titles[owner] or len(names) > 2):
            return (owner, *names)
    return None


def _alike_columns(overlap: Overlap) -> Ends | None:
    """A first column that names each node once, and several more that hold its ids, perhaps with gaps."""
    owner, *others = titled(table := overlap.table)
    if not overlap.is_unique(owner) or len(table) <= _HANDFUL:
        return None

    def is_alike(name: str) -> bool:
        is_varied = _CLEAR_LEAD * len(overlap.ids(name)) > len(overlap.ids(others[0])) or "" in table.head(name)
        return is_varied and _CLEAR_LEAD * overlap.shared((name, owner)) > len(overlap.ids(name))

    alike = [name for name in others if not _is_attribute(name) and _holds_ids(table, name) and is_alike(name)]
    return (owner, *alike) if len(alike) > 1 else None
