"""The one step that every engine's shapes pass through: refit with weights, check, and choose."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from infer.regression.formula import Candidate, Formula, Proposal
from infer.regression.points import Points, fit_constants, standard_errors
from infer.regression.printing import readable
from infer.regression.shape import Shape, Tree, depends_on_degree, subtrees, terms_of
from percolation.errors import EngineError
from percolation.support.arrays import Array, floats

MOST_POWER = 12
# Terms cancel where their sum has lost a whole digit.
_CANCELLING = 10
# A constant is fixed once it is this many standard errors from zero.
_FIXED = 1.5
VALUE_FAULTS = (
    "",
    "not finite at every degree",
    "not positive at every degree",
    "has a pole between degrees",
    "not between 0 and 1 at every degree",
    "strays far from the points",
)
STRAYS = len(VALUE_FAULTS) - 1
# A term such as b*log(k) then needs about three standard errors to be taken in.
_NATS_PER_CONSTANT = 2.5
_NATS_PER_SYMBOL = 0.5
# A search tries thousands of shapes, so one of them fits the noise. Unless it wins by this much, a named family does,
# which is the same for every seed.
_NATS_FOR_A_SEARCH = 4.0
_HALVINGS = 8


def value_faults(shape: Shape, constants: Array, points: Points, served: Array) -> Array:
    """For each row of constants, the index in `VALUE_FAULTS` of what is wrong at the degrees served, or 0."""
    values = shape(served, constants)
    top, bottom = points.y.max(axis=-1, keepdims=True), points.y.min(axis=-1, keepdims=True)
    if points.positive:
        strays = values / 30 > top
    else:
        room = top - bottom + 3 * points.error.max()
        strays = (values > top + room) | (values < bottom - room)
    tests = [
        ~np.isfinite(values).all(axis=-1),
        points.positive & (values <= 0).any(axis=-1),
        shape.has_pole(served, constants),
        points.is_share & ((values < 0) | (values > 1)).any(axis=-1),
        (strays | (values < points.bounds[0]) | (values > points.bounds[1])).any(axis=-1),
    ]
    return np.select(tests, range(1, len(VALUE_FAULTS)), 0)


def is_tower(tree: Tree) -> bool:
    """Whether an exponential stands within an exponential."""
    return any(True for exponent in _exponents(tree) for _ in _exponents(exponent))


def _exponents(tree: Tree) -> Iterator[Tree]:
    """Of exp(...) and of x**(...), wherever they vary with the degree."""
    for part in subtrees(tree):
        if isinstance(part, tuple) and part[0] in ("exp", "**") and depends_on_degree(part[-1]):
            yield part[-1]


def form_fault(shape: Shape, constants: Array, k: Array) -> str:
    """What makes the formula a tower or a runaway at the degrees k, or nothing."""
    if is_tower(shape.tree):
        return "has an exponential within an exponential"
    for part in subtrees(shape.tree):
        match part:
            case ("**", _, power) if np.abs(shape.part(power, k, constants)).max() > MOST_POWER:
                return f"has a power beyond ±{MOST_POWER}"
            case ("exp", exponent) if _only_offsets_a_factor(shape.part(exponent, k, constants)):
                return "has factors that cancel"
            case ("+" | "-", _, _) if _cancels(shape, part, constants, k):
                return "has terms that cancel"
    return ""


def _only_offsets_a_factor(exponent: Array) -> bool:
    """An exponential that is vast at every degree, or tiny at every one, needs a factor that is the opposite."""
    return bool(exponent.min() > MOST_POWER or exponent.max() < -MOST_POWER)


def _cancels(shape: Shape, total: Tree, constants: Array, k: Array) -> bool:
    """Whether two fitted terms are both far larger than their sum, or both vary far more than it does."""
    fitted = [shape.part(term, k, constants) for term in terms_of(total) if Shape(term).names]
    if len(fitted) < 2:
        return False
    values = shape.part(total, k, constants)
    second_largest = np.sort(np.abs(fitted).max(axis=1))[-2]
    second_widest = np.sort(np.ptp(fitted, axis=1))[-2]
    return bool(second_largest / _CANCELLING > np.abs(values).max() or second_widest / _CANCELLING > np.ptp(values))


def loose_constants(shape: Shape, constants: Array, errors: Array) -> list[str]:
    """The constants that the data do not fix. For an offset zero is an ordinary value, so any finite error will do."""
    offsets = [term for tree in (shape.tree, *_exponents(shape.tree)) for term in terms_of(tree)]
    return [
        name
        for name, value, error in zip(shape.names, constants, errors, strict=True)
        if error == np.inf or (error > abs(value) / _FIXED and name not in offsets)
    ]


@dataclass(frozen=True, eq=False)
class Refit:
    """A proposal with its best constants. `fault` is empty if it is sound."""

    proposal: Proposal
    constants: Array
    chi2: float
    fault: str

    @property
    def description_length(self) -> float:
        """½χ², plus a cost for each constant and each symbol."""
        cost = len(self.constants) * _NATS_PER_CONSTANT + self.proposal.shape.size * _NATS_PER_SYMBOL
        if self.proposal.family == "symbolic":
            cost += _NATS_FOR_A_SEARCH
        return self.chi2 / 2 + cost

    def candidate(self, points: Points, served: Array, verdict: str) -> Candidate:
        is_finite = self.chi2 < np.inf
        return Candidate(
            expression=readable(self.proposal.shape, self.constants, served, points.spread),
            engine=self.proposal.engine,
            family=self.proposal.family,
            complexity=self.proposal.shape.size,
            constants=len(self.constants),
            chi2=self.chi2 if is_finite else None,
            description_length=self.description_length if is_finite else None,
            verdict=verdict,
        )


def tried(proposal: Proposal, points: Points, served: Array) -> Refit:
    """The proposal's constants from its best start, and what is wrong with the formula that they make."""
    shape = proposal.shape
    fits, chi2s = fit_constants(shape, proposal.starts, points)
    faults = value_faults(shape, fits, points, served)
    best = np.lexsort((chi2s, faults > 0))[0]
    constants, chi2 = fits[best], float(chi2s[best])
    fault = VALUE_FAULTS[faults[best]]
    if not fault and chi2 == np.inf:
        fault = VALUE_FAULTS[1]
    fault = fault or form_fault(shape, constants, np.geomspace(served[0], served[-1], 32))
    if not fault and loose_constants(shape, constants, standard_errors(shape, constants, points)):
        fault = "has a constant that the data do not fix"
    return Refit(proposal, constants, chi2, fault)


def choose(proposals: Iterable[Proposal], points: Points, served: Array) -> Formula:
    """The sound formula with the shortest description."""
    trials = [tried(proposal, points, served) for proposal in proposals if len(proposal.shape.names) <= len(points.k)]
    if all(trial.fault for trial in trials):
        raise EngineError("No formula is finite and positive at every degree. Try another engine, or the table.")
    winner, *others = sorted(trials, key=lambda trial: (bool(trial.fault), trial.description_length))
    candidates = [winner.candidate(points, served, "chosen")]
    candidates += [trial.candidate(points, served, trial.fault or "lost") for trial in others]
    shape, order = winner.proposal.shape.lettered()
    return Formula(
        engine=winner.proposal.engine,
        degrees=served[[0, -1]],
        constants=winner.constants[order],
        shape=shape,
        competitors=tuple(candidates),
    ).with_errors(points)


def refit_many(formula: Formula, points: Points, served: Array, iterations: int) -> Array:
    """New constants for each row of `points.y`. An unsound refit is drawn back toward the formula's own."""
    assert formula.shape is not None
    fits = fit_constants(formula.shape, np.tile(formula.constants, (len(points.y), 1)), points, iterations)[0]
    for _ in range(_HALVINGS):
        unsound = value_faults(formula.shape, fits, points, served) > 0
        if not unsound.any():
            return fits
        fits[unsound] = (fits[unsound] + formula.constants) / 2
    return floats(np.where(unsound[:, None], formula.constants, fits))
