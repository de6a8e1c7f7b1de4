"""Which channels a device may use at a place, and why not the others."""

import math
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from functools import partial

from whitespace.answers import Answer, Change, Channel, PowerLimits, Reason
from whitespace.devices import MAX_UNCERTAINTY_M, Device, DeviceType
from whitespace.geodesy import check_place
from whitespace.geography import united_states
from whitespace.index import Reach, ZoneIndex
from whitespace.refusals import Refusal
from whitespace.rulesets.base import Ruleset, Survey, Terms
from whitespace.rulesets.reasoning import Booking, zone_reasons
from whitespace.schedules import Window

# Each channel's reasons, by its number.
Reasons = Mapping[int, list[Reason]]

# A query makes fifty of these tuples, and their own constructor takes twice as long.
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
    at = query_time(at)
    if not united_states().holds(lat, lon):
        return Answer.refused(at, Refusal.outside_us(lat, lon))
    if refusal := device_refusal(ruleset, device):
        return Answer.refused(at, refusal)
    if device.type is DeviceType.MOBILE:
        return Answer.refused(at, Refusal.no_fence())

    terms, margin_km = ruleset.terms(device), device.margin_km
    reach = Reach(km + math.ceil(margin_km) for km in terms.reach) if margin_km else terms.reach
    sightings = index.near(lat, lon, reach)
    reasons, bookings = zone_reasons(terms, sightings, margin_km)
    return judge(ruleset, terms, Survey(lat, lon, device, sightings, reasons), bookings, at)


def query_time(at: datetime | None) -> datetime:
    if at is not None and at.tzinfo is None:
        raise ValueError("The time of a query needs a time zone.")
    return at.astimezone(UTC) if at else datetime.now(UTC)


def device_refusal(ruleset: Ruleset, device: Device) -> Refusal | None:
    if refusal := ruleset.refusal(device):
        return refusal
    if (uncertainty_m := device.located_by.uncertainty_m) > MAX_UNCERTAINTY_M:
        return Refusal.position_too_uncertain(uncertainty_m, MAX_UNCERTAINTY_M)
    return None


def judge(
    ruleset: Ruleset, terms: Terms, survey: Survey, bookings: list[Booking], at: datetime
) -> Answer:
    """The answer, once the zones have been measured."""
    for number, reason in list(ruleset.local_reasons(survey)):
        survey.reasons[number].append(reason)
    powers = _Powers(ruleset, survey.device, terms.max_eirp_dbm)
    until = at + ruleset.horizon
    if bookings:
        return _with_bookings(powers, survey.reasons, bookings, Window(at, until))
    return Answer(at, until, powers.channels(survey.reasons), [])


class _Powers:
    """Turns each channel's reasons into its power limits."""

    def __init__(self, ruleset: Ruleset, device: Device, max_eirp_dbm: float) -> None:
        self._ruleset, self._device, self._max_eirp_dbm = ruleset, device, max_eirp_dbm
        self._limits: dict[float, PowerLimits] = {}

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
        if eirp_dbm not in self._limits:
            self._limits[eirp_dbm] = self._ruleset.limits(self._device, eirp_dbm)
        return self._limits[eirp_dbm]


def _with_bookings(
    powers: _Powers, standing: Reasons, bookings: list[Booking], span: Window
) -> Answer:
    # A venue may list many points; its nearest one speaks for it.
    farthest_first = sorted(bookings, key=lambda booking: -(booking[2].distance_km or 0))
    nearest = {
        (schedule, numbers, reason.zone and reason.zone.source, reason.cap_dbm): reason
        for schedule, numbers, reason in farthest_first
    }
    uses = [
        # A change in the answer would give away a confidential start, so it holds throughout.
        (span, numbers, reason)
        if reason.confidential
        else (window, numbers, reason._replace(window=window))
        for (schedule, numbers, _, _), reason in nearest.items()
        for window in schedule.between(*span)
    ]

    def channels_at(moment: datetime) -> list[Channel]:
        reasons = {number: list(causes) for number, causes in standing.items()}
        for window, numbers, reason in uses:
            if window.start <= moment < window.end:
                for number in numbers:
                    reasons[number].append(reason)
        return powers.channels(reasons)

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
