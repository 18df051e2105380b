"""Where the nodes lie."""

from dataclasses import dataclass

import numpy as np

from percolation.support.arrays import Array, floats

# The mean radius, as the IUGG defines it.
EARTH_RADIUS_KM = 6371.0088


@dataclass(frozen=True, eq=False, kw_only=True)
class Positions:
    """`coordinates` has a Cartesian row for each node, in two or three dimensions. A node with no position has NaN.

    Geographic positions lie on a sphere, in km, and their `columns` are the latitude's and then the longitude's.
    Positions that nobody named, but that have the usual titles, are `is_found`. Such positions are `is_layout` if they
    may be only where a program drew the nodes.
    """

    coordinates: Array
    columns: tuple[str, ...]
    is_geographic: bool = False
    is_found: bool = False
    is_layout: bool = False

    @property
    def on_map(self) -> Array:
        """Each node's x and y, or its longitude and latitude. A third dimension is seen from above."""
        if not self.is_geographic:
            return self.coordinates[:, :2].copy()
        x, y, z = self.coordinates.T
        return floats(np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])))


def on_sphere(latitude: Array, longitude: Array) -> Array:
    """From degrees to Cartesian coordinates, in which the nearest neighbours are those along the Earth's surface."""
    north, east = np.radians(latitude), np.radians(longitude)
    directions = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    return floats(EARTH_RADIUS_KM * directions)
