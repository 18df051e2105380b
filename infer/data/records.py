"""Frozen records, and their form as strict JSON or as a DataFrame."""

import dataclasses
import math
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

if TYPE_CHECKING:
    import pandas as pd


def plain(value: Any) -> Any:
    """Only what JSON can hold. A number that is not finite becomes None."""
    if isinstance(value, Record):
        return value.to_dict()
    if dataclasses.is_dataclass(value):
        return {name: plain(item) for name, item in vars(value).items() if item is not None}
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
    _nullable: ClassVar[tuple[str, ...]] = (
        "collapse_threshold",
        "collapse_fraction",
        "critical_threshold",
        "critical_fraction",
    )

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        found = {field.name: getattr(self, field.name) for field in dataclasses.fields(self) if field.name[0] != "_"}
        return {name: plain(value) for name, value in found.items() if value is not None or name in self._nullable}
