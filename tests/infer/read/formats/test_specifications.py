"""What a format's own specification says, its defaults included."""

import networkx as nx
import pytest

import infer
from infer.read.network.assemble import read_nodes
from infer.read.network.links import edge_values, known_links
from infer.read.options import Reading
from percolation.errors import InputError


def read(path, **options):
    return read_nodes(path, Reading.of(options))


def named(nodes, links):
    return {tuple(str(nodes.ids[end]) for end in link) for link in links}


def arcs(path, **options):
    nodes = read(path, directed="strong", **options)
    return named(nodes, known_links(nodes).links[0])


GEXF = """<gexf><graph><nodes><node id="a"/><node id="b"/><node id="c"/></nodes>
<edges><edge source="a" target="b"/><edge source="b" target="c" weight="3"/></edges></graph></gexf>"""


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.gexf", GEXF),
        ("a.net", "*Vertices 3\n*Edges\n1 2\n2 3 3\n"),
        ("a.net", "*Vertices 3\n*Links\n1 2\n2 3 3\n"),
        ("a.dot", "graph { a -- b; b -- c [weight=3] }"),
    ],
)
def test_a_missing_weight_is_one(saved, name, text):
    assert edge_values(read(saved(text, name), edge_feature="weight").arcs, None, "weight", None)[1].tolist() == [1, 3]


def test_gexf_is_undirected_by_default(saved):
    assert arcs(saved(GEXF, "a.gexf")) == {("a", "b"), ("b", "a"), ("b", "c"), ("c", "b")}


def test_epanet(saved):
    text = """[PUMPS]\nP1 R J1 HEAD 1\n[PIPES]\n1 J1 J2 10 5 100 0 Open\n2 J2 J3 10 5 100 0 CV ; a check valve
[JUNCTIONS]\nJ1 5 0\nJ2 6 1\nJ3 7 2\n[RESERVOIRS]\nR 20\n[END]\n[PIPES]\n9 J3 R 1 1 1\n"""
    assert arcs(saved(text, "town.inp")) == {("R", "J1"), ("J1", "J2"), ("J2", "J1"), ("J2", "J3")}


@pytest.mark.parametrize(("no", "yes"), [("0", "1"), ("FALSE", "TRUE"), ("false", "true"), ("0.0", "1.0")])
def test_gmns_direction(saved, no, yes):
    path = saved(f"link_id,from_node_id,to_node_id,directed\n1,10,20,{no}\n2,20,30,{yes}\n3,30,10,{yes}\n")
    assert arcs(path) == {("10", "20"), ("20", "10"), ("20", "30"), ("30", "10")}


@pytest.mark.parametrize(
    "links",
    [
        "*Intra\n# layer node node weight\n1 1 2 1\n1 2 3\n2 1 3 0.5\n*Inter\n1 1 2 1\n",
        "*Multilayer\n1 1 1 2 1\n1 2 1 3 1\n2 1 2 3 1\n1 1 2 1 1\n1 2 2 3 1\n",
    ],
)
def test_infomap_layers(saved, links):
    nodes = read(saved('*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n' + links, "multi.net"), layer="layer")
    found = known_links(nodes)
    assert found.layers == ("1", "2")
    assert [named(nodes, layer) for layer in found.links] == [{("a", "b"), ("b", "c")}, {("a", "c")}]


TNTP = """<NUMBER OF ZONES> 1\n<NUMBER OF NODES> 4\n<FIRST THRU NODE> 1\n<NUMBER OF LINKS> 3\n<END OF METADATA>\n
~\tInit node\tTerm node\tCapacity\tLength\t;\n\t1\t2\t900\t6\t;\n\t2\t1\t900\t6\t;\n\t2\t3\t400\t2\t;\n"""


def test_tntp(saved):
    path = saved(TNTP, "town_net.tntp")
    assert arcs(path) == {("1", "2"), ("2", "1"), ("2", "3")}
    assert edge_values(read(path, edge_feature="capacity").arcs, None, "capacity", None)[1].tolist() == [900, 400]
    nodes = read(saved("Node\tX\tY\t;\n1\t5\t1\t;\n2\t6\t2\t;\n3\t7\t4\t;\n4\t8\t9\t;\n", "town_node.tntp"), edges=path)
    assert dict(zip(nodes.values("Y")[1], nodes.degree, strict=True)) == {1: 1, 2: 2, 4: 1, 9: 0}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TNTP.rsplit("\t2\t3", 1)[0], "declares 3 links, and has 2"),
        (TNTP.replace("400\t2", "400"), "row 10 is not valid"),
        (TNTP.replace("NODES> 4", "NODES> 4000000000"), "limit"),
        ("<NUMBER OF ZONES> 24\n<TOTAL OD FLOW> 360.0\nOrigin 1\n 1 : 0.0; 2 : 100.0;\n", r"_net\.tntp"),
    ],
)
def test_bad_tntp(saved, text, message):
    with pytest.raises(InputError, match=rf"town\.tntp.*{message}"):
        infer.inspect(saved(text, "town.tntp"))


def test_single_quotes(known, saved):
    table = known.nodes.assign(geometry="POINT (1, 2)", owner="O'Neil")
    known.check(saved(table, quotechar="'"), edges=known.edges)


@pytest.mark.parametrize("start", [0, 1])
def test_ends_that_are_row_numbers(known_graph, saved, start):
    known = known_graph(0, "text")
    row = {node: i + start for i, node in enumerate(known.nodes.id)}
    edges = nx.to_pandas_edgelist(nx.relabel_nodes(known.graph, row), "from", "to")
    assert f"rows from {start}" in known.check(saved(known.nodes), edges=edges)
    known.check(known.nodes, edges=edges)
    known.check(known.nodes.drop(columns="id"), edges=edges, graph_id=f"rows-from-{start}")
    with pytest.raises(InputError, match="no row of"):
        known.check(known.nodes, edges=edges, graph_id=f"rows-from-{1 - start}")


def test_a_rank_that_could_be_the_key_names_the_other_reading(known_graph):
    known = known_graph(0, "from 1")
    notices = known.check(known.nodes.rename(columns={"id": "rank"}), edges=known.edges)
    assert "graph_id='rows-from-1'" in notices


def test_infomap_states(saved):
    nodes = read(saved('*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*States\n1 1\n2 1\n3 2\n4 3\n*Links\n1 3\n2 4\n', "s.net"))
    assert sorted(map(sorted, named(nodes, nodes.network.edges))) == [["a", "b"], ["a", "c"]]
