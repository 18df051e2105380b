"""The verdict on an attack: does it do more harm than its own values shuffled? See docs/chance.md."""

from typing import Literal, NamedTuple, TypeAlias

from percolation.curves.bands import LEARNED_LEVEL, Band, Widths
from percolation.curves.baselines import NullName
from percolation.curves.curves import Curves
from percolation.curves.permutation import PValues

Verdict: TypeAlias = Literal["more", "less", "unclear"]
# On a large network luck is tiny, but no estimate of a gap in R is trusted more finely than this.
_LEAST_GAP = 0.005


class Null(NamedTuple):
    """What the shuffled values give, on the same evidence as the attack.

    With all the edges there are `p` values. Otherwise `noise` measures how far one shuffle's R is from the next.
    """

    curves: Curves
    p: PValues | None = None
    noise: float = 0.0


Nulls: TypeAlias = dict[NullName, Null]


class Gap(NamedTuple):
    """`harm` is the null's estimated R less the attack's. `reach` is how far the attack's interval extends that way."""

    harm: float
    reach: float
    noise: float

    @classmethod
    def of(cls, attack: Curves, null: Null, level: float = LEARNED_LEVEL) -> "Gap":
        own, low, high = attack.area(level)
        harm = null.curves.area(level)[0] - own
        return cls(harm, high - own if harm > 0 else own - low, null.noise * Widths().at_level(level))

    def is_clear(self, widths: Widths) -> bool:
        """It must be more than a shuffle gives by luck, and more than the unknown wiring has been seen to undo."""
        needed = widths.more if self.harm > 0 else widths.less
        return abs(self.harm) > max(widths.noise * self.noise, needed * self.reach, _LEAST_GAP)


def verdict_on(attack: Curves, null: Null, level: float, tests: int = 1) -> Verdict:
    """The verdict on one of so many `tests`. p-values come corrected for those; an estimate gets Bonferroni's level."""
    gap = Gap.of(attack, null, 1 - (1 - level) / tests)
    if null.p is not None:
        is_clear = (null.p.more if gap.harm > 0 else null.p.less) <= largest_p(level)
    else:
        assert isinstance(attack.band, Band)
        is_clear = gap.is_clear(attack.band.widths)
    if not is_clear:
        return "unclear"
    return "more" if gap.harm > 0 else "less"


def largest_p(level: float) -> float:
    """The largest one-sided p-value that gives a verdict. The two sides share what the level leaves."""
    return round((1 - level) / 2, 12)
