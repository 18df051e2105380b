"""The axis on which P(F|k) is taken to be a Gaussian: a closed form of the feature, or normal scores of its ranks."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, TypeAlias

import numpy as np
from scipy.special import ndtri

from infer.options import ScaleName
from infer.regression.printing import number_text
from percolation.errors import InputError, option
from percolation.families import ROOT_TWO_PI, TruncatedNormal
from percolation.support.arrays import Array, floats
from percolation.support.unbounded import is_unbounded

_FAR = 8.5
# A value shared by more than this part of the nodes is fitted as an interval; narrower ones act as points.
_TIE_SHARE = 0.004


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
    if is_unbounded(atoms[[0, -1]]).any():
        return "cannot hold infinite values"
    if TRANSFORMS[name].needs_positive and atoms[0] <= 0:
        return f"needs positive values, but the least is {atoms[0]:g}"
    largest = max(abs(atoms[0]), abs(atoms[-1]))
    if name in ("raw", "sinh-arcsinh") and largest and not 1e-100 < largest < 1e100:
        return f"cannot square values as large or as small as {largest:g}"
    return None


def require_suitable(name: ScaleName, atoms: Array) -> None:
    if reason := unsuitable(name, atoms):
        raise InputError(f"The {name} scale {reason}. Use {option('scale', 'rank')}.")


@dataclass(frozen=True, eq=False)
class ContinuousScale:
    """A closed-form scale, on the range `low` to `high` in the user's units.

    A feature that is a function of the degree takes only the values in `atoms`, and the axis is rounded to them.
    Where the range is vast beside the narrowest Gaussian, `finest` says how small the `least_spread` must be.
    """

    transform: Transform
    low: float
    high: float
    atoms: Array | None = None
    finest: float = np.inf

    @property
    def name(self) -> ScaleName:
        return self.transform.name

    def score(self, values: Array) -> Array:
        return self.transform.forward(values)

    @cached_property
    def least_spread(self) -> float:
        """Stands in for a spread of zero."""
        low, high = self.score(floats([self.low, self.high]))
        return min(float(max(1e-9 * (high - low), 1e-13 * max(abs(low), abs(high))) or 1e-9), self.finest)

    @cached_property
    def limits(self) -> tuple[float, float]:
        low, high = self.score(floats([self.low, self.high]))
        return float(low - 8 * self.least_spread), float(high + 8 * self.least_spread)

    def _edges(self, atoms: Array) -> Array:
        scores = self.score(atoms)
        return floats(np.r_[self.limits[0], scores[:-1] / 2 + scores[1:] / 2, self.limits[1]])

    def cut(self, thresholds: Array, strict: bool) -> Array:
        if self.atoms is not None:
            return floats(
                self._edges(self.atoms)[np.searchsorted(self.atoms, thresholds, "left" if strict else "right")]
            )
        # The margin puts a Gaussian of no width wholly on the staying side of a threshold that equals its centre.
        return self.score(thresholds) + (-8 if strict else 8) * self.least_spread

    def value(self, z: Array) -> Array:
        if self.atoms is not None:
            return floats(self.atoms[np.searchsorted(self._edges(self.atoms)[1:-1], z)])
        return floats(np.clip(self.transform.inverse(z), self.low, self.high))

    def stretch(self, values: Array) -> Array:
        return self.transform.slope(np.clip(values, self.low, self.high))


@dataclass(frozen=True, eq=False)
class RankScale:
    """Each observed value owns the interval of the standard normal that matches its ranks; `edges` divides them."""

    atoms: Array
    edges: Array
    shares: Array
    name: ScaleName = "rank"
    limits: tuple[float, float] = (-_FAR, _FAR)
    least_spread: float = 1e-4

    @classmethod
    def of(cls, atoms: Array, counts: Array) -> "RankScale":
        shares = counts / counts.sum()
        inner = ndtri(np.clip(np.cumsum(shares)[:-1], 1e-15, 1 - 1e-15))
        return cls(atoms, np.r_[-_FAR, inner, _FAR], shares)

    @property
    def is_tie(self) -> Array:
        return self.shares > _TIE_SHARE

    @property
    def atom_scores(self) -> Array:
        """The mean of the standard normal over each value's interval."""
        return floats(-np.diff(np.exp(-(self.edges**2) / 2)) / ROOT_TWO_PI / self.shares)

    def score(self, values: Array) -> Array:
        return floats(self.atom_scores[np.minimum(np.searchsorted(self.atoms, values), len(self.atoms) - 1)])

    def cut(self, thresholds: Array, strict: bool) -> Array:
        return floats(self.edges[np.searchsorted(self.atoms, thresholds, "left" if strict else "right")])

    def value(self, z: Array) -> Array:
        return floats(self.atoms[np.searchsorted(self.edges[1:-1], z)])

    def matched(self, gaussians: TruncatedNormal, mass: Array) -> "RankScale":
        """Intervals moved so that these Gaussians, mixed by `mass`, give every value its observed share.

        A mixture of Gaussians is not quite the standard normal, and the gap would misplace every threshold.
        """
        z = np.union1d(np.linspace(-_FAR, _FAR, 69), self.edges[:: len(self.edges) // 128 + 1])
        reached = np.maximum.accumulate(ndtri(np.clip(gaussians.cdf(z[:, None]) @ mass / mass.sum(), 1e-16, 1 - 1e-16)))
        return replace(self, edges=np.r_[-_FAR, np.interp(self.edges[1:-1], reached, z), _FAR])

    def stretch(self, values: Array) -> Array:
        raise InputError("The rank scale is discrete, so it has no slope.")


FeatureScale: TypeAlias = ContinuousScale | RankScale


def continuous_scale(transform: Transform, atoms: Array, whole_range: tuple[float, float]) -> ContinuousScale:
    """From the rising distinct values of the nodes that the formulas describe, and the range of all nodes."""
    low, high = whole_range
    if transform.needs_positive and low <= 0:
        low = float(atoms[0])
    return ContinuousScale(transform, low, high)
