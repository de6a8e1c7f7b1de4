"""The shapes of protected zones. Each measures in the plane around its own centre (see geodesy).

A distance is to the nearest edge from outside, and 0 or less inside.
"""

import cmath
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from shapely.geometry.base import BaseGeometry

from whitespace import geodesy
from whitespace.geodesy import Floats, Offsets
from whitespace.geography import united_states

KEYHOLE_HALF_ANGLE_DEG = 30
KEYHOLE_MAX_KM = 80.0
# Every degree from north round to north again.
_COMPASS = np.exp(1j * np.radians(np.arange(361)))
_NORTHINGS, _EASTINGS = _COMPASS.real.astype(np.float32), _COMPASS.imag.astype(np.float32)
_EDGE_STEP_DEG = 0.02
# A place typed exactly on a polygon's edge must count as inside, whatever the rounding.
_EDGE_MARGIN_KM = 0.001


class Shape(ABC):
    """`radius_km` bounds the shape, seen from its centre at `lat`, `lon`."""

    def __init__(self, lat: float, lon: float, radius_km: float) -> None:
        geodesy.check_place(lat, lon)
        if not 0 <= radius_km < math.inf:
            raise ValueError(f"A zone cannot have a radius of {radius_km} km.")
        self.lat, self.lon, self.radius_km = lat, lon, radius_km

    @abstractmethod
    def distance_km(self, offset: complex) -> float: ...

    @abstractmethod
    def in_plane(self) -> BaseGeometry:
        """The shape in kilometres north (x) and east (y) of its centre."""

    def distance_to_km(self, lat: float, lon: float) -> float:
        return self.distance_km(complex(geodesy.to_offsets(self.lat, self.lon, lat, lon)))


class Point(Shape):
    def __init__(self, lat: float, lon: float) -> None:
        super().__init__(lat, lon, 0)

    def distance_km(self, offset: complex) -> float:
        return abs(offset)

    def in_plane(self) -> BaseGeometry:
        return shapely.Point(0, 0)


class Contour(Shape):
    """360 radii from true north, joined by straight edges."""

    def __init__(self, lat: float, lon: float, radii_km: ArrayLike) -> None:
        radii = np.asarray(radii_km, dtype=np.float32)
        if radii.shape != (360,) or not radii.min() > 0:
            raise ValueError("A contour needs 360 radii, each above 0 km.")
        super().__init__(lat, lon, float(radii.max()))
        self.ring_km = np.concatenate((radii, radii[:1]))

    def distance_km(self, offset: complex) -> float:
        rows, offsets = np.zeros(1, dtype=np.intp), np.array([offset], dtype=complex)
        return float(contour_distances_km(self.ring_km[None], rows, offsets)[0])

    def in_plane(self) -> BaseGeometry:
        return _polygon(self.ring_km[:360] * _COMPASS[:360])

    def gap_along_bearing_km(self, lat: float, lon: float) -> float:
        """From a place to the contour, on the straight line to the transmitter."""
        offset = complex(geodesy.to_offsets(self.lat, self.lon, lat, lon))
        bearing_deg = math.degrees(cmath.phase(offset)) % 360
        return abs(offset) - float(np.interp(bearing_deg, np.arange(361), self.ring_km))


def contour_distances_km(
    rings_km: NDArray[np.float32], rows: NDArray[np.intp], offsets: Offsets
) -> Floats:
    """Distances to many contours at once. Inside one, the depth is taken along the radial."""
    bearings_deg = np.arctan2(offsets.imag, offsets.real) * (180 / math.pi) + 360
    whole_deg = bearings_deg.astype(np.intp)
    cells = rows * 361 + whole_deg % 360
    before, after = rings_km.take(cells), rings_km.take(cells + 1)
    edge_km = before * after / (after + (before - after) * (bearings_deg - whole_deg))
    distances_km: Floats = np.abs(offsets) - edge_km
    outside = (distances_km > 0).nonzero()[0]
    if outside.size:
        rings = rings_km.take(rows.take(outside), axis=0)
        places = offsets.take(outside).astype(np.complex64)[:, None]
        north, east = (
            (rings * _NORTHINGS - places.real).ravel(),
            (rings * _EASTINGS - places.imag).ravel(),
        )
        distances_km[outside] = _nearest_edges_km(north, east)
    return distances_km


def _nearest_edges_km(north: NDArray[np.float32], east: NDArray[np.float32]) -> NDArray[np.float32]:
    """From the origin to each of several 361-corner rings, which lie end to end."""
    run_north, run_east = north[1:] - north[:-1], east[1:] - east[:-1]
    north, east = north[:-1], east[:-1]
    back = north * run_north + east * run_east
    back /= run_north * run_north + run_east * run_east + np.float32(1e-12)
    back = np.minimum(np.maximum(back, -1), 0)
    # The step from one ring's end to the next ring's start is no edge.
    back[360::361] = 0
    north -= back * run_north
    east -= back * run_east
    squares = north * north + east * east
    return np.sqrt(np.minimum.reduceat(squares, np.arange(0, squares.size, 361)))


class ForeignContour(Shape):
    """The part of a contour that lies outside the United States (15.712(g))."""

    def __init__(self, lat: float, lon: float, radii_km: ArrayLike) -> None:
        self.whole = Contour(lat, lon, radii_km)
        super().__init__(lat, lon, self.whole.radius_km)

    def distance_km(self, offset: complex) -> float:
        return _signed_distance_km(self._abroad, offset)

    def in_plane(self) -> BaseGeometry:
        return self._abroad

    @cached_property
    def _abroad(self) -> BaseGeometry:
        lats, lons = geodesy.to_places(self.lat, self.lon, self.whole.ring_km * _COMPASS)
        window = (lons.min() - 0.1, lats.min() - 0.1, lons.max() + 0.1, lats.max() + 0.1)
        home = shapely.clip_by_rect(united_states().geometry, *window).buffer(0)
        return self.whole.in_plane() - _project(self.lat, self.lon, home).buffer(0)


class Polygon(Shape):
    """An area whose edges run straight in latitude and longitude, from (lat, lon) corners."""

    def __init__(self, corners: Sequence[tuple[float, float]]) -> None:
        for corner in corners:
            geodesy.check_place(*corner)
        lats, lons = np.array(corners).T
        outline = shapely.Polygon(np.column_stack((np.unwrap(lons, period=360), lats)))
        # Corners in a crossing order leave it open what was meant, so cover all of it.
        self.outline = outline if outline.is_valid else outline.convex_hull
        west, south, east, north = self.outline.bounds
        lat, lon = (south + north) / 2, ((west + east) / 2 + 180) % 360 - 180
        self._flat = _project(lat, lon, self.outline)
        reach_km = np.hypot(*shapely.get_coordinates(self._flat).T).max()
        super().__init__(lat, lon, float(reach_km) + _EDGE_MARGIN_KM)

    def distance_km(self, offset: complex) -> float:
        return _signed_distance_km(self._flat, offset) - _EDGE_MARGIN_KM

    def in_plane(self) -> BaseGeometry:
        return self._flat


def _polygon(corners: Offsets) -> BaseGeometry:
    return shapely.Polygon(np.column_stack((corners.real, corners.imag)))


def _project(lat: float, lon: float, area: BaseGeometry) -> BaseGeometry:
    def project(corners: Floats) -> Floats:
        offsets = geodesy.to_offsets(lat, lon, corners[:, 1], corners[:, 0])
        return np.column_stack((offsets.real, offsets.imag))

    return shapely.transform(area.segmentize(_EDGE_STEP_DEG), project)


def _signed_distance_km(area: BaseGeometry, offset: complex) -> float:
    if area.is_empty:
        return math.inf
    place = shapely.Point(offset.real, offset.imag)
    return area.distance(place) or -float(np.nan_to_num(area.boundary.distance(place)))


class Keyhole(Shape):
    """A receive site, listening along a bearing. The ruleset sizes its circle and its sector."""

    def __init__(
        self, lat: float, lon: float, bearing_deg: float, length_km: float = KEYHOLE_MAX_KM
    ) -> None:
        super().__init__(lat, lon, min(length_km, KEYHOLE_MAX_KM))
        if not math.isfinite(bearing_deg):
            raise ValueError(f"A keyhole cannot have a bearing of {bearing_deg} degrees.")
        self.bearing_deg = bearing_deg

    def distance_km(
        self, offset: complex, circle_km: float = 0, sector_km: float = KEYHOLE_MAX_KM
    ) -> float:
        range_km, bearing = cmath.polar(offset)
        length_km = min(self.radius_km, sector_km)
        off_axis_deg = abs((math.degrees(bearing) - self.bearing_deg + 180) % 360 - 180)
        past_side = math.radians(off_axis_deg - KEYHOLE_HALF_ANGLE_DEG)
        along_km, beside_km = range_km * math.cos(past_side), range_km * math.sin(past_side)
        if past_side <= 0:
            to_sector_km = max(range_km - length_km, beside_km)
        else:
            to_sector_km = math.hypot(along_km - min(max(along_km, 0), length_km), beside_km)
        return min(to_sector_km, range_km - circle_km)

    def in_plane(self, circle_km: float = 0, sector_km: float = KEYHOLE_MAX_KM) -> BaseGeometry:
        length_km = min(self.radius_km, sector_km)
        arc_deg = self.bearing_deg + np.arange(-KEYHOLE_HALF_ANGLE_DEG, KEYHOLE_HALF_ANGLE_DEG + 1)
        sector = _polygon(np.append(length_km * np.exp(1j * np.radians(arc_deg)), 0))
        circle = shapely.Point(0, 0).buffer(circle_km, quad_segs=32)
        return sector | circle if length_km > circle_km else circle
