"""A GeoLocation: a point with its uncertainty, or a region."""

import math
from typing import NamedTuple

from availability.paws.errors import Code, Json, PawsError
from availability.paws.members import Members
from registry.reading.coordinates import Place
from registry.reading.polygons import is_simple
from whitespace.fences import MAX_FENCE_RADIUS_KM
from whitespace.geodesy import distance_km
from whitespace.refusals import Refusal
from whitespace.shapes import Polygon

MAX_CORNERS = 100
_RULE_CONFIDENCE = 95
_MAX_AXIS_M = 1e8


class Location(NamedTuple):
    """A region has `corners`, and its `place` is the first of them."""

    place: Place
    uncertainty_m: float
    corners: list[Place]
    sent: Json

    def fence(self) -> Polygon:
        # Drawing a region that spans the earth would take seconds.
        if max(distance_km(*self.place, *each) for each in self.corners) > 2 * MAX_FENCE_RADIUS_KM:
            cause = f"It may reach {MAX_FENCE_RADIUS_KM:g} km from its centre."
            raise PawsError.refused(Refusal.fence_too_large(cause))
        if not is_simple(self.corners):
            raise PawsError(Code.INVALID_VALUE, "A region needs an area, and may not cross itself.")
        return Polygon(self.corners[:-1])


def read_location(location: Members) -> Location:
    if not location.has("region"):
        ellipse = location.child("point")
        axes_m = (
            ellipse.number(f"semi{each}Axis", 0, _MAX_AXIS_M, 0) for each in ("Major", "Minor")
        )
        uncertainty_m = max(axes_m) * _widening(location.number("confidence", 0, 100, 95))
        return Location(_read_place(ellipse.child("center")), uncertainty_m, [], location.echo())
    if location.has("point"):
        raise location.invalid("region", "cannot be given beside a point")
    region = location.child("region")
    corners = [_read_place(each) for each in region.children("exterior")]
    location.check_complete()
    if not 4 <= len(corners) <= MAX_CORNERS or corners[0] != corners[-1]:
        raise region.invalid("exterior", f"needs 4 to {MAX_CORNERS} points, the last as the first")
    return Location(corners[0], 0, corners, location.echo())


def _read_place(point: Members) -> Place:
    latitude = point.spelling("latitude", "lattitude")
    return point.number(latitude, -90, 90), point.number("longitude", -180, 180)


def _widening(confidence: float) -> float:
    """From a circle of less confidence to that of 95%, for errors of a normal distribution."""
    if confidence >= _RULE_CONFIDENCE:
        return 1
    return math.sqrt(math.log(1 - _RULE_CONFIDENCE / 100) / math.log(1 - max(confidence, 1) / 100))
