"""Seeded ensembles that pool (degree, feature) pairs over networks and initial states."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from dynamics.equations import Equation, as_equation
from dynamics.integrate import as_network, as_times, trajectory
from dynamics.steady import steady_state
from percolation.curves.simulation import simulate_curve
from percolation.errors import InputError, counted, require_whole
from percolation.graphs.network import Network
from percolation.process import Side
from percolation.support.arrays import Array, Seed, floats, generator
from percolation.support.parallel import run_tasks

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble:
    """The nodes of all runs, end to end: `state` is the raw x, and `value` the feature F as the paper scales it.

    With `times`, both have one row for each time. `residual` is the largest |dx/dt| of any steady state.
    """

    networks: tuple[Network, ...]
    state: Array
    value: Array
    times: Array | None
    residual: float | None

    @property
    def degree(self) -> Array:
        return np.concatenate([network.degree for network in self.networks])

    def to_frame(self, *, raw: bool = False) -> "pd.DataFrame":
        """The columns id, degree and value (x itself if `raw`), after time if there are times."""
        import pandas as pd

        return pd.DataFrame(self.columns(raw))

    def columns(self, raw: bool) -> dict[str, Array]:
        degree, repeats = self.degree, 1 if self.times is None else len(self.times)
        columns = {} if self.times is None else {"time": np.repeat(self.times, len(degree))}
        columns |= {"id": np.tile(np.arange(len(degree)), repeats), "degree": np.tile(degree, repeats)}
        return columns | {"value": (self.state if raw else self.value).ravel()}

    def simulate(self, at: ArrayLike, *, remove: Side = "above") -> Array:
        """S at each threshold by removal on the networks themselves, averaged over the runs."""
        if self.times is not None:
            raise InputError("This ensemble holds trajectories. Simulate a steady state, or pass it to infer.forecast.")
        values = np.split(self.value, np.cumsum([network.size for network in self.networks])[:-1])
        tasks = list(zip(self.networks, values, strict=True))
        curves = run_tasks(lambda task: simulate_curve(task[0], task[1], at, remove=remove).S, tasks, "Removing nodes")
        return floats(np.mean(list(curves), axis=0))

    @property
    def described(self) -> str:
        when = f"steady to {self.residual:.1g}" if self.times is None else f"at {len(self.times)} times"
        return f"{counted(len(self.networks), 'run')}, {self.state.shape[-1]:,} nodes in all, {when}"

    def __repr__(self) -> str:
        return f"Ensemble({self.described})"


def ensemble(
    dynamics: Equation | str,
    network: Callable[..., Any] | Any,
    *,
    runs: int = 1,
    times: ArrayLike | None = None,
    initial: ArrayLike | None = None,
    seed: Seed = 0,
) -> Ensemble:
    """Run the dynamics several times, and pool the nodes of all the runs.

    Parameters
    ----------
    dynamics : Equation or str
        An equation, or the name of one of the paper's.
    network : Network, networkx graph or function
        One network, or a function that makes a new one for each run from the keyword `seed`.
    runs : int, default 1
        How many runs. Each draws its own initial state.
    times : array of float, optional
        The times at which to keep the state. By default only the steady state is kept.
    initial : float or array, optional
        The state at time 0, for all nodes or for each. By default it is uniform in [0, 1].
    seed : int or numpy.random.Generator, default 0
        The same seed gives the same result.

    Returns
    -------
    Ensemble
        Pass it to `infer.fit`, or to `infer.forecast` if it has times.

    Raises
    ------
    InputError
        If the equation, the network or the initial state cannot be used.
    ConvergenceError
        If a state runs away or never settles.

    Examples
    --------
    >>> from functools import partial
    >>> from dynamics import barabasi_albert, ensemble
    >>> ensemble("sis", partial(barabasi_albert, 100, m=3), runs=2).to_frame().shape
    (200, 3)
    """
    require_whole("runs", runs, 1)
    equation, wanted = as_equation(dynamics), None if times is None else as_times(times)
    source = network if callable(network) else as_network(network)
    one_run = partial(_run, equation, source, wanted, initial)
    made, states, residuals = zip(*run_tasks(one_run, generator(seed).spawn(runs), "Running the dynamics"), strict=True)
    values = [state / _largest(state) for state in states] if equation.normalise else states
    return Ensemble(
        tuple(graph or as_network(source) for graph in made),
        np.concatenate(states, axis=-1),
        np.concatenate(values, axis=-1),
        wanted,
        max(residuals) if wanted is None else None,
    )


def _largest(state: Array) -> Array:
    """At each time. A state that is within the integrator's error of zero scales to zero."""
    top = np.abs(state).max(axis=-1, keepdims=True)
    return np.where(top > 1e-12, top, np.inf)


def _run(
    equation: Equation, source: Any, times: Array | None, initial: ArrayLike | None, rng: np.random.Generator
) -> tuple[Network | None, Array, float]:
    """A network is sent back only if it was made here."""
    made = as_network(source(seed=rng)) if callable(source) else None
    if times is not None:
        return made, trajectory(equation, made or source, times, initial=initial, seed=rng), 0.0
    steady = steady_state(equation, made or source, initial=initial, seed=rng)
    return made, steady.state, steady.residual
