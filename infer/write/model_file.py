"""The model file: versioned JSON that holds numbers and formula text, and so can run no code.

docs/model-file.md describes it. A change to what is written needs a new version, and a migration from the last.
"""

import json
from dataclasses import asdict, replace
from typing import Any, get_args

import numpy as np

from infer.data import limits
from infer.data.features import Feature
from infer.data.pairs import Pairs
from infer.data.records import plain
from infer.options import OPTIONS
from infer.read.options import Reading
from infer.read.source.opening import Source
from infer.read.source.text import as_utf8, decoded
from infer.structure.estimators import Estimator, FromPairs
from infer.structure.problem import ByCell, Problem, Stored
from infer.structure.theory import Theory
from infer.write.saved_estimate import estimate_content, saved_estimator
from infer.write.saved_formulas import checked_numbers, fit_content, saved_fit
from infer.write.saved_notices import quoted_in, saved_notices
from percolation.errors import ConvergenceError, InputError, require_between, require_choice, require_whole
from percolation.joints.cells import Cells, EdgeCells, LinkCells, NodeCells
from percolation.joints.mixing import Links
from percolation.measures import MEASURES
from percolation.process import COMPONENTS, MISSING, Process, Removes
from percolation.support.arrays import floats

FORMAT = "featperc-model"
VERSION = 6
_MOST_CLASSES = 1000
_LEAST_COUNT = 1e-300
_MOST_BYTES = 2**26
# The arrays that the file holds for each kind of cell.
_CELL_FIELDS: dict[type[Cells], tuple[str, ...]] = {
    NodeCells: ("degrees", "by_kind"),
    LinkCells: ("degrees", "by_kind", "node_share"),
    EdgeCells: ("degrees", "node_degrees", "node_share", "degree_class", "class_pairs"),
}
# Those that any kind has, or else null.
_ROLES = ("sources", "demand")


def model_text(estimator: Estimator, shuffles: int | None = None) -> str:
    problem = estimator.problem
    assert problem.fit is not None
    content = {
        "format": FORMAT,
        "version": VERSION,
        "feature": problem.feature._asdict(),
        "missing": problem.missing,
        "seed": problem.seed,
        "default_model": problem.default_model,
        "read": problem.read,
        "notices": saved_notices(problem.notices, problem),
        "fit_notices": problem.fit_notices,
        **fit_content(problem.fit),
        "process": None if problem.is_ordinary else _process_content(problem),
        "links": None if problem.links is None else asdict(problem.links),
        "estimate": estimate_content(estimator, shuffles),
        "pairs": asdict(problem.pairs),
    }
    lines = (f"{json.dumps(key)}: {json.dumps(plain(value), allow_nan=False)}" for key, value in content.items())
    return "{" + ",\n ".join(lines) + "}\n"


def _process_content(problem: Problem) -> dict[str, Any]:
    content = {
        **asdict(problem.process),
        "measure": problem.measure,
        "has_demand": problem.has_demand,
        "nodes": problem.size,
        "parts": problem.parts,
        "collapse_level": problem.collapse_level,
        "formula_degree": problem.degree_name,
    }
    if not problem.has_theory:
        return content
    cells, counts, degrees, pairs = problem.by_cell
    assert pairs is not None
    return content | {
        "cells": {name: getattr(cells, name) for name in (*_CELL_FIELDS[type(cells)], *_ROLES)},
        "cell_counts": counts,
        "cell_formula_degrees": degrees,
        "cell_pairs": asdict(pairs),
    }


def is_model_file(source: Source) -> bool:
    def letters(size: int) -> bytes:
        return source.head(size).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")

    return letters(100)[:1] == b"{" and f'"{FORMAT}"'.encode() in letters(_MOST_BYTES)


def read_model(source: Source) -> Estimator:
    source = as_utf8(source, Reading({}))[0]
    text = decoded(source.path.read_bytes(), source.name)
    try:
        content = json.loads(text)
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise InputError(f"it does not say that its format is {FORMAT!r}")
        require_whole("its version", content["version"], 1)
        if content["version"] <= VERSION:
            with np.errstate(all="ignore"):
                return _opened(_migrated(content), source.name)
    except (
        ValueError,
        TypeError,
        AttributeError,
        LookupError,
        OverflowError,
        RecursionError,
        AssertionError,
        ConvergenceError,
    ) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:200].rstrip(".")
        raise InputError(f"{source.name} is not a whole featperc model: {cause}.") from None
    raise InputError(
        f"{source.name} has format {content['version']}, and this featperc reads up to {VERSION}. Upgrade featperc."
    )


def _migrated(content: dict[str, Any]) -> dict[str, Any]:
    """The content as the present format has it."""
    if content["version"] < 2:
        content = content | {"estimate": None, "read": None}  # the estimate is then worked out from the pairs
    if content["version"] < 3:
        content = content | {"process": None}
    if content["version"] < 4 and content["estimate"] is not None:
        content = content | {"estimate": content["estimate"] | {"chance": None}}
    if content["version"] < 5 and (process := content["process"]) is not None:
        cells = process["cells"] | dict.fromkeys(_ROLES)
        content = content | {"process": process | {"measure": "largest", "has_demand": False, "cells": cells}}
    if content["version"] < 6:
        content = content | {"feature": content["feature"] | {"cell_unit": ""}}
    return content


def _opened(content: dict[str, Any], name: str) -> Estimator:
    require_choice("policy for missing values", content["missing"], MISSING)
    require_choice("model", content["default_model"], OPTIONS["model"].choices)
    require_whole("its seed", content["seed"], 0, 2**63)
    pairs, read, feature = _pairs(content["pairs"]), _read(content["read"]), content["feature"]
    size = pairs.nodes if read is None else read["nodes"]  # a survey's pairs add up to fewer
    problem = Problem(
        features=(Feature(str(feature["name"]), bool(feature["is_date"]), str(feature["cell_unit"])),),
        missing=content["missing"],
        seed=content["seed"],
        size=size,
        parts=size,
        summary=pairs,
        stored=Stored(content["default_model"], links=None if content["links"] is None else _links(content["links"])),
        fit=saved_fit(content, pairs, content["missing"]),
        notices=tuple(map(str, content["notices"])),
        fit_notices=tuple(map(str, content["fit_notices"])),
        read=read,
        files=({"file": name, "format": "saved model"},),
        titles=quoted_in(map(str, content["notices"])) if content["version"] >= 6 else (),
    )
    if read is not None:
        problem = problem.sampled_from(read.get("network_size"))
    if content["process"] is not None:
        problem = _with_process(problem, content["process"])
    elif content["estimate"] is None:
        return FromPairs(problem)
    return saved_estimator(problem, content["estimate"])


def _with_process(problem: Problem, saved: dict[str, Any]) -> Problem:
    require_choice("part to remove", saved["removes"], get_args(Removes))
    require_choice("component", saved["component"], COMPONENTS)
    require_choice("measure", saved["measure"], MEASURES)
    require_between("its collapse level", saved["collapse_level"], 0, 1, closed=True)
    for count in ("nodes", "parts"):
        require_whole(f"its count of {count}", saved[count], 1, 2**53)
    layers = None if saved["layers"] is None else tuple(map(str, saved["layers"]))
    problem = replace(
        problem,
        process=Process(removes=saved["removes"], component=saved["component"], layers=layers),
        measure=saved["measure"],
        has_demand=bool(saved["has_demand"]),
        size=saved["nodes"],
        parts=saved["parts"],
        degree_name=saved["formula_degree"] and str(saved["formula_degree"]),
    )
    by_cell = _by_cell(problem, saved) if problem.has_theory else None
    problem = replace(problem, stored=Stored(problem.default_model, saved["collapse_level"], by_cell=by_cell))
    # Solving once refuses cells that do not match each other now, and not at the first prediction.
    if by_cell is not None and (
        not by_cell.counts.shape == by_cell.degrees.shape == by_cell.cells.degrees.shape
        or not np.isfinite(Theory(problem, "empirical").joint.curve([np.inf])).all()
    ):
        raise InputError("its cells do not match each other")
    return problem


def _by_cell(problem: Problem, saved: dict[str, Any]) -> ByCell:
    process = problem.process
    kind = NodeCells if process.removes == "nodes" else EdgeCells if process.component == "connected" else LinkCells
    roles = ["sources"] * (problem.measure == "supply") + ["demand"] * problem.has_demand
    arrays: dict[str, Any] = {
        name: checked_numbers(saved["cells"][name], "cells", 0, 2**53) for name in (*_CELL_FIELDS[kind], *roles)
    }
    if kind is EdgeCells:
        arrays |= {
            name: checked_numbers(arrays[name], "classes", 0, _MOST_CLASSES).astype(int)
            for name in ("degree_class", "class_pairs")
        }
    else:
        arrays["component"] = process.component
    counts, degrees = (
        checked_numbers(saved[name], "cells", 0, 2**53) for name in ("cell_counts", "cell_formula_degrees")
    )
    cells = kind(members=np.empty(0, int), counts_pairs=problem.measure == "pairs", **arrays)
    return ByCell(cells, counts, degrees, _pairs(saved["cell_pairs"]))


def _read(saved: dict[str, Any] | None) -> dict[str, Any] | None:
    if saved is None:
        return None
    require_whole("its count of nodes", saved["nodes"], 1)
    require_whole("its network's size", saved.get("network_size", 1), 1, 2**53)
    return saved | {"description": str(saved["description"])}


def _pairs(saved: dict[str, Any]) -> Pairs:
    degree = checked_numbers(saved["degree"], "degrees", 0, limits.DEGREE)
    count, value = checked_numbers(saved["count"], "counts", _LEAST_COUNT, 2**53), floats(saved["value"])
    is_whole = (degree == degree.round()).all()
    if not degree.shape == count.shape == value.shape == (len(degree),) or np.isinf(value).any() or not is_whole:
        raise InputError("its pairs are not rows of a whole degree, a value and a count")
    if (count == count.round()).all():  # a survey's weights are not
        count = count.astype(np.int64)
    order = np.lexsort((value, degree))
    return Pairs(degree[order].astype(np.int64), value[order], count[order], bool(saved["is_summary"]))


def _links(saved: dict[str, Any]) -> Links:
    require_between("clustering", saved["clustering"], 0, 1, closed=True)
    require_between("triangles", saved["triangles"], 0, 1e30, closed=True)
    cuts = [np.unique(checked_numbers(saved[name], "cuts")) for name in ("degree_cuts", "feature_cuts")]
    links = Links(
        cuts[0], cuts[1], checked_numbers(saved["counts"], "links", 0, 2**53), saved["clustering"], saved["triangles"]
    )
    size = links.shape[0] * links.shape[1]
    if size > _MOST_CLASSES or links.counts.shape != (size, size) or (links.counts != links.counts.T).any():
        raise InputError("its links do not match their classes")
    return links
