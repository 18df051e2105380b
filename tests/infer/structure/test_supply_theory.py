"""The theory of supply, a demand and pairs, against a closed form and against removal on large random graphs."""

import numpy as np
import pytest

from infer.data.roles import Roles
from infer.read.network.links import KnownLinks
from infer.structure.evidence import evidence_of
from infer.structure.problem import Problem
from infer.structure.theory import Theory
from percolation import Network
from percolation.graphs.components import distinct
from percolation.graphs.system import System
from percolation.measures import measure_named
from percolation.process import Process

N = 100_000


def problem_on(links, options, roles, value):
    is_directed = "directed" in options
    degrees = System(N, (links,), Process(component="out" if is_directed else "connected")).node_degrees
    evidence = evidence_of(
        KnownLinks(degrees, (links,)), roles, options, has_edges=True, is_sample=False, positions=None
    )
    return Problem.on(evidence, value)


@pytest.mark.parametrize(
    ("options", "source_share", "has_demand"),
    [
        ({"sources": "s"}, 0.001, False),
        ({"sources": "s"}, 0.05, True),
        ({"sources": "s", "directed": "out"}, 0.01, True),
        ({"sources": "s", "directed": "in"}, 0.01, False),
        ({"sources": "s", "edge_feature": "w"}, 0.01, True),
        ({"sources": "s", "edge_feature": "w", "directed": "out"}, 0.01, True),
        ({}, None, True),
        ({"edge_feature": "w"}, None, True),
        ({"directed": "out"}, None, True),
        ({"measure": "pairs"}, None, False),
    ],
    ids=str,
)
def test_the_theory_is_within_a_hundredth_of_removal(options, source_share, has_demand):
    """Sources are more often hubs and have low values, and the demand follows the value too."""
    rng = np.random.default_rng(0)
    if "directed" in options:
        links = distinct(rng.integers(N, size=(3 * N, 2)))
    else:
        links = Network.from_degrees(rng.geometric(0.25, N) - 1).edges
    degree = np.bincount(links.ravel(), minlength=N)
    value = rng.normal(np.log1p(degree))
    appeal = (1 + degree) * np.exp(-value)
    sources = source_share and rng.random(N) < source_share * appeal / appeal.mean()
    roles = Roles(sources, rng.lognormal(value / 2, 0.5) if has_demand else None)
    if "edge_feature" in options:
        value = rng.normal(np.log(degree[links]).mean(axis=1) * ("directed" not in options))
    problem = problem_on(links, options, roles, value)
    at = np.quantile(value, [0.1, 0.25, 0.6, 0.8, 1])
    real = [measure_named(problem.measure).after(problem.evidence.system, value <= each) for each in at]
    assert Theory(problem, "empirical").joint.curve(at) == pytest.approx(real, abs=0.01)
    assert real[-1] > 0.5 > real[0]


def test_a_ring_has_its_closed_form():
    """With a share p present and s of those sources, u = (1 − p) / (1 − p + ps), and S = p (1 − (1 − s) u²)."""
    node = np.arange(N)
    problem = problem_on(np.c_[node, np.roll(node, 1)], {"sources": "s"}, Roles(node % 10 == 0), node // 10 % 4)
    p = np.array([0.25, 0.5, 0.75, 1])
    u = (1 - p) / (1 - p + p / 10)
    assert Theory(problem, "empirical").joint.curve(range(4)) == pytest.approx(p * (1 - 0.9 * u**2), abs=1e-9)


def test_with_the_last_source_the_supply_goes():
    links, value = Network.from_degrees([4] * N).edges, np.arange(N, dtype=float)
    joint = Theory(problem_on(links, {"sources": "s"}, Roles(value == 7), value), "empirical").joint
    assert joint.curve([7, 8], remove="below") == pytest.approx([1, 0], abs=1e-3)
