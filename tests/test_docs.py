"""The examples in the README and the manual run as written, and the pages link only to what exists."""

import json
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import dynamics
import infer
import percolation
from infer.cli.app import app
from infer.regression.select import choose

ROOT = Path(__file__).resolve().parents[1]
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
TEXTS = {name: page.read_text(encoding="utf-8") for name, page in PAGES.items()}
MANUAL = "\n".join(TEXTS.values())


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", TEXTS[page], re.MULTILINE | re.DOTALL)


def commands(page):
    lines = [shlex.split(line, comments=True) for block in blocks(page, "sh") for line in block.splitlines()]
    return [words[1:] for words in lines if words[:1] == ["featperc"]]


@pytest.fixture
def own_files(example, tmp_path, monkeypatch):
    """Every example runs among the files of `featperc example`."""
    monkeypatch.chdir(shutil.copytree(example, tmp_path / "grid"))
    yield
    plt.close("all")


def run_python(page):
    names = {}
    for block in blocks(page, "python"):
        exec(compile(block, page, "exec"), names)
    return names


def shown_output(page, words):
    """The block of text that directly follows the block which ends with this command."""
    found = re.search(rf"{re.escape(shlex.join(words))}\n```\n\n```text\n(.*?)```", TEXTS[page], re.DOTALL)
    return found and found[1]


def assert_reads_alike(shown, printed):
    """The same opening words. The numbers may differ a little, as other versions of the libraries draw other graphs."""
    number = r"\d+(?:[.,]\d+)*"
    words, actual = (re.sub(number, "0", text).split() for text in (shown, printed))
    assert words == actual[: len(words)]
    numbers, actual = ([float(n.replace(",", "")) for n in re.findall(number, text)] for text in (shown, printed))
    assert numbers == pytest.approx(actual[: len(numbers)], rel=0.15, abs=0.03)


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_commands(page, own_files, featperc):
    elsewhere = [words for other in PAGES if other != page for words in commands(other)]
    for words in commands(page):
        if page == "command-line.md" and words in elsewhere:  # it runs on that page
            continue
        printed = featperc(*words).out
        written = [Path(words[i + 1]) for i, word in enumerate(words) if word in ("-o", "--out")]
        assert (printed or written or words[0] == "example") and all(path.exists() for path in written), words
        if shown := shown_output(page, words):
            assert_reads_alike(shown, printed)


def test_the_help_pages_examples_are_those_of_the_manual():
    examples = [shlex.split(command.example)[1:] for command in app.commands.values()]
    assert sorted(examples) == sorted(commands("command-line.md"))


def test_other_commands_name_what_exists():
    """Installs and benchmarks take too long to run here, so their extras, targets, scripts and flags are looked up."""
    manual = MANUAL + (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    assert set(re.findall(r"pip install '\S*\[(\w+)\]'", manual)) <= set(extras)
    assert set(re.findall(r"`make (\w+)`", manual)) <= set(re.findall(r"(?m)^(\w+):", (ROOT / "Makefile").read_text()))
    scripts = re.findall(r"python ((?:benchmarks|tests)/\w+\.py)([^`\n]*)", manual)
    assert len(scripts) > 10
    for script, arguments in scripts:
        source = (ROOT / script).read_text(encoding="utf-8").replace("add_data_flag(", '"--data"')
        assert [flag for flag in re.findall(r"--[\w-]+", arguments) if f'"{flag}"' not in source] == [], script


def test_the_theorists_law_agrees_with_its_simulation(own_files):
    names = run_python("theorists.md")
    simulated = percolation.simulate_curve(names["network"], names["value"], at=[2.5, 3]).S
    assert names["law"].joint.curve([2.5, 3]) == pytest.approx(simulated, abs=0.015)


def test_the_biologists_food_web(own_files):
    states = run_python("biologists.md")["web"].node_states(at=30).set_index("id").state.to_dict()
    assert states == {"algae": "connected", "krill": "removed", "herring": "cut_off", "seal": "cut_off"}


def test_python_in_the_readme(own_files, theory):
    curve, nodes = run_python("README.md")["result"].curve[::20], pd.read_csv("nodes.csv")
    expected = [theory(nodes.degree, nodes.load <= threshold) for threshold in curve.threshold]
    assert np.abs(curve.S - expected).mean() < 0.01


def test_python_on_forecasting(own_files):
    outlook, weeks = run_python("forecasting.md")["outlook"], pd.date_range("2024-01-01", periods=16, freq="7D")
    assert list(outlook.table.time) == list(weeks.strftime("%Y-%m-%d"))
    assert outlook.least_robust_time > outlook.most_robust_time  # the load rises


CHECKED_BY_NAME = {"README.md", "python.md", "forecasting.md", "architecture.md", "theorists.md", "biologists.md"}


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python") and page not in CHECKED_BY_NAME])
def test_python_on_other_pages(page, own_files):
    assert "infer" in run_python(page)


def test_python_in_the_reference(own_files):
    names = run_python("python.md")
    assert names["result"].simulated.target.nodes == pytest.approx(names["result"].estimate.target.nodes, abs=3)
    assert Path("figure.pdf").read_bytes().startswith(b"%PDF")


def test_the_example_engine_recovers_a_planted_formula(own_files):
    degree = np.arange(1, 30).repeat(200)
    values = np.random.default_rng(0).normal(1 + 2 * np.sqrt(degree), 0.1)
    points = infer.fit(degree, values, engine="table", scale="raw")._problem.fit.points("mu")
    formula = choose(list(run_python("architecture.md")["propose"](points, 0)), points, points.k)
    assert formula([4, 9]) == pytest.approx([5, 7], abs=0.02)


@pytest.mark.parametrize("removes", ["nodes", "edges"])
def test_a_measure_is_added_as_the_architecture_says(removes, own_files):
    """On a copy of the package, which a command that runs in this folder finds first."""
    module, line = blocks("architecture.md", "py")
    measures = shutil.copytree(ROOT / "percolation", Path("percolation")) / "measures"
    (measures / "linked.py").write_text(module)
    table = measures / "__init__.py"
    table.write_text(re.sub(r"(?m)^MeasureName: .*\n", line, table.read_text(encoding="utf-8")), encoding="utf-8")

    nodes, edges = pd.read_csv("nodes.csv", index_col="id"), pd.read_csv("edges.csv")
    if removes == "nodes":
        flag, value = "--feature=age", np.maximum(edges.source.map(nodes.age), edges.target.map(nodes.age))
    else:
        flag, value = "--edge-feature=capacity", edges.capacity
    words = ["simulate", "nodes.csv", "--edges=edges.csv", flag, "--measure=linked", "--json", "--out=out"]
    command = [sys.executable, "-c", "from infer.cli import main; main()", *words]
    found = json.loads(subprocess.run(command, capture_output=True, check=True, text=True).stdout)
    expected = [len(nx.from_pandas_edgelist(edges[value <= at])) / len(nodes) for at in found["curve"]["threshold"]]
    assert found["curve"]["S"] == pytest.approx(expected)
    assert found["measure"] == "linked" and found["collapse_level"] == pytest.approx((nodes.degree > 0).mean() / 10)


@pytest.mark.parametrize("page", PAGES)
def test_links(page):
    for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", TEXTS[page]):
        target = PAGES[page].parent / path if path else PAGES[page]
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings], (path, anchor)


def test_no_page_points_to_what_users_lack():
    assert re.findall(r"\.\./shared|\bissue \d+", MANUAL) == []


def test_every_public_name_and_command_is_in_the_manual():
    names = [*infer.__all__, *dynamics.__all__, *percolation.__all__, *app.commands]
    assert [name for name in names if not re.search(rf"`(percolation\.)?{name}\b", MANUAL)] == []
