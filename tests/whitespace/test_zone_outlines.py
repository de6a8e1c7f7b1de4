import math

import pytest
import shapely

from tests.whitespace.scenes import GEOD, KANSAS, RULES, away, station, zone
from whitespace.outlines import outline, zone_outline
from whitespace.shapes import Contour, ForeignContour, Keyhole, Point, Polygon
from whitespace.zones import Protection


def holds(drawn, place):
    return shapely.intersects_xy(drawn, place[1], place[0])


def area_km2(drawn):
    """Positive only where outer rings run anticlockwise."""
    return GEOD.geometry_area_perimeter(drawn)[0] / 1e6


@pytest.mark.parametrize(
    ("drawn_zone", "bearing_deg", "edge_km"),
    [
        (station(25), 77, 50),
        (zone(Protection.TV, Contour(*KANSAS, [60] * 90 + [20] * 270), 25), 70, 60),
        (zone(Protection.LAND_MOBILE_METRO, Point(*KANSAS), 16), 10, 134),
        (zone(Protection.LAND_MOBILE_SITE, Point(*KANSAS), 16), 10, 54),
        (zone(Protection.MICROPHONE, Point(*KANSAS), 25), 10, 1),
        (zone(Protection.RECEIVE_SITE, Keyhole(*KANSAS, 70, 45), 25), 95, 45),
        (zone(Protection.RECEIVE_SITE, Keyhole(*KANSAS, 70, 45), 25), 105, 8),
        (zone(Protection.RECEIVE_SITE, Keyhole(*KANSAS, 70, 0), 25), 70, 8),
        (zone(Protection.BAS_LINK, Keyhole(*KANSAS, 70), 25), 70, 80),
        (zone(Protection.OFFSHORE, Polygon([KANSAS, (37, -99), (37, -98)]), 16), 0, 0),
        (zone(Protection.RADIO_ASTRONOMY, Polygon([KANSAS, (38, -99), (38, -98)]), 16), 0, 2.4),
    ],
)
def test_a_zone_is_drawn_as_a_fixed_device_meets_it(drawn_zone, bearing_deg, edge_km):
    drawn = zone_outline(drawn_zone, RULES)
    assert drawn.is_valid
    assert area_km2(drawn) > 0
    assert holds(drawn, away(KANSAS, edge_km - 0.02, bearing_deg))
    assert not holds(drawn, away(KANSAS, edge_km + 0.02, bearing_deg))


def test_a_keyhole_takes_the_circle_and_sector_given():
    drawn = outline(Keyhole(*KANSAS, 70), keyhole_km=(2, 20))
    assert area_km2(drawn) == pytest.approx(math.pi * (20**2 + 5 * 2**2) / 6, rel=0.001)


def test_only_the_part_of_a_foreign_contour_abroad_is_drawn():
    drawn = outline(ForeignContour(49, -108, [40] * 360))
    assert drawn.bounds[1] == pytest.approx(49, abs=0.01)
    assert area_km2(drawn) == pytest.approx(math.pi * 40**2 / 2, rel=0.03)
    assert outline(ForeignContour(*KANSAS, [40] * 360)).is_empty


@pytest.mark.parametrize("lon", [179.9, -179.9, 180])
def test_an_outline_is_cut_at_180_degrees(lon):
    drawn = outline(Point(52, lon), radius_km=50)
    assert [holds(drawn, (52, each)) for each in (179.5, -179.5, 0)] == [True, True, False]
    assert drawn.bounds[::2] == (-180, 180)
    assert area_km2(drawn) == pytest.approx(math.pi * 50**2, rel=0.001)


def test_a_polygon_is_cut_at_180_degrees():
    drawn = outline(Polygon([(51, 179), (51, -179), (52, -179), (52, 179)]))
    assert drawn.equals(shapely.box(179, 51, 180, 52) | shapely.box(-180, 51, -179, 52))
