"""A law on one network's degrees: its joint, the joints of its draws, and values for the nodes that have none."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from infer.data.pairs import Pairs
from infer.fitting.law import DRAWS, Law
from percolation.curves.bands import LEARNED_LEVEL
from percolation.curves.curves import Schedule, sign_of
from percolation.joints.dealing import Replicas
from percolation.joints.distribution import Joint
from percolation.joints.empirical import EmpiricalJoint
from percolation.joints.fitted import GaussianJoint
from percolation.support.arrays import Array, central_interval, floats

# The steps of an attack at which the draws are compared.
_COMPARED_STEPS = 80
# A band is kept by the number of parts gone. To reach the draws' far values, it needs a few parts to be expected there.
_SHARE_OF_DRAWS = 0.05


@dataclass(eq=False)
class AppliedLaw:
    """The nodes that were `given` keep any value that they have. It is the theory's `Resampler`, too.

    If `is_over_draws`, as on a real graph, each set of values comes from a draw of the law. Otherwise they come from
    the law itself, and the draws only give the band.
    """

    law: Law
    given: Pairs
    is_over_draws: bool = False
    count: int = DRAWS
    rows: int = 48

    @cached_property
    def blank(self) -> tuple[Array, Array]:
        """The degrees of the nodes with no value, and how many have each."""
        return floats(self.given.degree[~self.given.known]), floats(self.given.count[~self.given.known])

    @cached_property
    def central(self) -> Law:
        return self.law.on(*self.blank)

    @cached_property
    def draws(self) -> list[Law]:
        """A law with no uncertainty is its own one draw."""
        if not self.law.draws:
            return [self.central]
        return [self.law.drawn(number).on(*self.blank) for number in range(DRAWS)]

    @cached_property
    def joint(self) -> GaussianJoint | EmpiricalJoint:
        return self.central.joint(self.given)

    @property
    def base(self) -> Joint:
        return self.joint

    def draw(self, count: int, rng: np.random.Generator) -> Iterator[Joint]:
        return (self.draws[number].joint(self.given) for number in rng.integers(len(self.draws), size=count))

    def filled(self, degree: Array, value: Array, rng: np.random.Generator) -> Array:
        law = self.draws[rng.integers(len(self.draws))] if self.is_over_draws else self.central
        return law.filled(degree, value, rng)

    @cached_property
    def expected(self) -> Pairs:
        """The pairs of the average set of values."""
        return self._pairs(1.0 if self.is_over_draws else _SHARE_OF_DRAWS)

    @cached_property
    def typical(self) -> Pairs:
        """Those of the law itself, without the far values of its wilder rivals."""
        return self._pairs(0.0)

    def _pairs(self, share_of_draws: float) -> Pairs:
        (degrees, counts), given = self.blank, self.given
        group, weight, level, other = Replicas.of(degrees, counts)
        value = self.central.quantile(degrees[group], level)
        drawn = np.flatnonzero(other < share_of_draws)
        for number, law in enumerate(self.draws):
            rows = drawn[number :: len(self.draws)]
            value[rows] = law.quantile(degrees[group[rows]], level[rows])
        kept = Pairs(given.degree[given.known], given.value[given.known], given.count[given.known])
        return Pairs.merged([kept, Pairs(degrees[group], value, weight)], most=len(value) + len(kept.value))

    def reach_of_draws(self, schedule: Schedule, gone: Array) -> tuple[Array, Array]:
        """How far the attack may have got under the draws, at least and at most, where this many are expected gone.

        Its progress is the mean of the shares of the nodes and of the edge ends that it has removed.
        """
        steps = np.linspace(0, schedule.parts, _COMPARED_STEPS + 1)[1:-1]
        keys = schedule.keys[np.minimum(np.searchsorted(schedule.gone, steps), len(schedule.keys) - 1)]
        keys = np.unique(np.r_[schedule.keys[0], keys, schedule.keys[-1]])
        thresholds = sign_of(schedule.remove) * keys

        def progress(joint: Joint) -> Array:
            weight = 1 + joint.degrees / max(joint.mean_degree, 1e-300)
            return floats(1 - joint.surviving_at(thresholds, schedule.remove) @ weight / 2)

        # No draw has removed anything under the mildest threshold, and each has removed all under the harshest.
        at, usual = np.r_[schedule.gone_at(thresholds), schedule.parts], np.r_[progress(self.expected.joint("draw")), 1]
        ends = central_interval(floats([progress(law.joint(self.given)) for law in self.draws]), LEARNED_LEVEL)
        early, late = (np.interp(gone, at, np.r_[0, np.interp(end[1:], usual, at) - at[1:-1], 0]) for end in ends)
        return gone + np.minimum(early, 0), gone + np.maximum(late, 0)
