"""Every zone in flat arrays, to find the few that matter at one place."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from whitespace.geodesy import Floats, Frames, earth_centred
from whitespace.shapes import Contour, contour_distances_km
from whitespace.zones import Protection, Zone

# Room for rounding in the cull, which only chooses what to measure exactly.
_CULL_SLACK_KM = 0.1
_PROTECTIONS = tuple(Protection)


class Reach(tuple[float, ...]):
    """How far beyond its shape a zone of each kind can matter, in the order of `Protection`."""

    __slots__ = ()

    @classmethod
    def of(cls, km: Mapping[Protection, float]) -> "Reach":
        return cls(km[protection] for protection in Protection)


class Sightings(NamedTuple):
    """Zones near a place; for each, the place as seen from its centre, and the distance to it."""

    zones: list[Zone]
    offsets: list[complex]
    distances_km: list[float]


class ZoneIndex:
    """Never changes once built, so threads may share one."""

    def __init__(self, zones: Iterable[Zone]) -> None:
        # Contours go first, so that the rows found split in two without a mask.
        self.zones = sorted(zones, key=lambda zone: not isinstance(zone.shape, Contour))
        shapes = [zone.shape for zone in self.zones]
        rings_km = [shape.ring_km for shape in shapes if isinstance(shape, Contour)]
        self._rings_km = np.array(rings_km, dtype=np.float32).reshape(-1, 361)
        self._frames = Frames(
            np.array([shape.lat for shape in shapes]), np.array([shape.lon for shape in shapes])
        )
        self._radii_km = np.array([shape.radius_km for shape in shapes])
        self._protections = [_PROTECTIONS.index(zone.protection) for zone in self.zones]
        self._half_squares = (self._frames.centres**2).sum(axis=0) / 2
        self._thresholds = lru_cache(maxsize=32)(self._cull_thresholds)

    def near(self, lat: float, lon: float, reach: Reach) -> Sightings:
        """Every zone within reach of a place, and perhaps a few more."""
        place = earth_centred(lat, lon)
        position = place[:3]
        closeness = position @ self._frames.centres - self._thresholds(reach)
        rows = (closeness >= position @ position / 2).nonzero()[0]
        offsets = self._frames.offsets(rows, place)
        contours = int(rows.searchsorted(len(self._rings_km)))
        distances_km = contour_distances_km(self._rings_km, rows[:contours], offsets[:contours])
        zones = [self.zones[row] for row in rows.tolist()]
        seen_from = offsets.tolist()
        others = zip(zones[contours:], seen_from[contours:], strict=True)
        return Sightings(
            zones,
            seen_from,
            distances_km.tolist() + [zone.shape.distance_km(offset) for zone, offset in others],
        )

    def _cull_thresholds(self, reach: Reach) -> Floats:
        """|p - c| <= r is p.c - (c.c - r.r)/2 >= p.p/2, and no chord is longer than its arc."""
        limits_km = self._radii_km + np.take(reach, self._protections) + _CULL_SLACK_KM
        return np.asarray(self._half_squares - limits_km**2 / 2)
