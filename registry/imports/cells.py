"""One row of an imported table, read cell by cell with errors that name the column."""

import re
from collections.abc import Callable, Iterable
from functools import cache
from typing import TypeVar

from registry.reading.coordinates import Place, on_earth, parse_angle
from registry.reading.numbers import parse_number, parse_whole
from registry.reading.tables import Row, Table
from registry.reading.text import ReadError, quoted
from registry.search import folded
from whitespace.bands import BROADCAST_CHANNELS

Value = TypeVar("Value")
_key_of = cache(folded)
_NULLS = {"-", "null", "NULL"}
# Nearly every cell is of this form, which needs none of the general parsers' care.
_PLAIN_NUMBER = re.compile(r"-?\d{1,9}(\.\d{0,9})?", re.ASCII)


class Cells:
    def __init__(self, by_key: dict[str, str], line: int, decimal_mark: str = ".") -> None:
        self.line = line
        self.doubts: list[str] = []
        self._cells = by_key
        self._mark = decimal_mark

    @classmethod
    def of(cls, table: Table, row: Row) -> "Cells":
        return cls(dict(zip(table.keys, row.cells, strict=False)), row.line, table.decimal_mark)

    @classmethod
    def named(cls, columns: Iterable[str], values: Iterable[str], line: int) -> "Cells":
        """A row of one of the FCC's dumps, which write an empty cell in several ways."""
        texts = ("" if (text := each.strip()) in _NULLS else text for each in values)
        return cls(dict(zip(map(_key_of, columns), texts, strict=False)), line)

    def __getitem__(self, column: str) -> str:
        return self._cells.get(_key_of(column), "")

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
        if (text := self[column]).isascii() and text.isdigit() and len(text) < 10:
            return int(text)
        return (
            self.parsed(column, lambda text: parse_whole(text, self._mark)) if self[column] else 0
        )

    def number(self, column: str) -> float:
        if self._mark != "," and _PLAIN_NUMBER.fullmatch(text := self[column]):
            return float(text)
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
        lat, lon = self._angle(lat_column, "latitude"), self._angle(lon_column, "longitude")
        if not (lat or lon):
            raise ReadError(f"{lat_column} and {lon_column} are 0, which means unknown.")
        return on_earth((lat, lon))

    def sexagesimal_place(self, lat_columns: Iterable[str], lon_columns: Iterable[str]) -> Place:
        """Each angle has four columns: degrees, minutes, seconds and hemisphere."""
        lat = self._sexagesimal(*lat_columns, letters=("N", "S"))
        lon = self._sexagesimal(*lon_columns, letters=("E", "W"))
        if not (lat or lon):
            raise ReadError("The coordinates are 0, which means unknown.")
        return on_earth((lat, lon))

    def _angle(self, column: str, axis: str) -> float:
        if _PLAIN_NUMBER.fullmatch(text := self[column]) and abs(float(text)) <= 180:
            return float(text)
        return self.parsed(column, lambda text: parse_angle(text, axis))

    def _sexagesimal(self, *columns: str, letters: tuple[str, str]) -> float:
        *parts, hemisphere = columns
        self.parsed(parts[0], str)
        if (letter := self.parsed(hemisphere, str.upper)) not in letters:
            raise ReadError(f"{hemisphere}: {quoted(letter)} is not {' or '.join(letters)}.")
        angle = from_sexagesimal(*map(self.number, parts))
        return angle if letter == letters[0] else -angle


def is_id(text: str) -> bool:
    """A whole number that can be stored, and not the 0 that means "unknown"."""
    return text.isascii() and text.isdigit() and len(text) < 10 and int(text) > 0


def from_sexagesimal(degrees: float, minutes: float, seconds: float) -> float:
    """The FCC's files round 59.5 seconds up to 60."""
    angle = degrees + minutes / 60 + seconds / 3600
    if degrees < 0 or angle > 180 or not (0 <= minutes < 60 and 0 <= seconds <= 60):
        raise ReadError(f"{degrees:g}° {minutes:g}′ {seconds:g}″ is not an angle.")
    return round(angle, 7)


def _channel(text: str) -> int:
    if (channel := parse_whole(text)) not in BROADCAST_CHANNELS:
        raise ReadError(f"{channel} is not a TV channel (2 to 69).")
    return channel
