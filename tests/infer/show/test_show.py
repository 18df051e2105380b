import io
import sys
import time

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import infer
from infer.show.progress import display
from infer.show.render import as_text
from infer.show.words import chance, in_units
from infer.write.files import csv_bytes

NAME = r"$cost_{ [b]<i>&$"


@pytest.fixture(scope="module")
def results(social):
    table = social.table.assign(age=np.exp(social.table.age / 4)).rename(columns={"age": NAME})
    model = infer.fit(table, feature=NAME, edges=social.edges)
    snapshots = pd.concat(table.assign(time=f"2024-01-{day:02}") for day in range(1, 7))
    return {
        "model": model,
        "prediction": model.predict(target=0.5),
        "simulation": infer.simulate(table, feature=NAME, edges=social.edges),
        "comparison": infer.compare(table, features=[NAME]),
        "surface": infer.surface(table, features=[NAME, "luck"], model="empirical"),
        "categories": infer.categories(
            social.table.assign(club=social.table.club.replace("red", NAME)), feature="club"
        ),
        "forecast": infer.forecast(snapshots, feature=NAME, model="empirical", threshold=1e5, target=0.5),
    }


@pytest.mark.parametrize(
    ("result", "method"),
    [
        *(("model", f"plot_{name}") for name in ("histogram", "ridges", "fit", "pareto", "check")),
        *((name, "plot") for name in ("prediction", "simulation", "comparison", "surface", "categories", "forecast")),
        ("forecast", "plot_map"),
    ],
)
def test_each_plot_draws_on_the_given_axes_and_leaves_matplotlib_alone(results, result, method):
    before, ax = dict(mpl.rcParams.items()), Figure().add_subplot()
    assert getattr(results[result], method)(ax=ax) is ax
    assert ax.has_data()
    for kind in ("png", "svg", "pdf"):
        ax.figure.savefig(io.BytesIO(), format=kind)  # the name is not valid mathematics, so this fails unless escaped
    labels = [ax.get_xlabel(), ax.get_ylabel(), *(tick.get_text() for tick in ax.get_yticklabels())]
    assert method == "plot_pareto" or any("cost" in text for text in labels)
    assert dict(mpl.rcParams.items()) == before


def test_axes_are_logarithmic_only_where_the_data_asks(results, social):
    assert results["simulation"].plot(Figure().add_subplot()).get_xscale() == "log"
    assert infer.simulate(social.graph, feature="age").plot(Figure().add_subplot()).get_xscale() == "linear"


def test_a_users_text_stays_text(results):
    for result in results.values():
        assert NAME in " ".join(repr(result).split())
        page = result._repr_html_()
        assert "<i>" not in page
        assert "&lt;i&gt;" in page
    assert r"\mu(k) = " in results["model"]._repr_html_()
    assert "\x1b" not in repr(infer.inspect({"degree": [1], "a\x1b[2Jb": [2]}))
    assert (
        csv_bytes({"name": ["=1+1", "-7", "@x"], "n": np.array([-1.5, 2, 3])})
        == b"name,n\n'=1+1,-1.5\n-7,2.0\n'@x,3.0\n"
    )


@pytest.mark.parametrize("name", ["prediction", "simulation", "comparison", "surface", "categories", "forecast"])
def test_an_answer_fits_one_screen(results, name):
    lines = as_text(results[name].presentation().summary, more="--verbose").splitlines()
    assert len(lines) <= 24 and max(map(len, lines)) <= 110


def test_no_table_has_two_columns_of_one_name(results):
    for result in results.values():
        summary = result.presentation().summary
        for block in [*summary.blocks, *(summary.brief.blocks if summary.brief else ())]:
            assert len(set(block.header)) == len(block.header)


def test_progress_shows_for_slow_work_only(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr("infer.show.progress._DELAY_SECONDS", 60)
    with display("Quick", 2) as advance:
        advance()
    assert sys.stderr.getvalue() == ""
    monkeypatch.setattr("infer.show.progress._DELAY_SECONDS", 0)
    with display("[bold]Slow", 2) as advance:
        advance()
        for _ in range(600):
            if "50%" not in sys.stderr.getvalue():
                time.sleep(0.05)
    assert "[bold]Slow" in sys.stderr.getvalue()
    assert "50%" in sys.stderr.getvalue()


PLOTS = [
    *((name, "plot") for name in ("prediction", "simulation", "comparison", "categories", "forecast")),
    ("model", "plot_fit"),
]


@pytest.mark.parametrize(("result", "method"), PLOTS)
def test_plots_pass_on_keywords_and_keep_the_legend_off_the_data(results, result, method):
    ax = getattr(results[result], method)(Figure(layout="constrained").add_subplot(), color="purple", lw=7)
    assert any(line.get_color() == "purple" and line.get_linewidth() == 7 for line in ax.lines)
    ax.figure.draw_without_rendering()
    assert ax.get_legend().get_window_extent().y0 >= ax.get_window_extent().y1


def test_close_values_and_years_are_written_whole():
    ring = [(i, (i + 1) % 40) for i in range(40)]
    close = infer.simulate({"id": range(40), "depth": 48.2 + np.arange(40) / 1e5}, edges=ring)
    assert "48.20039" in repr(close)
    ax = close.plot(Figure().add_subplot())
    ax.figure.draw_without_rendering()
    assert ax.xaxis.get_offset_text().get_text() == ""
    assert "1957" in repr(infer.simulate({"id": range(40), "built": 1918 + np.arange(40)}, edges=ring))


@pytest.mark.filterwarnings("error:Glyph")
def test_a_label_beyond_latin_finds_an_installed_font(social, chinese_font):
    model = infer.fit(social.table.rename(columns={"age": "年龄"}), feature="年龄", engine="table")
    for plot in (model.predict(at=[40, 50]).plot, model.plot_fit):  # the second label also holds mathematics
        ax = plot(Figure().add_subplot())
        (text,) = (label for label in (ax.xaxis.label, ax.yaxis.label) if "年龄" in label.get_text())
        ax.figure.savefig(io.BytesIO(), format="png")
        assert len(text.get_fontfamily()) == 2


def test_rounding_noise_adds_no_digits():
    assert in_units(None, [0.3, 0.1 + 0.2, 23.2])(23.2) == "23.2"


def test_a_chance_from_draws_is_never_worded_as_certain():
    worded = [chance(hits / 200) for hits in range(201)]
    assert worded[:3] == ["under 1%", "under 1%", "1%"] and worded[-3:] == ["99%", "over 99%", "over 99%"]
