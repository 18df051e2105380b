"""Dates, as days since 1970-01-01; and durations and times of day, as seconds.

pandas is not used: it takes half a second to import, and it guesses where a date can be read in two ways.
"""

import datetime as dt
import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from percolation.errors import InputError, option
from percolation.support.arrays import Array, floats

_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
# In English, German, French, Spanish and Dutch. Any start of three letters or more will do.
_MONTHS = (
    "january januar jänner janvier enero januari",
    "february februar février fevrier febrero februari",
    "march märz mrz mars marzo maart mrt",
    "april avril abril",
    "may mai mayo mei",
    "june juni juin junio",
    "july juli juillet julio",
    "august août aout agosto augustus",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre decembre diciembre",
)
MONTH_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_CLOCK = (
    r"(?:[ T,:_]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r"\s*(?P<half>[ap]m)?(?: ?(?:UTC|GMT|Z))?)?"
)
_GAP = "[-/., _]*"
_ALL_NUMBERS = re.compile(
    rf"{_WEEKDAY}(?P<first>\d\d?)(?P<mark>[-/.])(?P<middle>\d\d?)(?P=mark)(?P<last>\d{{4}}|\d\d){_CLOCK}", re.IGNORECASE
)
_UNAMBIGUOUS = [
    re.compile(_WEEKDAY + form + _CLOCK, re.IGNORECASE)
    for form in (
        r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
        r"(?P<year>\d{4})[-/](?P<month>\d\d)",
        r"(?P<year>\d{4})[年년] ?(?P<month>\d\d?)[月월](?: ?(?P<day>\d\d?)[日일])?",
        rf"{_DAY}{_GAP}{MONTH_NAME}{_GAP}(?P<year>\d{{4}}|\d\d)",
        rf"{MONTH_NAME}{_GAP}(?P<year>\d{{4}})",
        rf"{MONTH_NAME}{_GAP}{_DAY}[-/., _]+(?P<year>\d{{4}}|\d\d)",
        rf"(?P<year>\d{{4}}){_GAP}{MONTH_NAME}(?:{_GAP}(?P<day>\d\d?))?",
    )
]
_DURATION = re.compile(r"(?:(-?\d{1,9}) days?,? )?([-+])?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?([AaPp][Mm])?")
_ISO = re.compile(r"P(?=.)(?:(\d{1,9})D)?(?:T(?=.)(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,9}(?:\.\d+)?)S)?)?")
_DAYS = re.compile(r"(-?\d{1,9}) days")
_SECONDS_IN = (86_400, 3600, 60, 1)


def days_since_epoch(moment: dt.datetime) -> float:
    """A time with no zone is taken as UTC."""
    return (moment.replace(tzinfo=moment.tzinfo or dt.UTC) - _EPOCH) / dt.timedelta(days=1)


def day_of(text: str, day_first: bool) -> float | None:
    """None if the text is no date in that order."""
    return _day_in_order(text, "day-first" if day_first else "month-first")


def _day_in_order(text: str, order: str) -> float | None:
    try:
        if match := _ALL_NUMBERS.fullmatch(text):
            return day_from_fields(match.groupdict() | _ordered(match, order))
        if match := next(filter(None, (form.fullmatch(text) for form in _UNAMBIGUOUS)), None):
            return day_from_fields(match.groupdict())
        if re.match(r"\d{4}-|\d{8}T", text):
            return days_since_epoch(dt.datetime.fromisoformat(text.replace(" UTC", "Z")))
    except (ValueError, OverflowError):
        pass
    return None


def _ordered(match: re.Match[str], order: str) -> dict[str, str]:
    first, middle, last = match.group("first", "middle", "last")
    if len(first) == len(last) == 2 and (order == "year-first" or int(first) > 31):
        return {"year": first, "month": middle, "day": last}
    if order == "year-first":
        raise ValueError("the year is last")
    if order == "day-first" or match["mark"] == ".":
        return {"day": first, "month": middle, "year": last}
    return {"month": first, "day": middle, "year": last}


def day_from_fields(fields: dict[str, str | None]) -> float:
    """From a year, and any of month or its name, day, hour, minute, second and half. A ValueError if there is none."""
    hour, half, name = int(fields.get("hour") or 0), fields.get("half"), fields.get("name")
    if half:
        hour = hour % 12 + (12 if half.lower() == "pm" else 0)
    month = month_number(name) if name else int(fields.get("month") or 1)
    day, minute = int(fields.get("day") or 1), int(fields.get("minute") or 0)
    moment = dt.datetime(full_year(fields["year"] or ""), month, day, hour, minute)
    return days_since_epoch(moment + dt.timedelta(seconds=float(fields.get("second") or 0)))


def full_year(digits: str) -> int:
    """Two digits run from 1969 to 2068, as POSIX has it."""
    year = int(digits)
    if len(digits) == 4:
        return year
    return year + (1900 if year >= 69 else 2000)


@lru_cache(maxsize=256)
def month_number(word: str) -> int:
    found = [i for i, names in enumerate(_MONTHS, 1) if any(name.startswith(word.lower()) for name in names.split())]
    if len(found) != 1:
        raise ValueError(f"{word!r} names no month")
    return found[0]


def days_of(texts: Sequence[str], order: str | None, where: str) -> tuple[list[float | None], str | None]:
    """Each text's day, or None; and the order of year, month and day, where it mattered."""
    if order is not None or not any(_ALL_NUMBERS.fullmatch(text) for text in texts):
        return [_day_in_order(text, order or "month-first") for text in texts], order
    readings = {name: [_day_in_order(text, name) for text in texts] for name in ("day-first", "month-first")}
    fewest_faults = min(days.count(None) for days in readings.values())
    readings = {name: days for name, days in readings.items() if days.count(None) == fewest_faults}
    year_first = [_day_in_order(text, "year-first") for text in texts]
    if None not in year_first:
        if fewest_faults:
            return year_first, "year-first"
        # The year is seldom first, so that is plausible only if it draws the dates no further apart.
        if (
            len(texts) > 1
            and np.ptp(floats(year_first)) <= 1.02 * np.ptp(floats(list(readings.values())), axis=1).min()
        ):
            readings["year-first"] = year_first
    (name, days), *others = readings.items()
    doubtful = [text for text, *found in zip(texts, *readings.values(), strict=True) if len(set(found)) > 1]
    if doubtful:
        flags = " or ".join(option("dates", name) for name in readings)
        raise InputError(f"{where}: dates such as {min(doubtful)!r} could be {' or '.join(readings)}. Set {flags}.")
    return days, None if others else name


def months_of(days: Array) -> tuple[Array, float] | None:
    """Months since 1970 and an offset in days from their starts, if the dates all keep one, such as the last day."""
    for shift in (0, 1):  # a day later, the ends of months are their starts
        months = np.floor(days + shift).astype(int).astype("datetime64[D]").astype("datetime64[M]").astype(int)
        offsets = days - first_days(months)
        if np.ptp(offsets) < 1e-9 and offsets[0] < 28:
            return floats(months), float(offsets[0])
    return None


def first_days(months: Array) -> Array:
    return floats(months.astype(int).astype("datetime64[M]").astype("datetime64[D]").astype(int))


def date_text(day: float, digits: int = 0) -> str:
    """ISO 8601, to this many decimals of a second."""
    try:
        moment = _EPOCH + dt.timedelta(seconds=round(day * 86400, digits))
    except OverflowError:
        return f"{day:g}"
    return moment.replace(tzinfo=None).isoformat().removesuffix("T00:00:00")


def seconds_of(text: str) -> float | None:
    """None if the text is no duration. Hours may pass 24, as in timetables, and two parts are hours and minutes.

    >>> [seconds_of(text) for text in ("25:00:30", "1:30 PM", "2 days 00:00:01", "PT1H30M", "soon")]
    [90030.0, 48600.0, 172801.0, 5400.0, None]
    """
    if match := _ISO.fullmatch(text):
        return sum(float(part or 0) * size for part, size in zip(match.groups(), _SECONDS_IN, strict=True))
    if match := _DAYS.fullmatch(text):
        return 86_400.0 * int(match[1])
    if not (match := _DURATION.fullmatch(text)):
        return None
    days, sign, hour, minute, second, half = match.groups()
    hours = int(hour)
    if half:
        hours = hours % 12 + (12 if half.lower() == "pm" else 0)
    clock = 3600 * hours + 60 * int(minute) + float((second or "0").replace(",", "."))
    return 86_400 * int(days or 0) + (-clock if sign == "-" else clock)
