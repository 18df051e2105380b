"""Scenarios: a law of the feature, put on a network that it was not fitted to, or stated with no data at all."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from infer.data.features import Feature
from infer.data.pairs import Pairs
from infer.data.records import frame
from infer.fitting.applied_law import AppliedLaw
from infer.fitting.fit import SYMBOLS
from infer.fitting.law import Law
from infer.fitting.own_laws import Stated, own_function, own_law
from infer.options import Options, SeedLike, unused
from infer.questions.inputs import Data, Values, checked_seed, documented, question
from infer.questions.law_targets import network_for, network_of_heights
from infer.questions.law_use import LawUse, about_source, formulas_of_law
from infer.questions.predict import Prediction, predicted
from infer.questions.result import remarks
from infer.questions.trust import issued
from infer.regression.formula import checked_degrees
from infer.show.presentation import Summary
from infer.show.render import as_html, as_text
from infer.structure.estimators import Estimator, best_estimator
from infer.structure.problem import Problem
from infer.structure.scenarios import under_law, without_values
from percolation.errors import InputError, option, require_choice
from percolation.joints.distribution import Joint
from percolation.support.arrays import generator
from percolation.support.unbounded import as_infinite

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_LAST_DEGREE = 1000


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A law P(F|k) on the degrees of one network. Get one from `Model.on`, `Model.replace` or `law`.

    Examples
    --------
    >>> import infer
    >>> scenario = infer.law(mu=0, sigma=1).on({3: 1.0})
    >>> scenario.predict(at=[0.67449]).curve.S.round(4).tolist()   # three quarters stay
    [0.7222]
    """

    _law: Law
    # The network, with any values of its own. A law that was stated without degrees has none yet.
    _network: Problem | None
    # What the law was fitted on.
    _source: Problem | None = None
    # Known values that only test the law.
    _set_aside: Pairs | None = None

    def __post_init__(self) -> None:
        if self._network is not None:
            _ = self._use  # so that a fault in the law, or values in another unit, show now

    @property
    def _given(self) -> Problem:
        if self._network is None:
            raise InputError("This law has no degrees yet. Put it on some with `on`.")
        return self._network

    @cached_property
    def _problem(self) -> Problem:
        return under_law(self._given, self._law)

    @cached_property
    def _estimator(self) -> Estimator:
        return best_estimator(self._problem)

    @cached_property
    def _use(self) -> LawUse:
        applied = self._problem.law or AppliedLaw(self._law, self._given.pairs)
        return LawUse.of(applied, self._given.process.removes, self._set_aside or applied.given)

    @cached_property
    def _about_law(self) -> list[str]:
        return [
            *self._use.notices,
            *(() if self._source is None else about_source(self._law, self._source, self._given)),
        ]

    @property
    def feature(self) -> str:
        """The feature's name."""
        return self._law.feature.name

    @property
    def notices(self) -> tuple[str, ...]:
        """All that was assumed, dropped or chosen on the way."""
        if self._network is None:
            return ()
        return (*self._given.notices, *self._about_law, *self._use.warnings)

    @property
    def joint(self) -> Joint:
        """P(k, F) on these degrees. It answers all that `Model.joint` does."""
        problem = self._problem
        if not problem.is_ordinary:
            raise InputError("With edge features, directions, layers or another measure, only `predict` gives S.")
        return problem.observed if problem.law is None else problem.law.joint

    @question
    def predict(self, **options: Unpack[Options]) -> Prediction:
        """S as the nodes on one side of each threshold are removed, where their values follow the law.

        Parameters
        ----------
        $options

        Returns
        -------
        Prediction
            Its `law` says how far the law was stretched, and whether any known values agree with it.

        Raises
        ------
        InputError
            If an option is out of range.

        Examples
        --------
        >>> import infer
        >>> result = infer.law(mu="k", sigma=1, degrees=[2, 3, 4, 5] * 250).predict()
        >>> result.law.drawn, round(result.robustness, 2)
        (1000, 0.28)
        """
        use, has_law = self._use, self._problem.law is not None
        ignored = unused(options, "model", "the theory of a scenario runs on its law and any known values")
        result = predicted(self._estimator, options | {"model": "gaussian" if has_law else "empirical"})
        return replace(
            result,
            law=use,
            scale=self._law.scale.name,
            spike=self._law.spike,
            formulas=use.formulas,
            formula_degree=self._problem.degree_name,
            notices=(*result.notices, *ignored, *self._about_law, *issued(use.warnings)),
        )

    @question
    def on(self, data: "Data | Any", values: "Values | None" = None, /, **options: Unpack[Options]) -> "Scenario":
        """Put the law on another network.

        Parameters
        ----------
        $network
        $values
        $options

        Returns
        -------
        Scenario

        Raises
        ------
        InputError
            If the data cannot be read, or the law's feature, unit or process does not suit them.

        Examples
        --------
        >>> import infer, scipy.stats
        >>> round(infer.law(mu="k", sigma=1).on(scipy.stats.poisson(4)).joint.mean_degree, 6)
        4.0
        """
        law, network = network_for(self._law, self._source, data, values, options)
        if options["draw_all"]:
            return Scenario(law, without_values(network), self._source, network.pairs)
        return Scenario(law, network, self._source)

    @documented
    def replace(self, **formulas: Stated) -> "Scenario":
        """The same, with another formula or constant.

        Parameters
        ----------
        $formulas

        Returns
        -------
        Scenario

        Raises
        ------
        InputError
            If a formula is unknown, or is not finite at every degree, or a σ is not positive.

        Examples
        --------
        >>> import infer
        >>> infer.law(mu="k", sigma=1, degrees={4: 1.0}).replace(mu=7).joint.conditional_cdf(4, 7).round(6)
        np.float64(0.5)
        """
        law, own = self._law, {}
        for name, stated in formulas.items():
            require_choice("formula", name, [*(name for name in law.functions if name in SYMBOLS), "h"])
            fitted = law.fit.functions[name] if law.fit else None
            own[name] = own_function(name, stated, law.own[name].formula if name in law.own else fitted)
        heights, law = own.pop("h", None), law.with_own(own)
        if heights is not None:
            return Scenario(law, network_of_heights(law, heights, self._given), self._source)
        return Scenario(law, self._network, self._source, self._set_aside)

    def sample(self, *, seed: SeedLike = 0) -> "pd.DataFrame":
        """One draw of the values, from the formulas as they are printed. Known values are kept.

        Parameters
        ----------
        seed : int or numpy.random.Generator, default 0
            The same seed gives the same values.

        Returns
        -------
        DataFrame
            Each node's `id`, `degree` and value, or each edge's `source` and `target` in place of the id.
            For a distribution or a table of counts, the degrees are drawn too.

        Raises
        ------
        InputError
            If the law has no degrees yet.

        Examples
        --------
        >>> import infer
        >>> infer.law(mu="10*k", sigma=0.001, degrees=[1, 2, 1], feature="age").sample().round()
           id  degree   age
        0   0       1  10.0
        1   1       2  20.0
        2   2       1  10.0
        """
        problem, rng, feature = self._problem, generator(checked_seed(seed)), self._law.feature
        if problem.value is None or problem.roster is None:
            degree, value = self.joint.sample(problem.size, seed=rng)
            columns: dict[str, Any] = {"id": np.arange(len(degree))}
        else:
            assert problem.evidence is not None
            degree, value, roster = problem.degree, problem.value, problem.roster
            value = value if problem.law is None else problem.law.central.filled(degree, value, rng)
            ids = {"id": roster.ids}
            if problem.process.removes == "edges":
                ids = dict(zip(("source", "target"), roster.ids[problem.evidence.system.edges.T], strict=True))
            columns = {name: roster.as_given(column.tolist()) for name, column in ids.items()}
        value = as_infinite(value)
        if feature.is_date:
            value = np.round(value * 86_400).astype("datetime64[s]")
        return frame(columns | {"degree": degree, feature.name: value})

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """The law's median and its middle 80% at these degrees, with the band of the median and any known values."""
        return self._use.plot(ax, **style)

    def _shown(self) -> tuple[Summary, list[str]]:
        if self._network is None:
            answer = [f"A law of {self.feature}, with no degrees yet."]
            return Summary(answer=answer, formulas=formulas_of_law(self._law)), []
        summary = Summary(answer=self._use.sentences(), formulas=formulas_of_law(self._law))
        return summary, remarks(self._network.read, self.notices)

    def __repr__(self) -> str:
        return as_text(*self._shown())

    def _repr_html_(self) -> str:
        return as_html(*self._shown())


def law(
    mu: Stated,
    sigma: Stated,
    degrees: Any = None,
    *,
    h: Stated | None = None,
    feature: str = "value",
    scale: str = "raw",
    limits: tuple[float, float] | None = None,
    network_size: int | None = None,
) -> Scenario:
    """Build a joint from your own formulas, with no data.

    Parameters
    ----------
    mu, sigma : str, number or function
        The centre and the width of the Gaussian P(F|k): text such as '1 + 2*log(k)', or a function of an array.
    degrees : degree sequence, distribution or graph, optional
        As for `Scenario.on`, which can also give them later. With `h`, the degrees that occur: by default 1 to 1,000.
    h : str, number or function, optional
        The peak of the joint at each degree, as in the paper. It then sets the distribution of the degrees.
    feature : str, default 'value'
        The feature's name.
    scale : {'raw', 'log'}, default 'raw'
        Whether μ and σ describe the feature or its logarithm.
    limits : pair of numbers, optional
        The least and the greatest value, such as (0, 1). The Gaussians are cut off there.
    network_size : int, optional
        The number of nodes, for `h` or a distribution. By default it is a million.

    Returns
    -------
    Scenario
        Its `joint` answers all that a fitted one does, and its `predict` gives the curve.

    Raises
    ------
    InputError
        If a formula cannot be read, has a constant with no value, or is unsound at some degree.

    Examples
    --------
    >>> import infer, percolation
    >>> scenario = infer.law(mu=0, sigma=1, h="k**-3", degrees=range(2, 101))
    >>> round(scenario.joint.S(percolation.attacks.above(0)), 3)
    0.283
    """
    if not (isinstance(feature, str) and feature):
        raise InputError(f"{option('feature')} takes the feature's name, not {feature!r}.")
    stated = Scenario(own_law(mu, sigma, Feature(feature), scale, limits), None)
    sized: Options = {} if network_size is None else {"network_size": network_size}
    if h is not None:
        served = checked_degrees(np.arange(1, _LAST_DEGREE + 1) if degrees is None else degrees).ravel()
        even = dict(zip(served.tolist(), [1 / len(np.unique(served))] * len(served), strict=True))
        return stated.on(even, **sized).replace(h=h)
    if degrees is None and sized:
        raise InputError(f"{option('network_size')} serves `degrees` or `h`, and neither is set.")
    return stated if degrees is None else stated.on(degrees, **sized)
