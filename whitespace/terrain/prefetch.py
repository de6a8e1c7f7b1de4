"""Reading all the terrain around an area once, which leaves a cloud source's part on disk."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from whitespace.terrain.sources import FINE_SPACING_ARCSEC, Terrain

_SIDE_DEG = 0.25
# A little more than the 16.1 km of a HAAT's radials.
_REACH_DEG = 0.15
# Closer than the side of a block of 1″ cells, so that every block is read.
_PROBES = 17
_MB_PER_SQUARE_DEGREE = 50


class Square(NamedTuple):
    south: float
    west: float

    def load(self, terrain: Terrain) -> bool:
        """Whether there is fine terrain all over it."""
        steps = np.linspace(0, _SIDE_DEG, _PROBES)
        lats, lons = np.meshgrid(self.south + steps, self.west + steps)
        sample = terrain.sample(lats.ravel(), lons.ravel())
        is_fine = sample.spacing_arcsec <= FINE_SPACING_ARCSEC
        return is_fine and not np.isnan(sample.heights_m).any()


def squares_around(area: BaseGeometry) -> list[Square]:
    found: set[Square] = set()
    for part in shapely.get_parts(area):
        shapely.prepare(part)
        west, south, east, north = part.bounds
        wide = _REACH_DEG / math.cos(math.radians(min(max(abs(south), abs(north)), 85)))
        lats, lons = np.meshgrid(
            _edges(south - _REACH_DEG, north + _REACH_DEG), _edges(west - wide, east + wide)
        )
        reach = shapely.box(
            lons - wide, lats - _REACH_DEG, lons + _SIDE_DEG + wide, lats + _SIDE_DEG + _REACH_DEG
        )
        near = shapely.intersects(part, reach)
        found.update(map(Square, lats[near].tolist(), lons[near].tolist()))
    return sorted(found)


def estimated_mb(squares: list[Square]) -> float:
    return len(squares) * _SIDE_DEG**2 * _MB_PER_SQUARE_DEGREE


def _edges(low: float, high: float) -> list[float]:
    numbers = range(math.floor(low / _SIDE_DEG), math.floor(high / _SIDE_DEG) + 1)
    return [number * _SIDE_DEG for number in numbers]
