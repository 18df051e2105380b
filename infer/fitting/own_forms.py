"""A form that the user wrote, such as `a + b*log(k)`: parsed, fitted, and compared with the one that we found."""

import math
from dataclasses import replace

import numpy as np

from infer.regression.formula import Formula, Proposal
from infer.regression.points import Points, least_squares
from infer.regression.select import STRAYS, VALUE_FAULTS, loose_constants, tried
from infer.regression.shape import Shape, depends_on_degree, parse, substituted
from percolation.errors import InputError, counted, listing, option
from percolation.support.arrays import Array, floats

_MOST_CONSTANTS = 10
_STARTS = 400
_STARTS_KEPT = 24
# A difference in description length, in nats, under which neither form is the better (a Bayes factor of 20).
_DECISIVE = 3.0


def own_shapes(**forms: str | None) -> dict[str, Shape]:
    """By the function's name. `^` is a power, as on paper, and every name but k and pi is a constant to fit."""
    return {name: _own_shape(name, text) for name, text in forms.items() if text is not None}


def _own_shape(name: str, text: object) -> Shape:
    if not isinstance(text, str):
        raise InputError(f"{option(name)} takes a formula as text, such as 'a + b*log(k)', not {type(text).__name__}.")
    try:
        shape = Shape(substituted(parse(text.replace("^", "**")), {"pi": math.pi}))
    except InputError as error:
        raise InputError(f"{option(name)}: {error}") from None
    if len(shape.names) > 1 and not depends_on_degree(shape.tree):
        raise InputError(f"{option(name, text)} has no k, which is the degree. Every other name is a constant to fit.")
    if len(shape.names) > _MOST_CONSTANTS:
        raise InputError(f"{option(name)} has {len(shape.names)} constants; the limit is {_MOST_CONSTANTS}.")
    return shape


def fitted_form(name: str, shape: Shape, points: Points, served: Array, ours: Formula) -> Formula:
    """The form with its best constants. It heads the candidates that competed for `ours`."""
    if len(shape.names) > len(points.k):
        raise InputError(
            f"{option(name)} has {counted(len(shape.names), 'constant')}, but the degrees give only "
            f"{counted(len(points.k), 'point')} to fit. Use a form with fewer."
        )
    trial = tried(Proposal("user", "your own", shape, _starts(shape, points)), points, served)
    if trial.fault in VALUE_FAULTS[1:STRAYS]:
        fault = trial.fault if trial.fault.startswith("has") else f"is {trial.fault}"
        raise InputError(
            f"The form in {option(name)} {fault} from {served[0]:.0f} to {served[-1]:.0f}, "
            "for all the constants that were tried."
        )
    rivals = [
        rival._replace(verdict="best of ours") if rival.verdict == "chosen" else rival for rival in ours.competitors
    ]
    formula = Formula(engine="user", degrees=served[[0, -1]], constants=trial.constants, shape=shape)
    own = trial.candidate(points, served, "chosen")
    return replace(formula, competitors=(own, *rivals)).with_errors(points)


def _starts(shape: Shape, points: Points) -> Array:
    """Nothing says what a constant is, so each is drawn as a power, a degree or a value, or the inverse of one.

    Those that enter linearly are then solved for. The draws are fixed, so a form always gets the same constants.
    """
    if not shape.names:
        return np.empty((1, 0))
    rng, size = np.random.default_rng(0), (_STARTS, len(shape.names))
    degree, value = np.median(points.k), np.abs(points.y).max() or 1.0
    units = rng.choice([1, 1, 1, degree, 1 / degree, 1 / points.k[-1], value, 1 / value], size)
    starts = units * rng.choice([1, 1, -1], size) * np.exp(rng.normal(-0.3, 0.8, size))
    starts[0] = 1
    with np.errstate(all="ignore"):
        linear = _linear_constants(shape, points, starts)
        if linear.any():
            pooled, slopes = points.linearised(shape, starts)
            unit = points.error * points.y if points.positive else points.error
            solved = starts.copy()
            solved[:, linear] += least_squares(
                slopes[..., linear] / unit[:, None], (pooled - points.y) / unit, np.zeros(_STARTS)
            )
            starts = np.vstack([solved, starts])
    return floats(starts[np.argsort(points.residuals(shape, starts)[0], kind="stable")[:_STARTS_KEPT]])


def _linear_constants(shape: Shape, points: Points, starts: Array) -> Array:
    """Constants whose slopes stay the same when any of them is doubled."""
    slopes = points.linearised(shape, starts[:20])[1]
    linear = np.zeros(len(shape.names), dtype=bool)
    for i in range(len(linear)):
        trial = linear | (np.arange(len(linear)) == i)
        doubled = points.linearised(shape, starts[:20] * np.where(trial, 2, 1))[1]
        if np.allclose(doubled[..., trial], slopes[..., trial], rtol=1e-9, atol=0, equal_nan=True):
            linear = trial
    return linear


def comparison(symbol: str, formula: Formula, points: Points) -> str:
    """How the user's form did against the best of ours, and which of its constants mean little."""
    own, *rivals = formula.competitors
    text = f"Your form for {symbol}(k) has χ² = {own.chi2:,.1f} on {counted(len(points.k), 'point')}."
    if rivals:
        best = rivals[0]
        lead = (best.description_length or 0.0) - (own.description_length or 0.0)
        verdict = "the data cannot tell them apart"
        if abs(lead) > _DECISIVE:
            verdict = f"{'yours' if lead > 0 else 'ours'} is the better, by {abs(lead):,.0f} nats"
        text += f" The best of ours, {best.expression}, has {best.chi2:,.1f}. Allowing for their lengths, {verdict}."
    assert formula.shape is not None and formula.errors is not None
    if loose := loose_constants(formula.shape, formula.constants, formula.errors):
        text += f" The data do not fix {listing(loose)}, or do not tell it from zero."
    return text
