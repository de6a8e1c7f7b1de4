"""15.712(g)"""

import pytest

from tests.whitespace.scenes import FIXED, MODE_2, ask, away, channel_of, powers, station, zone
from whitespace.devices import Device
from whitespace.shapes import ForeignContour
from whitespace.zones import Protection

# The surveyed border strays from the 49th parallel by a few hundred metres.
BORDER = (49.0, -108.0)


def canadian(channel, north_km, radius_km):
    shape = ForeignContour(*away(BORDER, north_km, 0), [radius_km] * 360)
    return [zone(Protection.FOREIGN_TV, shape, channel)]


def south(km):
    return away(BORDER, km, 180)


def test_the_part_inside_the_us_is_not_protected():
    assert powers(canadian(25, 10, 60), FIXED, south(30))[25] == 36
    assert 25 not in powers([station(25, away(BORDER, 10, 0), 60)], FIXED, south(30))


def test_the_separation_runs_from_the_border_where_the_contour_crosses_it():
    zones = canadian(25, 10, 60)
    assert 25 not in powers(zones, FIXED, south(10.5))
    assert powers(zones, FIXED, south(12))[25] == 36


@pytest.mark.parametrize(("south_km", "eirp_dbm"), [(6.09, None), (6.11, 36)])
def test_a_contour_that_stops_short_of_the_border_keeps_its_separation(south_km, eirp_dbm):
    assert powers(canadian(25, 45, 40), FIXED, south(south_km)).get(25) == eirp_dbm


def test_the_adjacent_separation_also_runs_from_the_border():
    zones, high = canadian(25, 10, 60), Device.fixed(10, 250)
    assert 26 not in powers(zones, high, south(1.8))
    assert powers(zones, high, south(3.3))[26] == 36


def test_a_contour_wholly_inside_the_us_closes_nothing():
    assert powers(canadian(25, -50, 20), FIXED, south(50)) == powers([], FIXED)


def test_a_foreign_contour_does_not_move_the_reserved_pair_and_free_a_channel():
    assert powers(canadian(36, 10, 60), MODE_2, south(30)) == powers([], MODE_2)


@pytest.mark.parametrize(
    ("transmitter", "near", "far"),
    [
        pytest.param((42.28, -83.0), (42.335, -83.05), (42.48, -83.25), id="Windsor and Detroit"),
        pytest.param(
            (31.69, -106.45), (31.765, -106.485), (31.92, -106.4), id="Juarez and El Paso"
        ),
    ],
)
def test_a_border_city_is_closed_only_near_the_river(transmitter, near, far):
    zones = [zone(Protection.FOREIGN_TV, ForeignContour(*transmitter, [60] * 360), 25)]
    (reason,) = channel_of(ask(zones, MODE_2, near), 25).reasons
    assert (reason.rule, reason.cap_dbm) == ("15.712(g)", None)
    assert powers(zones, MODE_2, far)[25] == 20
