"""15.712(h)"""

import pytest

from tests.whitespace.scenes import FIXED, MODE_2, across, away, powers

GREEN_BANK = (38.433056, -79.839722)
ARECIBO = (18.343611, -66.753056)
MAUNA_KEA = (19.801389, -155.455556)
VLA_SOUTH, VLA_NORTH = 33 + 58 / 60 + 22 / 3600, 34 + 14 / 60 + 56 / 3600
VLA_EAST, VLA_WEST = -(107 + 24 / 60 + 40 / 3600), -(107 + 48 / 60 + 22 / 3600)


@pytest.mark.parametrize("device", [FIXED, MODE_2])
@pytest.mark.parametrize("site", [GREEN_BANK, ARECIBO, MAUNA_KEA])
def test_every_channel_is_closed_within_2400_m(site, device):
    assert powers([], device, away(site, 2.39)) == {}
    assert powers([], device, away(site, 2.41)) == powers([], device) != {}


@pytest.mark.parametrize(
    ("edge", "outwards_deg"),
    [
        ((VLA_NORTH, -107.6), 0),
        ((34.1, VLA_EAST), 90),
        ((VLA_SOUTH, -107.6), 180),
        ((34.1, VLA_WEST), 270),
        ((VLA_NORTH, VLA_EAST), 45),
        ((VLA_SOUTH, VLA_WEST), 225),
    ],
)
def test_the_very_large_array_is_a_rectangle_with_2400_m_round_it(edge, outwards_deg):
    assert across([], FIXED, 25, 2.4, edge, outwards_deg) == (None, 36)


def test_the_middle_of_the_rectangle_is_closed():
    assert powers([], MODE_2, (34.11, -107.61)) == {}
