"""The order in which input gets its meaning. Each step overrules all those under it.

1. The user's flags.
2. The format's own specification, with its defaults.
3. The plain reading, if it is consistent. Titles are in the first row. Each row of a node table is one node, and each
   row of an edge table one edge. Its ends are the columns titled as ends, or those that hold the node table's ids, or
   else the first two.
4. Another reading, only where the plain one fails a check, and with a notice.
5. A question that names the flags.

So a title alone never multiplies, weights or drops rows, unless it can mean nothing else, and a row that the other file
vouches for is never dropped. Another tool's convention changes no answer: `meaning/conventions.py` names its flag.
"""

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
    *,
    stated: T | None = None,
) -> T:
    """Return the reading that the steps above give.

    `stated` is what a flag or the format says. The first candidate is the plain reading, and the caller adds a rival
    only where a check speaks against that. The strongest evidence comes first, and a fact that supports none of the
    remaining candidates is passed over. Candidates with the same `outcome` count as one.
    """

    def agree(some: Sequence[Interpretation[T]]) -> bool:
        first = outcome(some[0].value) if len(some) > 1 else None
        return all(outcome(other.value) == first for other in some[1:])

    if stated is not None:  # steps 1 and 2
        return stated
    if agree(candidates):  # step 3
        return candidates[0].value
    remaining = candidates
    for fact in evidence:  # step 4
        remaining = [candidate for candidate in remaining if fact.supports(candidate.value)] or remaining
        if agree(remaining):
            others = [other.flag for other in candidates if all(other is not kept for kept in remaining)]
            flags = " or ".join(others[:_MOST_SHOWN])
            reading.note(f"{subject}: {remaining[0].meaning}, since {fact.reason}. If not, set {flags}.")
            return remaining[0].value
    ways = [f"If {candidate.meaning}, set {candidate.flag}." for candidate in remaining[:_MOST_SHOWN]]  # step 5
    raise InputError(f"{subject} can be read in more than one way. {' '.join(ways)}")
