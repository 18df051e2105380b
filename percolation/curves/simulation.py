"""The public calls for removal on the real graph: the truth that a prediction is held against."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from percolation.attacks import AnyAttack, as_attack
from percolation.curves.attack_sets import AttackList
from percolation.curves.curves import Crossing, Question, sign_of
from percolation.curves.removal import Instance, exact_curves
from percolation.errors import InputError, require_between, require_option, require_whole
from percolation.graphs.network import Network
from percolation.graphs.system import System
from percolation.joints.distribution import as_thresholds
from percolation.process import MISSING, SIDES, Missing, Side
from percolation.support.arrays import Array, Seed, by_position, generator


@dataclass(frozen=True, eq=False)
class SimulatedCurve:
    """S at each threshold. `S_low` and `S_high` are there only where missing values were drawn.

    A finite graph has no sharp transition: the critical point is the removal that costs the largest component most.
    `largest_drop` is what it costs, in S.
    `target` has the first threshold that brings S down to the level asked for, if one does.
    `collapse` is the same for the level at which the network counts as collapsed.
    """

    threshold: Array
    removed: Array
    S: Array
    S_low: Array | None
    S_high: Array | None
    robustness: float
    critical_threshold: float | None
    critical_fraction: float | None
    target: Crossing | None
    largest_drop: float | None = None
    collapse: Crossing | None = None


def _instance(network: Network | System, value: ArrayLike, missing: Missing) -> Instance:
    require_option("missing", missing, MISSING)
    system, values = System.of(network) if isinstance(network, Network) else network, by_position(value, "value")
    if values.shape[:1] != (system.parts,):
        parts = f"{system.parts:,} {system.process.removes}"
        raise InputError(f"The network has {parts}, but the values have the shape {values.shape}.")
    if np.isinf(values).any():
        raise InputError(f"Node {np.argwhere(np.isinf(values))[0, 0]} has an infinite value.")
    return Instance(system, values, missing)


def simulate_curve(
    network: Network | System,
    value: ArrayLike,
    at: ArrayLike,
    *,
    remove: Side = "above",
    target: float | None = None,
    collapse_level: float | None = None,
    missing: Missing = "draw",
    level: float = 0.9,
    seed: Seed = 0,
) -> SimulatedCurve:
    """The exact largest component at each threshold, in one pass over the edges.

    Parameters
    ----------
    network : Network
        The whole graph.
    value : array
        One for each node. NaN is missing.
    at : array
        The thresholds.
    remove : {'above', 'below'}, default 'above'
        The side of the threshold that goes.
    target : float, optional
        Also find what brings S down to this level.
    collapse_level : float, optional
        A second such level, for the result's `collapse`.
    missing : {'draw', 'keep', 'remove'}, default 'draw'
        Whether a node with no value gets one from P(F|k), always stays, or always goes.
    level : float, default 0.9
        The level of the band, where missing values are drawn.
    seed : int or numpy.random.Generator, default 0
        The same seed gives the same result.

    Returns
    -------
    SimulatedCurve
        R is averaged over random orders of tied nodes, and everything over draws of missing values.

    Raises
    ------
    InputError
        If the values do not match the nodes, or an option is out of range.

    Notes
    -----
    The sweep is Newman and Ziff's (2000).

    Examples
    --------
    >>> import percolation
    >>> path = percolation.Network.from_edges([(0, 1), (1, 2), (2, 3)])
    >>> percolation.simulate_curve(path, [1, 1, 5, 1], at=[0, 1, 5]).S
    array([0. , 0.5, 1. ])
    """
    require_option("remove", remove, SIDES)
    require_between("level", level, 0, 1)
    if target is not None:
        require_between("target", target, 0, 1)
    instance = _instance(network, value, missing)
    if instance.value.ndim != 1:
        raise InputError("A threshold needs one feature. With several, use simulate_attack.")
    question = Question(remove=remove, thresholds=as_thresholds(at), target=target, level=level)
    curve = exact_curves(instance, remove, seed, np.nan if collapse_level is None else collapse_level).read(question)
    low, high = curve.intervals["S"] if instance.is_drawn else (None, None)
    collapse, drop = curve.crossings.get("collapse"), curve.drop
    if collapse and curve.is_collapse_inclusive:
        collapse = Crossing(sign_of(remove) * np.inf, collapse.fraction)
    return SimulatedCurve(
        threshold=curve.thresholds,
        removed=curve.removed,
        S=curve.S,
        S_low=low,
        S_high=high,
        robustness=curve.robustness,
        critical_threshold=drop.threshold if drop else None,
        critical_fraction=drop.fraction if drop else None,
        target=curve.crossings.get("target"),
        largest_drop=drop.height if drop else None,
        collapse=collapse,
    )


def simulate_attack(
    network: Network,
    value: ArrayLike,
    attack: AnyAttack,
    *,
    missing: Missing = "draw",
    runs: int = 100,
    seed: Seed = 0,
) -> Array:
    """S on the real graph after any attack.

    Parameters
    ----------
    network : Network
        The whole graph.
    value : array
        One for each node, or a row for each with several features. NaN is missing.
    attack : Attack or function
        Gives each node's probability to stay.
    missing : {'draw', 'keep', 'remove'}, default 'draw'
        Whether a node with no value gets one from P(F|k), always stays, or always goes.
    runs : int, default 100
        Where nothing is left to chance, there is only one run.
    seed : int or numpy.random.Generator, default 0
        The same seed gives the same result.

    Returns
    -------
    array
        S in each run.

    Raises
    ------
    InputError
        If the values do not match the nodes, or an option is out of range.

    Examples
    --------
    >>> import percolation
    >>> path = percolation.Network.from_edges([(0, 1), (1, 2), (2, 3)])
    >>> percolation.simulate_attack(path, [1, 1, 5, 1], percolation.attacks.above(3))
    array([0.5])
    """
    require_whole("runs", runs, 1)
    return AttackList([as_attack(attack)]).draws(_instance(network, value, missing), runs, generator(seed))[:, 0]
