"""The plots of a fit, as a model offers them and as a report shows them."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import ArrayLike

from infer.data.features import Feature
from infer.fitting.centiles import CENTILES, checked_percents
from infer.fitting.fit import Fit
from infer.show.presentation import Panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FunctionName = Literal["median", "mu", "sigma", "h", "mu_2", "sigma_2", "weight"]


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
        from infer.show.centiles import plot_centiles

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
