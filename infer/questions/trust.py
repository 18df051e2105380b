"""The notices that say an answer deserves less trust than usual."""

import inspect
import warnings
from collections.abc import Sequence
from pathlib import Path
from types import FrameType

from infer.data.pairs import Pairs
from percolation.errors import TrustWarning, counted
from percolation.process import Removes

_FEW_NODES = 100
_PACKAGE = Path(__file__).parents[1]


def trust_warnings(pairs: Pairs, about_fit: Sequence[str] = (), *, parts: Removes = "nodes") -> list[str]:
    """Each is also issued as a warning, since a script may never show the notices."""
    found = []
    described = int(pairs.count[pairs.known & (pairs.degree > 0)].sum())
    if described < _FEW_NODES:
        few = (
            f"{counted(described, 'node')} with an edge and"
            if parts == "nodes"
            else f"{counted(described, 'edge')} with"
        )
        found.append(
            f"The data have only {few} a value. "
            "The theory is for large networks, so take this as a rough guide, and simulate if you have the edges."
        )
    return issued([*found, *about_fit])


def issued(notices: list[str]) -> list[str]:
    for notice in notices:
        warnings.warn(notice, TrustWarning, stacklevel=_users_level())
    return notices


def _users_level() -> int:
    """The stack level, from our caller, of the first frame outside this package."""
    level = 1
    frame: FrameType | None = inspect.currentframe()
    frame = frame and frame.f_back
    while frame is not None and Path(frame.f_code.co_filename).is_relative_to(_PACKAGE):
        level, frame = level + 1, frame.f_back
    return level
