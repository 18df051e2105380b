"""What all results share: their fields, and how they show themselves in a terminal, in Jupyter and as strict JSON."""

import dataclasses
import re
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from infer.data.records import Record, frame, plain
from infer.show.presentation import Block, Presentation
from infer.show.render import as_html, as_text
from infer.show.words import evenly, in_units, per_cent, ranged, share
from percolation.process import Process, Side
from percolation.support.arrays import Array

if TYPE_CHECKING:
    import pandas as pd

    from infer.structure.problem import Problem
    from percolation.curves.curves import Curve


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Record):
    """`read` says what was read, and `notices` all that was assumed, dropped or chosen on the way."""

    notices: tuple[str, ...] = ()
    read: dict[str, Any] | None = None

    def presentation(self) -> Presentation:
        """The summary, tables and plots that the command prints and writes."""
        raise NotImplementedError

    def summary(self, *, verbose: bool = False) -> str:
        """What the command prints, and the notices. If `verbose`, with all the tables and how far to trust them."""
        notices = remarks(self.read, self.notices)
        return as_text(self.presentation().summary, notices, verbose=verbose, more="`summary(verbose=True)`")

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return as_html(self.presentation().summary, remarks(self.read, self.notices))


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CurveResult(Result):
    _curve: dict[str, Array]

    @property
    def curve(self) -> "pd.DataFrame":
        """One row for each threshold."""
        return frame(self._curve)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints as JSON."""
        return {"curve": plain(self._curve)} | super().to_dict()


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BandedCurve(CurveResult):
    """The collapse is the first removal that brings S down to `collapse_level`. It is None if S starts no higher, or
    never gets there. If it `is_collapse_inclusive`, the nodes exactly at its threshold must go too.

    In a theory, the critical point is where the giant component vanishes. Elsewhere those fields are older names.
    """

    collapse_level: float
    collapse_threshold: float | None
    collapse_threshold_low: float | None
    collapse_threshold_high: float | None
    collapse_fraction: float | None
    collapse_fraction_low: float | None
    collapse_fraction_high: float | None
    is_collapse_inclusive: bool
    critical_threshold: float | None
    critical_threshold_low: float | None = None
    critical_threshold_high: float | None = None
    critical_fraction: float | None
    critical_fraction_low: float | None = None
    critical_fraction_high: float | None = None
    robustness: float
    robustness_low: float | None
    robustness_high: float | None


def _summary_fields(curve: "Curve") -> dict[str, Any]:
    collapse = curve.crossing_fields("collapse") | {"is_collapse_inclusive": curve.is_collapse_inclusive}
    return {"collapse_level": curve.collapse_level} | collapse | curve.with_ends("robustness", curve.robustness)


def theory_fields(curve: "Curve") -> dict[str, Any]:
    """Those of a `BandedCurve`."""
    return _summary_fields(curve) | curve.crossing_fields("critical")


def estimate_fields(curve: "Curve") -> dict[str, Any]:
    """Those of a `BandedCurve`. An estimate's collapse was first released under the name of the critical point."""
    older = {name.replace("collapse", "critical"): value for name, value in curve.crossing_fields("collapse").items()}
    return _summary_fields(curve) | older


def simulation_fields(curve: "Curve") -> dict[str, Any]:
    """Those of a `BandedCurve`. A simulation's largest drop was first released under the name of the critical point."""
    drop = curve.drop
    older = {"critical_threshold": drop and drop.threshold, "critical_fraction": drop and drop.fraction}
    return _summary_fields(curve) | older | {"largest_drop": drop}


def as_estimated(fields: Mapping[str, Any]) -> dict[str, Any]:
    """For a table that has the theory's columns too: robustness_low becomes robustness_estimate_low, and so on."""
    return {re.sub(r"(_low|_high)?$", r"_estimate\1", name, count=1): value for name, value in fields.items()}


def variant_of(problem: "Problem") -> Process | None:
    """A result names its process only if that is not the ordinary one."""
    return None if problem.process.is_ordinary else problem.process


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TableResult(Result):
    _rows: list[dict[str, Any]]

    @property
    def table(self) -> "pd.DataFrame":
        """The most damaging first."""
        return frame(self._rows)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints as JSON."""
        return {"table": plain(self._rows)} | super().to_dict()


def remarks(read: dict[str, Any] | None, notices: Sequence[str]) -> list[str]:
    return [*notices] if read is None else [read["description"], *notices]


def as_columns(rows: list[dict[str, Any]]) -> dict[str, list[Any]]:
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name) for row in rows] for name in names}


SHOWN_ROWS, BRIEF_ROWS = 11, 5


def curve_block(
    curve: Mapping[str, Array],
    title: str,
    unit: str | None,
    columns: Mapping[str, str],
    written: Callable[[float], str] = share,
    *,
    is_brief: bool = False,
) -> Block:
    """Some rows of a curve. `columns` gives the heading of each key to show, if the curve has it.

    A long one that `is_brief` has the few rows at which S comes down in even steps.
    """
    count = len(curve["threshold"])
    keys = [key for key in columns if key in curve]
    shown = evenly(count, count if count <= 2 * SHOWN_ROWS else SHOWN_ROWS)
    if is_brief and len(shown) < count:
        mildest = np.argsort(curve["removed"], kind="stable")
        S = curve["S"][mildest]
        steps = np.linspace(S.max(), S.min() + np.ptp(S) / 10, BRIEF_ROWS)
        shown = mildest[np.unique(np.abs(S - steps[:, None]).argmin(axis=1))].tolist()
    threshold_text = in_units(unit, curve["threshold"][shown])
    rows = []
    for i in shown:
        row = {key: float(values[i]) for key, values in curve.items()}
        giants = [ranged(row, key, written) for key in keys]
        rows.append([threshold_text(row["threshold"]), per_cent(row["removed"]), *giants])
    caption = "" if len(rows) == count or is_brief else f"{len(rows)} of {count:,} thresholds"
    return Block(caption, [title, "removed", *(columns[key] for key in keys)], rows)


def removal_order(name: str, remove: Side) -> str:
    return f"from the highest {name} down" if remove == "above" else f"from the lowest {name} up"


def as_rows(columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
