import numpy as np
import pandas as pd
import pytest

import infer
from infer.read.network.assemble import read_nodes
from infer.read.options import Reading

RNG = np.random.default_rng(0)
DEGREE = RNG.poisson(3, 5000)
NODES = pd.DataFrame({"degree": DEGREE, "age": 5 * np.round(RNG.normal(DEGREE, 2))})
TABULATED = NODES.value_counts().rename("count").reset_index()


def read(table, feature="age", **options):
    return read_nodes(table, Reading(options), [feature])


@pytest.mark.parametrize("title", ["count", "N", "Freq", "n_nodes"])
def test_a_table_of_frequencies_gives_the_pairs_of_its_nodes(title):
    table = pd.concat([TABULATED, pd.DataFrame({"degree": [99], "age": [1.0], "count": [0]})], ignore_index=True)
    nodes = read(table.rename(columns={"count": title}), None)
    found, expected = nodes.pairs(None)[1], read(NODES).pairs("age")[1]
    for name in ("degree", "value", "count"):
        assert getattr(found, name).tolist() == getattr(expected, name).tolist()
    assert nodes.reading.summary["nodes"] == 5000


def test_the_prediction_is_that_of_the_nodes(theory):
    curve = infer.fit(TABULATED, engine="table").predict(at=[20, 30], model="empirical").curve
    assert pytest.approx([theory(DEGREE, NODES.age.to_numpy() <= t) for t in (20, 30)], abs=1e-8) == curve.S


def test_a_count_that_may_be_an_attribute():
    table = NODES.assign(count=RNG.integers(1, 9, 5000))
    with pytest.raises(infer.InputError, match=r"counts='count'.*counts='none'"):
        read(table)
    assert read(table, counts="count").size == table["count"].sum()
    assert (
        read(table, counts="none").size
        == read(table, "count").size
        == read(table.drop(columns="age"), None).size
        == 5000
    )
    assert "counts='count'" in read(table.rename_axis("id")).reading.notices[0]


def test_survey_weights_keep_their_proportions_and_add_up_to_the_effective_size():
    weight = 1000 * RNG.lognormal(0, 1, 5000)
    nodes = read(NODES.assign(survey_weight=weight))
    pairs = nodes.pairs("age")[1]
    assert pairs.count.sum() == pytest.approx(weight.sum() ** 2 / (weight**2).sum())
    assert np.average(pairs.value, weights=pairs.count) == pytest.approx(np.average(NODES.age, weights=weight))
    assert nodes.size == 5000


def test_a_plain_weight_is_named_and_not_used():
    nodes = read(NODES.assign(weight=RNG.normal(70, 5, 5000)))
    assert nodes.weights is None
    assert "survey_weights='weight'" in nodes.reading.notices[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"counts": "w"}, "row 1: '0.5' is not a whole number, so it is no count"),
        ({"survey_weights": "gap"}, "row 1: the empty cell is no survey weight"),
        ({"counts": "w", "survey_weights": "w"}, "not both"),
        ({"counts": "w", "edges": [(0, 1)]}, "With edges, each row is one node"),
    ],
)
def test_bad_weights_are_refused(options, message):
    with pytest.raises(infer.InputError, match=message):
        read({"id": [0, 1], "degree": [1, 1], "age": [2, 3], "w": [1, 0.5], "gap": [1, None]}, **options)


@pytest.mark.parametrize("title", ["households", "nodes"])
def test_counts_are_known_under_any_title_where_no_combination_repeats(title):
    assert read(TABULATED.rename(columns={"count": title})).size == 5000
    assert read(NODES[:300].assign(households=RNG.integers(1, 9, 300))).size == 300


@pytest.mark.parametrize("title", ["count", "visits"])
def test_rows_with_names_of_their_own_are_single_nodes(title):
    table = NODES.assign(gene=[f"g{i}" for i in range(5000)], **{title: RNG.integers(1, 9, 5000)})
    assert read(table).size == read(table.drop(columns="age"), None).size == 5000


@pytest.mark.parametrize("key", ["id", "name", "station"])
@pytest.mark.parametrize("title", ["count", "n", "final_weight"])
def test_a_title_alone_multiplies_no_rows(key, title):
    table = pd.DataFrame({key: [f"s{i}" for i in range(40)], "degree": [1, 2, 3, 4] * 10, "age": range(40), title: 7})
    assert infer.inspect(table).nodes == 40
