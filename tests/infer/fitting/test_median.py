import numpy as np
import pandas as pd
import pytest
from scipy import stats

import infer

rng = np.random.default_rng(0)
DEGREE = rng.poisson(4, 20_000) + 1
K = np.arange(2, 9)
SKEWED = stats.gamma(1.5)
FEATURES = {
    "normal": rng.normal(10 + 2 * DEGREE),
    "log-normal": rng.lognormal(1 + 0.7 * np.log(DEGREE)),
    "skewed": DEGREE * SKEWED.rvs(20_000, rng),
    "whole numbers": rng.poisson(10 * DEGREE),
    "years": 1950 + np.round(rng.normal(3 * DEGREE, 8)),
    "a third zeros": rng.normal(10 + 3 * DEGREE) * (rng.random(20_000) > 1 / 3),
}


@pytest.mark.parametrize("name", FEATURES)
@pytest.mark.parametrize("options", [{"engine": "parametric"}, {"engine": "table", "scale": "rank"}])
def test_the_median_is_a_formula_in_the_users_units_on_any_scale(name, options):
    groups = pd.Series(FEATURES[name]).groupby(DEGREE)
    median = infer.fit(DEGREE, FEATURES[name], **options).median
    assert median.engine != "table"
    assert (groups.quantile(0.45)[K] - 0.6 <= median(K)).all() and (median(K) <= groups.quantile(0.55)[K] + 0.6).all()


def test_a_planted_median_comes_back_with_honest_errors():
    median = infer.fit(DEGREE, FEATURES["skewed"], engine="table").median
    assert median.form == "a*k"
    assert abs(median.constants[0] - SKEWED.median()) < 3 * median.errors[0]
    # The standard error of a median is 1 / (2 f √n).
    assert median.errors[0] == pytest.approx(0.5 / SKEWED.pdf(SKEWED.median()) / np.sqrt(20_000), rel=0.4)


@pytest.mark.parametrize("name", ["normal", "log-normal", "skewed", "a third zeros"])
def test_each_centile_has_its_share_of_the_nodes_under_it(name):
    value = FEATURES[name]
    curves = infer.fit(DEGREE, value, engine="parametric").centiles(percents=[10, 50, 90]).set_index("degree")
    assert (curves.diff(axis=1).iloc[:, 1:] >= 0).all(axis=None)
    for percent in (10, 50, 90):
        curve = curves[f"p{percent}"][DEGREE].to_numpy()
        assert (value < curve).mean() - 0.015 < percent / 100 < (value <= curve).mean() + 0.015


def test_outside_the_observed_degrees_there_is_a_warning():
    model = infer.fit(DEGREE, FEATURES["normal"], engine="parametric")
    for ask in (model.h, model.median, model.centiles):
        with pytest.warns(
            infer.TrustWarning, match=f"1000 is outside the observed degrees, 1 to {DEGREE.max()}"
        ) as seen:
            ask([3, 1000])
        assert seen[0].filename == __file__
    with pytest.raises(infer.InputError, match="a centile = 100"):
        model.centiles(percents=[50, 100])


def test_a_formula_prints_the_digits_that_the_spread_needs():
    latitude = np.random.default_rng(1).normal(48.2064, 0.0014, 20_000)
    model = infer.fit(DEGREE, latitude, engine="parametric")
    assert model.mu.expression == model.median.expression == "48.2064"


def test_a_median_that_no_simple_form_follows_is_called_rough():
    jagged = infer.fit(DEGREE, FEATURES["normal"] + 9 * (DEGREE % 2), engine="table", scale="raw")
    smooth = infer.fit(DEGREE, FEATURES["normal"], engine="table", scale="raw")
    assert jagged.to_dict()["formulas"]["median"]["is_rough"] and "only rough" in str(jagged)
    assert not smooth.to_dict()["formulas"]["median"]["is_rough"]


def test_a_miss_at_a_rare_degree_is_named_with_both_medians():
    value = FEATURES["normal"] + 6 * (DEGREE == 12)
    model = infer.fit(DEGREE, value, engine="table", scale="raw", median="a + b*k")
    miss = model.to_dict()["formulas"]["median"]["miss"]
    assert tuple(miss["degrees"]) == (12, 12) and miss["nodes"] == (DEGREE == 12).sum()
    assert miss["observed"] == pytest.approx(np.median(value[DEGREE == 12]))
    assert miss["fitted"] == pytest.approx(model.median(12)) and "at degree 12" in str(model)


def test_the_median_of_a_forecast_follows_its_last_snapshot(shared):
    file = shared / "data" / "us_counties_covid" / "snapshots.csv"
    last = pd.read_csv(file).query("time == time.max()")
    median = infer.forecast(file, horizon=0, engine="parametric").to_dict()["history"][-1]["formulas"]["median"]
    observed = last.groupby("degree").cases_per_100k.median()[[2, 6, 9]]
    printed = pd.eval(median["expression"], local_dict={"k": observed.index.to_numpy()}, engine="python")
    assert list(printed) == pytest.approx(list(observed), rel=0.3)
