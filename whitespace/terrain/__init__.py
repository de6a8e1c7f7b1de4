"""Ground heights from GeoTIFF and .hgt files."""

from whitespace.terrain.errors import MissingTerrainError, TerrainError
from whitespace.terrain.sources import FINE_SPACING_ARCSEC, Sample, Terrain

__all__ = ["FINE_SPACING_ARCSEC", "MissingTerrainError", "Sample", "Terrain", "TerrainError"]
