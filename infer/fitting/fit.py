"""A fit: the moments, the functions of the degree that describe them, and the joint that those make."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from infer.fitting.humps import TrendBasis, logistic_step
from infer.fitting.median import Miss, median_formula, median_points, with_spike, worst_miss
from infer.fitting.moments import ConditionalMoments
from infer.fitting.pools import Pools
from infer.fitting.scales import RankScale
from infer.regression.formula import Formula
from infer.regression.points import Points
from percolation.errors import require_between
from percolation.families import NormalMixture, TruncatedNormal
from percolation.joints.empirical import EmpiricalJoint
from percolation.joints.fitted import GaussianJoint, Scale, SecondHump
from percolation.support.arrays import Array, floats

SYMBOLS = {"median": "median", "mu": "μ", "sigma": "σ", "mu_2": "μ₂", "sigma_2": "σ₂", "weight": "w", "h": "h"}
_MOST_ATOMS = 2000
# Those of the WHO's growth charts.
CENTILES = (3, 15, 50, 85, 97)
_LOGISTIC_STEPS = 12


def _gaussians(moments: ConditionalMoments, functions: Mapping[str, Formula], k: Array) -> TruncatedNormal:
    return TruncatedNormal(functions["mu"].at(k), functions["sigma"].at(k), moments.scale.limits)


def h_points(moments: ConditionalMoments, functions: Mapping[str, Formula]) -> Points:
    """The height at which the Gaussians of μ and σ hold each pool's share of the nodes.

    Reading h off a histogram would make it depend on the bins.
    """
    pools = moments.pools
    nodes, widths = pools.spans
    gaussians = _gaussians(moments, functions, nodes)
    mass = widths * np.maximum(gaussians.area, 1e-100 * gaussians.width)
    total = mass.sum(axis=1)
    return Points(
        k=np.exp((np.log(nodes) * widths).sum(axis=1) / widths.sum(axis=1)),
        y=np.bincount(pools.of_degree, moments.degree_share) / total,
        error=moments.count**-0.5,
        nodes=nodes,
        weights=mass / total[:, None],
        positive=True,
        is_count=True,
    )


def h_table(moments: ConditionalMoments, functions: Mapping[str, Formula]) -> Formula:
    """The heights that give back the observed degree distribution exactly."""
    k = moments.pools.degrees
    heights = floats(moments.degree_share / np.maximum(_gaussians(moments, functions, k).area, 1e-300))
    return Formula(engine="table", degrees=k, constants=heights, is_sparse=True)


@dataclass(frozen=True, eq=False)
class Fit:
    """`functions` has each of `moments.names`, and then h. A `known_median` spares the search for one."""

    moments: ConditionalMoments
    functions: dict[str, Formula]
    known_median: Formula | None = None

    @classmethod
    def of_tables(cls, moments: ConditionalMoments) -> "Fit":
        tables = {name: moments.table(name) for name in moments.names}
        return cls(moments, tables | {"h": h_table(moments, tables)})

    @property
    def mu(self) -> Formula:
        return self.functions["mu"]

    @property
    def sigma(self) -> Formula:
        return self.functions["sigma"]

    @property
    def h(self) -> Formula:
        return self.functions["h"]

    @cached_property
    def median(self) -> Formula:
        """The median of F at degree k, in the user's units. It is always a formula."""
        return self.known_median or median_formula(self.moments, self.mu)

    @cached_property
    def misses(self) -> dict[str, Miss | None]:
        """Where the observed medians are missed by the `median`'s formula, and by the 50th `centile` of the joint."""
        medians = {"median": self.median.at, "centile": lambda k: centile_curves(self, k, floats([50]))[0]}
        return {name: worst_miss(median, self.moments.pools) for name, median in medians.items()}

    @property
    def formulas(self) -> dict[str, Formula]:
        """All that a user is shown."""
        return {"median": self.median} | self.functions

    def points(self, name: str) -> Points:
        """What the formula of this name was fitted to, or for the median what it is held against."""
        if name == "median":
            return median_points(with_spike(self.moments.pools))
        return h_points(self.moments, self.functions) if name == "h" else self.moments.points(name)

    def with_errors(self) -> "Fit":
        """With standard errors for every constant. h is a count over a width, so it takes on the error of both."""
        points = {name: self.points(name) for name in self.functions}
        points["h"] = replace(points["h"], error=np.hypot(points["h"].error, self._width_error(points["sigma"])))
        return replace(self, functions={name: f.with_errors(points[name]) for name, f in self.functions.items()})

    def _width_error(self, points: Points) -> Array:
        """Relative, for each pool. Where a hump has few nodes, its width is known from the other pools."""
        return floats(np.minimum(points.error, self.moments.count**-0.5))

    @property
    def served(self) -> tuple[Array, Array]:
        pools = self.moments.pools
        return (pools.degrees, np.ones(len(pools.degrees))) if self.h.engine == "table" else pools.served

    @cached_property
    def joint(self) -> GaussianJoint:
        return self.joint_on(self.served[0], self.mass, self.moments.pools.others)

    @cached_property
    def mass(self) -> Array:
        """Under the Gaussians of each served degree, before normalising."""
        served, widths = self.served
        return floats(widths * self.h.at(served) * _gaussians(self.moments, self.functions, served).area)

    def joint_on(self, served: Array, mass: Array, others: EmpiricalJoint | None) -> GaussianJoint:
        scale, pools = self.moments.scale, self.moments.pools
        if isinstance(scale, RankScale):
            if not pools.is_exact_function:
                scale = scale.matched(_gaussians(self.moments, self.functions, served), mass)
        elif pools.is_exact_function and len(pools.atoms) <= _MOST_ATOMS:
            scale = replace(scale, atoms=pools.atoms)
        second = None
        if "weight" in self.functions:
            second = SecondHump(*(self.functions[name].at for name in ("mu_2", "sigma_2", "weight")))
        return GaussianJoint(
            self.mu.at,
            self.sigma.at,
            self.h.at,
            served=served,
            mass=mass,
            scale=scale,
            others=others,
            other_share=0.0 if others is None else max(1 - float(self.moments.degree_share.sum()), 0.0),
            second=second,
        )


def checked_percents(percents: ArrayLike) -> Array:
    listed = np.ravel(percents).tolist()
    for percent in listed:
        require_between("a centile", percent, 0, 100)
    return floats(listed)


def centile_curves(fit: Fit, k: Array, percents: Array) -> Array:
    """In the user's units, with a row for each of `percents`. All come from the fitted P(F|k), so they never cross."""
    pools, joint = fit.moments.pools, fit.joint
    level = percents[:, None] / 100
    if pools.spike is None:
        return joint.scale.value(joint.normal_at(k).quantile(level))
    # The first or the last degrees may have no node but in the spike, and so lie outside the formulas.
    gaussians = joint.normal_at(np.clip(k, pools.degrees[0], pools.degrees[-1]))
    return quantiles_with_spike(gaussians, joint.scale, level, pools.spike, _spike_share(pools, k))


def quantiles_with_spike(
    gaussians: TruncatedNormal | NormalMixture, scale: Scale, level: Array, spike: float | None, at_spike: Array
) -> Array:
    """In the user's units. The share `at_spike` of each degree has that value, and the rest follow the Gaussians."""
    if spike is None:
        return scale.value(gaussians.quantile(level))
    in_gaussians = np.maximum(1 - at_spike, 1e-12)
    under = in_gaussians * gaussians.cdf(scale.cut(floats([spike]), True))
    own_level = np.where(level <= under, level, level - at_spike) / in_gaussians
    values = scale.value(gaussians.quantile(np.clip(own_level, 0, 1)))
    return np.where((under < level) & (level <= under + at_spike), spike, values)


def _spike_share(pools: Pools, k: Array) -> Array:
    """By logistic regression, since the observed share is ragged where a degree has few nodes."""
    rows = with_spike(pools).described
    basis, coefficients = TrendBasis.of(rows.degree, rows.count), np.zeros(3)
    for _ in range(_LOGISTIC_STEPS):
        coefficients = logistic_step(basis(rows.degree), floats(rows.value == pools.spike), rows.count, coefficients)
    return floats(expit(basis(k) @ coefficients))
