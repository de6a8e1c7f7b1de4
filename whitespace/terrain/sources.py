"""Several terrain sources, asked best first."""

import hashlib
import threading
from collections.abc import Callable, Iterable
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from whitespace.geodesy import Floats, check_place
from whitespace.geography import at_sea
from whitespace.terrain.cache import BlockCache
from whitespace.terrain.errors import MissingTerrainError
from whitespace.terrain.mosaic import Heights, Mosaic, group_by_grid
from whitespace.terrain.tiles import find_tiles, terrain_files

# 73.684(g): terrain data of 30 arc-seconds or finer.
FINE_SPACING_ARCSEC = 30.0


class Sample(NamedTuple):
    """Heights above sea level, NaN where unknown; the sources used; the coarsest one's spacing."""

    heights_m: Heights
    sources: tuple[str, ...]
    spacing_arcsec: float


class _Step(NamedTuple):
    read: Callable[[Floats, Floats], Heights]
    mosaic: Mosaic | None


class Terrain:
    """Ground heights from files and folders, best first. Threads may share one.

    A place takes its height from the first source that measured it. Before any coarse source is
    tried, the sea counts as 0 m and small voids in the fine sources are bridged.
    """

    def __init__(self, sources: Iterable[str | PathLike[str]], cache_mb: float = 96) -> None:
        self.paths = [Path(source).expanduser() for source in sources]
        self.problems: list[str] = []
        self.cache = BlockCache(cache_mb)
        self._lock = threading.Lock()
        mosaics = [
            mosaic
            for path in self.paths
            for mosaic in group_by_grid(path.name, find_tiles(path, self.problems), self.cache)
        ]
        is_coarse = [mosaic.spacing_arcsec > FINE_SPACING_ARCSEC for mosaic in mosaics]
        self.has_fine_source = not all(is_coarse)
        split = [*is_coarse, True].index(True)
        self._steps = [
            *(_Step(mosaic.measured_m, mosaic) for mosaic in mosaics[:split]),
            _Step(_sea_level_m, None),
            *(_Step(mosaic.bridged_m, mosaic) for mosaic in mosaics[:split]),
            *(_Step(mosaic.measured_m, mosaic) for mosaic in mosaics[split:]),
            *(_Step(mosaic.bridged_m, mosaic) for mosaic in mosaics[split:]),
        ]

    @cached_property
    def fingerprint(self) -> str:
        """Changes when the files do, but not when they are only moved or copied."""
        digest = hashlib.sha256()
        for path in (path for source in self.paths for path in terrain_files(source)):
            size = path.stat().st_size
            with path.open("rb") as file:
                file.seek(size // 2)
                digest.update(f"{path.name}:{size}:".encode() + file.read(4096))
        return digest.hexdigest()[:16]

    def elevation_m(self, lat: float, lon: float) -> float:
        height_m = float(self.sample([lat], [lon]).heights_m[0])
        if np.isnan(height_m):
            raise MissingTerrainError(lat, lon)
        return height_m

    def sample(self, lats: ArrayLike, lons: ArrayLike) -> Sample:
        """Heights at a flat list of places. Longitudes may run on past 180."""
        lats, lons = np.asarray(lats, dtype=float), np.asarray(lons, dtype=float)
        heights_m = np.empty(lats.size, dtype=np.float32)
        if not lats.size:
            return Sample(heights_m, (), 0)
        west, east = float(lons.min()), float(lons.max())
        if west < -180 or east >= 180:
            lons, west, east = (lons + 180) % 360 - 180, -180, 180
        south, north = float(lats.min()), float(lats.max())
        check_place(south, west)
        check_place(north, east)

        sources: dict[str, None] = {}
        spacing_arcsec = 0.0
        wanted: slice | np.ndarray = slice(None)
        with self._lock:
            for read, mosaic in self._steps:
                if mosaic and not mosaic.may_cover(south, north, west, east):
                    continue
                heights_m[wanted] = found_m = read(lats, lons)
                unknown = np.isnan(found_m).nonzero()[0]
                if unknown.size == lats.size:
                    continue
                sources[mosaic.name if mosaic else "sea"] = None
                spacing_arcsec = max(spacing_arcsec, mosaic.spacing_arcsec if mosaic else 0)
                if not unknown.size:
                    break
                lats, lons = lats[unknown], lons[unknown]
                wanted = unknown if isinstance(wanted, slice) else wanted[unknown]
        return Sample(heights_m, tuple(sources), spacing_arcsec)


def _sea_level_m(lats: Floats, lons: Floats) -> Heights:
    return np.where(at_sea(lats, lons), np.float32(0), np.float32("nan"))
