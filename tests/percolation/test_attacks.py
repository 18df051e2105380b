import pickle

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import multivariate_normal, poisson

import percolation
from percolation import EmpiricalJoint, InputError, attacks, theory
from percolation.joints.copula import bivariate_normal_cdf

JOINT = theory("poisson", c=4, alpha=2.5)


def pareto_cdf(F):
    return 1 - F**-1.5


@pytest.mark.parametrize(
    ("attack", "stays"),
    [
        (attacks.above(2), [1, 1, 0]),
        (attacks.below(2), [0, 1, 1]),
        (attacks.inside(1, 3), [1, 0, 1]),
        (attacks.outside(2, 3), [0, 1, 1]),
        (attacks.among(1, 3), [0, 1, 0]),
        (attacks.random(0.25), [0.75] * 3),
        (attacks.degree_above(5), [1, 1, 0]),
        (attacks.degree_below(5), [0, 1, 1]),
        (attacks.soft_above(2, 1), [1 / (1 + np.exp(-1)), 0.5, 1 / (1 + np.e)]),
        (attacks.soft_below(2, 1), [1 / (1 + np.e), 0.5, 1 / (1 + np.exp(-1))]),
        (attacks.degree_above(1) & attacks.below(3), [1, 0, 1]),
        (attacks.below(2) | attacks.degree_above(5), [0, 1, 0]),
        (~attacks.above(2), [0, 0, 1]),
    ],
)
def test_who_stays(attack, stays):
    assert attack([1, 5, 9], [1, 2, 3]) == pytest.approx(stays)


@pytest.mark.parametrize(
    ("attack", "removed"),
    [
        (attacks.inside(1.5, 4), pareto_cdf(4) - pareto_cdf(1.5)),
        (attacks.degree_above(4) & attacks.below(2), poisson.sf(4, 4) * pareto_cdf(2)),
        (lambda k, F: F <= 2.345, 1 - pareto_cdf(2.345)),
        (lambda k, F: k + 1.5 >= F, poisson.pmf(np.arange(60), 4) @ (np.arange(60) + 1.5) ** -1.5),
        (lambda k, F: 1 / F, 1 - 1.5 / 2.5),
        (attacks.soft_above(2, 0.5), quad(lambda F: 1.5 * F**-2.5 / (1 + np.exp((2 - F) / 0.5)), 1, np.inf)[0]),
    ],
)
def test_any_occupation_is_integrated_over_the_feature(attack, removed):
    assert JOINT.removed(attack) == pytest.approx(removed, abs=1e-6)


@pytest.mark.parametrize("attack", [attacks.soft_above(2, 0.5), attacks.degree_above(5) & attacks.below(2)])
def test_theory_pairs_and_simulation_agree(attack):
    network, value = JOINT.sample_network(100_000, seed=1)
    simulated = percolation.simulate_attack(network, value, attack, runs=5).mean()
    assert EmpiricalJoint(network.degree, value).S(attack) == pytest.approx(simulated, abs=0.004)
    assert JOINT.S(attack) == pytest.approx(simulated, abs=0.008)


def test_an_attack_may_be_text():
    assert JOINT.removed("above(4)") == pytest.approx(4**-1.5)
    path = percolation.Network.from_edges([(0, 1), (1, 2), (2, 3), (3, 4)])
    assert percolation.simulate_attack(path, [0, 9, 0, 9, 0], "above(5) & ~degree_above(2)").tolist() == [0.2]


@pytest.mark.parametrize(
    "bad", [lambda k, F: 2.0, lambda k, F: np.nan * k, lambda k, F: [1, 0], attacks.above(1, feature=1), 3]
)
def test_a_function_that_is_no_probability_is_refused(bad):
    with pytest.raises(InputError):
        JOINT.S(bad)


@pytest.mark.parametrize("rho", [-0.9, 0.0, 0.6])
def test_bivariate_normal(rho):
    points = np.array([[0, 0], [0, -1], [1, -0.5], [-2, -1], [3, 0.2]])
    expected = multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf(points)
    assert bivariate_normal_cdf(*points.T, rho) == pytest.approx(expected, abs=2e-5)


def test_an_attack_survives_pickling():
    attack = attacks.degree_above(2) & ~attacks.inside(1, 3) | attacks.among(9) | attacks.soft_below(-50, 1)
    copy = pickle.loads(pickle.dumps(attack & attacks.random(1)))
    assert list(copy([3, 3, 2, 2], [2, 5, 5, 9])) == pytest.approx([1, 0, 1, 0])
