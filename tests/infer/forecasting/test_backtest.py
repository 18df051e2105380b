"""The weighing of the rivals, the widening of the band, seasons, and a mass at 0, against removal by networkx."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import infer
from infer.forecasting.backtest import Backtest, Trial
from infer.forecasting.rivals import Analogues, Solver
from infer.forecasting.values import News, Tracks, ValueForecast
from percolation import Network, simulate_curve
from percolation.curves.curves import Question
from percolation.curves.removal import Instance, exact_curves
from percolation.graphs.system import System

SIZE = 150
GRAPH = nx.gnm_random_graph(SIZE, 330, seed=0)
EDGES, START = np.array(GRAPH.edges), np.random.default_rng(0).normal(40, 4, SIZE)
AT = [38, 41, 44, 47]


def noisy(levels, seed=0, size=0.3):
    return START + np.asarray(levels, float)[:, None] + np.random.default_rng(seed).normal(0, size, (len(levels), SIZE))


def forecast(loads, times=None, **options):
    times = range(len(loads)) if times is None else times
    rows = pd.concat(pd.DataFrame({"time": t, "id": range(SIZE), "load": v}) for t, v in zip(times, loads, strict=True))
    return infer.forecast(rows, **{"edges": EDGES, "model": "empirical", "at": AT} | options)


def real(loads, at=AT):
    def largest(stays):
        return max(map(len, nx.connected_components(GRAPH.subgraph(np.flatnonzero(stays)))), default=0) / SIZE

    return np.array([[largest(load <= threshold) for threshold in at] for load in loads])


def ahead(result, column="S"):
    return np.array([step.estimate.curve[column] for step in result.forecast])


@pytest.mark.parametrize("remove", ["above", "below"])
def test_draws_that_share_one_removal_equal_removal_on_each(remove):
    loads, system = noisy(0.5 * np.arange(8)), System.of(Network.from_edges(EDGES, size=SIZE))
    tracks = Tracks(ticks=np.arange(8.0), values=loads, nodes=np.arange(SIZE), size=SIZE)

    def solve(value, question):
        curves = exact_curves(Instance(system, value), remove, 0, 0.05)
        return curves, curves.read(question)

    values = ValueForecast(tracks, None, 0)
    paths = values.common.draws(np.array([9.0]), 6, np.random.default_rng(0)).reshape(1, 6, -1)
    solver = Solver(tracks, Question(remove=remove, thresholds=np.array(AT, float)), solve)
    rivals, _ = solver.rivals(7, values, 9, paths, Analogues(np.array([7]), np.ones(1)))
    ((central, _, distributions),) = values.orders(9, paths)
    sign, drawn = 1 if remove == "above" else -1, distributions[:, central.argsort().argsort()]
    assert rivals.scattered[:, : len(AT)] == pytest.approx(real(sign * drawn, sign * np.array(AT)))


def test_the_backtest_scores_the_real_graph_and_not_the_theory():
    """On a ring the theory has no giant component once any node goes, so only the real S changes."""
    ring, loads = np.array(nx.cycle_graph(SIZE).edges), noisy(np.zeros(9), size=1)
    thresholds = np.quantile(loads, np.linspace(0.005, 0.995, 40), method="inverted_cdf")
    S = np.array([simulate_curve(Network.from_edges(ring), load, thresholds).S for load in loads])
    changes = [
        np.abs(S[start + step] - S[start]).mean() for start in range(3, 8) for step in (1, 2, 3) if start + step < 9
    ]
    assert forecast(loads, edges=ring).skill.persistence_error == pytest.approx(np.mean(changes))


def test_where_the_smoothers_have_had_no_skill_they_are_not_followed(shared):
    """Before its daily cycle is known, the traffic's rushes look like trends, and always end."""
    table, edges = (pd.read_csv(shared / "series" / "la_traffic" / f"{file}.csv") for file in ("snapshots", "edges"))
    blend = infer.forecast(table[table.time <= 44], edges=edges, model="empirical").forecast[0].blend
    assert blend.get("persistence", 0) + blend.get("analogues", 0) > 0.7


def test_a_forecast_that_has_done_worse_than_the_last_curve_gives_way_to_it():
    S = np.zeros((30, 1))
    tracks = Tracks(ticks=np.arange(30.0), values=S, nodes=np.arange(1), size=1)
    news = News(changed_at=-np.inf, has_just_jumped=False, has_own_courses=False)

    def weights(of_smoothers):
        backtest = Backtest(solver=Solver(tracks, None, None), period=None, reach=1, origins=24, orders=2, seed=0)
        centres = np.array([[0.03], [of_smoothers], [0.2]])
        vars(backtest).update(S=S, trials=[Trial(start, start + 1, None, centres, news) for start in range(20, 29)])
        return backtest.weights(29, 1, news)

    assert weights(0.129)[0] > 0.9
    assert weights(0.015)[1] > 0.9


def test_the_band_learns_from_its_misses():
    """Rare large shocks are change points to the smoothers, whose own band expects no more of them."""
    held = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        loads = noisy(
            np.cumsum(rng.normal(0, 0.02, 33) + (np.arange(33) % 9 == seed) * rng.choice([-2, 2], 33)), seed, 0.02
        )
        result, truth = forecast(loads[:30]), real(loads[30:])
        held.append((ahead(result, "S_low") <= truth) & (truth <= ahead(result, "S_high")))
    assert np.mean(held) >= 0.8


def test_a_mass_at_zero_stays_one():
    """Each node is dry on a random 70% of the days, so a blend of days would leave none at 0."""
    rng = np.random.default_rng(0)
    rain = rng.exponential(1, (20, SIZE)) * (rng.random((20, SIZE)) < 0.3)
    for step in forecast(rain, at=[0.0]).forecast:
        (row,) = step.estimate.curve.itertuples()
        assert row.removed == pytest.approx(0.3, abs=0.04)
        assert row.S_low <= np.median(real(rain, [0])) <= row.S_high
        assert step.estimate.collapse_threshold_low is None or step.estimate.collapse_threshold_low >= 0


WEEKS = noisy(4.0 * (np.arange(13) % 7 < 5))


@pytest.mark.parametrize(
    "options", [{"times": pd.date_range("2024-01-01", periods=8)}, {"period": 7}], ids=["calendar", "stated"]
)
def test_a_known_season_serves_after_one_cycle(options):
    result, truth = forecast(WEEKS[:8], horizon=5, **options), real(WEEKS[8:])
    assert result.skill.period == 7
    assert any("not been seen twice" in notice for notice in result.notices) == ("times" in options)
    assert np.abs(ahead(result) - truth)[-1].mean() < 0.4 * np.abs(real(WEEKS[7:8]) - truth[-1]).mean()


def test_a_season_is_not_used_unasked_too_soon_or_if_refused():
    assert forecast(WEEKS[:8]).skill.period is None
    assert forecast(WEEKS[:8], pd.date_range("2024-01-01", periods=8), period="none").skill.period is None
    early = forecast(WEEKS[:6], period=7)
    assert early.skill.period is None and any("do not yet cover one season" in notice for notice in early.notices)


def test_the_calendar_forces_no_season_on_a_series_that_has_shown_none():
    assert forecast(noisy(0.3 * np.arange(30)), pd.date_range("2024-01-01", periods=30)).skill.period is None


def test_the_nodes_at_risk_are_those_that_are_lost():
    """Three nodes rise, and two of them pass the threshold in time. Node 0 hangs on the first alone."""
    edges = np.r_[EDGES[(EDGES != 0).all(axis=1)], [[0, 1]]]
    loads = noisy(np.zeros(14), size=0.1)
    loads[:, 1:4] += np.array([42, 40, 20]) - START[1:4] + 2.0 * np.arange(14)[:, None] - 1
    loads[:, 4] = 70
    result = forecast(loads[:10], edges=edges, threshold=62, horizon=4)
    assert [(node.id, node.time) for node in result.at_risk.removed] == [(1, 11), (2, 12)]
    graph = nx.Graph(edges.tolist())
    now, then = (max(nx.connected_components(graph.subgraph(np.flatnonzero(loads[t] <= 62))), key=len) for t in (9, 13))
    assert {node.id for node in result.at_risk.cut_off} == now - then - {1, 2} >= {0}
    table = result.at_risk.table.set_index("id")
    assert table.chance_removed[1] > 0.95 and table.chance_removed[3] == 0 and np.isnan(table.chance_removed[4])
    assert "Nodes most likely to go above 62 by 13" in result.summary(verbose=True)
    assert forecast(loads[:10]).at_risk is None


def test_the_chances_of_single_nodes_are_calibrated():
    loads = noisy(0.3 * np.arange(18), size=1)
    chance = forecast(loads[:15], threshold=47).at_risk.table.chance_removed.to_numpy()
    crossed, asked = (loads[15:] > 47).any(axis=0), ~np.isnan(chance)
    assert list(asked) == list(loads[14] <= 47)
    assert abs(chance[asked].sum() - crossed[asked].sum()) < 3 * np.sqrt((chance * (1 - chance))[asked].sum())
    assert np.mean((chance - crossed)[asked] ** 2) < 0.5 * crossed[asked].var()


def test_a_warning_recalls_earlier_lows_and_the_short_history_keeps_its_extremes():
    levels = 0.1 * np.arange(30)
    levels[[7, 13]], levels[9] = (10, 4.3), -0.5
    loads = noisy(levels, size=0.1)
    S = real(loads, [45])[:, 0]
    result = forecast(loads, threshold=45, target=S[-1] - 0.03, horizon=12)
    assert list(np.flatnonzero(result.warning.target > S)) == [7, 13]
    assert (result.warning.times_below, result.warning.last_below) == (2, 13)
    text = " ".join(result.summary(verbose=True).split())
    assert "is next expected below" in text and "below at 2 earlier times, most recently at 13" in text
    assert (result.least_robust_time, S[result.most_robust_time]) == (7, S.max())
    assert all(f" {time} {SIZE} {S[time]:.3f}" in text for time in (7, 13, result.most_robust_time))
    assert "of 30 times" in text and "The forecast continues the trend." in text


@pytest.mark.parametrize(("name", "period", "bound"), [("germany_flu", 13, 0.9), ("la_traffic", 24, 1.0)])
def test_real_cycles_are_found_and_their_bands_hold(shared, name, period, bound):
    table, edges = (pd.read_csv(shared / "series" / name / f"{file}.csv") for file in ("snapshots", "edges"))
    values = table.pivot(index="time", columns="id", values="value").to_numpy(float)
    at = np.unique(np.quantile(values, np.linspace(0.02, 0.999, 50), method="inverted_cdf"))
    network, errors, held = Network.from_edges(edges.to_numpy(), size=values.shape[1]), np.zeros(2), []
    for origin in (40, 64, 76):
        result = infer.forecast(table[table.time <= origin], edges=edges, at=at, model="empirical")
        last, *truth = (simulate_curve(network, row, at).S for row in values[origin : origin + 4])
        errors += np.abs(ahead(result) - truth).mean(), np.abs(last - np.array(truth)).mean()
        held.append((ahead(result, "S_low") - 0.005 <= truth) & (truth <= ahead(result, "S_high") + 0.005))
    assert result.skill.period == period
    assert errors[0] < bound * errors[1] and np.mean(held) >= 0.8
