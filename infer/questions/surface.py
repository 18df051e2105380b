"""Two thresholds at once: the surface S(F1, F2) and its critical line."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from infer.data import limits
from infer.data.features import thresholds_for
from infer.data.records import frame, plain
from infer.options import ModelName, Options, as_list
from infer.questions.estimate import (
    Basis,
    about_theory,
    band_line,
    basis_line,
    label_of,
    notices_of,
)
from infer.questions.formulas import fit_warnings
from infer.questions.inputs import Data, problem_from, question
from infer.questions.result import Result, variant_of
from infer.show.presentation import Block, Brief, Panel, Presentation, Summary
from infer.show.words import evenly, in_units, share
from infer.structure.estimators import Estimator, best_estimator
from infer.structure.theory import Theory
from percolation.curves.attack_sets import ThresholdGrid
from percolation.errors import InputError
from percolation.joints.empirical import EmpiricalJoint
from percolation.measures import MeasureName
from percolation.process import Process, Side
from percolation.support.arrays import Array

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MOST_SURFACE_POINTS = 10_000
_SHOWN = 7


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Surface(Result):
    """S where a node goes if either feature passes its threshold. `S` is the theory's, beside `S_estimate`."""

    features: tuple[str, str]
    remove: tuple[Side, Side]
    variant: Process | None
    measure: MeasureName
    model: ModelName | None
    level: float
    estimate: Basis
    _grid: dict[str, Array]
    _line: dict[str, Array]
    _axes: tuple[Array, Array]
    _estimator: Estimator

    @property
    def grid(self) -> "pd.DataFrame":
        """One row for each pair of `threshold_1` and `threshold_2`."""
        return frame(self._grid)

    @property
    def critical_line(self) -> "pd.DataFrame":
        """Pairs of `threshold_1` and `threshold_2` at which the giant component is about to vanish."""
        return frame(self._line)

    def to_dict(self) -> dict[str, Any]:
        return {"grid": plain(self._grid), "critical_line": plain(self._line)} | super().to_dict()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The estimate of S over both thresholds, with the theory's critical line."""
        from infer.show.maps import plot_surface

        line = self._line["threshold_1"], self._line["threshold_2"]
        problem = self._estimator.problem
        measured = f"{label_of(self.estimate.evidence)}: {problem.words.name}"
        return plot_surface(
            ax, self._axes, self._table, line, features=problem.features, remove=self.remove, measured=measured
        )

    def presentation(self) -> Presentation:
        return Presentation(
            summary=self._summary(),
            tables={"grid.csv": self._grid, "critical_line.csv": self._line},
            panels=[Panel(f"The {self._estimator.problem.words.name} over both thresholds", self.plot)],
        )

    @property
    def _table(self) -> Array:
        """The estimate of S, with a row for each of the first thresholds."""
        return self._grid["S_estimate"].reshape(len(self._axes[0]), -1)

    def _summary(self) -> Summary:
        (first, second), problem = self._axes, self._estimator.problem
        write_first, write_second = (
            in_units(column.unit, at) for column, at in zip(problem.features, self._axes, strict=True)
        )
        down, across = evenly(len(first), _SHOWN), evenly(len(second), _SHOWN)
        rows = [[write_first(first[i]), *map(share, self._table[i, across])] for i in down]
        header = [" \\ ".join(self.features), *map(write_second, second[across])]
        blocks = [Block(f"S, {label_of(self.estimate.evidence)}, at each pair of thresholds", header, rows)]
        line = [[write_first(a), write_second(b)] for a, b in zip(*self._line.values(), strict=True)]
        if line:
            blocks.append(
                Block(
                    "Where the theory's giant component vanishes",
                    self.features,
                    [line[i] for i in evenly(len(line), _SHOWN)],
                )
            )
        trust = [
            f"The whole grid has an interval at each point. {band_line(self._estimator, self.level)}",
            about_theory(self._estimator.problem),
        ]
        rules = [f"{name} is {side} its threshold" for name, side in zip(self.features, self.remove, strict=True)]
        part = "A node" if problem.process.removes == "nodes" else "An edge"
        answer = [f"{part} goes if {' or '.join(rules)}.", problem.words.definition]
        return Summary(
            answer=answer, basis=basis_line(self._estimator), blocks=blocks, trust=trust, brief=Brief(blocks[:1])
        )


@question
def surface(data: Data, **options: Unpack[Options]) -> Surface:
    """Find S over the thresholds of two features, where a node goes if either passes its own.

    Parameters
    ----------
    $data
    $options

    Returns
    -------
    Surface
        Its `grid` has the estimate's S and the theory's at each pair of thresholds. Its `critical_line` is where the
        theory's giant component vanishes.

    Raises
    ------
    $InputError

    Examples
    --------
    >>> import infer
    >>> nodes = {"degree": [3] * 400, "age": range(400), "load": [0, 1] * 200}
    >>> found = infer.surface(nodes, features=["age", "load"], at=([299], [0, 1]), model="empirical")
    >>> found.grid.S.round(4).tolist()
    [0.0, 0.7222]
    """
    remove, at = as_list(options["remove"]), as_list(options["at"]) or [None, None]
    sides = (remove[0], remove[-1])
    if len(as_list(options["features"] or options["edge_feature"])) != 2 or len(remove) > 2 or len(at) != 2:
        raise InputError("A surface needs two features, and one or two sides and lists of thresholds to match.")
    problem, level = problem_from(data, None, options), options["level"]
    assert problem.value is not None
    margins = [EmpiricalJoint(problem.degree, values, count=problem.count) for values in problem.value.T]
    first, second = (thresholds_for(*given, 24) for given in zip(at, problem.features, margins, strict=True))
    limits.require_within("The surface", "pairs of thresholds", len(first) * len(second), _MOST_SURFACE_POINTS)
    attacks, estimator = ThresholdGrid((first, second), sides), best_estimator(problem)
    theory, line, about_fit = Theory(problem, problem.model_for(options["model"])), (first[:0], second[:0]), []
    grid = {"threshold_1": first.repeat(len(second)), "threshold_2": np.tile(second, len(first))}
    if problem.has_theory:
        grid["S"], grid["S_low"], grid["S_high"] = theory.remainders(attacks, level, draws=100)
        grid["S_empirical"] = Theory(problem, "empirical").giants(attacks)
        line = attacks.critical_line(theory.distribution, (margins[0].atoms, margins[1].atoms))
        about_fit = fit_warnings(grid["S"] - grid["S_empirical"])
    grid["S_estimate"], grid["S_estimate_low"], grid["S_estimate_high"] = estimator.remainders(attacks, level)
    if problem.has_all_edges:
        grid["S_simulated"] = grid["S_estimate"]
    return Surface(
        notices=notices_of(estimator, about_fit),
        read=problem.read,
        features=(problem.features[0].name, problem.features[1].name),
        remove=sides,
        variant=variant_of(problem),
        measure=problem.measure,
        model=theory.model if problem.has_theory else None,
        level=level,
        estimate=Basis(evidence=estimator.basis),
        _grid=grid,
        _line={"threshold_1": line[0], "threshold_2": line[1]},
        _axes=(first, second),
        _estimator=estimator,
    )
