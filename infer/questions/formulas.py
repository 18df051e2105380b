"""What is shown of a fit: its formulas in JSON, in a summary and in Jupyter, its plots, and its warnings."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from infer.data.features import Feature
from infer.fitting.choice import POOR, WIDE, widest_gap
from infer.fitting.fit import CENTILES, SYMBOLS, Fit, centile_curves, checked_percents
from infer.fitting.median import Miss
from infer.fitting.scales import FeatureScale, RankScale
from infer.regression.formula import Formula
from infer.regression.printing import with_error
from infer.show.presentation import Equation, Formulas, Panel
from infer.show.words import in_units
from percolation.errors import call, counted, option
from percolation.process import Side
from percolation.support.arrays import Array, floats
from percolation.support.unbounded import as_infinite

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NO_FIT_ERROR = f"The empirical model ({option('model', 'empirical')} of {call('predict')}) has no fit error."
_MOST_CENTILE_ROWS = 60
FunctionName = Literal["median", "mu", "sigma", "h", "mu_2", "sigma_2", "weight"]


def formula_fields(fit: Fit) -> dict[str, dict[str, Any]]:
    """The median also says where it misses, and μ on which `axis` it is the centre, which is None for ranks."""
    fields = {name: formula.described() for name, formula in fit.formulas.items()}
    scale = fit.moments.scale
    misses = {name: miss and miss._asdict() for name, miss in fit.misses.items()}
    fields["median"] |= {
        "is_rough": bool(misses["median"]),
        "miss": misses["median"],
        "centile_miss": misses["centile"],
    }
    fields["mu"]["axis"] = None if isinstance(scale, RankScale) else scale.transform.described()
    return fields


def centile_columns(fit: Fit, degrees: Array | None = None, percents: Array | None = None) -> dict[str, Array]:
    """`degree`, and a column such as `p50` for each centile. By default the degrees span those that were observed."""
    if degrees is None:
        first, last = fit.median.degrees.round()
        is_short = last - first < _MOST_CENTILE_ROWS
        spread = np.arange(first, last + 1) if is_short else np.geomspace(first, last, _MOST_CENTILE_ROWS)
        degrees = np.unique(np.round(spread)).astype(np.int64)
    percents = floats(CENTILES) if percents is None else percents
    curves = as_infinite(centile_curves(fit, floats(degrees), percents))
    return {"degree": degrees} | {f"p{percent:g}": curve for percent, curve in zip(percents, curves, strict=True)}


def _about_misses(fit: Fit, feature: Feature) -> list[str]:
    """The 50th centile is named only if it misses elsewhere than the formula does."""
    written = in_units(feature.unit)

    def where(miss: Miss) -> str:
        return (
            f"gives {written(miss.fitted)} at {degrees_text(*miss.degrees)}, "
            f"where the median of {counted(miss.nodes, 'value')} is {written(miss.observed)}"
        )

    formula, centile = fit.misses["median"], fit.misses["centile"]
    lines = [] if formula is None else [f"only rough: it {where(formula)}"]
    if centile is not None and (formula is None or centile.degrees != formula.degrees):
        lines.append(f"the Gaussians' 50th centile {where(centile)}")
    return lines


def degrees_text(first: float, last: float) -> str:
    return f"degree {first:,.0f}" if first == last else f"degrees {first:,.0f} to {last:,.0f}"


def formulas_of(fit: Fit, feature: Feature) -> Formulas:
    median = Equation("median(k)", "μ(k)") if fit.median is fit.mu else equation_of("median", fit.median)
    equations = [median._replace(warnings=_about_misses(fit, feature)), *axis_equations(fit.moments.scale)]
    equations += [equation_of(name, formula) for name, formula in fit.functions.items()]
    return Formulas(_title(fit, feature.name), equations)


def equation_of(name: str, formula: Formula) -> Equation:
    expression = None if formula.shape is None else formula.sympy
    return Equation(
        f"{SYMBOLS[name]}(k)", formula.expression, formula.engine, _constants(formula), name=name, sympy=expression
    )


def median_sentence(median: dict[str, Any], feature: Feature, degree: str) -> str:
    """The one formula that is in the feature's own units, from its entry in `formula_fields`."""
    formula = "only roughly " * median["is_rough"] + median["expression"] + (f" {feature.unit}" if feature.unit else "")
    first, last = median["degrees"]
    return f"The median {feature.name} at {degree} k is {formula}, for k from {first:,} to {last:,}."


def _title(fit: Fit, feature: str) -> str:
    degrees = degrees_text(*fit.moments.pools.degrees[[0, -1]])
    if fit.moments.scale.name == "raw":
        return f"Formulas for {feature}, at {degrees}"
    return f"Formulas for F = {feature}, at {degrees}; μ and σ describe z"


def axis_equations(scale: FeatureScale) -> list[Equation]:
    if isinstance(scale, RankScale):
        return [Equation("z", "the normal score of the rank of F")]
    if scale.name == "raw":
        return []
    return [Equation("z", scale.transform.expression, scale.name, _listed(scale.transform.described()["constants"]))]


def _listed(constants: list[dict[str, Any]]) -> str:
    return ", ".join(
        f"{constant['name']} is not fixed"
        if constant["error"] is None
        else f"{constant['name']} = {with_error(constant['value'], constant['error'])}"
        for constant in constants
    )


def _constants(formula: Formula) -> str:
    """The form with its named constants and their standard errors, or nothing where there are none."""
    constants = formula.described()["constants"]
    if not constants:
        return ""
    if formula.form == constants[0]["name"]:
        return _listed(constants)
    return f"{formula.form} with {_listed(constants)}"


def wide_gap_warnings(fit: Fit, feature: Feature, remove: Side, advice: str = _NO_FIT_ERROR) -> list[str]:
    """Names the threshold at which the fit is furthest off, if it is far off at any."""
    gap = widest_gap(fit.joint, fit.moments.pools.empirical, remove)
    if gap is None:
        return []
    return [
        f"The fit is off by {abs(gap.fitted - gap.observed):.3f} in S near the threshold "
        f"{feature.written(gap.threshold)}, removing {remove} it: the formulas give {gap.fitted:.3f} and the observed "
        f"values {gap.observed:.3f}. {advice}".strip()
    ]


def fit_warnings(gaps: Array, wide: list[str] | None = None) -> list[str]:
    """`gaps` are in S, between the fitted joint and the theory on the observed pairs, at each threshold tried.

    `wide` is from `wide_gap_warnings`, where there is one curve to search. Otherwise the widest of `gaps` is reported.
    """
    mean, widest = float(np.abs(gaps).mean()), float(np.abs(gaps).max())
    if mean > POOR:
        poorly = f"The Gaussian describes these values poorly: its fit error in S is {mean:.3f}."
        return [f"{poorly} {wide[0] if wide else _NO_FIT_ERROR}"]
    if wide is None and widest > WIDE:
        return [f"The fit is off by up to {widest:.3f} in S, against the observed values. {_NO_FIT_ERROR}"]
    return wide or []


@dataclass(frozen=True, eq=False, repr=False)
class FitPlots:
    """Each plot passes matplotlib's keywords on to its main artist."""

    _fit: Fit
    _feature: Feature

    def plot_histogram(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """The joint histogram of degree and feature, with the fitted median and middle 68% at each degree."""
        from infer.show.fits import plot_histogram

        return plot_histogram(self._fit, self._feature, ax, style)

    def plot_centiles(self, ax: "Axes | None" = None, *, percents: ArrayLike = CENTILES, **style: Any) -> "Axes":
        """A growth chart: the fitted centile curves and the median's formula, over the observed medians."""
        from infer.show.fits import plot_centiles

        return plot_centiles(self._fit, self._feature, ax, checked_percents(percents), style)

    def plot_ridges(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """P(F|k) at several degrees, observed and fitted."""
        from infer.show.fits import plot_ridges

        return plot_ridges(self._fit, self._feature, ax, style)

    def plot_fit(self, ax: "Axes | None" = None, *, function: FunctionName = "mu", **style: Any) -> "Axes":
        """One function over its points."""
        from infer.show.fits import plot_fit

        return plot_fit(self._fit, self._feature, ax, function, style)

    def plot_pareto(self, ax: "Axes | None" = None, *, function: FunctionName = "mu", **style: Any) -> "Axes":
        """Error against complexity for every candidate formula, with the chosen one marked."""
        from infer.show.fits import plot_pareto

        return plot_pareto(self._fit, ax, function, style)

    def plot_check(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """The Gaussian check: where P(F|k) is as fitted, the nodes lie on the diagonal."""
        from infer.show.fits import plot_check

        return plot_check(self._fit, self._feature, ax, style)


def fit_panels(plots: FitPlots) -> list[Panel]:
    return [
        Panel("Degree and feature", plots.plot_histogram),
        Panel("μ(k), the centre of the feature at each degree", partial(plots.plot_fit, function="mu")),
        Panel("σ(k), its spread at each degree", partial(plots.plot_fit, function="sigma")),
        Panel("h(k), the peak of the joint at each degree", partial(plots.plot_fit, function="h")),
    ]


def check_panels(plots: FitPlots) -> list[Panel]:
    return [
        Panel("The median and the centiles at each degree", plots.plot_centiles),
        Panel("The feature at several degrees", plots.plot_ridges),
        Panel("The Gaussian check", plots.plot_check),
    ]
