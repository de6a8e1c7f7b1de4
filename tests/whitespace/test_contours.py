import math
from dataclasses import replace

import numpy as np
import pytest

from tests.whitespace.made_terrain import KANSAS, level, write_geotiff
from whitespace.contours import HeightBasis, Pattern, Transmitter, contour, station_site
from whitespace.curves import Curve, distance_km
from whitespace.terrain import Terrain

# The FCC's web calculator gives 66.657 km for 100 kW at 300 m on channel 25, at 50 dBu. That is
# 9 dB above the protected level, so 9 dB less power has its contour there.
STATION = Transmitter(*KANSAS, channel=25, erp_kw=100 * 10**-0.9, above_sea_m=700)
STATION_KM = 66.657
HEIGHTLESS = replace(STATION, above_sea_m=None)
NORTHWARDS = Pattern((0, 90, 180, 270), (1, 0.5, 0.1, 0.5))


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return Terrain([write_geotiff(tmp_path_factory.mktemp("plain") / "a.tif", 38, -99, level(400))])


@pytest.fixture(scope="module")
def step(tmp_path_factory):
    """400 m at the site and west of it; 600 m from 2 km east."""

    def ground(lats, lons):
        return np.where(lons > -98.48, 600, 400) + 0 * lats

    return Terrain([write_geotiff(tmp_path_factory.mktemp("step") / "a.tif", 38, -99, ground)])


def reach_km(haat_m, relative_field=1):
    erp_kw = STATION.erp_kw * np.square(relative_field)
    return pytest.approx(distance_km(25, Curve.F50_90, erp_kw, haat_m, 41).tolist(), abs=0.001)


def test_on_a_plain_it_is_a_circle_of_the_fccs_radius(plain):
    assert contour(STATION, plain).radii_km == pytest.approx([STATION_KM] * 360, abs=0.01)


@pytest.mark.parametrize(
    ("channel", "digital_dbu", "analog_dbu"),
    [(2, 28, 47), (6, 28, 47), (7, 36, 56), (13, 36, 56), (14, 41, 64), (51, 41, 64)],
)
def test_curve_and_level_follow_15_712(plain, channel, digital_dbu, analog_dbu):
    for digital, curve, dbu in (True, Curve.F50_90, digital_dbu), (False, Curve.F50_50, analog_dbu):
        found = contour(replace(STATION, channel=channel, digital=digital), plain)
        expected_km = float(distance_km(channel, curve, STATION.erp_kw, 300, dbu))
        assert found.radii_km == pytest.approx(expected_km)


def test_each_radial_has_its_own_haat(step):
    assert contour(STATION, step).radii_km[[0, 90, 180, 270]] == reach_km([300, 100, 300, 300])


def test_a_radial_below_30_5_m_counts_as_30_5_m(step):
    assert contour(replace(STATION, above_sea_m=450), step).radii_km[90] == reach_km(30.5)


def test_power_goes_with_the_square_of_the_relative_field(plain):
    radii_km = contour(replace(STATION, pattern=NORTHWARDS), plain).radii_km
    assert radii_km[[0, 45, 90, 180, 315]] == reach_km(300, [1, 0.75, 0.5, 0.1, 0.75])


@pytest.mark.parametrize("rotation_deg", [90, -270, 450])
def test_rotation_turns_the_pattern_clockwise(plain, rotation_deg):
    turned = replace(STATION, pattern=NORTHWARDS, rotation_deg=rotation_deg)
    assert contour(turned, plain).radii_km[[0, 90, 270]] == reach_km(300, [0.5, 1, 0.1])


def test_the_listed_power_goes_to_the_strongest_direction(plain):
    station = replace(STATION, pattern=Pattern((180, 0), (0.4, 0.8)))
    assert contour(station, plain).radii_km[[0, 180]] == reach_km(300, [1, 0.5])


def test_a_null_still_has_a_radius(plain):
    station = replace(STATION, pattern=Pattern((0, 180), (1, 0)))
    assert 0 < contour(station, plain).radii_km[180] < 10


@pytest.mark.parametrize(
    ("azimuths_deg", "fields"),
    [
        ((), ()),
        ((0, 180), (1,)),
        ((0, 180), (0, 0)),
        ((0, 180), (1, 50)),
        ((0, 180), (1, math.nan)),
        ((0, math.nan), (1, 0.5)),
    ],
)
def test_an_impossible_pattern_is_refused(azimuths_deg, fields):
    with pytest.raises(ValueError, match="pattern"):
        Pattern(azimuths_deg, fields)


@pytest.mark.parametrize(
    ("heights", "basis", "haat_m"),
    [
        ({"above_sea_m": 700, "above_ground_m": 200, "haat_m": 50}, HeightBasis.ABOVE_SEA, 300),
        ({"above_ground_m": 200, "haat_m": 50}, HeightBasis.ABOVE_GROUND, 200),
        ({"haat_m": 50}, HeightBasis.LISTED_HAAT, 50),
        ({}, HeightBasis.ASSUMED, 100),
    ],
)
def test_the_best_listed_height_is_used(plain, heights, basis, haat_m):
    found = contour(replace(HEIGHTLESS, **heights), plain)
    assert (found.height_basis, found.ground_m, found.terrain_sources) == (basis, 400, ("a.tif",))
    assert found.radii_km == reach_km(haat_m)


def test_a_listed_haat_is_shaped_by_the_terrain(step):
    # Three of the eight radials are 200 m higher, so average terrain is 75 m above the site.
    radii_km = contour(replace(HEIGHTLESS, haat_m=300), step).radii_km
    assert radii_km[[90, 270]] == reach_km([175, 375])


@pytest.mark.parametrize(
    ("heights", "haat_m"),
    [({"above_sea_m": 700}, 700), ({"haat_m": 250}, 250), ({"above_ground_m": 50}, 1600)],
)
def test_with_no_terrain_the_contour_errs_wide(heights, haat_m):
    found = contour(replace(HEIGHTLESS, **heights), Terrain([]))
    assert (found.radials_without_terrain, found.ground_m) == (360, None)
    assert found.radii_km == reach_km(haat_m)


def test_only_the_radials_that_leave_the_terrain_are_widened(plain):
    found = contour(replace(STATION, lat=38.9), plain)
    assert found.radii_km[[0, 180]] == reach_km([700, 300])
    # The edge is 11.1 km north, which a 16.1 km radial reaches within 46 degrees of north.
    assert found.radials_without_terrain == pytest.approx(2 * 46 + 1, abs=2)


def test_stations_on_one_tower_share_its_site(step):
    site = station_site(step, *KANSAS)
    for above_sea_m in (700, 900):
        found = contour(replace(STATION, above_sea_m=above_sea_m), Terrain([]), site)
        assert found.radii_km[[90, 270]] == reach_km([above_sea_m - 600, above_sea_m - 400])
