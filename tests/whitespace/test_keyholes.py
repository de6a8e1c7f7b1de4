"""15.712(b) and (c)"""

import math

import pytest

from tests.whitespace.scenes import FIXED, KANSAS, MODE_2, across, ask, away, powers, zone
from whitespace.shapes import Keyhole
from whitespace.zones import Protection

pytestmark = pytest.mark.parametrize("protection", [Protection.RECEIVE_SITE, Protection.BAS_LINK])
DEVICES = pytest.mark.parametrize(("device", "full_dbm"), [(FIXED, 36), (MODE_2, 20)])


def keyhole(protection, bearing_deg=40, length_km=80):
    return [zone(protection, Keyhole(*KANSAS, bearing_deg, length_km), 25)]


@DEVICES
@pytest.mark.parametrize(("channel", "edge_km"), [(25, 8), (24, 2), (26, 2)])
@pytest.mark.parametrize("bearing_deg", [130, 220, 310])
def test_the_circle_binds_every_device(protection, device, full_dbm, channel, edge_km, bearing_deg):
    zones = keyhole(protection)
    assert across(zones, device, channel, edge_km, bearing_deg=bearing_deg) == (None, full_dbm)


@DEVICES
@pytest.mark.parametrize(("channel", "edge_km"), [(25, 80), (24, 20), (26, 20)])
@pytest.mark.parametrize("bearing_deg", [11, 40, 69])
def test_the_sector_binds_every_device(protection, device, full_dbm, channel, edge_km, bearing_deg):
    zones = keyhole(protection)
    assert across(zones, device, channel, edge_km, bearing_deg=bearing_deg) == (None, full_dbm)


@pytest.mark.parametrize("axis_deg", [40, 350, -170])
@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize(("channel", "range_km"), [(25, 79), (26, 15)])
def test_the_sector_spans_30_degrees_each_side(protection, axis_deg, side, channel, range_km):
    ten_metres_deg = math.degrees(0.01 / range_km)
    zones = keyhole(protection, axis_deg)
    for off_axis_deg, eirp_dbm in ((30 - ten_metres_deg, None), (30 + ten_metres_deg, 36)):
        place = away(KANSAS, range_km, axis_deg + side * off_axis_deg)
        assert powers(zones, FIXED, place).get(channel) == eirp_dbm


@pytest.mark.parametrize(
    ("length_km", "co_km", "adjacent_km"),
    [(0, 8, 2), (5, 8, 5), (15, 15, 15), (45, 45, 20), (120, 80, 20)],
)
def test_the_sector_ends_at_its_length_or_at_the_cap(protection, length_km, co_km, adjacent_km):
    zones = keyhole(protection, length_km=length_km)
    assert across(zones, FIXED, 25, co_km, bearing_deg=40) == (None, 36)
    assert across(zones, FIXED, 26, adjacent_km, bearing_deg=40) == (None, 36)


def test_the_site_itself_is_closed_under_its_own_paragraph(protection):
    rule = {Protection.RECEIVE_SITE: "15.712(b)", Protection.BAS_LINK: "15.712(c)"}[protection]
    channels = ask(keyhole(protection), FIXED).channels
    cited = [each.number for each in channels if rule in {reason.rule for reason in each.reasons}]
    assert cited == [24, 25, 26]
