"""Time in steps: of a number, of months, of working days or of numbered weeks."""

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from numbers import Real

import numpy as np

from infer.data.dates import first_days, months_of
from percolation.errors import InputError, option, require_between, suggestion
from percolation.support.arrays import Array, floats

_DAYS = {"second": 1 / 86_400, "minute": 1 / 1440, "hour": 1 / 24, "day": 1.0, "week": 7.0}
_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_MONTH_DAYS = 365.25 / 12
_IN_DAYS = _DAYS | {unit: months * _MONTH_DAYS for unit, months in _MONTHS.items()}
# A year is 52.18 weeks, which is near enough to whole.
_NEARLY_WHOLE = 0.02
_LONGEST_PERIOD = 400
_DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_WEEKDAYS = np.arange(7) < 5
_THURSDAY = 3  # the day of the week of 1970-01-01


@dataclass(frozen=True, eq=False, kw_only=True)
class _Calendar:
    """`counts` are the snapshots' times in some unit, and `times` turns counts back. `notice` tells of a guess.

    `lengths` has the counts in a day, a week and so on. Plain numbers have none.
    """

    counts: Array
    times: Callable[[Array], Array] = floats
    notice: str | None = None
    lengths: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True)
class Clock:
    """`step` is in the calendar's unit, or in months if `by_months`. Ticks count the usual gap, whatever the step."""

    calendar: _Calendar
    step: float | None = None
    by_months: bool = False

    @classmethod
    def of(cls, times: Array, has_dates: bool, step: float | str | None = None) -> "Clock":
        """With no `step` given, it is the usual gap, in the calendar that the times keep to."""
        plain = _Calendar(counts=times, lengths=_IN_DAYS if has_dates else {})
        if step is None:
            found = (_months(times) or _working_days(times)) if has_dates else _numbered_weeks(times)
            return cls(calendar=found or plain)
        size, unit = parsed_step(step)
        if unit and not has_dates:
            raise InputError(
                f"The times are numbers, so {option('step')} must be a number too. "
                f"If they stand for dates or weeks, set {option('time_format')}."
            )
        if unit == "weekday":
            return cls(calendar=_weekdays(times), step=size)
        if unit in _MONTHS:
            monthly = _months(times)
            return cls(calendar=monthly or plain, step=size * _MONTHS[unit], by_months=not monthly)
        return cls(calendar=plain, step=size * _DAYS.get(unit, 1))

    @property
    def ticks(self) -> Array:
        return self._in_ticks(self.calendar.counts)

    @property
    def notices(self) -> list[str]:
        return [self.calendar.notice] if self.calendar.notice else []

    @property
    def calendar_period(self) -> int | None:
        """The snapshots in a day, or else in a week, or else in a year, if that is a whole number."""
        periods = (self._period_of(self.calendar.lengths.get(unit, 0)) for unit in ("day", "week", "year"))
        return next(filter(None, periods), None)

    def stated_period(self, period: int | str) -> int:
        """In snapshots. It is 0 if there is to be no season."""
        if str(period).strip().lower() in ("none", "0"):
            return 0
        size, unit = parsed_step(period, "period")
        if unit and unit not in self.calendar.lengths:
            raise InputError(f"These times have no {unit}s, so give {option('period')} as a number of snapshots.")
        length = size * (self.calendar.lengths[unit] if unit else self._usual_gap)
        if (snapshots := self._period_of(length)) is None:
            raise InputError(
                f"{option('period', period)} comes to {length / self._usual_gap:.3g} of the usual gaps between "
                f"snapshots. It must be a whole number of them, from 2 to {_LONGEST_PERIOD}."
            )
        return snapshots

    def _period_of(self, length: float) -> int | None:
        gaps = length / self._usual_gap
        return (
            round(gaps) if 2 <= round(gaps) <= _LONGEST_PERIOD and abs(gaps / round(gaps) - 1) < _NEARLY_WHOLE else None
        )

    def ticks_ahead(self, horizon: int) -> Array:
        return self._in_ticks(self._counts_ahead(horizon))

    def ahead(self, horizon: int) -> Array:
        """The times of the next steps."""
        return self.calendar.times(floats([f"{count:.14g}" for count in self._counts_ahead(horizon)]))

    @property
    def _usual_gap(self) -> float:
        gaps = np.sort(np.diff(self.calendar.counts))
        return float(gaps[(len(gaps) - 1) // 2]) if len(gaps) else 1.0

    def _in_ticks(self, counts: Array) -> Array:
        return floats((counts - self.calendar.counts[0]) / self._usual_gap)

    def _counts_ahead(self, horizon: int) -> Array:
        last, later = self.calendar.counts[-1], (self.step or self._usual_gap) * np.arange(1, horizon + 1)
        return _months_later(last, later) if self.by_months else floats(last + later)


def parsed_step(step: float | str, name: str = "step") -> tuple[float, str]:
    """The size and the unit of a step such as 5, 'weekday' or '2 weeks'. A number alone has the unit ''."""
    if isinstance(step, Real):
        size, word = float(step), ""
    elif match := re.fullmatch(r"([\d.]*\d)? ?([a-z]*?)s?", str(step).strip().lower()):
        size, word = float(match[1] or 1) if (match[1] or "").count(".") < 2 else np.nan, match[2]
    else:
        size, word = 1, str(step)
    units = [*_DAYS, "weekday", *_MONTHS]
    if word and word not in units:
        raise InputError(
            f"{option(name, step)} is no {name}.{suggestion(word, units)} "
            f"Give a number, or a count of one of these, as in '2 weeks': {', '.join(units)}."
        )
    require_between(name, size, 0)
    if word in (*_MONTHS, "weekday") and size * _MONTHS.get(word, 1) % 1:
        raise InputError(f"{option(name, step)} must come to a whole number of months or of weekdays.")
    return size, word


def _lengths(days_in_a_count: float) -> dict[str, float]:
    return {unit: days / days_in_a_count for unit, days in _IN_DAYS.items()}


def _weekdays(days: Array) -> _Calendar:
    if not _WEEKDAYS[_day_of_week(days)].all():
        raise InputError(f"Some snapshots fall on a weekend, so {option('step', 'weekday')} does not fit them.")
    return _days_among(days, _WEEKDAYS)


def _months(days: Array) -> _Calendar | None:
    if (found := months_of(days)) is None:
        return None
    months, offset = found
    return _Calendar(counts=months, times=lambda counts: first_days(counts) + offset, lengths=_lengths(_MONTH_DAYS))


def _months_later(day: float, months: Array) -> Array:
    """The same day of the month, or else the last."""
    month = floats([np.datetime64(int(np.floor(day)), "D").astype("datetime64[M]").astype(int)])
    offset = day - first_days(month)
    return floats(np.minimum(first_days(month + months) + offset, first_days(month + months + 1) - 1 + offset % 1))


def _day_of_week(days: Array) -> Array:
    return np.asarray((np.floor(days).astype(int) + _THURSDAY) % 7)


def _working_days(days: Array) -> _Calendar | None:
    """Where the dates run from day to day, but have passed over the weekend, or twice over any other days."""
    if np.ptp(days % 1) > 1e-6:
        return None
    is_open = np.bincount(_day_of_week(days), minlength=7) > 0
    chances = np.bincount(_day_of_week(np.arange(days[0], days[-1])), minlength=7)[~is_open]
    if is_open.all() or is_open.sum() < 2 or chances.min() < (1 if (is_open == _WEEKDAYS).all() else 2):
        return None
    calendar = _days_among(days, is_open)
    if np.mean(np.diff(calendar.counts) == 1) < 0.75:
        return None
    closed = " or ".join(name for name, is_used in zip(_DAY_NAMES, is_open, strict=True) if not is_used)
    notice = (
        f"No snapshot falls on {closed}, so the forecast passes over such days. If not, set {option('step', 'day')}."
    )
    return replace(calendar, notice=notice)


def _days_among(days: Array, is_open: Array) -> _Calendar:
    """The steps ahead keep the last snapshot's time of day."""
    dates, weekmask, time_of_day = np.floor(days).astype(int).astype("datetime64[D]"), is_open.tolist(), days[-1] % 1

    def times(counts: Array) -> Array:
        return floats(np.busday_offset(dates[0], counts.astype(int), weekmask=weekmask).astype(int) + time_of_day)

    counts = np.busday_count(dates[0], dates, weekmask=weekmask) + np.round(days % 1 - time_of_day, 6)
    return _Calendar(
        counts=counts, times=times, lengths=_lengths(7 / is_open.sum()) | _DAYS | {"weekday": 1, "week": is_open.sum()}
    )


def _numbered_weeks(times: Array) -> _Calendar | None:
    """Numbers such as 202452, after which comes 202501."""
    if (times % 1).any() or times.min() < 190_001 or times.max() > 209_953:
        return None
    try:
        mondays = [dt.date.fromisocalendar(*divmod(int(time), 100), 1) for time in times]
    except ValueError:
        return None

    def numbers(weeks: Array) -> Array:
        dates = [dt.date.fromordinal(7 * int(week) + 1).isocalendar() for week in weeks]
        return floats([100 * date.year + date.week for date in dates])

    notice = f"Times such as {times[-1]:.0f} were taken for ISO weeks. If they are plain numbers, set {option('step')}."
    return _Calendar(
        counts=floats([monday.toordinal() // 7 for monday in mondays]),
        times=numbers,
        notice=notice,
        lengths=_lengths(7),
    )
