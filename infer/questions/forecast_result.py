"""A forecast as users meet it: its times and its warning, its table, its wording and its plots."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from infer.data.features import Feature
from infer.data.records import Record, frame
from infer.data.snapshots import Series, Snapshot, Time
from infer.fitting.fit import Fit
from infer.forecasting.backtest import LAST_CURVE, Skill
from infer.forecasting.future import Step
from infer.forecasting.history import SnapshotCurves
from infer.questions.estimate import NetworkEstimate, Simulated, band_line, basis_line, drawn_line
from infer.questions.forecast_nodes import NodesAtRisk
from infer.questions.formulas import formula_fields, formulas_of
from infer.questions.result import SHOWN_ROWS, BandedCurve, Result, as_columns, curve_block, theory_fields
from infer.show.presentation import Block, Brief, Panel, Presentation, Summary
from infer.show.words import WITH_ENDS, chance, evenly, in_units, ranged, share
from infer.structure.estimators import Estimator
from percolation.curves.curves import Curve, Question
from percolation.measures import MeasureName
from percolation.process import Process, Side
from percolation.support.arrays import Array, floats

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

# What each family of methods does.
_METHODS = {
    "persistence": "stays at the latest values",
    "level": "returns toward the recent average",
    "trend": "continues the trend",
    "damped trend": "continues the trend, ever more slowly",
    "relaxation": "settles toward a steady state",
    "season": "repeats the season on top of any trend",
    "analogues": "follows what came after similar snapshots before",
}
_WORTH_NAMING = 0.2
_SUMMARIES = ("collapse_threshold", "collapse_fraction", "critical_threshold", "critical_fraction", "robustness")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CurveAtTime(BandedCurve):
    """The theory's curve and the `estimate` at one `time`: a number, or a date in ISO 8601.

    A forecast has the weight of each family of methods in `blend`. With a target, it has the `probability` that S has
    been below it by then.
    """

    time: Time
    estimate: NetworkEstimate
    nodes: int | None = None
    formulas: dict[str, dict[str, Any]] | None = None
    simulated: Simulated | None = None
    blend: dict[str, float] | None = None
    probability: float | None = None
    # The columns of each curve at the threshold that is followed, if one is.
    _theory_at_threshold: dict[str, float]
    _estimate_at_threshold: dict[str, float]

    @property
    def columns(self) -> dict[str, Array]:
        """Of the theory's curve and of the estimate's."""
        return self._curve | {f"S_estimate{end}": self.estimate.columns[f"S{end}"] for end in WITH_ENDS}

    @property
    def row(self) -> dict[str, Any]:
        """Its row of the forecast's table."""
        row = {"time": self.time, "kind": "history" if self.blend is None else "forecast"}
        row |= {name + end: getattr(self, name + end) for name in _SUMMARIES for end in WITH_ENDS}
        if self.simulated:
            row["robustness_simulated"] = self.simulated.robustness
        row |= _giants(self._theory_at_threshold)
        row |= {f"{name}_estimate{end}": getattr(self.estimate, name + end) for name in _SUMMARIES for end in WITH_ENDS}
        if self._estimate_at_threshold:
            row |= {f"S_estimate{end}": self._estimate_at_threshold[f"S{end}"] for end in WITH_ENDS}
        return row | {name: getattr(self, name) for name in ("nodes", "probability") if getattr(self, name) is not None}

    @property
    def strength(self) -> tuple[float, ...]:
        """The estimate's S at the threshold, or else its R. Times with the same S differ by the nodes that go."""
        if not self._estimate_at_threshold:
            return (self.estimate.robustness,)
        return self._estimate_at_threshold["S"], -self._estimate_at_threshold["removed"]

    def to_dict(self) -> dict[str, Any]:
        content: dict[str, Any] = super().to_dict() | _giants(self._theory_at_threshold)
        content["estimate"] |= _giants(self._estimate_at_threshold)
        return content

    def presentation(self) -> Presentation:
        answer = f"At time {self.time}, robustness R is {ranged(self.estimate, 'robustness')}."
        curve = curve_block(self.columns, "threshold", None, {"S_estimate": "S", "S": "theory"})
        return Presentation(summary=Summary(answer=[answer], blocks=[curve]))


def _giants(at_threshold: dict[str, float]) -> dict[str, float]:
    return {key: value for key, value in at_threshold.items() if key.startswith("S")}


@dataclass(frozen=True, eq=False, kw_only=True)
class Timeline:
    """Makes each time of a series. Of the question's thresholds the first are `shown`, and any other is followed."""

    series: Series
    question: Question
    shown: int

    def snapshot(self, snapshot: Snapshot, found: SnapshotCurves, estimated: tuple[Estimator, Curve]) -> CurveAtTime:
        (estimator, estimate), columns = estimated, {"S_empirical": found.theory.S}
        if found.S_fitted is not None:
            columns["S_fitted"] = found.S_fitted
        if estimator.problem.has_all_edges:
            columns["S_simulated"] = estimate.S
        return replace(
            self._at(snapshot.time, found.theory, columns, estimator, estimate),
            nodes=len(snapshot.value),
            formulas=None if found.fit is None else formula_fields(found.fit),
            simulated=Simulated.of(estimate, estimator.problem) if estimator.problem.has_all_edges else None,
        )

    def step(self, estimator: Estimator, time: float, theory: Step, step: Step, blend: dict[str, float]) -> CurveAtTime:
        return replace(
            self._at(time, theory.curve, {}, estimator, step.curve),
            blend=blend,
            probability=None if self.question.target is None else step.probability,
        )

    def _at(
        self, time: float, theory: Curve, more: dict[str, Array], estimator: Estimator, estimate: Curve
    ) -> CurveAtTime:
        columns, shown = theory.columns | more, slice(self.shown)
        return CurveAtTime(
            _curve={key: values[shown] for key, values in columns.items()},
            **theory_fields(theory),
            time=self.series.label(time),
            # What the estimate assumed is said once, for the whole forecast.
            estimate=NetworkEstimate.of(estimate.taken(shown), self.question, estimator, notices=()),
            _theory_at_threshold=self._followed(columns),
            _estimate_at_threshold=self._followed(estimate.columns),
        )

    def _followed(self, columns: dict[str, Array]) -> dict[str, float]:
        return {key: float(values[-1]) for key, values in columns.items() if len(values) > self.shown}


@dataclass(frozen=True, eq=False, kw_only=True)
class Alert(Record):
    """When the estimate at `threshold` is first below `target`; `earliest` and `latest` go by its band's edges.

    `theory_time` goes by the theory. Each is None if that is not within the horizon.
    `probability` is that S is below at any step up to the horizon. `is_already_below` tells of the origin.
    S has been below at so many `times_below` up to the origin, and the latest of them is `last_below`.
    """

    _nullable: ClassVar = ("time", "earliest", "latest", "theory_time", "last_below")
    threshold: float
    target: float
    time: Time | None
    earliest: Time | None
    latest: Time | None
    theory_time: Time | None
    probability: float
    is_already_below: bool
    times_below: int
    last_below: Time | None

    @classmethod
    def of(cls, past: Sequence[CurveAtTime], future: Sequence[CurveAtTime], threshold: float, target: float) -> Self:
        rows, below = [each.row for each in future], [each.time for each in past if each.row["S_estimate"] < target]

        def first_below(key: str) -> Time | None:
            return next((row["time"] for row in rows if row[key] < target), None)

        return cls(
            threshold=threshold,
            target=target,
            time=first_below("S_estimate"),
            earliest=first_below("S_estimate_low"),
            latest=first_below("S_estimate_high"),
            theory_time=first_below("S"),
            probability=rows[-1]["probability"],
            is_already_below=past[-1].time in below,
            times_below=len(below),
            last_below=below[-1] if below else None,
        )


Row = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class ForecastText:
    rows: Sequence[Row]
    feature: Feature
    remove: Side
    threshold: float | None
    has_theory: bool

    def limit(self) -> str:
        return "a threshold" if self.threshold is None else in_units(self.feature.unit)(self.threshold)

    def _key(self) -> tuple[str, str]:
        """The column that is followed through time, and its symbol."""
        return ("robustness_estimate", "R") if self.threshold is None else ("S_estimate", "S")

    def extremes(self, most: Time, least: Time) -> str:
        best, worst = (next(row for row in self.rows if row["time"] == time) for time in (most, least))
        (key, symbol), against = self._key(), f"Against removal of {self.feature.name} {self.remove} {self.limit()}"
        if best[key] == worst[key]:
            return f"{against}, {symbol} was {ranged(best, key)} at every time."
        caveat = ", though their bands overlap" if best[f"{key}_low"] <= worst[f"{key}_high"] else ""
        return (
            f"{against}, the network was most robust at time {most} ({symbol} = {share(best[key])}) "
            f"and least at {least} ({share(worst[key])}){caveat}."
        )

    def outlook(self, alert: Alert | None, origin: Time) -> str:
        (key, symbol), last = self._key(), self.rows[-1]
        if alert is None:
            return f"At time {last['time']}, {symbol} is forecast to be {ranged(last, key)}."
        subject, target = f"At {self.feature.name} = {self.limit()}, S", f"{alert.target:g}"
        if alert.is_already_below:
            later = "but is forecast above it" if alert.time is None else f"and is forecast below it at {alert.time}"
            return f"{subject} is already below {target} at {origin}, {later}."
        after = f"The probability that it falls below by {last['time']} is {chance(alert.probability)}."
        if alert.times_below == 1:
            after += f" It has been below once before, at {alert.last_below}."
        elif alert.times_below:
            after += f" It has been below at {alert.times_below} earlier times, most recently at {alert.last_below}."
        if alert.time is not None:
            span = f"from {alert.earliest} to {'beyond the horizon' if alert.latest is None else alert.latest}"
            span = f" (range: {span})" if alert.earliest != alert.latest else ""
            when = "next" if alert.times_below else "first"
            return f"{subject} is {when} expected below {target} at {alert.time}{span}. {after}"
        could = "" if alert.earliest is None else f", though the band reaches it from {alert.earliest}"
        return f"{subject} is not expected to fall below {target} by {last['time']}{could}. {after}"

    def blocks(self, alert: Alert | None, kept: Sequence[Time | None]) -> list[Block]:
        """A long table is shortened, but has the times that are to be `kept`."""
        return [
            self._block(kind, rows, alert, kept) for kind in ("history", "forecast") if (rows := self._of_kind(kind))
        ]

    def _of_kind(self, kind: str) -> list[Row]:
        return [row for row in self.rows if row["kind"] == kind]

    def _block(self, kind: str, rows: list[Row], alert: Alert | None, kept: Sequence[Time | None]) -> Block:
        (key, symbol), theory = self._key(), "robustness" if self.threshold is None else "S"
        collapses = [row["collapse_threshold_estimate"] for row in self.rows]
        written = in_units(self.feature.unit, [threshold for threshold in collapses if threshold is not None])
        columns: dict[str, Callable[[Row], str]] = {"time": lambda row: str(row["time"])}
        if kind == "history":
            columns["nodes"] = lambda row: f"{row['nodes']:,}"
        columns[symbol if self.threshold is None else f"S at {self.limit()}"] = lambda row: ranged(row, key)
        if kind == "forecast" and alert is not None:
            columns[f"below {alert.target:g} by then"] = lambda row: chance(row["probability"])
        columns["threshold of collapse"] = lambda row: ranged(row, "collapse_threshold_estimate", written)
        if self.has_theory:
            columns[f"theory's {symbol}"] = lambda row: share(row[theory])
        spaced, title = set(evenly(len(rows), SHOWN_ROWS + 1)), kind.capitalize()
        shown = [row for i, row in enumerate(rows) if i in spaced or row["time"] in kept]
        if len(shown) < len(rows):
            title += f", {len(shown)} of {len(rows)} times"
        return Block(title, list(columns), [[cell(row) for cell in columns.values()] for row in shown])


def skill_lines(skill: Skill, blend: dict[str, float]) -> list[str]:
    tested = f"In a backtest from {skill.origins} past times, the mean error in S was {skill.error:.4f}."
    if skill.ratio is None:
        verdict = "The curve has never changed."
    else:
        verdict = f"That is {skill.ratio:.2f} of the error of {LAST_CURVE}"
        if skill.rival == LAST_CURVE:
            verdict += ", the best simple rival"
        elif skill.rival_ratio is not None:
            verdict += f", and {skill.rival_ratio:.2f} of that of the best simple rival, {skill.rival}"
        verdict += "." if skill.has_skill else ": no skill."
    main, *others = [
        _METHODS[family] for family, weight in blend.items() if weight >= min(_WORTH_NAMING, max(blend.values()))
    ]
    method = f"The forecast partly {main}, and partly {' or '.join(others)}." if others else f"The forecast {main}."
    season = f" The season lasts {skill.period} snapshots." if skill.period else ""
    return [f"{tested} {verdict}", method + season]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Forecast(Result):
    """`history` has the curves of each snapshot, and `forecast` those of each step ahead.

    The most and least robust times are those of the history, by the estimate's R or, if a `threshold` was given,
    by its S there. A `measure` that has no theory has no `model`, and the theory's fields then repeat the estimate's.
    With a threshold and ids, `at_risk` names the nodes that are most likely to be lost within the horizon.
    """

    history: tuple[CurveAtTime, ...]
    forecast: tuple[CurveAtTime, ...]
    feature: str
    unit: str | None
    remove: Side
    variant: Process | None
    measure: MeasureName
    model: str | None
    scale: str | None
    level: float
    origin: Time
    most_robust_time: Time
    least_robust_time: Time
    skill: Skill | None
    threshold: float | None
    warning: Alert | None
    at_risk: NodesAtRisk | None
    _estimator: Estimator
    _last_fit: Fit | None
    _files: list[dict[str, str]]

    @property
    def table(self) -> "pd.DataFrame":
        """One row for each time: R, the collapse, and S at any `threshold`, by the theory and by the estimate."""
        return frame(self._rows)

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """The fan chart: S at the `threshold` through time or, if none was given, R. `style` is for the forecast."""
        from infer.show.maps import plot_fan

        return plot_fan(
            ax,
            self._rows,
            feature=self._feature,
            measured=self._estimator.problem.words.name,
            remove=self.remove,
            origin=self.origin,
            level=self.level,
            threshold=self.threshold,
            target=self.warning.target if self.warning else None,
            has_theory=bool(self.model),
            style=style,
        )

    def plot_map(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """The estimate of S over threshold and time, with the line of collapse. `style` is for the map."""
        from infer.show.maps import plot_time_map

        shown = self.history
        if self.forecast:
            shown = self.history[: [each.time for each in self.history].index(self.origin) + 1] + self.forecast
        return plot_time_map(
            ax,
            [each.time for each in shown],
            shown[0].columns["threshold"],
            floats([each.columns["S_estimate"] for each in shown]),
            floats([each.estimate.collapse_threshold for each in shown]),
            feature=self._feature,
            measured=self._estimator.problem.words.name,
            remove=self.remove,
            steps_ahead=len(self.forecast),
            style=style,
        )

    def presentation(self) -> Presentation:
        return Presentation(
            summary=self._summary(),
            tables={"table.csv": as_columns(self._rows), "curve.csv": self._curves()}
            | (self.at_risk.tables() if self.at_risk else {}),
            panels=[
                Panel("Through time, with the forecast", self.plot),
                Panel("S over threshold and time", self.plot_map),
            ],
            title=f"Robustness by {self.feature}",
            files=self._files,
            definition=self._estimator.problem.words.definition,
        )

    def _summary(self) -> Summary:
        text = ForecastText(
            rows=self._rows,
            feature=self._feature,
            remove=self.remove,
            threshold=self.threshold,
            has_theory=bool(self.model),
        )
        answer = [text.extremes(self.most_robust_time, self.least_robust_time)]
        trust, skill = [band_line(self._estimator, self.level)], []
        if self.forecast and self.skill:
            answer.insert(0, text.outlook(self.warning, self.origin))
            if not self.skill.has_skill and self.skill.ratio is not None:
                answer[0] += f" But the forecast has done no better than {LAST_CURVE}."
            trust.append(f"The forecast's {self.level * 100:g}% bands add the uncertainty of the values to come.")
            skill = skill_lines(self.skill, self.forecast[0].blend or {})
        kept: list[Time | None] = [self.most_robust_time, self.least_robust_time, self.origin]
        kept += [self.warning.last_below, self.warning.time] if self.warning else []
        blocks = text.blocks(self.warning, kept)
        brief = blocks[-1].cut(columns=-1 if self.model else None)  # the theory's column is the last
        if self.at_risk:
            blocks += self.at_risk.blocks(self.feature, f"{self.remove} {text.limit()}", self.forecast[-1].time)
        formulas = None if self._last_fit is None else formulas_of(self._last_fit, self._feature)
        return Summary(
            answer=[*answer, self._estimator.problem.words.definition],
            basis=self._basis(),
            blocks=blocks,
            formulas=formulas and formulas._replace(title=f"{formulas.title}, at the last snapshot"),
            trust=[*trust, *skill],
            brief=Brief([brief], skill),
        )

    def _basis(self) -> str:
        problem = self._estimator.problem
        if self.forecast and problem.has_all_edges and not drawn_line(problem):
            return "All the edges are known, so the past is measured on the real graph. The forecast keeps those edges."
        return basis_line(self._estimator)

    @property
    def _feature(self) -> Feature:
        return Feature(self.feature, is_date=self.unit is not None)

    @property
    def _rows(self) -> list[dict[str, Any]]:
        return [each.row for each in self.history + self.forecast]

    def _curves(self) -> dict[str, list[Any]]:
        """Every time's curve, end to end."""
        curves = [each.columns for each in self.history + self.forecast]
        size = len(curves[0]["S"])
        columns = {key: [row[key] for row in self._rows for _ in range(size)] for key in ("time", "kind")}
        for key in dict.fromkeys(key for curve in curves for key in curve):
            columns[key] = np.concatenate([curve.get(key, np.full(size, np.nan)) for curve in curves]).tolist()
        return columns
