"""What the analytic models share: checked parameters, samples, and critical points in any parameter."""

from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np

from percolation.attacks import AnyAttack, Attack, as_attack
from percolation.errors import InputError, listing, require_between, require_choice, require_whole
from percolation.graphs.network import Network
from percolation.joints.distribution import Joint
from percolation.process import Side
from percolation.support.arrays import Array, Seed, floats, generator
from percolation.wiring.solver import CRITICAL_BRANCHING

EXACT_DEGREES = 2048
_LAST = 1e60
_FAR = 1e40
_MOST_EXACT_DEGREES = 1_000_000
# A sum that diverges is held as a number far beyond this.
_DIVERGENT = 1e20


def infinite_support(
    p: Callable[[Array], Array], first: int, exponent: float | None, exact: int = EXACT_DEGREES
) -> tuple[Array, Array]:
    """Degrees and probabilities whose sums equal those over every k ≥ `first` of the unnormalised p(k).

    Degrees up to `exact` stand for themselves. Beyond, the sum is an integral with its Euler–Maclaurin
    correction, by Gauss–Legendre panels in log k. If p falls as k^−exponent, one last point holds the remainder.
    """
    whole = np.arange(first, exact + 2.0)
    whole_weight = np.r_[np.ones(len(whole) - 2), 23 / 24, 1 / 24]
    nodes, node_weight = np.polynomial.legendre.leggauss(10)
    panels, step = np.linspace(np.log(exact + 0.5), np.log(_LAST), 131, retstep=True)
    far = np.exp(panels[:-1, None] + step * (nodes + 1) / 2)
    degrees = np.r_[whole, far.ravel()]
    mass = np.r_[whole_weight, (far * node_weight * step / 2).ravel()] * p(degrees)
    if exponent is not None:
        degree, weight = _remainder(float(p(np.array([_LAST]))[0]) * _LAST, exponent)
        degrees, mass = np.append(degrees, degree), np.append(mass, weight)
    return degrees[mass > 0], mass[mass > 0] / mass.sum()


def _remainder(scale: float, exponent: float) -> tuple[float, float]:
    """One point with the tail's highest finite moments, and so far out that the infinite ones dominate."""
    if exponent <= 2:
        return _LAST * _FAR, scale / (exponent - 1)
    degree = _LAST * ((exponent - 2) / (exponent - 3) if exponent > 3 else _FAR)
    return degree, scale * _LAST / (exponent - 2) / degree


def peaked_support(log_p: Callable[[Array], Array], mean: float, last: float = np.inf) -> tuple[Array, Array]:
    """Every degree that matters to a Poisson or binomial distribution."""
    reach = 12 * np.sqrt(mean) + 40
    degrees = np.arange(max(0, np.floor(mean - reach)), min(last, np.ceil(mean + reach)) + 1)
    mass = np.exp(log_p(degrees))
    return degrees, mass / mass.sum()


class Range(NamedTuple):
    """The open interval in which a parameter lies."""

    low: float
    high: float
    is_whole: bool = False


class AnalyticJoint(Joint):
    """One of the paper's models. Get one from `theory`."""

    name: ClassVar[str]
    default_side: ClassVar[Side] = "above"
    _ranges: ClassVar[dict[str, Range]]

    def __init__(self, parameters: dict[str, float], *, shuffled: bool = False, exact: int = EXACT_DEGREES) -> None:
        for name, value in parameters.items():
            require_choice(f"parameter of the {self.name} model", name, self._ranges)
            low, high, is_whole = self._ranges[name]
            require_between(name, value, low, high)
            if is_whole and value != round(value):
                raise InputError(f"{name} = {value} must be a whole number.")
        if absent := [name for name in self._ranges if name not in parameters]:
            raise InputError(f"The {self.name} model needs {listing(self._ranges)}; not given: {listing(absent)}.")
        self.parameters = {name: float(parameters[name]) for name in self._ranges}
        self._shuffled, self._exact = shuffled, exact
        self.degrees, self.probabilities = self._degree_distribution()

    @abstractmethod
    def _degree_distribution(self) -> tuple[Array, Array]: ...

    @abstractmethod
    def _cdf(self, k: Array, F: Array, strict: bool) -> Array:
        """P(feature ≤ F | k), or with < if `strict`."""

    @abstractmethod
    def _quantile(self, k: Array, level: Array) -> Array: ...

    @property
    @abstractmethod
    def _feature_range(self) -> tuple[float, float]: ...

    def mass_up_to(self, thresholds: Array, strict: bool) -> Array:
        mass = self.probabilities * self._cdf(self.degrees, thresholds[:, None], strict)
        return floats(np.outer(mass.sum(axis=1), self.probabilities) if self._shuffled else mass)

    def landmarks(self, count: int) -> Array:
        return self._refined(floats(self._feature_range), count)

    def _check_attack(self, attack: Attack) -> None:
        """Refuse an attack that makes no sense for this model."""

    def surviving(self, attack: AnyAttack) -> Array:
        attack = as_attack(attack)
        self._check_attack(attack)
        mass = super().surviving(attack)
        # What lies beyond the largest float, in a very heavy tail, fares as that value does.
        last = floats(self._feature_range[1:])
        return floats(mass + (self.valued - self.mass_up_to(last, False)[0]) * self._occupation(attack, last)[0])

    def _exact_for(self, attack: AnyAttack) -> "AnalyticJoint":
        """A cut in degree must fall among the degrees that are summed one by one."""
        jump = as_attack(attack).jumps.largest_degree
        if jump + 2 < self._exact:
            return self
        require_between("the attack's degree", jump, 0, _MOST_EXACT_DEGREES, closed=True)
        return type(self)(self.parameters, shuffled=self._shuffled, exact=int(jump) + 3)

    def S(self, attack: AnyAttack) -> float:
        return Joint.S(self._exact_for(attack), attack)

    def removed(self, attack: AnyAttack) -> float:
        return Joint.removed(self._exact_for(attack), attack)

    def branching(self, attack: AnyAttack) -> float:
        branching = Joint.branching(self._exact_for(attack), attack)
        return np.inf if branching > _DIVERGENT else branching

    def shuffled(self) -> "AnalyticJoint":
        return type(self)(self.parameters, shuffled=True)

    def replace(self, **parameters: float) -> "AnalyticJoint":
        """The same model with some parameters changed."""
        return type(self)(self.parameters | parameters, shuffled=self._shuffled)

    def sample(self, size: int, *, seed: Seed = 0) -> tuple[Array, Array]:
        require_whole("size", size, 1)
        rng = generator(seed)
        degree = np.round(rng.choice(self.degrees, size, p=self.probabilities))
        value = self._quantile(degree, rng.random(size))
        return np.minimum(degree, 2.0**62).astype(np.int64), rng.permutation(value) if self._shuffled else value

    def sample_network(self, size: int, *, seed: Seed = 0) -> tuple[Network, Array]:
        """A network of the model, and its nodes' features. Degrees are capped at `size` − 1."""
        rng = generator(seed)
        degree, value = self.sample(size, seed=rng)
        return Network.from_degrees(np.minimum(degree, size - 1), seed=rng), value

    def critical_values(self, parameter: str, attack: AnyAttack) -> tuple[float, ...]:
        """Every value of `parameter` at which the giant component appears or vanishes under the attack."""
        from scipy.optimize import brentq

        require_choice(f"parameter of the {self.name} model", parameter, self._ranges)
        low, high, is_whole = self._range_under(parameter, as_attack(attack))

        def excess(value: float) -> float:
            model = self.replace(**{parameter: round(value) if is_whole else value})
            return min(model.branching(attack), 10.0) - CRITICAL_BRANCHING

        gaps = np.geomspace(1e-7, (high - low) / 2, 64) if not is_whole else np.geomspace(1, (high - low) / 2, 96)
        grid = np.union1d(low + gaps, high - gaps[::7])
        changes = np.flatnonzero(np.diff([excess(value) > 0 for value in grid]))
        roots = [brentq(excess, grid[i], grid[i + 1], xtol=1e-3 if is_whole else 1e-13) for i in changes]
        return tuple(float(np.ceil(root) if is_whole else root) for root in roots)

    def _range_under(self, parameter: str, attack: Attack) -> Range:
        return self._ranges[parameter]

    def __repr__(self) -> str:
        settings = "".join(f", {name}={value:g}" for name, value in self.parameters.items())
        call = f"theory({self.name!r}{settings})"
        return f"{call}.shuffled()" if self._shuffled else call
