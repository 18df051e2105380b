"""The one way to decide, wherever input can be read in more than one way."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from infer.read.options import Reading
from percolation.errors import InputError

T = TypeVar("T")
_MOST_SHOWN = 6


@dataclass(frozen=True)
class Interpretation(Generic[T]):
    """A plausible reading. `meaning` is a clause, such as "it is a header", and `flag` the option that chooses it."""

    value: T
    meaning: str
    flag: str


@dataclass(frozen=True)
class Fact(Generic[T]):
    """A fact that speaks for some readings. `reason` is a clause that can follow "since"."""

    reason: str
    supports: Callable[[T], object]


def decide(
    reading: Reading,
    subject: str,
    candidates: Sequence[Interpretation[T]],
    evidence: Iterable[Fact[T]] = (),
    outcome: Callable[[T], object] = lambda value: value,
) -> T:
    """Go on if all the candidates have one `outcome`, or if evidence leaves only such, and then say so. Otherwise ask.

    The strongest evidence comes first. A piece that supports none of the remaining candidates is passed over.
    """

    def agree(some: Sequence[Interpretation[T]]) -> bool:
        first = outcome(some[0].value) if len(some) > 1 else None
        return all(outcome(other.value) == first for other in some[1:])

    if agree(candidates):
        return candidates[0].value
    remaining = candidates
    for fact in evidence:
        remaining = [candidate for candidate in remaining if fact.supports(candidate.value)] or remaining
        if agree(remaining):
            others = [other.flag for other in candidates if all(other is not kept for kept in remaining)]
            flags = " or ".join(others[:_MOST_SHOWN])
            reading.note(f"{subject}: {remaining[0].meaning}, since {fact.reason}. If not, set {flags}.")
            return remaining[0].value
    ways = [f"If {candidate.meaning}, set {candidate.flag}." for candidate in remaining[:_MOST_SHOWN]]
    raise InputError(f"{subject} can be read in more than one way. {' '.join(ways)}")
