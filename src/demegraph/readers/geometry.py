"""Distances between places, on a plane or on the Earth.

A place on the Earth becomes a point in space. The straight line between two such points grows with their
great circle, so one spatial index serves both cases, and neither the date line nor a pole is special.
"""

from typing import Any, NamedTuple

import numpy as np

# The mean radius of the Earth in km, (2a + b) / 3 for the semi-axes a and b of the WGS 84 ellipsoid.
EARTH_RADIUS = 6371.0088


class Landscape(NamedTuple):
    """Places as points: x and y on a plane, or three coordinates in km from the centre of the Earth."""

    points: np.ndarray
    on_earth: bool = False

    def distance(self, straight: Any) -> Any:
        """Return how far a migrant travels between two points that are this far apart in space."""
        if not self.on_earth:
            return straight
        return 2 * EARTH_RADIUS * np.arcsin(np.minimum(straight / (2 * EARTH_RADIUS), 1))

    def straight(self, distance: Any) -> Any:
        """Return the straight line that belongs to a distance. Past the antipode it keeps on growing."""
        if not self.on_earth:
            return distance
        arc = np.minimum(distance, np.pi * EARTH_RADIUS)
        return 2 * EARTH_RADIUS * np.sin(arc / (2 * EARTH_RADIUS)) + (distance - arc)

    def between(self, source: np.ndarray, target: np.ndarray) -> np.ndarray:
        """Return the distance from each source to its target."""
        squares = np.zeros(len(source))
        for coordinate in self.points.T:  # One axis at a time needs the least memory.
            squares += (coordinate[source] - coordinate[target]) ** 2
        return self.distance(np.sqrt(squares))

    def diameter(self) -> float:
        """Return a distance that no two places exceed."""
        return float(self.distance(np.linalg.norm(np.ptp(self.points, axis=0))))

    def positions(self) -> np.ndarray:
        """Return x and y for a map.

        On the Earth this is the azimuthal equidistant projection: each place lies at its true distance in
        km, and in its true direction, from the middle of all places. North is up there.
        """
        if not self.on_earth:
            return self.points
        x, y, z = self.points.mean(axis=0)
        longitude = np.degrees(np.arctan2(y, x))
        latitude = np.degrees(np.arctan2(z, np.hypot(x, y)))
        up = _direction(longitude, latitude)
        east = _direction(longitude + 90, 0)
        north = np.cross(up, east)

        eastward = self.points @ east
        northward = self.points @ north
        from_middle = EARTH_RADIUS * np.arctan2(np.hypot(eastward, northward), self.points @ up)
        bearing = np.arctan2(eastward, northward)
        return np.column_stack([from_middle * np.sin(bearing), from_middle * np.cos(bearing)])


def on_earth(longitude: np.ndarray, latitude: np.ndarray) -> Landscape:
    """Return the places at these longitudes and latitudes, in degrees."""
    return Landscape(EARTH_RADIUS * _direction(longitude, latitude).T, on_earth=True)


def _direction(longitude: Any, latitude: Any) -> np.ndarray:
    """Return the unit vector from the centre of the Earth. Its third axis points to the north pole."""
    eastward = np.radians(longitude)
    northward = np.radians(latitude)
    from_axis = np.cos(northward)
    return np.array([from_axis * np.cos(eastward), from_axis * np.sin(eastward), np.sin(northward)])
