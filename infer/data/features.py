"""What is known and said of a feature: its name and kind, its missing values, and the thresholds to report."""

import re
from typing import Any, NamedTuple

import numpy as np

from infer.data import limits
from infer.data.dates import date_text, days_of, seconds_of
from percolation.errors import InputError, option
from percolation.joints.distribution import Joint
from percolation.process import Removes
from percolation.support.arrays import Array, floats
from percolation.support.unbounded import UNBOUNDED, as_infinite, is_unbounded

DATE_UNIT = "days since 1970-01-01"
_DEFAULT_COUNT = 200


class Feature(NamedTuple):
    """A column's name, and whether its values are dates, counted in days since 1970-01-01.

    `cell_unit` is any unit or currency that its cells were written with, as in 12 kg.
    """

    name: str
    is_date: bool = False
    cell_unit: str = ""

    def written(self, value: float) -> str:
        return date_text(value) if self.is_date else f"{as_infinite(value):.10g}"

    @property
    def unit(self) -> str | None:
        return DATE_UNIT if self.is_date else None


def as_written(values: Array, is_merged: Array) -> Array:
    """Sums and means without the noise of binary fractions, so that the mean of 0.1 and 0.7 lies on a threshold of 0.4.

    One that took in an infinite value is infinite too.
    """
    found, values = values[is_merged], values.copy()
    short = floats([f"{value:.12g}" for value in found.tolist()])
    found = np.where(np.isclose(short, found, rtol=1e-14, atol=0), short, found)
    values[is_merged] = np.where(np.abs(found) > UNBOUNDED * 1e-10, np.sign(found) * UNBOUNDED, found)
    return values


def policy_sentence(policy: str, parts: Removes) -> str:
    if policy == "draw":
        alike = "other nodes of its degree" if parts == "nodes" else "other edges between like degrees"
        return (
            f"Each is taken to have a value like those of {alike}, and like its neighbours' where the edges show "
            f"that neighbours are alike ({option('missing', 'draw')})."
        )
    return "They always stay." if policy == "keep" else "They always go."


def missing_notices(name: str, missing: int, total: int, policy: str, parts: Removes = "nodes") -> list[str]:
    return (
        [f"{name!r} has no value for {missing:,} of {total:,} {parts}. {policy_sentence(policy, parts)}"]
        if missing
        else []
    )


def given_numbers(values: Any, what: str, *, is_date: bool = False) -> Array:
    """Numbers, or text that spells them; where dates are expected, those too, in ISO 8601 or as date objects."""
    items = np.asarray(values).ravel()
    limits.require_within(f"The list of {what}s", "entries", len(items), limits.THRESHOLDS)
    if not len(items):
        raise InputError(f"The list of {what}s is empty.")
    if items.dtype.kind == "m":
        numbers = floats(items / np.timedelta64(1, "s"))
    elif items.dtype.kind in ("f" if is_date else "iuf"):
        numbers = floats(items)
    else:
        numbers = floats([_number(str(item), what, is_date) for item in items])
    if not np.isfinite(numbers).all():
        raise InputError(f"A {what} must be a finite number, not {numbers[~np.isfinite(numbers)][0]}.")
    return numbers


def one_threshold(at: Any, feature: Feature) -> float:
    thresholds = given_numbers(at, "threshold", is_date=feature.is_date)
    if len(thresholds) > 1:
        raise InputError(f"This is for one attack, so {option('at')} takes one threshold, not {len(thresholds)}.")
    return float(thresholds[0])


def _number(text: str, what: str, is_date: bool) -> float:
    if is_date and re.fullmatch(r"[12]\d{3}([01]\d[0-3]\d)?", text.strip()):
        raise InputError(
            f"The {what} {text} could be a date or a count of days. Write it as 2024-01-31, or as {text}.0."
        )
    try:
        return float(text)
    except ValueError:
        number = days_of([text.strip()], None, f"The {what}")[0][0] if is_date else seconds_of(text.strip())
    if number is None:
        raise InputError(f"The {what} {text[:60]!r} is not a {'date such as 2024-01-31' if is_date else 'number'}.")
    return number


def thresholds_for(at: Any, feature: Feature, observed: Joint, count: int = _DEFAULT_COUNT) -> Array:
    """By default, about `count` observed values that share the nodes and their edges out evenly."""
    if at is not None:
        return given_numbers(at, "threshold", is_date=feature.is_date)
    marks = observed.landmarks(count)
    return floats(marks[~is_unbounded(marks)])
