"""15.712(e) and 74.709(e)"""

import pytest

from tests.whitespace.scenes import FIXED, across, powers


@pytest.mark.parametrize(
    ("channel", "edge", "outwards_deg"),
    [
        (15, (30.5, -93.0), 0),
        (15, (30.0, -92.0), 90),
        (15, (26.5, -98.5), 270),
        (15, (28.5, -98.0), 315),
        (16, (31.0, -90.0), 0),
        (16, (30.7, -86.666667), 90),
        (16, (28.7, -96.5), 270),
        (17, (31.25, -90.25), 0),
        (17, (30.8, -86.5), 90),
        (18, (31.0, -91.0), 0),
        (18, (31.0, -94.9), 0),
        (18, (30.8, -87.0), 90),
        (18, (30.9, -95.0), 270),
    ],
)
def test_a_zone_ends_at_its_line_with_no_buffer(channel, edge, outwards_deg):
    assert across([], FIXED, channel, 0, edge, outwards_deg) == (None, 36)


def test_a_place_on_the_line_is_inside():
    assert 18 not in powers([], FIXED, (31.0, -91.0))


def test_neighbouring_channels_stay_free():
    new_orleans = (29.95, -90.07)
    assert powers([], FIXED).keys() - powers([], FIXED, new_orleans).keys() == {16, 17, 18}
