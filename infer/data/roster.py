"""Who the nodes are and where they lie, for maps and for lists of them. No answer depends on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from infer.data.positions import Positions
from percolation.support.arrays import Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Roster:
    """`ids` are as they were read, and `labels` those of a caller's own graph or table. `notices` hold for a map."""

    ids: Array
    labels: Sequence[Any] = ()
    positions: Positions | None = None
    notices: tuple[str, ...] = ()

    def as_given(self, ids: Sequence[Any]) -> list[Any]:
        """Reading makes every id a number or text. A caller gets its own back, such as '7' or (0, 1)."""
        own = {str(label): label for label in self.labels if not isinstance(label, Integral)}
        return [own.get(str(name), name) for name in ids]
