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
    """A small table. An empty header means rows of a name and a value."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True, kw_only=True)
class Summary:
    """The answer in a sentence or two, its `basis` in a line, the numbers and formulas, and how far to trust them.

    `equations` gives the formulas as sympy expressions. It is called only to typeset them, since sympy loads slowly.
    """

    answer: Sequence[str]
    blocks: Sequence[Block]
    formulas: Block | None = None
    trust: Sequence[str] = ()
    basis: str = ""
    equations: Callable[[], Mapping[str, Any]] = dict

    @property
    def all_blocks(self) -> list[Block]:
        return [*self.blocks] if self.formulas is None else [*self.blocks, self.formulas]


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
