"""Maps: GeoJSON, and through GDAL also GeoPackage and shapefiles. Each feature is a row, with its geometry as WKT."""

import io
import json
import shutil
import struct
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from infer.read.cells.table import Table
from infer.read.formats.typed_tables import arrow_table
from infer.read.options import Reading
from infer.read.source.opening import Source, damage_reported, extract, members
from percolation.errors import InputError, counted

GEOMETRY = "geometry"
_SHAPEFILE, _GEOPACKAGE = b"\0\0\x27\x0a", b"SQLite format 3\0"
# The other files of a shapefile.
_SIDECARS = (".dbf", ".shx", ".prj", ".cpg", ".qix", ".qpj", ".qmd", ".sbn", ".sbx", ".xml")


def geojson_tables(name: str, content: dict[str, Any], reading: Reading) -> dict[str, Table]:
    """The points as 'nodes' and the lines as 'edges', as far as it has them. With neither, its areas are the nodes."""
    records: dict[str, dict[int, dict[str, Any]]] = {"nodes": {}, "edges": {}, "areas": {}, "unplaced": {}}
    with damage_reported(name, "GeoJSON"):
        # RFC 7946 has only degrees. Older files may name another system, whose coordinates then speak for themselves.
        system = str(content.get("crs") or "CRS84")
        prefix = "SRID=4326;" if "CRS84" in system or "4326" in system else ""
        for row, feature in enumerate(content["features"], 1):
            role, shape = _shape(feature.get(GEOMETRY) or {}, prefix)
            own = {"id": feature["id"]} if "id" in feature else {}
            records[role][row] = own | (feature.get("properties") or {}) | shape
    nodes, edges, areas, unplaced = records.values()
    if areas and (nodes or edges):
        reading.note(f"{name}: beside its points or lines, {counted(len(areas), 'other shape')} had to be left out.")
    nodes = nodes if nodes or edges else areas
    of_lines = next(iter(edges.values()), {}).keys() - {GEOMETRY}
    for row, record in unplaced.items():
        if edges and (not nodes or record.keys() == of_lines):
            edges[row] = record
        else:
            nodes[row] = record
    if not (nodes or edges):
        raise InputError(f"{name} has no features.")
    return {role: _table(name, found) for role, found in (("nodes", nodes), ("edges", edges)) if found}


def _table(name: str, records: dict[int, dict[str, Any]]) -> Table:
    return replace(Table.of_records(name, [records[row] for row in sorted(records)]), rows=np.sort([*records]))


def _shape(geometry: dict[str, Any], prefix: str) -> tuple[str, dict[str, Any]]:
    """Its role and its cells. Of a line only the ends matter, and an area stands at the mean of its outline."""
    kind, coordinates = geometry.get("type", ""), geometry.get("coordinates")
    if not coordinates:
        return "areas" if geometry.get("geometries") else "unplaced", {}
    if kind.endswith("LineString"):
        parts = coordinates if kind.startswith("Multi") else [coordinates]
        lines = ", ".join("({} {}, {} {})".format(*map(float, part[0][:2] + part[-1][:2])) for part in parts)
        return "edges", {GEOMETRY: f"{prefix}MULTILINESTRING({lines})"}
    outline = {"MultiPoint": coordinates, "Polygon": coordinates[0]}.get(kind)
    outline = coordinates[0][0] if kind == "MultiPolygon" else outline
    x, y, *height = np.asarray([coordinates] if outline is None else outline, dtype=float).mean(axis=0).tolist()
    cells = {GEOMETRY: f"{prefix}POINT({x} {y})"} | dict(zip(["altitude (geometry)"], height, strict=False))
    return "nodes" if kind.endswith("Point") else "areas", cells


def is_gis(source: Source) -> bool:
    return source.head(16).startswith((_SHAPEFILE, _GEOPACKAGE))


def is_sidecar(name: str, among: list[str]) -> bool:
    return name.lower().endswith(_SIDECARS) and any(other.lower().endswith(".shp") for other in among)


def layers(source: Source) -> dict[str, tuple[str, Callable[[Reading], Table]]]:
    """For each layer: whether its shapes make it 'nodes' or 'edges', and a function that reads it."""
    with _opened(source) as (gdal, path):
        found = {str(title): str(kind) for title, kind in gdal.list_layers(path)}
    roles = {title: "edges" if "Line" in kind else "nodes" if "Point" in kind else "" for title, kind in found.items()}
    return {title: (role, partial(_layer, source, title)) for title, role in roles.items()}


def _layer(source: Source, title: str, reading: Reading) -> Table:
    """GDAL turns it into GeoJSON, so that one reader serves all three formats."""
    name, converted = source.name if source.suffix == ".shp" else f"{source.name} (layer {title})", io.BytesIO()
    with _opened(source) as (gdal, path):
        encoding, has_ids = reading.options.get("encoding"), path.suffix == ".gpkg"
        meta, table = gdal.read_arrow(path, layer=title, encoding=None if has_ids else encoding, return_fids=has_ids)
        if meta["geometry_type"] is None:
            return arrow_table(name, table)
        shapes = {"geometry_name": meta["geometry_name"] or "wkb_geometry", "geometry_type": "Unknown"}
        gdal.write_arrow(table, converted, driver="GeoJSON", crs=meta["crs"], **shapes)
    content = {"crs": "unknown"} | json.loads(converted.getvalue())
    tables = list(geojson_tables(name, content, reading).values())
    if len(tables) > 1:
        raise InputError(f"{name} mixes points and lines. Save them as two layers, or as GeoJSON.")
    return tables[0]


@contextmanager
def _opened(source: Source) -> Iterator[tuple[Any, Path]]:
    """GDAL takes some names for addresses or commands, so it gets a copy under a plain name."""
    kind = "a shapefile" if source.head(4) == _SHAPEFILE else "a GeoPackage"
    try:
        import pyogrio
    except ImportError:
        raise InputError(
            f"{source.name} is {kind}. To read it, run: pip install 'featperc[gis]'. Or save it as GeoJSON."
        ) from None
    with tempfile.TemporaryDirectory(prefix="featperc-") as folder:
        files = _shapefile_parts(source) if kind == "a shapefile" else {".gpkg": source}
        for suffix, file in files.items():
            shutil.copyfile(file.path, Path(folder, f"map{suffix}"))
        with damage_reported(source.name, kind.removeprefix("a ")), warnings.catch_warnings(action="ignore"):
            yield pyogrio, Path(folder, f"map{next(iter(files))}")


def _shapefile_parts(source: Source) -> dict[str, Source]:
    archive, parts = source.archive, {".shp": source}
    own = source.name.removeprefix(f"{archive.name}/") if archive else str(source.path)
    for name in (members(archive) or []) if archive else map(str, source.path.parent.iterdir()):
        if name[:-4] == own[:-4] and name[-4:].lower() in _SIDECARS[:4]:
            parts[name[-4:].lower()] = extract(archive, name) if archive else Source(name, Path(name), "")
    if lacking := [suffix for suffix in _SIDECARS[:2] if suffix not in parts]:
        raise InputError(f"{source.name} is a shapefile, and needs its {' and '.join(lacking)} file beside it.")
    for suffix in (".shp", ".shx", ".dbf"):  # GDAL would read a file that is cut off as far as it goes
        if parts[suffix].size < _declared_bytes(parts[suffix], suffix):
            raise InputError(f"{source.name} is cut off: its {suffix} file is shorter than it declares.")
    return parts


def _declared_bytes(part: Source, suffix: str) -> int:
    """The size in its header. A header that is itself cut off declares more than the file holds."""
    header = part.head(28).ljust(28, b"\xff")
    if suffix == ".dbf":
        rows, header_bytes, row_bytes = struct.unpack("<IHH", header[4:12])
        return int(header_bytes + rows * row_bytes)
    return 2 * int.from_bytes(header[24:])  # it counts words of 16 bits
