"""The mathematics of feature-enriched percolation: no files, no plots, no printing.

Names load on first use, so that a command pays only for what it needs.
"""

from typing import TYPE_CHECKING

from percolation.lazy import lazy_exports

if TYPE_CHECKING:
    from percolation import attacks
    from percolation.empirical import EmpiricalJoint
    from percolation.errors import ConvergenceError, EngineError, FeatpercError, InputError, TrustWarning
    from percolation.measures import critical_point, delta, epsilon, robustness, target_point
    from percolation.models import theory
    from percolation.network import Network
    from percolation.parallel import workers
    from percolation.scaling import finite_size_scaling
    from percolation.simulate import simulate_attack, simulate_curve

__all__ = [
    "ConvergenceError",
    "EmpiricalJoint",
    "EngineError",
    "FeatpercError",
    "InputError",
    "Network",
    "TrustWarning",
    "attacks",
    "critical_point",
    "delta",
    "epsilon",
    "finite_size_scaling",
    "robustness",
    "simulate_attack",
    "simulate_curve",
    "target_point",
    "theory",
    "workers",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "percolation.attacks": ["attacks"],
        "percolation.empirical": ["EmpiricalJoint"],
        "percolation.errors": ["ConvergenceError", "EngineError", "FeatpercError", "InputError", "TrustWarning"],
        "percolation.measures": ["critical_point", "delta", "epsilon", "robustness", "target_point"],
        "percolation.models": ["theory"],
        "percolation.network": ["Network"],
        "percolation.parallel": ["workers"],
        "percolation.scaling": ["finite_size_scaling"],
        "percolation.simulate": ["simulate_attack", "simulate_curve"],
    },
)
