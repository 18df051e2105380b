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
    assert all(again[key] == saved[key] for key in saved if key not in ("version", "formulas"))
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
        ("version", 6, "Upgrade featperc"),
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
