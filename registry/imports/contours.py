"""Computing many contours, on several cores. It imports no Django, so its processes start fast."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from itertools import chain, groupby
from multiprocessing import get_context, parent_process
from multiprocessing.process import BaseProcess
from pathlib import Path
from threading import Thread

from whitespace.contours import Coverage, Transmitter, contour, station_site
from whitespace.terrain import Cloud, Terrain

_CHUNK = 100
_CHUNKS_FOR_A_PROCESS = 8
_MAX_PROCESSES = 8

# Gives the contours of each chunk of transmitters, in their order.
ComputeChunks = Callable[[list[list[Transmitter]], Terrain], Iterable[list[Coverage]]]


def coverages(
    transmitters: Sequence[Transmitter], terrain: Terrain, compute: ComputeChunks
) -> list[Coverage]:
    """In the order given."""
    # Neighbours go together, to share terrain in the cache.
    order = sorted(range(len(transmitters)), key=lambda row: _by_place(transmitters[row]))
    chunks = [
        [transmitters[row] for row in order[start : start + _CHUNK]]
        for start in range(0, len(order), _CHUNK)
    ]
    by_row = dict(zip(order, chain.from_iterable(compute(chunks, terrain)), strict=True))
    return [by_row[row] for row in range(len(transmitters))]


def _by_place(transmitter: Transmitter) -> tuple[float, float, float]:
    return transmitter.lat // 2, transmitter.lon, transmitter.lat


def on_cores(chunks: list[list[Transmitter]], terrain: Terrain) -> Iterator[list[Coverage]]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    processes = min(cores or 1, _MAX_PROCESSES, len(chunks) // _CHUNKS_FOR_A_PROCESS)
    if processes < 2:
        yield from (chunk_coverages(terrain, chunk) for chunk in chunks)
        return
    # A forked process would inherit the database connection.
    with ProcessPoolExecutor(processes, get_context("spawn"), _end_with_parent) as pool:
        yield from pool.map(partial(_chunk_on, tuple(terrain.sources)), chunks)


def _end_with_parent() -> None:
    """A pool's processes would otherwise wait for ever once the import is killed."""

    def watch(parent: BaseProcess) -> None:
        parent.join()
        os._exit(1)

    Thread(target=watch, args=[parent_process()], daemon=True).start()


@cache
def _own_terrain(sources: tuple[Path | Cloud, ...]) -> Terrain:
    return Terrain(sources)


def _chunk_on(sources: tuple[Path | Cloud, ...], transmitters: list[Transmitter]) -> list[Coverage]:
    return chunk_coverages(_own_terrain(sources), transmitters)


def chunk_coverages(terrain: Terrain, transmitters: list[Transmitter]) -> list[Coverage]:
    results = []
    for place, on_one_tower in groupby(transmitters, lambda each: (each.lat, each.lon)):
        site = station_site(terrain, *place)
        results += [contour(transmitter, terrain, site) for transmitter in on_one_tower]
    return results
