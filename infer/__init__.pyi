from .borrowed import FeatpercError as FeatpercError
from .borrowed import InputError as InputError
from .borrowed import TrustWarning as TrustWarning
from .borrowed import workers as workers
from .questions.attack import attack as attack
from .questions.categories import categories as categories
from .questions.compare import compare as compare
from .questions.datasets import openflights as openflights
from .questions.dismantle import dismantle as dismantle
from .questions.fit import fit as fit
from .questions.fit import fit_joint as fit_joint
from .questions.forecast import forecast as forecast
from .questions.inspect import inspect as inspect
from .questions.inspect import read_network as read_network
from .questions.model import Model as Model
from .questions.model import load as load
from .questions.predict import Prediction as Prediction
from .questions.protect import protect as protect
from .questions.scenario import Scenario as Scenario
from .questions.scenario import law as law
from .questions.simulate import simulate as simulate
from .questions.surface import surface as surface

__version__: str
