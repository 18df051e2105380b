"""Which columns of a node table hold the ids and the degrees."""

import re
from typing import NamedTuple

import numpy as np

from infer.options import counts_otherwise
from infer.read.cells.names import DEGREE, ID, LABEL, first_named, folded, words_of
from infer.read.cells.numbers import numbers_or_gaps, read_degrees
from infer.read.cells.table import Table
from infer.read.options import EdgeUse, Reading
from percolation.errors import InputError, listing, option, suggestion
from percolation.support.arrays import Array

_DIRECTED = {
    side: tuple(name for word in ("degree", "deg", "k", "degrees") for name in (side + word, word + side))
    for side in ("in", "out")
}
_MUTUAL = tuple(
    name
    for kind in ("mutual", "reciprocal", "reciprocated", "bidirectional")
    for name in (f"{kind}degree", f"degree{kind}", f"k{kind}", kind)
)
_ID_WORDS = ("id", "ids", "uid", "uuid", "guid", "geoid", "osmid", "pmid", "fid", "objectid", "fips", "code", "zip")
_ROW_NUMBERS = ("unnamed0", "row", "rowid", "rownumber", "no", "nr", "idx", "1", "v1")


class StatedDegrees(NamedTuple):
    """For each row: its degree, and the parts of that by direction or by layer. `roles` has their columns."""

    total: Array
    parts: dict[str, Array]
    roles: dict[str, str]


def id_column(table: Table, reading: Reading) -> str | None:
    given = reading.options.get("id")
    return table.find(given) if given else first_named(table.names, ID)


def holds_ids(table: Table, name: str, values: Array, reading: Reading) -> bool:
    """Whether a column of numbers only names things, so that its order means nothing."""
    words, title = words_of(name) or [""], folded(name)
    is_titled = (words[-1] in _ID_WORDS and "of" not in words) or words[0] == "id"
    is_hinted = title in LABEL or title.endswith("id") or (title in _ROW_NUMBERS and table.header != "absent")
    known = values[~np.isnan(values)] if is_titled or is_hinted else np.empty(0)
    if not len(known) or (known % 1).any():
        return False
    if not is_titled:
        is_running = bool((np.diff(known) == 1).all())
        # Many words end in id, as paid does. Ids are given out one after another.
        is_like_ids = title in LABEL or is_running or (title.endswith("id") and np.ptp(known) < 2 * len(known))
        if not (is_like_ids and len(np.unique(known)) == len(values) > 2):
            return False
    if title not in LABEL:
        reading.note(f"{table.name}: {name!r} holds ids, so it was left out of the features. To use it, name it.")
    return True


def degree_column(table: Table, reading: Reading) -> str | None:
    given = reading.options.get("degree")
    name = table.find(given) if given else first_named(table.names, DEGREE)
    return name and table.unrepeated(name)


def required_degree_column(table: Table, reading: Reading) -> str:
    name = degree_column(table, reading)
    if name is not None:
        return name
    hint = suggestion("degree", table.names)
    if directed := directed_degree_columns(table):
        hint = f" To use both of {listing(directed.values())}, set {option('directed')}."
    raise InputError(
        f"{table.name} has no column of degrees among {listing(table.shown_names)}.{hint} "
        f"Name one with {option('degree')}, or give {option('edges')} to count the degrees from."
    )


def directed_degree_columns(table: Table) -> dict[str, str]:
    """The columns of 'in' and 'out' degrees, if the table has both."""
    found = {side: name for side, usual in _DIRECTED.items() if (name := first_named(table.names, usual))}
    return found if len(found) == len(_DIRECTED) else {}


def _layer_degree_columns(table: Table, layer: str) -> dict[str, str]:
    """By layer: the columns that `layer` lists, or those titled as degree_rail, rail_degree, k1 or <layer>_rail."""
    if "," in layer:
        return {name: name for name in map(table.find, layer.split(","))}
    word = rf"(?:degrees?|deg|k|{re.escape(layer)})"
    title = re.compile(rf"(?i){word}(?:[\W_]+|(?=\d))(.+?)\)?|(.+?)[\W_]+{word}")
    others = {*DEGREE, *_DIRECTED["in"], *_DIRECTED["out"], "weighteddegree"}
    matches = [(name, title.fullmatch(name)) for name in table.names if folded(name) not in others]
    found = {match[1] or match[2]: name for name, match in matches if match}
    return found if len(found) > 1 else {}


def degree_part_columns(table: Table, use: EdgeUse | None) -> dict[str, str]:
    """The columns that split the degree as the question does: by direction, or by layer."""
    if use is not None and use.direction:
        found, mutual = directed_degree_columns(table), first_named(table.names, _MUTUAL)
        return found | {"mutual": mutual} if found and mutual else found
    return _layer_degree_columns(table, use.layer) if use is not None and use.layer else {}


def _required_degree_part_columns(table: Table, use: EdgeUse | None) -> dict[str, str]:
    found = degree_part_columns(table, use)
    if use is not None and not found and (use.direction or use.layer):
        needed = (
            "'in_degree' and 'out_degree'" if use.direction else "'degree_rail' and 'degree_bus', one for each layer"
        )
        raise InputError(
            f"{table.name} needs columns such as {needed}, but has {listing(table.shown_names)}. "
            f"With {option('edges')}, they are counted."
        )
    return found


def stated_degrees(table: Table, reading: Reading) -> StatedDegrees:
    """Where the question splits the degrees and the table has no plain ones, those are the sums of their parts."""
    columns = _required_degree_part_columns(table, reading.use)
    if reading.options.get("where") or (reading.options.get("edge_where") and reading.given_edges is not None):
        reading.note(f"The degrees in {table.name} were used as they stand, with any links that a condition left out.")
    parts = {label: read_degrees(table, name, reading) for label, name in columns.items()}
    roles = dict.fromkeys(columns.values(), "part of the degree")
    if parts and degree_column(table, reading) is None:
        return StatedDegrees(np.sum([part for label, part in parts.items() if label != "mutual"], axis=0), parts, roles)
    name = required_degree_column(table, reading)
    total = read_degrees(table, name, reading)
    reading.record(degree=name)
    if not parts:
        _note_direction(table, name, total, reading)
    return StatedDegrees(total, parts, roles | {name: "degree"})


def _note_direction(table: Table, name: str, degree: Array, reading: Reading) -> None:
    columns = list(directed_degree_columns(table).values())
    if columns and np.array_equal(sum(numbers_or_gaps(table, column, reading) for column in columns), degree):
        # Under direction, protection and the other measures need all the edges.
        asked = reading.question
        can_be_directed = "directed" in asked and "budget" not in asked and not counts_otherwise(asked)
        flag = f", or set {option('directed', 'strong')}" if can_be_directed else ""
        reading.note(
            f"{table.name}: {name!r} is {columns[0]!r} plus {columns[1]!r}, so mutual links count twice, and the "
            f"degrees are too high. Give {option('edges')} to count them once{flag}."
        )
