"""The command and the library among other tools' settings."""

import os
import re
import subprocess
import sys

import pandas as pd
import pytest

import dynamics
import infer
import percolation

COMMAND = [sys.executable, "-c", "import infer.cli; infer.cli.main()"]


def run(words, folder, **environment):
    return subprocess.run(words, cwd=folder, env=os.environ | environment, capture_output=True, check=False)


def test_a_notebooks_backend_a_tex_style_and_a_windows_stream_break_nothing(example, tmp_path):
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\n")
    words = ["simulate", example / "nodes.csv", "--edges", example / "edges.csv", "--feature", "age", "--out", "out"]
    done = run([*COMMAND, *words], tmp_path, MPLBACKEND="inline", PYTHONIOENCODING="cp1252")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "out" / "figure.png").read_bytes().startswith(b"\x89PNG")
    # Only a process of its own shows which libraries a report lists.
    listed = re.search(r"Seed 0\. (.*)\.</p>", (tmp_path / "out" / "report.html").read_text(encoding="utf-8"))[1]
    assert [entry.split()[0] for entry in listed.split(", ")] == ["featperc", "Python", "numpy", "scipy", "pyarrow"]


def test_greek_is_spelled_out_where_a_stream_lacks_it(tmp_path):
    script = "import infer; print(infer.fit([2, 3] * 99, range(198), engine='table'))"
    printed = run([sys.executable, "-c", script], tmp_path, PYTHONIOENCODING="cp1252").stdout
    assert b"mu(k)" in printed and b"sigma(k)" in printed and b"\\u03" not in printed


def test_the_numbers_are_kept_if_the_figure_fails(featperc, social, tmp_path, monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        featperc("simulate", social.nodes, "--edges", social.edges, "--feature", "age", "--out", tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["curve.csv", "result.json"]


def test_a_users_own_percolation_module_is_named(tmp_path):
    (tmp_path / "percolation.py").touch()
    assert b"percolation.py hides featperc's package" in run([sys.executable, "-c", "import infer"], tmp_path).stderr


def test_one_version_everywhere(featperc):
    assert infer.__version__ == dynamics.__version__ == percolation.__version__
    assert featperc("--version").out == f"featperc {infer.__version__}\n"


def test_the_example_is_consistent_and_replaces_nothing(featperc, tmp_path):
    featperc("example", tmp_path)
    nodes, edges = pd.read_csv(tmp_path / "nodes.csv"), pd.read_csv(tmp_path / "edges.csv")
    assert pd.concat([edges.source, edges.target]).value_counts()[nodes.id].tolist() == nodes.degree.tolist()
    featperc("example", tmp_path)
    (tmp_path / "nodes.csv").write_text("mine")
    assert "would be replaced" in featperc("example", tmp_path, code=2).err
    assert (tmp_path / "nodes.csv").read_text() == "mine"
