"""An import's progress and result, as the commands show them."""

import sys
from collections import Counter
from collections.abc import Iterator

from tqdm import tqdm

from registry.imports.contours import on_cores
from registry.models import DataState, Import
from whitespace.contours import Coverage, Transmitter
from whitespace.terrain import Terrain

NO_TERRAIN = (
    "TVWS_TERRAIN is not set, so contours are drawn as large as they could be, and fixed devices "
    "get no channels. Set it and run recompute_contours."
)
_COLUMNS = {"listed": "listed", "added": "added", "changed": "changed", "retired": "removed"}


def with_progress(chunks: list[list[Transmitter]], terrain: Terrain) -> Iterator[list[Coverage]]:
    interval_s = 0.2 if sys.stderr.isatty() else 5
    total = sum(map(len, chunks))
    with tqdm(total=total, desc="Contours", unit=" stations", mininterval=interval_s) as bar:
        for done in on_cores(chunks, terrain):
            bar.update(len(done))
            yield done


def summary(done: Import) -> str:
    lines = [f"{'':26}" + "".join(f"{title:>9}" for title in _COLUMNS.values())]
    for kind, counts in done.counts.items():
        lines.append(f"{kind:26}" + "".join(f"{counts.get(key, 0):9}" for key in _COLUMNS))
    rows = Counter(verdict for verdict, _, _ in {tuple(each[:3]) for each in done.remarks})
    data_date = DataState.current().data_date or "unknown (set it with --date)"
    lines += [
        f"Rows: {rows['rejected']} rejected, {rows['doubtful']} doubtful, {rows['skipped']} "
        "skipped.",
        f"Data revision {done.revision}; data date {data_date}.",
    ]
    return "\n".join(lines)
