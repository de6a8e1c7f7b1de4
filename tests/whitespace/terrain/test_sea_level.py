import numpy as np
import pytest

from tests.whitespace.made_terrain import level, write_geotiff, write_hgt
from whitespace.terrain import MissingTerrainError, Terrain

OFF_HALF_MOON_BAY = (37.4, -122.7)
PALO_ALTO = (37.43, -122.15)


@pytest.mark.parametrize("stored_m", [-80, np.nan], ids=["depth", "void"])
def test_the_sea_in_a_coastal_tile_is_0_m(tmp_path, stored_m):
    write_geotiff(tmp_path / "a.tif", 37, -123, level(stored_m))
    assert Terrain([tmp_path]).elevation_m(*OFF_HALF_MOON_BAY) == 0


def test_a_void_on_land_in_a_coastal_tile_is_not_0_m(tmp_path):
    write_geotiff(tmp_path / "a.tif", 37, -123, level(np.nan))
    with pytest.raises(MissingTerrainError):
        Terrain([tmp_path]).elevation_m(*PALO_ALTO)


def test_a_measured_height_stands_where_the_outline_shows_sea(tmp_path):
    write_geotiff(tmp_path / "a.tif", 37, -123, level(12))
    assert Terrain([tmp_path]).elevation_m(*OFF_HALF_MOON_BAY) == 12


@pytest.mark.parametrize(
    ("lat", "lon", "height_m"),
    [(36.23, -116.77, -85), (33.3, -115.8, -70), (29.98, -90.08, -2), (32.55, -115.4, -1)],
    ids=["Death Valley", "Salton Sea", "New Orleans", "Mexicali"],
)
def test_land_below_sea_level_keeps_its_height(tmp_path, lat, lon, height_m):
    write_geotiff(tmp_path / "a.tif", lat // 1, lon // 1, level(height_m))
    assert Terrain([tmp_path]).elevation_m(lat, lon) == height_m


@pytest.mark.parametrize(
    "place",
    [(37.5, -124.5), (27, -90), (20.5, -158), (13.5, 144.3), (-14.6, -170.7), (52.5, 179.99)],
    ids=["Pacific", "Gulf", "Hawaii", "Guam", "Samoa", "Aleutians"],
)
def test_open_sea_needs_no_tile(place):
    assert Terrain([]).elevation_m(*place) == 0


@pytest.mark.parametrize("place", [(43.5, -87), (47.7, -87.5), (43.6, -77.8), (41.1, -112.5)])
def test_a_lake_with_no_tile_is_missing_and_not_sea(place):
    with pytest.raises(MissingTerrainError):
        Terrain([]).elevation_m(*place)


def test_an_absent_sea_tile_does_not_make_an_answer_coarse(tmp_path):
    fine = write_hgt(tmp_path, 37, -123, level(30))
    coarse = write_geotiff(tmp_path / "a.tif", 36, -125, level(50), size_deg=4, cells=(48, 48))
    found = Terrain([fine, coarse]).sample([37.43, 37.43], [-122.15, -123.5])
    assert found.heights_m.tolist() == [30, 0]
    assert found.spacing_arcsec == 3
