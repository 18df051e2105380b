"""From a user's data to a fitted model, or to the joint of several features."""

from dataclasses import replace
from typing import TYPE_CHECKING, Unpack, cast

from infer.fitting.own_forms import own_shapes
from infer.options import Options, counts_otherwise
from infer.questions.inputs import Data, Values, problem_from, question, read_data, require_one_feature, roster_of
from infer.questions.model import Model, model_of
from infer.read.formats.objects import is_ensemble
from infer.read.network.nodes import repeated_nodes_notice
from infer.read.options import Reading
from infer.structure.estimators import best_estimator
from infer.structure.evidence import read_evidence
from infer.structure.fitting import fitted
from infer.structure.problem import Problem, read_problem
from infer.structure.theory import Theory
from percolation.errors import InputError
from percolation.joints.distribution import Distribution

if TYPE_CHECKING:
    from dynamics.pooling import Ensemble


@question
def fit(data: Data, values: "Values | None" = None, /, **options: Unpack[Options]) -> Model:
    """Fit the joint distribution of degree and a feature.

    Parameters
    ----------
    $data
        An ensemble from `dynamics` serves too.
    $values
    $options

    Returns
    -------
    Model
        Its `predict` gives the curve, and `median`, `mu`, `sigma` and `h` are its formulas.

    Raises
    ------
    $InputError
    EngineError
        If the engine that was named cannot run here, or finds no usable formula.

    Notes
    -----
    In a form of your own, every name but k is a constant to fit. The text is parsed, never run, and a notice compares
    your form with the best of ours. μ and σ are on the model's scale.

    Examples
    --------
    >>> import infer, numpy as np
    >>> rng = np.random.default_rng(0)
    >>> degree = rng.poisson(4, 5000)
    >>> model = infer.fit(degree, rng.normal(2 * degree, 1), engine="parametric")
    >>> model.scale, model.mu([3, 6]).round().tolist()
    ('raw', [6.0, 12.0])
    >>> model.predict(at=[4, 100]).curve.S.round(1).tolist()
    [0.0, 1.0]
    >>> infer.fit(degree, 5 + 3 * np.log(degree + 1), mu="a + b*log(k + 1)", engine="parametric").mu
    5 + 3*log(k + 1)  [user]
    """
    estimator = best_estimator(fit_problem(data, values, options))
    return model_of(estimator, [data, options.get("edges"), options.get("edge_sample")])


def fit_problem(data: Data, values: "Values | None", options: Options) -> Problem:
    forms = own_shapes(mu=options["mu"], sigma=options["sigma"], h=options["h"], median=options["median"])
    if is_ensemble(data):
        if Reading.of(options).use or counts_otherwise(options):
            raise InputError(
                "An ensemble has only simple networks, with no edge features, directions or layers, and measures only "
                "their largest component."
            )
        options = options | {"feature": options["feature"] or "value"}
    nodes, names = read_data(data, values, options, can_stream=True, has_map=True)
    require_one_feature(names)
    problem = summarised(read_problem(nodes, read_evidence(nodes, options), names, options))
    problem = fitted(problem, options["engine"], options["scale"], forms)
    if is_ensemble(data):
        return _of_ensemble(problem, cast("Ensemble", data))
    return replace(problem, roster=roster_of(nodes, data))


def summarised(problem: Problem) -> Problem:
    """For a threshold on one feature, whose theory runs on the pairs."""
    problem = problem.with_closest_degree()
    pairs, parts, notices = problem.pairs, problem.process.removes, [*problem.notices, *problem.assumptions]
    if pairs.is_summary:
        notices.append(
            f"The {pairs.nodes:,} {parts} are held as {len(pairs.degree):,} quantiles, which hardly moves S."
        )
    if pairs.value_range[0] == pairs.value_range[1]:
        name = problem.feature.name
        notices.append(f"{name!r} is the same for every {parts[:-1]}, so a threshold removes all of them or none.")
    return replace(problem, summary=pairs, notices=tuple(notices))


def _of_ensemble(problem: Problem, ensemble: "Ensemble") -> Problem:
    if ensemble.networks[0] is ensemble.networks[-1]:
        problem = replace(problem, notices=problem.notices + repeated_nodes_notice(len(ensemble.networks)))
    return replace(problem, ensemble=ensemble) if problem.feature.name == "value" else problem


@question
def fit_joint(data: Data, **options: Unpack[Options]) -> Distribution:
    """Fit the joint of the degree and several features, to try many attacks on.

    Parameters
    ----------
    $data
    $options

    Returns
    -------
    Distribution
        Its `S(attack)` is the theory's. The Gaussian one keeps the features' `correlation` within each degree.
        Its `notices` are those of a result.

    Raises
    ------
    $InputError

    Examples
    --------
    >>> import infer
    >>> from percolation import attacks
    >>> nodes = {"degree": [3] * 400, "age": range(400), "load": [0, 1] * 200}
    >>> joint = infer.fit_joint(nodes, features=["age", "load"], model="empirical")
    >>> round(joint.S(attacks.above(199) & attacks.above(0, feature=1)), 4)
    0.7222
    """
    problem = problem_from(data, None, options)
    joint = Theory(problem, options["model"] or "gaussian").distribution
    joint.notices = (*problem.notices, *problem.fit_notices)
    return joint
