"""Every zone in flat arrays, to find the few that matter at one place."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from whitespace.geodesy import Frames, earth_centred
from whitespace.zones import Protection, Zone

# Single precision can put a squared distance out by 40 km². The cull allows for more than that,
# since it only chooses what to measure exactly.
_ROUNDING_KM2 = 64.0
_MAX_SIEVES = 32
_KINDS = {protection: position for position, protection in enumerate(Protection)}


class Reach(tuple[float, ...]):
    """How far beyond its shape a zone of each kind can matter, in the order of `Protection`."""

    __slots__ = ()

    @classmethod
    def of(cls, km: Mapping[Protection, float]) -> "Reach":
        return cls(km[protection] for protection in Protection)


# A zone, a place as seen from its centre, and the kilometres from the place to its shape.
Sighting = tuple[Zone, complex, float]


class ZoneIndex:
    """Never changes once built, so threads may share one."""

    def __init__(self, zones: Iterable[Zone]) -> None:
        self.zones = list(zones)
        shapes = [zone.shape for zone in self.zones]
        self._frames = Frames(
            np.array([shape.lat for shape in shapes]), np.array([shape.lon for shape in shapes])
        )
        self._radii_km = np.array([shape.radius_km for shape in shapes])
        self._kinds = [_KINDS[zone.protection] for zone in self.zones]
        self._sieves: dict[Reach, NDArray[np.float32]] = {}

    def near(self, lat: float, lon: float, reach: Reach) -> list[Sighting]:
        """Every zone whose shape is nearer to a place than its kind's reach."""
        place = earth_centred(lat, lon)
        x, y, z, _ = place.tolist()
        closeness = place.astype(np.float32).dot(self._sieve(reach))
        rows = (closeness >= (x * x + y * y + z * z) / 2).nonzero()[0]
        offsets = self._frames.offsets(rows, place)
        sightings = []
        for row, offset in zip(rows.tolist(), offsets.tolist(), strict=True):
            zone, reach_km = self.zones[row], reach[self._kinds[row]]
            if (distance_km := zone.shape.distance_up_to_km(offset, reach_km)) < reach_km:
                sightings.append((zone, offset, distance_km))
        return sightings

    def _sieve(self, reach: Reach) -> NDArray[np.float32]:
        """Every zone's bounding sphere, in a form that tests them all with one product.

        |p - c| <= r is p.c - (c.c - r.r)/2 >= p.p/2, and no chord is longer than its arc.
        """
        sieve = self._sieves.get(reach)
        if sieve is None:
            centres = self._frames.centres
            limits_km = self._radii_km + np.array(reach).take(self._kinds)
            shifts = (limits_km**2 + _ROUNDING_KM2 - (centres**2).sum(axis=0)) / 2
            sieve = np.vstack((centres, shifts), dtype=np.float32)
            if len(self._sieves) >= _MAX_SIEVES:
                self._sieves.clear()
            self._sieves[reach] = sieve
        return sieve
