"""Tables of sites, for the finder and for the `channels` and `haat` commands."""

import csv
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, ClassVar

from django.core.management.base import BaseCommand, CommandError, CommandParser
from tqdm import tqdm

from registry.reading.coordinates import Place, on_earth, parse_angle, parse_pair
from registry.reading.headings import FEET_HEADINGS, HEIGHT_HEADINGS, LAT_HEADINGS, LON_HEADINGS
from registry.reading.numbers import parse_mast_height_m
from registry.reading.tables import Columns, Row, Table, as_text, read_file
from registry.reading.text import ReadError
from registry.search import folded

SPELLINGS = {
    "lat": LAT_HEADINGS,
    "lon": LON_HEADINGS,
    "height_m": HEIGHT_HEADINGS,
    "device": ("device type", "type"),
}


class Site:
    """A row. Each cell that is read is written back in its plain spelling."""

    def __init__(self, table: Table, columns: dict[str, int], row: Row) -> None:
        self.line = row.line
        self.cells = (row.cells + [""] * len(table.keys))[: len(table.keys)]
        self._table, self._columns, self._row = table, columns, row

    def text(self, column: str) -> str:
        return self.cells[self._columns[column]] if column in self._columns else ""

    def place(self) -> Place:
        self._table.check_width(self._row)
        lat = self._number("lat", lambda text: parse_angle(text, "latitude"))
        return on_earth((lat, self._number("lon", lambda text: parse_angle(text, "longitude"))))

    def height_m(self) -> float:
        mark = self._table.decimal_mark
        if (
            "height_m" in self._columns
            and self._table.keys[self._columns["height_m"]] in FEET_HEADINGS
        ):
            return parse_mast_height_m(self._given("height_m"), mark, in_feet=True)
        return self._number("height_m", lambda text: parse_mast_height_m(text, mark))

    def _given(self, column: str) -> str:
        if not self.text(column):
            raise ReadError(f"{column} is missing.")
        return self.text(column)

    def _number(self, column: str, parse: Callable[[str], float]) -> float:
        number = parse(text := self._given(column))
        if not re.fullmatch(r"-?\d+(\.\d+)?", text, re.ASCII):
            self.cells[self._columns[column]] = f"{number:.12g}"
        return number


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
        table, columns = Columns(SPELLINGS, self.required_columns).read(
            read_file(options["sites"])
        )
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
