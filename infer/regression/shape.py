"""A formula's shape: an expression in k and free constants, parsed without running any of it; and its values."""

import ast
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from scipy.special import digamma, gammaln

from percolation.errors import InputError
from percolation.support.arrays import Array

MOST_CHARACTERS = 2000
MOST_TERMS = 200

# A tree is a number, a name (k or a constant), or a tuple of an operator and its operands.
Tree: TypeAlias = float | str | tuple[Any, ...]

_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_FUNCTIONS = ("exp", "log", "sqrt", "loggamma")
# How tightly each kind of expression binds.
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_BINDING = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "**": _POWER}
# With no k, and no h, which are taken.
_LETTERS = "abcdefgmnpqrstuvwxyz"
_APPLY: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "loggamma": gammaln,
}
# The derivative by each operand, from the result and the operands.
_SLOPES: dict[str, tuple[Callable[..., Any], ...]] = {
    "+": (lambda y, a, b: 1.0, lambda y, a, b: 1.0),
    "-": (lambda y, a, b: 1.0, lambda y, a, b: -1.0),
    "*": (lambda y, a, b: b, lambda y, a, b: a),
    "/": (lambda y, a, b: 1 / b, lambda y, a, b: -y / b),
    "**": (lambda y, a, b: b * a ** (b - 1), lambda y, a, b: y * np.log(np.abs(a) + 1e-300)),
    "exp": (lambda y, a: y,),
    "log": (lambda y, a: 1 / a,),
    "sqrt": (lambda y, a: 0.5 / y,),
    "loggamma": (lambda y, a: digamma(a),),
}


def parse(text: str) -> Tree:
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"A formula has {len(text):,} characters; the limit is {MOST_CHARACTERS:,}.")
    try:
        body = ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(f"{text[:60]!r} is not a formula.") from None
    if sum(isinstance(node, ast.expr) for node in ast.walk(body)) > MOST_TERMS:
        raise InputError(f"A formula has more than {MOST_TERMS} terms, which is the limit.")
    return _tree(body)


def _tree(node: ast.expr) -> Tree:
    match node:
        case ast.Constant(value=int() | float() as number) if abs(number) < 1e308:
            return float(number)
        case ast.Name(id=name):
            return name
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            inner = _tree(operand)
            return -inner if isinstance(inner, float) else ("*", -1.0, inner)
        case ast.UnaryOp(op=ast.UAdd(), operand=operand):
            return _tree(operand)
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _SIGNS:
            return (_SIGNS[type(sign)], _tree(left), _tree(right))
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _FUNCTIONS:
            return (name, _tree(argument))
    raise InputError(f"A formula holds only arithmetic and {', '.join(_FUNCTIONS)}, not {ast.unparse(node)[:60]!r}.")


def text_of(tree: Tree, number: Callable[[float], str] = repr) -> str:
    """Python syntax with no needless brackets."""
    return _printed(tree, number)[0]


def _printed(tree: Tree, number: Callable[[float], str]) -> tuple[str, int]:
    """The text, and how tightly it binds."""
    if isinstance(tree, str):
        return tree, _ATOM
    if not isinstance(tree, tuple):
        return number(float(tree)).removesuffix(".0"), _ATOM if tree >= 0 else _PRODUCT
    if tree[0] in _FUNCTIONS:
        return f"{tree[0]}({text_of(tree[1], number)})", _ATOM
    sign, binding = tree[0], _BINDING[tree[0]]
    (left, left_binding), (right, right_binding) = (_printed(operand, number) for operand in tree[1:])
    if left_binding < binding or left_binding == binding == _POWER:
        left = f"({left})"
    if right_binding <= binding:
        right = f"({right})"
    if binding == _SUM:
        return f"{left} {sign} {right}", binding
    if sign == "*" and left == "-1":
        return f"-{right}", binding
    return f"{left}{sign}{right}", binding


def substituted(tree: Tree, values: dict[str, Tree]) -> Tree:
    if isinstance(tree, tuple):
        return (tree[0], *(substituted(operand, values) for operand in tree[1:]))
    return values.get(tree, tree) if isinstance(tree, str) else tree


def subtrees(tree: Tree) -> Iterator[Tree]:
    """The tree and all its parts, in the order in which they are read."""
    yield tree
    if isinstance(tree, tuple):
        for operand in tree[1:]:
            yield from subtrees(operand)


def terms_of(tree: Tree) -> list[Tree]:
    """What is added or subtracted at the top of the tree. Anything but a sum is its own one term."""
    if isinstance(tree, tuple) and tree[0] in ("+", "-"):
        return [*terms_of(tree[1]), *terms_of(tree[2])]
    return [tree]


def depends_on_degree(tree: Tree) -> bool:
    return "k" in subtrees(tree)


@dataclass(frozen=True)
class Shape:
    """Every name but k is a free constant. Constants are passed in the order of `names`, along the last axis."""

    tree: Tree

    @cached_property
    def _steps(self) -> list[tuple[Any, tuple[int, ...], bool]]:
        """Operands before operators: (what, the steps of its operands, whether it depends on a constant)."""
        steps: list[tuple[Any, tuple[int, ...], bool]] = []

        def add(tree: Tree) -> int:
            if isinstance(tree, tuple):
                operands = tuple(add(operand) for operand in tree[1:])
                steps.append((tree[0], operands, any(steps[i][2] for i in operands)))
            else:
                steps.append((tree, (), isinstance(tree, str) and tree != "k"))
            return len(steps) - 1

        add(self.tree)
        return steps

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(sorted({what for what, operands, is_free in self._steps if is_free and not operands}))

    @property
    def size(self) -> int:
        return len(self._steps)

    def with_numbers(self, constants: Array) -> Tree:
        return substituted(self.tree, dict(zip(self.names, map(float, constants), strict=True)))

    def lettered(self) -> tuple["Shape", list[int]]:
        """The same shape with its constants named a, b, c as they are read, and the position that each had before."""
        read = list(dict.fromkeys(str(part) for part in subtrees(self.tree) if part in self.names))
        renamed = substituted(self.tree, dict(zip(read, _LETTERS, strict=False)))
        return Shape(renamed), [self.names.index(name) for name in read]

    def part(self, tree: Tree, k: Array, constants: Array) -> Array:
        """The values of one of the shape's subtrees."""
        inner = Shape(tree)
        return inner(k, constants[[self.names.index(name) for name in inner.names]])

    def _values(self, k: Array, constants: Array) -> list[Any]:
        values: list[Any] = []
        for what, operands, is_free in self._steps:
            if operands:
                values.append(_APPLY[what](*(values[i] for i in operands)))
            elif is_free:
                values.append(constants[..., self.names.index(what), None])
            else:
                values.append(k if what == "k" else what)
        return values

    def __call__(self, k: Array, constants: Array) -> Array:
        """The values at the flat array k. Where the formula is undefined they are NaN, for the caller to reject."""
        with np.errstate(all="ignore"):
            return np.asarray(self._values(k, constants)[-1] + np.zeros((*constants.shape[:-1], len(k))))

    def with_gradient(self, k: Array, constants: Array) -> tuple[Array, Array]:
        """Also the derivative by each constant, on a new first axis. Call it with floating-point warnings off."""
        values = self._values(k, constants)
        gradient = np.zeros((len(self.names), *constants.shape[:-1], len(k)))
        pulls: dict[int, Any] = {len(values) - 1: 1.0}
        for step in reversed(range(len(values))):
            what, operands, is_free = self._steps[step]
            if is_free and not operands:
                gradient[self.names.index(what)] += pulls[step]
            for operand, slope in zip(operands, _SLOPES.get(what, ()), strict=True):
                if self._steps[operand][2]:
                    pulls[operand] = pulls[step] * slope(values[step], *(values[i] for i in operands))
        return values[-1] + np.zeros(gradient.shape[1:]), gradient

    def has_pole(self, k: Array, constants: Array) -> Array:
        """Whether a divisor changes sign among the degrees k, which a check of the values alone can miss."""
        with np.errstate(all="ignore"):
            values = self._values(k, constants)
        found = np.zeros(constants.shape[:-1], dtype=bool)
        for what, operands, _ in self._steps:
            if operands and what in ("/", "**"):
                divisor = np.atleast_1d(values[operands[1] if what == "/" else operands[0]])
                divides = what == "/" or (np.atleast_1d(values[operands[1]]) < 0).any(axis=-1)
                found = found | (divides & (divisor.min(axis=-1) <= 0) & (divisor.max(axis=-1) >= 0))
        return found
