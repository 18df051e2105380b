"""`featperc predict`: from data, from a saved model, or from data and a saved model's law."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from infer.cli.run import Run
from infer.options import QUESTIONS, checked, flag_of, unused
from infer.questions.fit import fit_problem
from infer.questions.inputs import checked_seed
from infer.questions.model import Model, load, model_of
from infer.questions.scenario import Scenario
from infer.read.source.opening import Source, open_source
from infer.structure.estimators import best_estimator
from infer.write.model_file import is_model_file, model_text, read_model
from percolation.errors import InputError, option

_FORMULAS = ("mu", "sigma", "h")


def predict_and_show(run: Run, nodes: str) -> None:
    from_model, beside = run.options.pop("from_model", None), run.options.pop("beside", None)
    asked = {name: value for name, value in run.options.items() if name in QUESTIONS["predict"]}
    fitting = {name: value for name, value in run.options.items() if name not in asked}
    seed, source, saved = checked_seed(checked(QUESTIONS["predict"], asked)["seed"] or 0), open_source(nodes), {}
    is_saved = is_model_file(source)
    if beside is not None and "correlation" in asked:
        raise InputError("--beside and --correlation cannot be combined: each sets a second answer beside the first.")
    if from_model is not None and is_saved:
        raise InputError(
            f"--from-model needs degrees or edges, but {nodes} is a model too. To compare them, use --beside."
        )
    run.protect_folder([nodes, from_model or "", beside or ""], *["model.json"] * (not is_saved and not from_model))
    other = None if beside is None else load(beside)

    subject: Model | Scenario
    ignored: list[str] = []
    if from_model is not None:
        subject, ignored = _with_law(load(from_model), source, fitting, seed)
    elif is_saved:
        estimator = read_model(source)
        subject, seed = _saved_model(model_of(estimator), nodes, fitting), estimator.problem.seed
    else:
        estimator = best_estimator(fit_problem(source, None, checked(QUESTIONS["fit"], fitting | {"seed": seed})))
        subject = model_of(estimator)
        if run.out:
            saved["model.json"] = model_text(estimator, asked.get("shuffles")).encode()
    result = subject.predict(**asked)
    if result.formulas is None and not saved:
        ignored += unused(fitting, "engine scale mu sigma h median", f"the {result.model} model shows no formulas")
    if other is not None and beside is not None:
        changed = " as changed" if result.law and result.law.own else ""
        rival: Model | Scenario
        if is_saved:
            # A changed model has only its law and its degrees, so the other is put on the same footing.
            rival, names = other.replace() if changed else other, (_name(nodes) + changed, _name(beside))
        else:
            rival = other.on(source, **_reading(fitting) | {"draw_all": True, "seed": seed})
            first = "the observed values" if from_model is None else f"the law of {_name(from_model)}{changed}"
            names = first, f"the law of {_name(beside)}"
        asked["shuffles"] = 0
        second = rival.predict(**asked)
        result = replace(result, contrast=result.beside(second, names=names))
        ignored += [f"For {beside}: {notice}" for notice in second.notices if notice not in result.notices]
    run.finish(replace(result, notices=(*result.notices, *ignored)), saved, seed=seed)


def _reading(fitting: dict[str, Any]) -> Any:
    return {name: value for name, value in fitting.items() if name in QUESTIONS["on"]}


def _name(model: str) -> str:
    """--out calls every model model.json, so its folder tells it apart."""
    path = Path(model)
    return str(Path(path.parent.name, path.name)) if path.stem == "model" else path.name


def _saved_model(model: Model, file: str, fitting: dict[str, Any]) -> Model | Scenario:
    """The model, or a scenario with some of its formulas replaced."""
    formulas = {name: text for name, text in fitting.items() if name in _FORMULAS}
    its_own = (("feature", model.feature), ("edge_feature", model.feature), *formulas.items())
    if extra := [name for name, value in fitting.items() if (name, value) not in its_own]:
        raise InputError(
            f"{file} is already fitted, to {model.feature!r}, so {flag_of(extra[0])} cannot apply. "
            "Give it with the data."
        )
    return model.replace(**formulas) if formulas else model


def _with_law(model: Model, source: Source, fitting: dict[str, Any], seed: int) -> tuple[Scenario, list[str]]:
    """The scenario, and notices of the options that it has no use for."""
    if fitting.get("missing", "draw") != "draw":
        raise InputError(
            f"--from-model draws the missing values, so it cannot take {option('missing', fitting['missing'])}."
        )
    scenario = model.on(source, **_reading(fitting), seed=seed)
    if formulas := {name: fitting[name] for name in ("mu", "sigma") if name in fitting}:
        scenario = scenario.replace(**formulas)
    return scenario, unused(
        fitting, "engine scale h median", "--from-model fits nothing, and the degrees are the data's"
    )
