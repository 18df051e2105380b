"""Lines on a map as edges: between the nodes that two columns name, or else between their own end points."""

import re
from collections import Counter

import numpy as np

from infer.read.cells.numbers import distinct
from infer.read.cells.table import Table, text_column
from infer.read.formats.graph import END_POINTS
from infer.read.meaning.ends import LEAST_LIKENESS, Overlap, plainly_titled, titled_pairs
from infer.read.meaning.places import COORDINATE, geometry, surest_points
from infer.read.options import Reading
from percolation.errors import option

# Lines were not drawn to meet if more than this share of their end points differ.
_LOOSE_SHARE = 0.8
# A name that stands at more places than this, on average, is no node.
_PLACES_FOR_A_NAME = 1.2


def line_column(table: Table) -> str | None:
    return next((n for n in table.names if (wkt := geometry(table, n)) and wkt[2].upper() == "LINESTRING"), None)


def _place_id(x: float | str, y: float | str, *_: object) -> str:
    """Ten digits are a millimetre or so, and leave out the noise of rounding."""
    return f"{float(x) + 0:.10g} {float(y) + 0:.10g}"


def place_ids(nodes: Table, reading: Reading) -> list[str]:
    """For each row, the id that the end of a line would have there."""
    points = surest_points(nodes, reading)
    points = np.full((len(nodes), 2), np.nan) if points is None else points
    return [f"row {row}" if np.isnan(at[0]) else _place_id(*at) for row, at in zip(nodes.rows, points, strict=True)]


def _pieces(wkt: str) -> list[tuple[str, str]]:
    """Where each piece of a line starts and ends. Any other text has none."""
    pieces = [[*map(COORDINATE.findall, piece.split(","))] for piece in re.findall(r"\(([^()]+)\)", wkt)]
    is_line = all(len(point) > 1 for piece in pieces for point in piece)
    return [(_place_id(*piece[0]), _place_id(*piece[-1])) for piece in pieces if is_line]


def names_its_ends(table: Table, lines: str, nodes: Table | None, reading: Reading) -> bool:
    """Titles such as start_year and end_year name no nodes, which shows where the lines share their end points."""
    pieces = [found or [("", "")] for found in map(_pieces, table.head(lines))]
    points = [found[0][0] for found in pieces] + [found[-1][1] for found in pieces]
    places, plain, overlap = set(points), plainly_titled(table), Overlap(table, nodes)
    are_loose = len(places) > _LOOSE_SHARE * len(points)
    for pair in titled_pairs(table):
        if not any(table.head(pair[0])):
            continue
        has_other_ids = not (reading.options.get("graph_id") or overlap.coverage(pair))
        if nodes and has_other_ids and 2 * len(places.intersection(place_ids(nodes, reading.trial()))) > len(places):
            return False  # only by their positions do the nodes join
        cells = table.head(pair[0]) + table.head(pair[1])
        share_ids = "" not in cells and overlap.likeness(pair) > LEAST_LIKENESS
        is_one_place_each = len(set(zip(cells, points, strict=True))) < _PLACES_FOR_A_NAME * len(set(cells))
        if (pair in plain or share_ids) and (is_one_place_each or are_loose):
            return True
        if pair in plain and 2 * len(set(cells)) > len(places):
            return True
    return False


def with_end_points(table: Table, name: str, reading: Reading) -> Table:
    """A line has a row for each of its pieces, but one for those that follow each other and meet nothing else."""
    texts, index = distinct(table.columns[name])
    lines = [*map(_pieces, texts)]
    uses = Counter(point for pieces in lines for piece in pieces for point in piece)
    rows: list[int] = []
    ends: list[list[str]] = []
    for row, cell in enumerate(index):
        if not lines[cell]:
            flag = option("edge_where", f"{name}!={texts[cell]}")
            raise table.fault(name, row, f"is no line. To leave out such rows, set {flag}.")
        for first, last in lines[cell]:
            if rows[-1:] == [row] and ends[-1][1] == first and uses[first] == 2:
                ends[-1][1] = last
            else:
                rows.append(row)
                ends.append([first, last])
    reading.note(
        f"{table.name}: lines were joined where they share an end point, and not where they only cross or touch. "
        f"If two columns name their ends, set {option('ends')}."
    )
    columns = [text_column([pair[side] for pair in ends]) for side in (0, 1)]
    return table.taken(np.array(rows, dtype=int)).with_columns(dict(zip(END_POINTS, columns, strict=True)))
