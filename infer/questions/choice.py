"""What `protect` and `dismantle` share: the nodes or edges to choose from, and the result that lists a choice."""

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from infer.data.records import frame, plain
from infer.options import Options
from infer.questions.result import BRIEF_ROWS, SHOWN_ROWS, Result, as_rows, variant_of
from infer.questions.states import NodeStates
from infer.read.cells.names import first_named
from infer.read.cells.numbers import distinct
from infer.read.network.arcs import Arcs
from infer.read.network.nodes import Nodes
from infer.show.presentation import Block, Brief, NodeTable, Scene, Summary
from infer.show.words import number
from infer.structure.problem import Problem
from percolation.errors import InputError, counted, option
from percolation.measures import MeasureName
from percolation.process import Process
from percolation.support.arrays import Array, floats
from percolation.support.unbounded import as_infinite

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_OWN_COLUMNS = ("id", "cost", "chance", "S")
_MOST_LISTED = 2 * SHOWN_ROWS - 2


def check_budget(options: Options) -> None:
    if (budget := options["budget"]) is None:
        return
    if not isinstance(budget, Real) or not 0 < budget < np.inf:
        raise InputError(f"{option('budget')} must be a finite number above 0, not {budget}.")
    if options["cost"] is None and budget % 1:
        raise InputError(
            f"Without {option('cost')}, the budget must be a whole number of nodes or edges, not {budget}."
        )


def edge_labels(nodes: Nodes, arcs: Arcs, rows: Array) -> dict[str, Array]:
    """The ends of the edges in these rows of their table, and any id."""
    labels = {}
    if (key := first_named(arcs.table.names, ("id", "name"))) and key not in arcs.end_columns:
        texts, index = distinct(arcs.table.columns[key])
        labels["id"] = np.array(texts, dtype=object)[index[rows]]
    return labels | dict(zip(("source", "target"), nodes.names[arcs.ends[rows].T], strict=True))


def names_of(labels: dict[str, Array], parts: Array) -> Array:
    """An edge with no id is named by its ends."""
    if "id" in labels:
        return labels["id"][parts]
    return np.array([f"{a}–{b}" for a, b in zip(labels["source"][parts], labels["target"][parts], strict=True)])


@dataclass(frozen=True, eq=False, kw_only=True)
class Parts:
    """The nodes or the edges. `labels` has the columns that say which each is. With no column of costs, each is 1."""

    nodes: Nodes
    problem: Problem
    cost: Array
    cost_name: str | None
    labels: dict[str, Array]

    @property
    def part(self) -> str:
        return self.problem.process.removes[:-1]

    @property
    def values(self) -> dict[str, Array]:
        """By the feature's name."""
        columns = as_infinite(floats(self.problem.value)).reshape(len(self.cost), -1).T
        return {feature.name: column for feature, column in zip(self.problem.features, columns, strict=True)}

    def table(self, chosen: Array) -> dict[str, Any]:
        """The columns that describe these nodes or edges."""
        table: dict[str, Any] = {name: column[chosen].tolist() for name, column in self.labels.items()}
        for feature in self.problem.features:
            values: Any = self.values[feature.name][chosen]
            if feature.is_date:
                values = [None if np.isnan(day) else feature.written(day) for day in values]
            table[f"{feature.name} value" if feature.name in (*_OWN_COLUMNS, *self.labels) else feature.name] = values
        if self.part == "node":
            table["degree"] = self.nodes.degree[chosen]
        if self.cost_name is not None:
            table["cost"] = self.cost[chosen]
        return table

    def fields(self, chosen: Array, table: dict[str, Any]) -> dict[str, Any]:
        """Those of a `Choice` that say what was chosen."""
        states = NodeStates(self.problem)
        as_given, is_node = states.roster.as_given, self.part == "node"
        return {
            "read": self.problem.read,
            "nodes": as_given(table["id"]) if is_node else [],
            "edges": None if is_node else list(zip(as_given(table["source"]), as_given(table["target"]), strict=True)),
            "variant": variant_of(self.problem),
            "measure": self.problem.measure,
            "cost": self.cost_name,
            "spent": self.spent_on(chosen),
            "_table": table,
            "_states": states,
            "_chosen": chosen,
            "_names": names_of(self.labels, chosen).tolist(),
        }

    def spent_on(self, chosen: Array) -> float:
        return math.fsum(self.cost[chosen])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Choice(Result):
    """The ids of the chosen `nodes` in order or, if edges are removed, the two ends of each of the `edges`.

    For what they have `spent`, they take S from `S_before` to `S`. The same gives `S_by_degree` and `S_at_random`.
    With a `target`, `spent_by_degree` is what it takes to get there by degree.
    """

    nodes: list[Any]
    edges: list[tuple[Any, ...]] | None
    variant: Process | None
    measure: MeasureName
    S_before: float
    S: float
    S_by_degree: float
    S_at_random: float
    budget: float | None
    target: float | None
    cost: str | None
    spent: float
    spent_by_degree: float | None
    _table: dict[str, Any]
    _curve: dict[str, Array]
    _states: NodeStates
    _chosen: Array
    _names: list[Any]

    @property
    def table(self) -> "pd.DataFrame":
        """One row for each node or edge, in order. With all the edges, it has the S reached so far."""
        return frame(self._table)

    @property
    def curve(self) -> "pd.DataFrame":
        """S for each budget, beside choosing by degree and at random."""
        return frame(self._curve)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints as JSON."""
        rows = as_rows(plain(self._table))
        content = super().to_dict() | {"table": rows, "curve": plain(self._curve)}
        if self.edges is None:
            return content | {"nodes": self._table["id"]}
        return content | {"edges": [[row["source"], row["target"]] for row in rows]}

    def plot_map(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """The network at its positions: what was chosen, and what is then cut off."""
        from infer.show.states import plot_states

        return plot_states(ax, replace(self._scene(), chosen=self._chosen, names=self._names), **style)

    def node_states(self) -> "pd.DataFrame":
        """With all the edges, each node's `id` and its `state` in the end: 'removed', 'cut_off' or 'connected'."""
        return self._states.frame(self._node_table())

    @property
    def _problem(self) -> Problem:
        return self._states.problem

    def _scene(self) -> Scene:
        raise NotImplementedError

    def _node_table(self) -> NodeTable:
        raise NotImplementedError

    def _plot(self, ax: "Axes | None", lines: dict[str, str], verb: str, **others: Any) -> "Axes":
        from infer.show.budgets import plot_budgets

        return plot_budgets(
            ax,
            self._curve,
            lines,
            counted=f"{self._problem.process.removes} {verb}",
            measured=self._problem.words.name,
            cost=self.cost,
            target=self.target,
            **others,
        )

    def _amount(self, spent: float) -> str:
        return counted(spent, self._problem.process.removes[:-1]) if self.cost is None else number(spent)

    @property
    def _what_was_chosen(self) -> str:
        price = "" if self.cost is None else f", whose {self.cost} sums to {number(self.spent)},"
        return counted(len(self._names), self._problem.process.removes[:-1]) + price

    def _summary(self, answer: list[str], blocks: list[Block], trust: list[str]) -> Summary:
        brief = Brief([block.cut(rows=BRIEF_ROWS) for block in blocks], trust)
        return Summary(answer=[*answer, self._problem.words.definition], blocks=blocks, trust=trust, brief=brief)

    def _listing(self, title: str) -> Block:
        def cell(name: str, value: Any) -> str:
            if value is None:
                return "no value"
            if name in ("id", "source", "target") or isinstance(value, str):
                return str(value)
            return fine(value) if name == "S" else number(value)

        columns = [[cell(name, value) for value in plain(each[:_MOST_LISTED])] for name, each in self._table.items()]
        header = ["S so far" if name == "S" else name for name in self._table]
        return Block(title, header, list(zip(*columns, strict=True)), len(self._names))


def fine(share: float) -> str:
    """With a digit more than elsewhere, since one node changes little."""
    return f"{share:z.4f}"
