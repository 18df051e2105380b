"""Which columns hold the nodes' positions, and the coordinates in them."""

import re
from collections import defaultdict

import numpy as np

from infer.data.positions import Positions, on_sphere
from infer.read.cells.names import MISSING, first_named, folded, words_of
from infer.read.cells.numbers import distinct, read_numbers
from infer.read.cells.table import Table
from infer.read.options import Reading
from percolation.errors import InputError, listing, option
from percolation.support.arrays import Array

_AXES = {
    "latitude": ("latitude", "lat", "breitengrad", "latitud", "intptlat", "declat"),
    "longitude": ("longitude", "lon", "long", "lng", "längengrad", "longitud", "intptlon", "intptlong", "declon"),
    "x": ("x", "easting", "xcoord", "xpos", "posx", "coordx", "xcor"),
    "y": ("y", "northing", "ycoord", "ypos", "posy", "coordy", "ycor"),
    "z": ("z", "zcoord", "zpos", "posz", "coordz", "zcor"),
}
# What may stand beside an x or a y in a title. Any other word makes it something else, as pandas' age_x is.
_PLANE = re.compile(r"(pos|position|coords?|coordinates?|loc|location|node|point|centroid|utm|mni|layout|viz|k?m|ft)*")
_POINTS = ("pos", "position", "coords", "coordinates", "xy", "xyz", "location", "geometry", "geom", "wkt", "point")
# Columns that Gephi, Cytoscape and graph-tool save beside a layout.
_OF_DRAWINGS = ({"r", "g", "b"}, {"size", "color"}, {"timeset"}, {"modularityclass"}, {"suid"}, {"_pos"})
_COORDINATE = re.compile(r"(?<![\w.])[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


def _axis(name: str) -> tuple[str, str] | None:
    """The axis that a title names, and the rest of the title: stop_lat is the latitude of 'stop'."""
    words = words_of(name)
    for axis, usual in _AXES.items():
        for i, word in enumerate(words):
            if word in usual:
                return axis, "".join(words[:i] + words[i + 1 :])
    return None


def usual_places(table: Table) -> list[tuple[str, ...]]:
    """The sets of columns that are titled as positions; of the best kind that the table has."""
    by_stem: dict[str, dict[str, str]] = defaultdict(dict)
    for name in sorted(table.names):
        if found := _axis(name):
            by_stem[found[1]].setdefault(found[0], name)
    geographic = [
        (axes["latitude"], axes["longitude"]) for axes in by_stem.values() if {"latitude", "longitude"} <= axes.keys()
    ]
    plane = [
        tuple(axes[axis] for axis in "xyz" if axis in axes)
        for stem, axes in by_stem.items()
        if {"x", "y"} <= axes.keys() and _PLANE.fullmatch(stem)
    ]
    point = first_named(table.names, _POINTS)
    cells = [cell for cell in table.head(point) if cell] if point else []
    has_points = bool(cells) and all(len(_COORDINATE.findall(cell)) in (2, 3) and _is_point(cell) for cell in cells)
    return [*geographic, *plane, *([(point,)] if point and has_points else [])]


def _is_point(cell: str) -> bool:
    return not re.search(r"[^\W\d]", re.sub(r"(?i)point( z)?|array|np\.\w+|(?<=[\d.])e", "", cell))


def given_places(table: Table, given: str | tuple[str, ...]) -> tuple[str, ...]:
    names = [given] if isinstance(given, str) and table.lookup(given) and "," not in given else given
    columns = tuple(map(table.find, names.split(",") if isinstance(names, str) else names))
    if not 1 <= len(set(columns)) == len(columns) <= 3:
        raise InputError(
            f"{option('positions')} takes two or three different columns, as in {option('positions', 'x,y')}."
        )
    return columns


def found_positions(table: Table, reading: Reading) -> Positions | None:
    """From the columns that have the usual titles. Nobody asked for these, so a fault in them stops nothing."""
    places = usual_places(table)
    geographic = [columns for columns in places if _is_geographic(columns)]
    places = geographic or [columns for columns in places if len(columns) > 1] or places
    if len(places) > 1:
        flags = " or ".join(option("positions", ",".join(columns)) for columns in places)
        reading.note(f"{table.name} has several sets of positions, and none was used. To use one, set {flags}.")
    if len(places) != 1:
        return None
    try:
        positions = read_positions(table, places[0], reading)
    except InputError as error:
        reading.note(f"{error} So the positions were not used.")
        return None
    known = positions.coordinates[~np.isnan(positions.coordinates[:, 0])]
    if not np.ptp(known, axis=0).any():  # networkx puts every node of a Pajek file at the origin
        return None
    caveat = ", though they may be only a drawing's layout" if positions.is_layout else ""
    reading.note(
        f"{table.name}: the nodes' positions were taken from {listing(positions.columns)}{caveat}. "
        f"To do without, set {option('positions', 'none')}."
    )
    return positions


def _is_geographic(columns: tuple[str, ...]) -> bool:
    return {found[0] for name in columns if (found := _axis(name))} >= {"latitude", "longitude"}


def read_positions(table: Table, columns: tuple[str, ...], reading: Reading) -> Positions:
    """One position for each row of the table."""
    is_geographic = _is_geographic(columns)
    if len(columns) == 1:
        coordinates = _points(table, columns[0])
    elif is_geographic:
        if len(columns) > 2:
            raise InputError(f"Give {option('positions')} a latitude and a longitude alone, not {listing(columns)}.")
        columns = tuple(sorted(columns, key=lambda name: _axis(name) or ("",)))
        latitude = _degrees(table, columns[0], "latitude", (-90, 90), reading)
        coordinates = on_sphere(latitude, _degrees(table, columns[1], "longitude", (-180, 360), reading))
    else:
        coordinates = np.column_stack([read_numbers(table, name, reading).values for name in columns])
        if len(columns) == 3 and not np.nan_to_num(coordinates[:, 2]).any():
            coordinates, columns = coordinates[:, :2], columns[:2]
    coordinates[np.isnan(coordinates).any(axis=1)] = np.nan
    if np.isnan(coordinates).all():
        raise InputError(f"{table.name}: no node has a position in {listing(columns)}.")
    names = {*table.names, *map(folded, table.names)}
    is_layout = not is_geographic and (table.is_drawing or any(marks <= names for marks in _OF_DRAWINGS))
    return Positions(coordinates=coordinates, columns=columns, is_geographic=is_geographic, is_layout=is_layout)


def _degrees(table: Table, name: str, what: str, bounds: tuple[int, int], reading: Reading) -> Array:
    values = read_numbers(table, name, reading).values
    if (is_outside := (values < bounds[0]) | (values > bounds[1])).any():
        raise table.fault(name, int(is_outside.argmax()), f"is no {what}, which runs from {bounds[0]} to {bounds[1]}.")
    return values


def _points(table: Table, name: str) -> Array:
    """Cells that each hold a whole position, as (1.5, 2) or POINT (1.5 2)."""
    texts, index = distinct(table.columns[name])
    points = [None if text.casefold() in MISSING else _COORDINATE.findall(text) for text in texts]
    size = 3 if any(point and len(point) == 3 for point in points) else 2
    is_bad = np.array([point is not None and len(point) != size for point in points], dtype=bool)[index]
    if is_bad.any():
        raise table.fault(name, int(is_bad.argmax()), f"is no position of {size} coordinates. Name a column for each.")
    found = np.array([point or [np.nan] * size for point in points], dtype=float).reshape(-1, size)[index]
    return np.where(np.isinf(found), np.nan, found)
