"""Tiles that share one grid, read as a single raster with no seams."""

from collections import defaultdict
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from itertools import product
from typing import cast

import numpy as np
from numpy.typing import NDArray
from rasterio.io import DatasetReader

from whitespace.geodesy import Box, Places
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

# Up to here it is cheaper to fetch every block of a box than to find which ones are needed.
_MAX_BOX_BLOCKS = 48
_ALIGNMENT_CELLS = 0.01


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
        scale = np.array([[-1 / first.step_lat], [1 / first.step_lon]])
        self._cells_per_deg = {np.dtype(kind): scale.astype(kind) for kind in (np.float32, float)}
        self._cache = cache
        self._tiles: dict[Block, list[tuple[Tile, int, int]]] = defaultdict(list)
        self._bounds = Box(90.0, -90.0, 180.0, -180.0)

    def fits(self, tile: Tile) -> bool:
        row, column = self._cell_at(tile.north, tile.west)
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
        row, column = map(round, self._cell_at(tile.north, tile.west))
        for block_row in _blocks_holding(row, tile.rows):
            for block_column in _blocks_holding(column, tile.columns):
                self._tiles[block_row, block_column].append((tile, row, column))
        south = tile.north - tile.rows * tile.step_lat
        self._bounds = Box(
            min(self._bounds.south, south),
            max(self._bounds.north, tile.north + tile.step_lat),
            min(self._bounds.west, tile.west - tile.step_lon),
            max(self._bounds.east, east),
        )

    def _cell_at(self, lat: float, lon: float) -> tuple[float, float]:
        return (self._north - lat) / self._step_lat, (lon - self._west) / self._step_lon

    def _blocks_under(self, box: Box) -> tuple[range, range]:
        top, left = self._cell_at(box.north, box.west)
        bottom, right = self._cell_at(box.south, box.east)
        # Half a cell to spare, so that rounding cannot put a place outside.
        return (
            range(int(top - 0.5) >> BLOCK_BITS, (int(bottom + 0.5) >> BLOCK_BITS) + 1),
            range(int(left - 0.5) >> BLOCK_BITS, (int(right + 0.5) >> BLOCK_BITS) + 1),
        )

    def may_cover(self, box: Box) -> bool:
        south, north, west, east = self._bounds
        return box.south <= north and box.north >= south and box.west <= east and box.east >= west

    def has_tiles_near(self, places: Places) -> NDArray[np.bool_]:
        """Which places lie on a tile or within a cell of one, whether or not on a void."""
        rows, columns = self._blocks_under(places.box)
        blocks = (
            product(rows, columns) if len(rows) * len(columns) < len(self._tiles) else self._tiles
        )
        lats, lons = places.degrees()
        down, across = (self._north - lats) / self._step_lat, (lons - self._west) / self._step_lon
        near = np.zeros(lats.size, dtype=bool)
        for tile, row, column in {part for block in blocks for part in self._tiles.get(block, ())}:
            level = (down > row - 1) & (down < row + tile.rows)
            near |= level & (across > column - 1) & (across < column + tile.columns)
        return near

    def measured_m(self, places: Places) -> Heights:
        """Bilinear heights; NaN wherever one of the four cells around a place is a void."""
        (north_west, north_east, south_west, south_east), down, across = self.corners(places)
        upper, lower = (
            _blend(north_west, north_east, across),
            _blend(south_west, south_east, across),
        )
        return _blend(upper, lower, down)

    def corners(self, places: Places) -> tuple[list[Heights], Heights, Heights]:
        """The four cells around each place, and how far down and across it lies between them."""
        rows, columns = self._blocks_under(places.box)
        # Counting from the box's first block keeps single precision exact enough.
        row, column = self._cell_at(places.lat, places.lon)
        origin = ((row - rows.start * BLOCK_CELLS,), (column - columns.start * BLOCK_CELLS,))
        precision = places.shifts_deg.dtype
        position = places.shifts_deg * self._cells_per_deg[precision]
        position += np.array(origin, dtype=precision)
        cells = np.floor(position)
        position -= cells
        between = position.astype(np.float32, copy=False)
        return self._gather(cells.astype(np.intp), rows, columns), between[0], between[1]

    def _gather(self, cells: Indices, rows: range, columns: range) -> list[Heights]:
        """`cells` is a row of rows and a row of columns, counted from the first of these blocks."""
        wide, count = len(columns), len(rows) * len(columns)
        flat = cells[0] * BLOCK_SIDE
        flat += cells[1]
        if count == 1:
            flat += self._box_table(rows, columns)
            return [corner.take(flat) for corner in self._cache.corners]

        in_block = cells >> BLOCK_BITS
        slots = in_block[0] * wide
        slots += in_block[1]
        if count <= min(_MAX_BOX_BLOCKS, self._cache.capacity):
            table = self._box_table(rows, columns)
        else:
            numbers, slots = np.unique(slots, return_inverse=True)
            if numbers.size > self._cache.capacity:
                corners = np.empty((4, slots.size), dtype=np.float32)
                for half in (slots < numbers.size // 2, slots >= numbers.size // 2):
                    corners[:, half] = self._gather(cells[:, half], rows, columns)
                return list(corners)
            blocks = [(rows[number // wide], columns[number % wide]) for number in numbers.tolist()]
            table = self._table(blocks, rows.start, columns.start)
        flat += table.take(slots)
        return [corner.take(flat) for corner in self._cache.corners]

    def _box_table(self, rows: range, columns: range) -> Indices:
        table = self._cache.tables.get((self, rows, columns))
        if table is None:
            table = self._table(list(product(rows, columns)), rows.start, columns.start)
            self._cache.keep_table((self, rows, columns), table)
        return table

    def _table(self, blocks: list[Block], top: int, left: int) -> Indices:
        """Where each block starts, less its own first cell, which saves masking every index."""
        firsts = [(row - top) * BLOCK_SIDE + column - left for row, column in blocks]
        return np.asarray(np.subtract(self._starts(blocks), np.multiply(firsts, BLOCK_CELLS)))

    def _starts(self, blocks: list[Block]) -> list[int]:
        """Where the blocks lie in the cache, once those that it lacks have been read."""
        find, tiles = self._cache.find, self._tiles
        found = [find((self, block)) if block in tiles else VOID_BLOCK_START for block in blocks]
        if None not in found:
            return cast("list[int]", found)
        missing = [block for block, start in zip(blocks, found, strict=True) if start is None]
        for block, heights_m in self._read(missing).items():
            self._cache.store((self, block), heights_m)
        return self._starts(blocks)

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
                        rasters[tile] = files.enter_context(self._open(tile))
                    rows = _overlap(top - row, tile.rows)
                    columns = _overlap(left - column, tile.columns)
                    part = heights_m[rows.start + row - top :, columns.start + column - left :]
                    part = part[: len(rows), : len(columns)]
                    found_m = read_heights_m(rasters[tile], rows, columns)
                    np.copyto(part, found_m, where=np.isnan(part))
                read[block] = self._with_level_sea(heights_m, top, left)
            return read

    def _open(self, tile: Tile) -> AbstractContextManager[DatasetReader]:
        return open_raster(tile.address, tile.name)

    def _with_level_sea(self, heights_m: Heights, top: int, left: int) -> Heights:
        """Depths and voids at sea become 0 m. Land below sea level keeps its height."""
        rows, columns = np.nonzero(~(heights_m >= 0))
        lats = self._north - (top + rows) * self._step_lat
        lons = (self._west + (left + columns) * self._step_lon + 180) % 360 - 180
        wet = at_sea(lats, lons)
        heights_m[rows[wet], columns[wet]] = 0
        return heights_m


def _blend(first_m: Heights, second_m: Heights, share: Heights) -> Heights:
    """Interpolate linearly, overwriting `second_m`: new arrays would cost as much as the sums."""
    second_m -= first_m
    second_m *= share
    second_m += first_m
    return second_m


def _blocks_holding(first_cell: int, count: int) -> range:
    return range((first_cell - 1) >> BLOCK_BITS, ((first_cell + count - 1) >> BLOCK_BITS) + 1)


def _overlap(block_start: int, count: int) -> range:
    """The cells of a tile `count` long that fall in a block starting at its cell `block_start`."""
    return range(max(block_start, 0), min(block_start + BLOCK_SIDE, count))
