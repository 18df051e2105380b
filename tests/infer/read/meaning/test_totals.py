"""A row is dropped as totals only if its numbers say so, and nothing vouches for it."""

import pandas as pd
import pytest

import infer

NODES = pd.DataFrame({"name": list("abcdefg"), "degree": [1, 2, 2, 3, 2, 1, 3], "load": [4, 9, 2, 7, 5, 1, 3]})


def with_row(*cells):
    return pd.concat([NODES, pd.DataFrame([cells], columns=NODES.columns)])


@pytest.mark.parametrize(
    ("row", "nodes"),
    [(("Total", 14, 31), 7), (("Sum:", 14, None), 7), (("Total", 2, 6), 8), (("Max", 3, 9), 8), (("Mean", 1, 8), 8)],
)
def test_the_numbers_must_bear_the_label_out(saved, row, nodes):
    assert infer.inspect(saved(with_row(*row))).nodes == nodes


def test_the_edges_vouch_for_a_node(saved):
    path, edges = saved(with_row("Total", 14, 31)), pd.DataFrame({"source": list("abcdef"), "target": list("bcdefg")})
    assert infer.inspect(path, edges=edges).nodes == 7
    seen = infer.inspect(path, edges=edges.replace("a", "Total"))
    assert (seen.nodes, seen.edges) == (8, 6)
