import gc
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from registry.imports.areas import parse_area
from registry.imports.batch import ImportStoppedError
from registry.imports.files import read_paths
from registry.imports.holding import MAX_REMOVED_SHARE
from registry.imports.printing import NO_TERRAIN, summary, with_progress
from registry.imports.run import Options, run_import
from registry.models import DataState
from registry.terrain import configured_terrain
from whitespace.terrain import TerrainError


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
        # Nearly all that an import makes lives to its end, so looking for garbage is wasted time.
        gc.set_threshold(100_000)
        was_demo = DataState.current().is_demo
        try:
            terrain = configured_terrain()
            area = parse_area(options["area"]) if options["area"] else None
            for problem in terrain.problems:
                self.stderr.write(f"Terrain: {problem}")
            batch = read_paths(options["paths"])
            for remark in batch.remarks:
                self.stdout.write(str(remark))
            if batch.is_empty:
                raise ImportStoppedError("No row could be read.")
            done = run_import(
                batch, terrain, Options(area, options["force"], options["date"]), with_progress
            )
        except (ImportStoppedError, TerrainError) as error:
            raise CommandError(f"{error} Nothing was imported.") from error
        if was_demo:
            self.stderr.write("The demo was removed to make way for real data.")
        if not terrain.sources:
            self.stderr.write(NO_TERRAIN)
        for remark in done.remarks[len(batch.remarks) :]:
            self.stdout.write(str(remark))
        self.stdout.write(summary(done))
