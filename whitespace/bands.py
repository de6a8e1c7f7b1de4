"""TV channels and their frequencies."""

from enum import StrEnum
from functools import cache

CHANNEL_WIDTH_MHZ = 6
# Stations stayed on 52-69 for years after devices lost them, and 52 still restricts 51.
BROADCAST_CHANNELS = range(2, 70)


class Band(StrEnum):
    LOW_VHF = "low_vhf"
    HIGH_VHF = "high_vhf"
    UHF = "uhf"


def band_of(channel: int) -> Band:
    if channel not in BROADCAST_CHANNELS:
        raise ValueError(f"Channel {channel} is not a TV channel (2 to 69).")
    if channel <= 6:
        return Band.LOW_VHF
    return Band.HIGH_VHF if channel <= 13 else Band.UHF


@cache
def edges_mhz(channel: int) -> tuple[int, int]:
    band_of(channel)
    first, first_mhz = next(
        run for run in ((14, 470), (7, 174), (5, 76), (2, 54)) if channel >= run[0]
    )
    lower_mhz = first_mhz + CHANNEL_WIDTH_MHZ * (channel - first)
    return lower_mhz, lower_mhz + CHANNEL_WIDTH_MHZ


@cache
def neighbours(channel: int) -> tuple[int, ...]:
    """The channels that touch this one in frequency: 4 and 5, 6 and 7, 13 and 14 do not."""
    return tuple(
        other
        for other in (channel - 1, channel + 1)
        if other in BROADCAST_CHANNELS
        and abs(edges_mhz(other)[0] - edges_mhz(channel)[0]) == CHANNEL_WIDTH_MHZ
    )
