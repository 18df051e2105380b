"""A table of the nodes as CSV or GeoJSON, by the file's ending."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from infer.data.positions import Positions
from infer.data.records import plain
from infer.write.files import csv_bytes
from percolation.errors import InputError, option

# A ten-millionth of a degree is about a centimetre.
_DECIMALS_OF_A_DEGREE = 7


def is_geojson(path: Path) -> bool:
    ending = path.suffix.casefold()
    if ending not in (".csv", ".geojson", ".json"):
        raise InputError(f"{option('nodes_out')} writes CSV or GeoJSON, so {path.name!r} must end in .csv or .geojson.")
    return ending != ".csv"


def node_file(path: Path, columns: dict[str, Any], positions: Positions | None) -> tuple[bytes, list[str]]:
    """The file's content, and any notices."""
    if not is_geojson(path):
        return csv_bytes(columns), []
    if positions is None:
        raise InputError(
            f"GeoJSON needs the nodes' positions ({option('positions')}). Without them, write a .csv file."
        )
    points = positions.on_map.round(_DECIMALS_OF_A_DEGREE) if positions.is_geographic else positions.coordinates
    cells = plain(columns) | {"id": list(map(str, columns["id"]))}
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": point} if is_placed else None,
            "properties": dict(zip(cells, row, strict=True)),
        }
        for point, is_placed, *row in zip(points.tolist(), ~np.isnan(points[:, 0]), *cells.values(), strict=True)
    ]
    notices = [
        f"{path.name} has the positions as they were given, which are no longitudes and latitudes. "
        "Tell your GIS their coordinate system."
    ]
    content = json.dumps({"type": "FeatureCollection", "features": features}, allow_nan=False)
    return f"{content}\n".encode(), [] if positions.is_geographic else notices
