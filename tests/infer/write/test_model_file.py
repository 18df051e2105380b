import json
from pathlib import Path

import numpy as np
import pytest

import infer

pytestmark = pytest.mark.usefixtures("few_resamples")
FORMAT_1 = Path(__file__).with_name("model_format_1.json")


@pytest.mark.parametrize("options", [{}, {"engine": "table", "missing": "keep"}, {"scale": "rank", "engine": "operon"}])
def test_a_saved_model_predicts_the_same(social, tmp_path, options):
    table = social.table.assign(age=social.table.age.round().where(social.table.id % 9 > 0))
    model = infer.fit(table, feature="age", edge_sample=list(social.graph.edges)[::5], seed=3, **options)
    model.save(tmp_path / "model.json")
    loaded = infer.load(tmp_path / "model.json")
    for question in ({"model": "gaussian", "remove": "below", "target": 0.4}, {"at": [40, 50]}):
        before, after = (m.predict(**question).to_dict() for m in (model, loaded))
        assert before == after
    assert loaded.mu.candidates.equals(model.mu.candidates)


def test_format_1_opens_whole(theory, tmp_path):
    saved, model = json.loads(FORMAT_1.read_text()), infer.load(FORMAT_1)
    assert saved["version"] == 1
    degree, value = (
        np.repeat(np.array(saved["pairs"][key], float), saved["pairs"]["count"]) for key in ("degree", "value")
    )
    at = [38, 45, 52]
    expected = [theory(degree, (value <= t) | np.isnan(value)) for t in at]
    for name, slack in (("empirical", 1e-7), ("gaussian", 0.04), ("mixing", 0.06)):
        assert model.predict(at=at, model=name).curve.S.to_numpy() == pytest.approx(expected, abs=slack)
    model.save(tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text())
    assert all(again[key] == saved[key] for key in saved if key not in ("version", "feature", "formulas"))
    assert again["feature"] == saved["feature"] | {"cell_unit": ""}
    for name, formula in saved["formulas"].items():
        assert again["formulas"][name].items() >= formula.items()


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("formulas.mu.shape", "__import__('os').system('touch ran')", "only arithmetic"),
        ("formulas.mu.shape", "k" + "+k" * 2000, "limit"),
        ("formulas.mu.constants", [], "does not match"),
        ("formulas.sigma", None, "not a whole"),
        ("pairs.count", [1], "pairs"),
        ("pairs.degree", "x", "not a whole"),
        ("links.counts", [[1]], "links"),
        ("scale", "cubic", "Unknown scale"),
        ("version", 7, "Upgrade featperc"),
        ("format", "other", "format"),
    ],
)
def test_a_tampered_model_is_refused_and_runs_nothing(tmp_path, monkeypatch, path, value, message):
    monkeypatch.chdir(tmp_path)
    content = place = json.loads(FORMAT_1.read_text())
    *parents, key = path.split(".")
    for parent in parents:
        place = place[parent]
    place[key] = value
    Path("model.json").write_text(json.dumps(content))
    with pytest.raises(infer.InputError, match=message):
        infer.load("model.json")
    assert not Path("ran").exists()


def test_a_failed_save_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "model.json").write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(infer.InputError, match="No space left"):
        infer.load(FORMAT_1).save(tmp_path / "model.json")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("model.json", "old")]


def test_a_model_that_an_editor_saved_again_still_predicts(featperc, tmp_path):
    content = dict(reversed(json.loads(FORMAT_1.read_text()).items()))
    (tmp_path / "model.json").write_text(json.dumps(content, indent=2), encoding="utf-16")
    first, second = (
        featperc("predict", path, "--at=45", "--json").json for path in (FORMAT_1, tmp_path / "model.json")
    )
    assert first == second


def test_a_saved_model_names_no_node_and_no_file(social, tmp_path, few_shuffles):
    folder = tmp_path / "ward seven"
    folder.mkdir()
    named = "Patient O'Neil {}".format
    table = social.table.assign(id=social.table.id.map(named))
    table.iloc[[*range(5, 1500), 7]].to_csv(folder / "admitted list.csv", index=False)
    edges = [(named(a), named(b)) for a, b in [*social.graph.edges, (9, 9)]]
    (folder / "contacts").write_text("source,target\n" + "".join(f"{a},{b}\n" for a, b in edges))
    model = infer.fit(folder / "admitted list.csv", feature="age", edges=folder / "contacts", engine="table")
    told = " ".join(model.notices)
    assert "Patient" in told and "ward seven" in told

    model.save(tmp_path / "model.json")
    text = (tmp_path / "model.json").read_text()
    assert [word for word in ("Patient", "Neil", "ward", "admitted", "contacts", tmp_path.name) if word in text] == []
    kept = infer.load(tmp_path / "model.json").notices
    assert len(kept) == len(model.notices) and any("'age' has no value for 5 of 1,500" in notice for notice in kept)


def test_a_saved_notice_keeps_its_advice(example, tmp_path):
    infer.fit(example / "nodes.csv", feature="age", engine="table").save(tmp_path / "model.json")
    assert "set `positions='none'`" in " ".join(infer.load(tmp_path / "model.json").notices)


def test_saving_an_older_file_again_clears_its_notices(tmp_path):
    older = json.loads(FORMAT_1.read_text()) | {"notices": ["/srv/data/people.csv: 2 ids repeat, such as 'Ann', 'Bo'."]}
    (tmp_path / "older.json").write_text(json.dumps(older))
    model = infer.load(tmp_path / "older.json")
    assert model.notices[0] == older["notices"][0]
    model.save(tmp_path / "again.json")
    assert infer.load(tmp_path / "again.json").notices[0] == "[file]: 2 ids repeat."


def test_ids_that_are_titles_of_a_matrix_are_hidden_too(tmp_path):
    names = [f"Clinic {letter}" for letter in "ABCDEFGH"]
    rows = [",".join([name, *("1" if abs(i - j) < 3 else "0" for j in range(8))]) for i, name in enumerate(names)]
    (tmp_path / "matrix.csv").write_text("\n".join([",".join(["", *names]), *rows]))
    nodes = {"id": names[:7], "beds": [3, 1, 4, 1, 5, 9, 2]}
    model = infer.fit(nodes, edges=tmp_path / "matrix.csv", engine="table")
    assert "Clinic" in " ".join(model.notices)
    model.save(tmp_path / "model.json")
    assert "Clinic" not in (tmp_path / "model.json").read_text()
