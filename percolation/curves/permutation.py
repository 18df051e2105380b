"""Is an attack worse than chance on the real graph? A permutation test of R, for one attack or several at once.

References
----------
Phipson and Smyth (2010), *Permutation p-values should never be zero*.
Besag and Clifford (1991), *Sequential Monte Carlo p-values*.
Westfall and Young (1993), *Resampling-based multiple testing*: the step-down max-T method.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from percolation.curves.bands import Quantiles
from percolation.curves.baselines import BaselineName, NullName, dealer
from percolation.curves.curves import Curves, Schedule
from percolation.curves.removal import Instance
from percolation.support.arrays import Array, floats, generator
from percolation.support.parallel import run_tasks
from percolation.support.progress import stage

USUAL_SHUFFLES = 999
# A measure of paths follows them from so many nodes in a shuffle, and in the attack that is held against it.
SHUFFLED_ORIGINS = 300
_KNOTS = 250
_STREAMS = ("attack", "shuffles", "ties")
# Two R that differ by less are the same but for rounding.
_ROUNDING = 1e-12
# A test stops early once this many shuffles, or this share of them if that is more, lie on each side of the attack.
_FEWEST_BEYOND, _SHARE_BEYOND = 10, 0.1
# The order within a tie of up to this share of the parts hardly moves R, beside what a shuffle does.
_SMALL_TIE = 0.02
# Each further share of this size in the largest tie adds a pair of orders.
_TIE_FOR_A_PAIR = 0.125
# About a second of work, in edges of an ordinary sweep, as timed on the machine of docs/performance.md.
_SECOND = 80_000_000
# Where values are missing, each shuffle must find their donors anew, and takes so many times as long.
_REDRAWING = 3
# Removal at random or by degree is drawn as often as a tenth of a second allows, within these limits.
_BASELINE_DRAWS = (3, 100)


class _Plan(NamedTuple):
    """So many `shuffles`, with up to so many `orders` of the ties in each, if one null takes at most `seconds`."""

    shuffles: int
    orders: int
    seconds: float


# The first that is affordable is taken. With fewer than 19 shuffles, no p-value could reach 0.05.
_PLANS = (
    _Plan(USUAL_SHUFFLES, 8, 1.5),
    _Plan(499, 8, 1.5),
    _Plan(199, 8, 1.5),
    _Plan(99, 8, 3),
    _Plan(99, 2, 3),
    _Plan(99, 1, 3),
    _Plan(39, 1, 6),
    _Plan(19, 1, np.inf),
)


class PValues(NamedTuple):
    """How often one of so many `shuffles` does as much harm as the attack or `more`, and as little or `less`."""

    shuffles: int
    more: float
    less: float


@dataclass(frozen=True, eq=False)
class RealAttack:
    """A threshold attack on the real graph. On the several graphs of an ensemble, its S and R are their means."""

    instances: Sequence[Instance]
    schedule: Schedule
    collapse_level: float

    @cached_property
    def gone(self) -> Array:
        return self.schedule.knots(_KNOTS)

    @cached_property
    def work(self) -> int:
        return sum(_work(each) * (_REDRAWING if each.is_drawn else 1) for each in self.instances)

    @cached_property
    def largest_tie(self) -> float:
        """As a share of the parts. Those with no value tie with each other."""
        return float(
            max(np.unique(each.value, return_counts=True)[1].max() / len(each.value) for each in self.instances)
        )

    def orders(self, most: int) -> int:
        """How many orders of the ties make up one R: a single one, or more antithetic pairs the larger a tie is."""
        if self.largest_tie <= _SMALL_TIE:
            return 1
        return min(2 * math.ceil(self.largest_tie / _TIE_FOR_A_PAIR), most)

    def baseline(self, name: BaselineName, seed: int) -> Curves:
        count = int(np.clip(_SECOND // 10 // self.work, *_BASELINE_DRAWS))
        draw = self.drawing(name, seed, 1, count)
        return self.curves([draw() for _ in range(count)])

    def drawing(self, name: BaselineName, seed: int, orders: int, count: int) -> Callable[[], "_Draw"]:
        """A function that gives the next of about `count` draws of a baseline.

        Every graph and every attack gets the same shuffles. Graphs that repeat each other then count as one, and
        columns keep their correlation, which the max-T method relies on.
        """
        remove, rng = self.schedule.remove, _stream(seed, "ties")
        dealers = [partial(dealer(each, name, remove), _stream(seed, "shuffles")) for each in self.instances]
        return lambda: self.draw([deal() for deal in dealers], orders, count, rng)

    def draw(self, instances: Sequence[Instance], orders: int, count: int, rng: np.random.Generator) -> "_Draw":
        """The mean over the graphs, and over so many `orders` of the ties. Each pair draws any missing values anew."""
        remove, total = self.schedule.remove, count * orders * len(instances)
        S, area = np.zeros(len(self.gone)), 0.0
        for each in [*instances] * max(orders // 2, 1):
            sweeps = each.antithetic_sweeps(remove, total, rng) if orders > 1 else [each.sweep(remove, total, rng)]
            for sweep in sweeps:
                S, area = S + sweep.on(self.schedule, self.gone, by_threshold=False), area + sweep.area
        pairs = zip(instances, self.instances, strict=True)
        is_unchanged = all(np.array_equal(new.value, own.value, equal_nan=True) for new, own in pairs)
        return _Draw(S / (orders * len(instances)), area / (orders * len(instances)), is_unchanged)

    def curves(self, draws: Sequence["_Draw"]) -> Curves:
        band = Quantiles.of([draw.S for draw in draws], [draw.area for draw in draws])
        return Curves(schedule=self.schedule, gone=self.gone, band=band, collapse_level=self.collapse_level)


class _Draw(NamedTuple):
    """S along the attack, and R. It `is_unchanged` if every part has the value that it really has."""

    S: Array
    area: float
    is_unchanged: bool


def _stream(seed: int, purpose: str) -> np.random.Generator:
    return generator(seed).spawn(len(_STREAMS))[_STREAMS.index(purpose)]


def _work(instance: Instance) -> int:
    """Of one shuffle and its sweep. Sorting a part costs as much as ten edges, and each call has a fixed cost."""
    if instance.system.process.component == "connected":
        return instance.sweep_cost + 10 * instance.system.parts + 12_000
    return 4 * instance.sweep_cost + 150_000


def permutation_test(
    attacks: Sequence[RealAttack], null: NullName, shuffles: int | None, seed: int
) -> list[tuple[Curves, PValues]]:
    """For each attack, the null's curves and its p-values. With several attacks, those are corrected for their number.

    By default there are as many `shuffles` as are affordable, and the test of a single attack may stop early.
    """
    plan = next(
        plan
        for plan in _PLANS
        if plan.shuffles * sum(each.work * each.orders(plan.orders) for each in attacks) <= plan.seconds * _SECOND
    )
    count = shuffles or plan.shuffles
    if len(attacks) > 1:
        found = list(run_tasks(partial(_shuffled, null, count, count, plan.orders, seed), attacks, "Shuffling"))
    else:
        enough = shuffles or max(round(_SHARE_BEYOND * count), _FEWEST_BEYOND)
        found = [_shuffled(null, count, enough, plan.orders, seed, attacks[0])]
    table = floats([areas for _, areas in found])
    return [
        (curves, PValues(table.shape[1] - 1, float(more), float(less)))
        for (curves, _), more, less in zip(found, max_t(table), max_t(-table), strict=True)
    ]


def _shuffled(
    null: NullName, count: int, enough: int, most_orders: int, seed: int, attack: RealAttack
) -> tuple[Curves, Array]:
    """The null's curves; and the attack's R, followed by each shuffle's, until `enough` lie on each side of it.

    The usual p-value stays valid after such a stop, since it is then no smaller than Besag and Clifford's.
    """
    orders, draws = attack.orders(most_orders), list[_Draw]()
    own = attack.draw(attack.instances, orders, count, _stream(seed, "attack")).area
    draw, areas, lower, higher = attack.drawing(null, seed, orders, count), [own], 0, 0
    with stage("Shuffling", count) as advance:
        while len(draws) < count and min(lower, higher) < enough:
            draws.append(draw())
            # A shuffle that moves no value is the attack itself, whatever the luck of its ties.
            areas.append(own if draws[-1].is_unchanged else draws[-1].area)
            lower, higher = lower + (areas[-1] <= own + _ROUNDING), higher + (areas[-1] >= own - _ROUNDING)
            advance()
    return attack.curves(draws), floats(areas)


def max_t(areas: Array) -> Array:
    """For each row of an attack's R and then its shuffles', the chance of one as low in any of the rows.

    R is counted in standard deviations of its own row. Each attack is held against the lowest, in each shuffle, of
    itself and the attacks that stand out less. It counts as one of the shuffles, so no p-value is 0.

    >>> max_t(floats([[0.2, 0.3, 0.4, 0.5]]))
    array([0.25])
    """
    deviations = (areas - areas.mean(axis=1, keepdims=True)).round(12)
    scores = deviations / np.maximum(deviations.std(axis=1, keepdims=True), _ROUNDING)
    mildest_first = np.argsort(-scores[:, 0], kind="stable")
    lowest = np.minimum.accumulate(scores[mildest_first], axis=0)
    p = np.mean(lowest <= lowest[:, :1] + 1e-9, axis=1)
    return floats(np.maximum.accumulate(p[::-1])[::-1][np.argsort(mildest_first)])
