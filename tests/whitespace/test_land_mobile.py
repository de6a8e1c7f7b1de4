"""15.712(d)"""

import pytest

from tests.whitespace.scenes import FIXED, KANSAS, MODE_2, across, powers, zone
from whitespace.rulesets import get_ruleset
from whitespace.shapes import Point
from whitespace.zones import Protection

# 90.303(b)
CHICAGO = (41.874472, -87.6395)
CLEVELAND = (41.497556, -81.830417)
DALLAS = (32.785972, -96.793889)
DETROIT = (42.330028, -83.049083)
LOS_ANGELES = (34.054167, -118.242028)


@pytest.mark.parametrize("bearing_deg", [0, 135, 270])
@pytest.mark.parametrize(("channel", "edge_km"), [(16, 134), (15, 131), (17, 131)])
def test_a_metro_area_reaches_134_km_and_131_km_beside(channel, edge_km, bearing_deg):
    assert across([], FIXED, channel, edge_km, DALLAS, bearing_deg) == (None, 36)


def test_a_metro_on_14_does_not_close_13():
    assert powers([], FIXED).keys() - powers([], FIXED, CHICAGO).keys() == {14, 15, 16}


def test_a_metro_on_20_closes_21_to_portables_with_no_40_mw_relief():
    assert across([], MODE_2, 21, 131, LOS_ANGELES) == (None, 20)


@pytest.mark.parametrize(("channel", "edge_km"), [(18, 54), (17, 51), (19, 51)])
def test_a_waiver_site_reaches_54_km_and_51_km_beside(channel, edge_km):
    zones = [zone(Protection.LAND_MOBILE_SITE, Point(*KANSAS), 18)]
    assert across(zones, FIXED, channel, edge_km) == (None, 36)


@pytest.mark.parametrize(("centre", "bearing_deg"), [(CLEVELAND, 220), (DETROIT, 280)])
def test_cleveland_and_detroit_are_protected_unless_switched_off(centre, bearing_deg):
    switched_off = get_ruleset("fcc-2012", unassigned_metros=False)
    assert across([], FIXED, 15, 134, centre, bearing_deg) == (None, 36)
    assert across([], FIXED, 15, 134, centre, bearing_deg, rules=switched_off) == (36, 36)


def test_the_switch_leaves_the_other_metros_protected():
    switched_off = get_ruleset("fcc-2012", unassigned_metros=False)
    assert across([], FIXED, 16, 134, DALLAS, rules=switched_off) == (None, 36)
