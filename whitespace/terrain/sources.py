"""Several terrain sources, asked best first."""

import hashlib
import threading
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from whitespace.geodesy import BATCH_PLACES, Box, Places
from whitespace.geography import at_sea, may_hold_sea
from whitespace.terrain.cache import BlockCache
from whitespace.terrain.cloud import Cloud, CloudTiles
from whitespace.terrain.errors import MissingTerrainError
from whitespace.terrain.mosaic import Heights, Mosaic, group_by_grid
from whitespace.terrain.tiles import find_tiles, terrain_files
from whitespace.terrain.voids import bridged_m

# 73.684(g): terrain data of 30 arc-seconds or finer.
FINE_SPACING_ARCSEC = 30.0


class Sample(NamedTuple):
    """Heights above sea level, NaN where unknown; the sources used; the coarsest one's spacing."""

    heights_m: Heights
    sources: tuple[str, ...]
    spacing_arcsec: float


class _Step(NamedTuple):
    source: str
    spacing_arcsec: float
    may_cover: Callable[[Box], bool]
    read: Callable[[Places], Heights]


class Terrain:
    """Ground heights from files, folders and cloud sources, best first. Threads may share one.

    A place takes its height from the first source that measured it. Before any coarse source is
    tried, the sea counts as 0 m and small voids in the fine sources are bridged.
    """

    def __init__(
        self, sources: Iterable[str | PathLike[str] | Cloud], cache_mb: float = 144
    ) -> None:
        self.sources = [
            source if isinstance(source, Cloud) else Path(source).expanduser() for source in sources
        ]
        self.paths = [source for source in self.sources if isinstance(source, Path)]
        self.problems: list[str] = []
        self.cache = BlockCache(cache_mb)
        self._lock = threading.Lock()
        mosaics = [mosaic for source in self.sources for mosaic in self._mosaics(source)]
        is_coarse = [mosaic.spacing_arcsec > FINE_SPACING_ARCSEC for mosaic in mosaics]
        self.has_fine_source = not all(is_coarse)
        split = [*is_coarse, True].index(True)
        self._steps = [
            *map(_measuring, mosaics[:split]),
            _Step("sea", 0.0, may_hold_sea, _sea_level_m),
            *map(_bridging, mosaics[:split]),
            *map(_measuring, mosaics[split:]),
            *map(_bridging, mosaics[split:]),
        ]

    def _mosaics(self, source: Path | Cloud) -> Sequence[Mosaic | CloudTiles]:
        if isinstance(source, Cloud):
            return [CloudTiles(source, self.cache)]
        return group_by_grid(source.name, find_tiles(source, self.problems), self.cache)

    @cached_property
    def fingerprint(self) -> str:
        """Changes when the files do, but not when they are only moved or copied."""
        digest = hashlib.sha256()
        for source in self.sources:
            if isinstance(source, Cloud):
                digest.update(f"{source.name}:".encode())
                continue
            for path in terrain_files(source):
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
        if not lats.size:
            return Sample(np.empty(0, dtype=np.float32), (), 0)
        runs = (slice(first, first + BATCH_PLACES) for first in range(0, lats.size, BATCH_PLACES))
        return self.sample_batches([Places.of(lats[run], lons[run]) for run in runs])

    def sample_batches(self, batches: list[Places]) -> Sample:
        used: set[int] = set()
        with self._lock:
            parts = [self._heights_m(places, used) for places in batches]
        steps = [self._steps[number] for number in sorted(used)]
        return Sample(
            parts[0] if len(parts) == 1 else np.concatenate(parts),
            tuple({step.source: None for step in steps}),
            max([0.0] + [step.spacing_arcsec for step in steps]),
        )

    def _heights_m(self, places: Places, used: set[int], first_step: int = 0) -> Heights:
        """Take what the first useful step knows, and leave the rest to the later ones."""
        for number in range(first_step, len(self._steps)):
            step = self._steps[number]
            if not step.may_cover(places.box):
                continue
            heights_m = step.read(places)
            unknown = np.isnan(heights_m).nonzero()[0]
            if unknown.size < heights_m.size:
                used.add(number)
                if unknown.size:
                    heights_m[unknown] = self._heights_m(places.only(unknown), used, number + 1)
                return heights_m
        return np.full(places.shifts_deg.shape[1], np.nan, dtype=np.float32)


def _measuring(mosaic: Mosaic | CloudTiles) -> _Step:
    return _Step(mosaic.name, mosaic.spacing_arcsec, mosaic.may_cover, mosaic.measured_m)


def _bridging(mosaic: Mosaic | CloudTiles) -> _Step:
    read = mosaic.bridged_m if isinstance(mosaic, CloudTiles) else partial(bridged_m, mosaic)
    return _measuring(mosaic)._replace(read=read)


def _sea_level_m(places: Places) -> Heights:
    return np.where(at_sea(*places.degrees()), np.float32(0), np.float32("nan"))
