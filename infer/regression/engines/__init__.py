"""The engines, which propose formula shapes. `infer/options.py` lists their names."""

from collections.abc import Iterable
from importlib import import_module
from typing import TYPE_CHECKING, Protocol, cast

if TYPE_CHECKING:
    from infer.regression.formula import Proposal
    from infer.regression.points import Points


class Proposer(Protocol):
    """A module that answers one question: which formula shapes might fit these points?"""

    def is_ready(self) -> bool:
        """Whether it can run here now, with no download."""

    def prepare(self) -> None:
        """Get ready for a user who named this engine, or raise an `EngineError` that says why it cannot."""

    def propose(self, points: "Points", seed: int) -> "Iterable[Proposal]":
        """Shapes with starting constants. The same seed gives the same ones."""


def engine_named(name: str) -> Proposer:
    return cast(Proposer, import_module(f"{__package__}.{name}"))
