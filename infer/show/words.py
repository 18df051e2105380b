"""Numbers and users' text, written for reading."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from infer.data.dates import date_text
from percolation.support.unbounded import as_infinite

# What follows the name of a quantity, and of the two ends of its interval.
WITH_ENDS = ("", "_low", "_high")
_LEAST_DIGITS, _MOST_DIGITS = 5, 13
_DIGITS_OF_THE_RANGE = 3


def number(value: float, digits: int = _LEAST_DIGITS) -> str:
    """Thousands are grouped only from five figures, so that a year reads as one."""
    value = float(as_infinite(value))
    if 1e4 <= abs(value) < 1e15:
        decimals = max(digits - len(f"{abs(value):.0f}"), 0)
        grouped = f"{value:,.{decimals}f}"
        return grouped.rstrip("0").rstrip(".") if decimals else grouped
    return f"{value:.{digits}g}"


def in_units(unit: str | None, among: Iterable[float] = ()) -> Callable[[float], str]:
    """Writes a feature's values, with the digits that it takes to tell those `among` apart."""
    if unit:
        return date_text
    # Values that differ only by the rounding of floats count as one.
    values = {float(f"{value:.{_MOST_DIGITS}g}") for value in among if math.isfinite(as_infinite(value))}
    digits = _LEAST_DIGITS
    if len(values) > 1:
        leading_digits = math.log10(max(map(abs, values))) - math.log10(max(values) - min(values))
        digits = min(max(digits, math.ceil(leading_digits) + _DIGITS_OF_THE_RANGE), _MOST_DIGITS)
    while digits < _MOST_DIGITS and len({number(value, digits) for value in values}) < len(values):
        digits += 1
    return partial(number, digits=digits)


def share(value: float) -> str:
    return f"{round(value, 3) + 0.0:.3f}"


def per_cent(value: float) -> str:
    return f"{value:.1%}"


def chance(probability: float) -> str:
    """A hundred draws cannot tell a small chance from none."""
    if probability <= 0.005:
        return "under 1%"
    return "over 99%" if probability >= 0.995 else f"{probability:.0%}"


def ranged(source: Any, name: str, written: Callable[[float], str] = share) -> str:
    """The field `name` of a result or a row, followed by its interval if it has one."""
    fields = source if isinstance(source, dict) else vars(source)
    value, low, high = (fields.get(name + end) for end in WITH_ENDS)
    if value is None:
        return "none"
    if low is None or high is None or written(low) == written(high):
        return written(value)
    return f"{written(value)} ({written(low)} to {written(high)})"


def span(source: Any, name: str, written: Callable[[float], str] = share) -> str:
    """The interval of the field `name`, without its value."""
    fields = source if isinstance(source, dict) else vars(source)
    return f"{written(fields[f'{name}_low'])} to {written(fields[f'{name}_high'])}"


def printable(text: str) -> str:
    """Control characters in a user's text are spelled out, so that they cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in "\u00a0\u202f" else repr(c)[1:-1] for c in text)


def evenly(count: int, most: int) -> list[int]:
    """At most `most` positions, with the first and the last among them."""
    return list(range(count)) if count <= most else [round(i * (count - 1) / (most - 1)) for i in range(most)]
