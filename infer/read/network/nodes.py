"""The nodes of one network: their degrees, their attributes, and their edges if those are known."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np

from infer.data.features import Feature
from infer.data.pairs import Pairs
from infer.data.positions import Positions
from infer.read.cells.conditions import read_feature, without_codes
from infer.read.cells.ids import numbered, positions
from infer.read.cells.names import DEGREE, folded
from infer.read.cells.numbers import NotNumbers, Numbers, distinct, labelled
from infer.read.cells.table import Table, array_column, text_column
from infer.read.meaning.conventions import checked_values
from infer.read.meaning.places import found_positions, given_places, read_positions, usual_places
from infer.read.meaning.roles import StatedDegrees, holds_ids
from infer.read.network.arcs import Arcs
from infer.read.options import Reading
from percolation.errors import InputError, call, counted, listing, option
from percolation.graphs.centrality import CENTRALITIES, centrality
from percolation.graphs.network import Network
from percolation.support.arrays import Array, floats


def as_mapping(values: Any) -> Any:
    """networkx's views, such as G.degree and G.nodes(data='age'), give pairs of a node and its value."""
    return dict(values) if type(values).__name__.endswith(("DegreeView", "NodeDataView")) else values


def aligned(given: Any, what: str, namings: list[Array], order: Array, reading: Reading) -> Array:
    """For each node, its entry in `given` or −1. A mapping or a pandas object goes by its labels.

    `namings` are the ways to name the nodes, the likeliest first, and `order` has each node's place in the input.
    """
    labels = list(given) if isinstance(given, Mapping) else list(given.index) if hasattr(given, "iloc") else None
    rows = None if labels is None else _by_label(labels, isinstance(given, Mapping), what, namings, order, reading)
    if rows is None and len(given) != order.max(initial=-1) + 1:
        raise InputError(f"There are {order.max(initial=-1) + 1:,} nodes, but {len(given):,} {what}.")
    return order if rows is None else rows


def _by_label(
    keys: list[Any], is_mapping: bool, what: str, namings: list[Array], order: Array, reading: Reading
) -> Array | None:
    """None for a Series that only numbers its rows, where those numbers are not the nodes."""
    labels, (index,) = numbered([text_column(keys)])
    nodes = max((positions(labels, ids)[0][index] for ids in namings), key=lambda nodes: (nodes >= 0).sum())
    is_numbered = not is_mapping and keys == list(range(len(keys)))
    if is_numbered and (nodes < 0).any():
        return None
    if len(labels) < len(keys):
        raise InputError(f"The {what} repeat labels, such as {listing(labels[np.bincount(index) > 1][:3])}.")
    if (nodes < 0).any():
        raise InputError(
            f"The {what} have {counted((nodes < 0).sum(), 'label')} that the network lacks, such as "
            f"{listing(labels[index][nodes < 0][:3])}. To go by the nodes' order instead, pass an array."
        )
    rows = np.full(len(order), -1)
    rows[nodes] = np.arange(len(keys))
    if is_numbered and not np.array_equal(rows, order):
        reading.note(f"The {what} were matched to the nodes by their index. To go by the nodes' order, pass an array.")
    return rows


def gathered(values: Array, rows: Array | None) -> Array:
    """The values in these rows, with NaN for the row −1. None stands for all the rows."""
    if rows is None:
        return values
    return np.asarray(np.concatenate([values, np.full((1, *values.shape[1:]), np.nan)])[rows])


def points_table(given: Any) -> Table:
    """Positions in an array, a DataFrame, or a mapping from each node to its coordinates."""
    points = list(given.values()) if isinstance(given, Mapping) else given
    try:
        if isinstance(points, list):
            size = max((len(point) for point in points if point is not None), default=0)
            points = [[np.nan] * size if point is None else point for point in points]
        coordinates = np.asarray(points, dtype=float)
    except (TypeError, ValueError):
        coordinates = np.empty(0)
    if coordinates.ndim != 2 or coordinates.shape[1] not in (2, 3):
        raise InputError("Positions must be two or three numbers for each node, in an array or a mapping.")
    titles = [str(title) for title in getattr(given, "columns", "xyz"[: coordinates.shape[1]])]
    return Table.of("the positions", titles, [array_column(axis) for axis in coordinates.T], 0)


def centrality_named(wanted: str) -> str | None:
    """The centrality that a user's word means, if any.

    >>> centrality_named("PageRank"), centrality_named("betweenness_centrality"), centrality_named("age")
    ('pagerank', 'betweenness', None)
    """
    name = folded(wanted).removesuffix("centrality")
    return name if name in CENTRALITIES else None


def centrality_values(network: Network, name: str, reading: Reading) -> Array:
    """A sample always has the same seed, so that every command sees the same values for one network."""
    values, sources = centrality(network, name, seed=0)
    reading.note("Each centrality that no column holds was computed from the edges, with no direction or weights.")
    if sources is not None:
        reading.note(
            f"Exact {name} would take minutes or more, so it was estimated from a sample: "
            f"the shortest paths from {sources:,} nodes of each large component."
        )
    if name == "eigenvector" and (vanishing := np.count_nonzero((values == 0) & (network.degree > 0))):
        reading.note(
            f"Eigenvector centrality is 0, or too small to compute, for {counted(vanishing, 'node')} with edges. "
            "They lie far from the densest part of the network, or apart from it, and count as tied."
        )
    return values


@dataclass(frozen=True, eq=False)
class Nodes:
    """`rows` gives each node's row in `table`, or −1; None means the table's own order.

    `roles` names the columns that are no feature, such as the id and the degree.
    """

    reading: Reading
    table: Table
    rows: Array | None
    degree: Array
    roles: dict[str, str]
    _: KW_ONLY
    ids: Array | None = None
    # Where a graph only numbers its nodes and `ids` are their labels, those numbers.
    other_ids: tuple[Array, ...] = ()
    # All the edges, or only some if `is_sample`; and the same as they were saved, if the reading has a use for that.
    edges: Network | None = None
    is_sample: bool = False
    arcs: Arcs | None = None
    # The degrees by direction or by layer, if the reading has a use for them and not all the edges are known.
    degree_parts: dict[str, Array] = field(default_factory=dict)
    # Where each entry stands for many nodes: how many, or its weight in a survey.
    weights: Array | None = None
    is_survey: bool = False
    snapshots: int | None = None
    # The nodes as they were read, before values that were given apart replaced their table.
    origin: "Nodes | None" = None
    read_columns: dict[str, Numbers] = field(default_factory=dict)

    @property
    def network(self) -> Network | None:
        return None if self.is_sample else self.edges

    @property
    def size(self) -> int:
        """The number of nodes. A survey has those that it asked."""
        if self.weights is not None and not self.is_survey:
            return int(self.weights.sum())
        return len(self.degree) or len(self.table if self.rows is None else self.rows)

    def with_stated(self, stated: StatedDegrees) -> "Nodes":
        """With the degrees that the table gives in their rows."""
        rows = slice(None) if self.rows is None else self.rows
        parts = {label: part[rows] for label, part in stated.parts.items()}
        return replace(self, degree=stated.total[rows], degree_parts=parts, roles=self.roles | stated.roles)

    @property
    def names(self) -> Array:
        """Each node's id or, if the table has none, its row of data."""
        if self.ids is not None:
            return self.ids
        return np.arange(self.size) if self.rows is None else self.rows

    def require_network(self, purpose: str) -> Network:
        if self.network is None:
            raise InputError(f"{purpose} needs all the edges. Give them with {option('edges')}, or use a graph file.")
        return self.network

    def numbers(self, name: str) -> Numbers:
        if name not in self.read_columns:
            self.read_columns[name] = read_feature(self.table, name, self.reading)
        return self.read_columns[name]

    def candidates(self) -> tuple[list[str], dict[str, str]]:
        """The columns that could be a feature, and for each other column the reason why not."""
        reasons = {name: self._objection(name) for name in self.table.names}
        return [name for name in reasons if not reasons[name]], {name: why for name, why in reasons.items() if why}

    def _objection(self, name: str) -> str | None:
        if name in self.roles or (not self.table.titles[name] and self.table.header != "absent"):
            return self.roles.get(name, "row names")
        try:
            numbers = self.numbers(name)
        except NotNumbers as error:
            return "text" if error.share < 0.5 else str(error)
        except InputError as error:
            return str(error)
        if np.isnan(numbers.values).all():
            return "empty"
        if self.origin is None and not numbers.is_date and holds_ids(self.table, name, numbers.values, self.reading):
            return "id"
        return None

    def column(self, wanted: str | None) -> str:
        """The feature's column. With none named, the only candidate, or else the only one of plain numbers or dates."""
        if wanted is not None:
            computed = "degree" if folded(wanted) in DEGREE else centrality_named(wanted)
            return self.table.lookup(wanted) or computed or self._find(wanted)
        usable, reasons = self.candidates()
        faults = {name: reason for name, reason in reasons.items() if reason.startswith(self.table.name)}
        places = self.position_columns()
        lesser = [name for name in usable if name in places or self.numbers(name).is_boolean]
        likely = [name for name in [*usable, *faults] if name not in lesser and name not in places] or usable
        likely = [name for name in likely if name in faults or not self.numbers(name).is_worded] or likely
        if len(likely) > 1:
            raise InputError(
                f"{self.table.name} has several possible features: {listing([*usable, *faults], 30)}. "
                f"Choose with {option('feature')}."
            )
        if not likely:
            hints = [*dict.fromkeys(self.table.unread.values()), *faults.values()]
            if texts := self._categorical_columns():
                hints.append(f"For categories such as {listing(texts, 3)}, use {call('categories')}.")
            lack = f"{self.table.name} has no node attribute of numbers or dates to use as the feature."
            raise InputError(" ".join([lack, *hints]))
        if likely[0] in faults:
            raise InputError(faults[likely[0]])
        others = [name for name in usable if name != likely[0]]
        apart = f" apart from {listing(others)}" if others else ""
        self.reading.note(f"{likely[0]!r} is the only possible feature{apart}, so it was used.")
        return likely[0]

    def _find(self, wanted: str) -> str:
        if not self.table.names:
            raise InputError(
                f"{self.table.name} holds only edges, so no node has {wanted!r}. Give the node table first, "
                f"and this with {option('edges')}."
            )
        return self.table.find(wanted)

    def values(self, wanted: str | None) -> tuple[Feature, Array]:
        """One value for each node, or NaN."""
        name = self.column(wanted)
        if name in CENTRALITIES and name not in self.table.columns:
            return Feature(name), self._centrality(name)
        if name not in self.table.columns or self.roles.get(name) == "degree":
            return Feature(name), floats(self.degree)
        try:
            numbers = self.numbers(name)
        except NotNumbers as error:
            is_categorical = error.share < 0.5 and self._repeats_itself(name)
            hint = f" For a feature of categories, use {call('categories')}." if is_categorical else ""
            raise InputError(f"{error}{hint}") from None
        values = checked_values(self.table, name, gathered(numbers.values, self.rows), self.reading)
        return Feature(name, numbers.is_date, numbers.unit), values

    def _centrality(self, name: str) -> Array:
        if name not in self.read_columns:
            network = self.require_network(f"{self.table.name} has no column {name!r}, and computing it")
            self.read_columns[name] = Numbers(centrality_values(network, name, self.reading))
        return self.read_columns[name].values

    def pairs(self, wanted: str | None) -> tuple[Feature, Pairs]:
        feature, values = self.values(wanted)
        return feature, Pairs.weighted(self.degree, values, self.weights, is_survey=self.is_survey)

    def _repeats_itself(self, name: str) -> bool:
        return len(distinct(self.table.columns[name])[0]) <= max(len(self.table) / 2, 2)

    def _categorical_columns(self) -> list[str]:
        usable, reasons = self.candidates()
        texts = [name for name, reason in reasons.items() if reason == "text"]
        return [*filter(self._repeats_itself, texts), *(name for name in usable if self.numbers(name).is_boolean)]

    def categories(self, wanted: str | None) -> tuple[str, list[str], Array]:
        """The column, its distinct labels in order, and each node's index among them, or NaN."""
        if wanted is None:
            texts = self._categorical_columns()
            if len(texts) != 1:
                shown = listing(texts or self.table.shown_names, 30)
                raise InputError(f"Choose the column of categories with {option('feature')}: {shown}.")
            wanted = texts[0]
            self.reading.note(f"{wanted!r} is the only column of categories, so it was used.")
        if centrality_named(wanted) == "core" and self.table.lookup(wanted) is None:
            shells, codes = np.unique(self._centrality("core"), return_inverse=True)
            return "core", [f"{shell:.0f}" for shell in shells], floats(codes)
        name = self._find(wanted)
        labels, codes = labelled(without_codes(self.table, name, self.reading), name, self.reading)
        return name, labels, gathered(np.where(codes < 0, np.nan, codes), self.rows)

    def entries_in(self, given: Any, what: str) -> Array:
        """For each node, its entry in something that was given apart from the nodes, or −1."""
        order = self.rows if self.rows is not None and len(self.table) else np.arange(len(self.degree))
        namings = [*self.other_ids, order if self.ids is None else self.ids]
        return aligned(given, what, namings, order, self.reading)

    def position_columns(self) -> set[str]:
        given: Any = self.reading.options.get("positions")
        if _names_columns(given) and given != "none" and self.origin is None:
            return set(given_places(self.table, given))
        return {name for columns in usual_places(self.table) for name in columns}

    def positions(self) -> Positions | None:
        """Those that the option `positions` gives, or else those that have the usual titles."""
        given = as_mapping(self.reading.options.get("positions"))
        if self.origin is not None:
            return self.origin.positions()
        if given is None:
            found = found_positions(self.table, self.reading)
        elif not _names_columns(given):
            table = points_table(given)
            found = read_positions(table, tuple(table.names), self.reading, may_guess=False)
            return replace(found, coordinates=gathered(found.coordinates, self.entries_in(given, "positions")))
        elif given == "none":
            return None
        else:
            found = read_positions(self.table, given_places(self.table, given), self.reading)
        return found and replace(found, coordinates=gathered(found.coordinates, self.rows))


def _names_columns(given: Any) -> bool:
    return isinstance(given, str) or (isinstance(given, tuple | list) and all(isinstance(name, str) for name in given))


def repeated_nodes_notice(runs: int) -> tuple[str, ...]:
    """For several runs of a dynamics on one network."""
    if runs <= 1:
        return ()
    return (f"The same nodes count {runs} times, once for each run, so bands will be too narrow.",)
