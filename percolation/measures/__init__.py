"""What S counts on what an attack leaves. The command's help reads this file, so it imports nothing heavy."""

from importlib import import_module
from typing import TYPE_CHECKING, Literal, Protocol, TypeAlias, cast, get_args

from percolation.process import Process

if TYPE_CHECKING:
    from percolation.graphs.system import System
    from percolation.support.arrays import Array

# To add a measure, write a module of its name in this folder and list it here.
MeasureName: TypeAlias = Literal["largest"]
MEASURES: tuple[MeasureName, ...] = get_args(MeasureName)


class Measure(Protocol):
    """A module that answers one question: how much of this network is left, from 0 to 1?"""

    def name(self, process: Process) -> str:
        """What S is called in sentences and on axes."""

    def collapse_level(self, size: int, linked: int) -> float:
        """The S at which a network has collapsed, if `linked` of its `size` nodes have the links to be joined."""

    def after(self, system: "System", stays: "Array") -> float:
        """S when only the parts that are marked in `stays` are left."""

    def along(self, system: "System", order: "Array", sweeps: int) -> "Array":
        """S when the first 0, 1, 2 ... parts of `order` are gone. The caller makes `sweeps` such calls in all."""


def measure_named(name: str) -> Measure:
    return cast(Measure, import_module(f"{__name__}.{name}"))
