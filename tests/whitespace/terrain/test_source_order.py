import math

import pytest

from tests.whitespace.made_terrain import KANSAS, level, write_geotiff
from whitespace.terrain import MissingTerrainError, Terrain


@pytest.fixture
def fine(tmp_path):
    return write_geotiff(tmp_path / "fine.tif", 38, -99, level(100))


@pytest.fixture
def coarse(tmp_path):
    return write_geotiff(tmp_path / "coarse.tif", 37, -100, level(500), size_deg=3, cells=(36, 36))


def test_the_first_source_that_covers_a_place_answers(fine, coarse):
    assert Terrain([fine, coarse]).elevation_m(*KANSAS) == 100
    assert Terrain([coarse, fine]).elevation_m(*KANSAS) == 500


def test_each_place_falls_back_by_itself(fine, coarse):
    found = Terrain([fine, coarse]).sample([38.5, 38.5, 38.5], [-99.5, -98.5, -97.5])
    assert found.heights_m.tolist() == [500, 100, 500]
    assert (found.sources, found.spacing_arcsec) == (("fine.tif", "coarse.tif"), 300)


def test_a_source_that_was_not_needed_is_not_named(fine, coarse):
    found = Terrain([fine, coarse]).sample([38.5], [-98.5])
    assert (found.sources, found.spacing_arcsec) == (("fine.tif",), 30)


def test_within_one_folder_the_finest_grid_answers(fine, coarse, tmp_path):
    assert Terrain([tmp_path]).elevation_m(*KANSAS) == 100


@pytest.mark.parametrize(("cells", "is_fine"), [(120, True), (119, False)])
def test_fine_means_30_arc_seconds_or_less(tmp_path, cells, is_fine):
    write_geotiff(tmp_path / "a.tif", 38, -99, level(100), cells=(cells, cells))
    assert Terrain([tmp_path]).has_fine_source is is_fine


def test_land_outside_every_source_has_no_height(fine):
    terrain = Terrain([fine])
    assert math.isnan(terrain.sample([40.0], [-105.0]).heights_m[0])
    with pytest.raises(MissingTerrainError, match=r"40\.0000, -105\.0000"):
        terrain.elevation_m(40, -105)


def test_land_has_no_height_when_there_are_no_sources():
    with pytest.raises(MissingTerrainError):
        Terrain([]).elevation_m(*KANSAS)


@pytest.mark.parametrize("place", [(91, 0), (math.nan, 0), (0, math.nan), (0, math.inf)])
def test_an_impossible_place_is_refused(fine, place):
    with pytest.raises(ValueError, match="latitude"):
        Terrain([fine]).elevation_m(*place)
