"""Which fixed devices were allowed a channel, or one beside it, at a place and time."""

from copy import copy
from datetime import datetime
from typing import NamedTuple

from availability import past
from availability.asking import Question, ask
from registry.ledger import put_back
from registry.models import FixedDevice, Order, Revision
from registry.models.devices import fcc_id_key
from whitespace.bands import neighbours
from whitespace.devices import DeviceType
from whitespace.geodesy import bearing_deg, distance_km

MAX_EXAMINED = 200
# These say that we cannot tell now, not that the device had no list then.
_UNKNOWABLE = {"internal_error", "no_terrain"}


class Nearby(NamedTuple):
    """`then` is the device as it was registered at the time."""

    distance_km: float
    bearing_deg: float
    device: FixedDevice
    then: FixedDevice

    @property
    def has_moved(self) -> bool:
        return (self.device.lat, self.device.lon) != (self.then.lat, self.then.lon)


class Suspect(NamedTuple):
    """`allowed` is the EIRP in dBm on each channel, or None if it cannot be worked out."""

    nearby: Nearby
    allowed: dict[int, float] | None


class Findings(NamedTuple):
    suspects: list[Suspect]
    examined: int
    registered: int
    ruleset: str


class BeforeRecordsError(Exception):
    pass


def trace(lat: float, lon: float, radius_km: float, channel: int, moment: datetime) -> Findings:
    """Nearest first. It rests on public records alone, and never on what devices asked."""
    revision = Revision.objects.filter(at__lte=moment).defer("footprint").order_by("number").last()
    if revision is None:
        raise BeforeRecordsError
    changed = past.earlier_values(moment)
    registered = _devices_near(lat, lon, radius_km, moment, changed)
    examined = registered[:MAX_EXAMINED]
    if not examined:
        return Findings([], 0, 0, revision.ruleset)
    farthest_km = max(distance_km(lat, lon, each.then.lat, each.then.lon) for each in examined)
    snapshot = past.snapshot_at(moment, changed, lat, lon, farthest_km)
    orders = list(Order.objects.in_force(moment).exclude(key=""))
    suspects = []
    for nearby in examined:
        then = nearby.then
        key = fcc_id_key(then.fcc_id)
        if any(order.key == key and order.bars(then.serial_number) for order in orders):
            continue
        question = Question(
            then.lat, then.lon, DeviceType.FIXED, then.height_m, at=moment, ruleset=revision.ruleset
        )
        answer = ask(question, snapshot).answer
        free = answer.eirp_dbm
        allowed = {each: free[each] for each in (channel, *neighbours(channel)) if each in free}
        if answer.refusal and answer.refusal.code in _UNKNOWABLE:
            suspects.append(Suspect(nearby, None))
        elif allowed:
            suspects.append(Suspect(nearby, allowed))
    return Findings(suspects, len(examined), len(registered), revision.ruleset)


def _devices_near(
    lat: float, lon: float, radius_km: float, moment: datetime, changed: past.Earlier
) -> list[Nearby]:
    """By their place then or now, since a place that was later corrected was wrong all along."""
    earlier = changed[FixedDevice.kind.slug]
    existing = FixedDevice.objects.published().filter(created_at__lte=moment).defer("location")
    devices = {each.pk: each for each in existing.within(lat, lon, radius_km)}
    devices |= existing.in_bulk(
        [pk for pk, values in earlier.items() if {"lat", "lon"} & {*values}]
    )
    found = []
    for device in devices.values():
        then = copy(device) if device.pk in earlier else device
        if then is not device:
            put_back(then, earlier[device.pk])
        away_km, *place = min(
            (distance_km(lat, lon, each.lat, each.lon), each.lat, each.lon)
            for each in (then, device)
        )
        if past.stood_then(then, moment) and away_km <= radius_km:
            found.append(Nearby(away_km, bearing_deg(lat, lon, *place), device, then))
    return sorted(found, key=lambda each: (each.distance_km, each.device.pk))
