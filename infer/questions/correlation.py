"""What if the feature lay differently? The same values at each rank correlation with the degree."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from infer.data.records import Record, frame, plain
from infer.questions.estimate import label_of
from infer.questions.result import as_columns
from infer.show.words import share
from infer.structure.estimators import Estimator, Exact
from infer.structure.scenarios import dealt
from infer.structure.theory import Theory
from percolation.curves.curves import Question
from percolation.errors import InputError, option
from percolation.joints.dealing import Dealer
from percolation.support.arrays import floats
from percolation.support.progress import stage

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_GRID = np.linspace(-1, 1, 9)
# With this many parts one draw on the real graph is as good as many.
_MANY_PARTS = 100_000
_VISIBLE = 0.01


@dataclass(frozen=True, eq=False, kw_only=True)
class Correlation(Record):
    """Spearman's, between the feature and the degree: as `asked`, as `reached`, and as `observed`.

    Ties allow none under the `least` or over the `greatest`. `observed_robustness` is R with the values as they are,
    and `dealt_robustness` with them dealt out anew at the observed correlation.
    """

    asked: float
    reached: float
    observed: float
    least: float
    greatest: float
    observed_robustness: float
    dealt_robustness: float
    _rows: list[dict[str, float]] = field(repr=False)
    _estimator: Estimator = field(repr=False)
    _question: Question = field(repr=False)

    @classmethod
    def of(cls, estimator: Estimator, question: Question, asked: float) -> tuple[Self, Estimator]:
        """With the estimator for the correlation that was asked for."""
        problem = estimator.problem
        dealer = Dealer(problem.observed)
        if not dealer.can_vary:
            raise InputError(
                f"{option('correlation')} needs both the degree and {problem.feature.name!r} to vary, "
                "but one of them is the same everywhere."
            )
        reached, rows = float(np.clip(asked, *dealer.limits)), []
        wanted = estimator.with_problem(dealt(problem, dealer, dealer.deal_for(reached)))
        correlations = np.union1d(np.clip(_GRID, *dealer.limits), [reached, dealer.observed])
        turn = 0 if isinstance(estimator, Exact) and problem.parts > _MANY_PARTS else None
        with stage("Dealing the values", len(correlations)) as advance:
            for correlation in correlations.tolist():
                each = wanted
                if correlation != reached:
                    each = estimator.with_problem(dealt(problem, dealer, dealer.deal_for(correlation)), turn)
                rows.append({"correlation": correlation} | _robustness(each, question))
                advance()
        found = cls(
            asked=asked,
            reached=reached,
            observed=dealer.observed,
            least=dealer.limits[0],
            greatest=dealer.limits[1],
            observed_robustness=_robustness(estimator, question)["robustness"],
            dealt_robustness=rows[correlations.searchsorted(dealer.observed)]["robustness"],
            _rows=rows,
            _estimator=estimator,
            _question=question,
        )
        return found, wanted

    @property
    def curve(self) -> "pd.DataFrame":
        """R at each correlation: the estimate's with its interval, and any theory's."""
        return frame(self._rows)

    @property
    def columns(self) -> dict[str, list[float]]:
        return as_columns(self._rows)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"curve": plain(self.columns)}

    @property
    def _degree(self) -> str:
        return self._estimator.problem.degree_name or "degree"

    def sentence(self) -> str:
        return (
            f"Suppose that the same values had a rank correlation of {self.reached:.2f} with the {self._degree}, "
            f"in place of {round(self.observed, 2) + 0:.2f}."
        )

    @property
    def _range(self) -> str:
        return f"Tied degrees and values allow a rank correlation from {self.least:.3f} to {self.greatest:.3f}."

    @property
    def notices(self) -> list[str]:
        return [] if self.warnings else [self._range]

    @property
    def warnings(self) -> list[str]:
        if self.asked == self.reached:
            return []
        return [f"{self._range} So {option('correlation', self.asked)} is out of reach, and the nearest was used."]

    def about_dealing(self) -> list[str]:
        """Where dealing moves R by itself, a difference from the observed values is not all the correlation's doing."""
        if abs(self.dealt_robustness - self.observed_robustness) <= _VISIBLE:
            return []
        return [
            f"Not all of that is due to the correlation: handed out anew at the present one, the values give "
            f"R = {share(self.dealt_robustness)}, since neighbours then lose any likeness, and the trend any bend."
        ]

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """R at each correlation from −1 to 1, with the observed point."""
        from infer.show.scenarios import plot_correlation

        return plot_correlation(
            ax,
            {name: floats(column) for name, column in self.columns.items()},
            observed=(self.observed, self.observed_robustness),
            asked=self.reached,
            between=(self._estimator.problem.feature.name, self._degree),
            evidence=label_of(self._estimator.basis),
            level=self._question.level,
            **style,
        )


def _robustness(estimator: Estimator, question: Question) -> dict[str, float]:
    assert question.level is not None
    names = "robustness", "robustness_low", "robustness_high"
    found = dict(zip(names, estimator.curves(question.remove).area(question.level), strict=True))
    if estimator.problem.has_theory:
        found["robustness_in_theory"] = Theory(estimator.problem, "empirical").answer(question).robustness
    return found
