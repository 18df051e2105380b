"""Tidy an expression with numbers in it, so that no two constants do the same job.

sympy could do this, but importing it and simplifying a Pareto front would take longer than the whole search.
An expression is held as a sum of terms, each a coefficient times a product of powers of trees.
"""

import math
from typing import TypeAlias

from infer.regression.shape import Shape, Tree

_Product: TypeAlias = tuple[tuple[Tree, float], ...]
_Sum: TypeAlias = dict[_Product, float]
_STRUCTURAL_POWERS = (0.5, 2.0, 3.0, 4.0)


def simplified(tree: Tree) -> Tree:
    """Raises ArithmeticError or ValueError if a part that does not depend on k is no real number."""
    return _tree(_sum(tree))


def freed(tree: Tree) -> tuple[Shape, list[float]]:
    """The shape in which the tree's numbers are free constants, and their values. Ones and small powers stay fixed."""
    constants: list[float] = []

    def free(part: Tree, is_power: bool = False) -> Tree:
        if isinstance(part, tuple):
            return (part[0], *(free(operand, part[0] == "**" and i == 1) for i, operand in enumerate(part[1:])))
        if isinstance(part, str) or (part is not tree and abs(part) == 1) or (is_power and part in _STRUCTURAL_POWERS):
            return part
        constants.append(part)
        return f"c{len(constants):02}"

    return Shape(free(tree)), constants


def _sum(tree: Tree) -> _Sum:
    if isinstance(tree, str):
        return {((tree, 1.0),): 1.0}
    if not isinstance(tree, tuple):
        return {(): float(tree)}
    what, first, last = tree[0], _sum(tree[1]), _sum(tree[-1]) if len(tree) > 2 else {}
    if what in ("+", "-"):
        sign = 1 if what == "+" else -1
        total = {key: first.get(key, 0.0) + sign * last.get(key, 0.0) for key in [*first, *last]}
        return {key: value for key, value in total.items() if value} or {(): 0.0}
    if what in ("*", "/"):
        return _times(first, last if what == "*" else _power(last, -1.0))
    if what == "sqrt" or (what == "**" and set(last) == {()}):
        return _power(first, 0.5 if what == "sqrt" else last[()])
    if what == "exp":
        return _exp(first)
    if what != "**" and set(first) == {()}:
        return {(): math.log(first[()]) if what == "log" else math.lgamma(first[()])}
    if what == "log" and list(first) == [(("k", 1.0),)]:
        return _sum(("+", math.log(*first.values()), "log(k)")) if first != _sum("k") else _sum("log(k)")
    return _factor((what, _tree(first), _tree(last)) if what == "**" else (what, _tree(first)))


def _factor(tree: Tree) -> _Sum:
    return {((tree, 1.0),): 1.0}


def _as_term(total: _Sum) -> tuple[_Product, float]:
    """A sum becomes one factor, with the coefficient of its last term taken out in front."""
    if len(total) == 1:
        return next(iter(total.items()))
    lead = total[_ordered(total)[-1]]
    return ((_tree({key: value / lead for key, value in total.items()}), 1.0),), lead


def _times(a: _Sum, b: _Sum) -> _Sum:
    if set(a) == {()} or set(b) == {()}:
        number, other = (a[()], b) if set(a) == {()} else (b[()], a)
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
    """exp(a + b log k + ...) reads better as A k^b exp(...), unless those factors would be astronomical."""
    rest = dict(exponent)
    number, power = rest.pop((), 0.0), rest.pop((("log(k)", 1.0),), 0.0)
    if rest and (abs(number) > 30 or abs(power) > 12):
        return _factor(("exp", _tree(exponent)))
    outside: _Sum = {(("k", power),) if power else (): math.exp(number)}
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
        plain = ("log", "k") if base == "log(k)" else base
        factor = plain if abs(power) == 1 else ("sqrt", plain) if abs(power) == 0.5 else ("**", plain, abs(power))
        tree = ("/", tree, factor) if power < 0 else factor if tree == 1.0 else ("*", tree, factor)
    return tree
