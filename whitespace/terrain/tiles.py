"""Finding terrain files, and reading windows of them."""

import os
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.enums import Resampling
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader
from rasterio.vrt import WarpedVRT

from whitespace.terrain.errors import TerrainError

_TERRAIN_NAME = re.compile(r"[^.].*\.(hgt|tiff?)(\.gz)?", re.IGNORECASE)
_HGT_NAME = re.compile(r"([NS])(\d\d)([EW])(\d{3}).*\.hgt(\.gz)?", re.IGNORECASE)
_HGT_SIDES = {2 * side * side: side for side in (1201, 3601)}
_METRES_PER_UNIT = {"ft": 0.3048, "foot": 0.3048, "feet": 0.3048, "us survey foot": 1200 / 3937}
# Anything beyond these is a void marker that the file forgot to declare.
_LOWEST_M, _HIGHEST_M = -9000, 9000


@dataclass(frozen=True)
class Tile:
    """One raster. `west` and `north` locate the centre of its first cell."""

    address: str
    name: str
    west: float
    north: float
    step_lon: float
    step_lat: float
    columns: int
    rows: int


def find_tiles(source: Path, problems: list[str]) -> list[Tile]:
    """Every tile in a file or anywhere under a folder. Unreadable ones go to `problems`."""
    if not source.exists():
        raise TerrainError(f"The terrain source {source} does not exist.")
    tiles = []
    for path in terrain_files(source):
        try:
            members = list(_members(path))
        except (OSError, zipfile.BadZipFile) as error:
            problems.append(f"{path.name} was left out: {error}")
            continue
        if not members:
            problems.append(f"{path.name} was left out: it holds no GeoTIFF or .hgt file.")
        for address, name, size in members:
            try:
                tiles.append(_describe(address, name, size))
            except TerrainError as error:
                within = "" if name == path.name else f" in {path.name}"
                problems.append(f"{name}{within} was left out: {error}")
    if not tiles:
        cause = problems[-1] if problems else "It holds no GeoTIFF or .hgt file."
        raise TerrainError(f"The terrain source {source} has no usable tile. {cause}")
    return tiles


def terrain_files(source: Path) -> list[Path]:
    if source.is_file():
        return [source]
    found: list[Path] = []
    entered = set()
    # glob("**") does not enter linked folders, and big terrain is often linked in.
    for folder, subfolders, names in os.walk(source, followlinks=True):
        subfolders.sort()
        if (real := os.path.realpath(folder)) in entered:
            subfolders.clear()
            continue
        entered.add(real)
        found += [
            Path(folder, name)
            for name in names
            if _TERRAIN_NAME.fullmatch(name) or name.lower().endswith(".zip")
        ]
    return sorted(found)


def _members(path: Path) -> Iterator[tuple[str, str, int]]:
    """The GDAL address, name and unpacked size of each raster in a file."""
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            for entry in archive.infolist():
                name = PurePosixPath(entry.filename).name
                if _TERRAIN_NAME.fullmatch(name):
                    yield f"/vsizip/{{{path.resolve()}}}/{entry.filename}", name, entry.file_size
    elif path.suffix.lower() == ".gz":
        with path.open("rb") as packed:
            # A gzip file ends with its unpacked size.
            packed.seek(max(path.stat().st_size - 4, 0))
            yield f"/vsigzip/{path.absolute()}", path.name, int.from_bytes(packed.read(), "little")
    else:
        yield str(path.absolute()), path.name, path.stat().st_size


def _describe(address: str, name: str, size: int) -> Tile:
    # An .hgt's name and size say it all, which spares opening thousands of them at start.
    if (match := _HGT_NAME.fullmatch(name)) and (side := _HGT_SIDES.get(size)):
        south = int(match[2]) * (1 if match[1] in "Nn" else -1)
        west = int(match[4]) * (1 if match[3] in "Ee" else -1)
        return Tile(address, name, west, south + 1, 1 / (side - 1), 1 / (side - 1), side, side)
    with open_raster(address, name) as raster:
        return tile_of(raster, address, name)


def tile_of(raster: DatasetReader, address: str, name: str) -> Tile:
    west, north = raster.xy(0, 0)
    return Tile(address, name, float(west), float(north), *raster.res, *raster.shape[::-1])


@contextmanager
def open_raster(
    address: str, name: str, opener: Callable[..., Any] | None = None
) -> Iterator[DatasetReader]:
    """Open a raster as a north-up grid of degrees, reprojecting it if it is not one."""
    driver = "SRTMHGT" if ".hgt" in name.lower() else "GTiff"
    options = {"GDAL_DISABLE_READDIR_ON_OPEN": "TRUE", "CPL_VSIL_GZIP_WRITE_PROPERTIES": "NO"}
    try:
        with (
            rasterio.Env(**options),
            rasterio.open(address, driver=driver, opener=opener) as raster,
        ):
            if raster.crs is None:
                raise TerrainError(f"{name} does not say which coordinate system it uses.")
            grid = raster.transform
            if raster.crs.is_geographic and grid.is_rectilinear and grid.a > 0 > grid.e:
                yield raster
            else:
                with WarpedVRT(
                    raster,
                    crs="EPSG:4326",
                    resampling=Resampling.bilinear,
                    dtype="float32",
                    nodata=np.nan,
                ) as warped:
                    yield warped
    except RasterioError as error:
        raise TerrainError(f"{name} is damaged, or is not a GeoTIFF or .hgt file.") from error


def read_heights_m(raster: DatasetReader, rows: range, columns: range) -> NDArray[np.float32]:
    """A window of heights, with NaN for voids."""
    window = ((rows.start, rows.stop), (columns.start, columns.stop))
    cells = raster.read(1, window=window, masked=True).astype(np.float32).filled(np.nan)
    original = getattr(raster, "src_dataset", raster)
    unit_m = _METRES_PER_UNIT.get((original.units[0] or "").lower(), 1)
    with np.errstate(over="ignore"):
        heights: NDArray[np.float32] = (cells * original.scales[0] + original.offsets[0]) * unit_m
    heights[(heights < _LOWEST_M) | (heights > _HIGHEST_M)] = np.nan
    return heights
