"""The fitted model: formulas for the median, μ, σ and h, the joint that they make, and the pairs behind them."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from infer.data.records import frame, plain
from infer.fitting.fit import CENTILES, checked_percents
from infer.fitting.law import Law
from infer.fitting.own_laws import Stated
from infer.options import Options
from infer.questions.formulas import (
    FitPlots,
    centile_columns,
    formula_fields,
    formulas_of,
    wide_gap_warnings,
)
from infer.questions.inputs import Data, Values, documented, question
from infer.questions.predict import Prediction, predicted
from infer.questions.result import remarks
from infer.questions.scenario import Scenario
from infer.read.source.opening import open_source
from infer.regression.formula import Formula, checked_degrees, warn_outside
from infer.show.presentation import Presentation, Summary
from infer.show.render import as_html, as_text
from infer.structure.estimators import Estimator
from infer.structure.problem import Problem
from infer.structure.scenarios import without_values
from infer.write.files import refuse_inputs, write_files
from infer.write.model_file import model_text, read_model
from percolation.errors import InputError, option
from percolation.joints.empirical import EmpiricalJoint
from percolation.joints.fitted import GaussianJoint
from percolation.process import SIDES, Missing

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Model(FitPlots):
    """The joint distribution of degree and one feature, with what is known of the wiring.

    Get one from `fit` or `load`.

    Examples
    --------
    >>> import infer
    >>> model = infer.fit([1, 2, 3, 4] * 100, [10, 20, 30, 40] * 100, engine="parametric")
    >>> model.mu([2, 3]).round().tolist()
    [20.0, 30.0]
    """

    _estimator: Estimator
    # The files that saving must not replace.
    _inputs: tuple[Path, ...]

    @property
    def _problem(self) -> Problem:
        return self._estimator.problem

    @property
    def feature(self) -> str:
        """The feature's name."""
        return self._feature.name

    @property
    def median(self) -> Formula:
        """The median of the feature at degree k, in its own units. It is always a formula."""
        return self._fit.median

    @property
    def mu(self) -> Formula:
        """The centre of P(F|k), on the model's `scale`. With two humps, that of the lower."""
        return self._fit.mu

    @property
    def sigma(self) -> Formula:
        """The width of P(F|k), on the model's `scale`."""
        return self._fit.sigma

    @property
    def h(self) -> Formula:
        """The peak of the joint P(k, F) at degree k."""
        return self._fit.h

    @property
    def formulas(self) -> dict[str, Formula]:
        """`median`, `mu`, `sigma` and `h`; with two humps also the upper one's `mu_2`, `sigma_2` and `weight`."""
        return self._fit.formulas

    @property
    def scale(self) -> str:
        """The axis on which P(F|k) is a Gaussian, such as 'raw', 'log' or 'rank'."""
        return self._fit.moments.scale.name

    @property
    def spike(self) -> float | None:
        """A common value, such as 0, whose nodes are counted as observed. The formulas then describe the others."""
        return self._fit.moments.pools.spike

    @property
    def missing(self) -> Missing:
        """What becomes of nodes with no value."""
        return self._problem.missing

    @property
    def notices(self) -> tuple[str, ...]:
        """All that was assumed, dropped or chosen on the way, and where the fit is far off."""
        problem = self._problem
        sides = SIDES if problem.is_ordinary else ()  # another process's gaps come with its prediction
        wide = [warning for side in sides for warning in wide_gap_warnings(self._fit, self._feature, side)]
        return (*problem.notices, *problem.fit_notices, *wide)

    @property
    def read(self) -> dict[str, Any] | None:
        """What was read, with a `description` in one line. A model file of format 1 does not say."""
        return self._problem.read

    @property
    def joint(self) -> GaussianJoint:
        """The fitted P(k, F)."""
        self._require_ordinary("joint")
        return self._fit.joint

    @property
    def empirical(self) -> EmpiricalJoint:
        """The observed pairs, with no fit."""
        self._require_ordinary("empirical")
        return self._problem.observed

    @property
    def histogram(self) -> "pd.DataFrame":
        """For each pool of degrees, the count, mean, spread and peak on the model's `scale`, with standard errors."""
        return self._fit.moments.to_frame()

    def centiles(self, degrees: ArrayLike | None = None, *, percents: ArrayLike = CENTILES) -> "pd.DataFrame":
        """The centile curves of the fitted P(F|k), in the feature's units, as on a growth chart.

        Parameters
        ----------
        degrees : array of numbers, optional
            By default they span the observed degrees. One outside those draws a `TrustWarning`.
        percents : array of numbers, default (3, 15, 50, 85, 97)
            The centiles, between 0 and 100.

        Returns
        -------
        DataFrame
            `degree`, and a column such as `p50` for each centile.

        Raises
        ------
        InputError
            If a degree is not positive, or a centile is out of range.

        Examples
        --------
        >>> import infer, numpy as np
        >>> rng = np.random.default_rng(0)
        >>> degree = rng.poisson(4, 20_000)
        >>> model = infer.fit(degree, rng.normal(10 * degree, 5), engine="parametric")
        >>> model.centiles([2, 6], percents=[16, 50, 84]).round()
           degree   p16   p50   p84
        0       2  15.0  20.0  25.0
        1       6  55.0  60.0  65.0
        """
        fit, k = self._fit, None
        if degrees is not None:
            warn_outside(checked_degrees(degrees), fit.moments.pools.degrees)
            k = np.ravel(degrees)
        return frame(centile_columns(fit, k, checked_percents(percents)))

    @question
    def predict(self, **options: Unpack[Options]) -> Prediction:
        """S as the nodes on one side of each threshold are removed.

        Parameters
        ----------
        $options

        Returns
        -------
        Prediction

        Raises
        ------
        InputError
            If an option is out of range, or the mixing model has no edges.

        Examples
        --------
        >>> import infer
        >>> model = infer.fit([3] * 400, range(400), engine="table")
        >>> model.predict(at=[100], remove="below", model="empirical").curve.S.round(4).tolist()
        [0.7222]
        """
        return predicted(self._estimator, options)

    @question
    def on(self, data: "Data | Any", values: "Values | None" = None, /, **options: Unpack[Options]) -> Scenario:
        """Put the fitted law P(F|k) on another network. Any values that it has are kept, and test the law.

        Parameters
        ----------
        $network
        $values
        $options

        Returns
        -------
        Scenario
            Its `predict` gives the curve, `sample` draws values, and `joint` is P(k, F) on those degrees.

        Raises
        ------
        InputError
            If the data cannot be read, or the model's feature, unit or process does not suit them.

        Examples
        --------
        >>> import infer, numpy as np
        >>> rng = np.random.default_rng(0)
        >>> degree = rng.integers(1, 9, 2000)
        >>> model = infer.fit(degree, rng.normal(10 * degree, 1), engine="parametric")
        >>> model.on([5, 12, 20, 5]).sample().value.round(-1).tolist()
        [50.0, 120.0, 200.0, 50.0]
        """
        return Scenario(self._law, None, self._problem).on(data, values, **options)

    @documented
    def replace(self, **formulas: Stated) -> Scenario:
        """The model's own network, with every value drawn from a law that has another formula or constant.

        Parameters
        ----------
        $formulas

        Returns
        -------
        Scenario

        Raises
        ------
        InputError
            If a formula or constant is unknown, a formula is not finite at every degree, or a σ is not positive.

        Examples
        --------
        >>> import infer, numpy as np
        >>> rng = np.random.default_rng(0)
        >>> degree = rng.integers(1, 9, 2000)
        >>> model = infer.fit(degree, rng.normal(20 + 10 * degree, 1), engine="parametric")
        >>> model.mu.form, model.replace(mu={"b": 0}).sample().value.mean().round()
        ('a + b*k', np.float64(20.0))
        """
        return Scenario(self._law, without_values(self._problem), self._problem).replace(**formulas)

    @cached_property
    def _law(self) -> Law:
        return Law.of(self._fit, self._feature, self._problem.seed)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write all that a prediction needs as JSON. Node ids, edges and positions are not in it."""
        refuse_inputs([path], self._inputs)
        write_files({path: model_text(self._estimator).encode()})

    def _require_ordinary(self, member: str) -> None:
        if not self._problem.is_ordinary:
            raise InputError(
                f"This model was fitted with {option('edge_feature')}, {option('directed')}, {option('layer')} or "
                f"another measure, so `{member}` cannot give its S. Use its `predict`."
            )

    def to_dict(self) -> dict[str, Any]:
        """What `featperc fit` prints as JSON."""
        about: dict[str, Any] = {"feature": self.feature, "nodes": self._problem.size, "scale": self.scale}
        if self.spike is not None:
            about["spike"] = self.spike
        if not self._problem.counts_nodes_in_largest:
            about["measure"] = self._problem.measure
        if not self._problem.process.is_ordinary:
            about |= {"variant": plain(self._problem.process), "formula_degree": self._problem.degree_name}
        if self.read is not None:
            about["read"] = self.read
        fit = self._fit
        described = {"formulas": formula_fields(fit), "centiles": plain(centile_columns(fit))}
        return about | described | {"notices": list(self.notices)}

    def presentation(self) -> Presentation:
        """The summary that the command prints."""
        answer = f"How {self.feature} depends on the degree k, in {self._problem.size:,} nodes."
        return Presentation(summary=Summary(answer=[answer], formulas=formulas_of(self._fit, self._feature)))

    def __repr__(self) -> str:
        return as_text(self.presentation().summary, remarks(self.read, self.notices))

    def _repr_html_(self) -> str:
        return as_html(self.presentation().summary, remarks(self.read, self.notices))


def load(path: str | os.PathLike[str]) -> Model:
    """Open a model that `Model.save` or `featperc fit` wrote, in this or any earlier release. No code in it is run.

    Parameters
    ----------
    path : path
        The model file.

    Returns
    -------
    Model

    Raises
    ------
    InputError
        If the file is not a whole model, or is from a later release.

    Examples
    --------
    >>> import infer, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "model.json")
    ...     infer.fit([3] * 400, range(400), feature="age", engine="table").save(path)
    ...     infer.load(path).feature
    'age'
    """
    return model_of(read_model(open_source(path)))


def model_of(estimator: Estimator, inputs: Iterable[object] = ()) -> Model:
    """The paths among the `inputs` are made absolute, since the working folder may change before the model is saved."""
    problem = estimator.problem
    assert problem.fit is not None
    paths = tuple(Path(given).expanduser().absolute() for given in inputs if isinstance(given, str | os.PathLike))
    return Model(problem.fit, problem.feature, estimator, paths)
