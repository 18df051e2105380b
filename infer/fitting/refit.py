"""New constants for a fit's shapes, from other moments: those of resamples, or of another snapshot."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from infer.fitting.fit import Fit, h_points, h_table
from infer.fitting.median import best_family, describes, median_points, with_spike, worst_miss
from infer.fitting.moments import ConditionalMoments
from infer.regression.formula import Formula
from infer.regression.points import Points, fit_constants
from infer.regression.select import form_fault, refit_many, value_faults
from percolation.support.arrays import Array, floats

# Levenberg–Marquardt steps. A resample's best constants lie close to the fit's; another snapshot's may not.
_STEPS_FOR_A_RESAMPLE = 4
_STEPS_FOR_NEW_NODES = 25
# The first families are the constant, the proportional and the linear.
_STRAIGHT_FAMILIES = 3


def refit(fit: Fit, measured: Sequence[ConditionalMoments]) -> list[Fit]:
    """The fit's shapes, with constants for each set of moments. A table stays a table.

    Moments from `fit.moments.resampled` are solved together. With those from `fit.moments.on`, which are of other
    nodes, the constants get their errors, and a shape that is unsound there gives way to the table.
    """
    are_resamples = all(moments.pools is fit.moments.pools for moments in measured)
    found: list[dict[str, Formula]] = [{} for _ in measured]
    for name, formula in fit.functions.items():
        refitted: Sequence[Formula | None] = [None for _ in measured]
        if formula.shape is not None:
            points = [_points(name, *so_far) for so_far in zip(measured, found, strict=True)]
            if are_resamples:
                refitted = _for_resamples(fit, name, points)
            else:
                served = [moments.pools.served[0] for moments in measured]
                refitted = [_for_new_nodes(formula, *each) for each in zip(points, served, strict=True)]
        for moments, functions, new in zip(measured, found, refitted, strict=True):
            functions[name] = new or _table(name, moments, functions)
    fits = [Fit(*parts) for parts in zip(measured, found, strict=True)]
    return fits if are_resamples else [new.with_errors() for new in fits]


def _points(name: str, moments: ConditionalMoments, functions: dict[str, Formula]) -> Points:
    return h_points(moments, functions) if name == "h" else moments.points(name)


def _table(name: str, moments: ConditionalMoments, functions: dict[str, Formula]) -> Formula:
    return h_table(moments, functions) if name == "h" else moments.table(name)


def _for_resamples(fit: Fit, name: str, points: list[Points]) -> list[Formula]:
    formula, original = fit.functions[name], fit.points(name)
    # The nodes of μ and σ stay where they were, so the weights over them must too. Those of h follow the Gaussians.
    weights = [resample.weights if name == "h" else original.weights for resample in points]
    batch = replace(original, y=floats([resample.y for resample in points]), weights=floats(weights))
    rows = refit_many(formula, batch, fit.moments.pools.served[0], _STEPS_FOR_A_RESAMPLE)
    return [formula.with_constants(row, formula.degrees) for row in rows]


def _for_new_nodes(formula: Formula, points: Points, served: Array) -> Formula | None:
    """None where the shape is unsound on these points, or they are too few for it."""
    shape = formula.shape
    if shape is None or len(shape.names) > len(points.k):
        return None
    constants, chi2 = fit_constants(shape, formula.constants[None], points, _STEPS_FOR_NEW_NODES)
    if (
        chi2[0] == np.inf
        or value_faults(shape, constants, points, served)[0]
        or form_fault(shape, constants[0], served)
    ):
        return None
    return formula.with_constants(constants[0], served[[0, -1]])


def with_median_of(fit: Fit, new: Fit) -> Fit:
    """The median keeps its shape too, while that follows the new medians.

    Next comes a straight line, and only if that fails too is it searched for again.
    """
    if fit.median is fit.mu and new.mu.shape is not None:
        return new
    pools = with_spike(new.moments.pools)
    points = median_points(pools)

    def follows(median: Formula) -> bool:
        return describes(median, points) and not worst_miss(median.at, pools)

    median = _for_new_nodes(fit.median, points, pools.served[0])
    if median is not None and follows(median):
        return replace(new, known_median=median.with_errors(points))
    line = best_family(points, pools, _STRAIGHT_FAMILIES)
    return replace(new, known_median=line) if follows(line) else new
