"""The nodes that a forecast expects to lose, as users meet them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from infer.data.records import Record, frame, plain
from infer.data.snapshots import Series, Snapshot, Time
from infer.forecasting.risks import Risks
from infer.show.presentation import Block
from infer.show.words import chance, number
from percolation.support.arrays import Array

if TYPE_CHECKING:
    import pandas as pd

_LISTED, _PRINTED, _LEAST_CHANCE = 10, 5, 0.05


@dataclass(frozen=True, eq=False, kw_only=True)
class NodeRisk(Record):
    """A node, its `value` at the origin, and the `probability` that it is lost within the horizon.

    `time` is the first by which that is more likely than not, if there is one.
    """

    _nullable: ClassVar = ("time",)
    id: Any
    value: float | str
    probability: float
    time: Time | None


@dataclass(frozen=True, eq=False, kw_only=True)
class NodesAtRisk(Record):
    """The nodes most likely to be `removed` by crossing the threshold, and to survive but be `cut_off`.

    Nodes that are so at the origin already are left out. Only all the edges show who is cut off.
    """

    removed: tuple[NodeRisk, ...]
    cut_off: tuple[NodeRisk, ...] | None
    _columns: dict[str, Any]

    @classmethod
    def of(cls, risks: Risks, series: Series, origin: Snapshot, times: Sequence[Time]) -> Self:
        assert series.ids is not None
        ids, values = series.ids[origin.node].tolist(), origin.value.tolist()
        if series.feature.is_date:
            values = [None if np.isnan(day) else series.feature.written(day) for day in values]

        def likeliest(chances: Array) -> tuple[NodeRisk, ...]:
            """Of equally likely nodes, the soonest come first."""
            order = np.lexsort((-chances.sum(axis=0), -chances[-1]))[:_LISTED]
            return tuple(
                NodeRisk(
                    id=ids[node],
                    value=values[node],
                    probability=float(chances[-1, node]),
                    time=next(
                        (time for time, by_then in zip(times, chances[:, node], strict=True) if by_then > 0.5), None
                    ),
                )
                for node in order
                if chances[-1, node] >= _LEAST_CHANCE
            )

        columns = {"id": ids, "value": values, "chance_removed": risks.removed[-1]}
        if risks.cut_off is None:
            return cls(removed=likeliest(risks.removed), cut_off=None, _columns=columns)
        columns["chance_cut_off"] = risks.cut_off[-1]
        return cls(removed=likeliest(risks.removed), cut_off=likeliest(risks.cut_off), _columns=columns)

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each node of the origin. A chance is blank if the node is so already, or has no value."""
        return frame(self._columns)

    def tables(self) -> dict[str, dict[str, Any]]:
        return {"at_risk.csv": plain(self._columns)}

    def blocks(self, feature: str, beyond: str, end: Time) -> list[Block]:
        """`beyond` is a side and a threshold, in words."""

        def cells(node: NodeRisk) -> list[str]:
            value = node.value if isinstance(node.value, str) else number(node.value)
            return [str(node.id), value, chance(node.probability), "" if node.time is None else str(node.time)]

        titles = ["node", f"{feature} now", "probability", "expected by"]
        return [
            Block(f"Nodes most likely to {event} by {end}", titles, [cells(node) for node in nodes[:_PRINTED]])
            for event, nodes in ((f"go {beyond}", self.removed), ("survive but be cut off", self.cut_off))
            if nodes
        ]
