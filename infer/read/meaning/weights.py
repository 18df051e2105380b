"""Rows that stand for many nodes: a column of counts, or of a survey's weights."""

import itertools
import math
import re
from typing import NamedTuple

import numpy as np

from infer.read.cells.ids import codes
from infer.read.cells.names import ID, LABEL, folded, words_of
from infer.read.cells.numbers import numbers_or_gaps, read_numbers, read_whole_numbers
from infer.read.cells.table import Table
from infer.read.choices import Fact, Interpretation, decide
from infer.read.options import Reading
from percolation.errors import InputError, option
from percolation.support.arrays import Array

_COUNT = re.compile(
    r"count|counts|cnt|n|freq|frequency|multiplicity|anzahl|fweight|frequencyweight|nodecount"
    r"|(n|num|numberof|countof)(nodes|people|persons|respondents|individuals|cases|obs)"
)
# These can mean nothing else. The rest are as often a node's own mass or strength.
_SURVEY = re.compile(
    r".*(survey|sampl(e|ing)|design|svy)(weights?|wt|wgt)\d*|(weight|wt|wgt)survey"
    r"|(p|d|an)weight|perwt|ipw|pspwght|wtssall|expansionfactor"
)
_WEIGHT = re.compile(r"(final|person|post|p|d)?(weights?|wt|wgt)(final|\d*)|w")
# A table of frequencies is small, and has few columns.
_MOST_ROWS, _MOST_COLUMNS = 100_000, 5
# So few rows may all differ, though they are classes.
_FEW_ROWS = 5
_NONE = "none"
# Options of the questions that refuse a survey: a forecast, and the choice of nodes to protect.
_WITH_NO_SURVEY = frozenset({"horizon", "budget"})


class RowWeights(NamedTuple):
    """The column, and for each row of the table the nodes that it stands for."""

    column: str
    values: Array
    is_survey: bool


def row_weights(table: Table, roles: dict[str, str], wanted: list[str], reading: Reading) -> RowWeights | None:
    """For a table with no edges. `roles` has its columns of ids and degrees, and `wanted` the features."""
    given = [(kind, table.find(name)) for kind, name in _given(reading).items()]
    if len(given) > 1:
        raise InputError(f"Set {option('counts')} or {option('survey_weights')}, not both.")
    kind, name = given[0] if given else _found(table, roles, wanted, reading)
    if name == _NONE:
        return None
    values = read_whole_numbers(table, name, reading, "count") if kind == "counts" else _survey(table, name, reading)
    if not values.any():
        raise InputError(f"{table.name}, column {name!r} is 0 in every row, which leaves no node.")
    return RowWeights(name, values, is_survey=kind != "counts")


def note_unweighted(table: Table, wanted: list[str], reading: Reading) -> None:
    """For a table with edges, in which each row must be one node."""
    for kind in _given(reading):
        raise InputError(f"With edges, each row is one node. {option(kind)} is for a table of degrees alone.")
    for name in _titled(table, _SURVEY, "survey_weights", wanted, reading):
        reading.note(f"{table.name}: {name!r} was not used as weights. With edges, each row is one node.")


def may_have_weights(table: Table, wanted: list[str], reading: Reading) -> bool:
    usual = ((_SURVEY, "survey_weights"), (_COUNT, "counts"))
    return bool(_given(reading)) or any(_titled(table, title, kind, wanted, reading) for title, kind in usual)


def _given(reading: Reading) -> dict[str, str]:
    given = {"counts": reading.options.get("counts"), "survey_weights": reading.options.get("survey_weights")}
    return {kind: name for kind, name in given.items() if name and name != _NONE}


def _titled(table: Table, title: re.Pattern[str], kind: str, taken: list[str], reading: Reading) -> list[str]:
    free = set(table.names) - set(map(table.lookup, taken)) if reading.options.get(kind) != _NONE else set()
    return sorted(name for name in free if title.fullmatch(folded(name)))


def _found(table: Table, roles: dict[str, str], wanted: list[str], reading: Reading) -> tuple[str, str]:
    """The option that the user would have set, with its value. Plainly, each row is one node."""
    taken, rivals = [*roles, *wanted], []
    counts = [] if "id" in roles.values() else _titled(table, re.compile(".*"), "counts", taken, reading)
    counts = [name for name in counts if counts_a_grid(table, name)] + _titled(table, _COUNT, "counts", taken, reading)
    weights = [name for title in (_SURVEY, _WEIGHT) for name in _titled(table, title, "survey_weights", taken, reading)]
    for name in dict.fromkeys(counts + weights):
        values, others = numbers_or_gaps(table, name, reading), _beside(table, name)
        is_only_feature = not wanted and set(others) <= set(roles)
        if not (values >= 0).any() or (values < 0).any() or (values == 1).all():
            continue
        if is_only_feature and (name in weights or "id" in roles.values() or not _are_distinct(table, others)):
            continue
        kind = "counts" if name not in weights and (values % 1 == 0).all() else "survey_weights"
        if _SURVEY.fullmatch(folded(name)) or (kind == "counts" and not _tells_rows_apart(table, others, roles)):
            meaning = f"{name!r} says how many nodes each row stands for"
            rivals.append(Interpretation((kind, name), meaning, option(kind, name)))
        elif (values >= 0).all() and (kind == "counts" or _WITH_NO_SURVEY.isdisjoint(reading.question)):
            flag = option(kind, name)
            reading.note(f"{table.name}: each row counts as one node. If {name!r} says how many it is, set {flag}.")
    off = (rivals[0].value[0] if rivals else "counts", _NONE)
    evidence: list[Fact[tuple[str, str]]] = [
        Fact("it is titled as a survey's weights", lambda way: way != off and way[0] != "counts"),
        Fact("no two rows are alike", lambda way: way != off and _are_distinct(table, _beside(table, way[1]))),
    ]
    return decide(reading, table.name, [*rivals, Interpretation(off, "each row is one node", option(*off))], evidence)


def _beside(table: Table, name: str) -> list[str]:
    return [other for other in table.names if other != name and table.titles[other]]


def _are_distinct(table: Table, names: list[str]) -> bool:
    cells = [codes(table.columns[name]) for name in names]
    return bool(cells) and len(np.unique(np.column_stack(cells), axis=0)) == len(table)


def _tells_rows_apart(table: Table, names: list[str], roles: dict[str, str]) -> bool:
    """Whether a column has an id or a measure for each row. A table of frequencies has only classes, which recur."""
    if "id" in roles.values() or any(folded(name) in (*ID, *LABEL) or "id" in words_of(name) for name in names):
        return True
    spreads = {name: len(set(table.head(name))) / len(table.head(name)) for name in names}
    is_by_degree = any(spreads[name] == 1 for name in names if name in roles)
    return len(table) > _FEW_ROWS and not is_by_degree and max(spreads.values(), default=0) > 2 / 3


def counts_a_grid(table: Table, name: str) -> bool:
    """Whatever its title: the other columns have so few combinations that some would repeat, if rows were nodes."""
    others = _beside(table, name)
    if len(table) > _MOST_ROWS or not 1 < len(others) < _MOST_COLUMNS or not table.titles[name]:
        return False
    combinations = math.prod(int(codes(table.columns[other]).max()) + 1 for other in others)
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
