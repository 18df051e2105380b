"""What a release offered is still offered: names, parameters, flags, JSON keys, and the curves of saved models.

`python tests/test_promises.py VERSION` records the installed code in tests/released/. Old records never change.
`python tests/test_promises.py` records saved models that hold what is new in the present format.
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import sys
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import infer
from infer.cli import main
from infer.cli.app import app
from infer.write.model_file import VERSION
from percolation.process import SIDES

pytestmark = pytest.mark.usefixtures("few_resamples")
RELEASED = Path(__file__).resolve().parent / "released"
RECORDS = sorted(RELEASED.glob("offered-*.json"))
FORMATS = sorted(RELEASED.glob("format-*.json"))
PACKAGES = ["infer", "dynamics", "percolation", "percolation.attacks"]
QUICK = "--engine parametric"
CALLS = {
    "predict": f"predict nodes.csv --feature size --target 0.4 {QUICK}",
    "predict with edges": f"predict nodes.csv --feature size --edges edges.csv --target 0.4 {QUICK}",
    "predict with a sample": "predict nodes.csv --feature size --edge-sample sample.csv --engine table",
    "fit": f"fit nodes.csv --feature size -o model.json {QUICK}",
    "simulate": "simulate nodes.csv --feature wear --edges edges.csv --target 0.4",
    "compare": "compare nodes.csv --edges edges.csv",
    "forecast": f"forecast series.csv --edges edges.csv --horizon 1 --threshold 14 --target 0.4 {QUICK}",
    "attack": "attack nodes.csv --feature size --edges edges.csv --attack soft_above(14,1) --model empirical",
    "surface": "surface nodes.csv --feature size --feature wear --edges edges.csv --at=12,16 --at=1 --model empirical",
    "categories": "categories nodes.csv --feature owner --edges edges.csv",
    "protect": "protect nodes.csv --feature size --edges edges.csv --at=14 --budget 5",
    "protect without edges": "protect nodes.csv --feature size --at=14 --budget 5",
    "dismantle": "dismantle nodes.csv --feature size --edges edges.csv --effort 0.01",
    "edges removed": "predict nodes.csv --edges links.csv --edge-feature flow --target 0.4 --engine table",
    "directed": "compare nodes.csv --feature size --edges links.csv --directed out",
    "layers": "simulate nodes.csv --feature size --edges links.csv --layer mode",
    "inspect": "inspect nodes.csv --edges edges.csv",
    "theory": "theory poisson --set c=3 --set alpha=2 --at=3 --critical c",
    "theory of an attack": "theory poisson --set c=3 --set alpha=2 --attack above(3)",
}


def members(cls):
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    return sorted(name for name in {*dir(cls), *fields} - set(dir(Exception)) if not name.startswith("_"))


def signature(function):
    """The parameters that may be given in order, those that may be named, and those that must be given."""
    found = [p for p in inspect.signature(function).parameters.values() if p.name != "self" and p.name[0] != "_"]
    return {
        "in order": [p.name for p in found if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)],
        "by name": [p.name for p in found if p.kind in (p.KEYWORD_ONLY, p.POSITIONAL_OR_KEYWORD)],
        "required": [p.name for p in found if p.default is p.empty and p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)],
    }


def is_function(thing):
    return inspect.isfunction(thing) or inspect.ismethod(thing)


def python_names():
    things = {}
    for package in map(importlib.import_module, PACKAGES):
        for export in package.__all__:
            name, thing = f"{package.__name__}.{export}", getattr(package, export)
            things[name] = thing
            if inspect.isclass(thing):
                things |= {f"{name}.{member}": getattr(thing, member, None) for member in members(thing)}
    return {name: signature(thing) if is_function(thing) else None for name, thing in things.items()}


def flags():
    return {
        name: sorted(word for p in command.params for word in [*p.opts, *p.secondary_opts] if word.startswith("-"))
        for name, command in app.commands.items()
    }


def write_inputs(folder):
    rng, graph = np.random.default_rng(3), nx.barabasi_albert_graph(300, 2, seed=3)
    degree = np.array([k for _, k in graph.degree])
    nodes = pd.DataFrame({"id": list(graph), "degree": degree, "size": rng.normal(10 + 3 * np.log(degree), 1.5)})
    nodes["wear"] = np.where(rng.random(300) < 0.05, np.nan, rng.exponential(1, 300))
    nodes["owner"] = rng.choice(["city", "state"], 300)
    nodes.to_csv(folder / "nodes.csv", index=False)
    edges = nx.to_pandas_edgelist(graph)
    edges.to_csv(folder / "edges.csv", index=False)
    edges[::4].to_csv(folder / "sample.csv", index=False)
    series = [nodes[["id"]].assign(time=time, size=nodes["size"] + rng.normal(time / 3, 0.2, 300)) for time in range(6)]
    pd.concat(series).to_csv(folder / "series.csv", index=False)
    links = pd.DataFrame(rng.integers(300, size=(1500, 2)), columns=["source", "target"])
    links = links.assign(flow=rng.random(1500), mode=rng.choice(["rail", "bus"], 1500))
    links.to_csv(folder / "links.csv", index=False)


def keys_in(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in keys_in(item, path)}
    if not isinstance(value, dict) or path.endswith("/blend"):  # the keys of a blend are data
        return {path}
    return {path}.union(*(keys_in(item, f"{path}/{key}") for key, item in value.items()))


def json_keys(call, folder):
    write_inputs(folder)
    printed = io.StringIO()
    with contextlib.chdir(folder), contextlib.redirect_stdout(printed), contextlib.suppress(SystemExit):
        main([*call.split(), "--json"])
    return sorted(keys_in(json.loads(printed.getvalue())))


@pytest.fixture(params=RECORDS, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def test_names_and_parameters(released):
    now = python_names()
    assert sorted(set(released["python"]) - set(now)) == []
    for name, then in released["python"].items():
        if then is not None:
            assert now[name]["in order"][: len(then["in order"])] == then["in order"], name
            assert set(now[name]["by name"]) >= set(then["by name"]), name
            assert set(now[name]["required"]) <= set(then["required"]), name


def test_flags(released):
    now = flags()
    for command, then in released["flags"].items():
        assert sorted(set(then) - set(now[command])) == [], command


@pytest.mark.parametrize("name", CALLS)
def test_json_keys(name, tmp_path, few_shuffles):
    promised = {key for path in RECORDS for key in json.loads(path.read_text())["json"].get(name, [])}
    assert promised and sorted(promised - set(json_keys(CALLS[name], tmp_path))) == []


@pytest.fixture(params=RECORDS + FORMATS, ids=lambda path: path.stem)
def saved(request):
    return json.loads(request.param.read_text())


def test_saved_models_give_the_curves_that_they_gave(saved):
    for name, curves in saved["models"].items():
        model = infer.load(RELEASED / name)
        for side, then in curves.items():
            now = model.predict(at=then["threshold"], remove=side, model="gaussian").curve.S
            assert list(now) == pytest.approx(then["S"], abs=1e-6), (name, side)


def saved_answers(model, side):
    """The estimate and its intervals, at a level and a target that the file cannot have been written for."""
    result = model.predict(at=[0.5, 1, 2, 12, 14, 16], remove=side, level=0.8, target=0.4, model="empirical")
    found = result.estimate
    numbers = {name: found.curve[name].tolist() for name in ("S", "S_low", "S_high")}
    for name in ("robustness", "critical_fraction"):
        numbers[name] = [getattr(found, name + end) for end in ("", "_low", "_high")]
    if result.chance is not None:
        numbers["chance"] = result.chance.cells | {"by degree": result.chance.degree.robustness}
    return numbers | {"target": [found.target.threshold, found.target.fraction]}


def test_saved_models_give_the_estimates_that_they_gave(saved, tmp_path):
    for name, sides in saved.get("estimates", {}).items():
        infer.load(RELEASED / name).save(tmp_path / name)
        for model in map(infer.load, (RELEASED / name, tmp_path / name)):
            for side, then in sides.items():
                for key, numbers in saved_answers(model, side).items():
                    assert numbers == pytest.approx(then[key], abs=1e-9), (name, side, key)


def test_the_present_format_has_a_record():
    assert RELEASED / f"format-{VERSION}.json" in FORMATS


def record(version):
    # The files have relative names, so that no notice in a saved model holds a path.
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        folder = Path()
        offered = {"python": python_names(), "flags": flags(), "models": {}}
        offered["json"] = {name: json_keys(call, folder) for name, call in CALLS.items()}
        for feature, scale in (("size", "raw"), ("size", "log"), ("wear", "rank")):
            model, name = infer.fit(folder / "nodes.csv", feature=feature, scale=scale), f"model-{version}-{scale}.json"
            model.save(RELEASED / name)
            at = pd.read_csv(folder / "nodes.csv")[feature].quantile([0.1, 0.3, 0.5, 0.7, 0.9, 0.97]).round(2)
            curves = {side: model.predict(at=at, remove=side).curve[["threshold", "S"]] for side in ("above", "below")}
            offered["models"][name] = {side: curve.to_dict("list") for side, curve in curves.items()}
        offered["estimates"] = {}
        for feature, option, file in (("wear", "edges", "edges.csv"), ("size", "edge_sample", "sample.csv")):
            name = f"model-{version}-{option}.json"
            model = infer.fit(folder / "nodes.csv", feature=feature, engine="parametric", **{option: folder / file})
            model.save(RELEASED / name)
            offered["estimates"][name] = {side: saved_answers(model, side) for side in ("above", "below")}
    write_record(f"offered-{version}.json", offered)


def record_format():
    fits = {
        "unit": {"feature": "weight"},
        "supply": {"feature": "weight", "sources": "degree>15", "demand": "size"},
    }
    saved = {"models": {}, "estimates": {}}
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        write_inputs(Path())
        nodes = pd.read_csv("nodes.csv")
        nodes.assign(weight=nodes["size"].map("{:.2f} kg".format)).to_csv("nodes.csv", index=False)
        for case, options in fits.items():
            model, name = infer.fit("nodes.csv", engine="parametric", **options), f"model-format-{VERSION}-{case}.json"
            model.save(RELEASED / name)
            if case != "supply":  # which formulas cannot serve
                curves = {
                    side: model.predict(at=[0.4, 0.6, 1, 13, 14], remove=side, model="gaussian") for side in SIDES
                }
                saved["models"][name] = {side: curves[side].curve[["threshold", "S"]].to_dict("list") for side in SIDES}
            saved["estimates"][name] = {side: saved_answers(model, side) for side in SIDES}
    write_record(f"format-{VERSION}.json", saved)


def write_record(name, parts):
    lines = [
        f" {json.dumps(part)}: {{\n" + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in rows.items()) + "}"
        for part, rows in parts.items()
    ]
    (RELEASED / name).write_text("{\n" + ",\n".join(lines) + "}\n")


if __name__ == "__main__":
    record(sys.argv[1]) if sys.argv[1:] else record_format()
