"""Rows that stand for many nodes: a column of counts, or of a survey's weights."""

import itertools
import math
import re
from typing import NamedTuple, TypeAlias

import numpy as np

from infer.read.cells.ids import numbered
from infer.read.cells.layout import is_word
from infer.read.cells.names import LABEL, first_named, folded
from infer.read.cells.numbers import read_numbers, read_whole_numbers
from infer.read.cells.table import Table
from infer.read.choices import Fact, Interpretation, decide
from infer.read.options import Reading
from percolation.errors import InputError, option
from percolation.support.arrays import Array

_USUAL = {
    "counts": re.compile(
        r"count|counts|cnt|n|freq|frequency|multiplicity|anzahl|fweight|frequencyweight|nodecount"
        r"|(n|num|numberof|countof)(nodes|people|persons|respondents|individuals|cases|obs)"
    ),
    "survey_weights": re.compile(
        r"(.*(survey|sampl(e|ing)|design|svy)|final|person|post|p|d|an)(weights?|wt|wgt)\d*"
        r"|(weight|wt|wgt)(final|survey)|perwt|ipw|pspwght|wtssall|expansionfactor"
    ),
}
# A table of frequencies is small, and has few columns.
_MOST_ROWS, _MOST_COLUMNS = 100_000, 5
# As often a node's own mass or strength.
_DOUBTFUL = ("weight", "weights", "wt", "wgt", "w")
_NONE = "none"
# An option, and the column that it would name.
_Way: TypeAlias = tuple[str, str]
_UNWEIGHTED: _Way = ("", "")


class RowWeights(NamedTuple):
    """The column, and for each row of the table the nodes that it stands for."""

    column: str
    values: Array
    is_survey: bool


def row_weights(table: Table, roles: dict[str, str], wanted: list[str], reading: Reading) -> RowWeights | None:
    """For a table with no edges. `roles` has its columns of ids and degrees, and `wanted` the features."""
    given = _given(reading)
    if len(given) > 1:
        raise InputError(f"Set {option('counts')} or {option('survey_weights')}, not both.")
    found = {kind: table.find(name) for kind, name in given.items()} or _found(table, roles, wanted, reading)
    for kind, name in found.items():
        values = (
            read_whole_numbers(table, name, reading, "count") if kind == "counts" else _survey(table, name, reading)
        )
        if not values.any():
            raise InputError(f"{table.name}, column {name!r} is 0 in every row, which leaves no node.")
        return RowWeights(name, values, is_survey=kind != "counts")
    return None


def note_unweighted(table: Table, wanted: list[str], reading: Reading) -> None:
    """For a table with edges, in which each row must be one node."""
    for kind in _given(reading):
        raise InputError(f"With edges, each row is one node. {option(kind)} is for a table of degrees alone.")
    for name, titled_as in _titled(table, {}, wanted, reading).items():
        if titled_as == "survey_weights":
            reading.note(f"{table.name}: {name!r} was not used as weights. With edges, each row is one node.")


def may_have_weights(table: Table, wanted: list[str], reading: Reading) -> bool:
    return bool(_given(reading) or set(_titled(table, {}, wanted, reading).values()) - {None})


def _given(reading: Reading) -> dict[str, str]:
    given = {"counts": reading.options.get("counts"), "survey_weights": reading.options.get("survey_weights")}
    return {kind: name for kind, name in given.items() if name and name != _NONE}


def _titled(table: Table, roles: dict[str, str], wanted: list[str], reading: Reading) -> dict[str, str | None]:
    """The columns that are titled as weights, each with its option; or with None, where the title is doubtful."""
    taken = {*roles, *map(table.lookup, wanted)}
    found: dict[str, str | None] = {}
    for name in sorted(set(table.names) - taken):
        for kind, usual in _USUAL.items():
            if usual.fullmatch(folded(name)) and reading.options.get(kind) != _NONE:
                found[name] = kind
        if folded(name) in _DOUBTFUL and reading.options.get("survey_weights") != _NONE:
            found[name] = None
    return found


def _found(table: Table, roles: dict[str, str], wanted: list[str], reading: Reading) -> dict[str, str]:
    """The option that the user would have set, with its column; or nothing."""
    titled = _titled(table, roles, wanted, reading)
    has_ids = "id" in roles.values() or (bool(titled) and (bool(first_named(table.names, LABEL)) or _has_names(table)))
    if not has_ids and reading.options.get("counts") != _NONE:
        free = sorted(set(table.names) - {*roles, *map(table.lookup, wanted)})
        titled = {name: "counts" for name in free if counts_a_grid(table, name)} | titled
    ways: list[_Way] = []
    for name, kind in titled.items():
        is_only_feature = not wanted and set(_beside(table, name)) <= set(roles)
        try:
            values = read_numbers(table, name, reading.trial()).values
        except InputError:
            continue
        if (values < 0).any() or (values == 1).all() or (is_only_feature and not _lists_each_once(table, name)):
            continue
        are_whole = bool((values % 1 == 0).all())
        if kind == "survey_weights" or (kind == "counts" and are_whole and not has_ids):
            ways.append((kind, name))
        elif not is_only_feature:
            flag = option("counts" if are_whole and kind else "survey_weights", name)
            reading.note(f"{table.name}: each row counts as one node. If {name!r} says how many it is, set {flag}.")
    if not ways:
        return {}
    candidates = [
        Interpretation(way, f"{way[1]!r} says how many nodes each row stands for", option(*way)) for way in ways
    ]
    candidates.append(Interpretation(_UNWEIGHTED, "each row is one node", option(ways[0][0], _NONE)))
    evidence = [
        Fact[_Way]("it is titled as a survey's weights", lambda way: way[0] == "survey_weights"),
        Fact[_Way]("no two rows are alike", lambda way: way[0] == "counts" and _lists_each_once(table, way[1])),
    ]
    kind, name = decide(reading, table.name, candidates, evidence)
    return {kind: name} if kind else {}


def _beside(table: Table, name: str) -> list[str]:
    return [other for other in table.names if other != name and table.titles[other]]


def _are_distinct(table: Table, names: list[str]) -> bool:
    codes = [numbered([table.columns[name]])[1][0] for name in names]
    return bool(codes) and len(np.unique(np.column_stack(codes), axis=0)) == len(table)


def _lists_each_once(table: Table, name: str) -> bool:
    """A table of frequencies lists each combination of its other columns once."""
    return _are_distinct(table, _beside(table, name))


def _has_names(table: Table) -> bool:
    """Whether some column gives each row a word of its own, as only a table of single nodes does."""
    heads = [table.head(name) for name in table.names[:_MOST_COLUMNS]]
    return any(len(set(cells)) == len(cells) > _MOST_COLUMNS and all(map(is_word, cells)) for cells in heads)


def counts_a_grid(table: Table, name: str) -> bool:
    """Whatever its title: the other columns have so few combinations that some would repeat, if rows were nodes."""
    others = _beside(table, name)
    if len(table) > _MOST_ROWS or not 1 < len(others) < _MOST_COLUMNS or not table.titles[name]:
        return False
    combinations = math.prod(len(numbered([table.columns[other]])[0]) for other in others)
    # By the birthday problem, n nodes among c combinations all differ with a chance of at most exp(−n² / 2c).
    if len(table) ** 2 < 20 * combinations or not _are_distinct(table, others):
        return False
    # If fewer columns tell the rows apart, they are some kind of id.
    return not any(_are_distinct(table, list(fewer)) for fewer in itertools.combinations(others, len(others) - 1))


def _survey(table: Table, name: str, reading: Reading) -> Array:
    values = read_numbers(table, name, reading).values
    if not (is_valid := values >= 0).all():
        raise table.fault(name, int(is_valid.argmin()), "is no survey weight. Every row needs one of 0 or more.")
    return values
