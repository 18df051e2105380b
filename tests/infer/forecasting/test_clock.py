import numpy as np
import pandas as pd
import pytest

from infer import InputError
from infer.forecasting.clock import Clock


def dates_ahead(dates, count, step=None):
    days = ((pd.DatetimeIndex(dates) - pd.Timestamp(0)) / pd.Timedelta(days=1)).to_numpy()
    return list(pd.to_datetime(Clock.of(days, True, step).ahead(count), unit="D").round("s"))


@pytest.mark.parametrize(
    "frequency",
    ["B", "D", "W-WED", "MS", "ME", "QE", "YS", "6h", pd.offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu")],
)
@pytest.mark.parametrize("start", ["2025-03-03", "2024-12-19 09:30"])
def test_dates_go_on_as_pandas_continues_them(frequency, start):
    dates = pd.date_range(start, periods=22, freq=frequency)
    assert dates_ahead(dates[:15], 7) == list(dates[15:])


def test_a_holiday_is_a_gap_among_weekdays():
    dates = pd.bdate_range("2025-03-03", periods=13)
    assert dates_ahead(dates[:10].delete(3), 3) == list(dates[10:])


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        (None, "2025-02-01"),
        ("weekday", "2025-02-03"),
        ("2 weeks", "2025-02-14"),
        ("12 hours", "2025-01-31 12:00"),
        ("month", "2025-02-28"),
        ("Year", "2026-01-31"),
        (3, "2025-02-03"),
    ],
)
def test_a_step_that_is_asked_for(step, expected):
    assert dates_ahead(pd.bdate_range("2025-01-27", periods=5), 1, step) == [pd.Timestamp(expected)]


@pytest.mark.parametrize(("last", "expected"), [(202452, [202501, 202502]), (202052, [202053, 202101])])
def test_numbered_weeks_turn_with_the_year(last, expected):
    weeks = np.arange(last - 9.0, last + 1)
    assert list(Clock.of(weeks, False).ahead(2)) == expected
    assert list(Clock.of(weeks, False, 1).ahead(2)) == [last + 1, last + 2]


@pytest.mark.parametrize(
    ("step", "has_dates", "message"),
    [
        ("fortnight", True, "is no step"),
        (0, False, "out of range"),
        ("week", False, "must be a number"),
        ("weekday", True, "weekend"),
        ("1.5 months", True, "whole number"),
    ],
)
def test_a_step_that_cannot_be_taken(step, has_dates, message):
    with pytest.raises(InputError, match=message):
        Clock.of(np.arange(10.0), has_dates, step)


def clock_of(frequency):
    dates = pd.date_range("2025-03-03", periods=30, freq=frequency)
    return Clock.of(((dates - pd.Timestamp(0)) / pd.Timedelta(days=1)).to_numpy(), True)


@pytest.mark.parametrize(
    ("frequency", "period"),
    {"15min": 96, "h": 24, "6h": 4, "D": 7, "B": 5, "W": 52, "28D": 13, "MS": 12, "QE": 4, "YS": None}.items(),
)
def test_the_calendar_proposes_a_day_a_week_or_a_year(frequency, period):
    assert clock_of(frequency).calendar_period == period


@pytest.mark.parametrize(
    ("frequency", "stated", "period"),
    [("h", "1 week", 168), ("h", "24", 24), ("B", "2 weeks", 10), ("MS", "year", 12), ("D", 5, 5), ("D", "none", 0)],
)
def test_a_period_is_stated_in_snapshots_or_in_time(frequency, stated, period):
    assert clock_of(frequency).stated_period(stated) == period


@pytest.mark.parametrize("stated", [1, 2.5, -3, "3 days", "fortnight", 5000])
def test_a_period_that_is_no_whole_cycle_is_refused(stated):
    with pytest.raises(InputError, match="period"):
        clock_of("W").stated_period(stated)


def test_plain_numbers_have_no_calendar():
    clock = Clock.of(np.arange(30.0), False)
    assert clock.calendar_period is None
    with pytest.raises(InputError, match="number of snapshots"):
        clock.stated_period("1 week")
