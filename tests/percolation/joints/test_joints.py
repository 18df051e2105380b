"""Every joint is held to the same seam: under this attack, how much probability survives at each degree?"""

import networkx as nx
import numpy as np
import pytest

import infer
from percolation import EmpiricalJoint, attacks
from percolation.joints.distribution import SplicedJoint
from percolation.joints.mixing import Links, MixingJoint

NODES = 6000
GRAPH = nx.gnm_random_graph(NODES, 2 * NODES, seed=0)
DEGREE = np.array([k for _, k in GRAPH.degree])
VALUE = np.random.default_rng(0).normal(30 + 2 * DEGREE, 4)
THRESHOLDS = np.quantile(VALUE, [0.1, 0.5, 0.7, 0.9])


def mixing():
    observed, ends = EmpiricalJoint(DEGREE, VALUE), np.array(GRAPH.edges)
    return MixingJoint(observed, Links.count(observed, DEGREE[ends], VALUE[ends], 0.0, 0.0, 0))


def spliced():
    is_hub = DEGREE > 6
    return SplicedJoint(EmpiricalJoint(DEGREE, VALUE), 6, EmpiricalJoint(DEGREE[is_hub], VALUE[is_hub]), is_hub.mean())


def fitted(scale):
    return lambda: infer.fit(DEGREE, VALUE, engine="parametric", scale=scale).joint


JOINTS = {
    "empirical": lambda: EmpiricalJoint(DEGREE, VALUE),
    "mixing": mixing,
    "raw": fitted("raw"),
    "log": fitted("log"),
    "box-cox": fitted("box-cox"),
    "sinh-arcsinh": fitted("sinh-arcsinh"),
    "rank": fitted("rank"),
    "spliced": spliced,
}


@pytest.fixture(scope="module", params=JOINTS)
def joint(request):
    return JOINTS[request.param]()


def test_the_mass_that_survives_is_that_of_the_nodes_counted(joint):
    for threshold in THRESHOLDS:
        mass, stays = joint.surviving(attacks.above(threshold)), threshold >= VALUE
        assert mass.sum() == pytest.approx(stays.mean(), abs=0.02)
        assert mass @ joint.degrees == pytest.approx((DEGREE * stays).mean(), abs=0.08)


def test_mass_rises_from_nothing_to_the_degree_distribution(joint):
    mass = joint.mass_up_to(np.r_[-np.inf, THRESHOLDS, np.inf], False)
    assert not mass[0].any()
    assert (np.diff(mass, axis=0) >= -1e-15).all()
    assert mass[-1] == pytest.approx(joint.probabilities)
    assert joint.probabilities.sum() == pytest.approx(1)


def test_a_threshold_is_the_same_attack_as_its_function(joint):
    for side, attack in (("above", attacks.above), ("below", attacks.below)):
        one_by_one = [joint.surviving(attack(threshold)) for threshold in THRESHOLDS]
        assert joint.surviving_at(THRESHOLDS, side) == pytest.approx(np.array(one_by_one), abs=1e-6)


def test_the_curve_is_the_theorys(joint, theory):
    expected = [theory(DEGREE, threshold >= VALUE) for threshold in THRESHOLDS[2:]]
    assert joint.curve(THRESHOLDS[2:]) == pytest.approx(expected, abs=0.025)


def test_landmarks_divide_the_nodes_finely(joint):
    landmarks = joint.landmarks(50)
    assert (np.diff(landmarks) > 0).all()
    assert np.diff(joint.feature_cdf(landmarks), prepend=0, append=1).max() < 4 / 50


def test_samples_follow_the_joint(joint):
    degree, value = joint.sample(20_000, seed=1)
    assert degree.mean() == pytest.approx(joint.mean_degree, abs=0.06)
    assert (value[:, None] <= THRESHOLDS).mean(axis=0) == pytest.approx(joint.feature_cdf(THRESHOLDS), abs=0.015)
