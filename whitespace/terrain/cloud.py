"""Terrain that stays on its publisher's server, in tiles of one degree that are found as needed."""

import math
import time
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import TypeVar

import numpy as np
from rasterio.io import DatasetReader

from whitespace.fetching import Patience
from whitespace.geodesy import Box, Places
from whitespace.terrain.cache import BLOCK_CELLS, BlockCache
from whitespace.terrain.disk import DiskCache
from whitespace.terrain.errors import TerrainError
from whitespace.terrain.mosaic import Block, Heights, Mosaic
from whitespace.terrain.remote import ABSENT_FOR_S, RemoteTile
from whitespace.terrain.tiles import Tile, tile_of
from whitespace.terrain.voids import bridged_m

# The south and west edges of a tile.
Degree = tuple[int, int]
Angle = TypeVar("Angle", int, float)


def _3dep_path(south: int, west: int) -> str:
    north = south + 1
    corner = f"{'ns'[north < 0]}{abs(north):02}{'ew'[west < 0]}{abs(west):03}"
    return f"{corner}/USGS_1_{corner}.tif"


def _copernicus_path(south: int, west: int) -> str:
    corner = f"{'NS'[south < 0]}{abs(south):02}_00_{'EW'[west < 0]}{abs(west):03}_00"
    return f"Copernicus_DSM_COG_10_{corner}_DEM/Copernicus_DSM_COG_10_{corner}_DEM.tif"


_PATHS = {"3dep": _3dep_path, "copernicus": _copernicus_path}
CLOUD_NAMES = tuple(_PATHS)
_PATIENCE = Patience(timeout_s=15, backoff_s=0.5, tries=3)


@dataclass(frozen=True)
class Cloud:
    """One of `CLOUD_NAMES`, the address above its tiles, and the folder that caches them."""

    name: str
    base_url: str
    folder: Path
    disk_mb: float = 5000
    patience: Patience = _PATIENCE

    def url_of(self, south: int, west: int) -> str:
        return f"{self.base_url.rstrip('/')}/{_PATHS[self.name](south, west)}"


class CloudTiles:
    """Only a 404 means that there is no tile. Any other failure raises `TerrainError`."""

    spacing_arcsec = 1.0

    def __init__(self, cloud: Cloud, cache: BlockCache) -> None:
        self.name = cloud.name
        self._cloud, self._cache = cloud, cache
        self._disk = DiskCache(cloud.folder, cloud.disk_mb)
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._asked: set[Degree] = set()
        # Copernicus has fewer columns towards the poles, and so several grids.
        self._mosaics: list[_GrowingMosaic] = []
        self._fresh_until = time.monotonic() + ABSENT_FOR_S

    def may_cover(self, box: Box) -> bool:
        return True

    def measured_m(self, places: Places) -> Heights:
        if time.monotonic() > self._fresh_until:
            self._start_afresh()
        degrees = _degrees_under(places.box)
        if not self._asked.issuperset(degrees):
            corners = np.unique(np.floor(places.degrees()).astype(int), axis=1)
            self.find((south, _wrapped(west)) for south, west in corners.T.tolist())
        return self._first_known(places, Mosaic.measured_m)

    def bridged_m(self, places: Places) -> Heights:
        return self._first_known(places, bridged_m)

    def _first_known(self, places: Places, read: Callable[[Mosaic, Places], Heights]) -> Heights:
        heights_m = np.full(places.shifts_deg.shape[1], np.nan, dtype=np.float32)
        for mosaic in self._mosaics:
            if mosaic.may_cover(places.box):
                np.copyto(heights_m, read(mosaic, places), where=np.isnan(heights_m))
        return heights_m

    def find(self, degrees: Iterable[Degree]) -> None:
        for degree in sorted(set(degrees) - self._asked):
            remote = self.remote(self._cloud.url_of(*degree))
            if remote.exists():
                with remote.opened() as raster:
                    self._add(tile_of(raster, remote.url, remote.name), degree)
            self._asked.add(degree)

    def remote(self, url: str) -> RemoteTile:
        return RemoteTile(url, self._disk, self._cloud.patience)

    def _add(self, tile: Tile, degree: Degree) -> None:
        if abs(tile.north - degree[0] - 1) > 0.1 or abs(_wrapped(tile.west - degree[1])) > 0.1:
            raise TerrainError(f"{tile.name} does not cover the place that its name says.")
        mosaic = next((each for each in self._mosaics if each.fits(tile)), None)
        if mosaic is None:
            self._mosaics.append(mosaic := _GrowingMosaic(self, tile, self._cache))
        mosaic.add(tile)


class _GrowingMosaic(Mosaic):
    """Finds all the tiles under a block first, so that no block is cached with a part missing."""

    def __init__(self, source: CloudTiles, first: Tile, cache: BlockCache) -> None:
        super().__init__(source.name, first, cache)
        self._source = source

    def _starts(self, blocks: list[Block]) -> list[int]:
        tall, wide = BLOCK_CELLS * self._step_lat, BLOCK_CELLS * self._step_lon
        for row, column in blocks:
            north, west = self._north - row * tall, self._west + column * wide
            # A tile may own the cells on its edge, or those just inside it.
            box = Box(north - tall - self._step_lat, north, west, west + wide + self._step_lon)
            self._source.find(_degrees_under(box))
        return super()._starts(blocks)

    def _open(self, tile: Tile) -> AbstractContextManager[DatasetReader]:
        return self._source.remote(tile.address).opened()


def _degrees_under(box: Box) -> list[Degree]:
    south, north, west, east = map(math.floor, box)
    wests = map(_wrapped, range(west, east + 1))
    return list(product(range(south, north + 1), wests))


def _wrapped(lon: Angle) -> Angle:
    return (lon + 180) % 360 - 180
