"""Ground heights from GeoTIFF and .hgt files, here or in the cloud."""

from whitespace.terrain.cloud import CLOUD_NAMES, Cloud
from whitespace.terrain.errors import MissingTerrainError, TerrainError
from whitespace.terrain.sources import FINE_SPACING_ARCSEC, Sample, Terrain

__all__ = [
    "CLOUD_NAMES",
    "FINE_SPACING_ARCSEC",
    "Cloud",
    "MissingTerrainError",
    "Sample",
    "Terrain",
    "TerrainError",
]
