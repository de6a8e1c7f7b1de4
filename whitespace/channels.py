"""Which channels a device may use at a place, and why not the others."""

import math
from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from functools import partial

from whitespace.answers import Answer, Change, Channel, PowerLimits, Reason
from whitespace.bands import BROADCAST_CHANNELS
from whitespace.devices import MAX_UNCERTAINTY_M, Device
from whitespace.geodesy import check_place
from whitespace.geography import united_states
from whitespace.index import Reach, Sighting, ZoneIndex
from whitespace.refusals import Refusal
from whitespace.rulesets.base import Ruleset, Survey, Terms
from whitespace.schedules import Schedule, Window
from whitespace.shapes import Keyhole

Booking = tuple[Schedule, tuple[int, ...], Reason]
# Each channel's reasons, at the index of its number.
Reasons = list[list[Reason]]

# A query makes about eighty of these tuples, and their own constructors take twice as long.
_reason: Callable[[tuple[object, ...]], Reason] = partial(tuple.__new__, Reason)
_channel: Callable[[tuple[object, ...]], Channel] = partial(tuple.__new__, Channel)


def available_channels(
    index: ZoneIndex,
    ruleset: Ruleset,
    device: Device,
    lat: float,
    lon: float,
    at: datetime | None = None,
) -> Answer:
    """The answer at a time (now, by default). `index` must hold the ruleset's built-in zones."""
    check_place(lat, lon)
    if at is not None and at.tzinfo is None:
        raise ValueError("The time of a query needs a time zone.")
    at = at.astimezone(UTC) if at else datetime.now(UTC)
    if not united_states().holds(lat, lon):
        return Answer.refused(at, Refusal.outside_us(lat, lon))
    if refusal := ruleset.refusal(device):
        return Answer.refused(at, refusal)
    if (uncertainty_m := device.located_by.uncertainty_m) > MAX_UNCERTAINTY_M:
        return Answer.refused(at, Refusal.position_too_uncertain(uncertainty_m, MAX_UNCERTAINTY_M))

    terms, margin_km = ruleset.terms(device), device.margin_km
    reach = Reach(km + math.ceil(margin_km) for km in terms.reach) if margin_km else terms.reach
    sightings = index.near(lat, lon, reach)
    reasons, bookings = zone_reasons(terms, sightings, margin_km)
    for number, reason in list(ruleset.local_reasons(Survey(lat, lon, device, sightings, reasons))):
        reasons[number].append(reason)

    judge = _Judge(ruleset, device, terms.max_eirp_dbm)
    until = at + ruleset.horizon
    if bookings:
        return _with_bookings(judge, reasons, bookings, Window(at, until))
    return Answer(at, until, judge.channels(reasons), [])


def zone_reasons(
    terms: Terms, sightings: Iterable[Sighting], margin_km: float = 0
) -> tuple[Reasons, list[Booking]]:
    """Each channel's standing reasons, and the reasons that hold only at booked times."""
    reasons: Reasons = [[] for _ in range(BROADCAST_CHANNELS.stop)]
    for number, reason in terms.band_plan.items():
        reasons[number].append(reason)
    bookings = []
    for zone, offset, distance_to_shape_km in sightings:
        for rule, is_adjacent, steps in terms.checks[zone.protection]:
            for step_km, cap_dbm, keyhole_km in steps:
                distance_km, required_km = distance_to_shape_km, step_km + margin_km
                if keyhole_km and isinstance(zone.shape, Keyhole):
                    distance_km = zone.shape.distance_km(offset, *keyhole_km)
                if distance_km >= required_km:
                    continue
                reason = _reason(
                    (rule, cap_dbm, zone, is_adjacent, distance_km, required_km, None, "")
                )
                numbers = zone.adjacent_channels if is_adjacent else zone.channels
                if zone.schedule is None:
                    for number in numbers:
                        reasons[number].append(reason)
                else:
                    bookings.append((zone.schedule, numbers, reason))
                break
    return reasons, bookings


class _Judge:
    """Turns each channel's reasons into its power limits."""

    def __init__(self, ruleset: Ruleset, device: Device, max_eirp_dbm: float) -> None:
        self._ruleset, self._device, self._max_eirp_dbm = ruleset, device, max_eirp_dbm

    def channels(self, reasons: Reasons) -> list[Channel]:
        full_power = self._ruleset.limits(self._device, self._max_eirp_dbm)
        channels = []
        for number in self._ruleset.channels:
            causes = reasons[number]
            if not causes:
                limits = full_power
            elif causes[0].cap_dbm is None:
                limits = None
            else:
                limits = self._reduced(causes)
            channels.append(_channel((number, limits, causes)))
        return channels

    def _reduced(self, causes: list[Reason]) -> PowerLimits | None:
        eirp_dbm = self._max_eirp_dbm
        for reason in causes:
            if reason.cap_dbm is None:
                return None
            eirp_dbm = min(eirp_dbm, reason.cap_dbm)
        return self._ruleset.limits(self._device, eirp_dbm)


def _with_bookings(
    judge: _Judge, standing: Reasons, bookings: list[Booking], span: Window
) -> Answer:
    # A venue may list many points; its nearest one speaks for it.
    farthest_first = sorted(bookings, key=lambda booking: -(booking[2].distance_km or 0))
    nearest = {
        (schedule, numbers, reason.zone and reason.zone.source, reason.cap_dbm): reason
        for schedule, numbers, reason in farthest_first
    }
    uses = [
        (window, numbers, reason._replace(window=window))
        for (schedule, numbers, _, _), reason in nearest.items()
        for window in schedule.between(*span)
    ]

    def channels_at(moment: datetime) -> list[Channel]:
        reasons = [list(causes) for causes in standing]
        for window, numbers, reason in uses:
            if window.start <= moment < window.end:
                for number in numbers:
                    reasons[number].append(reason)
        return judge.channels(reasons)

    current = before = channels_at(span.start)
    changes = []
    for moment in sorted({edge for use in uses for edge in use[0] if span.start < edge < span.end}):
        after = channels_at(moment)
        if changed := [
            new for old, new in zip(before, after, strict=True) if new.limits != old.limits
        ]:
            changes.append(Change(moment, changed))
        before = after
    return Answer(*span, current, changes)
