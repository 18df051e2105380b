"""Functions of the degree that a user states, with nothing left to fit; and a law made of those alone."""

from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from infer.data.features import Feature
from infer.fitting.fit import SYMBOLS
from infer.fitting.law import Law, OwnFunction
from infer.fitting.own_forms import own_shapes
from infer.fitting.scales import TRANSFORMS, ContinuousScale
from infer.regression.formula import Formula
from infer.regression.shape import Shape, text_of
from percolation.errors import InputError, listing, option, require_choice, require_option
from percolation.support.arrays import Array, floats

# Text in k, a number, a function of an array of degrees, or new values for some of a fitted formula's constants.
Stated: TypeAlias = str | float | Callable[[Array], Any] | Mapping[str, float]


def own_function(name: str, stated: Stated, replaced: Formula | None = None) -> OwnFunction:
    """Text may use the constants of the formula that is `replaced`, by their names."""
    if callable(stated):
        function = stated.at if isinstance(stated, Formula) else stated
        return OwnFunction(name, function, stated if isinstance(stated, Formula) else None)
    shape = None if replaced is None else replaced.shape
    constants: dict[str, Any] = {}
    if replaced is not None and shape is not None:
        constants = dict(zip(shape.names, replaced.constants.tolist(), strict=True))
    if isinstance(stated, Mapping):
        if shape is None or not constants:
            raise InputError(f"{SYMBOLS[name]}(k) has no named constants here. Give a whole formula.")
        for constant, value in stated.items():
            require_choice(f"constant of {SYMBOLS[name]}(k)", constant, constants)
            constants[constant] = _number(name, value)
    elif isinstance(stated, str):
        shape = own_shapes(**{name: stated})[name]
    else:
        shape = Shape(_number(name, stated))
    if unknown := [constant for constant in shape.names if constant not in constants]:
        known = f" The model's formula has {listing(constants)}." if constants else ""
        raise InputError(f"Nothing is fitted here, so {option(name)} needs a number for {listing(unknown)}.{known}")
    values = floats([constants[constant] for constant in shape.names])
    text = text_of(shape.with_numbers(values), "{:.6g}".format)
    formula = Formula(engine="user", degrees=floats([1, np.inf]), constants=values, shape=shape, printed=text)
    return OwnFunction(name, formula.at, formula)


def _number(name: str, value: object) -> float:
    if not isinstance(value, Real) or not np.isfinite(float(value)):
        raise InputError(
            f"{option(name)} takes text such as '1 + 2*log(k)', a finite number or a function, not {value!r}."
        )
    return float(value)


def own_law(mu: Stated, sigma: Stated, feature: Feature, scale: str, limits: Any) -> Law:
    """A Gaussian on the raw or the log scale, cut off at any finite `limits`."""
    require_option("scale", scale, ("raw", "log"))
    transform, own = TRANSFORMS[scale](), {"mu": own_function("mu", mu), "sigma": own_function("sigma", sigma)}
    least = 0.0 if transform.needs_positive else -np.inf
    try:
        low, high = (least, np.inf) if limits is None else map(float, limits)
    except (TypeError, ValueError):
        low = high = np.nan
    if not least <= low < high:
        raise InputError(f"{option('limits')} takes the least and the greatest value, such as (0, 1), not {limits!r}.")
    is_open = bool(low == least), bool(high == np.inf)
    # An open end starts near the other one, and moves out once the degrees are known.
    near = 1.0 if all(is_open) else high if is_open[0] else low
    start = transform.inverse(transform.forward(floats(near)) + floats([-1e-9, 1e-9]) * max(abs(near), 1))
    low, high = np.where(is_open, start, [low, high]).tolist()
    return Law(feature=feature, functions=own, own=own, scale=ContinuousScale(transform, low, high), is_open=is_open)
