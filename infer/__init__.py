"""featperc's front door: from data to an answer.

    model = infer.fit(graph, feature="age")
    result = model.predict(remove="above")

Names load on first use, so that a command pays only for what it needs.
"""

from typing import TYPE_CHECKING

from infer.show.progress import display
from percolation import progress
from percolation.lazy import lazy_exports

if TYPE_CHECKING:
    from infer.categorical import categories
    from infer.comparison import compare
    from infer.datasets import openflights
    from infer.features import fit_joint
    from infer.forecasting.outlook import forecast
    from infer.inspection import inspect, read_network
    from infer.model import Model, fit
    from infer.model_file import load
    from infer.outcome import attack
    from infer.prediction import Prediction
    from infer.simulation import simulate
    from infer.surfaces import surface
    from percolation.errors import FeatpercError, InputError, TrustWarning
    from percolation.parallel import workers

__all__ = [
    "FeatpercError",
    "InputError",
    "Model",
    "Prediction",
    "TrustWarning",
    "attack",
    "categories",
    "compare",
    "fit",
    "fit_joint",
    "forecast",
    "inspect",
    "load",
    "openflights",
    "read_network",
    "simulate",
    "surface",
    "workers",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "infer.categorical": ["categories"],
        "infer.comparison": ["compare"],
        "infer.datasets": ["openflights"],
        "infer.features": ["fit_joint"],
        "infer.forecasting.outlook": ["forecast"],
        "infer.inspection": ["inspect", "read_network"],
        "infer.model": ["Model", "fit"],
        "infer.model_file": ["load"],
        "infer.outcome": ["attack"],
        "infer.prediction": ["Prediction"],
        "infer.simulation": ["simulate"],
        "infer.surfaces": ["surface"],
        "percolation.errors": ["FeatpercError", "InputError", "TrustWarning"],
        "percolation.parallel": ["workers"],
    },
)

progress.install(display)
