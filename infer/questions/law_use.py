"""How a law was used on a network, as users meet it: its fields, its notices, its formulas and its plot."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from infer.data.pairs import Pairs
from infer.data.records import Record
from infer.fitting.applied_law import AppliedLaw
from infer.fitting.fit import SYMBOLS
from infer.fitting.law import Law
from infer.fitting.rivals import Extended
from infer.fitting.scales import ContinuousScale, RankScale
from infer.questions.formulas import axis_equations, degrees_text, equation_of, formula_fields, wide_gap_warnings
from infer.show.presentation import Equation, Formulas
from infer.show.words import in_units, per_cent
from infer.structure.problem import Problem
from infer.structure.suitability import Disagreement, can_test, disagreement
from percolation.errors import InputError, counted, option
from percolation.process import SIDES, Removes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WORTH_TELLING = 0.01


@dataclass(frozen=True, eq=False, kw_only=True)
class LawUse(Record):
    """So many values were `drawn` from the law, and so many were `kept`. `agrees` says whether those fit the law.

    `degrees` are the least and the greatest that it was fitted on. `edge_ends_outside` and `nodes_outside` are the
    shares that lie outside those and were drawn. `own` names the formulas that the user stated.
    """

    _nullable: ClassVar = ("agrees",)
    drawn: int
    kept: int
    agrees: bool | None
    degrees: tuple[int, int] | None
    edge_ends_outside: float | None
    nodes_outside: float | None
    own: tuple[str, ...]
    _applied: AppliedLaw = field(repr=False)
    _parts: Removes = field(repr=False)
    _known: int = field(repr=False)
    _disagreement: Disagreement | None = field(repr=False)

    @classmethod
    def of(cls, applied: AppliedLaw, parts: Removes, tested: Pairs) -> Self:
        """`tested` has the known values, whether they were kept or set aside."""
        law, given = applied.law, applied.given
        if given.missing and law.fit is not None and law.own:
            _require_in_range(applied)
        found = disagreement(law, tested) if can_test(tested) else None
        degrees = ends = nodes = None
        if law.observed is not None:
            degrees = round(law.observed[0]), round(law.observed[1])
            outside = given.count * (
                ~given.known & (given.degree > 0) & (np.clip(given.degree, *degrees) != given.degree)
            )
            nodes = float(outside.sum() / given.count.sum())
            # An edge has two ends, whatever their degrees.
            ends = float(outside @ given.degree / (given.count @ given.degree)) if parts == "nodes" else nodes
        return cls(
            drawn=given.missing,
            kept=given.nodes - given.missing,
            agrees=found is None if can_test(tested) else None,
            degrees=degrees,
            edge_ends_outside=ends,
            nodes_outside=nodes if parts == "nodes" else None,
            own=tuple(law.own),
            _applied=applied,
            _parts=parts,
            _known=tested.nodes - tested.missing,
            _disagreement=found,
        )

    @property
    def _law(self) -> Law:
        return self._applied.law

    def sentences(self) -> list[str]:
        name = self._law.feature.name
        if not self.drawn:
            lines = [f"Every {self._parts[:-1]} has its own {name}, so the law was only tested."]
        elif self.kept:
            lines = [f"Suppose that {name} follows the law, for the {self.drawn:,} {self._parts} that have no value."]
        else:
            lines = [f"Suppose that {name} follows the law, for all {self.drawn:,} {self._parts}."]
        if self.agrees is not None:
            lines.append(
                f"The {self._known:,} known values {'do not contradict' if self.agrees else 'disagree with'} it."
            )
        return lines

    @property
    def warnings(self) -> list[str]:
        if (found := self._disagreement) is None:
            return []
        effect = "The drawn values, and so the answer and its band, may be far off." if self.drawn else ""
        return [
            f"The known values of {self._law.feature.name!r} disagree with the law: at {degrees_text(*found.degrees)}, "
            f"{found.share:.0%} of {counted(found.values, 'value')} lie under its {found.centile * 100:.0f}th centile. "
            f"{effect}".strip()
        ]

    @cached_property
    def notices(self) -> list[str]:
        notices = []
        if self._known and self.agrees is None:
            notices.append(f"With only {counted(self._known, 'known value')}, the law was not tested.")
        if self.agrees is None and not self.own:
            notices.append(
                "A law often fails on another real network, and the truth then lies far outside the band. "
                "The values of a random hundred or so would test it."
            )
        if self.own and self._law.fit is not None and (scale := self._law.scale.name) != "raw":
            notices.append(f"Your formula describes z on the model's {scale} scale, and not the feature's own units.")
        if self.drawn and self.degrees is not None:
            notices += self._about_degrees(self.degrees)
        if self.drawn and isinstance(self._law.scale, ContinuousScale):
            notices += self._about_bounds()
        return notices

    def _about_degrees(self, fitted: tuple[int, int]) -> list[str]:
        if not self.edge_ends_outside:
            return [f"The law was fitted on {degrees_text(*fitted)}, and no edge end lies outside those."]
        law, degrees = self._law, self._applied.blank[0]
        low, high = float(degrees[degrees > 0].min()), float(degrees.max())
        notices = [
            f"The law was fitted on {degrees_text(*fitted)}, and is put on {degrees_text(low, high)}. "
            f"{per_cent(self.edge_ends_outside)} of the edge ends lie outside the observed degrees. "
            "There the band holds the uncertainty of the constants, and the rival formulas that fitted as well."
        ]
        for name, function in law.functions.items():
            if isinstance(function, Extended) and not (law.is_exact_function and name == "sigma"):
                notices += _about_extension(SYMBOLS[name], function, low, high)
        if law.spike is not None:
            notices.append(f"The share of the values at {law.feature.written(law.spike)} is held flat out there.")
        if isinstance(law.scale, RankScale):
            least, greatest = (in_units(law.feature.unit)(end) for end in law.scale.atoms[[0, -1]])
            notices.append(
                f"The model is on the rank scale, which cannot be extended: it draws only values that it has seen, "
                f"from {least} to {greatest}."
            )
        return notices

    def _about_bounds(self) -> list[str]:
        """Where the law's Gaussians run past an end of the observed values, or past 0 or 1."""
        law, (degrees, counts), notices = self._law, self._applied.blank, []
        assert isinstance(law.scale, ContinuousScale)
        if law.fit is None:
            return []
        k, ends, written = np.maximum(degrees, 1), (law.scale.low, law.scale.high), in_units(law.feature.unit)
        past_ends, past_bounds = law.shares_past(ends, k, counts), law.shares_past(law.bounds, k, counts)
        for end, side in enumerate(("under", "over")):
            if law.is_open[end] and past_bounds[end] > _WORTH_TELLING:
                notices.append(
                    f"The law puts {per_cent(past_bounds[end])} of the drawn values {side} {law.bounds[end]:g}, where "
                    "none was observed. If there can be none, the law does not hold at these degrees."
                )
            elif not law.is_open[end] and past_ends[end] > _WORTH_TELLING and (self.edge_ends_outside or self.own):
                notices.append(f"The observed values end sharply at {written(ends[end])}, so none is drawn {side} it.")
        return notices

    def trust(self) -> list[str]:
        if not self.drawn:
            return []
        if self._law.fit is None:
            return ["Your law is taken as exact, so no band covers any doubt about it."]
        return [
            "Every band presumes that the law holds on this network. None covers the chance that it does not.",
            *(f"Your {SYMBOLS[name]}(k) is taken as exact." for name in self.own),
        ]

    @property
    def formulas(self) -> dict[str, dict[str, Any]]:
        """As in any prediction. h is left out, since the degrees are the network's own."""
        law = self._law
        fitted = {} if law.fit is None else formula_fields(law.fit)
        outdated = {"h", "median"} if law.own else {"h"}
        kept = {name: fields for name, fields in fitted.items() if name not in outdated}
        return kept | {name: {"expression": own.expression, "engine": "user"} for name, own in law.own.items()}

    def shown_formulas(self) -> Formulas:
        return formulas_of_law(self._law)

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """The law's median and its middle 80% at this network's degrees, with the band of the median."""
        from infer.show.scenarios import plot_law

        return plot_law(ax, self._law, self._applied.given, **style)


def _require_in_range(applied: AppliedLaw) -> None:
    """A formula in the feature's units, on a model of its logarithm or its ranks, would pile every node at one end."""
    law, (degrees, counts) = applied.central, applied.blank
    centres, (low, high) = law.functions["mu"](np.maximum(degrees, 1)), law.scale.limits
    if np.average((centres < low) | (centres > high), weights=counts) <= 0.5:
        return
    advice = "State the whole law with infer.law, in Python."
    if (scale := law.scale.name) != "raw":
        advice = f"μ describes z on its {scale} scale. For the feature's own units, fit with {option('scale', 'raw')}."
    raise InputError(f"For most nodes, your μ(k) lies outside the values that this model can give. {advice}")


def about_source(law: Law, source: Problem, network: Problem) -> list[str]:
    """Where a model's formulas miss its own data, and what it was asked that is not asked now."""
    assert source.fit is not None
    sides = SIDES if source.is_ordinary and not law.own else ()
    gaps = [warning for side in sides for warning in wide_gap_warnings(source.fit, source.feature, side, advice="")]
    notices = [f"On the model's own data: {notice[0].lower()}{notice[1:]}" for notice in gaps]
    if source.words.definition != network.words.definition:
        notices.append(f"The model's S was another one, but only its law is used here. {network.words.definition}")
    return notices


def formulas_of_law(law: Law) -> Formulas:
    equations = axis_equations(law.scale)
    for name in law.functions:
        if name in law.own:
            own = law.own[name]
            expression = own.formula.sympy if own.formula else None
            equations.append(Equation(f"{SYMBOLS[name]}(k)", own.expression, "user", name=name, sympy=expression))
        elif law.fit is not None and name in law.fit.functions:
            equations.append(equation_of(name, law.fit.functions[name]))
    title = f"The law of {law.feature.name}"
    if law.observed is not None:
        title += f", fitted at {degrees_text(*law.observed)}"
    return Formulas(title + ("" if law.scale.name == "raw" else "; μ and σ describe z"), equations)


def _about_extension(symbol: str, function: Extended, low: float, high: float) -> list[str]:
    """For degrees from `low` to `high`, some of which were not observed."""
    if function.outside.shape is None:
        return [f"{symbol}(k) is a table, which cannot be extended, so it is held flat outside the observed degrees."]
    notices = []
    if function.inside.shape is None:
        notices.append(f"Outside the observed degrees, {symbol}(k) follows {function.outside.expression}.")
    first, last = function.reach
    for side, end, is_passed in (("under", first, low < first), ("over", last, high > last)):
        if is_passed:
            notices.append(f"{symbol}(k) turns back or runs away {side} degree {end:,.0f}, so it is held flat there.")
    return notices
