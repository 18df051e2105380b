import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import infer
from infer.read.network.assemble import read_nodes
from infer.read.options import Reading


def beside(known):
    """Columns that may stand beside the ends, as (of the source, of the target)."""
    rng, edges = known.rng, known.edges
    zone = dict(zip(known.graph, rng.integers(0, 9, 40), strict=True))
    return {
        "zones": (edges.source.map(zone), edges.target.map(zone)),
        "ports": (50_000 + np.arange(len(edges)), rng.choice([22, 80, 443], len(edges))),
        "years": (rng.integers(1990, 2005, len(edges)), rng.integers(2005, 2020, len(edges))),
        "kinds": (rng.choice(["firm", "fund"], len(edges)), rng.choice(["firm", "bank"], len(edges))),
    }


@pytest.mark.parametrize(
    ("ends", "others", "kind"),
    [
        (("from_node", "to_node"), ("from_zone", "to_zone"), "zones"),
        (("origin_city", "dest_city"), ("origin_state", "dest_state"), "zones"),
        (("Interactor A", "Interactor B"), ("Organism A", "Organism B"), "zones"),
        (("SrcAddr", "DstAddr"), ("SrcPort", "DstPort"), "ports"),
        (("source_id", "target_id"), ("source_type", "target_type"), "kinds"),
        (("node1", "node2"), ("valid_from", "valid_to"), "years"),
        (("employee", "manager"), ("from", "to"), "years"),
        (("buyer", "seller"), ("price", "quantity"), "years"),
    ],
)
def test_the_ends_are_found_in_any_order_of_the_columns(known, ends, others, kind):
    columns = dict(zip((*ends, *others), (known.edges.source, known.edges.target, *beside(known)[kind]), strict=True))
    for order in list(itertools.permutations(columns))[::5]:
        seen = infer.read_network({title: columns[title] for title in order})
        assert {frozenset(seen[1][i] for i in edge) for edge in seen[0].edges} == {
            frozenset(map(str, edge)) for edge in known.graph.edges
        }
        assert repr(others[0]) in " ".join(seen[2])


def test_two_plausible_pairs_are_a_question_unless_the_node_table_settles_it(known):
    ports = beside(known)["ports"]
    edges = {"caller": known.edges.source, "callee": known.edges.target, "src_port": ports[0], "dst_port": ports[1]}
    with pytest.raises(infer.InputError, match=r"ends=\('src_port', 'dst_port'\).*ends=\('caller', 'callee'\)"):
        infer.read_network(edges)
    assert "hold the node table's ids" in known.check(known.nodes, edges=edges)


def test_names_and_numbers_of_the_same_ends_ask_nothing(known):
    names = known.edges.astype(str).add("!").add_suffix("_name")
    seen = infer.inspect(pd.concat([names, known.edges.add_suffix("_id")], axis=1))
    assert seen.edges == known.graph.number_of_edges()
    assert not any("ends=" in notice for notice in seen.notices)


def test_a_time_before_the_ends(known, saved):
    path = saved(known.edges.assign(t=known.edges.index // 4 * 20)[["t", "source", "target"]], header=False, sep="\t")
    known.check(known.nodes, edges=path)
    with pytest.raises(infer.InputError, match=r"ends=\('2', '3'\)"):
        infer.inspect(path)


def nominations(known):
    lists = [[other for other in known.graph[node] if str(other) > str(node)] for node in known.nodes.id]
    width = max(map(len, lists))
    return lists, pd.DataFrame([row + [None] * (width - len(row)) for row in lists], dtype=object)


@pytest.mark.parametrize("title", ["alter{}", "Friend {}", "nom_{}", "contact{}_id"])
def test_a_survey_links_each_row_to_all_its_contacts(known, saved, title):
    contacts = nominations(known)[1].rename(columns=lambda i: title.format(i + 1))
    survey = pd.concat([contacts, known.nodes], axis=1)
    known.check(saved(survey))
    known.check(known.nodes, edges=saved(survey.drop(columns="age").rename(columns={"id": "ego"}), na_rep="NA"))


def test_contacts_under_unknown_titles_are_a_question(known, saved):
    path = saved(pd.concat([known.nodes.id, nominations(known)[1].add_prefix("q7_")], axis=1))
    with pytest.raises(infer.InputError, match="edge_layout='neighbours'"):
        known.check(known.nodes, edges=path)
    known.check(known.nodes, edges=path, edge_layout="neighbours")


def test_a_code_for_nobody_is_no_node(known_graph, saved):
    known = known_graph(0, "from 1")
    survey = pd.concat([known.nodes, nominations(known)[1].add_prefix("friend")], axis=1)
    assert "'0' has no row" in known.check(saved(survey, na_rep="0"))


@pytest.mark.parametrize("write", [lambda row: ";".join(map(str, row)), str])
def test_neighbours_in_one_cell(known, saved, write):
    known.check(saved(known.nodes.assign(knows=[write(row) for row in nominations(known)[0]])))


def test_rows_of_neighbours_without_a_header(known, saved):
    padded = pd.concat([known.nodes.id, nominations(known)[1]], axis=1)
    known.check(known.nodes, edges=saved(padded, header=False))
    known.check(known.nodes, edges=saved("\n".join(nx.generate_adjlist(known.graph, ";"))))


def test_two_long_rows_in_python(known):
    for edges in (known.edges.to_numpy().T, (list(known.edges.source), list(known.edges.target))):
        known.check(known.nodes, edges=edges)
    with pytest.raises(infer.InputError, match=r"edge_layout='two-rows'.*edge_layout='list'"):
        infer.read_network(np.array([[0, 1, 2], [1, 2, 3]]))


def test_comments_that_fit_the_table_are_no_edges(known, saved):
    rows = known.edges.to_csv(sep=" ", header=False, index=False)
    known.check(known.nodes, edges=saved(f"#from to\n#second note\n{rows}#the end\n"))


def test_a_row_of_totals_is_no_edge(known, saved):
    text = known.edges.assign(weight=2).to_csv(index=False) + f"Total,,{2 * len(known.edges)}\n"
    assert "totals" in known.check(known.nodes, edges=saved(text))


def test_the_titles_0_and_1(known_graph, saved):
    known = known_graph(0, "from 1")
    assert "is a header" in known.check(known.nodes, edges=saved(known.edges, header=[0, 1]))
    known = known_graph(2, "from 0")
    path = saved(known.edges, header=[0, 1])
    assert not known.graph.has_edge(0, 1)
    assert "edge_header=True" in " ".join(infer.inspect(known.nodes, edges=path).notices)
    known.check(saved(known.nodes, "nodes.csv"), edges=path, edge_header=True)
    degrees = known.nodes.assign(degree=known.nodes.id.map(dict(known.graph.degree)))
    assert "fits the nodes' degrees" in known.check(degrees, edges=path)


def test_a_clean_pair_of_files_is_described_and_gives_no_notice(known, saved):
    reading, edges = Reading({"edges": saved(known.edges, "edges.csv")}), known.graph.number_of_edges()
    read_nodes(saved(known.nodes), reading)
    assert reading.summary == {"nodes": 40, "edges": edges, "ends": ["source", "target"], "key": "id"}
    assert reading.description == f"Read 40 nodes and {edges} edges; ends 'source' and 'target'; joined by 'id'."
    assert not reading.notices


def test_pairs_under_a_title_and_a_row_of_units(known, saved):
    known.check(known.nodes, edges=saved("Friends in 2020\n" + "\n".join(map(str, known.graph.edges))))
    header, _, rows = known.nodes.to_csv(index=False).partition("\n")
    known.check(saved(f"{header}\n-,[years]\n{rows}"), edges=known.edges)


def test_ids_that_differ_only_in_case_get_a_notice(known_graph):
    edges = [*known_graph(0, "text").graph.edges, ("AVX", "Bvx")]
    assert "'Avx', 'AVX' are nearly alike" in infer.read_network(edges)[2][0]


def test_a_column_called_k_makes_no_node_table(known):
    seen = infer.inspect(known.edges.assign(k=2))
    assert (seen.nodes, seen.edges) == (40, 90)


def test_empty_columns_make_no_matrix(numbered, saved):
    edges = numbered.edges.set_axis(["feeder", "load"], axis=1).assign(name=None, note=None, kind=None)
    numbered.check(numbered.nodes, edges=saved(edges[["name", "note", "feeder", "load", "kind"]], index=True))
