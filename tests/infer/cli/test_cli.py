import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from infer.cli.app import app


def test_the_demo_meets_the_papers_accuracy_with_three_formulas(featperc):
    result = featperc("demo", "--json").json
    curve = result["curve"]
    assert np.trapezoid(np.abs(np.subtract(curve["S"], curve["S_simulated"])), curve["threshold"]) <= 0.005
    assert result["diagnosis"]["epsilon"] <= 0.005
    assert result["scale"] == "raw"
    assert "table" not in [formula["engine"] for formula in result["formulas"].values()]


def test_predict_writes_its_files_and_a_saved_model_repeats_it(featperc, social, tmp_path):
    social.table.rename(columns={"age": "<b>age"}).to_csv(tmp_path / "nodes.csv", index=False)
    question, out = ["--at=50,-3,41", "--json"], tmp_path / "out"
    first = featperc(
        "predict", tmp_path / "nodes.csv", "--feature", "<b>age", "--edges", social.edges, "--out", out, *question
    ).json
    assert {"threshold", "removed", "S", "S_low", "S_high", "S_empirical", "S_simulated"} <= set(first["curve"])
    assert {"critical_threshold", "critical_fraction", "robustness", "formulas", "scale", "notices"} <= set(first)
    assert first["curve"]["threshold"] == [50, -3, 41]
    assert sorted(path.name for path in out.iterdir()) == [
        "centiles.csv",
        "curve.csv",
        "figure.png",
        "model.json",
        "report.html",
        "result.json",
    ]
    assert pd.read_csv(out / "curve.csv").S.tolist() == pytest.approx(first["curve"]["S"])
    page = (out / "report.html").read_text()
    assert "<b>age" not in page
    assert all(source.startswith("data:") for source in re.findall(r'(?:src|href)="([^"]*)', page))
    for part in ("&lt;b&gt;age", "How far to trust it", "featperc predict", "Seed 0", "numpy "):
        assert part in page
    again = featperc("predict", out / "model.json", *question).json
    assert [again["curve"][key] for key in ("S", "S_low")] == [first["curve"][key] for key in ("S", "S_low")]
    assert "--engine cannot apply" in featperc("predict", out / "model.json", "--engine", "table", code=2).err


def test_verbose_has_the_rest(featperc, social, few_resamples):
    words = ["predict", social.nodes, "--feature", "age", "--engine", "parametric", "--at=45"]
    brief, whole = featperc(*words).out, featperc(*words, "--verbose").out
    assert brief.split("\n\n")[:2] == whole.split("\n\n")[:2] and "than chance" in brief
    assert "The median age at degree k is" in brief and "would narrow it most" in " ".join(brief.split())
    for part in ("S, theory", "σ(k)", "by degree"):
        assert part in whole and part not in brief


@pytest.mark.parametrize("name", app.commands)
def test_help_gives_an_example_and_then_every_flag_once(featperc, name):
    about, _, page = featperc(name, "--help").out.partition("Common options:")
    flags = [each.opts for each in app.commands[name].params if each.opts[0].startswith("-") and not each.hidden]
    rows = [re.findall(r"(?<![\w-])-[\w-]+", row) for row in re.findall(r"(?m)^  (-.*?)(?:  |$)", page)]
    assert all(sum(flag[0] in row for row in rows) == 1 for flag in flags)
    assert f"Example:\n  featperc {name}" in about
    assert len(re.findall(r"(?m)^  -", page.partition("\n\n")[0])) <= 16


def test_fit_simulate_and_the_other_commands(featperc, social, tmp_path, theory):
    data, table = [social.nodes, "--edges", social.edges], social.table
    assert "μ(k)" in featperc("fit", social.nodes, "--feature", "age", "-o", tmp_path / "m.json").out
    assert "collapses at age" in featperc("predict", tmp_path / "m.json", "--level", 0.5).out.replace("\n", " ")
    curve = featperc("simulate", *data, "--feature", "age", "--remove", "below", "--at=40", "--json").json["curve"]
    assert curve["S"] == [social.largest(table.age >= 40)]
    attack = "degree_above(5) & ~inside(0.2, 0.6, feature=luck) | below(25)"
    outcome = featperc(
        "attack", *data, "--feature", "age", "--feature", "luck", "--attack", attack, "--model", "empirical", "--json"
    ).json
    alive = ~((table.degree > 5) & ~table.luck.between(0.2, 0.6, "neither") | (table.age < 25)).to_numpy()
    assert (outcome["S_simulated"], outcome["S"]) == (social.largest(alive), pytest.approx(theory(table.degree, alive)))
    assert featperc("attack", social.nodes, "--attack", "random(0.25)", "--json").json["removed"] == 0.25
    for words, files in (
        (["compare"], {"report.html", "table.csv"}),
        (["categories", "--feature", "club"], {"table.csv"}),
        (["surface", "--feature", "age", "--feature", "luck", "--engine", "table"], {"grid.csv", "critical_line.csv"}),
    ):
        featperc(words[0], *data, *words[1:], "--out", tmp_path / words[0], "--figure-format", "svg")
        assert {path.name for path in (tmp_path / words[0]).iterdir()} == files | {"figure.svg", "result.json"}


def test_a_trajectory_feeds_a_forecast(featperc, tmp_path):
    nodes, edges = tmp_path / "nodes.csv", tmp_path / "edges.csv"
    featperc(
        "dynamics",
        "sis",
        "--set",
        "N=300",
        "--set",
        "tau2=0.8",
        "--times=0,0.1,0.2,0.3,0.4,0.5",
        "-o",
        nodes,
        "--save-edges",
        edges,
    )
    assert nodes.read_text().startswith("time,id,degree,value\n")
    assert featperc("inspect", nodes, "--json").json["snapshots"] == 6
    result = featperc(
        "forecast", nodes, "--edges", edges, "--horizon", "2", "--at=0.8,2", "--out", tmp_path / "out", "--json"
    ).json
    assert [item["time"] for item in result["forecast"]] == [0.6, 0.7]
    assert [item["curve"]["S_simulated"][1] for item in result["history"]] == [1] * 6
    assert "backtest" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize("network", ["erdos-renyi", "scale-free", "rgg"])
def test_dynamics_writes_a_steady_state_of_the_network_that_it_saves(featperc, tmp_path, network):
    featperc(
        "dynamics",
        "biochemical",
        "--network",
        network,
        "--set",
        "N=400,tau1=2",
        "--raw",
        "-o",
        tmp_path / "n.csv",
        "--save-edges",
        tmp_path / "e.csv",
    )
    x, edges = pd.read_csv(tmp_path / "n.csv").value.to_numpy(), pd.read_csv(tmp_path / "e.csv").to_numpy()
    field = np.bincount(edges.ravel(), x[edges[:, ::-1].ravel()], 400)
    assert 2 - x - x * field == pytest.approx(0, abs=1e-9)


def test_theory_matches_exact_values(featperc):
    result = featperc(
        "theory", "geometric", "--set", "a=0.8", "--set", "alpha=2", "--at=3", "--critical", "a", "--json"
    ).json
    assert result["curve"]["S"] == pytest.approx([0.4729537233], abs=1e-8)
    assert result["critical_values"]["a"] == pytest.approx([3 / 7])
    rgg = featperc("theory", "rgg", "--set", "N=1000", "--set", "r=0.1", "--at=0.02,0.01", "--json").json
    assert rgg["curve"]["S"] == pytest.approx([0.2846709843, 0.7305961639], abs=1e-8)
    assert "S = 0.17290706" in featperc("theory", "positive", "--set", "alpha=2", "--attack", "above(3)").out.replace(
        "\n", " "
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("predict absent.csv", "There is no file absent.csv"),
        ("predict NODES --feature agee", "Did you mean 'age'"),
        ("predict NODES --feature club", "featperc categories"),
        ("predict NODES --feature age --engine operom", "Did you mean 'operon'"),
        ("predict NODES --feature age --remove over", "'above', 'below'"),
        ("predict NODES --feature age --level 90", "0 < level < 1"),
        ("predict NODES --feature age --at=1,x --engine table", "'x' is not a number"),
        ("predict NODES --feature age --at=nan --engine table", "finite"),
        ("predict NODES --feature age --seed -1", "seed"),
        ("predict NODES --feature age --jobs 0", "jobs"),
        ("predict NODES --featur age", "--feature"),
        ("simulate NODES --feature age", "--edges"),
        ("forecast NODES --feature age", "--time"),
        ("attack NODES --attack __import__('os')", "Unknown attack"),
        ("attack NODES --attack above(1,2)", "above takes"),
        ("theory positiv", "Did you mean 'positive'"),
        ("theory positive --set alpha=1", "1 < alpha"),
        ("theory positive --set beta=2", "Choose from 'alpha'"),
        ("theory rgg --set N=100 --set r=0.1 --at=0.2", "r0"),
        ("dynamics sir -o x.csv", "Did you mean 'sis'"),
        ("dynamics sis --set tau3=1 -o x.csv", "Unknown parameter 'tau3'"),
    ],
)
def test_bad_input_exits_2_with_one_plain_message(featperc, social, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    done = featperc(*(social.nodes if word == "NODES" else word for word in words.split()), code=2)
    assert message in done.err
    assert (done.out, done.err.count("Error"), list(tmp_path.iterdir())) == ("", 1, [])


def test_no_output_replaces_an_input(featperc, social, tmp_path):
    path = shutil.copy(social.nodes, tmp_path / "curve.csv")
    (tmp_path / "link.json").symlink_to(path)
    for words in (["predict", path, "--out", tmp_path], ["fit", path, "-o", tmp_path / "link.json"]):
        assert "is an input" in featperc(*words, "--feature", "age", code=2).err
    assert "is an input" in featperc("dynamics", "sis", "--edges", path, "-o", path, code=2).err
    assert path.read_bytes() == social.nodes.read_bytes()


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        ("--help", "numpy rich"),
        ("predict NODES --feature age --json", "numba matplotlib sympy pysr"),
        ("predict NODES --feature age --edges EDGES --shuffles 0 --json", "numba matplotlib sympy pysr"),
        ("predict NODES --feature age --edges EDGES --json", "matplotlib sympy pysr"),
        ("simulate NODES --feature age --edges EDGES --json", "scipy pandas numba"),
        ("inspect NODES --edges EDGES --json", "infer.fitting pandas numba"),
        ("theory positive --set alpha=2 --at 1 --json", "pyarrow pandas"),
    ],
)
def test_commands_import_only_what_they_need(social, words, unwanted):
    script = (
        "import sys, atexit, infer.cli; atexit.register(lambda: print('loaded', "
        f"sorted(set({unwanted.split()}) & set(sys.modules)))); infer.cli.main()"
    )
    words = [{"NODES": social.nodes, "EDGES": social.edges}.get(word, word) for word in words.split()]
    done = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True, check=True)
    assert done.stdout.endswith("loaded []\n")
