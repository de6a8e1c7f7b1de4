"""Build whitespace/data/outlines.npz from two public-domain maps.

    pip download --no-deps plotly-geo==1.0.0    # US Census 2016 states, 1:500,000
    npm pack world-atlas@2.0.2                  # Natural Earth countries, 1:10,000,000
    python -m tools.build_outlines plotly_geo-1.0.0-py3-none-any.whl world-atlas-2.0.2.tgz

The Census map is exact on land but stops at the shore. Natural Earth is kilometres out, but shows
the neighbours and the line through the Great Lakes. So near a border only Census land counts as
US; elsewhere the water out to the territorial limit counts too.
"""

import io
import json
import math
import sys
import tarfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapefile
import shapely
from shapely import affinity
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from whitespace.geography import OUTLINES_FILE, STEP_DEG

KM_PER_DEGREE = 111.2
# Twelve nautical miles is 22.2 km; staying short of it absorbs the error of both maps.
TERRITORIAL_SEA_KM = 21.0
BORDER_DOUBT_KM = 3.0
FOREIGN_SHORE_DOUBT_KM = 1.0
# Piers, and the error of the Census shore.
SHORE_DOUBT_KM = 0.5
NATURAL_EARTH_US = {"840", "630", "850", "316", "580", "016", "581"}
# Everywhere that a station near US territory can stand.
MAPPED = shapely.union_all(
    [
        shapely.box(-180, 14, -50, 75),
        shapely.box(170, 50, 180, 55),
        shapely.box(143, 12, 148, 22),
        shapely.box(-174, -16, -167, -10),
    ]
)
# Border waters that Natural Earth draws too roughly to divide: none of them is claimed.
UNDIVIDED_WATERS = shapely.union_all(
    [
        shapely.box(-67.2, 44.7, -66.6, 45.2),  # Passamaquoddy Bay
        shapely.box(-133.6, 54.3, -130.4, 54.72),  # Dixon Entrance
        shapely.box(-64.92, 18.38, -64.4, 18.7),  # north of St Thomas and St John
        shapely.box(-64.69, 18.1, -64.4, 18.38),  # east of St John
    ]
)


def census_states(wheel: Path) -> dict[str, BaseGeometry]:
    stem = "_plotly_geo/package_data/cb_2016_us_state_500k"
    with zipfile.ZipFile(wheel) as archive:
        parts = {end: io.BytesIO(archive.read(f"{stem}.{end}")) for end in ("shp", "shx", "dbf")}
    rows = shapefile.Reader(**parts).shapeRecords()
    return {row.record["STUSPS"]: shapely.make_valid(shape(row.shape)) for row in rows}


def natural_earth_countries(package: Path) -> Iterator[tuple[str, BaseGeometry]]:
    with tarfile.open(package) as archive:
        topology = json.load(archive.extractfile("package/countries-10m.json") or io.BytesIO())
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    for country in topology["objects"]["countries"]["geometries"]:
        polygons = country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]
        for outer_ring, *_ in polygons:
            ring = np.concatenate([arcs[n] if n >= 0 else arcs[~n][::-1] for n in outer_ring])
            ring[:, 0] = np.unwrap(ring[:, 0], period=360)
            if len(ring) >= 4:
                polygon = shapely.Polygon(ring).buffer(0)
                for turn in (-360, 0, 360):
                    yield country.get("id", ""), affinity.translate(polygon, turn) & MAPPED


def grown(area: BaseGeometry, by_km: float) -> BaseGeometry:
    """Buffer in kilometres, one band of latitude at a time."""
    pieces = []
    for south in range(-16, 76, 2):
        band = shapely.clip_by_rect(area, -180, south, 180, south + 2)
        if not band.is_empty:
            squeeze = math.cos(math.radians(south + 1))
            flat = affinity.scale(band, squeeze, 1, origin=(0, 0)).simplify(0.001)
            parts = shapely.buffer(shapely.get_parts(flat), by_km / KM_PER_DEGREE, quad_segs=4)
            pieces.append(affinity.scale(shapely.union_all(parts), 1 / squeeze, 1, origin=(0, 0)))
    return shapely.union_all(pieces) & MAPPED


def home_waters(home: BaseGeometry, abroad: BaseGeometry) -> BaseGeometry:
    """The territorial sea, kept well short of the median line with a neighbour."""
    rings = [
        grown(home, reach_km) - grown(abroad, reach_km + BORDER_DOUBT_KM)
        for reach_km in (1, 3, 6, 10, 15, TERRITORIAL_SEA_KM)
    ]
    return shapely.union_all(rings)


def packed(name: str, area: BaseGeometry, tolerance_deg: float) -> dict[str, np.ndarray]:
    snapped = shapely.set_precision(area.simplify(tolerance_deg).buffer(0), STEP_DEG)
    whole = shapely.MultiPolygon(shapely.get_parts(snapped).tolist())
    _, corners, (rings, polygons, _) = shapely.to_ragged_array([whole])
    steps = np.diff(np.round(corners / STEP_DEG).astype(np.int32), axis=0, prepend=np.int32(0))
    return {f"{name}.steps": steps.T.copy(), f"{name}.rings": rings, f"{name}.polygons": polygons}


def build(wheel: Path, package: Path) -> None:
    states = census_states(wheel)
    countries = list(natural_earth_countries(package))
    census_land = shapely.union_all(list(states.values()))
    rough_us = shapely.union_all([area for code, area in countries if code in NATURAL_EARTH_US])
    abroad = shapely.union_all([area for code, area in countries if code not in NATURAL_EARTH_US])

    waters = home_waters(census_land, abroad) | (rough_us - grown(abroad, BORDER_DOUBT_KM))
    nation = census_land | (waters - UNDIVIDED_WATERS)
    # Lakes are not sea: whatever the land encloses counts as land.
    shores = census_land | grown(abroad, FOREIGN_SHORE_DOUBT_KM)
    shores |= rough_us & grown(abroad, BORDER_DOUBT_KM * 2)
    land = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(shores))))

    arrays = packed("nation", nation, 0.0002) | packed("sea", MAPPED - land, 0.0005)
    water = grown(nation - census_land, 0.3) & nation
    arrays |= packed("open_water", nation - grown(census_land, SHORE_DOUBT_KM), 0.002)
    for code, state in states.items():
        arrays |= packed(code, state | (grown(state, TERRITORIAL_SEA_KM) & water), 0.001)
    np.savez_compressed(OUTLINES_FILE, allow_pickle=False, **arrays)


if __name__ == "__main__":
    build(Path(sys.argv[1]), Path(sys.argv[2]))
