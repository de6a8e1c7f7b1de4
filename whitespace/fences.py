"""The channels free throughout an area, such as a mobile device's geo-fence (15.711(k))."""

import math
from datetime import datetime

import shapely
from shapely.geometry.base import BaseGeometry

from whitespace.answers import Answer
from whitespace.channels import device_refusal, judge, query_time
from whitespace.devices import Device
from whitespace.geography import united_states
from whitespace.index import Reach, ZoneIndex
from whitespace.outlines import outline
from whitespace.refusals import Refusal
from whitespace.rulesets.base import Ruleset, Survey
from whitespace.rulesets.reasoning import zone_reasons
from whitespace.shapes import Keyhole, Polygon, Shape

MAX_FENCE_RADIUS_KM = 100.0
MAX_FENCE_CORNERS = 1000
# Chords stand in for arcs and for edges that bend, and are never this far from them.
_DRAWING_ERROR_KM = 0.005
# Fences of much the same size can then share one of the index's sieves.
_CULL_STEP_KM = 10


def fence_refusal(fence: Polygon) -> Refusal | None:
    """Why no device can have a list for this area."""
    if (corners := shapely.get_num_coordinates(fence.outline) - 1) > MAX_FENCE_CORNERS:
        return Refusal.fence_too_large(
            f"It has {corners:,} corners, and the limit is {MAX_FENCE_CORNERS:,}."
        )
    if fence.radius_km > MAX_FENCE_RADIUS_KM:
        return Refusal.fence_too_large(
            f"It reaches {math.ceil(fence.radius_km):,} km from its centre, and the limit is "
            f"{MAX_FENCE_RADIUS_KM:g} km."
        )
    if not united_states().geometry.covers(outline(fence)):
        return Refusal.fence_outside_us()
    return None


def channels_throughout(
    index: ZoneIndex, ruleset: Ruleset, device: Device, fence: Polygon, at: datetime | None = None
) -> Answer:
    """Each channel at a power that holds everywhere in the fence, for a device of any type.

    Each zone is measured from the nearest part of the fence. A device on a mast must come with the
    fence's highest HAAT: see `whitespace.fence_haat`.
    """
    at = query_time(at)
    if refusal := fence_refusal(fence) or device_refusal(ruleset, device):
        return Answer.refused(at, refusal)
    terms, margin_km = ruleset.terms(device), device.margin_km
    cull_km = math.ceil((fence.radius_km + margin_km + 1) / _CULL_STEP_KM) * _CULL_STEP_KM
    near = index.near(fence.lat, fence.lon, Reach(km + cull_km for km in terms.reach))
    seen: dict[Shape, BaseGeometry] = {
        zone.shape: fence.seen_from(zone.shape) for zone, _, _ in near
    }

    def to_keyhole_km(keyhole: Keyhole, _: complex, circle_km: float, sector_km: float) -> float:
        area = seen[keyhole]
        to_circle_km = _gap_km(shapely.Point(0, 0), area) - circle_km
        return min(to_circle_km, _gap_km(keyhole.in_plane(0, sector_km), area))

    sightings = [
        (zone, offset, _gap_km(zone.shape.in_plane(), seen[zone.shape])) for zone, offset, _ in near
    ]
    reasons, bookings = zone_reasons(terms, sightings, margin_km, to_keyhole_km)
    survey = Survey(fence.lat, fence.lon, device, sightings, reasons)
    return judge(ruleset, terms, survey, bookings, at)


def _gap_km(shape: BaseGeometry, fence: BaseGeometry) -> float:
    """Below 0 where they meet."""
    return math.inf if shape.is_empty else shape.distance(fence) - _DRAWING_ERROR_KM
