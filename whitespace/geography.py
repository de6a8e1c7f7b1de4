"""Where the United States, each state and the sea are. `tools/build_outlines.py` makes the data."""

import math
import threading
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio import Affine, features
from shapely.geometry.base import BaseGeometry

from whitespace.geodesy import Floats

OUTLINES_FILE = Path(__file__).parent / "data" / "outlines.npz"
STEP_DEG = 1e-4
_MASK_CELLS = 120
_LAND, _SHORE, _SEA = range(3)


class Area:
    """A part of the earth in longitude and latitude, for fast tests from any thread."""

    def __init__(self, geometry: BaseGeometry) -> None:
        self.geometry = geometry
        # GEOS builds a prepared geometry's index on first use, and not under a lock of its own.
        self._lock = threading.Lock()
        self._prepared = shapely.from_wkb(geometry.wkb)
        shapely.prepare(self._prepared)

    def holds(self, lat: float, lon: float) -> bool:
        with self._lock:
            return bool(shapely.intersects_xy(self._prepared, lon, lat))

    def holds_each(self, lats: Floats, lons: Floats) -> NDArray[np.bool_]:
        with self._lock:
            return np.asarray(shapely.intersects_xy(self._prepared, lons, lats))


def _outline(name: str) -> BaseGeometry:
    with np.load(OUTLINES_FILE) as stored:
        corners = stored[f"{name}.steps"].cumsum(axis=1).T.copy() * STEP_DEG
        polygons = stored[f"{name}.polygons"]
        nesting = (stored[f"{name}.rings"], polygons, np.array([0, len(polygons) - 1]))
    outline: BaseGeometry = shapely.from_ragged_array(
        shapely.GeometryType.MULTIPOLYGON, corners, nesting
    )[0]
    return outline


@cache
def united_states() -> Area:
    """The states and territories with their waters, drawn to err on the small side."""
    return Area(_outline("nation"))


@cache
def state_codes() -> frozenset[str]:
    with np.load(OUTLINES_FILE) as stored:
        return frozenset(key[:2] for key in stored if key[:2].isupper())


@cache
def state(code: str) -> Area:
    """A state or territory, by its postal code, with the US waters off its shore."""
    if code not in state_codes():
        raise ValueError(f"{code} is not the postal code of a US state or territory.")
    return Area(_outline(code))


@cache
def sea() -> Area:
    """Salt water around US territory. Lakes, and seas elsewhere, are not in it."""
    return Area(_outline("sea"))


def at_sea(lats: Floats, lons: Floats) -> NDArray[np.bool_]:
    """The same as `sea().holds_each`, but many times faster for a dense cluster of places."""
    souths, wests = np.floor(lats), np.floor(lons)
    degrees = souths * 360 + wests
    verdicts = np.full(lats.shape, _LAND, dtype=np.uint8)
    left = np.ones(lats.shape, dtype=bool)
    while left.any():
        first = int(left.argmax())
        south, west = math.floor(souths[first]), math.floor(wests[first])
        here = degrees == degrees[first]
        left &= ~here
        if (mask := _sea_mask(south, west)) is not None:
            rows = ((lats[here] - south) * _MASK_CELLS).astype(np.intp)
            columns = ((lons[here] - west) * _MASK_CELLS).astype(np.intp)
            verdicts[here] = mask.take(rows * _MASK_CELLS + columns, mode="clip")
    found: NDArray[np.bool_] = verdicts == _SEA
    if (on_shore := np.flatnonzero(verdicts == _SHORE)).size:
        found[on_shore] = sea().holds_each(lats[on_shore], lons[on_shore])
    return found


@lru_cache(maxsize=4096)
def _sea_mask(south: int, west: int) -> NDArray[np.uint8] | None:
    """One degree as a grid of land, shore and sea cells; None where all of it is land."""
    water = shapely.clip_by_rect(sea().geometry, west - 0.1, south - 0.1, west + 1.1, south + 1.1)
    if water.is_empty:
        return None
    cell = 1 / _MASK_CELLS
    mask: NDArray[np.uint8] = features.rasterize(
        [(water, _SEA), (water.boundary, _SHORE)],
        out_shape=(_MASK_CELLS, _MASK_CELLS),
        transform=Affine(cell, 0, west, 0, cell, south),
        all_touched=True,
        dtype="uint8",
    )
    return mask
