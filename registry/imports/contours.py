"""Computing many contours, on several cores. It imports no Django, so its processes start fast."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from itertools import groupby
from multiprocessing import get_context
from pathlib import Path

from whitespace.contours import Coverage, Transmitter, contour, station_site
from whitespace.terrain import Terrain

_CHUNK = 100
_CHUNKS_FOR_A_PROCESS = 8
_MAX_PROCESSES = 8


def coverages(
    transmitters: Sequence[Transmitter], terrain: Terrain, advance: Callable[[int], object]
) -> list[Coverage]:
    """In the order given. `advance` is told each time some more are done."""
    # Neighbours go together, to share terrain in the cache.
    order = sorted(range(len(transmitters)), key=lambda row: _by_place(transmitters[row]))
    chunks = [
        [transmitters[row] for row in order[start : start + _CHUNK]]
        for start in range(0, len(order), _CHUNK)
    ]
    done: list[Coverage] = []
    for results in _computed(chunks, terrain):
        done += results
        advance(len(results))
    by_row = dict(zip(order, done, strict=True))
    return [by_row[row] for row in range(len(transmitters))]


def _by_place(transmitter: Transmitter) -> tuple[float, float, float]:
    return transmitter.lat // 2, transmitter.lon, transmitter.lat


def _computed(chunks: list[list[Transmitter]], terrain: Terrain) -> Iterator[list[Coverage]]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    processes = min(cores or 1, _MAX_PROCESSES, len(chunks) // _CHUNKS_FOR_A_PROCESS)
    if processes < 2:
        yield from (_chunk(terrain, chunk) for chunk in chunks)
        return
    # A forked process would inherit the database connection.
    with ProcessPoolExecutor(processes, get_context("spawn")) as pool:
        yield from pool.map(partial(_chunk_on, tuple(terrain.paths)), chunks)


@cache
def _own_terrain(paths: tuple[Path, ...]) -> Terrain:
    return Terrain(paths)


def _chunk_on(paths: tuple[Path, ...], transmitters: list[Transmitter]) -> list[Coverage]:
    return _chunk(_own_terrain(paths), transmitters)


def _chunk(terrain: Terrain, transmitters: list[Transmitter]) -> list[Coverage]:
    results = []
    for place, on_one_tower in groupby(transmitters, lambda each: (each.lat, each.lon)):
        site = station_site(terrain, *place)
        results += [contour(transmitter, terrain, site) for transmitter in on_one_tower]
    return results
