"""Heights at the edge of the data, and across small voids."""

import numpy as np

from whitespace.geodesy import Floats, Places
from whitespace.terrain.mosaic import Heights, Mosaic

# A void is bridged only where measured ground lies this near on both sides: the spacing that
# 73.684(g) accepts between any two points of terrain data.
_BRIDGE_ARCSEC = 30
_MAX_PROBES = 30
_PLACES_AT_ONCE = 512


def bridged_m(mosaic: Mosaic, places: Places) -> Heights:
    """Heights where some of the four cells around a place are voids; NaN in larger voids."""
    heights_m = _from_known_corners(mosaic, places)
    if probes := min(int(_BRIDGE_ARCSEC / mosaic.spacing_arcsec), _MAX_PROBES):
        void = np.flatnonzero(np.isnan(heights_m) & mosaic.has_tiles_near(places))
        for first in range(0, void.size, _PLACES_AT_ONCE):
            some = void[first : first + _PLACES_AT_ONCE]
            heights_m[some] = _across_void(mosaic, *places.only(some).degrees(), probes)
    return heights_m


def _from_known_corners(mosaic: Mosaic, places: Places) -> Heights:
    corners, down, across = mosaic.corners(places)
    heights_m = np.array(corners)
    weights = np.array([a * b for a in (1 - down, down) for b in (1 - across, across)])
    void = np.isnan(heights_m)
    weights[void] = heights_m[void] = 0
    total = weights.sum(axis=0)
    # A quarter is the least weight that the cell in which a place lies can have.
    total[total < 0.249] = np.nan
    return np.asarray((heights_m * weights).sum(axis=0) / total)


def _across_void(mosaic: Mosaic, lats: Floats, lons: Floats, probes: int) -> Heights:
    """Interpolate along each of four lines that meets ground at both ends, and average."""
    rays = np.exp(1j * np.radians(np.arange(0, 360, 45)))[:, None, None]
    rays = rays * np.linspace(0, _BRIDGE_ARCSEC / 3600, probes + 1)[1:]
    probe_lats, probe_lons = (lats[:, None] + rays.real).clip(-90, 90), lons[:, None] + rays.imag
    found_m = _from_known_corners(mosaic, Places.of(probe_lats.ravel(), probe_lons.ravel()))
    found_m = found_m.reshape(probe_lats.shape)
    nearest = np.isfinite(found_m).argmax(axis=2)
    ends_m = np.take_along_axis(found_m, nearest[..., None], axis=2)[..., 0]
    weights = np.where(np.isnan(ends_m + np.roll(ends_m, 4, axis=0)), 0, 1 / (nearest + 1))
    total = np.where(weights.any(axis=0), weights.sum(axis=0), np.nan)
    return np.asarray((np.nan_to_num(ends_m) * weights).sum(axis=0) / total, dtype=np.float32)
