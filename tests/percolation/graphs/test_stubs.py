"""Built directed and multilayer graphs keep their degrees and known links, and made-up edges get likely values."""

import numpy as np
import pytest

from percolation.graphs.building.stubs import plausible_arcs, plausible_layers
from percolation.graphs.components import distinct
from percolation.graphs.imputation import donor_edges
from percolation.graphs.system import System
from percolation.process import Process

N = 1000


def as_set(links):
    return set(map(tuple, links.tolist()))


def with_mutual(arcs):
    """Each node's in-degree, out-degree and mutual links."""
    known = set(map(tuple, arcs.tolist()))
    mutual = [a for a, b in known if (b, a) in known]
    return np.stack([np.bincount(ends, minlength=N) for ends in (arcs[:, 1], arcs[:, 0], mutual)], axis=1)


def test_arcs_keep_the_sample_the_degrees_and_the_mutual_links():
    rng = np.random.default_rng(0)
    arcs = rng.integers(N, size=(3 * N, 2))
    arcs = distinct(np.r_[arcs, arcs[:N, ::-1]])
    degrees, known = with_mutual(arcs), arcs[rng.random(len(arcs)) < 0.3]
    built = plausible_arcs(degrees, known, rng.random(N), rng)
    found = with_mutual(built)
    assert as_set(known) <= as_set(built) and len(as_set(built)) == len(built)
    assert np.abs(found - degrees).sum(axis=0) / degrees.sum(axis=0) == pytest.approx([0, 0, 0], abs=0.03)


def test_missing_arcs_run_as_the_known_ones_do():
    rng = np.random.default_rng(1)
    arcs = distinct(rng.integers(N - 50, size=(5 * N, 1)) + np.c_[np.zeros(5 * N, int), rng.integers(1, 50, 5 * N)])
    built = plausible_arcs(with_mutual(arcs), arcs[::4], np.arange(N) / N, rng)
    assert np.corrcoef(built.T)[0, 1] > 0.9


def test_layers_keep_the_sample_the_degrees_and_the_shared_edges():
    rng = np.random.default_rng(2)
    shared, *own = (distinct(np.sort(rng.integers(N, size=(N, 2)), axis=1)) for _ in range(3))
    layers = tuple(distinct(np.r_[shared, edges]) for edges in own)
    degrees, known = System(N, layers, Process(component="mutual")).node_degrees, tuple(layer[::3] for layer in layers)
    built = plausible_layers(degrees, np.bincount(shared.ravel(), minlength=N), known, rng.random(N), rng)
    assert all(as_set(some) <= as_set(layer) for some, layer in zip(known, built, strict=True))
    assert np.abs(System(N, built, Process(component="mutual")).node_degrees - degrees).sum() < 0.03 * degrees.sum()
    assert len(as_set(built[0]) & as_set(built[1])) == pytest.approx(len(shared), rel=0.05)


def test_made_up_edges_take_values_like_those_of_their_neighbours():
    rng = np.random.default_rng(3)
    edges, level = distinct(np.sort(rng.integers(N, size=(5 * N, 2)), axis=1)), rng.normal(size=N)
    value, is_known = level[edges].sum(axis=1), rng.random(len(edges)) < 0.5
    filled = value[is_known][donor_edges(edges, np.bincount(edges.ravel()), edges[is_known], value[is_known], rng)]
    assert np.array_equal(filled[is_known], value[is_known]) and np.isin(filled, value[is_known]).all()
    assert np.corrcoef(filled[~is_known], value[~is_known])[0, 1] > 0.5
