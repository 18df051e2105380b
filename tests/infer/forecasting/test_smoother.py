import numpy as np
import pytest

from infer.forecasting import seasons
from infer.forecasting.smoother import Smoother

TICKS = np.arange(14.0)


def noisy(course, seed, size=0.3):
    return (course + np.random.default_rng(seed).normal(0, size, len(course)))[:, None]


def fitted(ticks, series):
    return Smoother.of(ticks, series, None).with_change_points()


def find_period(ticks, series, calendar=None):
    return seasons.find_period(ticks, series, series, calendar)


def forecast(ticks, series, tick):
    return (fitted(ticks, series).weights(np.array([tick])) @ series).item()


def test_scatter_about_a_line_gives_the_line_of_least_squares():
    ticks = np.cumsum(np.random.default_rng(0).integers(1, 4, 25)).astype(float)
    series = noisy(0.5 * ticks, 1)
    line = np.polyval(np.polyfit(ticks, series[:, 0], 1), ticks[-1] + 8)
    assert forecast(ticks, series, ticks[-1] + 8) == pytest.approx(line, abs=0.05)


def test_a_random_walk_costs_little_against_its_last_value():
    walks = np.random.default_rng(0).normal(size=(400, 16)).cumsum(axis=1)
    errors = [forecast(TICKS, walk[:14, None], 15) - walk[15] for walk in walks]
    assert np.abs(errors).mean() <= 1.05 * np.abs(walks[:, 15] - walks[:, 13]).mean()


@pytest.mark.parametrize(
    ("kind", "course", "expected"),
    [
        ("step", 5.0 * (TICKS >= 7), 5),
        ("spike", 5.0 * (TICKS == 7), 0),
        ("step", 0.5 * TICKS - 6.0 * (TICKS >= 7), 2),
        ("bend", 2 * np.maximum(TICKS - 6, 0), 20),
    ],
)
def test_a_change_point_is_found_and_not_replayed(kind, course, expected):
    series = noisy(course, 0, 0.1)
    assert [(point.kind, point.tick) for point in fitted(TICKS, series).change_points] == [(kind, 7)]
    assert forecast(TICKS, series, 16) == pytest.approx(expected, abs=0.3)


@pytest.mark.parametrize("course", ["step", "walk", "uneven trend"])
def test_a_period_is_seldom_found_where_there_is_none(course):
    found = []
    for seed in range(60):
        rng, ticks = np.random.default_rng(seed), TICKS
        if course == "uneven trend":
            ticks = np.cumsum(rng.choice([1.0, 1, 2, 3], 14))
        level = {"step": 5.0 * (TICKS >= 7), "walk": rng.normal(size=14).cumsum(), "uneven trend": 0.5 * ticks}[course]
        found.append(find_period(ticks, noisy(level, seed + 100)))
    assert sum(period is not None for period in found) <= 3


def test_a_season_needs_two_cycles_and_survives_a_holiday():
    days = np.arange(21.0)
    series = noisy(4.0 * ((days % 7 < 5) & (days != 9)), 0)
    assert find_period(days[:12], series[:12]) is None
    assert find_period(days, series) == 7


@pytest.mark.parametrize("is_walk", [False, True])
def test_the_draws_hold_the_future_as_often_as_they_claim(is_walk):
    rng, held = np.random.default_rng(1), []
    for _ in range(150):
        steps = rng.normal(size=23)
        series = steps.cumsum() if is_walk else steps + 2 * np.arange(23)
        smoother = fitted(np.arange(20.0), series[:20, None])
        draws = smoother.draws(np.array([21.0, 22.0]), 200, rng)[:, 1] @ series[:20]
        held.append(np.quantile(draws, 0.05) <= series[22] <= np.quantile(draws, 0.95))
    assert 0.82 <= np.mean(held) <= 0.96


def test_a_slow_wave_is_found_though_noise_rules_its_changes():
    weeks = np.arange(110.0)
    assert find_period(weeks, noisy(3 * np.cos(2 * np.pi * weeks / 36), 0)) == 36
