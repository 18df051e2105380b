"""How the weights are learned: quantile regression of the real S on the terms of each kind of evidence."""

import itertools
from bisect import bisect_left
from collections import Counter
from dataclasses import replace
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from real_networks import GENERATED, Case
from scipy.optimize import minimize
from trials import CurveTrial, Trial

from infer.structure.calibration import TERMS, Calibration
from infer.structure.chance import Gap
from percolation.curves.bands import LEARNED_LEVEL, Widths
from percolation.curves.curves import Curve, Curves, Question
from percolation.graphs.building.plausible import has_hubs, ranks
from percolation.graphs.building.spatial import TRAITS, Candidates, Space, completed_positions, fit_weights
from percolation.graphs.components import edge_keys
from percolation.support.arrays import Array

_GENERATED_WEIGHT = 0.5
# The ends of a band rest on the few curves that reach them, so their weights are held back more.
_RIDGE, _RIDGE_OF_ENDS = 2e-5, 1e-4
_FOLDS = 12
_SMOOTHING = 0.002
_MULTIPLES = np.linspace(0, 10, 1001)
_TAIL_LEVELS = np.array([0.5, 0.7, 0.8, 0.95, 0.98])
# Of the verdicts in one direction, this share may be wrong; and this share of the placebos may get a verdict.
_TOLERATED = 0.05
# Where fewer networks than this bear a multiple out, the gap must pass the whole of R's interval.
_FEWEST_NETWORKS = 10


def link_examples(cases: list[Case]) -> list[tuple[str, tuple[Candidates, Array, float]]]:
    """For the real networks that are built from nearest neighbours: their family, and which candidates are edges."""
    rng, found = np.random.default_rng(0), []
    for case in cases:
        if case.positions is None or case.kind == GENERATED or has_hubs(case.network.degree):
            continue
        order, rank = ranks(case.value)
        points = completed_positions(case.positions, order, case.edges[:0], rng)
        candidates = Space(case.network.degree, points, rank).candidates
        is_edge = np.isin(edge_keys(candidates.pairs), edge_keys(case.edges))
        features = sum(other.name == case.name for other in cases)
        found.append((case.family, (candidates, is_edge, 1 / is_edge.sum() / features)))
    return found


def learn_spatial_weights(examples: list[tuple[Candidates, Array, float]]) -> tuple[float, ...]:
    return tuple(fit_weights(examples, np.zeros(len(TRAITS)), precision=1e-3).round(2).tolist())


def learn_weights(evidence: str, training: list[Trial], without: tuple[str, str] | None = None) -> Calibration:
    """The median first, and then the two ends of the band. A term can be left out, by its group and its name."""
    terms, covariates, lengths = TERMS[evidence], [t.covariates for t in training], [len(t.truth) for t in training]
    scale, weight = np.repeat([t.scale for t in training], lengths), np.repeat(_importance(training) / lengths, lengths)

    def joined(parts: list[Any]) -> Array:
        return np.concatenate([np.broadcast_to(part, n) for part, n in zip(parts, lengths, strict=True)]) / scale

    truth = joined([trial.truth for trial in training])
    limits = joined([c.floor for c in covariates]), joined([c.ceiling for c in covariates])

    def fitted(group: str, parts: list[dict[str, Array]], start: list[Array], quantile: float) -> dict[str, float]:
        if not parts[0]:
            return {}
        columns = np.column_stack([joined([part[name] for part in parts]) for name in parts[0]])
        columns *= [(group, name) != without for name in parts[0]]
        signed = -columns if quantile < 0.5 else columns
        found = quantile_regression(signed, joined(start), truth, weight / weight.sum(), limits, quantile)
        return dict(zip(parts[0], (found * columns.any(axis=0)).round(3).tolist(), strict=True))

    shift = fitted("shift", [terms.shift(c) for c in covariates], [terms.base(c) for c in covariates], 0.5)
    shifted = Calibration(evidence=evidence, shift=shift, below={}, above={}, widths=Widths())
    centres, tail = [shifted.centre(c) for c in covariates], (1 - LEARNED_LEVEL) / 2
    below = fitted("below", [terms.below(c, S) for c, S in zip(covariates, centres, strict=True)], centres, tail)
    above = fitted("above", [terms.above(c, S) for c, S in zip(covariates, centres, strict=True)], centres, 1 - tail)
    return replace(shifted, below=below, above=above)


def _importance(training: list[Trial]) -> Array:
    """Each curve of node removal counts once. Elsewhere each network does, as a few have most of the trials."""
    if "Kind" in training[0].labels:
        return np.array([_GENERATED_WEIGHT if trial.labels["Kind"] == GENERATED else 1.0 for trial in training])
    trials_of = Counter(trial.network for trial in training)
    return np.array([1 / trials_of[trial.network] for trial in training])


def quantile_regression(
    columns: Array, start: Array, truth: Array, weight: Array, limits: tuple[Array, Array], quantile: float
) -> Array:
    """The pinball loss, slightly smoothed. Each term was written to act one way, so no weight is negative."""
    ridge = _RIDGE if quantile == 0.5 else _RIDGE_OF_ENDS

    def loss(weights: Array) -> tuple[float, Array]:
        raw = start + columns @ weights
        predicted = np.clip(raw, *limits)
        miss = truth - predicted
        size = np.hypot(miss, _SMOOTHING)
        slope = -(quantile - 0.5 + miss / size / 2) * (raw == predicted)
        value = weight @ ((quantile - 0.5) * miss + size / 2) + ridge * weights @ weights
        return 100 * value, 100 * (columns.T @ (weight * slope) + 2 * ridge * weights)

    count = columns.shape[1]
    return np.asarray(minimize(loss, np.full(count, 0.1), jac=True, method="L-BFGS-B", bounds=[(0, None)] * count).x)


class Needs(NamedTuple):
    """The multiples of one trial's band that would just hold each real S, R, and the collapse point."""

    S: Array
    area: float = np.nan
    crossing: float = np.nan

    @classmethod
    def of(cls, trial: Trial, calibrations: dict[str, Calibration]) -> "Needs":
        if not isinstance(trial, CurveTrial):
            band = calibrations[trial.evidence].band(trial.covariates)
            return cls(_multiple(trial.truth, band.S, band.below, band.above))
        curves, exact = trial.curves(calibrations), trial.exact
        band, parts = curves.band, curves.gone[-1]

        R, R_low, R_high = np.trapezoid([band.S, *band.ends()], curves.gone) / parts
        at_thresholds = (
            np.interp(exact.removed * parts, curves.gone, part) for part in (band.S, band.below, band.above)
        )
        return cls(
            _multiple(trial.truth, *at_thresholds),
            float(_multiple(exact.robustness, R, R - R_low, R_high - R)),
            _collapse_multiple(curves, exact),
        )


def _collapse_multiple(curves: Curves, exact: Curve) -> float:
    """NaN if the real network has no collapse, and infinite if the estimate gives no interval for it."""
    question = Question(remove=curves.schedule.remove, thresholds=exact.thresholds[:1], level=LEARNED_LEVEL)
    if "collapse" not in exact.crossings:
        return np.nan
    if "collapse" not in curves.read(question).crossings:
        return np.inf

    def holds(multiple: float) -> bool:
        band = replace(curves.band, widths=Widths(crossing=multiple))
        low, high = replace(curves, band=band).read(question).intervals["collapse_fraction"]
        return bool(low <= exact.crossings["collapse"].fraction <= high)

    return float(_MULTIPLES[bisect_left(_MULTIPLES[:-1], True, key=holds)])


def _multiple(truth: Array, centre: Array, below: Array, above: Array) -> Array:
    return np.abs(truth - centre) / np.maximum(np.where(truth < centre, below, above), 1e-9)


def learn_widths(needs: list[Needs]) -> Widths:
    """`needs` come from bands that were learned without their own network. A gain has no area and no crossing."""
    multiples = np.quantile(np.concatenate([need.S for need in needs]), _TAIL_LEVELS)
    normal = [NormalDist().inv_cdf((1 + level) / 2) for level in _TAIL_LEVELS]
    widths = {"tail": np.polyfit(np.log(normal), np.log(multiples), 1)[0]}
    for name in ("area", "crossing"):
        own = np.array([getattr(need, name) for need in needs])
        if len(finite := own[np.isfinite(own)]):
            # The others make up for the misses that no width would mend, as far as half of their own misses go.
            level = LEARNED_LEVEL * np.count_nonzero(~np.isnan(own)) / len(finite)
            widths[name] = np.quantile(finite, min(level, (1 + LEARNED_LEVEL) / 2))
    return Widths(**{name: round(float(width), 2) for name, width in widths.items()})


class Outcome(NamedTuple):
    """A trial's estimated gap between its attack and a null, and the `real` one."""

    trial: CurveTrial
    gap: Gap
    real: float


def learn_verdicts(outcomes: list[Outcome]) -> dict[str, float]:
    """The multiples of `Widths` that a verdict against chance must pass."""
    luck = [abs(gap.harm) / gap.noise for trial, gap, _ in outcomes if trial.is_placebo and gap.noise]
    found = {"noise": round(float(np.quantile(luck, 1 - _TOLERATED)), 2)}
    for verdict, sign in (("more", 1), ("less", -1)):
        own = [each for each in outcomes if sign * each.gap.harm > 0 and not each.trial.is_placebo]
        multiples = (step / 20 for step in itertools.count())
        found[verdict] = next(multiple for multiple in multiples if _is_borne_out(own, multiple, found["noise"]))
    return found


def _is_borne_out(outcomes: list[Outcome], multiple: float, noise: float) -> bool:
    stated = [each for each in outcomes if each.gap.is_clear(Widths(more=multiple, less=multiple, noise=noise))]
    if multiple < 1 and len({each.trial.network for each in stated}) < _FEWEST_NETWORKS:
        return False
    return sum(each.gap.harm * each.real < 0 for each in stated) <= _TOLERATED * len(stated)


def training_for(evidence: str, trials: list[Trial]) -> list[Trial]:
    return [trial for trial in trials if trial.evidence == evidence and not (trial.is_placebo or trial.is_check)]


def term_worth(evidence: str, trials: list[Trial]) -> dict[tuple[str, str], tuple[float, float]]:
    """For each term, how much the error and the interval score grow without it, on families that were left out.

    Generated networks count as they do in the learning, since some terms are there for wiring that only they have.
    """
    own = training_for(evidence, trials)
    families = sorted({trial.family for trial in own})
    folds = [families[start::_FOLDS] for start in range(min(_FOLDS, len(families)))]

    def scores(without: tuple[str, str] | None) -> Array:
        rows = []
        for fold in folds:
            calibration = learn_weights(evidence, [trial for trial in own if trial.family not in fold], without)
            for trial, weight in zip(own, _importance(own), strict=True):
                if trial.family in fold:
                    band = calibration.band(trial.covariates)
                    errors = np.abs(band.S - trial.truth), interval_score(*band.ends(), trial.truth)
                    rows.append(weight / trial.scale * np.mean(errors, axis=1))
        return np.sum(rows, axis=0)

    whole, with_all = learn_weights(evidence, own), scores(None)
    terms = [(group, name) for group in ("shift", "below", "above") for name in getattr(whole, group)]
    return {term: tuple(scores(term) / with_all - 1) for term in terms}


def interval_score(low: Array, high: Array, truth: Array) -> Array:
    """Gneiting and Raftery's (2007): the width, and 20 times any miss."""
    return high - low + 2 / (1 - LEARNED_LEVEL) * (np.maximum(low - truth, 0) + np.maximum(truth - high, 0))


def learned_without(trials: list[Trial]) -> dict[str | None, dict[str, Calibration]]:
    """The calibrations that never saw a family of networks, by its name. Those of None saw them all."""
    by_evidence = {evidence: training_for(evidence, trials) for evidence in TERMS}
    if lacking := [evidence for evidence, own in by_evidence.items() if len({trial.family for trial in own}) < 2]:
        raise SystemExit(f"At least two networks are needed for each of: {', '.join(lacking)}.")
    learned = {
        family: {name: learn_weights(name, [t for t in own if t.family != family]) for name, own in by_evidence.items()}
        for family in [None, *sorted({trial.family for trial in trials})]
    }
    for name, own in by_evidence.items():
        needs = [(trial.family, Needs.of(trial, learned[trial.family])) for trial in own]
        for family, calibrations in learned.items():
            widths = learn_widths([need for other, need in needs if other != family])
            calibrations[name] = replace(calibrations[name], widths=widths)
    _add_verdicts([trial for trial in trials if isinstance(trial, CurveTrial) and not trial.is_generated], learned)
    return learned


def _add_verdicts(trials: list[CurveTrial], learned: dict[str | None, dict[str, Calibration]]) -> None:
    """Both nulls share their multiples, which are learned from estimates that never saw their own network."""
    outcomes = [
        Outcome(trial, trial.gap(null, learned[trial.family]), trial.real_harm(null))
        for trial in trials
        for null in trial.nulls
    ]
    for family, calibrations in learned.items():
        for name in {each.trial.evidence for each in outcomes}:
            own = [each for each in outcomes if each.trial.evidence == name and each.trial.family != family]
            widths = replace(calibrations[name].widths, **learn_verdicts(own))
            calibrations[name] = replace(calibrations[name], widths=widths)
