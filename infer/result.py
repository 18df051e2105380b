"""What all results share: a summary for the terminal and for Jupyter, and a form as strict JSON."""

import dataclasses
import math
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from percolation.arrays import Array

if TYPE_CHECKING:
    import pandas as pd


def plain(value: Any) -> Any:
    """Only what JSON can hold. A number that is not finite becomes None."""
    if isinstance(value, Record):
        return value.to_dict()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def frame(columns: Any) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(columns)


@dataclasses.dataclass(frozen=True, eq=False)
class Record:
    # Fields that are None are left out of JSON, as they do not apply. These are answers, and so are kept as null.
    _nullable: ClassVar[tuple[str, ...]] = ("critical_threshold", "critical_fraction")

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        found = {field.name: getattr(self, field.name) for field in dataclasses.fields(self) if field.name[0] != "_"}
        return {name: plain(value) for name, value in found.items() if value is not None or name in self._nullable}


class Shown:
    def __repr__(self) -> str:
        from infer.show.render import as_text
        from infer.show.summaries import summary

        return as_text(summary(self), getattr(self, "notices", ()))

    def _repr_html_(self) -> str:
        from infer.show.render import as_html
        from infer.show.summaries import summary

        return as_html(summary(self), getattr(self, "notices", ()))


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Result(Shown, Record):
    """`notices` tell of all that was assumed, dropped or chosen on the way."""

    notices: tuple[str, ...]


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class CurveResult(Result):
    _curve: dict[str, Array]

    @property
    def curve(self) -> "pd.DataFrame":
        """One row for each threshold."""
        return frame(self._curve)

    def to_dict(self) -> dict[str, Any]:
        return {"curve": plain(self._curve)} | super().to_dict()


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class TableResult(Result):
    _rows: list[dict[str, Any]]

    @property
    def table(self) -> "pd.DataFrame":
        """The most damaging first."""
        return frame(self._rows)

    def to_dict(self) -> dict[str, Any]:
        return {"table": plain(self._rows)} | super().to_dict()
