from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import dynamics
import infer
from infer.data.pairs import Pairs
from infer.forecasting.backtest import Backtest
from infer.forecasting.rivals import Solver
from infer.forecasting.values import Tracks
from infer.structure.estimators import FromPairs
from infer.structure.problem import Problem
from percolation.curves.curves import Question

AT = np.linspace(-1, 4, 26)
forecast = partial(infer.forecast, model="empirical", at=AT)


def series(levels, seed=0, nodes=600, renewed=False):
    rng = np.random.default_rng(seed)
    degree = rng.poisson(3, nodes) + 1
    base = rng.normal(0.2 * degree)
    values = [(rng.normal(0.2 * degree) if renewed else base + rng.normal(0, 0.05, nodes)) + level for level in levels]
    return pd.concat(
        pd.DataFrame({"time": t, "id": range(nodes), "degree": degree, "load": v}) for t, v in enumerate(values)
    )


@pytest.fixture
def scored(theory):
    def score(table, origins, horizon=3, at=AT):
        """The error over that of persistence, and the band's coverage."""
        truth = [
            np.array([theory(s.degree.to_numpy(), s.iloc[:, 3].to_numpy() <= t) for t in at])
            for _, s in table.groupby("time")
        ]
        times, ours, naive, covered = np.unique(table.time), 0, 0, []
        for origin in origins:
            for step, moment in enumerate(
                forecast(table[table.time <= times[origin]], horizon=horizon, at=at).forecast, 1
            ):
                curve, real = moment.curve, truth[origin + step]
                assert (np.diff(curve[["S", "S_low", "S_high"]], axis=0) >= -1e-9).all()
                assert (
                    (curve.S_low >= 0) & (curve.S_low <= curve.S) & (curve.S_high >= curve.S) & (curve.S_high <= 1)
                ).all()
                ours, naive = ours + np.abs(curve.S - real).mean(), naive + np.abs(truth[origin] - real).mean()
                covered += list(((curve.S_low <= real) & (real <= curve.S_high))[real > 0.01])
        return ours / naive, np.mean(covered)

    return score


def test_a_series_with_no_signal_costs_nothing_and_its_bands_hold(scored):
    found = [scored(series(np.zeros(22), seed, renewed=True), [12, 15, 18]) for seed in range(3)]
    ratio, coverage = np.mean(found, axis=0)
    assert ratio <= 1.05
    assert 0.8 <= coverage <= 0.97


def test_the_rest_of_an_sis_transient_follows_from_its_first_third(scored):
    run = dynamics.ensemble("sis", dynamics.barabasi_albert(2000, m=3), times=np.linspace(0, 3, 30))
    assert scored(run.to_frame(), [9], 20, np.linspace(0.6, 1, 41))[0] <= 0.25


@pytest.mark.parametrize(("folder", "bound"), [("montevideo_bus", 0.3), ("us_counties_covid", 0.7)])
def test_real_series_beat_persistence(shared, scored, folder, bound):
    table = pd.read_csv(shared / "data" / folder / "snapshots.csv")
    at = np.unique(np.quantile(table.iloc[:, 3], np.linspace(0.02, 0.999, 50), method="inverted_cdf"))
    assert scored(table, np.linspace(15, table.time.max() - 3, 8).round().astype(int), at=at)[0] <= bound


def test_a_season_is_found_and_used(scored):
    table = series(0.6 * np.sin(np.arange(21) * 2 * np.pi / 5))
    assert forecast(table).skill.period == 5
    assert scored(table, [17])[0] < 0.2


def test_nothing_after_the_origin_reaches_a_forecast():
    table = series(np.sqrt(np.arange(16)) / 3)
    is_later = table.time > 9
    altered = table.assign(load=table.load.where(~is_later, -table.load), degree=table.degree + 50 * is_later)
    known, told = forecast(table[~is_later]), forecast(altered, origin=9)
    assert [moment.to_dict() for moment in told.forecast] == [moment.to_dict() for moment in known.forecast]
    assert (told.skill.to_dict(), len(told.history)) == (known.skill.to_dict(), 16)

    # The same holds at each origin within the backtest, on a common grid.
    def inner(frame):
        tracks = Tracks(
            ticks=np.arange(16.0), values=frame.load.to_numpy().reshape(16, 600), nodes=np.arange(600), size=600
        )
        problem = Problem.of_pairs(Pairs.of(table.degree[:600].to_numpy(), tracks.values[0]))

        def solve(value, question):
            curves = FromPairs(replace(problem, summary=Pairs.of(table.degree[:600].to_numpy(), value))).curves("above")
            return curves, curves.read(question)

        solver = Solver(tracks, Question(remove="above", thresholds=AT), solve)
        backtest = Backtest(solver=solver, period=None, reach=3, origins=24, orders=2, seed=0)
        early = [trial for trial in backtest.trials if trial.origin <= 9]
        return np.array([backtest.weights(trial.origin, 3, trial.news) @ trial.centres for trial in early])

    assert inner(table).shape == (21, len(AT))
    assert np.abs(inner(table) - inner(altered)).max() < 1e-12


def test_a_warning_gives_the_time_of_the_crossing(theory):
    table = series(0.1 * np.arange(20))
    real = [theory(s.degree.to_numpy(), s.load.to_numpy() <= 3) for _, s in table.groupby("time")]
    watch = partial(forecast, table[table.time <= 11], threshold=3, horizon=8)
    result = watch(target=(real[14] + real[15]) / 2)
    assert result.warning.time == result.warning.theory_time == 15
    assert result.warning.earliest <= 15 <= result.warning.latest
    assert result.table.S[:12].to_numpy() == pytest.approx(real[:12], abs=1e-7)
    assert (result.most_robust_time, result.least_robust_time) == (0, 11)
    assert watch(target=0.01).warning.time is None
    assert "not expected to fall below 0.01" in repr(watch(target=0.01)).replace("\n", " ")


def test_no_skill_and_too_few_snapshots_are_said():
    frozen = pd.concat(series([0]).assign(time=t) for t in range(8))
    assert any("no skill" in notice for notice in forecast(frozen).notices)
    short = forecast(series([0, 1, 2]))
    assert (len(short.history), short.forecast) == (3, ())
    assert any("needs 5 snapshots" in notice for notice in short.notices)


def test_formulas_keep_their_shape_and_follow_the_snapshots():
    result = infer.forecast(series([0, 1, 2, 3], nodes=5000), engine="parametric", horizon=0, at=AT)
    means = [moment.formulas["mu"]["expression"] for moment in result.history]
    import sympy

    assert [float(sympy.sympify(text).subs("k", 5)) for text in means] == pytest.approx([1, 2, 3, 4], abs=0.06)
    assert len({text.count("k") for text in means}) == 1
    for moment in result.history:
        assert (
            (moment.curve.S_low <= moment.curve.S_empirical) & (moment.curve.S_empirical <= moment.curve.S_high)
        ).all()


def test_every_layout_gives_the_same_forecast(tmp_path):
    table = series(0.1 * np.arange(6), nodes=200)
    days = dict(enumerate(pd.date_range("2024-01-31", periods=6, freq="ME").strftime("%Y-%m-%d")))
    table["time"] = table.time.map(days)
    wide = table.pivot(index=["id", "degree"], columns="time", values="load").reset_index()
    for day, part in table.groupby("time"):
        part.drop(columns="time").to_csv(tmp_path / f"grid_v2_{day}.csv", index=False)
    expected = forecast(table).forecast
    assert [moment.time for moment in expected] == ["2024-07-31", "2024-08-31", "2024-09-30"]
    layouts = [
        table.sample(frac=1, random_state=0),
        table.drop(columns="id"),
        wide,
        wide.rename(columns=lambda c: f"load_{c}" if c[0] == "2" else c),
        sorted(tmp_path.iterdir())[::-1],
    ]
    for data in layouts:
        for moment, wanted in zip(forecast(data).forecast, expected, strict=True):
            assert (moment.time, moment.curve.S.tolist()) == (
                wanted.time,
                pytest.approx(wanted.curve.S.tolist(), abs=1e-9),
            )


@pytest.mark.parametrize("side", ["above", "below"])
@pytest.mark.parametrize("missing", ["draw", "keep", "remove"])
def test_uneven_times_changing_nodes_and_missing_values(side, missing):
    table = series(0.05 * np.arange(21), nodes=1500)
    table = table[(table.id * 7 + table.time) % 10 > 0]
    table = table.assign(load=table.load.where(table.id % 11 > 0))
    uneven = table[table.time.isin([0, 1, 2, 4, 5, 9, 10, 11, 13, 14, 17])]
    predicted = forecast(uneven, remove=side, missing=missing).forecast[-1]
    real, last = (forecast(table[table.time == t], remove=side, missing=missing).history[0].curve.S for t in (20, 17))
    assert predicted.time == 20
    assert np.abs(predicted.curve.S - real).mean() < 0.5 * np.abs(last - real).mean()


def test_edges_add_the_truth_among_the_nodes_present(social):
    table = pd.concat([social.table.assign(time=0), social.table[:1000].assign(time=1)])[["time", "id", "age"]]
    first, second = infer.forecast(table, edges=social.edges, model="empirical", at=[45]).history
    alive = social.table.age.to_numpy() <= 45
    assert first.curve.S_simulated.item() == social.largest(alive)
    assert second.curve.S_simulated.item() == pytest.approx(1.5 * social.largest(alive & (np.arange(1500) < 1000)))


def test_repeats_and_unclear_dates_name_their_flag():
    table = series([0, 1], nodes=50)
    doubled = pd.concat([table, table[:1].assign(load=9)])
    with pytest.raises(infer.InputError, match=r"repeats the time and the id.*`repeats=`"):
        forecast(doubled)
    assert forecast(doubled, repeats="first").history[0].curve.equals(forecast(table).history[0].curve)
    dated = table.assign(time=table.time.map({0: "01/02/2024", 1: "02/02/2024"}))
    with pytest.raises(infer.InputError, match="dates='day-first'"):
        forecast(dated)
    assert forecast(dated, dates="day-first").history[0].time == "2024-02-01"


def test_skill_is_that_of_the_method_since_it_found_the_season():
    table = series([1.5 * (day % 7 >= 5) for day in range(28)])
    skill = forecast(table).skill
    # Each week repeats the last up to noise, which persistence misses by the whole weekend's step.
    assert skill.period == 7
    assert skill.ratio < 0.1


@pytest.mark.parametrize(("start", "step", "threshold", "remove"), [(12, -1, 0, "below"), (0.35, 0.055, 1, "above")])
def test_a_trend_may_cross_zero_or_one(start, step, threshold, remove):
    table = series(np.zeros(12))
    table["load"] = start + step * (table.time + 0.05 * table.load)
    result = forecast(table, remove=remove, threshold=threshold, target=0.5)
    assert result.warning.time in (12, 13) and result.table.S.iloc[-1] == 0


def test_a_theory_far_from_the_real_graph_gives_no_all_clear():
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(30, 30))
    load = np.random.default_rng(0).random(900)
    table = pd.concat(pd.DataFrame({"time": t, "id": range(900), "load": load + t / 1000}) for t in range(6))
    result = forecast(table, edges=list(grid.edges), threshold=0.5, target=0.3)
    real = max(map(len, nx.connected_components(grid.subgraph(np.flatnonzero(load + 0.005 <= 0.5))))) / 900
    assert real < 0.3 < result.table.S[5] and result.warning.is_already_below is True
    assert any(f"{real:.3f} on the real graph" in notice for notice in result.notices)


def scaled(factors):
    table = series(np.zeros(len(factors)))
    return table.assign(load=np.exp(table.load / 2) * np.asarray(factors)[table.time])


def test_a_share_that_slows_down_stays_below_one():
    table = series(np.zeros(8))
    table["load"] = 1 / (1 + np.exp(-0.9 * (table.time - 5) - table.load / 2))
    assert forecast(table, threshold=1, target=0.5).table.S.min() > 0.95


def test_a_season_is_found_on_top_of_a_trend(scored):
    days = np.arange(28)
    table = scaled(np.where(days % 7 > 4, 0.7, 1) * 1.04**days)
    assert forecast(table).skill.period == 7
    assert scored(table, [18, 24], at=np.linspace(1, 8, 26))[0] < 0.3


@pytest.mark.parametrize("factors", [[1] * 12 + [2], [1] * 11 + [2, 1]], ids=["step", "spike"])
def test_a_jump_is_no_trend(factors):
    assert [moment.blend for moment in forecast(scaled(factors)).forecast] == [{"persistence": 1}] * 3


def test_a_longer_step_keeps_the_season_and_the_trend():
    table = series([1.5 * (day % 7 >= 5) + 0.05 * day for day in range(27)])
    daily, weekly = forecast(table, horizon=7).forecast[-1], forecast(table, step=7, horizon=1).forecast[0]
    assert weekly.time == daily.time == 33
    assert list(weekly.curve.S) == pytest.approx(list(daily.curve.S), abs=1e-9)


def test_skill_is_quoted_against_the_best_simple_rival():
    table = series([1.5 * (day % 7 >= 5) for day in range(28)])
    skill = forecast(table).skill
    assert skill.rival == "repeating the last cycle" and skill.rival_error < 0.1 * skill.persistence_error
    assert skill.rival_ratio == pytest.approx(skill.error / skill.rival_error) and skill.rival_ratio < 1
