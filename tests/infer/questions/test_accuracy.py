"""The estimate's error and coverage on a dozen real networks, for each kind of evidence.

The truth is removal by scipy. These networks helped to learn the weights, so this guards against a regression and is
no measure of accuracy: docs/accuracy.md has that. Each bound is a little beyond what release 0.2.0 gives.
"""

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import infer

pytestmark = pytest.mark.usefixtures("few_resamples")
ENDS = ["source", "target"]
FEATURES = {
    "air_us_2008": "altitude_ft",
    "gas_schutterwald": "elevation_m",
    "power_germany": "load_mw",
    "regions_boston": "crime_rate",
    "river_new_hope": "elevation_m",
    "subway_new_york": "scheduled_calls",
    "water_ky4": "elevation_ft",
    "amazon_magazines": "sales_rank",
    "celegans_connectome": "soma_position",
    "ecoli_metabolites": "mass_da",
    "physicians": "adoption_month",
    "sympy_imports": "size_bytes",
}
# The most mean error, the most error on one curve, the least mean coverage, and the most mean width.
BOUNDS = {
    "pairs": (0.084, 0.24, 0.95, 0.34),
    "positions": (0.028, 0.08, 0.94, 0.13),
    "a tenth": (0.05, 0.24, 0.93, 0.25),
    "half": (0.035, 0.16, 0.92, 0.16),
    "positions and a tenth": (0.032, 0.14, 0.85, 0.13),
    "all the edges": (1e-12, 1e-12, 1, 1e-12),
    "half of the edges, with their values": (0.05, 0.2, 0.9, 0.23),
    "in- and out-degrees": (0.062, 0.19, 0.93, 0.35),
    "half of the arcs": (0.054, 0.2, 0.87, 0.21),
}


def shuffled(folder, feature, links):
    """The nodes that have a value, and their links. Ids often follow the wiring, so they are dealt out again."""
    nodes = pd.read_csv(folder / "nodes.csv").dropna(subset=feature).sample(frac=1, random_state=0)
    if (folder / "positions.csv").exists():
        nodes = nodes.merge(pd.read_csv(folder / "positions.csv"), on="id")
    number, links = pd.Series(range(len(nodes)), index=nodes.id), pd.read_csv(folder / links)
    links = links[links[ENDS].isin(set(nodes.id)).all(axis=1)]
    links = links.assign(**{end: links[end].map(number) for end in ENDS}).sample(frac=1, random_state=0)
    ins, outs = (np.bincount(links[end], minlength=len(nodes)) for end in ENDS[::-1])
    return nodes.assign(id=range(len(nodes)), degree=ins + outs, in_degree=ins, out_degree=outs), links


def largest(size, links, connection):
    graph = coo_array((np.ones(len(links)), links[ENDS].to_numpy().T), shape=(size, size))
    return np.bincount(connected_components(graph, connection=connection)[1]).max() / size


def question(folder, feature, evidence):
    """The table, the links and the options of a fit; or None if the network lacks that evidence."""
    is_directed = evidence in ("in- and out-degrees", "half of the arcs")
    if not (folder / ("arcs.csv" if is_directed else "positions.csv" if "positions" in evidence else "")).exists():
        return None
    nodes, links = shuffled(folder, feature, "arcs.csv" if is_directed else "edges.csv")
    options = {"feature": feature, "positions": "none"}
    if "positions" in evidence:
        options["positions"] = ",".join(pd.read_csv(folder / "positions.csv").columns[1:])
    if "tenth" in evidence or "half" in evidence:
        options["edge_sample"] = links[: len(links) // (10 if "tenth" in evidence else 2)]
    if evidence == "all the edges":
        options["edges"] = links
    if "their values" in evidence:
        if len(links.columns) == 2:
            return None
        options |= {"feature": None, "edge_feature": links.columns[2], "missing": "keep"}
    if is_directed:
        return nodes.drop(columns="degree"), links, options | {"directed": "strong"}
    return nodes.drop(columns=["in_degree", "out_degree"]), links, options


def scores(nodes, links, options):
    model, edge_feature = infer.fit(nodes, engine="table", scale="raw", **options), options.get("edge_feature")
    value = links[edge_feature] if edge_feature else nodes[options["feature"]]
    at = np.unique(np.nanquantile(value, np.linspace(0.05, 1, 20), method="inverted_cdf"))
    for side, goes in (("above", np.greater), ("below", np.less)):
        lost = [goes(value.to_numpy(), threshold) for threshold in at]
        kept = [links[~(gone if edge_feature else gone[links[ENDS]].any(axis=1))] for gone in lost]
        real = np.array([largest(len(nodes), rows, "strong" if "directed" in options else "weak") for rows in kept])
        curve = model.predict(at=at, remove=side, model="empirical", shuffles=0).estimate.curve
        is_held = (curve.S_low - 0.005 <= real) & (real <= curve.S_high + 0.005)
        yield np.abs(curve.S - real).mean(), is_held.mean(), (curve.S_high - curve.S_low).mean()


@pytest.mark.parametrize("evidence", BOUNDS)
def test_error_and_coverage_on_real_networks(shared, evidence):
    questions = [question(shared / "corpus" / name, feature, evidence) for name, feature in FEATURES.items()]
    error, coverage, width = np.transpose([row for asked in questions if asked for row in scores(*asked)])
    most_error, worst_error, least_coverage, most_width = BOUNDS[evidence]
    assert len(error) >= 10
    assert error.mean() <= most_error and error.max() <= worst_error
    assert coverage.mean() >= least_coverage and width.mean() <= most_width
