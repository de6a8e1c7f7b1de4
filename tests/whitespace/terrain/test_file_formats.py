import shutil

import numpy as np
import pytest
import rasterio
from pyproj import Transformer
from rasterio import Affine

from tests.whitespace.made_terrain import (
    KANSAS,
    gzipped,
    level,
    scattered,
    slope,
    write_geotiff,
    write_hgt,
    write_raster,
    zipped,
)
from whitespace.terrain import Terrain

PACKINGS = {
    "plain": lambda path: path,
    "zip": zipped,
    "folder in zip": lambda path: zipped(path, "tiles/kansas/"),
    "gzip": gzipped,
}


def assert_reads_the_slope(terrain, within_m=0.01):
    lats, lons = scattered(38.1, -98.9, 0.8)
    assert terrain.sample(lats, lons).heights_m == pytest.approx(slope(lats, lons), abs=within_m)
    assert terrain.problems == []


@pytest.mark.parametrize("packing", PACKINGS)
def test_hgt(tmp_path, packing):
    PACKINGS[packing](write_hgt(tmp_path, 38, -99, slope))
    assert_reads_the_slope(Terrain([tmp_path]))


@pytest.mark.parametrize("packing", PACKINGS)
def test_geotiff(tmp_path, packing):
    PACKINGS[packing](write_geotiff(tmp_path / "any name.tif", 38, -99, slope))
    assert_reads_the_slope(Terrain([tmp_path]))


def test_one_arc_second_hgt(tmp_path):
    terrain = Terrain([write_hgt(tmp_path, 38, -99, slope, side=3601)])
    found = terrain.sample([38.51], [-98.52])
    assert found.heights_m == pytest.approx([slope(38.51, -98.52)], abs=0.01)
    assert found.spacing_arcsec == 1


@pytest.mark.parametrize("name", ["n38w099.hgt", "N38W099.HGT", "N38W099.SRTMGL3.hgt"])
def test_hgt_names_as_publishers_spell_them(tmp_path, name):
    write_hgt(tmp_path, 38, -99, slope).rename(tmp_path / name)
    assert_reads_the_slope(Terrain([tmp_path]))


@pytest.mark.parametrize(("south", "west"), [(46, 7), (-24, 133), (-16, -56)])
def test_hgt_name_gives_the_south_west_corner_in_every_hemisphere(tmp_path, south, west):
    write_hgt(tmp_path, south, west, lambda lats, lons: slope(lats - south + 38, lons - west - 99))
    height_m = Terrain([tmp_path]).elevation_m(south + 0.25, west + 0.6)
    assert height_m == pytest.approx(slope(38.25, -98.4), abs=0.01)


def test_projected_geotiff(tmp_path):
    east, north = np.meshgrid(500_100 + 200 * np.arange(500), 4_319_900 - 200 * np.arange(600))
    lons, lats = Transformer.from_crs(26914, 4269, always_xy=True).transform(east, north)
    grid = Affine(200, 0, 500_000, 0, -200, 4_320_000)
    write_raster(tmp_path / "utm.tif", slope(lats, lons), grid, crs="EPSG:26914")
    assert_reads_the_slope(Terrain([tmp_path]), within_m=1)


def test_geotiff_stored_south_up(tmp_path):
    centres = (np.arange(120) + 0.5) / 120
    heights_m = slope(38 + centres[:, None], -99 + centres)
    write_raster(tmp_path / "a.tif", heights_m, Affine(1 / 120, 0, -99, 0, 1 / 120, 38))
    assert_reads_the_slope(Terrain([tmp_path]))


def test_longitudes_counted_from_0_to_360(tmp_path):
    write_geotiff(tmp_path / "a.tif", 38, 261, lambda lats, lons: slope(lats, lons - 360))
    assert_reads_the_slope(Terrain([tmp_path]))


def test_feet_become_metres(tmp_path):
    with rasterio.open(write_geotiff(tmp_path / "a.tif", 38, -99, level(1000)), "r+") as raster:
        raster.units = ["ft"]
    assert Terrain([tmp_path]).elevation_m(*KANSAS) == pytest.approx(304.8)


def test_scale_and_offset_are_applied(tmp_path):
    path = write_geotiff(tmp_path / "a.tif", 38, -99, level(20_000), dtype="uint16")
    with rasterio.open(path, "r+") as raster:
        raster.scales, raster.offsets = [0.1], [-500]
    assert Terrain([tmp_path]).elevation_m(*KANSAS) == pytest.approx(1500)


def test_tiles_are_found_in_any_folder_layout(tmp_path):
    top = tmp_path / "terrain"
    write_geotiff(top / "a.TIFF", 38, -99, level(100))
    write_geotiff(top / "usgs" / "n39w098" / "b.tif", 38, -98, level(200))
    write_geotiff(tmp_path / "other disk" / "c.tif", 38, -97, level(300))
    (top / "linked").symlink_to(tmp_path / "other disk")
    (top / "README.txt").write_text("Not terrain.")
    (top / "._a.TIFF").write_text("What macOS leaves beside a file.")

    terrain = Terrain([top])

    assert [terrain.elevation_m(38.5, lon) for lon in (-98.5, -97.5, -96.5)] == [100, 200, 300]
    assert terrain.problems == []


def test_a_link_back_to_the_top_folder_adds_nothing(tmp_path):
    write_geotiff(tmp_path / "a.tif", 38, -99, level(100))
    without_link = Terrain([tmp_path]).fingerprint
    (tmp_path / "again").symlink_to(tmp_path)
    assert Terrain([tmp_path]).fingerprint == without_link


def test_fingerprint_follows_the_contents_and_not_the_folder(tmp_path):
    write_hgt(tmp_path / "first", 38, -99, level(100))
    shutil.copytree(tmp_path / "first", tmp_path / "copy")
    write_hgt(tmp_path / "other", 38, -99, level(101))
    first, copy, other = (Terrain([tmp_path / n]).fingerprint for n in ("first", "copy", "other"))
    assert first == copy != other
