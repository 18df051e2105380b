"""The result of `protect`: its nodes, any rule, estimate and map, and its wording."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from infer.data.records import Record
from infer.questions.choice import Choice, fine
from infer.questions.result import SHOWN_ROWS
from infer.show.presentation import Block, NodeTable, Panel, Presentation, Scene
from infer.show.words import evenly, in_units, number, per_cent, ranged
from percolation.attacks import Attack
from percolation.curves.protection.rule import Exposure
from percolation.errors import InputError, counted, option
from percolation.process import Side
from percolation.support.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, kw_only=True)
class GainEstimate(Record):
    """`evidence` lists what the estimate rests on besides the pairs. With none, its `gain` is the theory's."""

    evidence: tuple[str, ...]
    gain: float
    gain_low: float
    gain_high: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Rule(Record):
    """`by_degree` has a row for each degree at which nodes are protected, the highest first.

    A row counts the nodes `at_risk` and `protected`. Of the latter it gives the `least_chance` of removal, the
    `most_cost` if there are costs, and the range of each of the `features`.
    """

    text: str
    least_degree: int
    by_degree: list[dict[str, Any]]

    @classmethod
    def of(
        cls, exposure: Exposure, chosen: Array, values: Mapping[str, Array], cost: Array | None, victims: str
    ) -> Self:
        """`victims` names the nodes that the attack removes."""
        degree = exposure.degree[chosen]
        at_risk = dict(zip(*np.unique(exposure.degree[exposure.chance > 0], return_counts=True), strict=True))
        rows = []
        for k in np.unique(degree)[::-1]:
            nodes = chosen[degree == k]
            row = {"degree": k, "at_risk": at_risk[k], "protected": len(nodes)}
            row["least_chance"] = exposure.chance[nodes].min()
            if cost is not None:
                row["most_cost"] = cost[nodes].max()
            rows.append(row | {"features": {name: _range(column[nodes]) for name, column in values.items()}})
        text = _by_degree_alone(exposure, chosen, victims) or _by_table(exposure, cost, victims)
        return cls(text=text, least_degree=int(degree.min()), by_degree=rows)

    def block(self, written: Mapping[str, Any]) -> Block:
        """`written` has, for each feature, the function that writes its values."""
        shown = [self.by_degree[i] for i in evenly(len(self.by_degree), 2 * SHOWN_ROWS)]
        columns = {
            "degree": [f"{row['degree']:,}" for row in shown],
            "protect": [f"{row['protected']:,} of {row['at_risk']:,}" for row in shown],
        }
        if "most_cost" in shown[0]:
            columns["cost up to"] = [number(row["most_cost"]) for row in shown]
        if any(row["least_chance"] < 1 for row in shown):
            columns["chance of removal from"] = [f"{row['least_chance']:.2f}" for row in shown]
        for name, write in written.items():
            ranges = (dict.fromkeys(map(write, row["features"][name])) for row in shown)
            columns[f"their {name}"] = [" to ".join(ends) or "no value" for ends in ranges]
        title = "" if len(shown) == len(self.by_degree) else f"{len(shown)} of {len(self.by_degree):,} degrees"
        return Block(title, list(columns), list(zip(*columns.values(), strict=True)))


def _range(values: Array) -> list[float]:
    known = values[~np.isnan(values)]
    return [known.min(), known.max()] if len(known) else []


def _by_degree_alone(exposure: Exposure, chosen: Array, victims: str) -> str | None:
    """The rule in one sentence, if it is a cut in the degree among the nodes that are most at risk."""
    is_exposed = exposure.chance == exposure.chance.max()
    taken, others = exposure.degree[chosen[is_exposed[chosen]]], np.count_nonzero(~is_exposed[chosen])
    if len(taken) <= others:
        return None
    least, exposed = taken.min(), exposure.degree[is_exposed]
    higher, tied = np.count_nonzero(exposed > least), np.count_nonzero(exposed == least)
    if np.count_nonzero(taken > least) < higher:
        return None
    if len(taken) == higher + tied:
        text = f"Of {victims}, protect all with degree {least:,} or more"
    elif higher:
        text = f"Of {victims}, protect all with degree above {least:,}, "
        text += f"and {len(taken) - higher:,} of the {tied:,} with degree {least:,}"
    else:
        text = f"Of {victims}, protect {len(taken):,} of the {tied:,} with degree {least:,}, the highest"
    if others:
        text += f"; and {counted(others, 'node')} of high degree whose removal is less sure"
    return text + "."


def _by_table(exposure: Exposure, cost: Array | None, victims: str) -> str:
    if cost is None:
        first = "likeliest to go"
    elif np.ptp(exposure.chance[exposure.chance > 0]) == 0:
        first = "cheapest"
    else:
        first = "likeliest to go for their cost"
    return f"Of {victims}, protect at each degree the {first}, as many as the table shows."


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Protection(Choice):
    """The ids of the `nodes` to protect, in order of use, and the `gain` in S that they bring.

    With all the edges, S is that of the real graph. Where chance plays a part it is a mean over `draws` of the attack,
    and the interval holds `level` of them. Without the edges, S is the theory's, the nodes follow its `rule`, and the
    `estimate` has their gain on the real network. The `curve` has the best S found, and that of the plan's first steps.
    """

    gain: float
    gain_low: float | None = None
    gain_high: float | None = None
    is_simulated: bool
    draws: int | None = None
    level: float
    attack: str
    features: tuple[str, ...]
    threshold: float | None
    remove: Side | None
    removed: float
    rule: Rule | None = None
    estimate: GainEstimate | None = None
    _occupation: Attack

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """S against the budget, beside protecting by degree and at random."""
        own = "best found" if self.is_simulated else "the rule"
        lines = {"S": own, "S_by_degree": "by degree", "S_at_random": "at random"}
        return self._plot(ax, lines, "protected", is_theory=not self.is_simulated, **style)

    def _scene(self) -> Scene:
        """The nodes that are always apart would not be connected with no attack either."""
        if not self.is_simulated:
            raise InputError(f"A map needs all the edges, and the nodes' positions ({option('positions')}).")
        system, stays = self._states.system, self._states.stays(self._occupation)
        protected = stays | np.isin(np.arange(system.parts), self._chosen)
        before, after, is_left = system.connected(stays), system.connected(protected), system.nodes_left(stays)
        is_chosen = system.nodes_left(protected) & ~is_left
        is_apart = ~system.connected(np.ones_like(stays)) & ~after & ~is_chosen
        states = {
            "always apart": is_apart,
            "lost": ~is_left & ~is_chosen & ~is_apart,
            "holds": is_left & after & before,
            "rejoined": is_left & after & ~before,
            "cut off": is_left & ~after & ~is_apart,
        }
        return replace(self._states.scene(protected), states=states)

    def _node_table(self) -> NodeTable:
        return self._states.table(self._occupation, protected=self._chosen)

    def presentation(self) -> Presentation:
        nodes = self._states.views(self._occupation, self._node_table, self.plot_map)
        return Presentation(
            summary=self._summary(self._answer(), self._blocks(), self._trust()),
            tables={"protected.csv": self._table, "curve.csv": self._curve},
            panels=[Panel(f"The {self._problem.words.name} against the budget", self.plot)],
            title="What to protect",
            files=self._problem.files,
            definition=self._problem.words.definition,
            nodes=nodes if self.is_simulated else replace(nodes, map=None),
        )

    def _answer(self) -> list[str]:
        attack, parts = f"The attack {self.attack}", self._problem.process.removes
        if self.threshold is not None:
            attack = f"Removing {self.features[0]} {self.remove} {self._problem.feature.written(self.threshold)}"
        source = "" if self.is_simulated else " in theory"
        answer = [
            f"{attack} takes {per_cent(self.removed)} of the {parts}, and leaves S = {fine(self.S_before)}{source}."
        ]
        if not self._names:
            is_met = self.target is not None
            return [*answer, "That meets the target already." if is_met else "No choice was found that raises it."]
        if self.rule is not None:
            answer.append(self.rule.text)
        gain = ranged(self, "gain", fine)
        answer.append(f"Protecting {self._what_was_chosen} gives S = {fine(self.S)}{source}, a gain of {gain}.")
        if self.estimate is not None:
            answer.append(f"On the real network, expect a gain of {ranged(self.estimate, 'gain', fine)}.")
        if self.spent_by_degree is not None:
            answer.append(f"Reaching {self.target:g} by degree takes {self._amount(self.spent_by_degree)}.")
        return answer

    def _blocks(self) -> list[Block]:
        if not self._names:
            return []
        ways = {"as chosen": self.S, "by degree": self.S_by_degree, "at random": self.S_at_random}
        rows = [[way, fine(S), fine(S - self.S_before)] for way, S in ways.items()]
        baselines = Block("", ["with this budget", "S", "gain"], rows)
        written = {column.name: in_units(column.unit) for column in self._problem.features if column.name != "degree"}
        return [baselines, self._listing("In order of use") if self.rule is None else self.rule.block(written)]

    def _trust(self) -> list[str]:
        if not self.is_simulated:
            return [
                *self._trust_in_estimate(),
                "With the edges, a search can find the choke points, and gain far more.",
            ]
        trust = ["A search found this choice. It is never worse than the one by degree, but a better one may exist."]
        if (self._curve["S"] > self._curve["S_in_order"]).any():
            trust.append("The first few are not the best choice for a smaller budget. For that, ask again.")
        if self.draws:
            trust.append(
                f"Chance decides what goes, so each S is a mean over {self.draws} draws on the real graph. "
                f"The gain's interval holds {self.level * 100:g}% of the draws."
            )
        return trust

    def _trust_in_estimate(self) -> list[str]:
        if self.estimate is None:
            return []
        basis = "how far the theory's gain was off on other real networks"
        if self.estimate.evidence:
            basis = f"graphs built to agree with the {' and the '.join(self.estimate.evidence).replace('-', ' ')}"
        return [
            f"The theory takes the network to be wired at random. The real gain's {self.level * 100:g}% interval "
            f"covers the unknown wiring too, and comes from {basis}."
        ]
