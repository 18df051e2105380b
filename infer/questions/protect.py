"""Which nodes or edges to exempt from an attack, so that S is largest: the question, and the search or rule for it."""

from dataclasses import dataclass, replace
from typing import Self, Unpack

import numpy as np

from infer.data import limits
from infer.data.features import Feature, one_threshold
from infer.options import Options, as_list
from infer.questions.choice import Parts, check_budget, edge_labels, names_of
from infer.questions.inputs import Data, Values, question, read_data, roster_of
from infer.questions.protection import GainEstimate, Protection, Rule
from infer.questions.trust import trust_warnings
from infer.read.network.links import cheapest_rows
from infer.read.network.nodes import Nodes
from infer.read.network.supply import node_amounts, require_amounts, without_na
from infer.show.words import number
from infer.structure.assumptions import about_paths
from infer.structure.calibration import learned_weights
from infer.structure.estimators import FromPairs, best_estimator, gain_covariates
from infer.structure.evidence import read_evidence
from infer.structure.problem import Problem, read_problem
from percolation.attacks import Attack, as_attack, at_threshold
from percolation.curves.protection.goal import SLACK, BudgetCurve, Goal
from percolation.curves.protection.plan import plan_protection
from percolation.curves.protection.remains import is_certain, removal_chance
from percolation.curves.protection.rule import Exposure, best_rule, budget_curve, by_degree
from percolation.errors import InputError, counted, option
from percolation.measures import measure_named
from percolation.process import Side
from percolation.support.arrays import Array, central_interval, floats, generator

_MOST_COUNTED_NODES = 50_000_000


def check_request(options: Options) -> None:
    """All that can be checked before the reading, which may take long."""
    budget = options["budget"]
    if (options["at"] is None) == (options["attack"] is None):
        raise InputError(f"Give either a threshold with {option('at')}, or any attack with {option('attack')}.")
    if options["attack"] is not None and options["remove"] is not None:
        raise InputError(f"{option('remove')} goes with {option('at')}. An attack itself says what it removes.")
    if (budget is None) == (options["target"] is None):
        raise InputError(f"Give either {option('budget')}, the most to spend, or {option('target')}, the S to reach.")
    check_budget(options)


def node_by_node(nodes: Nodes) -> Nodes:
    """Where a row counts several nodes, each gets an entry of its own, since the budget may take only some of them."""
    if nodes.weights is None:
        return nodes
    if nodes.is_survey:
        raise InputError(
            "A survey does not list the nodes to choose from. Give every node, "
            f"or how many there are of each kind with {option('counts')}."
        )
    limits.require_within(nodes.table.name, "nodes to choose from", nodes.size, _MOST_COUNTED_NODES)
    entry = np.repeat(np.arange(len(nodes.weights)), nodes.weights.astype(np.int64))
    nodes.reading.note("A row stands for several nodes, so it is listed once for each of them that is protected.")
    rows = entry if nodes.rows is None else nodes.rows[entry]
    ids = None if nodes.ids is None else nodes.ids[entry]
    return replace(nodes, rows=rows, degree=nodes.degree[entry], ids=ids, weights=None)


@dataclass(frozen=True, eq=False, kw_only=True)
class Task(Parts):
    """`chance` of removal has an entry for each node or edge."""

    attack: Attack
    threshold: float | None
    remove: Side | None
    chance: Array
    budget: float | None
    target: float | None

    @classmethod
    def of(cls, nodes: Nodes, problem: Problem, options: Options) -> Self:
        assert problem.value is not None
        attack, threshold = options["attack"], None
        remove: Side | None = options["remove"]
        if attack is None:
            threshold, remove = _one_threshold(problem, options["at"]), remove or "above"
            attack = at_threshold(threshold, remove)
        system = problem.evidence.system if problem.evidence and problem.has_all_edges else None
        chance = removal_chance(problem.degree, problem.value, attack, problem.missing, system)
        removes = problem.process.removes
        column, costs, labels = (_of_nodes if removes == "nodes" else _of_edges)(nodes, options["cost"])
        if column is not None:
            require_amounts(column, costs[chance > 0], "cost", names_of(labels, chance > 0), removes[:-1])
        task = cls(
            nodes=nodes,
            problem=problem,
            attack=attack,
            threshold=threshold,
            remove=remove,
            chance=chance,
            cost=np.where(chance > 0, costs, 0),
            cost_name=column and column.name,
            labels=labels,
            budget=options["budget"],
            target=options["target"],
        )
        task._check_budget()
        return task

    @property
    def goal(self) -> Goal:
        if self.budget is not None:
            return Goal(budget=float(self.budget))
        assert self.target is not None
        assert self.problem.evidence is not None
        return Goal(size=self.target * float(self.problem.evidence.system.weight.sum()))

    @property
    def victims(self) -> str:
        if self.threshold is None:
            return f"the nodes that {self.attack} {'removes' if is_certain(self.chance) else 'may remove'}"
        feature = self.problem.features[0]
        victims = f"the nodes with {feature.name} {self.remove} {feature.written(self.threshold)}"
        if self.problem.missing == "remove" and self.problem.missing_values:
            return f"{victims} or with no value"
        return victims

    def _check_budget(self) -> None:
        costs = self.cost[self.chance > 0]
        if not len(costs):
            ranges = (_range_of(feature, self.values[feature.name]) for feature in self.problem.features)
            raise InputError(f"The attack removes no {self.part}, so there is nothing to protect: {'; '.join(ranges)}.")
        if self.budget is None:
            return
        at_risk = f"the {counted(len(costs), self.part)} that the attack "
        at_risk += "removes" if is_certain(self.chance) else "may remove"
        given = f"A budget of {self.budget:.10g}"
        if self.budget > costs.sum() * SLACK:
            whole = at_risk if self.cost_name is None else f"{costs.sum():.10g}, the cost of all of {at_risk}"
            raise InputError(f"{given} is more than {whole}.")
        if self.budget * SLACK < costs.min():
            raise InputError(f"{given} protects nothing: the cheapest of {at_risk} costs {costs.min():.10g}.")

    def require_reachable(self, S_intact: float) -> None:
        if self.target is not None and self.target / SLACK > S_intact:
            source = "in theory S" if self.nodes.network is None else "S"
            raise InputError(
                f"A target of {self.target:g} is out of reach: with no {self.part} removed, {source} is {S_intact:.6g}."
            )

    def notices_on(self, chosen: Array) -> list[str]:
        notices = []
        if self.nodes.ids is None:
            notices.append("The nodes have no ids, so each is named by its row of data, counted from 0.")
        is_exposed = self.chance > 0
        is_exposed[chosen] = False
        left = (self.budget or 0) - self.cost[chosen].sum()
        if left > 0 and (self.cost[is_exposed] <= left).any():
            notices.append(f"Of the budget, {number(left)} is left: no use was found for it that adds to S.")
        return notices


def _one_threshold(problem: Problem, at: object) -> float:
    if len(problem.features) > 1:
        raise InputError(f"A threshold needs one feature. With several, use {option('attack')}.")
    return one_threshold(at, problem.feature)


def _range_of(feature: Feature, values: Array) -> str:
    return f"{feature.name!r} runs from {feature.written(np.nanmin(values))} to {feature.written(np.nanmax(values))}"


def _of_nodes(nodes: Nodes, cost: str | None) -> tuple[Feature | None, Array, dict[str, Array]]:
    """The column of costs, the costs, and the labels."""
    column, costs = (None, np.ones(len(nodes.degree))) if cost is None else node_amounts(nodes, cost)
    return column, costs, {"id": nodes.names}


def _of_edges(nodes: Nodes, cost: str | None) -> tuple[Feature | None, Array, dict[str, Array]]:
    """Of several rows between the same two nodes, only the cheapest needs to be protected."""
    assert nodes.arcs is not None
    arcs = replace(nodes.arcs, reading=without_na(nodes.reading))
    column, costs = (None, np.ones(len(arcs.ends))) if cost is None else arcs.values(cost, "min")
    rows = cheapest_rows(arcs, costs)
    return column, costs[rows], edge_labels(nodes, arcs, rows)


@question
def protect(data: Data, values: "Values | None" = None, **options: Unpack[Options]) -> Protection:
    """Choose the nodes or edges to exempt from an attack, so that S is largest.

    With all the edges, a search on the real graph chooses them. It is a heuristic, and never does worse than choosing
    by degree. Without the edges, they follow the rule in degree and feature that the theory finds best, which
    it can only for the largest component, as nodes go from one undirected layer.

    Parameters
    ----------
    $data
    $values
    $options

    Returns
    -------
    Protection
        The `nodes` or `edges` in order of use, `S_before` and `S`, a `table` of them, and the `curve` of S
        against the budget. Without the edges it also has the `rule`, and an `estimate` of the real gain.

    Raises
    ------
    $InputError

    Examples
    --------
    >>> import infer
    >>> nodes = {"id": list("abcdefg"), "age": [1, 1, 1, 9, 9, 1, 9]}
    >>> edges = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "e"), ("e", "f"), ("g", "a"), ("g", "b"), ("g", "c")]
    >>> found = infer.protect(nodes, edges=edges, at=5, budget=2)
    >>> found.nodes, round(found.S_before, 2), round(found.S, 2)
    (['d', 'e'], 0.43, 0.86)
    """
    check_request(options)
    if options["attack"] is not None:
        columns = as_list(options["feature"] or options["edge_feature"])
        options["attack"] = as_attack(options["attack"], columns)
        if not columns and values is None and options["attack"].jumps.ignores_features:
            options["feature"] = "degree"
    nodes, names = read_data(data, values, options, has_map=True)
    nodes = node_by_node(nodes)
    problem = read_problem(nodes, read_evidence(nodes, options), names, options)
    if not problem.is_ordinary:
        nodes.require_network(f"Protecting {problem.process.removes} for the {problem.words.name}")
    task, level = Task.of(nodes, replace(problem, roster=roster_of(nodes, data)), options), options["level"]
    found = _in_theory(task, level) if nodes.network is None else _on_network(task, level, generator(options["seed"]))
    notices = dict.fromkeys([*problem.notices, *nodes.reading.notices, *about_paths(problem), *found.notices])
    return replace(found, notices=tuple(notices))


def _on_network(task: Task, level: float, rng: np.random.Generator) -> Protection:
    problem = task.problem
    assert problem.evidence is not None
    system = problem.evidence.system
    if task.target is not None:
        task.require_reachable(
            float(np.mean(measure_named(problem.measure).after(system, np.ones(system.parts, bool))))
        )
    plan = plan_protection(system, task.chance, task.cost, task.goal, measure=problem.measure, seed=rng)
    found = _result(task, plan.nodes, plan.by_degree, plan.curve, plan.S[0], level, S_so_far=plan.S[1:])
    (low, high), draws = central_interval(plan.S_by_draw[:, -1] - plan.S_by_draw[:, 0], level), len(plan.S_by_draw)
    if error := plan.sampling_error:
        gain = floats(found.gain)
        low, high = error.added(gain, low, (1 - level) / 2), error.added(gain, high, (1 + level) / 2)
    elif draws == 1:
        return found
    return replace(found, gain_low=float(low), gain_high=float(high), draws=draws if draws > 1 else None)


def _in_theory(task: Task, level: float) -> Protection:
    exposure = Exposure(task.nodes.degree, task.chance)
    task.require_reachable(exposure.S(np.flatnonzero(task.chance)))
    chosen = best_rule(exposure, task.cost, task.goal)
    curve = budget_curve(exposure, task.cost, task.goal, chosen)
    rival = by_degree(exposure, task.cost, task.goal)
    found = _result(task, chosen, rival, curve, exposure.S(chosen[:0]), level)
    notices = [*found.notices, *trust_warnings(task.problem.pairs)]
    if not len(chosen):
        return replace(found, notices=tuple(notices))
    if not found.S:
        notices.append("The theory finds no giant component even with these nodes: they only bring one nearer.")
    estimator = best_estimator(task.problem)
    assert isinstance(estimator, FromPairs)
    estimate = _estimated_gain(estimator, task.chance, chosen, found.gain, level)
    rule = Rule.of(exposure, chosen, task.values, task.cost if task.cost_name else None, task.victims)
    return replace(found, notices=(*estimator.on_evidence, *notices), rule=rule, estimate=estimate)


def _estimated_gain(estimator: FromPairs, chance: Array, chosen: Array, in_theory: float, level: float) -> GainEstimate:
    covariates, evidence = gain_covariates(estimator, chance, chosen, in_theory)
    band = learned_weights().calibrations[evidence].band(covariates)
    gain, low, high = np.ravel([band.S, *band.ends(level)]).tolist()
    return GainEstimate(evidence=estimator.basis, gain=gain, gain_low=low, gain_high=high)


def _result(
    task: Task,
    chosen: Array,
    rival: Array,
    curve: BudgetCurve,
    S_before: float,
    level: float,
    S_so_far: Array | None = None,
) -> Protection:
    """`rival` has the nodes that meet the goal by degree."""
    table, S = task.table(chosen), float(curve.S_in_order[-1])
    if not is_certain(task.chance):
        table["chance"] = task.chance[chosen]
    if S_so_far is not None:
        table["S"] = S_so_far
    return Protection(
        **task.fields(chosen, table),
        notices=tuple(task.notices_on(chosen)),
        S_before=float(S_before),
        S=S,
        gain=S - float(S_before),
        S_by_degree=float(curve.S_by_degree[-1]),
        S_at_random=float(curve.S_at_random[-1]),
        is_simulated=S_so_far is not None,
        level=level,
        attack=task.attack.name,
        features=tuple(column.name for column in task.problem.features),
        threshold=task.threshold,
        remove=task.remove,
        removed=float(task.chance.mean()),
        budget=task.budget,
        target=task.target,
        spent_by_degree=None if task.target is None else task.spent_on(rival),
        _curve={"budget": curve.budget, "S": curve.S} | curve._asdict(),
        _occupation=task.attack,
    )
