"""What every member of the table of measures must do, under every process."""

import numpy as np
import pytest

from percolation.graphs.components import distinct
from percolation.graphs.system import System
from percolation.measures import MEASURES, measure_named
from percolation.process import COMPONENTS, Process


@pytest.mark.parametrize("name", MEASURES)
@pytest.mark.parametrize("removes", ["nodes", "edges"])
@pytest.mark.parametrize("component", COMPONENTS)
def test_a_sweep_gives_what_each_removal_gives_by_itself(name, removes, component):
    rng, measure = np.random.default_rng(0), measure_named(name)
    process = Process(removes=removes, component=component, layers=("a", "b") if component == "mutual" else None)
    ends = rng.integers(30, size=(2 if component == "mutual" else 1, 70, 2))
    system = System(30, tuple(distinct(layer if process.is_directed else np.sort(layer)) for layer in ends), process)
    order = rng.permutation(system.parts)
    one_by_one = [measure.after(system, np.argsort(order) >= gone) for gone in range(system.parts + 1)]
    assert measure.along(system, order, 1) == pytest.approx(one_by_one)
    assert 0 <= one_by_one[-1] < measure.collapse_level(30, 30) < one_by_one[0] <= 1
