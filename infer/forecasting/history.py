"""Each snapshot's own estimate and theory. Formula shapes are searched for once, and only their constants follow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from infer.data.features import Feature
from infer.data.pairs import Pairs
from infer.data.snapshots import Series, Snapshot
from infer.fitting.choice import VISIBLE, FitError, simplest_scale
from infer.fitting.fit import Fit
from infer.fitting.pools import Pools
from infer.fitting.refit import refit, with_median_of
from infer.fitting.search import search
from infer.forecasting.sampling import with_sampling_intervals
from infer.options import SCALES, Engine, Options, ScaleChoice
from infer.read.network.links import KnownLinks
from infer.structure.estimators import Estimator, best_estimator
from infer.structure.evidence import evidence_of
from infer.structure.problem import Problem
from infer.structure.theory import Theory
from percolation.curves.curves import Curve, Question
from percolation.graphs.building.stubs import NO_LINKS
from percolation.graphs.system import System
from percolation.process import Missing, Process
from percolation.support.arrays import Array
from percolation.support.progress import muted, stage

# Where ties or missing values call for draws on the real graph, the snapshots share this many, but each gets a few.
_DRAWS_IN_ALL, _LEAST_DRAWS = 1200, 12


def problem_at(snapshot: Snapshot, feature: Feature, options: Options) -> Problem:
    known = KnownLinks(snapshot.degree[:, None], (NO_LINKS if snapshot.edges is None else snapshot.edges.edges,))
    if snapshot.links:
        links, layers = tuple(snapshot.links.values()), tuple(snapshot.links) if options["layer"] else None
        system = System(len(snapshot.value), links, Process(component=options["directed"] or "mutual"))
        known = KnownLinks(system.node_degrees, links, layers=layers)
    evidence = evidence_of(
        known,
        snapshot.roles,
        options,
        has_edges=snapshot.edges is not None,
        is_sample=snapshot.is_sample,
        positions=snapshot.positions,
    )
    problem = Problem.on(evidence, snapshot.value, features=(feature,), missing=options["missing"])
    return problem.sampled_from(options.get("network_size"))


def estimator_in_series(problem: Problem, snapshots: int) -> Estimator:
    """For one of so many snapshots."""
    estimator = best_estimator(problem)
    estimator.most_draws = max(_DRAWS_IN_ALL // snapshots, _LEAST_DRAWS)
    return estimator


def past_estimates(
    snapshots: Sequence[Snapshot], origin: Snapshot, at_origin: Estimator, question: Question, options: Options
) -> list[tuple[Estimator, Curve]]:
    """Snapshots that are wired as the origin is, or as the one before them, share its graphs."""
    estimates, latest, of_latest = [], origin, at_origin
    with stage("Estimating", len(snapshots)) as advance:
        for snapshot in snapshots:
            with muted():
                if snapshot.is_wired_as(origin):
                    latest, of_latest = origin, at_origin
                elif not snapshot.is_wired_as(latest):
                    latest = snapshot
                    of_latest = best_estimator(problem_at(snapshot, at_origin.problem.feature, options))
                    of_latest.most_draws = at_origin.most_draws
                curve = of_latest.with_values(snapshot.value).curve(question)
                # The estimator that is kept is a fresh one, as traced curves are as long as the network.
                estimates.append((of_latest.with_values(snapshot.value), curve))
            advance()
    return estimates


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
            fit = with_median_of(self.shapes, self._refitted(self.shapes, Pools(pairs, problem.missing)))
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
