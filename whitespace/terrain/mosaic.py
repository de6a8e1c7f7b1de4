"""Tiles that share one grid, read as a single raster with no seams."""

from collections import defaultdict
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from whitespace.geodesy import Floats
from whitespace.geography import at_sea
from whitespace.terrain.cache import (
    BLOCK_BITS,
    BLOCK_CELLS,
    BLOCK_SIDE,
    VOID_BLOCK_START,
    BlockCache,
)
from whitespace.terrain.tiles import Tile, open_raster, read_heights_m

Heights = NDArray[np.float32]
Indices = NDArray[np.intp]
Block = tuple[int, int]

_MAX_TABLE_BLOCKS = 4096
_ALIGNMENT_CELLS = 0.01
# A void is bridged only where measured ground lies this near on both sides: the spacing that
# 73.684(g) accepts between any two points of terrain data.
_BRIDGE_DEG = 30 / 3600


def group_by_grid(name: str, tiles: list[Tile], cache: BlockCache) -> list["Mosaic"]:
    """A source's tiles as mosaics, finest first."""
    mosaics: list[Mosaic] = []
    for tile in sorted(tiles, key=lambda tile: round(tile.step_lat * tile.step_lon, 14)):
        mosaic = next((mosaic for mosaic in mosaics if mosaic.fits(tile)), None)
        if mosaic is None:
            mosaics.append(mosaic := Mosaic(name, tile, cache))
        mosaic.add(tile)
    return mosaics


class Mosaic:
    def __init__(self, name: str, first: Tile, cache: BlockCache) -> None:
        self.name = name
        self.spacing_arcsec = round(max(first.step_lat, first.step_lon) * 3600, 2)
        self._step_lat, self._step_lon = first.step_lat, first.step_lon
        # Cell 0, 0 lies beyond every real place, so no row or column is ever negative.
        self._north = first.north + (95 - first.north) // first.step_lat * first.step_lat
        self._west = first.west - (185 + first.west) // first.step_lon * first.step_lon
        self._cache = cache
        self._tiles: dict[Block, list[tuple[Tile, int, int]]] = defaultdict(list)
        self._bounds = (90.0, -90.0, 180.0, -180.0)

    def fits(self, tile: Tile) -> bool:
        row, column = self._cell_of(tile)
        slips = (
            row - round(row),
            column - round(column),
            (tile.step_lat / self._step_lat - 1) * tile.rows,
            (tile.step_lon / self._step_lon - 1) * tile.columns,
        )
        return all(abs(slip) < _ALIGNMENT_CELLS for slip in slips)

    def add(self, tile: Tile) -> None:
        # A copy a full turn away closes the seam at 180 degrees, and reads 0-360 grids.
        for turn in (0, -360, 360):
            west, east = tile.west + turn, tile.west + turn + tile.columns * tile.step_lon
            if west < 180 + tile.step_lon and east > -180 - tile.step_lon:
                self._place(replace(tile, west=west), east)

    def _place(self, tile: Tile, east: float) -> None:
        row, column = map(round, self._cell_of(tile))
        for block_row in _blocks_holding(row, tile.rows):
            for block_column in _blocks_holding(column, tile.columns):
                self._tiles[block_row, block_column].append((tile, row, column))
        south = tile.north - tile.rows * tile.step_lat
        self._bounds = (
            min(self._bounds[0], south),
            max(self._bounds[1], tile.north + tile.step_lat),
            min(self._bounds[2], tile.west - tile.step_lon),
            max(self._bounds[3], east),
        )

    def _cell_of(self, tile: Tile) -> tuple[float, float]:
        return (self._north - tile.north) / self._step_lat, (
            tile.west - self._west
        ) / self._step_lon

    def may_cover(self, south: float, north: float, west: float, east: float) -> bool:
        own_south, own_north, own_west, own_east = self._bounds
        return south <= own_north and north >= own_south and west <= own_east and east >= own_west

    def measured_m(self, lats: Floats, lons: Floats) -> Heights:
        """Bilinear heights; NaN wherever one of the four cells around a place is a void."""
        (north_west, north_east, south_west, south_east), down, across = self._corners(lats, lons)
        upper = north_west + (north_east - north_west) * across
        lower = south_west + (south_east - south_west) * across
        return np.asarray(upper + (lower - upper) * down)

    def bridged_m(self, lats: Floats, lons: Floats) -> Heights:
        """Heights at the edge of the data and across small voids; NaN in larger ones."""
        heights_m = self._from_known_corners(lats, lons)
        reach = int(_BRIDGE_DEG * 3600 / self.spacing_arcsec)
        void = np.flatnonzero(np.isnan(heights_m))
        if reach and void.size:
            heights_m[void] = self._across_void(lats[void], lons[void], min(reach, 30))
        return heights_m

    def _from_known_corners(self, lats: Floats, lons: Floats) -> Heights:
        corners, down, across = self._corners(lats, lons)
        weights = np.array([a * b for a in (1 - down, down) for b in (1 - across, across)])
        weights[np.isnan(corners)] = 0
        # A quarter is the least weight that the cell in which a place lies can have.
        total = np.where(weights.sum(axis=0) > 0.249, weights.sum(axis=0), np.float32("nan"))
        return np.asarray((np.nan_to_num(corners) * weights).sum(axis=0) / total)

    def _across_void(self, lats: Floats, lons: Floats, steps: int) -> Heights:
        """Interpolate along each of four lines that meets ground at both ends, and average."""
        rays = np.exp(1j * np.radians(np.arange(0, 360, 45)))[:, None, None]
        rays = rays * np.linspace(0, _BRIDGE_DEG, steps + 1)[1:]
        probe_lats, probe_lons = lats[:, None] + rays.real, lons[:, None] + rays.imag
        probes = self._from_known_corners(probe_lats.ravel(), probe_lons.ravel())
        probes = probes.reshape(probe_lats.shape)
        nearest = np.isfinite(probes).argmax(axis=2)
        ends = np.take_along_axis(probes, nearest[..., None], axis=2)[..., 0]
        weights = np.where(np.isnan(ends + np.roll(ends, 4, axis=0)), 0, 1 / (nearest + 1))
        total = np.where(weights.any(axis=0), weights.sum(axis=0), np.nan)
        return np.asarray((np.nan_to_num(ends) * weights).sum(axis=0) / total, dtype=np.float32)

    def _corners(self, lats: Floats, lons: Floats) -> tuple[list[Heights], Heights, Heights]:
        """The four cells around each place, and how far down and across it lies between them."""
        down, across = (self._north - lats) / self._step_lat, (lons - self._west) / self._step_lon
        rows, columns = down.astype(np.intp), across.astype(np.intp)
        down -= rows
        across -= columns
        return self._gather(rows, columns), down.astype(np.float32), across.astype(np.float32)

    def _gather(self, rows: Indices, columns: Indices) -> list[Heights]:
        block_rows, block_columns = rows >> BLOCK_BITS, columns >> BLOCK_BITS
        top, left = int(block_rows.min()), int(block_columns.min())
        tall, wide = int(block_rows.max()) - top + 1, int(block_columns.max()) - left + 1
        if tall * wide <= _MAX_TABLE_BLOCKS:
            numbers = block_rows * wide + block_columns - (top * wide + left)
            used = np.bincount(numbers).nonzero()[0].tolist()
            if len(used) <= self._cache.capacity:
                blocks = [(top + number // wide, left + number % wide) for number in used]
                starts = np.empty(tall * wide, dtype=np.intp)
                # Taking off each block's own first cell saves masking every row and column.
                starts[used] = [
                    start - (row * BLOCK_SIDE + column) * BLOCK_CELLS
                    for start, (row, column) in zip(self._starts(blocks), blocks, strict=True)
                ]
                cells = starts.take(numbers) + rows * BLOCK_SIDE + columns
                pool = self._cache.heights_m
                return [pool[shift:].take(cells) for shift in (0, 1, BLOCK_SIDE, BLOCK_SIDE + 1)]
        # Too many blocks to hold at once: take the places in two halves.
        first = block_rows < top + tall // 2 if tall > wide else block_columns < left + wide // 2
        corners = np.empty((4, rows.size), dtype=np.float32)
        for half in (first, ~first):
            corners[:, half] = self._gather(rows[half], columns[half])
        return list(corners)

    def _starts(self, blocks: list[Block]) -> list[int]:
        found = {
            block: self._cache.find((self, block)) if block in self._tiles else VOID_BLOCK_START
            for block in blocks
        }
        if missing := [block for block, start in found.items() if start is None]:
            for block, heights_m in self._read(missing).items():
                found[block] = self._cache.store((self, block), heights_m)
        return [start or VOID_BLOCK_START for start in found.values()]

    def _read(self, blocks: list[Block]) -> dict[Block, Heights]:
        # Files close again at once: no handle outlives a fork, and GDAL's own cache stays empty.
        with ExitStack() as files:
            rasters = {}
            read = {}
            for block in blocks:
                top, left = block[0] << BLOCK_BITS, block[1] << BLOCK_BITS
                heights_m = np.full((BLOCK_SIDE, BLOCK_SIDE), np.nan, dtype=np.float32)
                for tile, row, column in self._tiles[block]:
                    if tile not in rasters:
                        rasters[tile] = files.enter_context(open_raster(tile.address, tile.name))
                    rows = _overlap(top - row, tile.rows)
                    columns = _overlap(left - column, tile.columns)
                    part = heights_m[rows.start + row - top :, columns.start + column - left :]
                    part = part[: len(rows), : len(columns)]
                    found_m = read_heights_m(rasters[tile], rows, columns)
                    np.copyto(part, found_m, where=np.isnan(part))
                read[block] = self._with_level_sea(heights_m, top, left)
            return read

    def _with_level_sea(self, heights_m: Heights, top: int, left: int) -> Heights:
        """Depths and voids at sea become 0 m. Land below sea level keeps its height."""
        rows, columns = np.nonzero(~(heights_m >= 0))
        lats = self._north - (top + rows) * self._step_lat
        lons = (self._west + (left + columns) * self._step_lon + 180) % 360 - 180
        wet = at_sea(lats, lons)
        heights_m[rows[wet], columns[wet]] = 0
        return heights_m


def _blocks_holding(first_cell: int, count: int) -> range:
    return range((first_cell - 1) >> BLOCK_BITS, ((first_cell + count - 1) >> BLOCK_BITS) + 1)


def _overlap(block_start: int, count: int) -> range:
    """The cells of a tile `count` long that fall in a block starting at its cell `block_start`."""
    return range(max(block_start, 0), min(block_start + BLOCK_SIDE, count))
