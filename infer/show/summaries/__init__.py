"""What each kind of result says, in words and small tables."""

from collections.abc import Callable
from typing import Any

from infer.show.summaries.attacks import of_categories, of_comparison, of_outcome, of_surface
from infer.show.summaries.curves import of_model, of_prediction, of_simulation
from infer.show.summaries.files import of_inspection
from infer.show.summaries.theory import of_theory_curve, of_theory_outcome
from infer.show.summaries.times import of_forecast, of_moment
from infer.show.words import Summary

# By name, so that showing one kind of result does not import all the others.
_SUMMARIES: dict[str, Callable[[Any], Summary]] = {
    "Categories": of_categories,
    "Comparison": of_comparison,
    "Forecast": of_forecast,
    "Inspection": of_inspection,
    "Model": of_model,
    "Moment": of_moment,
    "Outcome": of_outcome,
    "Prediction": of_prediction,
    "Simulation": of_simulation,
    "Surface": of_surface,
    "TheoryCurve": of_theory_curve,
    "TheoryOutcome": of_theory_outcome,
}


def summary(result: object) -> Summary:
    return _SUMMARIES[type(result).__name__](result)
