"""Each snapshot's own curve. Formula shapes are searched for once, and only their constants follow the snapshots."""

from dataclasses import dataclass, replace

import numpy as np

from infer.data.pairs import Pairs
from infer.data.snapshots import Series
from infer.fitting.choice import VISIBLE, FitError, simplest_scale
from infer.fitting.fit import Fit
from infer.fitting.pools import Pools
from infer.fitting.refit import refit
from infer.fitting.search import search
from infer.forecasting.states import with_sampling_intervals
from infer.options import SCALES, Engine, ScaleChoice
from infer.structure.problem import Problem
from infer.structure.theory import Theory
from percolation.curves.curves import Curve, Question
from percolation.process import Missing
from percolation.support.arrays import Array


def search_shapes(
    series: Series, engine: Engine, scale: ScaleChoice, missing: Missing, seed: int, notices: list[str]
) -> Fit:
    """Searched for on a middle snapshot, on the simplest scale that suits the first and the last as well."""
    usable = [s for s in series.snapshots if s.degree[~np.isnan(s.value)].any()] or series.snapshots
    first, middle, last = (
        Pools(Pairs.of(s.degree, s.value), missing) for s in (usable[0], usable[len(usable) // 2], usable[-1])
    )
    if scale == "auto":
        scale = max(
            (simplest_scale(pools, FitError(pools)).scale.name for pools in (first, middle, last)), key=SCALES.index
        )
        scale = "rank" if scale == "log" and min(np.nanmin(s.value) for s in usable) <= 0 else scale
    fit, found = search(middle, engine, scale, seed)
    notices += found
    return fit


@dataclass(frozen=True, eq=False, kw_only=True)
class SnapshotCurves:
    """The `theory` on the observed pairs, and its S on the `fit`, if there is one."""

    theory: Curve
    fit: Fit | None
    S_fitted: Array | None


@dataclass(frozen=True, eq=False, kw_only=True)
class History:
    """Answers one question of each snapshot. With `shapes`, formulas are fitted too.

    The theory runs on the observed pairs, as the forecast does, so that fit error makes no jump between the two.
    """

    question: Question
    shapes: Fit | None
    allows_tables: bool

    def curves(self, task: tuple[Problem, np.random.Generator]) -> SnapshotCurves:
        problem, rng = task
        pairs, question = problem.pairs, replace(self.question, seed=rng)
        problem = replace(problem, summary=pairs)
        if problem.is_ordinary:  # a table of counts is far quicker to resample than the pairs
            theory = Theory(problem, "empirical").curve(replace(question, level=None))
            theory = with_sampling_intervals(theory, problem.observed, int(pairs.count[pairs.known].sum()), question)
        else:
            theory = Theory(problem, "empirical").curve(question)
        fit = S_fitted = None
        if self.shapes is not None and (pairs.known & (pairs.degree > 0)).any():
            fit = self._refitted(self.shapes, Pools(pairs, problem.missing))
            S_fitted = Theory(replace(problem, fit=fit), "gaussian").joint.curve(
                question.thresholds, remove=question.remove
            )
        return SnapshotCurves(theory=theory, fit=fit, S_fitted=S_fitted)

    def _refitted(self, shapes: Fit, pools: Pools) -> Fit:
        moments = shapes.moments.on(pools)
        fit = refit(shapes, [moments])[0]
        if not self.allows_tables:
            return fit
        fit_error = FitError(pools)
        error = fit_error(fit.joint)
        if error <= 2 * VISIBLE:
            return fit
        tables = Fit.of_tables(moments)
        return tables if error > fit_error(tables.joint) + 2 * VISIBLE else fit
