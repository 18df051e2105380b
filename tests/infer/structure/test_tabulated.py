import numpy as np
import pytest

from infer.data.snapshots import Snapshot
from infer.forecasting.states import QuantileGrid


def test_variants_solved_together_equal_the_theory_on_each(theory):
    rng, thresholds = np.random.default_rng(0), np.array([np.inf, 1.5, 0.8, 0.3])
    snapshots = [Snapshot(time=c, degree=rng.poisson(c, 400), value=rng.normal(size=400)) for c in (2, 3, 5)]
    for snapshot in snapshots:
        layout = QuantileGrid.of([snapshot], "draw")
        state = layout.state(snapshot)
        variants = layout.theory([state, state._replace(quantiles=state.quantiles + 0.5)], thresholds)
        expected = [[theory(snapshot.degree, snapshot.value + shift <= t) for t in thresholds] for shift in (0, 0.5)]
        assert pytest.approx(np.array(expected), abs=1e-7) == variants.S
