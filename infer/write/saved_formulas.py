"""The fit in a model file: its scale, any two humps, and its formulas as text and constants."""

from dataclasses import replace
from typing import Any

import numpy as np

from infer.data.pairs import Pairs
from infer.fitting.fit import Fit
from infer.fitting.humps import Humps, TrendBasis, TwoHumpMoments, split
from infer.fitting.moments import ConditionalMoments, moments_of
from infer.fitting.pools import Pools
from infer.fitting.scales import TRANSFORMS, RankScale, Transform
from infer.options import SCALES, ScaleName
from infer.regression.formula import Candidate, Formula
from infer.regression.shape import Shape, parse
from percolation.errors import InputError, require_choice
from percolation.process import Missing
from percolation.support.arrays import Array, floats

_TINY = 1e-300


def fit_content(fit: Fit) -> dict[str, Any]:
    """The file's top-level keys that describe the fit."""
    moments, transform, humps = fit.moments, None, None
    if not isinstance(moments.scale, RankScale):
        form = moments.scale.transform
        transform = {"expression": form.expression, "constants": form.constants, "errors": form.errors}
    if isinstance(moments, TwoHumpMoments):
        humps = {
            "basis": [moments.humps.basis.centre, moments.humps.basis.spread],
            "centres": moments.humps.centres,
            "log_widths": moments.humps.log_widths,
            "log_odds": moments.humps.log_odds,
        }
    return {
        "scale": moments.scale.name,
        "transform": transform,
        "spike": moments.pools.spike,
        "humps": humps,
        "formulas": {name: _formula_content(formula) for name, formula in fit.formulas.items()},
    }


def _formula_content(formula: Formula) -> dict[str, Any]:
    return {
        "expression": formula.expression,
        "engine": formula.engine,
        "shape": formula.form,
        "constants": formula.constants,
        "errors": [constant["error"] for constant in formula.described()["constants"]],
        "spread": formula.spread,
        "degrees": formula.degrees,
        "is_sparse": formula.is_sparse,
        "candidates": [candidate._asdict() for candidate in formula.competitors],
    }


def saved_fit(content: dict[str, Any], pairs: Pairs, missing: Missing) -> Fit:
    """The pools and moments are worked out again from the pairs. So are the errors and the median, for format 1."""
    spike = None if content["spike"] is None else float(checked_numbers([content["spike"]], "spike")[0])
    moments = _moments(content, Pools(pairs, missing, spike))
    saved = content["formulas"]
    fit = Fit(moments, {name: _formula(saved[name]) for name in (*moments.names, "h")})
    _require_sound(fit)
    if "median" not in saved:
        return fit.with_errors()
    median = fit.mu if saved["median"] == saved["mu"] else _formula(saved["median"])
    if median.shape is None or not np.isfinite(median.at(fit.served[0])).all():
        raise InputError("its median is not a formula that is finite at every degree")
    return replace(fit, known_median=median)


def _moments(content: dict[str, Any], pools: Pools) -> ConditionalMoments:
    require_choice("scale", content["scale"], SCALES)
    moments = moments_of(pools, _axis(content))
    if not np.isfinite([moments.mean, moments.spread]).all():
        raise InputError("its scale does not suit its values")
    if content.get("humps") is None:
        return moments
    parts = {name: checked_numbers(values, "humps") for name, values in content["humps"].items()}
    expected = {"basis": (2,), "centres": (2, 3), "log_widths": (2, 2), "log_odds": (3,)}
    if {name: part.shape for name, part in parts.items()} != expected or parts["basis"][1] <= 0:
        raise InputError("its humps are not two")
    if content["scale"] == "rank":
        raise InputError("it has two humps on the rank scale")
    return split(moments, Humps(TrendBasis(*parts.pop("basis")), **parts))


def _axis(content: dict[str, Any]) -> ScaleName | Transform:
    name: ScaleName = content["scale"]
    if name in ("raw", "log", "rank"):
        return name
    constants, errors = content["transform"]["constants"], content["transform"]["errors"]
    values = checked_numbers(list(constants.values()), "scale's constants").tolist()
    checked_numbers([constants[name] for name in ("unit", "tail") if name in constants], "scale's constants", _TINY)
    sizes = checked_numbers(list(errors.values()), "scale's errors", 0).tolist()
    if not errors.keys() <= constants.keys():
        raise InputError("its scale's errors do not match its constants")
    return TRANSFORMS[name](**dict(zip(constants, values, strict=True)), errors=dict(zip(errors, sizes, strict=True)))


def _require_sound(fit: Fit) -> None:
    for name, formula in fit.functions.items():
        values = formula.at(fit.served[0])
        must_be_positive = name in ("sigma", "sigma_2", "h")
        if not np.isfinite(values).all() or (must_be_positive and (values <= 0).any()):
            raise InputError("a formula is not finite, or not positive, at every degree")
        if name == "weight" and ((values < 0) | (values > 1)).any():
            raise InputError("the second hump's weight is not between 0 and 1")


def _formula(saved: dict[str, Any]) -> Formula:
    shape = None if saved["shape"] is None else Shape(parse(saved["shape"]))
    constants = checked_numbers(saved["constants"], "constants")
    degrees = checked_numbers(saved["degrees"], "degrees", 1)
    fits = constants.shape == ((len(shape.names),) if shape else degrees.shape) and degrees.ndim == 1 and len(degrees)
    if not fits or (shape is None) != (saved["engine"] == "table") or (np.diff(degrees) < 0).any():
        raise InputError("a formula does not match its constants")
    errors = None
    if shape is not None and "errors" in saved:
        errors = floats([np.inf if error is None else error for error in saved["errors"]])
        if errors.shape != constants.shape or not (errors >= 0).all():
            raise InputError("a formula does not match its errors")
    formula = Formula(
        engine=str(saved["engine"]),
        degrees=degrees,
        constants=constants,
        shape=shape,
        errors=errors,
        spread=None if saved.get("spread") is None else float(checked_numbers([saved["spread"]], "spreads", 0)[0]),
        is_sparse=bool(saved["is_sparse"]),
        competitors=tuple(Candidate(**candidate) for candidate in saved["candidates"]),
    )
    text = str(saved["expression"])
    return replace(formula, printed=text) if shape is not None and _reads_true(text, formula) else formula


def _reads_true(text: str, formula: Formula) -> bool:
    """Whether the saved text is this formula, rounded. It is not if someone has edited the constants."""
    try:
        printed = Shape(parse(text))
    except InputError:
        return False
    k = np.geomspace(formula.degrees[0], formula.degrees[-1], 24).round()
    exact = formula.at(k)
    return not printed.names and np.allclose(printed(k, np.empty(0)), exact, rtol=0, atol=2e-3 * np.abs(exact).max())


def checked_numbers(values: Any, what: str, low: float = -np.inf, high: float = np.inf) -> Array:
    """Numbers from a file that anyone may have edited."""
    numbers = floats(values)
    if numbers.ndim < 1 or not (np.isfinite(numbers) & (numbers >= low) & (numbers <= high)).all():
        raise InputError(f"its {what} are not all finite numbers in range")
    return numbers
