"""Formulas for a problem's features, and how several features vary together."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from infer.fitting.fit import Fit
from infer.fitting.pools import Pools, outside_joint
from infer.fitting.search import search
from infer.options import Engine, ScaleChoice
from infer.regression.shape import Shape
from infer.structure.problem import Problem
from percolation.joints.copula import MultiGaussianJoint
from percolation.support.arrays import Array, floats
from percolation.support.missing import is_missing


def correlation_within_degrees(fits: list[Fit], degree: Array, values: Array, count: Array) -> Array:
    """Of the features' normal scores within each degree. A tie scores as the mean of its interval.

    Ties weaken such a correlation by the scores' own spread, which is divided out a second time to undo that.
    """
    scores, spreads, share = [], [], count / count.sum()
    for fit, value in zip(fits, values.T, strict=True):
        gaussians, scale = fit.joint.normal_at(floats(degree)), fit.joint.scale
        low, high = (np.clip(gaussians.cdf(scale.cut(value, strict)), 1e-9, 1 - 1e-9) for strict in (True, False))
        heights = np.exp(-(ndtri(low) ** 2) / 2) - np.exp(-(ndtri(high) ** 2) / 2)
        is_tie = high - low > 1e-3
        score = np.where(is_tie, heights / np.sqrt(2 * np.pi) / np.maximum(high - low, 1e-3), ndtri((low + high) / 2))
        score = score - share @ score
        spread = np.sqrt(share @ score**2)
        scores.append(score / max(spread, 1e-12))
        spreads.append(np.clip(spread, 0.3, 1) if is_tie.any() else 1.0)
    raw = np.clip((floats(scores) * share) @ floats(scores).T / np.outer(spreads, spreads), -1, 1)
    np.fill_diagonal(raw, 1.0)
    eigenvalues, vectors = np.linalg.eigh(raw)
    nearest = (vectors * np.maximum(eigenvalues, 1e-9)) @ vectors.T
    return floats(nearest / np.sqrt(np.outer(np.diag(nearest), np.diag(nearest))))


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
