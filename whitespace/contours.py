"""A TV station's protected contour (15.712(a)(1)), radial by radial."""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from whitespace import curves
from whitespace.bands import Band, band_of
from whitespace.geodesy import Floats
from whitespace.haat import Radials, Surroundings, surroundings
from whitespace.terrain import Terrain

CONTOUR_RADIALS = Radials(count=360)
DIGITAL_LEVEL_DBU = {Band.LOW_VHF: 28, Band.HIGH_VHF: 36, Band.UHF: 41}
ANALOG_LEVEL_DBU = {Band.LOW_VHF: 47, Band.HIGH_VHF: 56, Band.UHF: 64}
# 73.684(f): a lower radial counts as this high.
MIN_RADIAL_HAAT_M = 30.5
# For a station that lists no height of any kind.
ASSUMED_MAST_M = 100.0
_DEEPEST_NULL = 0.001


@dataclass(frozen=True)
class Pattern:
    """An antenna's relative field (0 to 1) at some azimuths, before it is rotated."""

    azimuths_deg: tuple[float, ...]
    fields: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.fields) != len(self.azimuths_deg) or not any(self.fields):
            raise ValueError("A pattern needs one field for each azimuth, and not all zero.")
        if not all(map(math.isfinite, self.azimuths_deg)):
            raise ValueError("A pattern's azimuths must be numbers of degrees.")
        if not all(0 <= field <= 1.01 for field in self.fields):
            raise ValueError("A pattern's relative fields must lie between 0 and 1.")

    def relative_field(self, bearings_deg: Floats, rotation_deg: float = 0) -> Floats:
        """Scaled to peak at 1: a station's listed power is that of its strongest direction."""
        fields = np.interp(bearings_deg - rotation_deg, self.azimuths_deg, self.fields, period=360)
        return np.asarray(np.maximum(fields / max(self.fields), _DEEPEST_NULL))


@dataclass(frozen=True)
class Transmitter:
    """Heights are of the antenna's centre; None is unknown. No pattern is omnidirectional."""

    lat: float
    lon: float
    channel: int
    erp_kw: float
    digital: bool = True
    above_sea_m: float | None = None
    above_ground_m: float | None = None
    haat_m: float | None = None
    pattern: Pattern | None = None
    rotation_deg: float = 0.0


class HeightBasis(StrEnum):
    ABOVE_SEA = "above_sea"
    ABOVE_GROUND = "above_ground"
    LISTED_HAAT = "listed_haat"
    ASSUMED = "assumed"


@dataclass(frozen=True)
class Coverage:
    """360 radii from true north, and what they rest on."""

    radii_km: Floats
    height_basis: HeightBasis
    ground_m: float | None
    terrain_sources: tuple[str, ...]
    radials_without_terrain: int


def contour(
    transmitter: Transmitter, terrain: Terrain, site: Surroundings | None = None
) -> Coverage:
    """Compute a contour. Stations on one tower can share the `site` from `station_site`."""
    site = site or station_site(terrain, transmitter.lat, transmitter.lon)
    basis, radial_haats_m = _radial_haats_m(transmitter, site)
    unknown = np.isnan(radial_haats_m)
    radial_haats_m[unknown] = _haat_without_terrain_m(transmitter)

    erp_kw = np.full(CONTOUR_RADIALS.count, float(transmitter.erp_kw))
    if transmitter.pattern:
        bearings_deg = CONTOUR_RADIALS.bearings_deg
        erp_kw *= transmitter.pattern.relative_field(bearings_deg, transmitter.rotation_deg) ** 2
    levels_dbu = DIGITAL_LEVEL_DBU if transmitter.digital else ANALOG_LEVEL_DBU
    radii_km = curves.distance_km(
        transmitter.channel,
        curves.Curve.F50_90 if transmitter.digital else curves.Curve.F50_50,
        erp_kw,
        np.maximum(radial_haats_m, MIN_RADIAL_HAAT_M),
        levels_dbu[band_of(transmitter.channel)],
    )
    ground_m = None if math.isnan(site.ground_m) else site.ground_m
    return Coverage(radii_km, basis, ground_m, site.sources, int(unknown.sum()))


def station_site(terrain: Terrain, lat: float, lon: float) -> Surroundings:
    return surroundings(terrain, lat, lon, CONTOUR_RADIALS)


def _radial_haats_m(transmitter: Transmitter, site: Surroundings) -> tuple[HeightBasis, Floats]:
    means_m = site.radial_means_m
    if transmitter.above_sea_m is not None:
        return HeightBasis.ABOVE_SEA, transmitter.above_sea_m - means_m
    if transmitter.above_ground_m is not None:
        return HeightBasis.ABOVE_GROUND, site.ground_m + transmitter.above_ground_m - means_m
    if transmitter.haat_m is not None:
        # The listed HAAT is the mean of eight radials, which places the antenna above the sea.
        average_m = means_m[:: CONTOUR_RADIALS.count // 8].mean()
        return HeightBasis.LISTED_HAAT, average_m + transmitter.haat_m - means_m
    # On coarse terrain a summit reads low, so the mast also clears the highest radial.
    return HeightBasis.ASSUMED, np.fmax(site.ground_m, means_m.max()) + ASSUMED_MAST_M - means_m


def _haat_without_terrain_m(transmitter: Transmitter) -> float:
    """The most that the station's own figures suggest, so that missing data errs wide."""
    if transmitter.above_sea_m is not None:
        return max(transmitter.above_sea_m, transmitter.haat_m or 0)
    return curves.MAX_HAAT_M if transmitter.haat_m is None else transmitter.haat_m
