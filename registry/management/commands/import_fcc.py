import sys
from collections import Counter
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from tqdm import tqdm

from registry.imports.areas import parse_area
from registry.imports.batch import ImportStoppedError
from registry.imports.files import read_paths
from registry.imports.run import MAX_REMOVED_SHARE, Options, run_import
from registry.models import DataState, Import
from registry.terrain import configured_terrain
from whitespace.terrain import TerrainError

_COLUMNS = {"listed": "listed", "added": "added", "changed": "changed", "retired": "removed"}


class Command(BaseCommand):
    help = "Import protected stations and sites. Each format is known by its content."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "paths", nargs="+", type=Path, metavar="PATH", help="files, zips or folders"
        )
        parser.add_argument(
            "--area", help="where the stations are complete: state codes (CA,NV) or a GeoJSON file"
        )
        parser.add_argument(
            "--force",
            action="store_true",
            help=f"allow removing over {MAX_REMOVED_SHARE:.0%}% of a kind",
        )
        parser.add_argument(
            "--date",
            type=date.fromisoformat,
            help="the data's date (YYYY-MM-DD), if its files do not say",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        was_demo = DataState.current().is_demo
        try:
            terrain = configured_terrain()
            area = parse_area(options["area"]) if options["area"] else None
            for problem in terrain.problems:
                self.stderr.write(f"Terrain: {problem}")
            batch = read_paths(options["paths"])
            for remark in batch.remarks:
                self.stdout.write(str(remark))
            if not (batch.records or batch.patterns):
                raise ImportStoppedError("No row could be read.")
            done = run_import(
                batch, terrain, Options(area, options["force"], options["date"]), _bar
            )
        except (ImportStoppedError, TerrainError) as error:
            raise CommandError(f"{error} Nothing was imported.") from error
        if was_demo:
            self.stderr.write("The demo was removed to make way for real data.")
        if not terrain.paths:
            self.stderr.write(
                "TVWS_TERRAIN is not set, so contours are drawn as large as they could be, and "
                "fixed devices get no channels. Set it and import again."
            )
        self._summarize(done)

    def _summarize(self, done: Import) -> None:
        self.stdout.write(f"{'':26}" + "".join(f"{title:>9}" for title in _COLUMNS.values()))
        for kind, counts in done.counts.items():
            self.stdout.write(f"{kind:26}" + "".join(f"{counts.get(key, 0):9}" for key in _COLUMNS))
        rows = Counter(verdict for verdict, _, _ in {tuple(each[:3]) for each in done.remarks})
        self.stdout.write(
            f"Rows: {rows['rejected']} rejected, {rows['doubtful']} doubtful, {rows['skipped']} "
            "skipped."
        )
        data_date = DataState.current().data_date or "unknown (set it with --date)"
        self.stdout.write(f"Data revision {done.revision}; data date {data_date}.")


def _bar(total: int) -> "tqdm[Any]":
    interval_s = 0.2 if sys.stderr.isatty() else 5
    return tqdm(total=total, desc="Contours", unit=" stations", mininterval=interval_s)
