"""What the tests of today's rules share."""

from dataclasses import replace

from tests.whitespace.scenes import KANSAS, away, powers
from whitespace.devices import Device
from whitespace.licensees import licensee_zone, telemetry_zone
from whitespace.rulesets import get_ruleset
from whitespace.shapes import Polygon
from whitespace.zones import Source

TODAY = get_ruleset("fcc-2023")
ALL_OPEN = get_ruleset("fcc-2023", service_band=True, channel_37=True)
# Its northern edge runs through KANSAS.
AREA = Polygon([(38.5, -98.6), (38.5, -98.4), (38.4, -98.4), (38.4, -98.6)])
HOSPITAL = telemetry_zone(AREA, Source("Mercy"))


def licensee(low_mhz, high_mhz, start=None):
    return licensee_zone(AREA, low_mhz, high_mhz, Source("Secret Mobile", "licensees", 7), start)


def fixed(haat_m=20, height_m=10, **more):
    return replace(Device.fixed(height_m, haat_m), **more)


def assert_needs(km, dbm, zones, device, channel, edge_km=0, rules=ALL_OPEN):
    """Going north from KANSAS, `dbm` is refused 2 m short of `km` and allowed 2 m past it."""
    short, past = (
        powers(zones, device, away(KANSAS, edge_km + km + step, 0), rules=rules).get(channel, 0)
        for step in (-0.002, 0.002)
    )
    assert short < dbm <= past, (km, dbm, device)
