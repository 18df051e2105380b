"""What the two symbolic engines share: well-scaled inputs, and the way back from a found tree to a shape."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from infer.regression.formula import Proposal
from infer.regression.points import Points
from infer.regression.printing import WHOLE_POWERS, freed, simplified
from infer.regression.shape import Shape, Tree, substituted
from percolation.support.arrays import Array, floats

# As in the longest parametric family. Nobody would print more.
_MOST_CONSTANTS = 5
_MOST_SYMBOLS = 18


@dataclass(frozen=True)
class SearchTask:
    """The search sees a few functions of the degree, and a standardised target (of log y, for σ and h)."""

    points: Points

    @property
    def weights(self) -> Array:
        """Inverse variances, with a mean of 1."""
        inverse = (self.points.error.min() / self.points.error) ** 2
        return floats(inverse / inverse.mean())

    @cached_property
    def _inputs(self) -> dict[str, Tree]:
        typical = float(np.median(self.points.k))
        relative = ("/", "k", typical)
        # A rate of exactly 1 would not be taken for a constant to refit.
        return {
            "k": relative,
            "logk": ("log", "k"),
            "rootk": ("sqrt", relative),
            "decay": ("exp", ("*", -0.9, relative)),
        }

    def columns(self, names: Iterable[str]) -> Array:
        """The values of these inputs, of 'k', 'logk', 'rootk' and 'decay', at the points."""
        return np.column_stack([Shape(self._inputs[name])(self.points.k, np.empty(0)) for name in names])

    @property
    def target(self) -> Array:
        y = self.points.target
        return floats((y - y.mean()) / (y.std() or 1.0))

    def proposals(self, engine: str, trees: Iterable[Tree]) -> Iterator[Proposal]:
        """From trees in the inputs that approximate `target`. The constant comes first: it is every front's start."""
        y, seen = self.points.target, set()
        for tree in [1e-9, *trees]:
            in_units = ("+", float(y.mean()), ("*", float(y.std() or 1.0), substituted(tree, self._inputs)))
            try:
                tidy = simplified(("exp", in_units) if self.points.positive else in_units)
            except (ArithmeticError, ValueError):  # holds something like 1/0 or log(−2), so it is no formula at all
                continue
            # A square root also stands for any power.
            for shape, constants in (freed(tidy), freed(tidy, WHOLE_POWERS)):
                if 0 < len(constants) <= _MOST_CONSTANTS and shape.size <= _MOST_SYMBOLS and shape not in seen:
                    seen.add(shape)
                    yield Proposal(engine, "symbolic", shape, floats([constants]))
