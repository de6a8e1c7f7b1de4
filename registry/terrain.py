"""The terrain that this installation uses."""

from functools import lru_cache
from pathlib import Path

from django.conf import settings

from whitespace.terrain import CLOUD_NAMES, Cloud, Terrain


def configured_terrain() -> Terrain:
    """Raises `TerrainError` if a source in TVWS_TERRAIN cannot be used."""
    return _opened(tuple(map(_source, settings.TVWS_TERRAIN)))


def _source(name: str) -> str | Cloud:
    if (key := name.lower()) not in CLOUD_NAMES:
        return name
    folder = Path(settings.TVWS_HOME, "terrain-cache")
    return Cloud(key, settings.TVWS_TERRAIN_URLS[key], folder, settings.TVWS_TERRAIN_DISK_MB)


def terrain_for(*, demo: bool) -> Terrain:
    """Invented stations stand on invented hills, and real ones never do."""
    return _opened((str(demo_terrain_file()),)) if demo else configured_terrain()


def demo_terrain_file() -> Path:
    return Path(settings.TVWS_HOME, "invented-demo-terrain.tif")


@lru_cache(maxsize=2)
def _opened(sources: tuple[str | Cloud, ...]) -> Terrain:
    return Terrain(sources, settings.TVWS_TERRAIN_CACHE_MB)
