"""The joint distribution of the observed nodes, with no fit."""

from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from percolation.attacks import AnyAttack, as_attack
from percolation.errors import InputError, require_option, require_whole
from percolation.joints.distribution import Joint
from percolation.process import MISSING, Missing
from percolation.support.arrays import (
    Array,
    Seed,
    by_position,
    even_levels,
    floats,
    generator,
    jittered,
    weighted_quantiles,
)
from percolation.support.missing import donor_windows, is_missing

_MOST_DONORS = 64


class Rows(NamedTuple):
    """The pairs that have a value: each one's `column` in the joint's degrees, its `value` and its `mass`.

    `unvalued` is by degree. It is the mass of the nodes that have no value, and always stay or always go.
    """

    column: Array
    value: Array
    mass: Array
    unvalued: Array


class EmpiricalJoint(Joint):
    """The joint distribution of observed (degree, value) pairs, with no fit.

    Parameters
    ----------
    degree : array of int
        One for each node.
    value : array
        One for each node, or a row for each with several features. NaN is missing.
    count : array, optional
        How many nodes each pair stands for.
    missing : {'draw', 'keep', 'remove'}, default 'draw'
        Whether a node with no value gets one from P(F|k), always stays, or always goes.

    Raises
    ------
    InputError
        If the arrays do not match, or a degree is not a whole number.

    Examples
    --------
    >>> from percolation import EmpiricalJoint, attacks
    >>> joint = EmpiricalJoint([3, 3, 3, 3], [1, 2, 3, 4])
    >>> round(joint.S(attacks.above(3)), 6)   # 3/4 stay, u = 1/3, and S = (3/4)(1 − u³)
    0.722222
    """

    def __init__(
        self, degree: ArrayLike, value: ArrayLike, *, count: ArrayLike | None = None, missing: Missing = "draw"
    ) -> None:
        require_option("missing", missing, MISSING)
        k = by_position(degree, "degree", like=degree)
        F = by_position(value, "value", like=degree if hasattr(degree, "iloc") else value)
        weight = np.ones(k.shape) if count is None else floats(count)
        if k.ndim != 1 or not len(k) or F.shape[:1] != k.shape or weight.shape != k.shape:
            raise InputError("degree, value and count must have one entry for each node, and there must be a node.")
        if not (np.isfinite(k) & (k >= 0) & (k == np.round(k))).all() or np.isinf(F).any() or not (weight > 0).all():
            raise InputError("Degrees must be whole and not negative, values finite or NaN, and counts positive.")
        self.degrees, column = np.unique(k, return_inverse=True)
        absent = is_missing(F)
        self._missing, self._unvalued = missing, np.bincount(column[absent], weight[absent], len(self.degrees))

        # Rows that have a value. `_evidence` counts the observations behind a row; `_mass` includes drawn nodes.
        known = np.flatnonzero(~absent)
        known = known[np.argsort(column[known], kind="stable")]
        self._column, self._value, self._evidence = column[known], F[known], weight[known]
        self._has_values = np.bincount(self._column, minlength=len(self.degrees)) > 0
        self._borrow_rows(np.flatnonzero(~self._has_values) if missing == "draw" else column[:0])
        self._weigh()

    def _weigh(self) -> None:
        observed = np.bincount(self._column, self._evidence, len(self.degrees))
        nodes = observed * self._has_values + self._unvalued
        self.probabilities = nodes / nodes.sum()
        unvalued, none = self._unvalued / nodes.sum(), np.zeros(len(nodes))
        self._kept = unvalued if self._missing == "keep" else none
        self._gone = unvalued if self._missing == "remove" else none
        with_value = self.probabilities - self._kept - self._gone
        self._mass = self._evidence * with_value[self._column] / observed[self._column]

    def resampled(self, *, seed: Seed = 0) -> "EmpiricalJoint":
        """One draw of the Bayesian bootstrap: the same nodes, with random weights."""
        rng = generator(seed)
        drawn: EmpiricalJoint = copy(self)
        drawn._evidence, drawn._unvalued = jittered(self._evidence, rng), jittered(self._unvalued, rng)
        for cached in ("wiring", "valued"):
            vars(drawn).pop(cached, None)
        drawn._weigh()
        return drawn

    def _borrow_rows(self, columns: Array) -> None:
        """Give the degrees at which no value is known the values of their nearest degrees."""
        rows = [(self._column, self._value, self._evidence)]
        for column, start, stop in zip(columns, *donor_windows(self._column, columns), strict=True):
            value, evidence = self._value[start:stop], self._evidence[start:stop]
            if value.ndim == 1 and len(value) > _MOST_DONORS:
                value = weighted_quantiles(value, evidence, even_levels(_MOST_DONORS))
                evidence = np.full(_MOST_DONORS, evidence.sum() / _MOST_DONORS)
            rows.append((np.full(len(value), column), value, evidence))
        self._column, self._value, self._evidence = (np.concatenate(part) for part in zip(*rows, strict=True))

    @property
    def rows(self) -> Rows:
        return Rows(self._column, self._value, self._mass, self._kept + self._gone)

    @property
    def always_kept(self) -> Array:
        return floats(self._kept)

    def surviving(self, attack: AnyAttack) -> Array:
        stays = as_attack(attack)(self.degrees[self._column], self._value)
        return floats(self._kept + np.bincount(self._column, self._mass * stays, len(self.degrees)))

    @cached_property
    def _distinct(self) -> tuple[Array, Array]:
        if self._value.ndim != 1:
            raise InputError("A threshold needs one feature. With several, use S(attack) or a surface.")
        values, position = np.unique(self._value, return_inverse=True)
        return values, position

    @property
    def atoms(self) -> Array:
        return self._distinct[0]

    def cumulative(self, thresholds: Array, strict: bool, columns: Array, width: int) -> Array:
        """The mass up to each threshold, with each row of pairs added to its entry in `columns`."""
        (values, position), (rising, back) = self._distinct, np.unique(thresholds, return_inverse=True)
        row = np.searchsorted(rising, values, "right" if strict else "left")[position]
        steps = np.bincount(row * width + columns, self._mass, (len(rising) + 1) * width).reshape(-1, width)
        return floats(np.cumsum(steps, axis=0)[back])

    def mass_up_to(self, thresholds: Array, strict: bool) -> Array:
        return self.cumulative(thresholds, strict, self._column, len(self.degrees))

    def landmarks(self, count: int) -> Array:
        values, position = self._distinct
        if len(values) <= count:
            return values
        weight = np.bincount(position, self._mass * (1 + self.degrees[self._column] / max(self.mean_degree, 1e-300)))
        chosen = np.searchsorted(values, weighted_quantiles(values, weight, np.linspace(0, 1, count + 1)))
        # A large tie needs both neighbours, so that it is the only value removed in its step.
        ties = np.flatnonzero(weight > weight.sum() / count)
        return floats(values[np.unique(np.clip(np.r_[chosen, ties - 1, ties, ties + 1], 0, len(values) - 1))])

    def sample(self, size: int, *, seed: Seed = 0) -> tuple[Array, Array]:
        require_whole("size", size, 1)
        unvalued = np.full((len(self.degrees), *self._value.shape[1:]), np.nan)
        degree = np.r_[self.degrees[self._column], self.degrees].astype(np.int64)
        chance = np.r_[self._mass, self._kept + self._gone]
        rows = generator(seed).choice(len(chance), size, p=chance / chance.sum())
        return degree[rows], np.concatenate([self._value, unvalued])[rows]
