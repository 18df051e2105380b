import os
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of real networks beside the checkout."""
    if not SHARED.is_dir():
        if os.environ.get("CI"):
            pytest.fail("../shared must be present in CI")
        pytest.skip("../shared is absent")
    return SHARED


@pytest.fixture(scope="session")
def real_network(shared):
    import numpy as np
    import pandas as pd

    from percolation import Network

    def read(name):
        nodes, edges = (pd.read_csv(shared / "data" / name / f"{part}.csv") for part in ("nodes", "edges"))
        index = pd.Index(nodes.id)
        ends = np.c_[index.get_indexer(edges.source), index.get_indexer(edges.target)]
        return Network.from_edges(ends, size=len(nodes)), nodes

    return read
