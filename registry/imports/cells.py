"""One row of an imported table, read cell by cell with errors that name the column."""

from collections.abc import Callable
from typing import TypeVar

from registry.reading.coordinates import Place, on_earth, parse_angle
from registry.reading.numbers import parse_number, parse_whole
from registry.reading.tables import Row, Table
from registry.reading.text import ReadError
from registry.search import folded
from whitespace.bands import BROADCAST_CHANNELS

Value = TypeVar("Value")
_keys: dict[str, str] = {}


class Cells:
    def __init__(self, table: Table, row: Row) -> None:
        self.line = row.line
        self.doubts: list[str] = []
        self._cells = dict(zip(table.keys, row.cells, strict=False))
        self._mark = table.decimal_mark

    def __getitem__(self, column: str) -> str:
        return self._cells.get(_keys.get(column) or _keys.setdefault(column, folded(column)), "")

    def parsed(self, column: str, parse: Callable[[str], Value]) -> Value:
        if not self[column]:
            raise ReadError(f"{column} is empty.")
        try:
            return parse(self[column])
        except ValueError as error:
            raise ReadError(f"{column}: {error}") from error

    def call_sign(self, column: str) -> str:
        return self.parsed(column, lambda text: " ".join(text.upper().split()))

    def whole(self, column: str) -> int:
        """An empty cell is 0, which these files use for "unknown"."""
        return (
            self.parsed(column, lambda text: parse_whole(text, self._mark)) if self[column] else 0
        )

    def number(self, column: str) -> float:
        return (
            self.parsed(column, lambda text: parse_number(text, self._mark))
            if self[column]
            else 0.0
        )

    def channels(self, column: str) -> list[int]:
        return self.parsed(column, lambda text: sorted(set(map(_channel, text.split(";")))))

    def channel(self, column: str) -> int:
        return self.parsed(column, _channel)

    def place(self, lat_column: str, lon_column: str) -> Place:
        lat = self.parsed(lat_column, lambda text: parse_angle(text, "latitude"))
        lon = self.parsed(lon_column, lambda text: parse_angle(text, "longitude"))
        if not (lat or lon):
            raise ReadError(f"{lat_column} and {lon_column} are 0, which means unknown.")
        return on_earth((lat, lon))


def _channel(text: str) -> int:
    if (channel := parse_whole(text)) not in BROADCAST_CHANNELS:
        raise ReadError(f"{channel} is not a TV channel (2 to 69).")
    return channel
