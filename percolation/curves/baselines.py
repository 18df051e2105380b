"""The other orders of removal that an attack is held against, in theory and on a graph."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, get_args

import numpy as np

from percolation.curves.attack_sets import Steps
from percolation.curves.curves import sign_of
from percolation.curves.removal import Instance
from percolation.curves.theory import BASELINES, along_fractions
from percolation.joints.distribution import Distribution, Joint, one_feature
from percolation.process import Side
from percolation.support.arrays import Array, floats

# The attack's own values, shuffled among all the parts that have one, or among those of the same degree.
NullName: TypeAlias = Literal["shuffled", "same_degree"]
NULLS: tuple[NullName, ...] = get_args(NullName)
# Removal that is blind to the values: at random, or from the highest degree down.
BlindName: TypeAlias = Literal["random", "degree"]
BLIND: tuple[BlindName, ...] = get_args(BlindName)
BaselineName: TypeAlias = NullName | BlindName
# So many shuffles, each followed in so many steps, give a standard deviation to about a tenth.
_SHUFFLES_IN_THEORY, _STEPS_IN_THEORY = 40, 25


def dealer(instance: Instance, name: BaselineName, remove: Side) -> Callable[[np.random.Generator], Instance]:
    """A function that gives the instance the values of one draw of this baseline.

    A shuffle leaves the parts with no value as they are. Which parts lack one may itself follow the wiring, and that
    must not be taken for an effect of the values.
    """
    if name in BLIND:
        degree = floats(instance.system.degree)
        fixed = replace(instance, value=-sign_of(remove) * degree if name == "degree" else np.zeros_like(degree))
        return lambda _: fixed
    known = np.arange(len(instance.value)) if instance.listed is None else instance.listed
    known = known[~np.isnan(instance.value[known])]
    classes = instance.system.degree_classes if name == "same_degree" else np.zeros(len(instance.value), np.uint8)
    places = known[np.argsort(classes[known], kind="stable")]

    def shuffled(rng: np.random.Generator) -> Instance:
        donors, value = rng.permutation(known), instance.value.copy()
        value[places] = instance.value[donors[np.argsort(classes[donors], kind="stable")]]
        return replace(instance, value=value)

    return shuffled


@dataclass(frozen=True, eq=False)
class BaselineSteps(Steps):
    """A baseline, when as many parts are gone as at each step of the attack."""

    name: BaselineName

    @classmethod
    def beside(cls, attack: Steps, name: BaselineName) -> "BaselineSteps":
        return cls(attack.schedule, attack.gone, attack.landmarks, name)

    def surviving(self, joint: Distribution) -> Array:
        if self.name == "same_degree":  # such a shuffle leaves the joint as it is
            return super().surviving(joint)
        rows = BASELINES[self.name](one_feature(joint))
        return floats(np.maximum(along_fractions(rows, self.gone / self.schedule.parts), 0))

    def draw(self, instance: Instance, rng: np.random.Generator, sweeps: int = 1) -> Array:
        remove = self.schedule.remove
        sweep = dealer(instance, self.name, remove)(rng).sweep(remove, sweeps, rng)
        return sweep.on(self.schedule, self.gone, by_threshold=False)


def spread_in_theory(joint: Joint, counts: Array, rng: np.random.Generator) -> float:
    """The standard deviation of the theory's R over shuffles, where `counts` nodes of each degree have a value.

    Each node goes at a random step, so the work does not grow with the nodes.
    """
    nodes, even = np.maximum(np.round(counts), 1).astype(np.int64), np.full(_STEPS_IN_THEORY, 1 / _STEPS_IN_THEORY)
    by_step = rng.multinomial(nodes, even, (_SHUFFLES_IN_THEORY, len(nodes))).swapaxes(1, 2)
    present = np.pad(by_step.cumsum(axis=1), ((0, 0), (1, 0), (0, 0))) / nodes
    mass = joint.always_kept + joint.valued * present
    return float(np.trapezoid(joint.wiring.giant(mass), mass.sum(axis=2)).std(ddof=1))
