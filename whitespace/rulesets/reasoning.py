"""Holding the zones near a device against its terms."""

from collections.abc import Callable, Iterable
from functools import partial

from whitespace.answers import Reason
from whitespace.bands import BROADCAST_CHANNELS, DUPLEX_GAP
from whitespace.index import Sighting
from whitespace.rulesets.base import Terms
from whitespace.schedules import Schedule
from whitespace.shapes import Keyhole

Booking = tuple[Schedule, tuple[int, ...], Reason]
# Each channel's reasons, by its number.
Reasons = dict[int, list[Reason]]
# The distance to a keyhole, given the sighting's offset and the sizes of its circle and sector.
KeyholeMeasure = Callable[[Keyhole, complex, float, float], float]

_NUMBERS = (*BROADCAST_CHANNELS, DUPLEX_GAP)
_LICENSEE_NOTE = "A 600 MHz licensee is protected here. Its area and dates are not public."
# A query makes dozens of these tuples, and their own constructor takes twice as long.
_reason: Callable[[tuple[object, ...]], Reason] = partial(tuple.__new__, Reason)


def zone_reasons(
    terms: Terms,
    sightings: Iterable[Sighting],
    margin_km: float = 0,
    to_keyhole_km: KeyholeMeasure = Keyhole.distance_km,
) -> tuple[Reasons, list[Booking]]:
    """Each channel's standing reasons, and the reasons that hold only at booked times."""
    reasons: Reasons = {number: [] for number in _NUMBERS}
    for number, reason in terms.band_plan.items():
        reasons[number].append(reason)
    bookings, checks = [], terms.checks
    for zone, offset, distance_to_shape_km in sightings:
        for rule, is_adjacent, reach_km, steps in checks[zone.protection]:
            if distance_to_shape_km >= reach_km + margin_km:
                continue
            for step_km, cap_dbm, keyhole_km in steps:
                distance_km, required_km = distance_to_shape_km, step_km + margin_km
                if keyhole_km and isinstance(zone.shape, Keyhole):
                    distance_km = to_keyhole_km(zone.shape, offset, *keyhole_km)
                if distance_km >= required_km:
                    continue
                if zone.confidential:
                    reason = Reason(rule, cap_dbm, note=_LICENSEE_NOTE, confidential=True)
                else:
                    reason = _reason(
                        (
                            rule,
                            cap_dbm,
                            zone,
                            is_adjacent,
                            distance_km,
                            required_km,
                            None,
                            "",
                            False,
                        )
                    )
                numbers = zone.guarded[is_adjacent]
                if zone.schedule is None:
                    for number in numbers:
                        reasons[number].append(reason)
                else:
                    bookings.append((zone.schedule, numbers, reason))
                break
    return reasons, bookings
