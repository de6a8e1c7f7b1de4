"""The index against a search that measures every zone with pyproj and shapely alone."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.whitespace.scenes import GEOD, KANSAS, away, zone
from whitespace.index import Reach, ZoneIndex
from whitespace.shapes import Contour, Keyhole, Point, Polygon
from whitespace.zones import Protection

PLACES = [KANSAS, (51.9, 179.9), (51.9, -179.9), (-14.3, -170.7), (13.4, 144.8), (71.0, -156.0)]
TOLERANCE_KM = 0.01


def everywhere(km):
    return Reach.of(dict.fromkeys(Protection, km))


def rays(centre, bearings_deg, lengths_km):
    lat, lon, bearings_deg, lengths_km = np.broadcast_arrays(*centre, bearings_deg, lengths_km)
    return GEOD.fwd(lon, lat, bearings_deg, lengths_km * 1000)[:2]


def random_zone(random, near):
    """A zone, and the longitudes and latitudes of its outline."""
    centre = away(near, random.uniform(0, 150), random.uniform(0, 360))
    size_km, bearing_deg = random.uniform(1, 80), random.uniform(0, 360)
    match random.integers(6):
        case 0:
            shape, outline = Point(*centre), rays(centre, [0], 0)
        case 1:
            shape = Keyhole(*centre, bearing_deg, size_km)
            arc_deg = bearing_deg + np.linspace(-30, 30, 121)
            outline = rays(centre, [*arc_deg, 0], [size_km] * 121 + [0])
        case 2:
            lons, lats = rays(centre, bearing_deg + np.array([0, 100, 170, 280]), size_km)
            shape = Polygon(list(zip(lats, lons, strict=True)))
            ring = shapely.LinearRing(np.column_stack((np.unwrap(lons, period=360), lats)))
            outline = shapely.get_coordinates(ring.segmentize(0.01)).T
        case _:
            # From smooth lobes to a different radius on every radial.
            run = random.choice([1, 5, 40])
            radii_km = size_km * random.uniform(random.uniform(0.02, 1), 1.5, 360 // run).repeat(
                run
            )
            shape, outline = Contour(*centre, radii_km), rays(centre, np.arange(360), radii_km)
    return zone(random.choice(np.array(Protection, dtype=object)), shape, 25), outline


def brute_force_km(place, outline):
    """Measured in a plane round the place, where the index uses one round each zone."""
    azimuths, _, metres = GEOD.inv(*np.broadcast_arrays(place[1], place[0], *outline))
    corners = (metres / 1000 * [np.sin(np.radians(azimuths)), np.cos(np.radians(azimuths))]).T
    figure = shapely.Polygon(corners) if len(corners) > 1 else shapely.Point(corners[0])
    return figure.distance(shapely.Point(0, 0))


@settings(max_examples=100)
@given(st.sampled_from(PLACES), st.integers(0, 2**32))
def test_the_index_finds_what_a_brute_force_search_finds(place, seed):
    random = np.random.default_rng(seed)
    zones, outlines = zip(*(random_zone(random, place) for _ in range(30)), strict=True)
    reach_km = {kind: random.choice([0.4, 4, 31.2, 134]) for kind in Protection}
    found = {id(each): km for each, _, km in ZoneIndex(zones).near(*place, Reach.of(reach_km))}
    for each, outline in zip(zones, outlines, strict=True):
        expected_km = brute_force_km(place, outline)
        if id(each) in found:
            assert max(found[id(each)], 0) == pytest.approx(expected_km, abs=TOLERANCE_KM)
            assert expected_km < reach_km[each.protection] + TOLERANCE_KM
        else:
            assert expected_km > reach_km[each.protection] - TOLERANCE_KM


@pytest.mark.parametrize("place", PLACES)
def test_rounding_in_the_cull_loses_no_small_zone(place):
    ring = [Point(*away(place, 0.399, bearing_deg)) for bearing_deg in range(360)]
    index = ZoneIndex(zone(Protection.MICROPHONE, point, 25) for point in ring)
    assert len(index.near(*place, everywhere(0.4))) == 360


def test_one_index_serves_any_number_of_reaches():
    index = ZoneIndex(zone(Protection.TV, Point(*away(KANSAS, km + 0.5)), 25) for km in range(99))
    assert [len(index.near(*KANSAS, everywhere(km))) for km in range(99)] == list(range(99))


def test_an_empty_index_finds_nothing():
    assert ZoneIndex([]).near(*KANSAS, everywhere(100)) == []


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: Point(95, 0), "latitude"),
        (lambda: Contour(*KANSAS, [50] * 36), "360 radii"),
        (lambda: Contour(*KANSAS, [50] * 359 + [math.nan]), "360 radii"),
        (lambda: Contour(*KANSAS, [50] * 359 + [math.inf]), "radius"),
        (lambda: Keyhole(*KANSAS, math.nan), "bearing"),
        (lambda: Keyhole(*KANSAS, 0, -1), "radius"),
        (lambda: zone(Protection.TV, Point(*KANSAS), 0), "not a TV channel"),
        (lambda: zone(Protection.TV, Point(*KANSAS), 99), "not a TV channel"),
    ],
)
def test_a_zone_that_could_not_be_found_cannot_be_made(make, complaint):
    with pytest.raises(ValueError, match=complaint):
        make()
