"""The edges as they were saved, for a question that needs more than the simple network."""

from dataclasses import dataclass

import numpy as np

from infer.data.features import Feature
from infer.options import Merge
from infer.read.cells.conditions import read_feature, without_codes
from infer.read.cells.names import cell_items
from infer.read.cells.numbers import NotNumbers, Spelled, distinct, labelled, spelled
from infer.read.cells.table import Table, text_column
from infer.read.formats.graph import Graph
from infer.read.meaning.conventions import checked_values, marked_two_way
from infer.read.options import Reading
from percolation.errors import InputError, option
from percolation.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Arcs:
    """Each row of `ends` is a source and a target in the nodes' numbering. Self-loops and repeats are still there.

    `table` has the same rows. `is_directed` is None where the file does not say.
    """

    reading: Reading
    ends: Array
    table: Table
    end_columns: tuple[str, ...]
    is_directed: bool | None

    @classmethod
    def of(cls, graph: Graph, reading: Reading, number: Array | None = None) -> "Arcs | None":
        """None unless the question asked for them, as they double the memory of the edges. `number` renumbers."""
        if reading.use is None:
            return None
        ends = graph.ends if number is None else number[graph.ends]
        return cls(reading, ends, graph.edges, graph.end_columns, graph.is_directed)

    def two_way(self) -> Array:
        """Which rows go both ways, by the user's conditions or else by the file's marks."""
        return marked_two_way(self.table, self.is_directed)

    def values(self, wanted: str, merge: Merge | None = None) -> tuple[Feature, Array]:
        """One value for each row, or NaN. With `merge`, a cell may list several, as OSMnx does for a joined street."""
        name = self._column(wanted)
        try:
            numbers = read_feature(self.table, name, self.reading)
        except NotNumbers as error:
            lists = {word: [spelled(item) or Spelled("", "?") for item in cell_items(word)] for word in error.words}
            values = {word: [number.value(".") for number in numbers] for word, numbers in lists.items()}
            if not all(len(found) > 1 and None not in found for found in values.values()):
                raise
            if merge is None:
                problem = str(error).partition(" If ")[0]
                raise InputError(f"{problem} For the least of a cell's values, set {option('merge', 'min')}.") from None
            texts, index = distinct(self.table.columns[name])
            merged = {word: f"{getattr(np, merge)(found):.15g} {lists[word][0].unit}" for word, found in values.items()}
            cells = text_column([merged.get(text, text) for text in texts]).take(index)
            self.reading.note(f"{self.table.name}: of a cell of {name!r} with several values, their {merge} was used.")
            numbers = read_feature(self.table.with_columns({name: cells}), name, self.reading)
        feature = Feature(name, numbers.is_date, numbers.unit)
        return feature, checked_values(self.table, name, numbers.values, self.reading)

    def categories(self, wanted: str, *, is_feature: bool = False) -> tuple[str, list[str], Array]:
        """The column, its distinct labels in order, and each row's index among them, or −1."""
        name = self._column(wanted)
        table = without_codes(self.table, name, self.reading) if is_feature else self.table
        return name, *labelled(table, name, self.reading)

    def _column(self, wanted: str) -> str:
        if set(self.table.names) <= set(self.end_columns):
            raise InputError(f"The edges of {self.table.name} have only their two ends, and no {wanted!r}.")
        name = self.table.find(wanted)
        if name in self.end_columns:
            raise InputError(f"{self.table.name}: {name!r} was taken as an end of each edge. Set {option('ends')}.")
        self.reading.edge_columns[name] = "edge attribute"
        return name
