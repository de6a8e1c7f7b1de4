"""Tables of sites, for the finder and for the `channels` and `haat` commands."""

import re
from collections.abc import Callable

from registry.reading.coordinates import Place, on_earth, parse_angle
from registry.reading.headings import FEET_HEADINGS, HEIGHT_HEADINGS, LAT_HEADINGS, LON_HEADINGS
from registry.reading.numbers import parse_mast_height_m
from registry.reading.tables import Row, Table
from registry.reading.text import ReadError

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
