import re
import zipfile

import numpy as np
import pytest
import shapely

from tests.shared_data import shared
from tests.whitespace.made_terrain import scattered
from whitespace.geodesy import Box
from whitespace.geography import at_sea, may_hold_sea, sea, state, state_codes, united_states

AT_HOME = {
    "Detroit": ("MI", 42.3314, -83.0458),
    "El Paso": ("TX", 31.7587, -106.4869),
    "San Ysidro": ("CA", 32.5470, -117.0330),
    "Niagara Falls": ("NY", 43.0945, -79.0567),
    "Point Roberts": ("WA", 48.9850, -123.0680),
    "Northwest Angle": ("MN", 49.3300, -95.0600),
    "Lake Michigan": ("MI", 43.5000, -86.6000),
    "Key West": ("FL", 24.5551, -81.7800),
    "Washington": ("DC", 38.8977, -77.0365),
    "Attu": ("AK", 52.9000, 172.9000),
    "Honolulu": ("HI", 21.3069, -157.8583),
    "San Juan": ("PR", 18.4200, -66.0600),
    "Charlotte Amalie": ("VI", 18.3430, -64.9320),
    "Hagåtña": ("GU", 13.4700, 144.7500),
    "Saipan": ("MP", 15.1900, 145.7400),
    "Pago Pago": ("AS", -14.2750, -170.7050),
}
ABROAD = {
    "Windsor": (42.3149, -83.0364),
    "Juárez": (31.7386, -106.4870),
    "Tijuana": (32.5330, -117.0380),
    "Niagara Falls, Ontario": (43.0896, -79.0849),
    "Tsawwassen": (49.0150, -123.0850),
    "Victoria": (48.4284, -123.3656),
    "Campobello": (44.8900, -66.9300),
    "Pelee Island": (41.7700, -82.6500),
    "Tortola": (18.4300, -64.6200),
    "Big Diomede": (65.7800, -169.0600),
    "the high seas": (36.0000, -124.0000),
}


@pytest.fixture(scope="module")
def reference():
    """WInnForum's outline of the United States with its territorial sea."""
    with zipfile.ZipFile(shared("borders/usborder.kmz")) as archive:
        kml = archive.read("usborder.kml").decode()
    rings = (
        [corner.split(",")[:2] for corner in ring.split()]
        for ring in re.findall(r"<coordinates>(.*?)</coordinates>", kml, re.DOTALL)
    )
    polygons = [shapely.Polygon(np.array(ring, dtype=float)) for ring in rings]
    outline = shapely.union_all(shapely.make_valid(polygons))
    shapely.prepare(outline)
    return outline


@pytest.mark.parametrize(("code", "lat", "lon"), AT_HOME.values(), ids=AT_HOME)
def test_a_place_at_home_is_in_the_nation_and_in_its_own_state_alone(code, lat, lon):
    assert united_states().holds(lat, lon)
    assert {each for each in state_codes() if state(each).holds(lat, lon)} == {code}


@pytest.mark.parametrize(("lat", "lon"), ABROAD.values(), ids=ABROAD)
def test_a_place_abroad_is_outside(lat, lon):
    assert not united_states().holds(lat, lon)


def test_there_are_fifty_states_a_district_and_five_territories():
    assert len(state_codes()) == 56
    with pytest.raises(ValueError, match="ON is not"):
        state("ON")


def test_no_strip_2_km_wide_is_claimed_beyond_the_reference(reference):
    claimed = united_states().geometry - reference
    # A degree of latitude is the longer kind, so this errs on the strict side.
    assert claimed.buffer(-1 / 111).is_empty


def test_nearly_all_of_the_reference_is_covered(reference):
    assert (reference - united_states().geometry).area / reference.area < 0.02


def test_all_but_slivers_of_the_land_of_the_lower_48_is_covered(reference):
    random = np.random.default_rng(0)
    lats, lons = random.uniform(25, 49, 50_000), random.uniform(-125, -67, 50_000)
    on_land = shapely.contains_xy(reference, lons, lats) & ~sea().holds_each(lats, lons)
    great_lakes = (lats > 41) & (lons > -93) & (lons < -75)
    chosen = on_land & ~great_lakes
    assert united_states().holds_each(lats[chosen], lons[chosen]).mean() > 0.9995


@pytest.mark.parametrize(
    ("south", "west", "size_deg"),
    [(37.3, -123.2, 1.2), (47, -123.5, 2), (-14.5, -171, 0.5), (51.2, 179, 1), (25, -100, 20)],
)
def test_the_quick_sea_test_agrees_with_the_outline(south, west, size_deg):
    lats, lons = scattered(south, west, size_deg, count=20_000)
    exact = sea().holds_each(lats, lons)
    assert 0 < exact.mean() < 1
    assert (at_sea(lats, lons) == exact).all()


def test_a_box_may_hold_sea_only_if_it_reaches_the_shore():
    assert not may_hold_sea(Box(37.1, 37.3, -122.2, -121.9))
    assert may_hold_sea(Box(37.1, 37.3, -122.45, -121.9))
