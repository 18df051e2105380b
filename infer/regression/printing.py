"""A formula as one would print it: simplified, with no more digits than it needs, and with its signs in place.

sympy could do this, but importing it and simplifying a Pareto front would take longer than the whole search.
An expression is held as a sum of terms, each a coefficient times a product of powers of trees.
"""

import math
from collections.abc import Collection
from typing import TypeAlias

import numpy as np

from infer.regression.shape import Shape, Tree, text_of
from percolation.support.arrays import Array, floats

_Product: TypeAlias = tuple[tuple[Tree, float], ...]
_Sum: TypeAlias = dict[_Product, float]
_LOG_K: Tree = ("log", "k")
WHOLE_POWERS = (2.0, 3.0, 4.0)
_FEWEST_DIGITS = 3
_MOST_DIGITS = 17
# What rounding may cost: a share of the formula's own range or value, and of the feature's spread about it.
_OF_RANGE = 1e-3
_OF_SPREAD = 0.02


def simplified(tree: Tree) -> Tree:
    """Raises ArithmeticError or ValueError if a part that does not depend on k is no real number."""
    return _tree(_sum(tree))


def freed(tree: Tree, fixed_powers: Collection[float] = (0.5, *WHOLE_POWERS)) -> tuple[Shape, list[float]]:
    """The shape in which the tree's numbers are free constants, and their values. Ones and some powers stay fixed."""
    constants: list[float] = []

    def free(part: Tree, is_power: bool = False) -> Tree:
        if isinstance(part, tuple):
            if part[0] == "sqrt" and 0.5 not in fixed_powers:
                return free(("**", part[1], 0.5))
            return (part[0], *(free(operand, part[0] == "**" and i == 1) for i, operand in enumerate(part[1:])))
        if isinstance(part, str) or (part is not tree and abs(part) == 1) or (is_power and part in fixed_powers):
            return part
        constants.append(part)
        return f"c{len(constants):02}"

    return Shape(free(tree)), constants


def _sum(tree: Tree) -> _Sum:
    if isinstance(tree, str):
        return _factor(tree)
    if not isinstance(tree, tuple):
        return {(): float(tree)}
    operands = [_sum(operand) for operand in tree[1:]]
    match tree[0], operands:
        case "+", [left, right]:
            return _plus(left, right)
        case "-", [left, right]:
            return _plus(left, _times({(): -1.0}, right))
        case "*", [left, right]:
            return _times(left, right)
        case "/", [left, right]:
            return _times(left, _power(right, -1.0))
        case "**", [base, power] if _is_number(power):
            return _power(base, power[()])
        case "sqrt", [inner]:
            return _power(inner, 0.5)
        case "exp", [inner]:
            return _exp(inner)
        case "log", [inner] if _is_number(inner):
            return {(): math.log(inner[()])}
        case "loggamma", [inner] if _is_number(inner):
            return {(): math.lgamma(inner[()])}
        case "log", [inner] if inner.keys() == _factor("k").keys():
            return _plus({(): math.log(*inner.values())}, _factor(_LOG_K))
    return _factor((tree[0], *map(_tree, operands)))


def _is_number(total: _Sum) -> bool:
    return set(total) == {()}


def _factor(tree: Tree) -> _Sum:
    return {((tree, 1.0),): 1.0}


def _as_term(total: _Sum) -> tuple[_Product, float]:
    """A sum becomes one factor, with the coefficient of its last term taken out in front."""
    if len(total) == 1:
        return next(iter(total.items()))
    lead = total[_ordered(total)[-1]]
    return ((_tree({key: value / lead for key, value in total.items()}), 1.0),), lead


def _plus(a: _Sum, b: _Sum) -> _Sum:
    total = {key: a.get(key, 0.0) + b.get(key, 0.0) for key in [*a, *b]}
    return {key: value for key, value in total.items() if value} or {(): 0.0}


def _times(a: _Sum, b: _Sum) -> _Sum:
    if _is_number(a) or _is_number(b):
        number, other = (a[()], b) if _is_number(a) else (b[()], a)
        return {key: number * value for key, value in other.items()} if number else {(): 0.0}
    (left, x), (right, y) = _as_term(a), _as_term(b)
    powers = dict(left)
    for base, power in right:
        powers[base] = powers.get(base, 0.0) + power
    return {tuple(sorted(((base, power) for base, power in powers.items() if power), key=repr)): x * y}


def _power(base: _Sum, power: float) -> _Sum:
    product, coefficient = _as_term(base)
    if power == 0:
        return {(): 1.0}
    if power == round(power) or (coefficient > 0 and all(factor == "k" for factor, _ in product)):
        return {tuple((factor, inner * power) for factor, inner in product): coefficient**power}
    size = abs(coefficient)
    return {((_tree({key: value / size for key, value in base.items()}), power),): size**power}


def _exp(exponent: _Sum) -> _Sum:
    """exp(a + b log(x) + ...) reads better as A x^b exp(...)."""
    outside: _Sum = {(): 1.0}
    rest: _Sum = {}
    for product, coefficient in exponent.items():
        match product:
            case ():
                outside = _times(outside, {(): math.exp(coefficient)})
            case ((("log", inner), 1.0),):
                outside = _times(outside, _power(_sum(inner), coefficient))
            case _:
                rest[product] = coefficient
    return _times(outside, _factor(("exp", _tree(rest)))) if rest else outside


def _ordered(total: _Sum) -> list[_Product]:
    return sorted(total, key=lambda product: (len(repr(product)), repr(product)))


def _tree(total: _Sum) -> Tree:
    first, *others = _ordered(total)
    tree = _term(first, total[first])
    for product in others:
        tree = ("+" if total[product] > 0 else "-", tree, _term(product, abs(total[product])))
    return tree


def _term(product: _Product, coefficient: float) -> Tree:
    tree: Tree = coefficient
    for base, power in sorted(product, key=lambda factor: (factor[1] < 0, factor[0] != "k")):
        factor = _raised(base, abs(power))
        if power < 0:
            tree = ("/", tree, factor)
        elif tree == 1.0:
            tree = factor
        else:
            tree = ("*", tree, factor)
    return tree


def _raised(base: Tree, power: float) -> Tree:
    if power == 1:
        return base
    return ("sqrt", base) if power == 0.5 else ("**", base, power)


def readable(shape: Shape, constants: Array, degrees: Array, spread: float | None = None) -> str:
    """The text of the formula, which stays true to it between the first and the last of `degrees`.

    >>> readable(Shape(("+", "a", ("*", "b", "k"))), np.array([2.00123, -0.312345]), np.array([1, 4]))
    '2.001 - 0.3123*k'
    """
    k = np.geomspace(degrees[0], degrees[-1], 24).round()
    return text_of(_signed(shape.with_numbers(_rounded(shape, constants, k, spread))), number_text)


def number_text(number: float) -> str:
    return f"{number:.17g}" if number.is_integer() and abs(number) < 1e6 else _shortest(number)


def _shortest(number: float) -> str:
    if 1e-4 <= abs(number) < 1e6:
        return repr(number)
    return np.format_float_scientific(number, trim="-") if np.isfinite(number) else repr(number)


def with_error(value: float, error: float) -> str:
    """The error to two digits, and the value to the same place.

    >>> with_error(48.206412, 0.001423), with_error(-12345.6, 789.0), with_error(2.5e-9, 1.3e-10)
    ('48.2064 ± 0.0014', '-12350 ± 790', '(2.50 ± 0.13)e-09')
    """
    size = max(abs(value), error)
    if not 0 < error < np.inf or error < 1e-15 * size:
        return f"{value:.6g} ± {error:.2g}"
    if not 1e-4 <= size < 1e7:
        exponent = int(np.floor(np.log10(size)))
        return f"({with_error(value / 10.0**exponent, error / 10.0**exponent)})e{exponent:+03}"
    places = 1 - int(np.floor(np.log10(error)))
    return " ± ".join(f"{round(number, places) + 0.0:.{max(places, 0)}f}" for number in (value, error))


def _rounded(shape: Shape, constants: Array, k: Array, spread: float | None) -> Array:
    """Each constant gets the fewest digits that keep it within its share of the tolerance."""
    exact = shape(k, constants)
    if not len(constants) or not np.isfinite(exact).all():  # a rejected candidate can be no real number
        return floats([f"{constant:.4g}" for constant in constants])
    size = exact if (exact > 0).all() else np.abs(exact).max()
    tolerance = _OF_RANGE * np.minimum(np.ptp(exact) or np.inf, size)
    if spread is not None:
        tolerance = np.minimum(tolerance, _OF_SPREAD * spread)
    rounded = constants.copy()
    for i, constant in enumerate(constants):
        trial = constants.copy()
        for digits in range(_FEWEST_DIGITS, _MOST_DIGITS + 1):
            trial[i] = rounded[i] = float(f"{constant:.{digits}g}")
            if (np.abs(shape(k, trial) - exact) <= tolerance / len(constants)).all():
                break
    return rounded + 0.0  # which turns −0 into 0


def _signed(tree: Tree) -> Tree:
    """a + -2*k becomes a - 2*k, a*k**-2 becomes a/k**2, and a factor of 1 goes."""
    if not isinstance(tree, tuple):
        return tree
    tidy: tuple[Tree, ...] = (tree[0], *map(_signed, tree[1:]))
    match tidy:
        case ("+" | "-" as sign, left, right) if (positive := _without_minus(right)) is not None:
            return ("-" if sign == "+" else "+", left, _signed(positive))
        case ("*", left, ("**", base, float(power))) if power < 0:
            return ("/", left, _signed(("**", base, -power)))
        case ("/", left, ("**", base, float(power))) if power < 0:
            return _signed(("*", left, ("**", base, -power)))
        case ("*", ("/", above, below), right):
            return ("/", _signed(("*", above, right)), below)
        case ("*", 1.0, other) | ("**", other, 1.0):
            return other
    return tidy


def _without_minus(tree: Tree) -> Tree | None:
    """The term with its leading minus dropped, or None if it has none."""
    match tree:
        case float(number) if number < 0:
            return -number
        case ("*" | "/" as sign, left, right) if (positive := _without_minus(left)) is not None:
            return (sign, positive, right)
    return None
