"""Learn every weight of the estimate, and score them: python benchmarks/calibrate.py --data DIR ... [--write]

Each network is scored with weights that were learned without it and its twins. The folders are those of
real_networks.py. With --write, the weights and the manual's tables are replaced by those of this run.
"""

import argparse
import json
import operator
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from learning import interval_score, learn_spatial_weights, learned_without, link_examples, term_worth
from real_networks import GENERATED, TWINS, Case, add_data_flag, generated_cases, networks_in, real_cases
from tables import markdown, write_into
from trials import (
    NODE_EVIDENCE,
    PLANTINGS,
    CurveTrial,
    Trial,
    assumptions_passed,
    blank_attacks,
    centrality_trials,
    gain_trials,
    link_measure_trials,
    link_trials,
    node_measure_trials,
    node_trials,
    write_generated,
)

from infer.structure.calibration import TERMS, WEIGHTS_FILE, Calibration, Weights, kind_of
from infer.structure.chance import verdict_on
from percolation.curves.bands import LEARNED_LEVEL
from percolation.curves.curves import Curve, Curves, Question
from percolation.support.arrays import Array
from percolation.support.parallel import one_blas_thread, run_tasks

DOCS = Path(__file__).resolve().parents[1] / "docs"
_OTHER_LEVELS = (0.5, 0.8, 0.95, 0.99)
_BY_KIND = ("pairs", "positions", "tenth", "half", "crawl")
_TOLERANCE = 0.005


def all_trials(cases: list[Case], networks: list[Path], scratch: Path) -> tuple[list[Trial], tuple[float, ...]]:
    """With the weights of the spatial traits. Each network's own graphs are built with weights learned without it."""
    examples = link_examples(cases)

    @cache
    def spatial_without(family: str | None) -> tuple[float, ...]:
        return learn_spatial_weights([example for other, example in examples if other != family])

    write_generated(scratch)
    jobs = []
    for is_placebo in (False, True):
        jobs += [partial(node_trials, case, spatial_without(case.family), is_placebo) for case in cases]
        jobs += [partial(link_trials, folder, is_placebo) for folder in [*networks, *networks_in([scratch])]]
        measured = [case for case in cases if not (is_placebo and case.kind == GENERATED)]
        jobs += [partial(node_measure_trials, case, spatial_without(case.family), is_placebo) for case in measured]
    jobs += [partial(link_measure_trials, folder) for folder in [*networks, *networks_in([scratch])]]
    jobs += [partial(centrality_trials, case) for case in {case.name: case for case in cases}.values()]
    jobs += [partial(gain_trials, each, spatial_without(TWINS.get(each.name, each.name))) for each in networks]
    return [trial for found in run_tasks(operator.call, jobs, "Trials") for trial in found], spatial_without(None)


def trial_scores(trial: CurveTrial, calibrations: dict[str, Calibration]) -> dict[str, Any]:
    return trial.labels | curve_scores(trial.curves(calibrations), trial.theory, trial.exact, trial.truth)


def blank_scores(case: Case) -> list[dict[str, Any]]:
    labels = {"Evidence": NODE_EVIDENCE["blanks"], "Kind": case.kind, "Network": case.name}
    return [labels | curve_scores(*attack) for attack in blank_attacks(case)]


def curve_scores(curves: Curves, theory: Array, exact: Curve, truth: Array) -> dict[str, Any]:
    question = Question(remove=curves.schedule.remove, thresholds=exact.thresholds, level=LEARNED_LEVEL)
    estimate = curves.read(question)
    low, high = estimate.intervals["S"]
    miss = np.maximum(low - truth, 0) + np.maximum(truth - high, 0)
    row = {
        "Theory's error": np.abs(theory - truth).mean(),
        "Error": np.abs(estimate.S - truth).mean(),
        "Largest gap": np.abs(estimate.S - truth).max(),
        "Coverage": np.mean(miss <= _TOLERANCE),
        "Width": np.mean(high - low),
        "Interval score": np.mean(interval_score(low, high, truth)),
        "R's error": abs(estimate.robustness - exact.robustness),
        "R held": _holds(estimate.intervals["robustness"], exact.robustness),
    }
    real, estimated = exact.crossings.get("collapse"), estimate.crossings.get("collapse")
    if real and estimated:
        row["Collapse error"] = abs(estimated.fraction - real.fraction)
        row["Collapse held"] = _holds(estimate.intervals["collapse_fraction"], real.fraction)
        row["Collapse named"] = float(not estimate.is_collapse_vague)
    elif estimated and not exact.starts_connected:
        row["Collapse held"] = _holds(estimate.intervals["collapse_fraction"], 0)
    elif real or estimated:
        row["Collapse held"] = 0.0
    for level in _OTHER_LEVELS:
        low, high = curves.read(replace(question, level=level)).intervals["S"]
        row[f"{level:.0%}"] = np.mean((low - _TOLERANCE <= truth) & (truth <= high + _TOLERANCE))
    return row


def gain_scores(trial: Trial, calibrations: dict[str, Calibration]) -> dict[str, Any]:
    band, real = calibrations[trial.evidence].band(trial.covariates), trial.truth[0]
    gain, low, high = np.ravel([band.S, *band.ends()])
    held = _holds((low, high), real)
    return trial.labels | {"Error of the gain": abs(gain - real), "Width": high - low, "Coverage": held}


def verdict_scores(trial: CurveTrial, calibrations: dict[str, Calibration]) -> Iterator[dict[str, Any]]:
    """A row for each null."""
    labels, attack = trial.labels, trial.curves(calibrations)
    evidence = labels.get("Evidence") or f"{trial.evidence.split(',')[0].capitalize()}, {labels['Known']}"
    for name in trial.nulls:
        null, real = trial.null(name, calibrations), trial.real_nulls[name]
        said = verdict_on(attack, null, LEARNED_LEVEL)
        row = {"Null": name, "Evidence": evidence, "Network": trial.network}
        if trial.is_placebo:
            yield row | {"Placebo": float(said != "unclear")}
            continue
        yield row | {
            "Stated": float(said != "unclear"),
            "Wrong": float(said == ("less" if trial.real_harm(name) > 0 else "more")),
            "Unconfirmed": float(said not in ("unclear", real.verdict)),
            "Null's R held": _holds(null.curves.area(LEARNED_LEVEL)[1:], real.robustness),
        }


def verdict_tables(scores: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each attack counts once."""
    tables = {}
    for null, own in scores.groupby("Null"):
        groups = own.groupby("Evidence", sort=False)
        table = groups.agg(Networks=("Network", "nunique"), Attacks=("Stated", "count"))
        table = table.join(groups[["Stated", "Wrong"]].mean())
        table["Worst network"] = own.groupby(["Evidence", "Network"]).Wrong.mean().groupby("Evidence").max()
        tables[null] = table.join(groups[["Unconfirmed", "Placebo", "Null's R held"]].mean())
    return tables


def _holds(interval: tuple[float, float], truth: float) -> float:
    return float(interval[0] - 1e-12 <= truth <= interval[1] + 1e-12)


def node_tables(scores: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each curve counts once."""
    scores = scores.sort_values("Evidence", key=lambda own: own.map([*NODE_EVIDENCE.values()].index), kind="stable")
    counts = {"Networks": ("Network", "nunique"), "Curves": ("Error", "size")}
    means = {name: (name, "mean") for name in scores.select_dtypes("number")}
    worst = {"Worst error": ("Error", "max"), "Worst gap": ("Largest gap", "max")}

    def summed_up(own: pd.DataFrame, groups: list[str]) -> pd.DataFrame:
        table = own.groupby(groups, sort=False).agg(**counts, **means, **worst)
        table["Lowest coverage"] = own.groupby([*groups, "Network"]).Coverage.mean().groupby(groups).min()
        return table

    summary = summed_up(scores[scores.Kind != GENERATED], ["Evidence"])
    by_kind = summed_up(scores[scores.Evidence.isin([NODE_EVIDENCE[name] for name in _BY_KIND])], ["Kind", "Evidence"])
    errors, held = ["Theory's error", "Error", "Worst error"], ["Coverage", "Lowest coverage", "Width"]
    return {
        "errors": summary[[*counts, *errors, "Largest gap", "Worst gap", *held, "Interval score"]],
        "intervals": summary[["R's error", "R held", "Collapse error", "Collapse held", "Collapse named"]],
        "levels": summary[[f"{level:.0%}" for level in _OTHER_LEVELS]],
        "kinds": by_kind[["Networks", *errors, *held]].sort_index(level="Kind", sort_remaining=False),
    }


def tests_table(cases: list[Case]) -> pd.DataFrame:
    """Each real network counts once."""
    real = {case.name: case for case in cases if case.kind != GENERATED}
    passed = pd.DataFrame(map(assumptions_passed, real.values()), dtype=float)
    return passed.agg(["count", "sum"]).T.astype(int).set_axis(["Networks", "Passed"], axis=1).rename_axis("Evidence")


def terms_table(trials: list[Trial]) -> pd.DataFrame:
    rows = [
        {"Evidence": evidence, "Part": group, "Term": name, "Error": f"{error:+.1%}", "Interval score": f"{score:+.1%}"}
        for evidence in TERMS
        for (group, name), (error, score) in term_worth(evidence, trials).items()
    ]
    return pd.DataFrame(rows).set_index("Evidence")


def by_network(scores: pd.DataFrame, groups: list[str], error: str) -> pd.DataFrame:
    """Each real network counts once."""
    real = scores[~scores.Network.str.startswith(GENERATED)].groupby([*groups, "Network"], sort=False).mean()
    means = {name: (name, "mean") for name in real}
    worst = {"Worst network": (error, "max"), "Lowest coverage": ("Coverage", "min")}
    return real.groupby(groups, sort=False).agg(Networks=(error, "size"), **means, **worst)


def measure_tables(
    trials: list[CurveTrial], learned: dict[str | None, dict[str, Calibration]]
) -> dict[str, pd.DataFrame]:
    """For supply, a demand and pairs."""
    scores = pd.DataFrame(trial_scores(trial, learned[trial.family]) for trial in trials if not trial.is_placebo)
    scores = scores.sort_values("Known", key=lambda own: own.map(["degrees", "positions", "a tenth", "half"].index))
    scores = scores.sort_values("Measure", key=lambda own: own.map(PLANTINGS.index), kind="stable")
    columns = ["Networks", "Theory's error", "Error", "Worst network", "Width", "Coverage", "Lowest coverage", "R held"]
    nodes = scores[scores.Removed == "nodes"]
    others = scores[scores.Removed != "nodes"].sort_values("Removed", kind="stable")
    verdicts = [
        row for trial in trials if not trial.is_generated for row in verdict_scores(trial, learned[trial.family])
    ]
    return {
        "nodes": by_network(nodes.drop(columns="Removed"), ["Measure", "Known"], "Error")[columns],
        "links": by_network(others.drop(columns="Known"), ["Removed", "Measure"], "Error")[columns],
        "verdicts": verdict_tables(pd.DataFrame(verdicts))["shuffled"].drop(columns="Null's R held"),
    }


def manual_tables(
    cases: list[Case], trials: list[Trial], learned: dict[str | None, dict[str, Calibration]]
) -> dict[str, dict[str, pd.DataFrame]]:
    """By page, and by name."""
    curve_trials = [trial for trial in trials if isinstance(trial, CurveTrial) and "Measure" not in trial.labels]
    measured = [trial for trial in trials if isinstance(trial, CurveTrial) and "Measure" in trial.labels]
    curves = [trial_scores(trial, learned[trial.family]) for trial in curve_trials if not trial.is_placebo]
    real = [trial for trial in curve_trials if not trial.is_generated]
    in_order = sorted(real, key=lambda trial: [*TERMS].index(trial.evidence))
    verdicts = pd.DataFrame(row for trial in in_order for row in verdict_scores(trial, learned[trial.family]))
    blanks = [row for rows in run_tasks(blank_scores, cases, "Blanks") for row in rows]
    nodes = pd.DataFrame(row for row in curves + blanks if "Kind" in row)
    links = pd.DataFrame(row for row in curves if "Question" in row).sort_values("Question", kind="stable")
    links = by_network(links, ["Question", "Known"], "Error")
    gains = pd.DataFrame(gain_scores(t, learned[t.family]) for t in trials if not isinstance(t, CurveTrial))
    gain_columns = ["Networks", "Error of the gain", "Worst network", "Width", "Coverage", "Lowest coverage"]
    return {
        "accuracy.md": node_tables(nodes) | {"tests": tests_table(cases)},
        "chance.md": verdict_tables(verdicts),
        "links.md": {
            "errors": links[["Networks", "Theory's error", "Error", "Worst network", "Largest gap"]],
            "intervals": links[["Width", "Coverage", "Lowest coverage", "R held", "Collapse held"]],
        },
        "supply.md": measure_tables(measured, learned),
        "protect.md": {"gains": by_network(gains, ["Evidence"], "Error of the gain")[gain_columns]},
    }


def networks_by_process(trials: list[Trial]) -> dict[str, int]:
    real = {
        (kind_of(trial.estimator.problem.process), trial.network)
        for trial in trials
        if isinstance(trial, CurveTrial) and not trial.is_generated and "Measure" not in trial.labels
    }
    return dict(sorted(Counter(kind for kind, _ in real).items()))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add_data_flag(parser)
    parser.add_argument("--write", action="store_true", help="replace the weights and the manual's tables")
    parser.add_argument(
        "--terms", action="store_true", help="also show how much worse the scores are without each term"
    )
    given = parser.parse_args()
    every_case = [*real_cases(given.data), *generated_cases()]
    with one_blas_thread(), tempfile.TemporaryDirectory() as folder:
        every_trial, spatial = all_trials(every_case, networks_in(given.data), Path(folder))
        without = learned_without(every_trial)
    if given.write:
        weights = Weights(calibrations=without[None], spatial=spatial, networks=networks_by_process(every_trial))
        WEIGHTS_FILE.write_text(json.dumps(asdict(weights), indent=2) + "\n", encoding="utf-8")
    for page, tables in manual_tables(every_case, every_trial, without).items():
        for name, table in tables.items():
            print(text := markdown(table.reset_index()))
            if given.write:
                write_into(DOCS / page, f"calibrate.py: {name}", text)
    if given.terms:
        print(markdown(terms_table(every_trial).reset_index()))
