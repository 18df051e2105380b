import numpy as np
import pytest
from scipy.optimize import curve_fit

from infer.regression.formula import Proposal
from infer.regression.points import Points, fit_constants
from infer.regression.printing import readable
from infer.regression.select import choose
from infer.regression.shape import Shape, parse
from percolation import EngineError

K = np.array([1.0, 2, 3, 5, 8, 13, 21, 34])
SERVED = np.arange(1.0, 35)


def points(y, error, positive=False):
    return Points(K, y, error * np.ones(8), K[:, None], np.ones((8, 1)), positive)


def proposal(text, *start):
    return Proposal("test", text, Shape(parse(text)), np.array([start], float))


def test_constants_are_refitted_with_weights():
    error = np.geomspace(0.01, 1, 8)
    y = 2 * K**0.7 + error * np.random.default_rng(0).normal(size=8)
    expected = curve_fit(lambda k, a, p: a * k**p, K, y, sigma=error)[0]
    assert choose([proposal("a*k**p", 1, 1)], points(y, error), SERVED)(K) == pytest.approx(
        expected[0] * K ** expected[1], rel=1e-4
    )


def test_the_shorter_description_wins_when_both_fit():
    chosen = choose([proposal("a + b*k + c*k**2", 0, 0, 0), proposal("a + b*k", 0, 0)], points(1 + 2 * K, 0.1), SERVED)
    assert chosen.expression == "1 + 2*k"


def test_a_pole_between_two_points_is_rejected_though_it_fits_them_exactly():
    chosen = choose([proposal("a/(k - b)", 1, 16.5), proposal("a", 0)], points(1 / (K - 16.5), 0.001), SERVED)
    assert chosen.candidates.set_index("family").verdict.to_dict() == {
        "a": "chosen",
        "a/(k - b)": "has a pole between degrees",
    }


def test_a_width_must_be_positive_at_degrees_that_have_no_point():
    dipping = proposal("a*(k - 17)**2 - b", 1, 4)
    with pytest.raises(EngineError, match="positive at every degree"):
        choose([dipping], points((K - 17) ** 2 - 4, 0.01, positive=True), SERVED)


@pytest.mark.parametrize(
    ("text", "constants", "verdict"),
    [
        ("a*exp(b*exp(c*k))", [1, 2, -0.3], "has an exponential within an exponential"),
        ("a + b/(1 + (k/c)**d)", [1, 2, 4, 14], "has a power beyond ±12"),
        ("a + b*k**c", [-999, 1000, 0.001], "has terms that cancel"),
        ("a*exp(b*k**c)", [1e-9, 20, 0.02], "has factors that cancel"),
        ("a + b*c*k", [1, 2, 3], "has a constant that the data do not fix"),
    ],
)
def test_a_tower_or_a_runaway_is_rejected_though_it_fits_exactly(text, constants, verdict):
    exact = proposal(text, *constants)
    chosen = choose([exact, proposal("a", 0)], points(exact.shape(K, exact.starts[0]), 1e-9), SERVED)
    assert chosen.candidates.verdict.tolist() == ["chosen", verdict]


def test_standard_errors_are_scipys():
    error = np.geomspace(0.01, 1, 8)
    y = 2 * K**0.7 + 3 * error * np.random.default_rng(0).normal(size=8)
    covariance = curve_fit(lambda k, a, p: a * k**p, K, y, sigma=error)[1]
    chosen = choose([proposal("a*k**p", 1, 1)], points(y, error), SERVED)
    assert chosen.errors == pytest.approx(np.sqrt(np.diag(covariance)), rel=0.01)


@pytest.mark.parametrize("size", [0, 1e-200, 1, 1e200])
@pytest.mark.parametrize("text", ["a + b + c", "a*b*c", "a + b/k**c", "a*exp(b*exp(c*k))"])
def test_no_start_crashes_a_refit(text, size):
    starts = size * np.random.default_rng(0).normal(size=(50, 3)) * np.geomspace(1, 1e90, 50)[:, None]
    shape, flat = Shape(parse(text)), points(np.ones(8), 0.1)
    constants, chi2 = fit_constants(shape, starts, flat)
    assert (chi2 <= flat.residuals(shape, starts)[0]).all() and not np.isnan(constants).any()


@pytest.mark.parametrize(
    ("text", "constants", "printed"),
    [
        ("a + b*k", [2, -3], "2 - 3*k"),
        ("a*k**b*exp(c/k)", [2, -1.5, -4], "2*exp(-4/k)/k**1.5"),
        ("a/(k + b)", [1e-9, -0.5], "1e-09/(k - 0.5)"),
    ],
)
def test_signs_are_printed_in_their_places(text, constants, printed):
    assert readable(Shape(parse(text)), np.array(constants, float), SERVED) == printed
