"""What the `channels` and `haat` commands share: one place, or a table of sites."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar

from django.core.management.base import BaseCommand, CommandError, CommandParser
from tqdm import tqdm

from availability.site_tables import SPELLINGS, Site
from registry.reading.coordinates import Place, on_earth, parse_pair
from registry.reading.numbers import parse_mast_height_m
from registry.reading.tables import Columns, as_text, read_file
from registry.reading.text import ReadError
from registry.search import folded


class SitesCommand(BaseCommand):
    required_columns: ClassVar[tuple[str, ...]]
    added_columns: ClassVar[tuple[str, ...]]
    # What a row that cannot be read gets in the added columns.
    unreadable: ClassVar[tuple[str, ...]]

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("place", nargs="*", metavar="LAT LON")
        parser.add_argument(
            "--sites", type=Path, metavar="FILE", help="a CSV or xlsx file of sites"
        )
        parser.add_argument("--height", "--height-m", help="above the ground: 20, or 65ft")

    def describe(self, place: Place, height_m: float | None, options: dict[str, Any]) -> None:
        """Print the result for one site."""

    def compute(self, site: Site, options: dict[str, Any]) -> Sequence[str]:
        """The added cells of one row."""
        return self.unreadable

    def handle(self, *args: Any, **options: Any) -> None:
        self._warned: set[str] = set()
        if bool(options["place"]) == bool(options["sites"]):
            raise CommandError("Give either LAT LON or --sites FILE.")
        try:
            if options["sites"]:
                self._table(options)
            else:
                place = on_earth(parse_pair(" ".join(options["place"])))
                height = options["height"]
                self.describe(place, parse_mast_height_m(height) if height else None, options)
        except ReadError as error:
            raise CommandError(
                f"{options['sites']}: {error}" if options["sites"] else error
            ) from error

    def warn_once(self, warning: str) -> None:
        if warning not in self._warned:
            self._warned.add(warning)
            self.stderr.write(warning)

    def _table(self, options: dict[str, Any]) -> None:
        table, columns = Columns(SPELLINGS, self.required_columns).read(read_file(options["sites"]))
        sites = [Site(table, columns, row) for row in table.rows]
        results: dict[int, Sequence[str]] = {}
        errors = {}
        # Neighbours go together, so that the terrain cache serves them however they are listed.
        by_place = sorted(sites, key=lambda site: (site.text("lat")[:2], site.text("lon")))
        for site in tqdm(by_place, unit=" sites", delay=2, mininterval=1):
            try:
                results[site.line] = self.compute(site, options)
            except ReadError as error:
                results[site.line], errors[site.line] = self.unreadable, error

        # A result that is fed in again has its old answers replaced.
        plain = {folded(name): name for name in (*SPELLINGS, *self.added_columns)}
        kept = [n for n, key in enumerate(table.keys) if plain.get(key) not in self.added_columns]
        writer = csv.writer(self.stdout, lineterminator="\n")
        headings = (plain.get(table.keys[n], table.headings[n]) for n in kept)
        writer.writerow([*map(as_text, headings), *self.added_columns])
        for site in sites:
            writer.writerow([*(as_text(site.cells[n]) for n in kept), *results[site.line]])
        if errors:
            lines = (f"line {line}: {errors[line]}" for line in sorted(errors))
            raise ReadError("These rows could not be read:\n" + "\n".join(lines))
