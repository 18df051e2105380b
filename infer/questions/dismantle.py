"""The worst attack: the fewest or cheapest nodes or edges that bring S down, beside the usual attacks."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from infer.options import Options, as_list, is_given, unused
from infer.questions.choice import Choice, Parts, check_budget, edge_labels, fine, names_of
from infer.questions.inputs import Data, Values, question, read_data, require_one_feature, roster_of
from infer.read.cells.conditions import conditions
from infer.read.network.links import cheapest_rows, edge_values, links_where
from infer.read.network.nodes import Nodes
from infer.read.network.supply import meeting, node_amounts, require_amounts, without_na
from infer.show.presentation import Block, NodeTable, Panel, Presentation, Scene
from infer.show.words import number, per_cent
from infer.structure.evidence import read_evidence
from infer.structure.problem import Problem, read_problem
from percolation.curves.dismantling.plan import Attacker
from percolation.curves.dismantling.search import has_separators
from percolation.curves.protection.goal import SLACK, budgets_up_to
from percolation.errors import InputError, counted, option
from percolation.measures import follows_paths
from percolation.process import Side
from percolation.support.arrays import Array, generator

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DEFAULT_TARGET = 0.1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Dismantling(Choice):
    """The ids of the `nodes` to remove, in order, out of so many `candidates`. A target may not be `is_reached`.

    The set is the best that was found, and the best there is only if it `is_proven`. With sources, no set costs less
    than the `bound` or, for a budget, leaves a lower S. The degree of a node is recomputed after each removal.
    `spent_by_feature` and its like are None if that attack never reaches the target.
    """

    candidates: int
    is_reached: bool | None
    is_proven: bool
    bound: float | None
    feature: str | None
    remove: Side | None
    S_by_feature: float | None = None
    spent_by_feature: float | None = None
    spent_at_random: float | None

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """S against what is spent, beside the other attacks."""
        lines = {f"S{key}": name for key, name in self._attacks.items()}
        return self._plot(ax, lines, "removed", end=self.budget or self.spent, **style)

    def presentation(self) -> Presentation:
        blocks = [self._rivals_block(), self._listing("In order of removal")] if self._names else []
        return Presentation(
            summary=self._summary(self._answer(), blocks, self._trust()),
            tables={"removed.csv": self._table, "curve.csv": self._curve},
            panels=[Panel(f"The {self._problem.words.name} under each attack", self.plot)],
            title="The worst attack",
            files=self._problem.files,
            definition=self._problem.words.definition,
            nodes=self._states.views(None, self._node_table, self.plot_map),
        )

    @property
    def _stays(self) -> Array:
        return ~np.isin(np.arange(self._problem.parts), self._chosen)

    def _scene(self) -> Scene:
        scene = self._states.scene(self._stays)
        return replace(scene, states={name: mask for name, mask in scene.states.items() if name != "removed"})

    def _node_table(self) -> NodeTable:
        return self._states.table_when(self._stays)

    @property
    def _attacks(self) -> dict[str, str]:
        """The name of each, by the ending of its fields."""
        attacks = {"": "best found", "_by_degree": "by recomputed degree" if self.edges is None else "by degree"}
        if self.feature is not None:
            attacks["_by_feature"] = f"{'highest' if self.remove == 'above' else 'lowest'} {self.feature} first"
        return attacks | {"_at_random": "at random"}

    def _answer(self) -> list[str]:
        problem, answer = self._problem, []
        candidates = counted(self.candidates, problem.process.removes[:-1])
        if self.is_reached is False:
            # An in- or out-component can grow as nodes go, so removing all of them shows no limit.
            is_sure = self.measure == "supply" or not problem.process.is_one_way
            failure = "is out of reach" if is_sure else "was not reached"
            answer.append(
                f"A target of {self.target:g} {failure} with the {candidates} that may go. "
                f"The least S found is {fine(self.S)}."
            )
        if not self._names:
            why = "That meets the target already." if self.is_reached else "No choice was found that lowers it."
            return [*answer, f"With nothing removed, S = {fine(self.S)}. {why}"]
        answer.append(
            f"Removing {self._what_was_chosen} brings S from {fine(self.S_before)} down to {fine(self.S)}. "
            f"That is {per_cent(len(self._names) / problem.parts)} of the {problem.process.removes}."
        )
        if self.is_proven:
            less = "smaller" if self.cost is None else "cheaper"
            best = f"{less} set does that" if self.budget is None else "set within the budget does more harm"
            return [*answer, f"A minimum cut proves that no {best}."]
        answer.append("It is the best set that was found, and is not proven to be the best.")
        if self.bound and self.budget is None:
            answer.append(f"Minimum cuts show that it takes at least {self._amount(self.bound)}.")
        elif self.bound:
            answer.append(f"Minimum cuts show that no set within the budget leaves S below {fine(self.bound)}.")
        return answer

    def _rivals_block(self) -> Block:
        columns = {"attack": list(self._attacks.values())}
        if self.is_reached:
            needed = [getattr(self, f"spent{key}") for key in self._attacks]
            title = f"{self.cost or self._problem.process.removes} to reach {self.target:g}"
            columns[title] = ["never" if spent is None else number(spent) for spent in needed]
        spent = self._amount(self.budget or self.spent)
        title = f"S after {spent}" if self.cost is None else f"S for {self.cost} {spent}"
        columns[title] = [fine(getattr(self, f"S{key}")) for key in self._attacks]
        return Block("", list(columns), list(zip(*columns.values(), strict=True)))

    def _trust(self) -> list[str]:
        if not self._names:
            return []
        trust = ["Each S comes from removal on the real graph. For an order that is left to chance, it is a mean."]
        if not self.is_proven:
            trust.append(f"A longer search may find a better set: try {option('effort', 10)}, or another seed.")
        return [
            *trust,
            "The first few may not be the worst attack of their size. For that, give a smaller budget.",
        ]


@question
def dismantle(data: Data, values: "Values | None" = None, **options: Unpack[Options]) -> Dismantling:
    """Find the fewest or cheapest nodes whose removal brings S down to a target, or the most harm for a budget.

    It needs all the edges. The answer is the best that a search finds, and is never worse than removal by recomputed
    degree or by the feature. Only with sources can a minimum cut prove it the best.

    Parameters
    ----------
    $data
    $values
    $options

    Returns
    -------
    Dismantling
        The `nodes` or `edges` in order of removal, what they have `spent` and the `S` that they leave, a `table` of
        them, and the `curve` of S beside the other attacks.

    Raises
    ------
    $InputError

    Examples
    --------
    >>> import infer, networkx as nx
    >>> found = infer.dismantle(nx.path_graph(11), target=0.3)
    >>> sorted(found.nodes), round(found.S, 2)
    ([3, 7], 0.27)
    """
    check_budget(options)
    budget, target = options["budget"], options["target"]
    if budget is not None and target is not None:
        raise InputError(
            f"Give {option('budget')}, the most to spend, or {option('target')}, the S to reach, not both."
        )
    if budget is None and target is None:
        target = _DEFAULT_TARGET
    has_feature = values is not None or is_given(options, "feature") or is_given(options, "edge_feature")
    notices = [] if has_feature else unused(options, "remove missing na", "there is no feature to compare with")
    if not has_feature:
        options |= {"feature": "degree", "na": None}
    nodes, names = read_data(data, values, options, needs_degree=False, has_map=True)
    nodes.require_network("Dismantling")
    require_one_feature(names)
    problem = read_problem(nodes, read_evidence(nodes, options), names, options).with_closest_degree()
    parts, among = _candidates(nodes, replace(problem, roster=roster_of(nodes, data)), options)
    attacker, about_search = attacker_on(problem)
    attacker = replace(
        attacker, cost=parts.cost, among=among, target=target or 0, budget=budget or math.inf, effort=options["effort"]
    )
    rivals = {"by_degree": attacker.orders(attacker.by_degree)}
    if has_feature:
        rivals["by_feature"] = attacker.orders_by(problem.instance(attacker.system), options["remove"])
    rivals["at_random"] = attacker.orders(lambda: attacker.rng.permutation(among))
    plan = attacker.worst([order for orders in rivals.values() for order in orders])

    spent = budget or parts.spent_on(plan.parts)
    needed = {key: None if target is None else attacker.spent_by(orders) for key, orders in rivals.items()}
    furthest = max(spent, needed["by_degree"] or 0, needed.get("by_feature") or 0)
    budgets = np.union1d(budgets_up_to(spent, parts.cost), budgets_up_to(furthest, parts.cost))
    curves = {f"S_{key}": attacker.S_within(budgets, orders) for key, orders in rivals.items()}
    of_rivals: dict[str, Any] = {key: float(S[np.searchsorted(budgets, spent)]) for key, S in curves.items()}
    of_rivals |= {f"spent_{key}": amount for key, amount in needed.items()}
    notices = [*problem.notices, *nodes.reading.notices, *notices, *about_search]
    if attacker.system.sources is not None and parts.part == "node":
        notices += _about_sources(attacker.system.sources[plan.parts], options)
    return Dismantling(
        **parts.fields(plan.parts, parts.table(plan.parts) | {"S": plan.S[1:]}),
        **of_rivals,
        notices=tuple(dict.fromkeys(notices)),
        S_before=float(plan.S[0]),
        S=float(plan.S[-1]),
        budget=budget,
        target=target,
        candidates=len(among),
        is_reached=None if target is None else bool(plan.S[-1] <= target * SLACK),
        is_proven=plan.is_proven,
        bound=plan.bound,
        feature=problem.feature.name if has_feature else None,
        remove=options["remove"] if has_feature else None,
        _curve={"budget": budgets, "S": attacker.S_within(budgets, [plan.parts])} | curves,
    )


def attacker_on(problem: Problem) -> tuple[Attacker, list[str]]:
    """One that may remove any part at a cost of 1, and the notices on its search."""
    if follows_paths(problem.measure, problem.process):
        raise InputError(
            f"The worst attack cannot be sought for {option('measure', problem.measure)} here: each of its thousands "
            f"of trials would need a search from every node. Try {option('measure', 'largest')}."
        )
    assert problem.evidence is not None
    system, rng = problem.evidence.system, generator(problem.seed)
    attacker = Attacker(
        system=system, measure=problem.measure, cost=np.ones(system.parts), among=np.arange(system.parts), rng=rng
    )
    lacking = "pymetis is not installed, so the search had no separators to start from. On large maps they help most."
    return attacker, [] if has_separators() else [lacking]


def _candidates(nodes: Nodes, problem: Problem, options: Options) -> tuple[Parts, Array]:
    """All the parts, and those that may go. An edge with several rows needs them all cut."""
    given, wanted = conditions("among", options["among"]), options["cost"]
    column, cost, may_go = None, np.ones(problem.parts), np.ones(problem.parts, bool)
    if problem.process.removes == "nodes":
        labels, meets = {"id": nodes.names}, [meeting(nodes, each, "there is nothing to remove") for each in given]
        if wanted is not None:
            column, cost = node_amounts(nodes, wanted)
    else:
        assert nodes.arcs is not None and problem.evidence is not None
        arcs, layers = replace(nodes.arcs, reading=without_na(nodes.reading)), problem.process.layers
        labels = edge_labels(nodes, arcs, cheapest_rows(arcs, np.ones(len(arcs.ends))))
        if layers is not None:
            labels["layer"] = np.repeat(layers, [len(links) for links in problem.evidence.system.links])
        meets = [links_where(arcs, condition.rows(arcs.table, arcs.reading)) for condition in given]
        if wanted is not None:
            column, cost = edge_values(arcs, layers, wanted, options["merge"] or "sum")
    may_go, part = np.all([may_go, *meets], axis=0), problem.process.removes[:-1]
    if not may_go.any():
        flags = " and ".join(option("among", text) for text in as_list(options["among"]))
        raise InputError(f"No {part} meets {flags}, so there is nothing to remove.")
    if column is not None:
        require_amounts(column, cost[may_go], "cost", names_of(labels, may_go), part)
    cost, name = np.where(may_go, cost, 0), column and column.name
    return Parts(nodes=nodes, problem=problem, cost=cost, cost_name=name, labels=labels), np.flatnonzero(may_go)


def _about_sources(is_source: Array, options: Options) -> list[str]:
    if not is_source.any() or is_given(options, "among"):
        return []
    sources = counted(is_source.sum(), "source")
    return [f"The set includes {sources}. To spare the sources, leave them out of {option('among')}."]
