"""Which columns hold the nodes' positions, and the coordinates in them."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from infer.data.positions import Positions, on_sphere
from infer.read.cells.names import MISSING, folded, words_of
from infer.read.cells.numbers import distinct, read_numbers
from infer.read.cells.table import Table, is_text
from infer.read.choices import Fact, Interpretation, decide
from infer.read.options import Reading
from percolation.errors import InputError, counted, listing, option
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
_POINTS = re.compile(r"pos|position|coords|coordinates|xyz?|location|point")
# In such a column, as in WKT, a longitude comes before its latitude.
_GEOMETRY = re.compile(r"(the)?geo(m|metry)?")
_WKT = re.compile(r"(?i)\s*(?:SRID=(\d+);)?\s*(?:MULTI)?(POINT|LINESTRING)\s*(Z?M?)\s*(?=\(|EMPTY)")
# In fewer places, a plane's coordinates fall within the range of degrees by chance.
_LEAST_PLACES = 10
_SAMPLED_CELLS = 10
# Columns that Gephi, Cytoscape and graph-tool save beside a layout.
_OF_DRAWINGS = ({"r", "g", "b"}, {"size", "color"}, {"timeset"}, {"modularityclass"}, {"suid"}, {"_pos"})
COORDINATE = re.compile(r"(?<![\w.])[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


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
    pairs = [axes for axes in by_stem.values() if {"latitude", "longitude"} <= axes.keys()]
    geographic = [(axes["latitude"], axes["longitude"]) for axes in pairs]
    plane = [
        tuple(axes[axis] for axis in "xyz" if axis in axes)
        for stem, axes in by_stem.items()
        if {"x", "y"} <= axes.keys() and _PLANE.fullmatch(stem)
    ]
    return [*geographic, *plane, *((name,) for name in table.names if _holds_points(table, name))]


def geometry(table: Table, name: str) -> re.Match[str] | None:
    """The first WKT among the column's first cells."""
    cells = table.columns[name][:_SAMPLED_CELLS].to_pylist() if is_text(table.columns[name]) else []
    return next(filter(None, (_WKT.match(cell or "") for cell in cells)), None)


def _holds_points(table: Table, name: str) -> bool:
    if wkt := geometry(table, name):
        return wkt[2].upper() == "POINT"
    is_titled = _POINTS.fullmatch(folded(name)) or _GEOMETRY.fullmatch(folded(name))
    cells = [cell for cell in table.head(name) if cell.casefold() not in MISSING] if is_titled else []
    words = r"(?i)point|array|np\.\w+|^c|coordinates|type|(?<=[\d.])e"
    has_other_words = any(re.search(r"[^\W\d]", re.sub(words, "", cell)) for cell in cells)
    return bool(cells) and not has_other_words and all(len(COORDINATE.findall(cell)) in (2, 3) for cell in cells)


def given_places(table: Table, given: str | tuple[str, ...]) -> tuple[str, ...]:
    names = [given] if isinstance(given, str) and table.lookup(given) and "," not in given else given
    columns = tuple(map(table.find, names.split(",") if isinstance(names, str) else names))
    if not 1 <= len(set(columns)) == len(columns) <= 3:
        raise InputError(
            f"{option('positions')} takes two or three different columns, as in {option('positions', 'x,y')}."
        )
    return columns


def _likeliest_places(table: Table) -> list[tuple[str, ...]]:
    places = usual_places(table)
    return [*filter(_is_geographic, places)] or [columns for columns in places if len(columns) > 1] or places


def found_positions(table: Table, reading: Reading) -> Positions | None:
    """From the columns that have the usual titles. Nobody asked for these, so a fault in them stops nothing."""
    places = _likeliest_places(table)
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
    is_layout = _is_drawn(table) and not positions.is_geographic
    caveat = ", though they may be only a drawing's layout" if is_layout else ""
    reading.note(
        f"{table.name}: the nodes' positions were taken from {listing(positions.columns)}{caveat}. "
        f"To do without, set {option('positions', 'none')}."
    )
    return replace(positions, is_found=True, is_layout=is_layout)


def _is_drawn(table: Table) -> bool:
    names = {*table.names, *map(folded, table.names)}
    return table.is_drawing or any(marks <= names for marks in _OF_DRAWINGS)


def _is_geographic(columns: tuple[str, ...]) -> bool:
    return {found[0] for name in columns if (found := _axis(name))} >= {"latitude", "longitude"}


def read_positions(table: Table, columns: tuple[str, ...], reading: Reading, *, may_guess: bool = True) -> Positions:
    """One position for each row of the table. Without `may_guess`, x and y are degrees only if a flag says so."""
    coordinates, columns = _coordinates(table, columns, reading)
    is_known = ~np.isnan(coordinates).any(axis=1)
    if not is_known.any():
        raise InputError(f"{table.name}: no node has a position in {listing(columns)}.")
    is_origin = is_known & ~coordinates[:, :2].any(axis=1)
    others = coordinates[is_known & ~is_origin]
    is_geographic = _are_degrees(table, columns, others, may_guess and not _is_drawn(table), reading)
    if is_origin.sum() > 1 and len(others):
        most_shared = np.unique(others, axis=0, return_counts=True)[1].max()
        if _lie_off_the_origin(others) or is_origin.sum() > 2 * most_shared:
            is_known &= ~is_origin
            reading.note(
                f"{table.name}: a heap of {counted(is_origin.sum(), 'row')} at 0, 0 was taken to have no position."
            )
    coordinates[~is_known] = np.nan
    if is_geographic:
        for axis, what, low, high in ((1, "latitude", -90, 90), (0, "longitude", -180, 360)):
            if (is_outside := (coordinates[:, axis] < low) | (coordinates[:, axis] > high)).any():
                problem = f"is no {what}, from {low} to {high}. For lengths, set {option('coordinates', 'plane')}."
                raise table.fault(columns[min(axis, len(columns) - 1)], int(is_outside.argmax()), problem)
        coordinates, columns = on_sphere(coordinates[:, 1], coordinates[:, 0]), columns[1::-1]
    return Positions(coordinates=coordinates, columns=columns, is_geographic=is_geographic)


def _coordinates(table: Table, columns: tuple[str, ...], reading: Reading) -> tuple[Array, tuple[str, ...]]:
    """As they are written, but with a longitude before its latitude, and without a z that is 0 throughout."""
    if _is_geographic(columns):
        if len(columns) > 2:
            raise InputError(f"Give {option('positions')} a latitude and a longitude alone, not {listing(columns)}.")
        columns = tuple(sorted(columns, key=lambda name: _axis(name) or ("",), reverse=True))
    if len(columns) == 1:
        found = _points(table, columns[0])
    else:
        found = np.column_stack([read_numbers(table, name, reading).values for name in columns])
    return (found, columns) if np.nan_to_num(found[:, 2:]).any() else (found[:, :2], columns[:2])


def _lie_off_the_origin(points: Array) -> bool:
    """Drawings and made-up planes start at the origin or lie around it, which places on the Earth seldom do."""
    low, high = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
    return bool(np.maximum(low, -high).max() > (high - low).max() / 4)


def _are_degrees(table: Table, columns: tuple[str, ...], points: Array, may_guess: bool, reading: Reading) -> bool:
    """Whether x and y are a longitude and a latitude. Plainly they are lengths."""
    wkt, flag = geometry(table, columns[0]), reading.options.get("coordinates")
    x, y = points[:, 0], points[:, 1]
    is_in_range = bool(len(points) and x.min() >= -180 and x.max() <= 360 and np.abs(y).max() <= 90)
    stated = True if _is_geographic(columns) else None
    if wkt and int(wkt[1] or 0):  # the EPSG numbers its systems of degrees from 4000
        stated = is_in_range and int(wkt[1]) // 1000 == 4
    candidates = [Interpretation(False, f"{listing(columns)} hold lengths", option("coordinates", "plane"))]
    is_map = bool(wkt or _GEOMETRY.fullmatch(folded(columns[0])))
    has_unit = not {"m", "km", "ft", "utm", "mni"}.isdisjoint(words_of(columns[0]))
    are_axes = len(columns) > 1 and len(points) >= _LEAST_PLACES and not has_unit
    if may_guess and is_in_range and (is_map or are_axes) and (points[:, :2] % 1).any():
        is_placed = _lie_off_the_origin(points) or bool(np.ptp(x) > 180 and np.abs(x).max() <= 180)
        # A height in metres dwarfs a span of degrees.
        is_tall = points.shape[1] > 2 and np.ptp(points[:, 2]) > 5 * max(np.ptp(x), np.ptp(y))
        if (is_placed or is_tall) if is_map else (is_placed and (is_tall or points.shape[1] == 2)):
            meaning = f"the positions in {listing(columns)} are longitudes and latitudes, and any height is left aside"
            candidates.append(Interpretation(True, meaning, option("coordinates", "degrees")))
    evidence = [Fact[bool]("they have the range of degrees", bool)]
    return decide(reading, table.name, candidates, evidence, stated=stated if flag is None else flag == "degrees")


def surest_points(table: Table, reading: Reading) -> Array | None:
    """As they are written, x before y. A column of whole points goes first, as it has every digit."""
    places = [columns for columns in usual_places(table) if len(columns) == 1] or _likeliest_places(table)
    return _coordinates(table, places[0], reading)[0] if places else None


def _points(table: Table, name: str) -> Array:
    """Cells that each hold a whole position, as (1.5, 2) or POINT (1.5 2)."""
    texts, index = distinct(table.columns[name])
    points = []
    for text in texts:
        wkt = _WKT.match(text)
        numbers = COORDINATE.findall(text[wkt.end() :] if wkt else text)
        is_absent = text.casefold() in MISSING or text.upper().endswith(("EMPTY", "C(NA, NA)"))
        points.append(None if is_absent else numbers[:-1] if wkt and "M" in wkt[3].upper() else numbers)
    size = 3 if any(point and len(point) == 3 for point in points) else 2
    is_bad = np.array([point is not None and len(point) != size for point in points], dtype=bool)[index]
    if is_bad.any():
        raise table.fault(name, int(is_bad.argmax()), f"is no position of {size} coordinates. Name a column for each.")
    found = np.array([point or [np.nan] * size for point in points], dtype=float).reshape(-1, size)[index]
    return np.where(np.isinf(found), np.nan, found)
