"""Clean tables with awkward but ordinary titles and names always give networkx's graph back."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import infer
from infer.read.network.assemble import read_nodes
from infer.read.options import Reading
from percolation.errors import InputError

pytestmark = pytest.mark.usefixtures("few_resamples")
NAMES = [
    *["Total", "Max", "Min", "Mean", "SD", "All", "Sum", "Count", "Median", "Average", "Overall", "Grand Total"],
    *["Source", "Target", "From", "Name", "Key", "Index", "Degree", "Node", "K", "T", "NA", "None", "Nil", "True"],
    *["Rio de la Plata", "O'Brien", "'t Hooft", "Smith, J.", 'The "Rock"', "C#", "#tag", "A;B", "Zoë", "(none)", "x|y"],
]
TITLED_ENDS = [
    *[("source", "target"), ("Source", "Target"), ("from", "to"), ("src", "dst"), ("node1", "node2")],
    *[("from_node_id", "to_node_id"), ("bus0", "bus1"), ("gene_a", "gene_b"), ("origin", "destination")],
]
OTHER_ENDS = [
    *[("caller", "callee"), ("user", "friend"), ("employee", "manager"), ("p", "q"), ("citing", "cited")],
    *[("u", "v"), ("predator", "prey"), ("lender", "borrower"), ("a", "b"), ("follower", "followed")],
]
COLUMNS = [
    *[[title] for title in ("count", "n", "freq", "weight", "total", "sum", "mean", "max", "time", "year", "type")],
    *[
        [title]
        for title in ("layer", "rank", "level", "order", "status", "remote", "final_weight", "dwt", "# of calls")
    ],
    *[[title] for title in ("2019", "% share", "length (km)", "friends", "notes", "met_through", "value", "k_2")],
    *[["target_x", "target_y"], ["contact_2019", "contact_2020"], ["x1", "y1", "x2", "y2"], ["v_nom0", "v_nom1"]],
    *[["source_type", "target_type"], ["valid_from", "valid_to"], ["x", "y"], ["lat", "lon"], ["wave1", "wave2"]],
]
# Beside two columns that are titled as the ends, even these mean nothing more.
BESIDE_TITLED_ENDS = [["friend_1", "friend_2"], ["start", "end"], ["target1", "target2"], ["index"], ["label"], ["id"]]


def pick(rng, items):
    return items[rng.integers(len(items))]


def random_graph(rng):
    size, seed = int(rng.integers(20, 90)), int(rng.integers(2**31))
    graph = pick(
        rng,
        [
            lambda: nx.gnm_random_graph(size, 2 * size, seed=seed),
            lambda: nx.barabasi_albert_graph(size, 2, seed=seed),
            lambda: nx.DiGraph((child, int(rng.integers(child))) for child in range(1, size)),
            lambda: nx.watts_strogatz_graph(size, 4, 0.2, seed=seed),
        ],
    )()
    words = [f"{a}{b}" for a in ("Ab", "Be", "Ca", "Do", "El", "Fi", "Ga", "Ha", "Io") for b in "bdklmnprst"]
    awkward = rng.permutation(NAMES)[: rng.integers(1, 12)].tolist()
    ids = pick(
        rng,
        [
            list(range(size)),
            (rng.permutation(size) + 1).tolist(),
            rng.choice(10**5, size, replace=False).tolist(),
            [f"{i:03}" for i in range(size)],
            words[: size - len(awkward)] + awkward,
            awkward + words[: size - len(awkward)],
        ],
    )
    return nx.relabel_nodes(graph, dict(enumerate(ids)))


def with_columns(rng, table, choices):
    """Up to three more groups of columns, each with one kind of value."""
    size, ids = len(table), table.iloc[:, 0].astype(str).to_numpy()
    kinds = [
        lambda: rng.integers(1, 10, size),
        lambda: rng.integers(0, 1000, size),
        lambda: (rng.random(size) < 0.3).astype(int),
        lambda: rng.normal(5, 2, size).round(2),
        lambda: rng.integers(1990, 2025, size),
        lambda: rng.choice(["red", "green", "total", "none"], size),
        lambda: np.where(rng.random(size) < 0.5, "", rng.integers(1, 6, size).astype(str)),
        lambda: [";".join(rng.choice(ids, rng.integers(2, 4))) for _ in range(size)],
    ]
    for index in rng.permutation(len(choices))[: rng.integers(4)]:
        kind = pick(rng, kinds if choices[index] == ["met_through"] else kinds[:-1])
        kind = kinds[0] if choices[index] == ["2019"] and kind is kinds[4] else kind  # a year over years is data
        table = table.assign(**{title: kind() for title in choices[index]})
    return table


def clean_tables(seed, folder):
    rng = np.random.default_rng(seed)
    graph, is_titled = random_graph(rng), rng.random() < 0.5
    edges = pd.DataFrame(list(graph.edges), columns=pick(rng, TITLED_ENDS if is_titled else OTHER_ENDS))
    edges = edges.sample(frac=1, random_state=seed) if rng.random() < 0.5 else edges
    edges = with_columns(rng, edges, COLUMNS + BESIDE_TITLED_ENDS * is_titled)
    if is_titled and rng.random() < 0.3:
        edges = edges[rng.permutation(edges.columns)]
    ages = {str(node): age for node, age in zip(graph, rng.permutation(len(graph)) + 20.25, strict=True)}
    nodes = pd.DataFrame({pick(rng, ["id", "ID", "name", "node", "Node ID"]): list(graph), "age": ages.values()})
    nodes = with_columns(rng, nodes, [titles for titles in COLUMNS if titles != ["met_through"]])
    delimiter = pick(rng, [",", ",", "\t", ";"])
    nodes.to_csv(folder / "nodes.csv", index=False, sep=delimiter)
    edges.to_csv(folder / "edges.csv", index=False, sep=delimiter)
    return nx.relabel_nodes(nx.Graph(graph), str), ages, nodes


def pairs_of(network, ids):
    return {frozenset(str(ids[end]) for end in edge) for edge in network.edges}


@pytest.mark.parametrize("first_seed", range(0, 600, 100))
def test_clean_tables_give_their_graph(tmp_path, first_seed):
    for seed in range(first_seed, first_seed + 100):
        check(seed, tmp_path)


@pytest.mark.parametrize("seed", [2181, 3187, 4495, 5323, 10009, 11015, 23140, 902566])
def test_rare_tables(tmp_path, seed):
    check(seed, tmp_path)


@pytest.mark.xfail(strict=True, raises=InputError, reason="with no node table, this tree could be a matrix of counts")
@pytest.mark.parametrize("seed", [11577, 11753, 901928])
def test_a_small_numbered_tree_beside_sparse_columns(tmp_path, seed):
    check(seed, tmp_path)


@pytest.mark.xfail(strict=True, raises=AssertionError, reason="the last node, Total, has the mean of every column")
def test_a_node_that_holds_what_its_name_says(tmp_path):
    check(901305, tmp_path)


def check(seed, folder):
    graph, ages, table = clean_tables(seed, folder)
    expected = set(map(frozenset, graph.edges))
    nodes = read_nodes(folder / "nodes.csv", Reading({"edges": folder / "edges.csv"}), ["age"])
    assert pairs_of(nodes.network, nodes.ids) == expected, seed
    assert dict(zip(map(str, nodes.ids), nodes.values("age")[1], strict=True)) == ages, seed
    assert pairs_of(*infer.read_network(folder / "edges.csv")[:2]) == expected, seed

    degrees = [graph.degree[node] for node in ages]
    table.assign(degree=degrees).to_csv(folder / "alone.csv", index=False)
    alone = read_nodes(folder / "alone.csv", Reading({}), ["age"])
    assert alone.weights is None, seed
    assert dict(zip(alone.values("age")[1], alone.degree, strict=True)) == dict(
        zip(ages.values(), degrees, strict=True)
    )
