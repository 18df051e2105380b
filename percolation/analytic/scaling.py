"""Finite-size scaling of an analytic model around a critical point: S = N^(−β/ν̄) f((p − p_c) N^(1/ν̄))."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from percolation.analytic.base import AnalyticJoint
from percolation.attacks import AnyAttack
from percolation.curves.simulation import simulate_attack
from percolation.errors import InputError, require_whole
from percolation.support.arrays import Array, Seed, floats, generator
from percolation.support.parallel import run_tasks

if TYPE_CHECKING:
    import pandas as pd


class Estimate(NamedTuple):
    """A value and its standard error."""

    value: float
    error: float

    def __repr__(self) -> str:
        return f"{self.value:.3f} ± {self.error:.3f}"


@dataclass(frozen=True, eq=False)
class Scaling:
    """`collapse` has one row for each size and parameter value, with S, its error, and both rescaled."""

    parameter: str
    critical_value: float
    beta: Estimate
    nu: Estimate
    beta_over_nu: Estimate
    collapse: "pd.DataFrame"

    def __repr__(self) -> str:
        exponents = f"β = {self.beta}, ν̄ = {self.nu}, β/ν̄ = {self.beta_over_nu}"
        return f"Scaling at {self.parameter} = {self.critical_value:.6g}: {exponents}"


def finite_size_scaling(
    joint: AnalyticJoint,
    parameter: str,
    attack: AnyAttack,
    *,
    sizes: Sequence[int] = (2000, 4000, 8000, 16000, 32000),
    runs: int = 400,
    offsets: Sequence[float] = (-2, -1, 1, 2),
    seed: Seed = 0,
) -> Scaling:
    """Measure the critical exponents of an analytic model.

    β comes from the theory's approach to the critical point, and β/ν̄ from simulations at it.

    Parameters
    ----------
    joint : AnalyticJoint
        From `theory`.
    parameter : str
        The parameter p that is moved through its critical value.
    attack : Attack or function
        The removal.
    sizes : list of int
        The sizes N of the networks; at least three.
    runs : int, default 400
        Simulations at the critical point, for each size.
    offsets : list of float
        For the collapse, a quarter as many are run at p = p_c (1 + offset N^(−1/3)).
    seed : int or numpy.random.Generator, default 0
        The same seed gives the same result.

    Returns
    -------
    Scaling
        `beta`, `nu` and `beta_over_nu` with their errors, and the `collapse` as a table.

    Raises
    ------
    InputError
        If the model has no critical point in this parameter.

    Examples
    --------
    >>> from percolation import attacks, finite_size_scaling, theory
    >>> joint = theory("poisson", c=3, alpha=2)
    >>> found = finite_size_scaling(joint, "c", attacks.above(2), sizes=[200, 400, 800], runs=8, offsets=[])
    >>> round(found.critical_value, 6), round(found.beta.value, 2)
    (2.0, 1.0)
    """
    import pandas as pd

    require_whole("runs", runs, 8)
    if len(set(sizes)) < 3:
        raise InputError("Finite-size scaling needs at least three different sizes.")
    if joint.name == "rgg":
        raise InputError("The rgg model's N sets its density too, so it has no finite-size scaling in N.")
    found = joint.critical_values(parameter, attack)
    if not found:
        raise InputError(f"{joint!r} has no critical point in {parameter} under this attack.")
    critical = found[0]
    points = [(size, critical * (1 + x * size ** (-1 / 3))) for size in sizes for x in sorted({0, *offsets})]
    tasks = [
        (joint.replace(**{parameter: value}), size, runs if value == critical else runs // 4, rng)
        for (size, value), rng in zip(points, generator(seed).spawn(len(points)), strict=True)
    ]
    S, error = floats(list(run_tasks(partial(_mean_giant, attack), tasks, "Simulating"))).T
    size, value = floats(points).T
    at = value == critical
    (slope, _), covariance = np.polyfit(np.log(size[at]), np.log(S[at]), 1, w=S[at] / error[at], cov="unscaled")
    ratio, beta = Estimate(float(-slope), float(np.sqrt(covariance[0, 0]))), _beta(joint, parameter, critical, attack)
    nu = beta.value / ratio.value
    collapse = {"size": size.astype(int), "value": value, "S": S, "S_error": error}
    collapse |= {"scaled_value": (value - critical) * size ** (1 / nu), "scaled_S": S * size**ratio.value}
    nu_error = nu * float(np.hypot(beta.error / beta.value, ratio.error / ratio.value))
    return Scaling(parameter, critical, beta, Estimate(nu, nu_error), ratio, pd.DataFrame(collapse))


def _mean_giant(attack: AnyAttack, task: tuple[AnalyticJoint, int, int, np.random.Generator]) -> Array:
    joint, size, runs, rng = task
    giants = [simulate_attack(*joint.sample_network(size, seed=rng), attack, runs=1, seed=rng)[0] for _ in range(runs)]
    return floats([np.mean(giants), np.std(giants, ddof=1) / np.sqrt(runs)])


def _beta(joint: AnalyticJoint, parameter: str, critical: float, attack: AnyAttack) -> Estimate:
    """The slope of log S on log |p − p_c|. Its error is how much it still drifts over the last decade."""
    gaps = critical * floats([1e-4, 1e-5, 1e-6])
    giants = [max(joint.replace(**{parameter: critical + sign * gap}).S(attack) for sign in (-1, 1)) for gap in gaps]
    if min(giants) <= 0:
        raise InputError(f"S rises too slowly from {parameter} = {critical:g} for β to be measured.")
    slopes = np.diff(np.log(giants)) / np.diff(np.log(gaps))
    return Estimate(float(slopes[-1]), float(abs(slopes[-1] - slopes[0])))
