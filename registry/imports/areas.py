"""The area in which the list of stations is complete. Outside it, no channel is given."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from registry.imports.batch import ImportStoppedError
from registry.models import DataState, Record
from registry.reading.tables import read_file
from registry.reading.text import decode
from whitespace import geography

# The nation has some 8,000 transmitters, and even its full-power ones alone number over 1,700.
_FEWEST_STATIONS = 1500
_FEWEST_STATES = 48


class NamedArea(NamedTuple):
    name: str
    geometry: BaseGeometry


def parse_area(text: str) -> NamedArea:
    """Postal codes such as "CA,NV", or the path of a GeoJSON file."""
    codes = sorted(set(re.split(r"[\s,;]+", text.strip().upper())))
    if set(codes) <= geography.state_codes():
        outlines = [geography.state(code).geometry for code in codes]
        return NamedArea(", ".join(codes), shapely.union_all(outlines))
    path = Path(text)
    if not path.is_file():
        strangers = ", ".join(sorted(set(codes) - geography.state_codes()))
        raise ImportStoppedError(
            f"--area: {strangers} is neither a state's postal code nor a file."
        )
    try:
        outline = shapely.union_all(_polygons(json.loads(decode(read_file(path)))))
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        RecursionError,
        shapely.errors.ShapelyError,
    ) as error:
        raise ImportStoppedError(f"--area: {path} cannot be read as GeoJSON: {error}") from error
    if not outline.intersects(geography.united_states().geometry):
        raise ImportStoppedError(
            f"--area: {path} has no polygon in the United States. GeoJSON puts longitude first."
        )
    return NamedArea(path.stem, outline)


def _polygons(node: dict[str, Any]) -> list[BaseGeometry]:
    if node["type"] in {"Polygon", "MultiPolygon"}:
        return [
            shapely.make_valid(
                shapely.force_2d(shape(node)), method="structure", keep_collapsed=False
            )
        ]
    children = node.get("features") or node.get("geometries") or [node.get("geometry")]
    return [polygon for child in children if child for polygon in _polygons(child)]


def check_nationwide(stations: Sequence[Record]) -> None:
    lats, lons = np.array([(each.lat, each.lon) for each in stations]).T
    states = [
        code
        for code in sorted(geography.state_codes())
        if geography.state(code).holds_each(lats, lons).any()
    ]
    if len(stations) < _FEWEST_STATIONS or len(states) < _FEWEST_STATES:
        raise ImportStoppedError(
            f"These {len(stations):,} US stations in {len(states)} states are plainly not "
            "nationwide, and channels would look free wherever one is missing. Name the area that "
            f"they cover in full, such as --area {','.join(states[:3]) or 'CA'}."
        )


def stored_area(state: DataState) -> BaseGeometry | None:
    return None if state.area is None else shapely.from_wkb(bytes(state.area.wkb))


def widen(state: DataState, area: NamedArea | None, *, is_first: bool) -> None:
    """An import adds its area to what earlier ones covered."""
    known = None if is_first else stored_area(state)
    if area is None or (known is None and not is_first):
        state.area, state.area_name = None, ""
    elif known is None or not known.buffer(1e-6).covers(area.geometry):
        whole = area.geometry if known is None else known | area.geometry
        outline = shapely.MultiPolygon(shapely.get_parts(whole).tolist())
        state.area = memoryview(outline.wkb)
        names = ("" if is_first else state.area_name).split(", ") + area.name.split(", ")
        state.area_name = ", ".join(sorted(set(filter(None, names))))
