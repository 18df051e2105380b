"""A law: P(F|k) at any degree, apart from any network. It comes from a fit, or from a user's own formulas."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from infer.data.features import Feature
from infer.data.pairs import Pairs
from infer.fitting.fit import SYMBOLS, Fit, quantiles_with_spike
from infer.fitting.median import with_spike
from infer.fitting.rivals import extension
from infer.fitting.scales import ContinuousScale, FeatureScale, RankScale
from infer.regression.formula import Formula
from percolation.errors import InputError, option
from percolation.families import NormalMixture, TruncatedNormal
from percolation.joints.empirical import EmpiricalJoint
from percolation.joints.fitted import Function, GaussianJoint, SecondHump, gaussians_at
from percolation.support.arrays import Array, even_levels, floats, generator, jittered, weighted_quantiles

DRAWS = 200
_ISOLATED_LEVELS = even_levels(64)
# A sample's last value leaves about one node's worth of the Gaussians beyond it. A real limit cuts off far more.
_NODES_PAST_A_SOFT_END, _SHARE_PAST_A_SOFT_END = 5, 0.005
# An open end lies this many widths from the furthest centre.
_WIDTHS = 6
_LARGEST_VALUE = 1e90
# A bound such as 0 is kept while it cuts off no more than this share of the nodes.
_MOST_CUT_OFF = 0.01


@dataclass(frozen=True, eq=False)
class OwnFunction:
    """A function that the user stated, by its `name`. `formula` is the same, unless it was given as Python."""

    name: str
    function: Callable[[Array], Any]
    formula: Formula | None = None

    def __call__(self, k: Array) -> Array:
        try:
            with np.errstate(all="ignore"):
                return floats(np.broadcast_to(self.function(k.ravel()), k.size)).reshape(k.shape)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{option(self.name)} must take an array of degrees, and give a number for each: {error}"
            ) from error

    @property
    def expression(self) -> str:
        return "a function in Python" if self.formula is None else self.formula.expression


@dataclass(frozen=True, eq=False, kw_only=True)
class Law:
    """`functions` has μ and σ, those of any second hump, and as 'spike' the share of each degree at the `spike`.

    `draws` has others that could as well be true, for each function that is uncertain. An end of the scale's range that
    `is_open` moves with the degrees, up to the `bounds` that the feature seems to have, such as 0.
    `isolated` has quantiles of the isolated nodes' values. With none, those are like the nodes of degree 1.
    `own` has the functions that the user gave, in place of any of the `fit`.
    """

    feature: Feature
    functions: Mapping[str, Function]
    scale: FeatureScale
    is_open: tuple[bool, bool]
    bounds: tuple[float, float] = (-np.inf, np.inf)
    draws: Mapping[str, Sequence[Function]] = field(default_factory=dict)
    spike: float | None = None
    isolated: Array | None = None
    fit: Fit | None = None
    own: Mapping[str, OwnFunction] = field(default_factory=dict)

    @classmethod
    def of(cls, fit: Fit, feature: Feature, seed: int) -> Self:
        pools, rng = fit.moments.pools, generator(seed)
        functions, draws = dict[str, Function](), dict[str, Sequence[Function]]()
        for name in fit.moments.names:
            functions[name], draws[name] = extension(fit, name, DRAWS, rng)
        if pools.spike is not None:
            functions["spike"], *draws["spike"] = _spike_shares(fit, rng)
        pairs, (least, greatest) = pools.pairs, pools.pairs.value_range
        is_isolated, isolated = pairs.known & (pairs.degree == 0), None
        if is_isolated.any():
            isolated = weighted_quantiles(pairs.value[is_isolated], pairs.count[is_isolated], _ISOLATED_LEVELS)
        law = cls(
            feature=feature,
            functions=functions,
            scale=fit.joint.scale if isinstance(fit.joint.scale, RankScale) else fit.moments.scale,
            is_open=(False, False),
            bounds=(0.0 if least >= 0 else -np.inf, 1.0 if least >= 0 and greatest <= 1 else np.inf),
            draws=draws,
            spike=pools.spike,
            isolated=isolated,
            fit=fit,
        )
        if isinstance(law.scale, RankScale):
            return law
        if law.is_exact_function:
            return replace(law, is_open=(True, True))
        low, high = law.shares_past((law.scale.low, law.scale.high), pools.degrees, fit.moments.degree_share)
        most = max(_NODES_PAST_A_SOFT_END / pairs.nodes, _SHARE_PAST_A_SOFT_END)
        return replace(law, is_open=(low < most, high < most))

    @property
    def is_named(self) -> bool:
        return self.feature.name != "value"

    @property
    def is_exact_function(self) -> bool:
        """Whether the degree alone sets the value."""
        return self.fit is not None and self.fit.moments.pools.is_exact_function and "sigma" not in self.own

    @cached_property
    def observed(self) -> tuple[float, float] | None:
        """The least and the greatest degree that it was fitted on."""
        if self.fit is None:
            return None
        first, last = with_spike(self.fit.moments.pools).degrees[[0, -1]]
        return float(first), float(last)

    def with_own(self, functions: Mapping[str, OwnFunction]) -> Self:
        """These are taken as exact. With a new centre, the isolated nodes' old values no longer serve."""
        draws = {name: drawn for name, drawn in self.draws.items() if name not in functions}
        return replace(
            self,
            functions={**self.functions, **functions},
            draws=draws,
            isolated=None if "mu" in functions else self.isolated,
            own={**self.own, **functions},
        )

    def drawn(self, number: int) -> Self:
        functions = {name: drawn[number] for name, drawn in self.draws.items()}
        return replace(self, functions={**self.functions, **functions}, draws={})

    def on(self, degrees: Array, counts: Array) -> Self:
        """With a range of values that suits so many nodes of these degrees."""
        scale, k = self.scale, np.maximum(degrees, 1)
        self._require_sound(k)
        if isinstance(scale, RankScale):
            return self
        humps = [""] if self._second is None else ["", "_2"]
        centres, widths = (floats([self.functions[name + hump](k) for hump in humps]) for name in ("mu", "sigma"))
        furthest = floats([(centres - _WIDTHS * widths).min(), (centres + _WIDTHS * widths).max()])
        with np.errstate(over="ignore"):
            far = scale.transform.inverse(furthest)
        far = np.clip(far, 1 / _LARGEST_VALUE if scale.transform.needs_positive else -_LARGEST_VALUE, _LARGEST_VALUE)
        is_bound_kept = floats(self.shares_past(self.bounds, k, counts)) <= _MOST_CUT_OFF
        far = np.clip(far, *np.where(is_bound_kept, self.bounds, [-np.inf, np.inf]))
        low, high = np.where(self.is_open, far, [scale.low, scale.high]).tolist()
        if low >= high:  # all the Gaussians lie past an end that is not open
            low, high = scale.low, scale.high
        if not self.is_exact_function:
            return replace(self, scale=ContinuousScale(scale.transform, low, high, finest=1e-6 * widths.min()))
        # Rounding lets a value such as 3 lie on the threshold 3, whatever its way through the formula.
        atoms = np.unique(floats([f"{value:.9g}" for value in scale.transform.inverse(centres).ravel()]))
        return replace(self, scale=ContinuousScale(scale.transform, min(low, atoms[0]), max(high, atoms[-1]), atoms))

    def _require_sound(self, k: Array) -> None:
        for name, function in self.own.items():
            values = function(k)
            is_sound, needed = np.isfinite(values), "finite"
            if name.startswith("sigma"):
                is_sound, needed = is_sound & (values > 0), "above 0"
            elif name == "weight":
                is_sound, needed = (values >= 0) & (values <= 1), "between 0 and 1"
            if not is_sound.all():
                at = int(is_sound.argmin())
                raise InputError(f"{SYMBOLS[name]}(k) must be {needed}, but at degree {k[at]:g} it is {values[at]:g}.")

    def shares_past(self, ends: tuple[float, float], k: Array, counts: Array) -> tuple[float, float]:
        """The shares of these nodes that Gaussians with no limits put under the first value, and over the second."""
        assert isinstance(self.scale, ContinuousScale)
        with np.errstate(all="ignore"):
            z = np.where(np.isinf(ends), ends, self.scale.score(floats(ends)))
        if self.scale.transform.needs_positive and ends[0] <= 0:
            z[0] = -np.inf
        under, up_to = self._gaussians(k, (-np.inf, np.inf)).cdf(z[:, None]) @ counts / counts.sum()
        return float(under), float(1 - up_to)

    @property
    def _second(self) -> SecondHump | None:
        if "weight" not in self.functions:
            return None
        return SecondHump(*(self.functions[name] for name in ("mu_2", "sigma_2", "weight")))

    def _gaussians(self, k: Array, limits: tuple[float, float]) -> TruncatedNormal | NormalMixture:
        return gaussians_at(k, self.functions["mu"], self.functions["sigma"], self._second, limits)

    def area(self, k: Array) -> Array:
        """Under the Gaussian of height 1, within the range."""
        return self._gaussians(k, self.scale.limits).area

    def spike_share(self, k: Array) -> Array:
        return np.zeros(len(k)) if self.spike is None else self.functions["spike"](k)

    def quantile(self, degree: Array, level: Array) -> Array:
        """The value at each `level` of P(F|k), for each degree."""
        k = np.maximum(floats(degree), 1)
        gaussians = self._gaussians(k, self.scale.limits)
        values = quantiles_with_spike(gaussians, self.scale, level, self.spike, self.spike_share(k))
        if self.isolated is None:
            return values
        place = np.minimum(level * len(self.isolated), len(self.isolated) - 1).astype(np.int64)
        return np.where(degree == 0, self.isolated[place], values)

    def filled(self, degree: Array, value: Array, rng: np.random.Generator) -> Array:
        """With one draw of each missing value."""
        filled, is_blank = value.copy(), np.isnan(value)
        filled[is_blank] = self.quantile(degree[is_blank], rng.random(np.count_nonzero(is_blank)))
        return filled

    def joint(self, given: Pairs) -> GaussianJoint | EmpiricalJoint:
        """Of nodes that keep the values which they were given, and otherwise follow the law."""
        is_linked, known = ~given.known & (given.degree > 0), given.known
        k, counts = floats(given.degree[is_linked]), floats(given.count[is_linked])
        isolated, at_spike = given.count[~known & ~is_linked].sum(), counts * self.spike_share(k)
        levels = _ISOLATED_LEVELS if isolated else np.empty(0)
        zeros = np.zeros(len(levels))
        degree, value, count = np.c_[
            [given.degree[known], given.value[known], given.count[known]],
            [k, np.full(len(k), self.spike or 0.0), at_spike],
            [zeros, self.quantile(zeros, levels), zeros + isolated / len(_ISOLATED_LEVELS)],
        ]
        is_held, mass = count > 0, counts - at_spike
        others = EmpiricalJoint(degree[is_held], value[is_held], count=count[is_held]) if is_held.any() else None
        if others is not None and not mass.any():
            return others
        heights = Formula(engine="table", degrees=k, constants=mass / np.maximum(self.area(k), 1e-300), is_sparse=True)
        return GaussianJoint(
            self.functions["mu"],
            self.functions["sigma"],
            heights.at,
            served=k,
            mass=mass,
            scale=self.scale,
            others=others,
            other_share=float(count.sum() / given.count.sum()),
            second=self._second,
        )


def _spike_shares(fit: Fit, rng: np.random.Generator) -> list[Function]:
    """As observed in each pool of degrees, and then in each draw."""
    spike, rows = fit.moments.pools.spike, with_spike(fit.moments.pools).described
    nodes, at_spike = np.bincount(rows.pool, rows.count), np.bincount(rows.pool, rows.count * (rows.value == spike))
    k = np.exp(np.bincount(rows.pool, rows.count * np.log(rows.degree)) / nodes)
    # Half a node on each side keeps a pool that has none at the spike from being certain.
    drawn = jittered(np.tile([at_spike + 0.5, nodes - at_spike + 0.5], (DRAWS, 1, 1)), rng)
    shares = [at_spike / nodes, *(drawn[:, 0] / drawn.sum(axis=1))]
    return [Formula(engine="table", degrees=k, constants=share).at for share in shares]
