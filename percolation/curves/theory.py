"""A whole attack in theory: the critical point, R, the inverse question, the baselines, and the areas Δ and ε."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from percolation.curves.curves import Crossing, sign_of
from percolation.errors import InputError, require_between
from percolation.joints.distribution import Joint, removed_share
from percolation.joints.empirical import EmpiricalJoint
from percolation.process import Side
from percolation.support.arrays import Array, floats
from percolation.wiring.bonds import UniformBonds
from percolation.wiring.multilayer import MultilayerWiring
from percolation.wiring.solver import CRITICAL_BRANCHING, PairsOf, Wiring

_LANDMARKS = 256
_SECTIONS, _SECTIONS_OF_FEW = 16, 100


def attack_order(values: Array, remove: Side) -> Array:
    """Thresholds from removing nothing to removing all that can be removed."""
    rising = np.r_[-np.inf, np.unique(values[np.isfinite(values)]), np.inf]
    return floats(rising[::-1] if remove == "above" else rising)


def along_fractions(mass: Array, fractions: Array) -> Array:
    """Surviving mass at the given removed fractions, from rows in attack order. Between rows nodes go at random."""
    removed = np.maximum.accumulate(1 - mass.sum(axis=1))
    row = np.clip(np.searchsorted(removed, fractions) - 1, 0, len(mass) - 2)
    part = np.clip((fractions - removed[row]) / np.maximum(removed[row + 1] - removed[row], 1e-300), 0, 1)
    return floats(mass[row] + part[:, None] * (mass[row + 1] - mass[row]))


def attack_rows(joint: Joint, remove: Side, count: int = _LANDMARKS) -> Array:
    """Surviving mass at about `count` thresholds, in attack order."""
    return joint.surviving_at(attack_order(joint.landmarks(count), remove), remove)


def from_all_to_none(mass: Array, joint: Joint) -> Array:
    """Rows in attack order, in which nodes that always go are the first to, and those that always stay the last.

    Every attack then spans the same fractions, so that areas under them can be compared.
    """
    return floats(np.vstack([joint.probabilities, mass, np.zeros(len(joint.degrees))]))


def removal_curve(mass: Array, wiring: Wiring, steps: int = 400) -> tuple[Array, Array]:
    """The removed fraction, in even steps, and S, from rows in attack order."""
    first, last = removed_share(mass[[0, -1]])
    fractions = np.linspace(first, last, steps + 1)
    return fractions, wiring.giant(along_fractions(mass, fractions))


def area_under(mass: Array, wiring: Wiring, steps: int = 400) -> float:
    fractions, giant = removal_curve(mass, wiring, steps)
    return float(np.trapezoid(giant, fractions))


def robustness(joint: Joint, *, remove: Side = "above") -> float:
    """R, the area under S against the removed fraction, in theory.

    Parameters
    ----------
    joint : Joint
        A fitted, empirical or analytic joint of one feature.
    remove : {'above', 'below'}, default 'above'
        The side of the threshold that goes.

    Returns
    -------
    float
        At most 1/2, since S counts nodes and nodes go. Those that tie go in random order.

    Raises
    ------
    InputError
        If `remove` is neither side, or the joint has several features.

    Notes
    -----
    The measure is that of Schneider et al., *Mitigation of malicious attacks on networks* (2011).

    Examples
    --------
    >>> import percolation
    >>> cubic = percolation.EmpiricalJoint([3] * 100, range(100))
    >>> round(percolation.robustness(cubic), 2)
    0.33
    """
    return area_under(from_all_to_none(attack_rows(joint, remove), joint), joint.wiring)


def critical_point(joint: Joint, *, remove: Side = "above") -> Crossing | None:
    """The last threshold with a giant component, in theory.

    Parameters
    ----------
    joint : Joint
        A fitted, empirical or analytic joint of one feature.
    remove : {'above', 'below'}, default 'above'
        The side of the threshold that goes.

    Returns
    -------
    Crossing or None
        Its `threshold`, and the `fraction` of nodes gone. None if there is no giant component to begin with,
        or if it outlasts the attack.

    Raises
    ------
    InputError
        If `remove` is neither side, or the joint has several features.

    Examples
    --------
    >>> import percolation
    >>> cubic = percolation.EmpiricalJoint([3] * 100, range(100))
    >>> round(percolation.critical_point(cubic).fraction, 6)
    0.5
    """
    point = _crossing(joint, remove, lambda mass: joint.wiring.branching(mass) > CRITICAL_BRANCHING)
    # With a heavy enough tail of degrees, it lasts until the last node.
    return point if point and point.fraction < 1 - 1e-12 else None


def target_point(joint: Joint, target: float, *, remove: Side = "above") -> Crossing | None:
    """The first threshold that brings S down to a level, in theory.

    Parameters
    ----------
    joint : Joint
        A fitted, empirical or analytic joint of one feature.
    target : float
        The level of S.
    remove : {'above', 'below'}, default 'above'
        The side of the threshold that goes.

    Returns
    -------
    Crossing or None
        Its `threshold`, and the `fraction` of nodes that must go. None if S starts no higher, or never gets there.

    Raises
    ------
    InputError
        If `target` is not between 0 and 1.

    Examples
    --------
    >>> import percolation
    >>> cubic = percolation.EmpiricalJoint([3] * 100, range(100))
    >>> round(percolation.target_point(cubic, 13 / 18).fraction, 6)
    0.25
    """
    require_between("target", target, 0, 1)
    point = _crossing(joint, remove, lambda mass: joint.wiring.giant(mass) > target)
    return point and Crossing(next_threshold(joint.atoms, point.threshold, remove), point.fraction)


def next_threshold(values: Array | None, threshold: float, remove: Side) -> float:
    """The first threshold that also removes the nodes at this one: the next of `values`, or infinity after the last."""
    sign = 1 if remove == "below" else -1
    if values is None:
        return threshold
    return float(sign * np.min(sign * values[sign * values > sign * threshold], initial=np.inf) + 0.0)


def _crossing(joint: Joint, remove: Side, holds: Callable[[Array], Array]) -> Crossing | None:
    def holds_at(thresholds: Array) -> Array:
        return holds(joint.surviving_at(thresholds, remove))

    ends = attack_order(np.empty(0), remove)
    if list(holds_at(ends)) != [True, False]:
        return None
    # Searching the floats in their own order ends on two neighbours, and so lands exactly on a tied value.
    # Observed pairs change only at their own values, which are far fewer.
    if isinstance(joint, EmpiricalJoint):
        values = attack_order(joint.atoms, remove)
        before, after, value_at = 0, len(values) - 1, cast(Callable[[int], float], values.item)
    else:
        before, after, value_at = _float_to_rank(ends[0]), _float_to_rank(ends[1]), _rank_to_float
    while abs(after - before) > 1:
        ranks = [before + (after - before) * i // _SECTIONS for i in range(_SECTIONS + 1)]
        lost = _first_lost(holds_at(floats([value_at(rank) for rank in ranks[1:-1]])))
        before, after = ranks[lost], ranks[lost + 1]
    threshold = value_at(before)
    start, stop = joint.surviving_at(floats([threshold, value_at(after)]), remove)
    # With few degrees, a call costs far more than its rows do.
    sections = _SECTIONS_OF_FEW if isinstance(joint, EmpiricalJoint) and len(start) < _SECTIONS_OF_FEW else _SECTIONS
    while np.abs(start - stop).sum() > 1e-12:
        rows = np.linspace(start, stop, sections + 1)
        lost = _first_lost(holds(rows[1:-1]))
        start, stop = rows[lost], rows[lost + 1]
    return Crossing(threshold + 0.0, float(removed_share(start)))


def _first_lost(holding: Array) -> int:
    return int(np.argmin(np.append(holding, False)))


def _float_to_rank(value: float) -> int:
    return int(np.sign(value)) * int(np.float64(abs(value)).view(np.int64))


def _rank_to_float(rank: int) -> float:
    return float(np.int64(abs(rank)).view(np.float64)) * (1 if rank >= 0 else -1)


def where_falls(values: Array, mark: float, along: Array) -> Any:
    """The point of `along` at which falling `values` reach the mark: its first or last entry if they never cross it.

    Rows of values give a point each.
    """
    rows, has_fallen = np.atleast_2d(values), np.atleast_2d(values <= mark)
    after = np.where(has_fallen.any(axis=1), has_fallen.argmax(axis=1), rows.shape[1])
    ends = np.clip([after - 1, after], 0, rows.shape[1] - 1)
    (high, low), (start, stop) = (each[np.arange(len(rows)), ends] for each in np.broadcast_arrays(rows, along))
    with np.errstate(divide="ignore", invalid="ignore"):
        found = np.where(ends[0] == ends[1], start, start + (high - mark) / (high - low) * (stop - start))
    return found if values.ndim == 2 else float(found[0])


def _area(x: ArrayLike, gap: Array) -> float:
    points = floats(x)
    if points.ndim != 1 or points.shape != gap.shape or len(points) < 2 or not np.isfinite(points + gap).all():
        raise InputError("An area needs two curves with a finite value at each of at least two points.")
    order = np.argsort(points)
    return float(np.trapezoid(gap[order], points[order]))


def delta(x: ArrayLike, S_shuffled: ArrayLike, S: ArrayLike) -> float:
    """Δ, the paper's signed area between the shuffled curve and the real one.

    Parameters
    ----------
    x : array
        Thresholds, or removed fractions.
    S_shuffled, S : array
        The giant component at each, with the feature shuffled and as it is.

    Returns
    -------
    float
        Positive where the correlation of degree and feature does harm.

    Raises
    ------
    InputError
        Unless both curves have a finite value at each of at least two points.

    Examples
    --------
    >>> import percolation
    >>> percolation.delta([0, 1], [1.0, 0.5], [1.0, 0.0])
    0.25
    """
    return _area(x, floats(S_shuffled) - floats(S))


def epsilon(x: ArrayLike, S: ArrayLike, S_simulated: ArrayLike) -> float:
    """ε, the paper's unsigned area between a predicted curve and a simulated one.

    Parameters
    ----------
    x : array
        Thresholds.
    S, S_simulated : array
        The two curves there.

    Returns
    -------
    float

    Raises
    ------
    InputError
        Unless both curves have a finite value at each of at least two points.

    Examples
    --------
    >>> import percolation
    >>> percolation.epsilon([0, 1], [1.0, 0.0], [0.5, 0.5])
    0.5
    """
    return _area(x, np.abs(floats(S) - floats(S_simulated)))


def jump_height(joint: Joint, critical: Crossing, remove: Side) -> float:
    """For layers, whose giant component vanishes in a jump: S just before the `critical` point."""
    wiring, power = (joint.wiring.wiring, 2) if isinstance(joint.wiring, PairsOf) else (joint.wiring, 1)
    assert isinstance(wiring, MultilayerWiring | UniformBonds)
    beyond = np.nextafter(critical.threshold, sign_of(remove) * np.inf)
    around = joint.surviving_at(floats([critical.threshold, beyond]), remove)
    return float(wiring.jump(along_fractions(around, floats([critical.fraction])))[0] ** power)


def at_random(joint: Joint) -> Array:
    """This and the other baselines give surviving mass in attack order."""
    return floats([joint.probabilities, np.zeros(len(joint.degrees))])


def shuffled(joint: Joint) -> Array:
    """A shuffled feature removes nodes at random, except those with no value that always stay or always go."""
    return from_all_to_none(floats([joint.always_kept + joint.valued, joint.always_kept]), joint)


def by_degree(joint: Joint) -> Array:
    """The best connected go first. Of very many degrees, close ones go together."""
    degrees = np.unique(joint.degrees)
    steps = degrees[np.unique(np.geomspace(1, len(degrees), 400).round().astype(int)) - 1]
    return floats(joint.probabilities * (joint.degrees <= np.r_[steps[::-1], -1][:, None]))


BASELINES = {"random": at_random, "degree": by_degree, "shuffled": shuffled}


def rows_by_fraction(joint: Joint, remove: Side, fractions: Array, count: int = _LANDMARKS) -> Array:
    """Surviving mass when a threshold has removed each of these fractions."""
    return floats(np.maximum(along_fractions(from_all_to_none(attack_rows(joint, remove, count), joint), fractions), 0))
