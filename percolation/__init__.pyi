from . import attacks as attacks
from .analytic.models import theory as theory
from .analytic.scaling import finite_size_scaling as finite_size_scaling
from .curves.simulation import simulate_attack as simulate_attack
from .curves.simulation import simulate_curve as simulate_curve
from .curves.theory import critical_point as critical_point
from .curves.theory import delta as delta
from .curves.theory import epsilon as epsilon
from .curves.theory import robustness as robustness
from .curves.theory import target_point as target_point
from .errors import ConvergenceError as ConvergenceError
from .errors import EngineError as EngineError
from .errors import FeatpercError as FeatpercError
from .errors import InputError as InputError
from .errors import TrustWarning as TrustWarning
from .graphs.network import Network as Network
from .joints.empirical import EmpiricalJoint as EmpiricalJoint
from .support.parallel import workers as workers

__version__: str
