"""Which nodes to exempt from an attack, so that S is largest: the question, and the search or rule for it."""

import math
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, Self, Unpack

import numpy as np

from infer.data import limits
from infer.data.features import Feature, given_numbers
from infer.options import Options, as_list
from infer.questions.inputs import Data, Values, question, read_data
from infer.questions.protection import GainEstimate, Protection, ProtectionMap, Rule
from infer.questions.trust import trust_warnings
from infer.read.attack_text import attack_from
from infer.read.network.nodes import Nodes
from infer.show.words import number
from infer.structure.calibration import learned_weights
from infer.structure.estimators import FromPairs, best_estimator, gain_covariates
from infer.structure.evidence import read_evidence
from infer.structure.problem import Problem, read_problem
from percolation.attacks import Attack, at_threshold
from percolation.curves.protection.goal import SLACK, Goal
from percolation.curves.protection.plan import plan_protection
from percolation.curves.protection.remains import is_certain, removal_chance
from percolation.curves.protection.rule import Exposure, best_rule, budget_curve, by_degree
from percolation.errors import InputError, counted, listing, option
from percolation.graphs.network import Network
from percolation.process import Side
from percolation.support.arrays import Array, central_interval, floats, generator
from percolation.support.missing import is_missing
from percolation.support.unbounded import as_infinite, is_unbounded

_OWN_COLUMNS = ("id", "cost", "chance", "S")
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
    if budget is None:
        return
    if not isinstance(budget, Real) or not 0 < budget < np.inf:
        raise InputError(f"{option('budget')} must be a finite number above 0, not {budget}.")
    if options["cost"] is None and budget % 1:
        raise InputError(f"Without {option('cost')}, the budget must be a whole number of nodes, not {budget}.")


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
class Task:
    """`chance` of removal and `cost` have an entry for each node. With no column of costs, each is 1."""

    nodes: Nodes
    problem: Problem
    attack: Attack
    threshold: float | None
    remove: Side | None
    chance: Array
    cost: Array
    cost_name: str | None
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
        cost_name, costs = (None, np.ones(problem.size)) if options["cost"] is None else _costs(nodes, options["cost"])
        task = cls(
            nodes=nodes,
            problem=problem,
            attack=attack,
            threshold=threshold,
            remove=remove,
            chance=removal_chance(nodes.degree, problem.value, attack, problem.missing, nodes.network),
            cost=costs,
            cost_name=cost_name,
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
        return Goal(size=self.target * len(self.chance))

    @property
    def values(self) -> dict[str, Array]:
        """By the feature's name."""
        columns = as_infinite(floats(self.problem.value)).reshape(len(self.chance), -1).T
        return {feature.name: column for feature, column in zip(self.problem.features, columns, strict=True)}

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
            raise InputError(f"The attack removes no node, so there is nothing to protect: {'; '.join(ranges)}.")
        if self.budget is None:
            return
        at_risk = f"the {counted(len(costs), 'node')} that the attack "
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
                f"A target of {self.target:g} is out of reach: with no node removed, {source} is {S_intact:.6g}."
            )

    def table(self, chosen: Array) -> dict[str, Any]:
        """The columns that describe these nodes."""
        table: dict[str, Any] = {"id": _ids(self.nodes)[chosen].tolist()}
        for feature in self.problem.features:
            values: Any = self.values[feature.name][chosen]
            if feature.is_date:
                values = [None if np.isnan(day) else feature.written(day) for day in values]
            table[f"{feature.name} value" if feature.name in _OWN_COLUMNS else feature.name] = values
        table["degree"] = self.nodes.degree[chosen]
        if self.cost_name is not None:
            table["cost"] = self.cost[chosen]
        if not is_certain(self.chance):
            table["chance"] = self.chance[chosen]
        return table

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
    thresholds = given_numbers(at, "threshold", is_date=problem.features[0].is_date)
    if len(thresholds) > 1:
        raise InputError(f"The choice is for one attack, so {option('at')} takes one threshold, not {len(thresholds)}.")
    return float(thresholds[0])


def _range_of(feature: Feature, values: Array) -> str:
    return f"{feature.name!r} runs from {feature.written(np.nanmin(values))} to {feature.written(np.nanmax(values))}"


def _ids(nodes: Nodes) -> Array:
    if nodes.ids is not None:
        return nodes.ids
    return np.arange(len(nodes.degree)) if nodes.rows is None else nodes.rows


def _costs(nodes: Nodes, wanted: str) -> tuple[str, Array]:
    of_costs = replace(nodes.reading, options=nodes.reading.options | {"na": None})  # those codes are the feature's
    column, costs = replace(nodes, reading=of_costs, read_columns={}).values(wanted)
    if column.is_date:
        raise InputError(f"The costs in {column.name!r} are dates. They must be numbers.")
    for fault, is_faulty in (("missing", np.isnan(costs)), ("infinite", is_unbounded(costs)), ("negative", costs < 0)):
        if is_faulty.any():
            raise InputError(
                f"The cost in {column.name!r} is {fault} for {counted(is_faulty.sum(), 'node')}, such as "
                f"{listing(_ids(nodes)[is_faulty][:3])}. Every node needs a cost of 0 or more."
            )
    return column.name, costs


@question
def protect(data: Data, values: "Values | None" = None, **options: Unpack[Options]) -> Protection:
    """Choose the nodes to exempt from an attack, so that the most of the network holds together.

    With all the edges, a search on the real graph chooses them. It is a heuristic, and never does worse than choosing
    by degree. Without the edges, they follow the rule in degree and feature that the theory finds best.

    Parameters
    ----------
    $data
    $values
    $options

    Returns
    -------
    Protection
        The ids of the `nodes` in order of use, `S_before` and `S`, a `table` of the nodes, and the `curve` of S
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
        options["attack"] = attack_from(options["attack"], as_list(options["feature"]))
        if not options["feature"] and values is None and options["attack"].jumps.ignores_features:
            options["feature"] = "degree"
    nodes, names = read_data(data, values, options)
    nodes = node_by_node(nodes)
    task = Task.of(nodes, read_problem(nodes, read_evidence(nodes, options), names, options), options)
    level, network = options["level"], nodes.network
    found = (
        _in_theory(task, level) if network is None else _on_network(task, network, level, generator(options["seed"]))
    )
    notices = dict.fromkeys([*task.problem.notices, *nodes.reading.notices, *found.notices])
    return replace(found, nodes=_as_given(found.nodes, data, nodes), notices=tuple(notices))


def _as_given(ids: list[Any], data: Any, nodes: Nodes) -> list[Any]:
    """Reading makes every id a number or text. A caller's graph or table gets its own back, such as '7' or (0, 1)."""
    column = next((name for name, role in nodes.roles.items() if role == "id"), None)
    labels: Any = ()
    if hasattr(data, "adj"):
        labels = data
    elif hasattr(data, "keys") and column in data:
        labels = data[column]
    elif hasattr(data, "iloc"):
        labels = data.index
    own = {str(label): label for label in labels if not isinstance(label, Integral)}
    return [own.get(str(name), name) for name in ids]


def _on_network(task: Task, network: Network, level: float, rng: np.random.Generator) -> Protection:
    if task.target is not None:
        task.require_reachable(network.largest_component() / network.size)
    positions = task.nodes.positions()
    plan = plan_protection(network, task.chance, task.cost, task.goal, seed=rng)
    found = _result(task, plan.nodes, plan.by_degree, plan.curve._asdict(), plan.S[0], level, S_so_far=plan.S[1:])
    if positions is not None:
        if unplaced := np.count_nonzero(is_missing(positions.coordinates)):
            task.nodes.reading.note(f"The map leaves out {counted(unplaced, 'node')} with no position.")
        alive = rng.random(network.size) >= task.chance
        found = replace(found, _map=ProtectionMap(network=network, positions=positions, alive=alive, chosen=plan.nodes))
    if len(plan.S_by_draw) == 1:
        return found
    low, high = central_interval(plan.S_by_draw[:, -1] - plan.S_by_draw[:, 0], level)
    return replace(found, gain_low=float(low), gain_high=float(high), draws=len(plan.S_by_draw))


def _in_theory(task: Task, level: float) -> Protection:
    exposure = Exposure(task.nodes.degree, task.chance)
    task.require_reachable(exposure.S(np.flatnonzero(task.chance)))
    chosen = best_rule(exposure, task.cost, task.goal)
    curve = budget_curve(exposure, task.cost, task.goal, chosen)
    rival = by_degree(exposure, task.cost, task.goal)
    found = _result(task, chosen, rival, curve._asdict(), exposure.S(chosen[:0]), level)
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
    curve: dict[str, Array],
    S_before: float,
    level: float,
    S_so_far: Array | None = None,
) -> Protection:
    """`rival` has the nodes that meet the goal by degree."""
    table, S = task.table(chosen), float(curve["S"][-1])
    if S_so_far is not None:
        table["S"] = S_so_far
    return Protection(
        notices=tuple(task.notices_on(chosen)),
        read=task.problem.read,
        nodes=table["id"],
        S_before=float(S_before),
        S=S,
        gain=S - float(S_before),
        S_by_degree=float(curve["S_by_degree"][-1]),
        S_at_random=float(curve["S_at_random"][-1]),
        is_simulated=S_so_far is not None,
        level=level,
        attack=task.attack.name,
        features=tuple(column.name for column in task.problem.features),
        threshold=task.threshold,
        remove=task.remove,
        removed=float(task.chance.mean()),
        budget=task.budget,
        target=task.target,
        cost=task.cost_name,
        spent=math.fsum(task.cost[chosen]),
        spent_by_degree=None if task.target is None else math.fsum(task.cost[rival]),
        _columns=task.problem.features,
        _table=table,
        _curve=curve,
        _files=task.problem.files,
    )
