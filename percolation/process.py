"""The choices that define a percolation process. The command's help reads this file, so it imports nothing heavy."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

# The side of a threshold that goes.
Side: TypeAlias = Literal["above", "below"]
SIDES: tuple[Side, Side] = ("above", "below")
# A node or edge with no value gets one from P(F|k), always stays, or always goes.
Missing: TypeAlias = Literal["draw", "keep", "remove"]
MISSING: tuple[Missing, ...] = get_args(Missing)
Removes: TypeAlias = Literal["nodes", "edges"]
DirectedComponent: TypeAlias = Literal["strong", "in", "out"]
Component: TypeAlias = Literal["connected", "mutual"] | DirectedComponent

# The name of each component, and what it holds.
COMPONENTS = {
    "connected": ("giant component", "the largest component"),
    "strong": ("strong component", "the largest strong component"),
    "in": ("in-component", "the largest strong component, with all the nodes that reach it"),
    "out": ("out-component", "the largest strong component, with all the nodes that it reaches"),
    "mutual": ("mutual component", "the largest set that is connected within every layer, by its own members"),
}


@dataclass(frozen=True, kw_only=True)
class Process:
    """What an attack `removes` and, apart from it, the `component` that counts as joined. A mutual one has `layers`."""

    removes: Removes = "nodes"
    component: Component = "connected"
    layers: tuple[str, ...] | None = None

    @property
    def is_ordinary(self) -> bool:
        """Whether nodes are removed from one undirected layer, as in the paper."""
        return self.removes == "nodes" and self.component == "connected"

    @property
    def is_directed(self) -> bool:
        return self.component in get_args(DirectedComponent)

    @property
    def is_one_way(self) -> bool:
        """Whether a path in one direction is enough, so that the nodes do not fall into separate components."""
        return self.component in ("in", "out")

    @property
    def about_layers(self) -> str:
        """A sentence to append, if there are layers."""
        return "" if self.layers is None else f" The layers are {', '.join(self.layers)}."


ORDINARY = Process()
