"""Where built-in features come from: networks, equations, and their steady states and trajectories."""

from dynamics.equations import Equation, equation
from dynamics.integrate import trajectory
from dynamics.networks import barabasi_albert, configuration, erdos_renyi
from dynamics.pooling import ensemble
from dynamics.steady import steady_state
from percolation import __version__ as __version__
from percolation.analytic.models import random_geometric

__all__ = [
    "Equation",
    "barabasi_albert",
    "configuration",
    "ensemble",
    "equation",
    "erdos_renyi",
    "random_geometric",
    "steady_state",
    "trajectory",
]
