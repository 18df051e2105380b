"""What a result hands over to be shown: plain text, tables, and functions that draw."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from infer.data.positions import Positions
    from percolation.support.arrays import Array

# A plot of ranked rows shows this many.
MOST_RANKED = 30


class Block(NamedTuple):
    """A small table. An empty header means rows of a name and a value. It may hold only the first of `total` rows."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    total: int = 0

    def cut(self, *, rows: int | None = None, columns: int | None = None) -> "Block":
        kept = [row[:columns] for row in self.rows[:rows]]
        return Block(self.title, self.header[:columns], kept, max(self.total, len(self.rows)))

    @property
    def caption(self) -> str:
        if self.total <= len(self.rows):
            return self.title
        return f"{self.title + ': the' if self.title else 'The'} first {len(self.rows)} of {self.total:,}"


class Equation(NamedTuple):
    """A formula's `label`, such as μ(k), its `text`, and where that came from. `name` is what Python calls it.

    `sympy` gives it as an expression, unless it is a table. It is called only to typeset, since sympy loads slowly.
    """

    label: str
    text: str
    source: str = ""
    constants: str = ""
    warnings: Sequence[str] = ()
    name: str = ""
    sympy: Callable[[], Any] | None = None


class Formulas(NamedTuple):
    title: str
    equations: Sequence[Equation]

    @property
    def block(self) -> Block:
        rows = []
        for each in self.equations:
            rows.append([each.label, f"{each.text}  [{each.source}]" if each.source else each.text])
            rows += [["", line] for line in (each.constants, *each.warnings) if line]
        return Block(self.title, [], rows)


class Brief(NamedTuple):
    """What one screen has room for, beside the answer: short tables, and a few sentences under them."""

    blocks: Sequence[Block]
    remarks: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class Summary:
    """The `answer`, the verdict against `chance`, and the `basis` of both, each in a few sentences.

    Then come the tables, the formulas, and how far to trust them. Unless all is asked for, any `brief` replaces those.
    """

    answer: Sequence[str]
    chance: Sequence[str] = ()
    basis: str = ""
    blocks: Sequence[Block] = ()
    formulas: Formulas | None = None
    trust: Sequence[str] = ()
    brief: Brief | None = None


class Panel(NamedTuple):
    """`draw` takes a matplotlib axes."""

    caption: str
    draw: Callable[[Any], Any]
    height: float = 3.7


@dataclass(frozen=True, kw_only=True)
class Readout:
    """The points of the first panel's curve, which a report's reader can step through, and what each one reads."""

    x: Sequence[float]
    y: Sequence[float]
    start: int
    label: str
    readings: Mapping[str, Sequence[str]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Scene:
    """A network to draw. `states` has a mask of the nodes for each state, and `sources` is one too.

    Where edges are removed there is `is_edge_lost`, and any `chosen` parts are edges. Those have their `names`.
    """

    positions: "Positions"
    edges: "Array"
    states: Mapping[str, "Array"]
    is_edge_lost: "Array | None"
    sources: "Array | None"
    chosen: "Array | None" = None
    names: Sequence[Any] = ()


class Frames(NamedTuple):
    """The scenes that a report's slider steps through, a title for each, and the one at which it starts."""

    scenes: Sequence[Scene]
    titles: Sequence[str]
    start: int


class NodeTable(NamedTuple):
    """A row for each node."""

    columns: dict[str, Any]
    positions: "Positions | None"
    notices: Sequence[str]


@dataclass(frozen=True, kw_only=True)
class NodeViews:
    """The nodes one by one: as a `table`, on any `map`, and in `frames` at other thresholds.

    The notices `about_positions` matter only where those are shown. If it `has_all_edges`, they serve nothing else.
    """

    table: Callable[[], NodeTable]
    map: Panel | None
    frames: Callable[[], Frames | None] | None
    about_positions: Sequence[str]
    has_all_edges: bool


def ranking_height(rows: int) -> float:
    return 1.6 + 0.3 * min(rows, MOST_RANKED)


@dataclass(frozen=True, kw_only=True)
class Presentation:
    """`panels` are the plots of the answer, the main one first. `diagnostics` complete the figure.

    A result with a `title` has a report, which folds the diagnostics away, and adds its `checks` to them.
    `tables` has the columns of each CSV file, by its name. `files` describes what was read, and `definition` S.
    """

    summary: Summary
    tables: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    panels: Sequence[Panel] = ()
    diagnostics: Sequence[Panel] = ()
    title: str | None = None
    checks: Sequence[Panel] = ()
    readout: Callable[[], Readout] | None = None
    files: Sequence[Mapping[str, str]] = ()
    definition: str = ""
    nodes: NodeViews | None = None
