"""What S counts on what an attack leaves. The command's help reads this file, so it imports nothing heavy."""

from importlib import import_module
from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol, TypeAlias, cast, get_args

from percolation.process import Process

if TYPE_CHECKING:
    from percolation.graphs.system import System
    from percolation.support.arrays import Array

# To add a measure, write a module of its name in this folder and list it here.
MeasureName: TypeAlias = Literal["largest", "supply", "pairs", "efficiency"]
MEASURES: tuple[MeasureName, ...] = get_args(MeasureName)


class Words(NamedTuple):
    """What S is called on axes, a sentence that defines it, and the `subject` that is said to collapse."""

    name: str
    definition: str
    subject: str = "the network"


class Measure(Protocol):
    """A module that answers one question: how much of this network is left, from 0 to 1?

    Where it can only sample, `after` and `along` give an entry or a row for each of several independent samples.
    """

    def words(self, process: Process, has_demand: bool) -> Words: ...

    def collapse_level(self, size: int, linked: int) -> float:
        """The S at which a network has collapsed, if `linked` of its `size` nodes have the links to be joined."""

    def sweep_cost(self, system: "System") -> int:
        """The work of one call of `along`, in edges of an ordinary sweep."""

    def after(self, system: "System", stays: "Array") -> "float | Array":
        """S when only the parts that are marked in `stays` are left."""

    def along(self, system: "System", order: "Array", sweeps: int) -> "Array":
        """S when the first 0, 1, 2 ... parts of `order` are gone. The caller makes `sweeps` such calls in all."""


def follows_paths(name: str, process: Process) -> bool:
    """Whether it needs a search from every node, so that a large network gets a sample of those, and none a theory."""
    return name == "efficiency" or (name == "pairs" and process.is_one_way)


def measure_named(name: str) -> Measure:
    return cast(Measure, import_module(f"{__name__}.{name}"))
