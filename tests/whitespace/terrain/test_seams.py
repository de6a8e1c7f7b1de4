from itertools import product

import numpy as np
import pytest

from tests.whitespace.made_terrain import level, scattered, slope, write_geotiff, write_hgt
from whitespace.terrain import MissingTerrainError, Terrain

LAYOUTS = {
    "shared edges": lambda folder, south, west: write_hgt(folder, south, west, slope),
    "no shared edges": lambda folder, south, west: write_geotiff(
        folder / f"{south}{west}.tif", south, west, slope
    ),
    "six cells of overlap": lambda folder, south, west: write_geotiff(
        folder / f"{south}{west}.tif",
        south - 0.05,
        west - 0.05,
        slope,
        size_deg=1.1,
        cells=(132, 132),
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_ground_runs_on_where_four_tiles_meet(tmp_path, layout):
    for south, west in product((37, 38), (-99, -98)):
        LAYOUTS[layout](tmp_path, south, west)
    shifts = np.linspace(-0.01, 0.01, 41)
    lats, lons = (axis.ravel() for axis in np.meshgrid(38 + shifts, -98 + shifts))
    heights_m = Terrain([tmp_path]).sample(lats, lons).heights_m
    assert heights_m == pytest.approx(slope(lats, lons), abs=0.01)


def test_no_gap_opens_between_tiles_of_different_widths(tmp_path):
    """Copernicus has fewer columns north of 50 degrees."""
    write_geotiff(tmp_path / "south.tif", 49, -105, level(700), cells=(360, 360))
    write_geotiff(tmp_path / "north.tif", 50, -105, level(700), cells=(360, 240))
    lats, lons = scattered(49.995, -104.5, 0.01)
    assert Terrain([tmp_path]).sample(lats, lons).heights_m == pytest.approx(700)


def test_a_tile_reaches_its_own_edge_and_no_further(tmp_path):
    terrain = Terrain([write_geotiff(tmp_path / "a.tif", 38, -99, level(100))])
    assert terrain.elevation_m(39, -99) == pytest.approx(100)
    with pytest.raises(MissingTerrainError):
        terrain.elevation_m(39.005, -98.5)


def test_a_tile_absent_between_two_others_has_no_height(tmp_path):
    for west in (-100, -98):
        write_hgt(tmp_path, 38, west, level(100))
    heights_m = Terrain([tmp_path]).sample(*scattered(38.01, -98.99, 0.98)).heights_m
    assert np.isnan(heights_m).all()
