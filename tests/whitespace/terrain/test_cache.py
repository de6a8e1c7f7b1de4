from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.whitespace.made_terrain import scattered, slope, write_hgt
from whitespace.haat import haat
from whitespace.terrain import Terrain
from whitespace.terrain.cache import BLOCK_SIDE, BlockCache


@pytest.fixture
def tile(tmp_path):
    return write_hgt(tmp_path, 38, -99, slope)


def test_a_read_larger_than_the_cache_is_right_and_stays_within_it(tile):
    terrain = Terrain([tile], cache_mb=2)
    lats, lons = scattered(38, -99, count=20_000)
    heights_m = terrain.sample(lats, lons).heights_m
    np.testing.assert_allclose(heights_m, slope(lats, lons), atol=0.01)
    assert terrain.cache.heights_m.nbytes <= 2e6


@pytest.mark.parametrize("cache_mb", [0, 4])
def test_a_site_is_right_again_after_others_have_pushed_it_out(tile, cache_mb):
    terrain = Terrain([tile], cache_mb=cache_mb)
    for lat, lon in [(38.2, -98.8), (38.8, -98.2), (38.2, -98.2), (38.8, -98.8)] * 2:
        site = haat(terrain, lat, lon, 10)
        assert site.ground_m == pytest.approx(slope(lat, lon), abs=0.01)
        # Opposite radials on a plane cancel, but for the earth's curve.
        assert site.haat_m == pytest.approx(10, abs=0.1)


def test_a_cached_place_needs_no_file(tile):
    terrain = Terrain([tile])
    terrain.elevation_m(38.5, -98.5)
    tile.unlink()
    assert terrain.elevation_m(38.5, -98.5) == pytest.approx(slope(38.5, -98.5))


def test_the_block_used_longest_ago_is_forgotten():
    cache, block = BlockCache(2), np.zeros((BLOCK_SIDE, BLOCK_SIDE), dtype=np.float32)
    for key in range(cache.capacity):
        cache.store(key, block)
    cache.find(0)
    cache.store("one more", block)
    assert [key for key in range(cache.capacity) if cache.find(key) is None] == [1]


def test_threads_share_a_cache_that_is_too_small_for_them(tile):
    terrain = Terrain([tile], cache_mb=0)
    lats, lons = scattered(38, -99, count=300)
    with ThreadPoolExecutor(8) as threads:
        heights_m = list(threads.map(terrain.elevation_m, lats, lons))
    assert heights_m == pytest.approx(slope(lats, lons), abs=0.01)
