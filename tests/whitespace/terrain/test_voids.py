import numpy as np
import pytest

from tests.whitespace.made_terrain import (
    KANSAS,
    level,
    scattered,
    slope,
    with_hole,
    write_geotiff,
    write_hgt,
)
from whitespace.terrain import MissingTerrainError, Terrain


def test_a_small_void_takes_its_height_from_the_ground_around_it(tmp_path):
    write_hgt(tmp_path, 38, -99, with_hole(slope, *KANSAS, radius_arcsec=12))
    lats, lons = scattered(38.495, -98.505, 0.01, count=2000)
    heights_m = Terrain([tmp_path]).sample(lats, lons).heights_m
    # The slope climbs 3 m across the diagonal of one cell.
    assert heights_m == pytest.approx(slope(lats, lons), abs=3)


@pytest.mark.parametrize(("radius_arcsec", "is_bridged"), [(25, True), (35, False)])
def test_ground_must_lie_within_30_arc_seconds(tmp_path, radius_arcsec, is_bridged):
    write_hgt(tmp_path, 38, -99, with_hole(level(400), *KANSAS, radius_arcsec))
    heights_m = Terrain([tmp_path]).sample([38.5], [-98.5]).heights_m
    assert heights_m == pytest.approx([400 if is_bridged else np.nan], nan_ok=True)


@pytest.mark.parametrize(("radius_arcsec", "height_m"), [(12, 400), (120, 900)])
def test_coarse_terrain_fills_only_the_voids_too_large_to_bridge(tmp_path, radius_arcsec, height_m):
    fine = write_hgt(tmp_path, 38, -99, with_hole(level(400), *KANSAS, radius_arcsec))
    coarse = write_geotiff(tmp_path / "coarse.tif", 38, -99, level(900), cells=(12, 12))
    assert Terrain([fine, coarse]).elevation_m(*KANSAS) == pytest.approx(height_m)


@pytest.mark.parametrize("marker", [-999999, -32768, -32767, -9999, 32767, -3.4e38, np.nan])
def test_a_void_marker_that_the_file_does_not_declare_is_still_a_void(tmp_path, marker):
    write_geotiff(tmp_path / "a.tif", 38, -99, level(marker))
    with pytest.raises(MissingTerrainError):
        Terrain([tmp_path]).elevation_m(*KANSAS)


def test_a_declared_marker_is_a_void_even_if_it_could_be_a_height(tmp_path):
    write_geotiff(tmp_path / "a.tif", 38, -99, level(0), nodata=0)
    with pytest.raises(MissingTerrainError):
        Terrain([tmp_path]).elevation_m(*KANSAS)
