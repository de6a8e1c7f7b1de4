"""TV channels, given by number or by frequency."""

import re

from registry.reading.numbers import plain_signs
from registry.reading.text import ReadError, quoted
from whitespace.bands import edges_mhz

_CHANNELS = range(2, 52)
_LOWEST_MHZ = 54
# Half of the 200 kHz that a microphone may occupy (74.861(e)(5)).
_HALF_WIDTH_MHZ = 0.1
_ITEM = re.compile(r"(\d+(?:\.\d+)?)(?:-(\d+(?:\.\d+)?))?(MHZ)?", re.ASCII)


def parse_channels(text: str) -> list[int]:
    """Such as "21, 30-32, 530.5 MHz". A number from 54 up is a frequency."""
    spelled = re.sub(r"CH(ANNELS?|\.)?|\bAND\b", " ", plain_signs(text).upper())
    spelled = re.sub(r"(?:\s*MHZ)?\s*(?:-|\bTO\b)\s*", "-", re.sub(r"\s*MHZ", "MHZ", spelled))
    if unclear := re.search(r"(?<![\d.])(5[4-9]|[6-9]\d|\d{3}),\d+", spelled):
        raise ReadError(
            f"{quoted(unclear[0])} may be one frequency or two numbers. "
            "Use a point for decimals, and a space after each comma."
        )
    items = [item for item in re.split(r"[\s,;]+", spelled) if item]
    channels = sorted({channel for item in items for channel in _channels_of(item)})
    if not channels:
        raise ReadError("Give a channel or a frequency.")
    return channels


def _channels_of(item: str) -> list[int]:
    if not (parts := _ITEM.fullmatch(item)):
        raise ReadError(
            f"{quoted(item)} is not a channel such as 21, or a frequency such as 530.5 MHz."
        )
    low, high = sorted((float(parts[1]), float(parts[2] or parts[1])))
    if parts[3] or low >= _LOWEST_MHZ:
        if low == high:
            low, high = round(low - _HALF_WIDTH_MHZ, 6), round(high + _HALF_WIDTH_MHZ, 6)
        found = [
            each for each in _CHANNELS if edges_mhz(each)[0] < high and low < edges_mhz(each)[1]
        ]
    elif low in _CHANNELS and high in _CHANNELS:
        found = list(range(int(low), int(high) + 1))
    else:
        found = []
    if found == [37]:
        raise ReadError(
            "Channel 37 (608-614 MHz) is kept for radio astronomy and medical telemetry."
        )
    if not found:
        raise ReadError(f"{quoted(item)} is not within TV channels 2 to 51.")
    return [channel for channel in found if channel != 37]
