"""Small worlds to ask for channels in. Places are laid out with pyproj, not with our geodesy."""

from datetime import UTC, datetime

from pyproj import Geod

from whitespace.channels import available_channels
from whitespace.devices import Device
from whitespace.index import ZoneIndex
from whitespace.rulesets import get_ruleset
from whitespace.schedules import Event, Schedule
from whitespace.shapes import Contour, Point
from whitespace.zones import Protection, Source, Zone

GEOD = Geod(ellps="GRS80")
RULES = get_ruleset("fcc-2012")
# Far from every border and every zone that the rules list.
KANSAS = (38.5, -98.5)
NOON = datetime(2014, 7, 1, 12, tzinfo=UTC)
TEN_METRES = 0.01

FIXED = Device.fixed(height_m=10, haat_m=20)
MODE_2 = Device.mode_2()
RESERVED_RULE = "15.712(f)(2)"


def away(place, km, bearing_deg=90):
    lon, lat, _ = GEOD.fwd(place[1], place[0], bearing_deg, km * 1000)
    return lat, lon


def zone(protection, shape, *channels, name="Test", schedule=None):
    return Zone(protection, shape, channels, Source(name), schedule)


def station(channel, place=KANSAS, radius_km=50, name="KAAA"):
    return zone(Protection.TV, Contour(*place, [radius_km] * 360), channel, name=name)


def microphones(*channels, start, end, place=KANSAS, rule="", time_zone="UTC", name="Theatre"):
    schedule = Schedule([Event(start, end, rule, time_zone)])
    return zone(Protection.MICROPHONE, Point(*place), *channels, name=name, schedule=schedule)


def ask(zones, device, place=KANSAS, at=NOON, rules=RULES):
    index = ZoneIndex([*rules.built_in_zones(), *zones])
    return available_channels(index, rules, device, *place, at)


def powers(*args, **kwargs):
    """The EIRP on each free channel. A refusal must never pass for closed channels."""
    answer = ask(*args, **kwargs)
    assert answer.refusal is None
    return answer.eirp_dbm


def across(zones, device, channel, edge_km, centre=KANSAS, bearing_deg=90, rules=RULES):
    """A channel's EIRP 10 m inside an edge and 10 m outside it; None where it is closed."""
    return tuple(
        powers(zones, device, away(centre, km, bearing_deg), rules=rules).get(channel)
        for km in (edge_km - TEN_METRES, edge_km + TEN_METRES)
    )


def channel_of(answer, number):
    return next(channel for channel in answer.channels if channel.number == number)
