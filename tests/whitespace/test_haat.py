import math

import numpy as np
import pytest
from pyproj import Geod

from tests.whitespace.made_terrain import KANSAS, level, slope, write_geotiff, write_hgt
from whitespace.haat import Radials, haat
from whitespace.terrain import MissingTerrainError, Terrain

GRS80 = Geod(ellps="GRS80")


def kansas(folder, ground, cells=(120, 120)):
    return Terrain([write_geotiff(folder / "kansas.tif", 38, -99, ground, cells=cells)])


def seen_from_the_site(lats, lons):
    bearings, _, metres = GRS80.inv(*np.broadcast_arrays(*KANSAS[::-1], lons, lats))
    return bearings, metres / 1000


@pytest.mark.parametrize("height_m", [0, 3, 10, 30])
def test_on_flat_ground_it_is_exactly_the_height_above_ground(tmp_path, height_m):
    assert haat(kansas(tmp_path, level(412.3)), *KANSAS, height_m).haat_m == height_m


def test_the_worked_example_of_73_313(tmp_path):
    radial_haats_m = np.array([120, 255, 185, 90, -10, -85, 40, 85])

    def ground(lats, lons):
        bearings, distances_km = seen_from_the_site(lats, lons)
        sectors = np.round(bearings / 45).astype(int)
        return np.where(distances_km < 2, 500, 520 - radial_haats_m[sectors])

    found = haat(kansas(tmp_path, ground, (360, 360)), *KANSAS, 20)

    assert found.radial_haats_m == pytest.approx(radial_haats_m)
    assert (found.haat_m, found.ground_m) == (85, 500)


def test_the_average_runs_from_3_2_to_16_1_km_and_is_never_floored(tmp_path):
    def bowl(lats, lons):
        return 100 * np.maximum(seen_from_the_site(lats, lons)[1], 1)

    found = haat(kansas(tmp_path, bowl, (600, 600)), *KANSAS, 10)
    assert found.haat_m == pytest.approx(100 + 10 - 100 * (3.2 + 16.1) / 2, abs=0.1)


def test_each_radial_follows_its_geodesic(tmp_path):
    bearings, metres = np.meshgrid(np.arange(0, 360, 45), np.linspace(3200, 16100, 130))
    lons, lats, _ = GRS80.fwd(*np.broadcast_arrays(*KANSAS[::-1], bearings, metres))
    found = haat(kansas(tmp_path, slope), *KANSAS, 10)
    expected_m = slope(*KANSAS) + 10 - slope(lats, lons).mean(axis=0)
    assert found.radial_haats_m == pytest.approx(expected_m, abs=0.01)


def test_a_radial_over_the_sea_counts_at_0_m(tmp_path):
    """Every radial from Southeast Farallon lies over open sea, for which there is no tile."""
    island = write_geotiff(tmp_path / "a.tif", 37.69, -123.013, level(80), size_deg=0.02)
    assert haat(Terrain([island]), 37.7, -123.003, 10).haat_m == 90


def test_radials_cross_180_degrees(tmp_path):
    write_hgt(tmp_path, 51, 179, level(100))
    write_hgt(tmp_path, 51, -180, level(100))
    assert haat(Terrain([tmp_path]), 51.5, 179.99, 10).radial_haats_m == pytest.approx(10)


def test_one_radial_that_leaves_the_terrain_refuses_the_site(tmp_path):
    terrain = kansas(tmp_path, level(400))
    # 16.1 km is 0.145 degrees of latitude.
    assert haat(terrain, 38.85, -98.5, 10).haat_m == 10
    with pytest.raises(MissingTerrainError, match=r"39\.005\d, -98\.5000"):
        haat(terrain, 38.86, -98.5, 10)


def test_the_pole_has_no_haat():
    with pytest.raises(MissingTerrainError):
        haat(Terrain([]), 90, 0, 10)


@pytest.mark.parametrize(("lat", "is_estimate"), [(38.5, False), (38.9, True)])
def test_any_coarse_terrain_makes_it_an_estimate(tmp_path, lat, is_estimate):
    fine = write_geotiff(tmp_path / "fine.tif", 38, -99, level(400))
    coarse = write_geotiff(tmp_path / "coarse.tif", 38, -99, level(400), size_deg=2, cells=(24, 24))
    assert haat(Terrain([fine, coarse]), lat, -98.5, 10).is_estimate is is_estimate


def test_an_array_gives_what_its_sites_give_one_by_one(tmp_path):
    terrain = kansas(tmp_path, lambda lats, lons: 500 + 200 * np.sin(40 * lats) * np.cos(30 * lons))
    lats, lons = np.meshgrid([38.7, 38.3, 38.5], [-98.3, -98.7])
    heights_m = np.array([5.0, 10.0, 30.0])

    together = haat(terrain, lats, lons, heights_m)

    for at in np.ndindex(2, 3):
        alone = haat(terrain, lats[at], lons[at], heights_m[at[1]])
        assert together.haat_m[at] == pytest.approx(alone.haat_m, abs=0.001)
        assert together.radial_haats_m[at] == pytest.approx(alone.radial_haats_m)
        assert together.ground_m[at] == alone.ground_m


def test_in_an_array_only_the_site_without_terrain_is_nan(tmp_path):
    found = haat(kansas(tmp_path, level(400)), np.array([38.5, 41.0]), np.array([-98.5, -98.5]), 10)
    assert found.haat_m == pytest.approx([10, np.nan], nan_ok=True)


@pytest.mark.parametrize("site", [(95, -98, 10), (38, -198, 10), (38.5, -98.5, math.nan)])
def test_an_impossible_site_is_refused(tmp_path, site):
    with pytest.raises(ValueError, match="is not a"):
        haat(kansas(tmp_path, level(400)), *site)


@pytest.mark.parametrize("change", [{"count": 0}, {"points": 1}, {"start_km": 17}])
def test_impossible_radials_are_refused(change):
    with pytest.raises(ValueError, match="Radials need"):
        Radials(**change)
