"""A prediction: the estimate with its verdict against chance, and beside it the theory; its wording and its plots."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from infer.bands.intervals import Answer
from infer.data.features import thresholds_for
from infer.data.records import Record
from infer.options import ModelName, Options, unused
from infer.questions.chance import Chance, against_chance, plot_against_chance, with_chance
from infer.questions.estimate import (
    NetworkEstimate,
    Simulated,
    Target,
    about_ranges,
    about_theory,
    band_line,
    basis_line,
    drop_text,
    target_blocks,
)
from infer.questions.formulas import (
    FitPlots,
    centile_columns,
    check_panels,
    fit_panels,
    fit_warnings,
    formula_fields,
    formulas_of,
    median_sentence,
    wide_gap_warnings,
)
from infer.questions.result import BandedCurve, curve_block, theory_fields, variant_of
from infer.questions.trust import issued, trust_warnings
from infer.show.presentation import Block, Brief, Formulas, Panel, Presentation, Summary
from infer.show.words import per_cent, ranged, share, span
from infer.structure.estimators import Estimator, best_estimator
from infer.structure.known_edges import Cause
from infer.structure.problem import Problem
from infer.structure.theory import Theory
from percolation.curves.curves import Curve, Drop, Question
from percolation.curves.theory import BASELINES, along_fractions, epsilon, removal_curve
from percolation.errors import InputError, TrustWarning, option, require_option
from percolation.joints.distribution import Joint
from percolation.measures import MeasureName
from percolation.process import Process, Side
from percolation.support.arrays import Array, floats
from percolation.support.parallel import one_blas_thread
from percolation.support.progress import stage
from percolation.support.unbounded import clipped_to_finite

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from infer.questions.contrast import Contrast
    from infer.questions.correlation import Correlation
    from infer.questions.law_use import LawUse


@dataclass(frozen=True, eq=False, kw_only=True)
class Diagnosis(Record):
    """Errors are mean gaps in S over up to 50 thresholds that share the nodes out evenly.

    `fit_error` is the fitted joint against the theory on the observed pairs, and `structure_error` that theory against
    removal on the real graph. `total_error` is this prediction against the real graph, and `epsilon` the paper's area
    between those two curves, in the feature's units. All but the first need the edges.
    """

    fit_error: float | None
    structure_error: float | None = None
    total_error: float | None = None
    epsilon: float | None = None
    causes: tuple[Cause, ...]


_WORTH_EXPLAINING = 0.01


@dataclass(frozen=True, eq=False, kw_only=True)
class Baseline(Record):
    """Another attack, in theory.

    `delta` is its R less the feature's: positive where the feature does more harm.
    """

    robustness: float
    delta: float
    delta_low: float | None = None
    delta_high: float | None = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Prediction(BandedCurve):
    """How the giant component shrinks as the threshold moves. Get one from `Model.predict`.

    The `estimate` is the answer for your own network. The `curve` and the numbers beside it are the theory's, for a
    randomly wired one. The ends of an interval for `x` are `x_low` and `x_high`.

    Attributes
    ----------
    estimate : NetworkEstimate
        Its `evidence`, and its own `curve`, `collapse_threshold`, `collapse_fraction`, `robustness` and `target`.
    chance : Chance or None
        Whether the attack does more or less harm than its values `shuffled`, and than those shuffled at the
        `same_degree`. It rests on the estimate's evidence, as do its `random` and `degree` removals.
    collapse_threshold, collapse_fraction : float or None
        In theory, the first threshold that brings S down to `collapse_level`, and the share of nodes that must go.
    critical_threshold, critical_fraction : float or None
        In theory, the last threshold with a giant component, and the share of nodes gone when it vanishes.
    robustness : float
        R in theory: the area under S against the removed fraction.
    baselines : dict
        In theory, R and Δ of removal at `random`, by `degree`, and by the `shuffled` feature.
    target : Target or None
        In theory, what brings S down to the level that was asked for.
    measure : str
        What S counts. One that has no theory has no `model`, and then the `curve` and its numbers are the estimate's.
    variant : Process or None
        With `edge_feature`, `directed` or `layer`: what it `removes`, and the `component` that S measures.
        `formula_degree` then names the degree against which any formulas were fitted.
    jump : Drop or None
        With layers, the `threshold`, `fraction` and `height` of the jump in which S vanishes in theory.
    simulated : Simulated or None
        The collapse, R, the target and the `largest_drop` on the real graph, if all the edges are known.
    diagnosis : Diagnosis
        The theory's fit error and structure error, with likely causes.
    law : LawUse or None
        From a `Scenario`: how many values were `drawn` and `kept`, whether those kept bear the law out (`agrees`),
        and the share of `edge_ends_outside` the observed degrees.
    correlation : Correlation or None
        With that option: the `observed` one, the `least` and `greatest` that ties allow, and R's `curve` and `plot`.
    contrast : Contrast or None
        With `correlation`, this prediction `beside` that for the values as they are.
    notices : tuple of str
        All that was assumed, dropped or chosen on the way.

    Examples
    --------
    >>> import infer
    >>> result = infer.fit([3] * 400, range(400), engine="table").predict(at=[299], model="empirical")
    >>> result.curve.S.round(4).tolist(), round(result.critical_fraction, 2)
    ([0.7222], 0.5)
    """

    estimate: NetworkEstimate
    chance: Chance | None
    feature: str
    unit: str | None
    remove: Side
    variant: Process | None
    measure: MeasureName
    model: ModelName | None
    level: float
    nodes: int
    missing_values: int
    scale: str | None
    spike: float | None
    formulas: dict[str, dict[str, Any]] | None
    formula_degree: str | None
    jump: Drop | None
    baselines: dict[str, Baseline]
    target: Target | None
    simulated: Simulated | None
    diagnosis: Diagnosis
    law: "LawUse | None" = None
    correlation: "Correlation | None" = None
    contrast: "Contrast | None" = None
    _estimator: Estimator
    _question: Question

    def plot(
        self, ax: "Axes | None" = None, *, against: Literal["threshold", "removed"] = "threshold", **style: Any
    ) -> "Axes":
        """The estimate with its band, beside the theory; or against the removed fraction, beside chance.

        Other keywords go to matplotlib, for the estimate's line.
        """
        require_option("against", against, ("threshold", "removed"))
        if against == "threshold":
            return self.estimate.plot_curve(ax, self._estimator, self._curve["S"] if self.model else None, style)
        return plot_against_chance(ax, self._estimator, self._question, self.chance, style)

    def node_states(self, at: Any = None) -> "pd.DataFrame":
        """With all the edges, each node's `id` and `state` at one threshold: 'removed', 'cut_off' or 'connected'."""
        return self.estimate.node_states(at)

    def plot_map(self, ax: "Axes | None" = None, *, at: Any = None, **style: Any) -> "Axes":
        """The nodes at their positions, by their state. By default the threshold is where S is halfway down."""
        return self.estimate.plot_map(ax, at=at, **style)

    def beside(self, other: "Prediction", *, names: tuple[str, str] = ("the first", "the second")) -> "Contrast":
        """This prediction and another in one `table` and one `plot`, with intervals for this one less the other.

        Parameters
        ----------
        other : Prediction
            For the same feature and side, on any network.
        names : pair of str, optional
            What to call the two.

        Returns
        -------
        Contrast

        Raises
        ------
        InputError
            If the two differ in their feature, side, level or measure.

        Examples
        --------
        >>> import infer
        >>> level, rising = (infer.law(mu, 1, degrees=[2, 3, 8] * 900).predict() for mu in ("0", "k"))
        >>> bool(rising.beside(level).table.set_index("quantity").difference_high["robustness_in_theory"] < 0)
        True
        """
        from infer.questions.contrast import Case, Contrast

        if not isinstance(other, Prediction):
            raise InputError(
                f"`beside` takes another prediction, not {type(other).__name__}. Call its `predict` first."
            )
        if isinstance(names, str) or len(names) != 2:
            raise InputError(f"{option('names')} takes two names, one for each prediction.")

        def case(name: str, result: Prediction) -> Case:
            in_theory = result.robustness, result.robustness_low or 0.0, result.robustness_high or 0.0
            return Case(str(name), result._estimator, result._question, in_theory if result.model else None)

        return Contrast.of(case(names[0], self), case(names[1], other))

    def presentation(self) -> Presentation:
        """The summary, tables and plots that the command prints and writes."""
        problem, fit = self._problem, self._problem.fit
        estimated = {f"estimate_{key}": values for key, values in self.estimate.columns.items() if key != "threshold"}
        tables: dict[str, Mapping[str, Any]] = {
            "curve.csv": self._curve | estimated | (self.chance.columns if self.chance else {})
        }
        panels = [
            Panel(f"The {problem.words.name} against the threshold", self.plot),
            Panel("Against chance" if self.chance else "By the share removed", partial(self.plot, against="removed")),
        ]
        if self.formulas and fit is not None:
            tables["centiles.csv"] = centile_columns(fit)
        if self.law is not None:
            panels.append(Panel("The law at this network's degrees", self.law.plot))
        if self.correlation is not None:
            tables["correlation.csv"] = self.correlation.columns
            panels.append(Panel("Robustness at each correlation", self.correlation.plot))
        if self.contrast is not None:
            contrast = self.contrast.presentation()
            tables, panels = tables | dict(contrast.tables), [*panels, *contrast.panels]
        plots = fit and FitPlots(fit, problem.feature)
        return Presentation(
            summary=self._with_scenario(self._summary()),
            tables=tables,
            panels=panels,
            diagnostics=self._about_the_fit(fit_panels(plots)) if plots else (),
            title=f"Robustness by {self.feature}" + (", in a scenario" if problem.is_scenario else ""),
            checks=self._about_the_fit(check_panels(plots)) if plots else (),
            readout=self.estimate.readout,
            files=problem.files,
            definition=problem.words.definition,
            nodes=self.estimate.states.views(),
        )

    def _with_scenario(self, summary: Summary) -> Summary:
        """What is supposed comes before the answer, and any contrast after it."""
        supposed, caveats, trust = [], [], []
        if self.law is not None:
            supposed, trust = self.law.sentences(), self.law.trust()
        if self.correlation is not None:
            supposed, caveats = [*supposed, self.correlation.sentence()], self.correlation.about_dealing()
        contrast = self.contrast.presentation().summary if self.contrast else Summary(answer=[])
        assert summary.brief is not None
        return replace(
            summary,
            answer=[*supposed, *summary.answer, *contrast.answer, *caveats],
            brief=Brief(contrast.blocks or summary.brief.blocks, [*summary.brief.remarks, *trust]),
            blocks=[*contrast.blocks, *summary.blocks],
            trust=[*trust, *summary.trust, *contrast.trust],
        )

    def _about_the_fit(self, panels: list[Panel]) -> list[Panel]:
        """Any but the ordinary process shows them only with its formulas, and says which degree those are in."""
        if self.variant is None:
            return panels
        if self.formula_degree is None:
            return []
        return [panel._replace(caption=f"{panel.caption}; k is the {self.formula_degree}") for panel in panels]

    @property
    def _problem(self) -> Problem:
        return self._estimator.problem

    def _summary(self) -> Summary:
        estimator = self._estimator
        summary = Summary(
            answer=[*self.estimate.sentences(), *self._collapse_in_theory(), *self._jumps()],
            basis=basis_line(estimator),
            blocks=[
                self._measures(),
                *target_blocks(
                    {self.estimate.label: self.estimate.target, "theory": self.target if self.model else None},
                    self.unit,
                    self._problem.process.removes,
                ),
                self._curves(),
            ],
            formulas=self._formulas() if self.formulas else None,
            brief=Brief([self.estimate.table_block(is_brief=True)], self._remarks()),
            trust=[
                band_line(estimator, self.level),
                about_theory(self._estimator.problem),
                *self._errors(),
            ],
        )
        summary = with_chance(summary, self.chance)
        return replace(summary, blocks=[*summary.blocks, *self._baselines_in_theory()])

    def _remarks(self) -> list[str]:
        median, formula = (self.formulas or {}).get("median"), []
        if median is not None:
            formula = [median_sentence(median, self._problem.feature, self.formula_degree or "degree")]
        return [*formula, *about_ranges(self._estimator, self.level)]

    def _formulas(self) -> Formulas:
        if self.law is None:
            assert self._problem.fit is not None
            formulas = formulas_of(self._problem.fit, self._problem.feature)
        else:
            formulas = self.law.shown_formulas()
        if self.formula_degree is None:
            return formulas
        return formulas._replace(title=f"{formulas.title}; k is the {self.formula_degree}")

    def _collapse_in_theory(self) -> list[str]:
        """Where the estimate can name no point."""
        is_wanted = self.model and self.estimate.is_collapse_vague
        if not is_wanted or self.collapse_threshold is None or self.collapse_fraction is None:
            return []
        threshold, fraction = self.estimate.threshold_text()(self.collapse_threshold), per_cent(self.collapse_fraction)
        return [f"With random wiring, the collapse would be at {self.feature} = {threshold}, with {fraction} gone."]

    def _jumps(self) -> list[str]:
        jumps = {"On the real graph": self.simulated.jump if self.simulated else None, "In theory": self.jump}
        written = self.estimate.threshold_text()
        return [f"{where}, {drop_text(jump, self._problem, written)}." for where, jump in jumps.items() if jump]

    def _measures(self) -> Block:
        written, removes = self.estimate.threshold_text(), self._problem.process.removes

        def collapse(found: BandedCurve, key: str, write: Callable[[float], str]) -> str:
            is_vague = found is self.estimate and self.estimate.is_collapse_vague
            inclusive = ", inclusive" if found.is_collapse_inclusive and key == "collapse_threshold" else ""
            return (span if is_vague else ranged)(found, key, write) + inclusive

        both = self.estimate, self
        rows = [
            ["collapse threshold", *(collapse(each, "collapse_threshold", written) for each in both)],
            [f"{removes} gone by then", *(collapse(each, "collapse_fraction", per_cent) for each in both)],
            ["robustness R", *(ranged(each, "robustness") for each in both)],
        ]
        if self.model and self.measure != "supply":
            rows.append(["critical threshold", "", ranged(self, "critical_threshold", written)])
        if self.simulated and self.simulated.largest_drop:
            rows.append(["largest drop at", written(self.simulated.largest_drop.threshold), ""])
        header, width = [f"{self.nodes:,} nodes", self.estimate.label, f"theory ({self.model})"], 3 if self.model else 2
        return Block("", header[:width], [row[:width] for row in rows])

    def _curves(self) -> Block:
        """Each S stands beside the share of the nodes that its own curve has removed."""
        estimated = self.estimate.table_block()
        if self.model is None:
            return estimated
        theory = curve_block(self._curve, self.feature, self.unit, {"S": "S, theory"})
        rows = [[*left, *right[1:]] for left, right in zip(estimated.rows, theory.rows, strict=True)]
        return Block(estimated.title, [*estimated.header, "gone in theory", "S, theory"], rows)

    def _baselines_in_theory(self) -> list[Block]:
        if self.model is None:
            return []
        if self._problem.process.removes == "edges" and self._problem.process.component != "connected":
            return []  # that theory gives every link the same chance, so it cannot tell the removals apart
        names = {"random": "at random", "degree": "by degree", "shuffled": f"{self.feature} shuffled"}
        rows = [[names[key], share(other.robustness), ranged(other, "delta")] for key, other in self.baselines.items()]
        own = [f"by {self.feature}", share(self.robustness), ""]
        header = ["removal", "R, theory", "Δ (its R less the feature's)"]
        return [Block("In theory, on a randomly wired network", header, [own, *rows])]

    def _errors(self) -> list[str]:
        found, lines = self.diagnosis, []
        if found.fit_error is not None:
            lines.append(
                f"Using formulas in place of the observed values moves its S by {found.fit_error:.3f} on average."
            )
        if found.structure_error is None:
            return [*lines, *(f"In the sample: {cause.explanation}" for cause in found.causes)]
        lines.append(
            f"Wiring the network at random moves S by {found.structure_error:.3f} on average. "
            f"In all, this theory is {found.total_error:.3f} from the real graph on average."
        )
        if abs(self._curve["threshold"]).max() <= 1:  # the paper's ε presumes a feature between 0 and 1
            lines.append(f"The area between the two curves is ε = {found.epsilon:.4f}.")
        if found.structure_error > _WORTH_EXPLAINING and self._problem.is_ordinary:  # causes are sought only then
            causes = [f"{'Also' if i else 'Likely cause'}: {cause.explanation}" for i, cause in enumerate(found.causes)]
            lines += causes or [
                "No usual cause stands out. Finite size alone blurs the collapse, which is sharp in the theory."
            ]
        return lines


_DIAGNOSED_THRESHOLDS = 50


def predicted(estimator: Estimator, options: Options) -> Prediction:
    """With the options of `Model.predict`."""
    problem = estimator.problem
    seed = problem.seed if options["seed"] is None else options["seed"]
    typical = problem.observed if problem.law is None else problem.law.typical.joint("draw")
    thresholds = thresholds_for(options["at"], problem.feature, typical)
    asked = Question(
        remove=options["remove"], thresholds=thresholds, target=options["target"], level=options["level"], seed=seed
    )
    estimator, model = estimator.with_seed(seed), options["model"] or problem.default_model
    if options["correlation"] is not None:
        result = _what_if(estimator, asked, options)
    elif problem.is_scenario:
        result = predict(estimator, model, asked, 0)
    else:
        return predict(estimator, model, asked, options["shuffles"])
    ignored = unused(options, "shuffles", "a scenario has no verdict against chance") if options["shuffles"] else []
    return replace(result, notices=(*result.notices, *ignored))


def _what_if(estimator: Estimator, asked: Question, options: Options) -> Prediction:
    """For another correlation, beside the values as they are. Both rest on the same evidence, and on no formulas."""
    from infer.questions.correlation import Correlation
    from infer.structure.scenarios import on_one_network

    assert options["correlation"] is not None
    as_they_are = "the observed values" if estimator.problem.law is None else "the law"
    if (problem := on_one_network(estimator.problem)) is not estimator.problem:
        estimator, as_they_are = best_estimator(problem), "the observed degrees and values"
    with one_blas_thread():
        correlation, dealt = Correlation.of(estimator, asked, options["correlation"])
    result = predict(dealt, "empirical", asked, 0)
    with warnings.catch_warnings(action="ignore", category=TrustWarning):  # the same ones have just been issued
        before = predict(estimator, "empirical" if problem.law is None else "gaussian", asked, 0)
    names = f"correlation {correlation.reached:.2f}", as_they_are
    notices = [*correlation.notices, *issued(correlation.warnings)]
    if problem.law is None and options["model"] != "empirical":
        notices += unused(options, "model", "the theory takes the dealt values as they are, with no fit")
    return replace(
        result,
        correlation=correlation,
        contrast=result.beside(before, names=names),
        notices=(*result.notices, *notices),
    )


def predict(estimator: Estimator, model: ModelName, asked: Question, shuffles: int | None) -> Prediction:
    problem = estimator.problem
    assert asked.level is not None
    theory = Theory(problem, model if problem.has_theory else "empirical")
    fit = problem.fit if theory.has_formulas else None
    answer = theory.answer(asked) if problem.has_theory else None
    with one_blas_thread():
        estimate = estimator.curve(asked)
        chance, about_chance = against_chance(estimator, asked, shuffles)
    # With no theory, the estimate stands in its place.
    curve, columns = replace(estimate, drop=None), estimate.columns
    diagnosis, fit_gaps = Diagnosis(fit_error=None, causes=()), None
    baselines: dict[str, Baseline] = {}
    baseline_columns: dict[str, Array] = {}
    if answer is not None:
        with one_blas_thread(), stage("Predicting", 3) as advance:
            curve, observed = theory.curve(asked, answer), Theory(problem, "empirical").joint
            columns = curve.columns
            advance()
            baselines, baseline_columns = _baselines(curve, answer)
            advance()
            if not problem.is_scenario:  # which has no observed pairs to be held against
                columns |= {"S_empirical": observed.curve(asked.thresholds, remove=asked.remove)}
                diagnosis, fit_gaps = _diagnosed(estimator, theory, observed, asked.remove)
    simulated, wide_gaps = None, None
    if problem.has_all_edges:
        columns |= {"S_simulated": estimate.S, "removed_simulated": estimate.removed}
        if problem.is_scenario or (problem.missing == "draw" and problem.missing_values):
            columns["S_simulated_low"], columns["S_simulated_high"] = estimate.intervals["S"]
        if problem.ensemble is None:
            simulated = Simulated.of(estimate, problem, asked.target)
    if fit is not None and problem.is_ordinary:
        wide_gaps = wide_gap_warnings(fit, problem.feature, asked.remove)
    about_fit = [] if fit_gaps is None else fit_warnings(fit_gaps, wide_gaps)
    warned = trust_warnings(problem.pairs, about_fit, parts=problem.process.removes)
    fit_notices = problem.fit_notices if theory.has_formulas else ()
    return Prediction(
        read=problem.read,
        notices=(*problem.notices, *fit_notices, *estimator.notices, *about_chance, *warned),
        _curve=columns | baseline_columns,
        **theory_fields(curve),
        estimate=NetworkEstimate.of(estimate, asked, estimator),
        chance=chance,
        feature=problem.feature.name,
        unit=problem.feature.unit,
        remove=asked.remove,
        variant=variant_of(problem),
        measure=problem.measure,
        model=model if problem.has_theory else None,
        level=asked.level,
        nodes=problem.size,
        missing_values=problem.missing_values,
        scale=fit.moments.scale.name if fit else None,
        spike=fit.moments.pools.spike if fit else None,
        formulas=formula_fields(fit) if fit else None,
        formula_degree=problem.degree_name if theory.has_formulas else None,
        jump=curve.drop,
        baselines=baselines,
        target=Target.of(asked.target, curve, problem),
        simulated=simulated,
        diagnosis=diagnosis,
        _estimator=estimator,
        _question=asked,
    )


def _baselines(curve: Curve, answer: Answer) -> tuple[dict[str, Baseline], dict[str, Array]]:
    """The theory's, and the S of each at the curve's own removed fractions."""
    joint, steps, baselines, columns = answer.joint, answer.steps, {}, {}
    for name, rows_of in BASELINES.items():
        rows = rows_of(joint)
        fractions, S = removal_curve(rows, joint.wiring, steps)
        is_cheap_to_solve = len(curve.removed) * rows.shape[1] <= 500 * steps**1.5
        if is_cheap_to_solve:
            columns[f"S_{name}"] = joint.wiring.giant(along_fractions(rows, curve.removed))
        else:
            columns[f"S_{name}"] = np.interp(curve.removed, fractions, S)
        area = float(np.trapezoid(S, fractions))
        delta = area - curve.robustness
        ends = curve.with_ends("delta", delta) if name == "shuffled" else {"delta": delta}
        baselines[name] = Baseline(robustness=area, **ends)
    return baselines, columns


def _diagnosed(estimator: Estimator, theory: Theory, observed: Joint, remove: Side) -> tuple[Diagnosis, Array | None]:
    """The theory against the observed pairs and any real graph; and the gaps in S that its formulas make."""
    problem, pairs = estimator.problem, estimator.problem.pairs
    even = pairs.quantiles(_DIAGNOSED_THRESHOLDS)
    predicted, unfitted = theory.joint.curve(even, remove=remove), observed.curve(even, remove=remove)
    fit_gaps = predicted - unfitted if theory.has_formulas else None
    intact = float(observed.wiring.giant(observed.probabilities))
    diagnosis = Diagnosis(
        fit_error=_mean_gap(predicted, unfitted) if theory.has_formulas else None,
        causes=tuple(problem.known_edges.causes(intact)) if problem.known_edges else (),
    )
    if not problem.has_all_edges:
        return diagnosis, fit_gaps
    known = pairs.value[pairs.known]
    low, high = clipped_to_finite(floats(pairs.value_range), known)
    marks = clipped_to_finite(floats(pairs.quantiles(theory.steps)), known)
    dense = np.union1d(np.linspace(low, high, theory.steps + 1), marks)
    on_even, on_dense = (estimator.curve(Question(remove=remove, thresholds=at)).S for at in (even, dense))
    return replace(
        diagnosis,
        structure_error=_mean_gap(unfitted, on_even),
        total_error=_mean_gap(predicted, on_even),
        epsilon=epsilon(dense, theory.joint.curve(dense, remove=remove), on_dense) if len(dense) > 1 else 0.0,
    ), fit_gaps


def _mean_gap(S: Array, other: Array) -> float:
    return float(np.abs(S - other).mean())
