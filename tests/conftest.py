import json
from types import SimpleNamespace

import pytest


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


@pytest.fixture(scope="session")
def theory():
    """The generating functions solved plainly, with none of the project's code: S when only `alive` nodes stay."""
    import numpy as np
    from scipy.optimize import brentq

    def giant(degree, alive):
        k = np.asarray(degree, float)[alive]
        k = k[k > 0]

        def excess(u):
            return (k * (1 - u ** (k - 1))).sum() / np.sum(degree) / (1 - u) - 1

        u = 1.0 if excess(1 - 1e-9) <= 0 else 0.0 if excess(0.0) >= 0 else brentq(excess, 0, 1 - 1e-9, xtol=1e-14)
        return (1 - u**k).sum() / len(degree)

    return giant


@pytest.fixture
def featperc(capsys):
    """Run the command in this process."""
    from infer.cli import main

    def run(*words, code=0):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        out, err = capsys.readouterr()
        assert stop.value.code == code, err
        content = json.loads(out, parse_constant=pytest.fail) if "--json" in words and not code else None
        return SimpleNamespace(out=out, err=err, json=content)

    return run


@pytest.fixture(scope="session")
def social(tmp_path_factory):
    """A random graph with node attributes, as a networkx graph and as two files."""
    import networkx as nx
    import numpy as np
    import pandas as pd

    rng, folder = np.random.default_rng(0), tmp_path_factory.mktemp("social")
    graph = nx.gnm_random_graph(1500, 3000, seed=0)
    degree = np.array([k for _, k in graph.degree])
    table = pd.DataFrame({"id": list(graph), "degree": degree, "age": rng.normal(30 + 3 * degree, 5).round(2)})
    table["luck"], table["club"] = rng.random(1500).round(4), rng.choice(["red", "green", "blue"], 1500)
    nx.set_node_attributes(graph, table.set_index("id")[["age", "luck", "club"]].to_dict("index"))
    table.to_csv(folder / "nodes.csv", index=False)
    nx.to_pandas_edgelist(graph).to_csv(folder / "edges.csv", index=False)

    def largest(alive):
        return max(map(len, nx.connected_components(graph.subgraph(np.flatnonzero(alive)))), default=0) / 1500

    return SimpleNamespace(
        graph=graph, table=table, nodes=folder / "nodes.csv", edges=folder / "edges.csv", largest=largest
    )


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """A folder with the files of `featperc example`."""
    from infer.write.example import example_files

    folder = tmp_path_factory.mktemp("example")
    for name, content in example_files().items():
        (folder / name).write_bytes(content)
    return folder


@pytest.fixture
def few_shuffles(monkeypatch):
    """For tests that predict or save often, and are not about how many shuffles there are."""
    from percolation.curves import permutation

    monkeypatch.setattr(permutation, "_PLANS", permutation._PLANS[-1:])


@pytest.fixture
def few_resamples(monkeypatch):
    """For tests that predict often, and are not about the width of the theory's intervals."""
    from infer.bands import bootstrap, intervals

    def one_task(resampler, statistic, seed):
        fewer = SimpleNamespace(count=bootstrap._DRAWS_IN_A_TASK, draw=resampler.draw)
        return bootstrap.bootstrap_distribution(fewer, statistic, seed)

    monkeypatch.setattr(intervals, "bootstrap_distribution", one_task)
