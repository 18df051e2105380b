"""Two predictions side by side, with an interval for their difference.

References
----------
Zou and Donner (2008), *Construction of confidence limits about effect measures*: the interval of a difference.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from infer.data.features import Feature
from infer.data.records import frame, plain
from infer.questions.result import SHOWN_ROWS, CurveResult, as_columns, as_rows
from infer.read.cells.names import folded
from infer.show.presentation import Block, Panel, Presentation, Summary
from infer.show.words import WITH_ENDS, evenly, in_units, number, per_cent, ranged, share
from infer.structure.estimators import Estimator
from percolation.curves.curves import Question
from percolation.errors import InputError, option
from percolation.process import Side

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Case(NamedTuple):
    """One side of a contrast. `in_theory` has R and the ends of its interval, if there is a theory."""

    name: str
    estimator: Estimator
    question: Question
    in_theory: tuple[float, float, float] | None


def _compared(first: Any, second: Any) -> dict[str, Any]:
    """Each is a value with the ends of its interval. Their errors are taken to be independent."""
    (a, a_low, a_high), (b, b_low, b_high) = first, second
    difference = a - b, a - b - np.hypot(a - a_low, b_high - b), a - b + np.hypot(a_high - a, b - b_low)
    sides = {"first": first, "second": second, "difference": difference}
    return {name + end: value for name, values in sides.items() for end, value in zip(WITH_ENDS, values, strict=True)}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Contrast(CurveResult):
    """The estimates of two predictions. Every `difference` is the `first` less the `second`.

    Its `curve` has S at each threshold, and its `table` R, the collapse and any target that both reach.
    """

    names: tuple[str, str]
    feature: str
    remove: Side
    level: float
    _rows: list[dict[str, Any]]
    _cases: tuple[Case, Case]

    @classmethod
    def of(cls, first: Case, second: Case) -> Self:
        _require_comparable(first, second)
        asked = replace(first.question, thresholds=np.union1d(first.question.thresholds, second.question.thresholds))
        curves = [case.estimator.curve(asked) for case in (first, second)]
        rows = []
        fields = [
            curve.with_ends("robustness", curve.robustness)
            | curve.crossing_fields("collapse")
            | curve.crossing_fields("target")
            for curve in curves
        ]
        for quantity in (name for name in fields[0] if not name.endswith(WITH_ENDS[1:])):
            sides = [[found[quantity + end] for end in WITH_ENDS] for found in fields]
            if np.isfinite(np.array(sides, dtype=float)).all():
                rows.append({"quantity": quantity} | _compared(*sides))
        if first.in_theory and second.in_theory:
            rows.append({"quantity": "robustness_in_theory"} | _compared(first.in_theory, second.in_theory))
        S = _compared(*((curve.S, *curve.intervals["S"]) for curve in curves))
        assert asked.level is not None
        return cls(
            names=(first.name, second.name),
            feature=first.estimator.problem.feature.name,
            remove=asked.remove,
            level=asked.level,
            _curve={"threshold": asked.thresholds} | S,
            _rows=rows,
            _cases=(first, second),
        )

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each quantity."""
        return frame(self._rows)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints as JSON."""
        return {"table": plain(self._rows)} | super().to_dict()

    @property
    def _feature(self) -> Feature:
        return self._cases[0].estimator.problem.feature

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Both curves with their bands, and under them the difference with its own."""
        from infer.show.scenarios import plot_contrast

        problem = self._cases[0].estimator.problem
        about = {"removes": problem.process.removes, "measured": problem.words.name, "remove": self.remove}
        return plot_contrast(ax, self._curve, self.names, self._feature, self.level, about, **style)

    def sentence(self) -> str:
        robustness, (first, second) = self._rows[0], self.names
        verdict = "It is unclear which is the more robust"
        if robustness["difference_low"] > 0 or robustness["difference_high"] < 0:
            verdict = f"The {'first' if robustness['difference'] > 0 else 'second'} is the more robust"
        return (
            f"R is {share(robustness['first'])} for {first}, and {share(robustness['second'])} for {second}. "
            f"{verdict}: the difference is {ranged(robustness, 'difference', _signed(share))}."
        )

    def _about_evidence(self) -> list[str]:
        first, second = (" and ".join(case.estimator.basis).replace("-", " ") or "degrees" for case in self._cases)
        if first == second:
            return []
        return [f"The first rests on the {first}, and the second on the {second}, which may explain some of that."]

    def block(self) -> Block:
        parts, feature = self._cases[0].estimator.problem.process.removes, self._feature
        labels = {
            "robustness": "robustness R",
            "collapse_threshold": "collapse threshold",
            "collapse_fraction": f"{parts} gone by then",
            "target_threshold": "threshold for the target",
            "target_fraction": f"{parts} gone for the target",
            "robustness_in_theory": "R in theory",
        }
        written = in_units(feature.unit, self._curve["threshold"][[0, -1]])

        def cells(
            label: str, row: dict[str, Any], write: Callable[[float], str], gap: Callable[[float], str]
        ) -> list[str]:
            return [
                label,
                *(ranged(row, side, write) for side in ("first", "second")),
                ranged(row, "difference", _signed(gap)),
            ]

        rows = []
        for row in self._rows:
            write = per_cent if row["quantity"].endswith("fraction") else share
            if row["quantity"].endswith("threshold"):
                rows.append(cells(labels[row["quantity"]], row, written, _days if feature.is_date else _short))
            else:
                rows.append(cells(labels[row["quantity"]], row, write, write))
        by_threshold = as_rows(self._curve)
        if len(by_threshold) > SHOWN_ROWS:  # the ends say little, since both curves are whole or gone there
            by_threshold = [by_threshold[i] for i in evenly(len(by_threshold), 7)[1:-1]]
        rows += [cells(f"S at {written(row['threshold'])}", row, share, share) for row in by_threshold]
        return Block("Side by side", ["", *self.names, "difference"], rows)

    def trust(self) -> str:
        return (
            "The interval of a difference takes the two errors to be independent. Where both rest on the same unknown "
            "wiring or the same law, their errors partly cancel, and it is wider than it need be."
        )

    def presentation(self) -> Presentation:
        return Presentation(
            summary=Summary(
                answer=[self.sentence(), *self._about_evidence()], blocks=[self.block()], trust=[self.trust()]
            ),
            tables={"contrast.csv": as_columns(self._rows), "contrast_curve.csv": self._curve},
            panels=[Panel("Side by side", self.plot)],
        )


def _require_comparable(first: Case, second: Case) -> None:
    for name in ("remove", "level"):
        if (one := getattr(first.question, name)) != (other := getattr(second.question, name)):
            raise InputError(f"The two predictions differ in {option(name)}: {one!r} and {other!r}. Ask both the same.")
    problems = first.estimator.problem, second.estimator.problem
    if len({(problem.words.definition, problem.process.removes) for problem in problems}) > 1:
        raise InputError("The two predictions differ in what is removed, or in what S counts.")
    features = [problem.feature for problem in problems]
    if len({folded(feature.name) for feature in features} - {"value"}) > 1:
        raise InputError(
            f"A threshold on {features[0].name!r} is none on {features[1].name!r}, so the two cannot share a plot. "
            "`infer.compare` ranks different features."
        )
    units = {feature.unit or feature.cell_unit for feature in features}
    if features[0].is_date != features[1].is_date or len(units - {""}) > 1:
        raise InputError(f"The two predictions have {features[0].name!r} in different units.")


def _signed(write: Callable[[float], str]) -> Callable[[float], str]:
    return lambda value: write(value) if write(value).startswith("-") else f"+{write(value)}"


def _short(value: float) -> str:
    return number(value, 4)


def _days(value: float) -> str:
    return f"{_short(value)} days"
