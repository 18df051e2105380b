"""Formulas for a problem's features."""

from collections.abc import Mapping
from dataclasses import replace

from infer.fitting.correlation import correlation_within_degrees
from infer.fitting.pools import Pools, outside_joint
from infer.fitting.search import search
from infer.options import Engine, ScaleChoice
from infer.regression.shape import Shape
from infer.structure.problem import Problem
from percolation.joints.copula import MultiGaussianJoint
from percolation.support.missing import is_missing


def fitted(problem: Problem, engine: Engine, scale: ScaleChoice, forms: Mapping[str, Shape] | None = None) -> Problem:
    """The problem with formulas for its feature; or for each of several, joined by a copula."""
    if len(problem.features) == 1:
        pools = Pools(problem.pairs, problem.missing)
        fit, notices = search(pools, engine, scale, problem.seed, spike_text=problem.feature.written, own=forms)
        if problem.degree_name is not None:
            notices.insert(0, f"The formulas' k is the {problem.degree_name}.")
        return replace(problem, fit=fit, fit_notices=tuple(notices))
    assert problem.value is not None
    # The features must share the nodes that stand outside the formulas, so none may set a spike apart.
    fits, notices = [], []
    for i, feature in enumerate(problem.features):
        # The degree distribution is the first feature's.
        fit, own = search(Pools(problem.pairs_of(i), problem.missing), engine, scale, problem.seed, needs_h=i == 0)
        fits.append(fit)
        notices += [f"{feature.name!r}: {notice}" for notice in own]
    degree, value, count, known = problem.degree, problem.value, problem.count, ~is_missing(problem.value)
    inside = (degree > 0) & (known | (problem.missing == "draw"))
    others, rows = outside_joint(degree, value, count, inside, problem.missing), inside & known
    correlation = correlation_within_degrees(fits, degree[rows], value[rows], count[rows])
    return replace(
        problem, copula=MultiGaussianJoint([fit.joint for fit in fits], correlation, others), fit_notices=tuple(notices)
    )
