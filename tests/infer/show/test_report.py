"""The report, in a real browser."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import infer
from infer.cli import main

PHONE = {"width": 360, "height": 740}


@pytest.fixture(scope="module")
def report(example, tmp_path_factory):
    out = tmp_path_factory.mktemp("report")
    words = ["predict", example / "nodes.csv", "--feature", "age", "--edges", example / "edges.csv", "--at=55,45,50"]
    with pytest.raises(SystemExit, match="0"):
        main([*map(str, words), "--engine", "parametric", "--out", str(out)])
    return out / "report.html"


@pytest.fixture(scope="module")
def browser(chromium):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def opened(browser, report):
    contexts, requests, errors, paths = [], [], [], set()

    def open_page(path=report, **options):
        contexts.append(browser.new_context(offline=True, **options))
        page = contexts[-1].new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", errors.append)
        page.goto(path.as_uri())
        paths.add(path.as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert errors == [] and {url for url in requests if not url.startswith("data:")} == paths


def test_moving_the_threshold_reads_off_the_real_graph(opened, example):
    nodes, graph = pd.read_csv(example / "nodes.csv"), nx.from_pandas_edgelist(pd.read_csv(example / "edges.csv"))
    page, places = opened(), []
    for position, threshold in enumerate([45, 50, 55]):
        page.locator("#slider").fill(str(position))
        S = max(map(len, nx.connected_components(graph.subgraph(nodes.id[nodes.age <= threshold])))) / len(nodes)
        gone = int((nodes.age > threshold).sum())
        expected = [str(threshold), f"{S:.3f}", f"{S:.3f} to {S:.3f}", f"{gone} ({gone / len(nodes):.1%})"]
        assert page.locator("dd").all_inner_texts() == expected
        places.append(page.locator("#dot").bounding_box())
    assert places[1]["x"] == pytest.approx((places[0]["x"] + places[2]["x"]) / 2, abs=1)
    assert places[0]["y"] > places[1]["y"] > places[2]["y"]
    page.mouse.click(places[0]["x"], places[0]["y"])
    assert page.locator("dd").first.inner_text() == "45"


def test_the_answer_leads_and_the_diagnostics_are_folded(opened):
    page = opened()
    tops = [
        page.locator(part).first.bounding_box()["y"] for part in (".answer", "#main img", "table", "math", "details")
    ]
    assert tops == sorted(tops)
    assert "real graph" in page.locator(".basis").inner_text()
    assert page.locator("img:visible").count() == 2
    page.get_by_text("Diagnostics of the fit").click()
    assert page.locator("img:visible").count() > 6


def unfold(page):
    for title in page.locator("summary").all():
        title.click()


def test_each_formula_stands_once_with_its_latex_and_python_a_click_away(opened, report):
    page, model = opened(), infer.load(report.with_name("model.json"))
    assert page.locator("math").count() == 3  # the median is μ here
    assert "k**" not in page.inner_text("body") and "\\mu" not in page.inner_text("body")
    unfold(page)
    for name, equation in zip(("mu", "sigma", "h"), page.locator(".equation:has(math)").all(), strict=True):
        (latex, python), names, k = equation.locator("pre").all_inner_texts(), {}, np.arange(1, 9)
        exec(python, names)
        assert latex.lstrip("\\").startswith(f"{name}(k) = ")
        assert names[name](k) == pytest.approx(getattr(model, name)(k), rel=0.01)


# How far a table passes the right edge of the window, or is scrolled within itself.
OVERFLOW = "each => Math.max(each.getBoundingClientRect().right - innerWidth, each.scrollWidth - each.clientWidth)"


@pytest.mark.parametrize("width", [768, 1280])
def test_no_table_is_clipped(opened, width):
    tables = opened(viewport={"width": width, "height": 900}).locator("table").all()
    assert len(tables) > 2 and max(table.evaluate(OVERFLOW) for table in tables) <= 1


def test_it_fits_a_phone(opened):
    page = opened(viewport=PHONE)
    unfold(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert page.locator("#slider").is_visible()


def test_it_reads_without_scripts_and_in_print(opened):
    without_scripts, printed = opened(java_script_enabled=False), opened()
    printed.emulate_media(media="print")
    for page in (without_scripts, printed):
        assert not page.locator("#slider").is_visible()
        assert all(page.locator(part).first.is_visible() for part in (".answer", "#main img", "table", "math"))
        assert page.locator("#map img").is_visible() and not page.locator("#map-slider").is_visible()


# The canvas's pixels of one colour.
COUNT_PIXELS = """([red, green, blue]) => {
  const canvas = document.getElementById("map-canvas");
  const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
  copy.drawImage(canvas, 0, 0);
  const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
  return data.filter((own, i) => i % 4 === 0 && own === red && data[i + 1] === green && data[i + 2] === blue).length;
}"""


def test_the_slider_moves_the_threshold_on_the_map(opened, featperc, example, tmp_path):
    nodes, graph = pd.read_csv(example / "nodes.csv"), nx.from_pandas_edgelist(pd.read_csv(example / "edges.csv"))
    words = [example / "nodes.csv", "--edges", example / "edges.csv", "--feature", "age", "--sources", "degree>=7"]
    featperc("simulate", *words, "--at=45,52,99", "--out", tmp_path)
    page, sources, blue, orange = opened(tmp_path / "report.html"), set(nodes.id[nodes.degree >= 7]), [], []
    for position, threshold in enumerate([45, 52, 99]):
        page.locator("#map-slider").fill(str(position))
        left = graph.subgraph(nodes.id[nodes.age <= threshold])
        supplied = sum(len(part) for part in nx.connected_components(left) if part & sources)
        counts = {"● supplied": supplied, "✕ removed": len(nodes) - len(left), "◆ cut off": len(left) - supplied}
        expected = [f"{name} ({count:,})" for name, count in (counts | {"△ sources": len(sources)}).items() if count]
        assert page.locator("#map-key li").all_inner_texts() == expected
        assert page.locator("#map-title").inner_text() == f"Nodes with age above {threshold} are removed"
        blue.append(page.evaluate(COUNT_PIXELS, [0x00, 0x72, 0xB2]))
        orange.append(page.evaluate(COUNT_PIXELS, [0xD5, 0x5E, 0x00]))
    assert blue[0] < blue[1] < blue[2] and orange[0] > orange[1] > orange[2] == 0
    assert not page.locator("#map img").is_visible()
