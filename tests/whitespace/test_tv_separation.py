"""15.712(a)(2)"""

import math

import pytest

from tests.whitespace.scenes import (
    FIXED,
    KANSAS,
    MODE_2,
    across,
    ask,
    away,
    channel_of,
    powers,
    station,
    zone,
)
from whitespace.devices import Device, DeviceType
from whitespace.shapes import Contour
from whitespace.zones import Protection

# The lowest and highest HAAT of a row, then its co-channel and adjacent kilometres.
TABLE = [
    (-40, 2.99, 4.0, 0.4),
    (3, 9.99, 7.3, 0.7),
    (10, 29.99, 11.1, 1.2),
    (30, 49.99, 14.3, 1.8),
    (50, 74.99, 18.0, 2.0),
    (75, 99.99, 21.1, 2.1),
    (100, 149.99, 25.3, 2.2),
    (150, 199.99, 28.5, 2.3),
    (200, 250, 31.2, 2.4),
]


@pytest.mark.parametrize(
    ("haat_m", "co_km", "adjacent_km"), [(haat, *row[2:]) for row in TABLE for haat in row[:2]]
)
def test_a_fixed_device_keeps_the_distances_of_its_haat_row(haat_m, co_km, adjacent_km):
    zones, device = [station(25)], Device.fixed(10, haat_m)
    assert across(zones, device, 25, 50 + co_km) == (None, 36)
    assert across(zones, device, 24, 50 + adjacent_km) == (None, 36)
    assert across(zones, device, 26, 50 + adjacent_km) == (None, 36)


def test_mode_2_keeps_4_km_on_the_same_channel():
    assert across([station(25)], MODE_2, 25, 54) == (None, 20)


def test_mode_2_drops_to_40_mw_within_400_m_of_a_neighbour():
    assert across([station(25)], MODE_2, 26, 50.4) == (16, 20)


def test_at_the_tower_mode_2_loses_one_channel_and_is_reduced_on_two():
    free = powers([station(25)], MODE_2)
    assert [free.get(number) for number in range(23, 28)] == [20, 16, None, 16, 20]


@pytest.mark.parametrize(
    ("channel", "closed"),
    [
        (3, {2}),
        (4, set()),
        (6, {5, 6}),
        (7, {7, 8}),
        (13, {12, 13}),
        (14, {14, 15}),
        (52, {51}),
        (53, set()),
    ],
)
def test_channels_are_neighbours_only_if_they_touch_in_frequency(channel, closed):
    assert powers([], FIXED).keys() - powers([station(channel)], FIXED).keys() == closed


@pytest.mark.parametrize("bearing_deg", [0, 0.5, 90, 179.5, 180, 180.5, 270, 359.5])
def test_the_edge_holds_on_every_side_and_between_radials(bearing_deg):
    assert across([station(25)], FIXED, 25, 61.1, bearing_deg=bearing_deg) == (None, 36)


def test_radii_run_clockwise_from_true_north():
    radii_km = [80 if 30 <= bearing <= 120 else 20 for bearing in range(360)]
    zones = [zone(Protection.TV, Contour(*KANSAS, radii_km), 25)]
    assert across(zones, MODE_2, 25, 84, bearing_deg=100) == (None, 20)
    assert across(zones, MODE_2, 25, 24, bearing_deg=260) == (None, 20)


def test_distance_is_to_the_nearest_lobe_not_along_the_radial():
    radii_km = [80 if bearing <= 90 else 0.001 for bearing in range(360)]
    zones = [zone(Protection.TV, Contour(*KANSAS, radii_km), 25)]
    for beside_km, eirp_dbm in ((3.99, None), (4.01, 20)):
        place = away(KANSAS, 40, -math.degrees(math.asin(beside_km / 40)))
        assert powers(zones, MODE_2, place).get(25) == eirp_dbm


@pytest.mark.parametrize(("uncertainty_m", "extra_km"), [(0, 0), (50, 0), (350, 0.3), (9050, 9)])
def test_uncertainty_beyond_50_m_adds_to_the_separation(uncertainty_m, extra_km):
    device = Device(DeviceType.MODE_2, uncertainty_m=uncertainty_m)
    assert across([station(25)], device, 25, 54 + extra_km) == (None, 20)


@pytest.mark.parametrize(
    ("place", "bearing_deg"),
    [
        pytest.param((51.95, 179.6), 90, id="Semisopochnoi, from across 180 degrees"),
        pytest.param((51.78, -178.8), 270, id="Gareloi, from across 180 degrees"),
        pytest.param((-14.3, -170.72), 200, id="American Samoa"),
        pytest.param((13.45, 144.77), 30, id="Guam"),
        pytest.param((71.2, -156.7), 120, id="Point Barrow"),
    ],
)
def test_the_edge_holds_in_the_far_corners_of_the_country(place, bearing_deg):
    for gap_km, eirp_dbm in ((11.09, None), (11.11, 36)):
        zones = [station(25, away(place, 120 + gap_km, bearing_deg), radius_km=120)]
        assert powers(zones, FIXED, place).get(25) == eirp_dbm


def test_a_reason_gives_the_distance_outside_the_contour():
    answer = ask([station(25)], Device.fixed(10, 40), away(KANSAS, 53.1))
    (reason,) = channel_of(answer, 25).reasons
    assert (reason.rule, reason.zone.source.name, reason.required_km) == ("15.712(a)", "KAAA", 14.3)
    assert reason.distance_km == pytest.approx(3.1, abs=0.002)
