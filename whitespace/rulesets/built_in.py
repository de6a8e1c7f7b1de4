"""The zones that the rules list by name: metro areas, offshore zones and radio astronomy sites."""

import csv
from functools import cache
from pathlib import Path

from whitespace.bands import BROADCAST_CHANNELS
from whitespace.shapes import Point, Polygon, Shape
from whitespace.zones import Protection, Source, Zone

BUILT_IN_KIND = "built-in-zones"
TABLES = Path(__file__).parent / "tables"


def read_table(name: str, folder: Path = TABLES) -> list[dict[str, str]]:
    with (folder / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def listed_zones(*, unassigned_metros: bool = True) -> list[Zone]:
    """Cleveland and Detroit are the unassigned metros: listed in 90.303, but never opened."""
    return [
        Zone(
            Protection(row["protection"]),
            _shape(row["corners"]),
            tuple(map(int, row["channels"].split())) or tuple(BROADCAST_CHANNELS),
            Source(row["name"], BUILT_IN_KIND, int(row["id"])),
        )
        for row in read_table("built-in-zones")
        if unassigned_metros or not row["unassigned"]
    ]


def quiet_areas() -> list[Zone]:
    """Where today's 15.712(h) bars channel 37."""
    return [
        Zone(
            Protection.QUIET_AREA,
            _shape(row["corners"]),
            (37,),
            Source(row["name"], BUILT_IN_KIND, int(row["id"])),
        )
        for row in read_table("2023-quiet-areas")
    ]


@cache
def _shape(text: str) -> Shape:
    corners = [(float(lat), float(lon)) for lat, lon in map(str.split, text.split(";"))]
    return Point(*corners[0]) if len(corners) == 1 else Polygon(corners)
