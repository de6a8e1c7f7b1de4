"""Which channels a device may use at a place, and why not the others."""

import math
from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC, datetime

from whitespace.answers import Answer, Change, Channel, PowerLimits, Reason
from whitespace.devices import Device
from whitespace.geodesy import check_place
from whitespace.geography import united_states
from whitespace.index import Reach, Sightings, ZoneIndex
from whitespace.refusals import Refusal
from whitespace.rulesets.base import Ruleset, Survey, Terms
from whitespace.schedules import Schedule, Window
from whitespace.shapes import Keyhole

Booking = tuple[Schedule, tuple[int, ...], Reason]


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

    terms, margin_km = ruleset.terms(device), device.margin_km
    reach = Reach(km + math.ceil(margin_km) for km in terms.reach) if margin_km else terms.reach
    sightings = index.near(lat, lon, reach)
    reasons, bookings = zone_reasons(terms, sightings, margin_km)
    for number, reason in list(ruleset.local_reasons(Survey(lat, lon, device, sightings, reasons))):
        reasons[number].append(reason)

    judge = _Judge(ruleset, device, terms.max_eirp_dbm)
    channels = judge.channels(ruleset.channels, reasons)
    until = at + ruleset.horizon
    if not bookings:
        return Answer(at, until, channels, [])
    return _with_bookings(judge, channels, bookings, Window(at, until))


def zone_reasons(
    terms: Terms, sightings: Sightings, margin_km: float = 0
) -> tuple[dict[int, list[Reason]], list[Booking]]:
    """Each channel's standing reasons, and the reasons that hold only at booked times."""
    reasons = defaultdict(list, {number: [reason] for number, reason in terms.band_plan.items()})
    bookings = []
    for zone, offset, distance_to_shape_km in zip(*sightings, strict=True):
        rule, co_channel, adjacent = terms.separations[zone.protection]
        for steps, numbers, is_adjacent in (
            (co_channel, zone.channels, False),
            (adjacent, zone.adjacent_channels, True),
        ):
            for step_km, cap_dbm, keyhole_km in steps:
                distance_km, required_km = distance_to_shape_km, step_km + margin_km
                if keyhole_km and isinstance(zone.shape, Keyhole):
                    distance_km = zone.shape.distance_km(offset, *keyhole_km)
                if distance_km >= required_km:
                    continue
                reason = Reason(rule, cap_dbm, zone, is_adjacent, distance_km, required_km)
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
        self._limits: dict[float, PowerLimits] = {}

    def channels(self, numbers: Iterable[int], reasons: dict[int, list[Reason]]) -> list[Channel]:
        channels = []
        for number in numbers:
            causes, eirp_dbm, limits = reasons[number], self._max_eirp_dbm, None
            for reason in causes:
                if reason.cap_dbm is None:
                    break
                eirp_dbm = min(eirp_dbm, reason.cap_dbm)
            else:
                limits = self._limits.get(eirp_dbm)
                if limits is None:
                    limits = self._limits[eirp_dbm] = self._ruleset.limits(self._device, eirp_dbm)
            channels.append(Channel(number, limits, causes))
        return channels


def _with_bookings(
    judge: _Judge, standing: list[Channel], bookings: list[Booking], span: Window
) -> Answer:
    # A venue may list many points; its nearest one speaks for it.
    nearest = {
        (schedule, numbers, reason.adjacent): reason
        for schedule, numbers, reason in sorted(
            bookings, key=lambda each: -(each[2].distance_km or 0)
        )
    }
    uses = [
        (window, numbers, reason._replace(window=window))
        for (schedule, numbers, _), reason in nearest.items()
        for window in schedule.between(*span)
    ]

    def channels_at(moment: datetime) -> list[Channel]:
        reasons = {channel.number: channel.reasons for channel in standing}
        for window, numbers, reason in uses:
            if window.start <= moment < window.end:
                reasons |= {n: [*reasons[n], reason] for n in numbers if n in reasons}
        return judge.channels(reasons, reasons)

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
