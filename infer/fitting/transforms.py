"""Closed forms z(F) that make P(F|k) a bell. Their constants may be columns, to try many at once."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from infer.options import ScaleName
from infer.regression.printing import number_text
from percolation.errors import InputError, option
from percolation.support.arrays import Array, floats


@dataclass(frozen=True, kw_only=True)
class Transform(ABC):
    """A rising map from the user's units. `errors` has the standard error of each fitted constant, by name."""

    name: ClassVar[ScaleName]
    needs_positive: ClassVar[bool] = False

    errors: dict[str, float] = field(default_factory=dict, compare=False)

    @abstractmethod
    def forward(self, values: Array) -> Array: ...

    @abstractmethod
    def inverse(self, z: Array) -> Array: ...

    @abstractmethod
    def slope(self, values: Array) -> Array:
        """dz/dF."""

    @property
    @abstractmethod
    def expression(self) -> str:
        """z as text in F, with the exact constants."""

    @property
    def constants(self) -> dict[str, float]:
        return {name: value for name, value in vars(self).items() if name != "errors"}

    def described(self) -> dict[str, Any]:
        fitted = [{"name": name, "value": self.constants[name], "error": error} for name, error in self.errors.items()]
        return {"expression": self.expression, "constants": fitted}


def _log(values: Array) -> Array:
    """A threshold may be zero or less, and then lies under every value."""
    return floats(np.log(np.maximum(values, 1e-320)))


def _less(text: str, number: float) -> str:
    if number == 0:
        return text
    return f"{text} {'-' if number > 0 else '+'} {number_text(abs(number))}"


class Raw(Transform):
    name, expression = "raw", "F"

    def forward(self, values: Array) -> Array:
        return floats(values)

    def inverse(self, z: Array) -> Array:
        return z

    def slope(self, values: Array) -> Array:
        return np.ones(np.shape(values))


class Log(Transform):
    name, expression, needs_positive = "log", "log(F)", True

    def forward(self, values: Array) -> Array:
        return _log(values)

    def inverse(self, z: Array) -> Array:
        return floats(np.exp(z))

    def slope(self, values: Array) -> Array:
        return 1 / values


@dataclass(frozen=True, kw_only=True)
class BoxCox(Transform):
    """Box and Cox's power of F over a `unit`, which is the logarithm at a power of 0."""

    name, needs_positive = "box-cox", True

    unit: float
    power: float

    def forward(self, values: Array) -> Array:
        x = _log(values) - np.log(self.unit)
        with np.errstate(all="ignore"):
            return floats(np.where(self.power == 0, x, np.expm1(self.power * x) / self.power))

    def inverse(self, z: Array) -> Array:
        with np.errstate(all="ignore"):
            x = z if self.power == 0 else np.log1p(np.maximum(self.power * z, -1)) / self.power
            return floats(self.unit * np.exp(x))

    def slope(self, values: Array) -> Array:
        return floats((values / self.unit) ** self.power / values)

    @property
    def expression(self) -> str:
        ratio, power = f"F/{number_text(self.unit)}", number_text(abs(self.power))
        if self.power == 0:
            return f"log({ratio})"
        if self.power < 0:
            return f"(1 - ({number_text(self.unit)}/F)**{power})/{power}"
        return f"(({ratio})**{power} - 1)/{power}"


@dataclass(frozen=True, kw_only=True)
class SinhArcsinh(Transform):
    """Jones and Pewsey's transform, about an `origin` and in a `unit`. `tail` is under 1 for heavy tails."""

    name: ClassVar[ScaleName] = "sinh-arcsinh"
    inner: ClassVar[Transform] = Raw()

    origin: float
    unit: float
    skew: float
    tail: float

    def _standard(self, values: Array) -> Array:
        return (self.inner.forward(values) - self.origin) / self.unit

    def forward(self, values: Array) -> Array:
        with np.errstate(over="ignore"):
            return floats(np.sinh(self.tail * np.arcsinh(self._standard(values)) - self.skew))

    def inverse(self, z: Array) -> Array:
        with np.errstate(over="ignore"):
            return self.inner.inverse(self.origin + self.unit * np.sinh((np.arcsinh(z) + self.skew) / self.tail))

    def slope(self, values: Array) -> Array:
        outer = self.tail * np.hypot(1, self.forward(values)) / np.hypot(1, self._standard(values))
        return floats(outer / self.unit * self.inner.slope(values))

    @property
    def expression(self) -> str:
        standard = f"({_less(self.inner.expression, self.origin)})" if self.origin else self.inner.expression
        return f"sinh({_less(f'{number_text(self.tail)}*asinh({standard}/{number_text(self.unit)})', self.skew)})"


class LogSinhArcsinh(SinhArcsinh):
    name, needs_positive, inner = "log-sinh-arcsinh", True, Log()


TRANSFORMS: dict[str, type[Transform]] = {kind.name: kind for kind in (Raw, Log, BoxCox, SinhArcsinh, LogSinhArcsinh)}


def unsuitable(name: ScaleName, atoms: Array) -> str | None:
    """Why a scale cannot hold these rising values, if it cannot."""
    if name == "rank":
        return None
    if TRANSFORMS[name].needs_positive and atoms[0] <= 0:
        return f"needs positive values, but the least is {atoms[0]:g}"
    largest = max(abs(atoms[0]), abs(atoms[-1]))
    if name in ("raw", "sinh-arcsinh") and largest and not 1e-100 < largest < 1e100:
        return f"cannot square values as large or as small as {largest:g}"
    return None


def require_suitable(name: ScaleName, atoms: Array) -> None:
    if reason := unsuitable(name, atoms):
        raise InputError(f"The {name} scale {reason}. Use {option('scale', 'rank')}.")
