"""What a model file keeps of an estimate: its curves and its nulls for each side, and no id, edge or position."""

from dataclasses import asdict
from typing import Any

import numpy as np

from infer.structure.chance import Null
from infer.structure.estimators import Estimator, Saved
from infer.structure.problem import Problem
from percolation.curves.bands import KEPT_QUANTILES, Band, Quantiles, Widths
from percolation.curves.baselines import BLIND, NULLS
from percolation.curves.curves import Curves, Schedule
from percolation.curves.permutation import PValues
from percolation.errors import InputError, require_between, require_whole
from percolation.process import SIDES, Side
from percolation.support.arrays import Array, floats

_BASES = ("positions", "edge-sample", "edges")
# A short curve is kept whole, so that even the rounding of its area repeats.
_FEW_KNOTS = 1000
_MOST_KNOTS = 50_000
# A curve with more knots than that is kept to within this in S.
_TOLERANCE = 1e-4
_BAND_COLUMNS = ("S", "below", "above", "floor", "ceiling")


def estimate_content(estimator: Estimator, shuffles: int | None = None) -> dict[str, Any] | None:
    """Lists, numbers and text. From the pairs alone there is nothing to keep, as the file has those."""
    if not estimator.basis and estimator.problem.is_ordinary:
        return None
    content: dict[str, Any] = {"evidence": list(estimator.basis), "notices": list(estimator.notices)}
    content |= {side: _curves_content(estimator.curves(side)) for side in SIDES}
    return content | {"chance": _chance_content(estimator, shuffles)}


def _chance_content(estimator: Estimator, shuffles: int | None) -> dict[str, Any] | None:
    if not estimator.nulls(SIDES[0], shuffles):
        return None
    content: dict[str, Any] = {name: _curves_content(estimator.baseline(name)) for name in BLIND}
    for side in SIDES:
        content[side] = {
            name: _curves_content(null.curves) | {"p": null.p and null.p._asdict(), "noise": null.noise}
            for name, null in estimator.nulls(side, shuffles).items()
        }
    return content


def _curves_content(curves: Curves) -> dict[str, Any]:
    band = curves.band
    if isinstance(band, Band):
        kept = _needed_knots(curves.gone, [getattr(band, name) for name in _BAND_COLUMNS])
        own = {name: getattr(band, name)[kept].tolist() for name in _BAND_COLUMNS} | {"widths": asdict(band.widths)}
    else:
        kept = _needed_knots(curves.gone, [band.S, *band.rows])
        own = {"S": band.S[kept].tolist(), "quantiles": band.rows[:, kept].tolist()}
        own |= {"robustness": band.robustness, "robustness_quantiles": band.areas.tolist()}
    return {"gone": curves.gone[kept].tolist(), **own, "collapse_level": curves.collapse_level}


def _needed_knots(gone: Array, columns: list[Array]) -> Array:
    """Those at which some column bends or, if too many, those around each step of the tolerance in the first."""
    needed = np.ones(len(gone), bool)
    if len(gone) <= _FEW_KNOTS:
        return needed
    needed[1:-1] = np.any([np.abs(np.diff(np.diff(values) / np.diff(gone))) > 1e-15 for values in columns], axis=0)
    if needed.sum() > _MOST_KNOTS:
        steps = np.diff(np.floor(columns[0] / _TOLERANCE)) != 0
        needed[1:-1] = steps[:-1] | steps[1:]
    return needed


def saved_estimator(problem: Problem, content: dict[str, Any]) -> Saved:
    try:
        basis, notices = tuple(content["evidence"]), content["notices"]
        if any(name not in _BASES for name in basis) or (not basis and problem.is_ordinary):
            raise ValueError(f"its evidence must be among {', '.join(_BASES)}.")
        if not isinstance(notices, list) or not all(isinstance(notice, str) for notice in notices):
            raise ValueError("its notices must be a list of texts.")
        saved = Saved(problem, basis, {side: _checked_curves(problem, side, content[side]) for side in SIDES}, *notices)
        if (chance := content["chance"]) is not None:
            saved.kept_baselines = {name: _checked_curves(problem, SIDES[0], chance[name]) for name in BLIND}
            saved.kept_nulls = {
                side: {name: _checked_null(saved, side, chance[side][name]) for name in NULLS} for side in SIDES
            }
        return saved
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"The saved estimate is damaged: {error}") from None


def _checked_null(estimator: Saved, side: Side, saved: dict[str, Any]) -> Null:
    curves = _checked_curves(estimator.problem, side, saved)
    require_between("its noise", saved["noise"], 0, 1, closed=True)
    if "edges" not in estimator.basis:
        return Null(curves, noise=saved["noise"])
    p = PValues(**saved["p"])
    require_whole("its count of shuffles", p.shuffles, 1)
    if not (0 < p.more <= 1 and 0 < p.less <= 1):
        raise ValueError("its p-values are out of range.")
    return Null(curves, p)


def _checked_curves(problem: Problem, side: Side, saved: dict[str, Any]) -> Curves:
    gone, collapse_level = floats(saved["gone"]), float(saved["collapse_level"])
    if gone.ndim != 1 or len(gone) < 2 or gone[0] != 0 or gone[-1] != problem.parts or not (np.diff(gone) > 0).all():
        raise ValueError(f"gone must rise from 0 to the {problem.parts:,} {problem.process.removes}.")

    def shares(name: str, *shape: int) -> Array:
        values, most = floats(saved[name]), 10 if name in ("below", "above") else 1 + 1e-9
        if (values.shape != shape and (values.size or 0 not in shape)) or not (
            (values >= -1e-9) & (values <= most)
        ).all():
            raise ValueError(f"{name} must be shares of the nodes, in the shape {shape}.")
        return values.reshape(shape)

    band: Band | Quantiles
    if "quantiles" in saved:
        kept = len(KEPT_QUANTILES) if saved["quantiles"] else 0
        rows, areas = shares("quantiles", kept, len(gone)), shares("robustness_quantiles", kept)
        band = Quantiles(S=shares("S", len(gone)), robustness=float(shares("robustness")), rows=rows, areas=areas)
    else:
        names = ("area", "crossing", "tail")
        widths = {name: float(saved["widths"][name]) for name in (*names, *saved["widths"])}
        # A verdict that real networks seldom bore out has a far larger multiple than any interval.
        are_intervals_sound = all(0 < widths[name] <= 10 for name in names)
        if not are_intervals_sound or not all(0 <= number <= 100 for number in widths.values()):
            raise ValueError("its widths are out of range.")
        band = Band(**{name: shares(name, len(gone)) for name in _BAND_COLUMNS}, widths=Widths(**widths))
    if not 0 < collapse_level <= 1:
        raise ValueError("its collapse level is out of range.")
    schedule = Schedule.of(problem.observed, problem.parts, side)
    return Curves(schedule=schedule, gone=gone, band=band, collapse_level=collapse_level)
