"""What an attack does to each node: as a table, as a sentence, and as a map."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from infer.data.positions import Positions
from infer.data.records import frame
from infer.data.roster import Roster
from infer.show.presentation import Frames, NodeTable, NodeViews, Panel, Scene
from infer.show.words import evenly, in_units, share
from infer.structure.problem import Problem
from percolation.attacks import Attack, at_threshold
from percolation.curves.attack_sets import AttackList
from percolation.curves.curves import sign_of
from percolation.curves.removal import Instance
from percolation.errors import InputError, counted, listing, option
from percolation.graphs.sweep import steps_of
from percolation.graphs.system import System
from percolation.measures.supply import supplied_since
from percolation.process import Side
from percolation.support.arrays import Array, floats, generator
from percolation.support.unbounded import as_infinite

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_DRAWS = 100
# A report's slider has up to so many thresholds, as far as this many states in all allow. It needs a few.
_FEWEST_FRAMES, _MOST_FRAMES, _MOST_STATES = 5, 60, 2_000_000
_MAP_HEIGHT = 5.2


@dataclass(frozen=True, eq=False)
class NodeStates:
    """Where values are missing or the attack is soft, every state is of the same one draw."""

    problem: Problem

    @property
    def roster(self) -> Roster:
        if self.problem.roster is None:
            raise InputError("This needs a row for each node. A saved model, and a table of counts, do not have that.")
        return self.problem.roster

    @cached_property
    def _instance(self) -> Instance:
        assert self.problem.evidence is not None
        return self.problem.instance(self.problem.evidence.system)

    @property
    def system(self) -> System:
        return self._instance.system

    def stays(self, attack: Attack, rng: np.random.Generator | None = None) -> Array:
        """Which of the nodes or edges do."""
        return next(AttackList([attack]).stays(self._instance, rng or generator(self.problem.seed)))

    def is_certain(self, attack: Attack) -> bool:
        return AttackList([attack]).is_certain(self._instance)

    def table(self, attack: Attack, remove: Side | None = None, protected: Array | None = None) -> NodeTable:
        """For a threshold on one side, supply also gets the threshold at which each node loses it."""
        system = self._whole_system()
        spared = np.isin(np.arange(system.parts), () if protected is None else protected)
        columns, positions, _ = self.table_when(self.stays(attack) | spared)
        notices = []
        if protected is not None and system.process.removes == "nodes":
            columns["is_protected"] = spared
        if remove is not None and system.sources is not None:
            columns["supply_threshold"] = self._supply_thresholds(remove)
        if not self.is_certain(attack):
            draws = (self.stays(attack, rng) | spared for rng in generator(self.problem.seed).spawn(_DRAWS))
            columns["chance_connected"] = sum(floats(system.connected(each)) for each in draws) / _DRAWS
            notices.append(
                f"Chance plays a part, so each node's state is of one draw. chance_connected is over {_DRAWS} draws."
            )
        return NodeTable(columns, positions, notices)

    def table_when(self, stays: Array) -> NodeTable:
        """When just these nodes or edges are left."""
        roster, system = self.roster, self._whole_system()
        state = np.where(system.connected(stays), "connected", np.where(system.nodes_left(stays), "cut_off", "removed"))
        columns = {
            "id": roster.ids.tolist(),
            "state": state.tolist(),
            "is_source": system.sources,
            "demand": system.demand,
        }
        return NodeTable({name: column for name, column in columns.items() if column is not None}, roster.positions, [])

    def frame(self, table: NodeTable) -> "pd.DataFrame":
        return frame({**table.columns, "id": self.roster.as_given(table.columns["id"])})

    def _whole_system(self) -> System:
        if not self.problem.has_all_edges:
            raise InputError(f"Only all the edges show which nodes are cut off. Give them with {option('edges')}.")
        return self.system

    def _supply_thresholds(self, remove: Side) -> Array | list[str | None]:
        """The harshest threshold at which each node is still supplied. It is infinite if that is all, or none."""
        instance, system, feature = self._instance, self.system, self.problem.feature
        keys = instance.keys(instance.drawn(generator(self.problem.seed)), remove)
        arriving = np.argsort(-keys, kind="stable")
        since = supplied_since(system, arriving, 1)
        since = since[steps_of(arriving)] if system.process.removes == "nodes" else since
        thresholds = floats(as_infinite(sign_of(remove) * np.r_[np.inf, keys[arriving], -np.inf][since] + 0.0))
        if feature.is_date:
            return [feature.written(day) if np.isfinite(day) else None for day in thresholds]
        return thresholds

    def sentences(self, attack: Attack) -> list[str]:
        """For supply on the real graph: who is cut off."""
        if self.problem.measure != "supply" or not self.problem.has_all_edges or not self.is_certain(attack):
            return []
        system, stays = self.system, self.stays(attack)
        assert system.sources is not None
        is_left = system.nodes_left(stays)
        cut_off = np.flatnonzero(is_left & ~system.connected(stays))
        sentence = "No node that survives is cut off."
        if len(cut_off):
            named = listing(self.roster.ids[cut_off[np.argsort(-system.weight[cut_off], kind="stable")[:3]]])
            verb = "survives but is" if len(cut_off) == 1 else "survive but are"
            sentence = (
                f"{counted(len(cut_off), 'node')} {verb} cut off{', such as' if len(cut_off) > 3 else ':'} {named}."
            )
        if len(lost := np.flatnonzero(system.sources & ~is_left)):
            sentence += f" Of {counted(system.sources.sum(), 'source')}, {len(lost):,} "
            sentence += f"{'is' if len(lost) == 1 else 'are'} removed: {listing(self.roster.ids[lost], 3)}."
        return [sentence]

    @property
    def has_map(self) -> bool:
        """Without all the edges, a map can still show which nodes go, but not which edges."""
        problem = self.problem
        is_placed = problem.roster is not None and problem.roster.positions is not None
        return is_placed and (problem.has_all_edges or problem.process.removes == "nodes")

    @property
    def positions(self) -> Positions:
        if not self.has_map:
            needs = f"A map needs the nodes' positions ({option('positions')}), and to show edges, all of them."
            raise InputError(" ".join([needs, *(self.problem.roster.notices if self.problem.roster else ())]))
        assert self.roster.positions is not None
        return self.roster.positions

    def scene(self, stays: Array) -> Scene:
        system, is_left = self.system, self.system.nodes_left(stays)
        states = {"stay": is_left, "removed": ~is_left}
        if self.problem.has_all_edges:
            connected = system.connected(stays)
            name = "connected" if system.sources is None else "supplied"
            states = {name: connected, "removed": ~is_left, "cut off": is_left & ~connected}
        is_edge_lost = ~stays if system.process.removes == "edges" else None
        return Scene(
            positions=self.positions,
            edges=system.edges,
            states=states,
            is_edge_lost=is_edge_lost,
            sources=system.sources,
        )

    def plot(self, attack: Attack, title: str, ax: "Axes | None", **style: Any) -> "Axes":
        from infer.show.states import plot_states

        _ = self.positions  # a clear error comes first
        return plot_states(ax, self.scene(self.stays(attack)), title, **style)

    def views(
        self,
        attack: Attack | None,
        table: Callable[[], NodeTable],
        draw: Callable[[Any], Any],
        frames: Callable[[], Frames | None] | None = None,
    ) -> NodeViews:
        """`draw` plots the map of this attack, or of a fixed set."""
        problem, panel = self.problem, None
        if self.has_map:
            caption = "What becomes of each node"
            if attack is not None and not self.is_certain(attack):
                caption += ", in one draw"
            if not problem.has_all_edges:
                caption += ". Only all the edges could show who is cut off"
            panel = Panel(caption, draw, _MAP_HEIGHT)
        notices = () if problem.roster is None else problem.roster.notices
        return NodeViews(
            table=table, map=panel, frames=frames, about_positions=notices, has_all_edges=problem.has_all_edges
        )


@dataclass(frozen=True, eq=False)
class ThresholdStates:
    """The same for a threshold that moves along a `curve` of S."""

    states: NodeStates
    remove: Side
    curve: dict[str, Array]

    def _attack(self, at: float) -> Attack:
        return at_threshold(at, self.remove)

    def table(self, at: float | None = None) -> NodeTable:
        thresholds = self.curve["threshold"]
        if at is None and len(thresholds) != 1:
            raise InputError(f"The nodes' states are for one threshold. Give it with {option('at')}.")
        return self.states.table(self._attack(thresholds[0] if at is None else at), self.remove)

    def sentences(self) -> list[str]:
        """Where only one threshold was asked for."""
        (at, *others), feature = self.curve["threshold"], self.states.problem.feature
        if others or self.states.problem.roster is None or not (about := self.states.sentences(self._attack(at))):
            return []
        return [f"At {feature.name} = {feature.written(at)}, S is {share(self.curve['S'][0])}.", *about]

    @property
    def _telling(self) -> int:
        """The row at which S is nearest to halfway down. At the collapse there would be little left to see."""
        S = self.curve["S"]
        return int(np.abs(S - (S.max() + S.min()) / 2).argmin())

    def plot(self, ax: "Axes | None", at: float | None = None, **style: Any) -> "Axes":
        at = self.curve["threshold"][self._telling] if at is None else at
        return self.states.plot(self._attack(at), self._titles([at])[0], ax, **style)

    def _titles(self, thresholds: Sequence[float]) -> list[str]:
        problem = self.states.problem
        written, parts = in_units(problem.feature.unit, thresholds), problem.process.removes.capitalize()
        return [f"{parts} with {problem.feature.name} {self.remove} {written(at)} are removed" for at in thresholds]

    def views(self) -> NodeViews:
        return self.states.views(
            self._attack(self.curve["threshold"][self._telling]), self.table, self.plot, self._frames
        )

    def _frames(self) -> Frames | None:
        """A curve of one threshold still gets a slider, over the values."""
        problem, shown = self.states.problem, self.curve["threshold"][self._telling]
        count = min(_MOST_STATES // (problem.size + problem.parts), _MOST_FRAMES)
        if count < _FEWEST_FRAMES:
            return None
        known = np.unique(self.curve["threshold"])
        known = known if len(known) > 1 else problem.observed.landmarks(count)
        thresholds = np.union1d(known[evenly(len(known), count)], shown)
        scenes = [self.states.scene(self.states.stays(self._attack(at))) for at in thresholds]
        return Frames(scenes, self._titles(thresholds.tolist()), int(np.searchsorted(thresholds, shown)))
