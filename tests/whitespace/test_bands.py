import pytest

from whitespace.bands import Band, band_of, edges_mhz, neighbours


@pytest.mark.parametrize(
    ("channel", "band", "edges"),
    [
        (2, Band.LOW_VHF, (54, 60)),
        (4, Band.LOW_VHF, (66, 72)),
        (5, Band.LOW_VHF, (76, 82)),
        (6, Band.LOW_VHF, (82, 88)),
        (7, Band.HIGH_VHF, (174, 180)),
        (13, Band.HIGH_VHF, (210, 216)),
        (14, Band.UHF, (470, 476)),
        (37, Band.UHF, (608, 614)),
        (51, Band.UHF, (692, 698)),
        (69, Band.UHF, (800, 806)),
    ],
)
def test_frequencies_follow_73_603(channel, band, edges):
    assert (band_of(channel), edges_mhz(channel)) == (band, edges)


@pytest.mark.parametrize(
    ("channel", "touching"),
    [(2, (3,)), (4, (3,)), (5, (6,)), (6, (5,)), (7, (8,)), (13, (12,)), (14, (15,)), (69, (68,))],
)
def test_channels_across_a_gap_are_not_adjacent(channel, touching):
    assert neighbours(channel) == touching


@pytest.mark.parametrize("channel", [3, 8, 36, 37, 38, 51])
def test_other_channels_have_two_neighbours(channel):
    assert neighbours(channel) == (channel - 1, channel + 1)


@pytest.mark.parametrize("channel", [1, 70])
@pytest.mark.parametrize("ask", [band_of, edges_mhz, neighbours])
def test_a_number_that_is_no_tv_channel_is_refused(ask, channel):
    with pytest.raises(ValueError, match="not a TV channel"):
        ask(channel)
