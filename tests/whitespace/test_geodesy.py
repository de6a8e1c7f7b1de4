import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from whitespace import geodesy

GRS80 = Geod(ellps="GRS80")
CENTRES = {
    "Kansas": (38.5, -98.5),
    "Utqiagvik": (71.3, -156.8),
    "west of 180": (51.9, 179.95),
    "east of 180": (51.9, -179.95),
    "Guam": (13.4, 144.8),
    "Samoa": (-14.3, -170.7),
}
BEARINGS_DEG = np.arange(0, 360, 15.0)
at_each_centre = pytest.mark.parametrize(("lat", "lon"), CENTRES.values(), ids=CENTRES)


def ring(lat, lon, km):
    """Offsets, and the places where pyproj puts them."""
    lons, lats, _ = GRS80.fwd(*np.broadcast_arrays(lon, lat, BEARINGS_DEG, km * 1000))
    return km * np.exp(1j * np.radians(BEARINGS_DEG)), lats, lons


def test_distance_agrees_with_the_formula_of_73_208():
    assert geodesy.distance_km(38, -77, 39, -78) == pytest.approx(141.18, abs=0.01)


def test_distance_takes_the_short_way_across_180_degrees():
    assert geodesy.distance_km(0, 179.5, 0, -179.5) == pytest.approx(6378.137 * math.pi / 180)


@pytest.mark.parametrize(("to", "bearing"), [((1, 0), 0), ((0, 1), 90), ((0, -1), 270)])
def test_bearings_run_clockwise_from_north(to, bearing):
    assert geodesy.bearing_deg(0, 0, *to) == pytest.approx(bearing)


@at_each_centre
def test_offsets_and_places_convert_both_ways(lat, lon):
    offsets, lats, lons = ring(lat, lon, 120)
    assert geodesy.to_offsets(lat, lon, lats, lons) == pytest.approx(offsets, abs=1e-6)
    np.testing.assert_allclose(geodesy.to_places(lat, lon, offsets), (lats, lons), atol=1e-9)


@at_each_centre
@pytest.mark.parametrize(("km", "within_m"), [(0.1, 0.001), (200, 1), (600, 20)])
def test_frames_see_a_place_where_the_geodesic_ends(lat, lon, km, within_m):
    frames = geodesy.Frames(np.array([0.0, lat]), np.array([0.0, lon]))
    for offset, *place in zip(*ring(lat, lon, km), strict=True):
        (seen,) = frames.offsets(np.array([1]), geodesy.earth_centred(*place))
        assert abs(seen - offset) * 1000 < within_m


@at_each_centre
def test_a_fan_lies_within_5_cm_of_the_geodesics(lat, lon):
    offsets, lats, lons = ring(lat, lon, 16.1)
    (places,) = geodesy.Fan(offsets).at(lat, lon)
    fan_lats, fan_lons = places.degrees()
    assert GRS80.inv(lons, lats, fan_lons, fan_lats)[2].max() < 0.05


@given(st.floats(-85, 85), st.floats(-180, 180), st.floats(0.1, 100))
def test_a_fan_lies_inside_its_box(lat, lon, km):
    (places,) = geodesy.Fan(ring(0, 0, km)[0]).at(lat, lon)
    (lats, lons), box = places.degrees(), places.box
    assert box.south <= lats.min() <= lats.max() <= box.north
    assert -180 <= box.west <= lons.min() <= lons.max() <= box.east <= 180


@pytest.mark.parametrize("place", [(90.1, 0), (0, -180.1), (math.nan, 0), (-120.2, 36.6)])
def test_an_impossible_place_is_refused(place):
    with pytest.raises(ValueError, match="is not a latitude"):
        geodesy.check_place(*place)
