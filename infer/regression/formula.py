"""A fitted function of the degree: a formula with its constants, or the table of measured values."""

import operator
import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from infer.regression.points import Points, standard_errors
from infer.regression.printing import readable
from infer.regression.shape import Shape, Tree, parse, text_of
from percolation.errors import InputError, TrustWarning, counted
from percolation.support.arrays import Array, floats

if TYPE_CHECKING:
    import pandas as pd


_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "**": operator.pow}


class Proposal(NamedTuple):
    """What an engine offers: a shape, and one or more rows of starting constants."""

    engine: str
    family: str
    shape: Shape
    starts: Array


class Candidate(NamedTuple):
    """A shape after its refit. `verdict` is 'chosen', 'lost', or the reason why it was rejected."""

    expression: str
    engine: str
    family: str
    complexity: int
    constants: int
    chi2: float | None
    description_length: float | None
    verdict: str


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Formula:
    """A function such as μ(k). Call it with degrees. `engine` says where it came from, and is 'table' for no formula.

    A formula describes the first to the last of `degrees`. `errors` are the standard errors of its `constants`, and
    `spread` is the feature's about it. A table has no `shape`: its `constants` are the values at `degrees`, and a
    sparse one is zero elsewhere. A formula from a model file keeps the text that it was `printed` as.
    """

    engine: str
    degrees: Array
    constants: Array
    shape: Shape | None = None
    errors: Array | None = None
    spread: float | None = None
    is_sparse: bool = False
    competitors: tuple[Candidate, ...] = ()
    printed: str | None = None

    def __call__(self, k: ArrayLike) -> Array:
        degree = checked_degrees(k)
        warn_outside(degree, self.degrees)
        return self.at(degree)

    def at(self, k: Array) -> Array:
        """The values at any degrees, unchecked."""
        if self.shape is not None:
            return self.shape(k.ravel(), self.constants).reshape(k.shape)
        values = np.interp(np.log(k), np.log(self.degrees), self.constants)
        return floats(values * np.isin(k, self.degrees) if self.is_sparse else values)

    def with_constants(self, constants: Array, degrees: Array) -> "Formula":
        """The same shape, fitted to other points."""
        return Formula(engine=self.engine, degrees=degrees, constants=constants, shape=self.shape)

    def with_errors(self, points: Points) -> "Formula":
        """With the standard errors and the digits that these points give it."""
        if self.shape is None:
            return self
        return replace(self, errors=standard_errors(self.shape, self.constants, points), spread=points.spread)

    @cached_property
    def expression(self) -> str:
        """The formula as text, rounded to within 0.1% of its range and 2% of the feature's spread."""
        if self.shape is None:
            return f"table of {counted(len(self.degrees), 'value')}"
        return self.printed or readable(self.shape, self.constants, self.degrees, self.spread)

    @property
    def form(self) -> str | None:
        """The formula with names for its constants, or None for a table."""
        return None if self.shape is None else text_of(self.shape.tree)

    def sympy(self, *, exact: bool = False) -> Any:
        """An expression in Symbol('k'), rounded as `expression` is unless `exact`. A table is a Piecewise."""
        import sympy

        k = sympy.Symbol("k")
        if self.shape is None:
            rows = zip(self.degrees, self.constants, strict=True)
            return sympy.Piecewise(*((float(value), sympy.Eq(k, float(degree))) for degree, value in rows))

        def build(tree: Tree) -> Any:
            if isinstance(tree, str):
                return k
            if not isinstance(tree, tuple):
                return sympy.Integer(int(tree)) if tree in range(-9, 10) else sympy.Float(repr(tree))
            if len(tree) == 2:
                return getattr(sympy, tree[0])(build(tree[1]), evaluate=False)
            left, right = build(tree[1]), build(tree[2])
            # sympy would multiply k/3.9 and (k/3.9)**10 out, into numbers of many digits.
            if tree[0] == "/" and left == k and right.is_Float:
                return sympy.Mul(left, sympy.Pow(right, -1, evaluate=False), evaluate=False)
            if tree[0] == "**" and left.is_Mul:
                return sympy.Pow(left, right, evaluate=False)
            return _OPERATORS[tree[0]](left, right)

        return build(self.shape.with_numbers(self.constants) if exact else parse(self.expression))

    def latex(self) -> str:
        import sympy

        return rf"\text{{{self.expression}}}" if self.shape is None else str(sympy.latex(self.sympy()))

    @property
    def candidates(self) -> "pd.DataFrame":
        """Every shape that competed: the chosen one, and then the shortest description first."""
        import pandas as pd

        return pd.DataFrame(list(self.competitors), columns=list(Candidate._fields))

    def described(self) -> dict[str, Any]:
        """Its entry in a result's `formulas`. A constant that the data do not fix at all has None for its error."""
        constants = []
        if self.shape is not None and self.errors is not None:
            constants = [
                {"name": name, "value": float(value), "error": float(error) if np.isfinite(error) else None}
                for name, value, error in zip(self.shape.names, self.constants, self.errors, strict=True)
            ]
        return {
            "expression": self.expression,
            "engine": self.engine,
            "form": self.form,
            "constants": constants,
            "degrees": [round(self.degrees[0]), round(self.degrees[-1])],
        }

    def __repr__(self) -> str:
        return f"{self.expression}  [{self.engine}]"

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"


def checked_degrees(k: ArrayLike) -> Array:
    try:
        degree = floats(k)
    except (TypeError, ValueError):
        raise InputError(f"Degrees must be numbers, not {k!r}.") from None
    if not (degree > 0).all():
        raise InputError("The formulas describe degrees from 1 up. Isolated nodes stand outside them.")
    return degree


def warn_outside(k: Array, observed: Array) -> None:
    """Warns whoever called the function that calls this, if any of k lies outside the observed degrees."""
    rounded = k.round(9)  # a pool's degree comes back from its logarithm a hair off
    outside = k[(rounded < observed[0]) | (rounded > observed[-1])]
    if outside.size:
        warnings.warn(
            f"Degree {outside[0]:g} is outside the observed degrees, {observed[0]:.0f} to {observed[-1]:.0f}. "
            "Nothing was fitted there, so the value may be far off, or not even finite.",
            TrustWarning,
            stacklevel=3,
        )
