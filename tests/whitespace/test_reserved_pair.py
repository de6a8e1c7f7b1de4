"""15.707(a) and 15.712(f)(2)"""

from datetime import timedelta

import pytest

from tests.whitespace.scenes import (
    FIXED,
    KANSAS,
    MODE_2,
    NOON,
    RESERVED_RULE,
    ask,
    away,
    microphones,
    station,
    zone,
)
from whitespace.devices import Device, DeviceType
from whitespace.shapes import Keyhole
from whitespace.zones import Protection

EVERY_DEVICE = pytest.mark.parametrize(
    "device",
    [
        FIXED,
        MODE_2,
        Device.fixed(30, 250),
        Device.mode_1(FIXED),
        Device(DeviceType.MODE_2, uncertainty_m=2000),
    ],
)


def reserved(zones, device=MODE_2, place=KANSAS):
    channels = [
        channel
        for channel in ask(zones, device, place).channels
        if RESERVED_RULE in {reason.rule for reason in channel.reasons}
    ]
    assert not any(channel.available for channel in channels)
    return [channel.number for channel in channels]


@EVERY_DEVICE
@pytest.mark.parametrize(
    ("occupied", "pair"),
    [
        ([], [36, 38]),
        ([35, 39], [36, 38]),
        ([36], [35, 38]),
        ([35, 36, 38], [34, 39]),
        ([*range(22, 37), *range(38, 51)], [21, 51]),
        ([*range(21, 37), 39], [38, 40]),
        ([35, *range(38, 52)], [34, 36]),
        ([*range(21, 37), *range(38, 51)], [51]),
        (range(21, 52), []),
    ],
)
def test_the_pair_is_the_nearest_vacant_channel_each_side_of_37(device, occupied, pair):
    assert reserved([station(channel) for channel in occupied], device) == pair


@EVERY_DEVICE
def test_a_station_occupies_its_contour_and_not_the_separation_round_it(device):
    assert reserved([station(36)], device, away(KANSAS, 49.99)) == [35, 38]
    assert reserved([station(36)], device, away(KANSAS, 50.01)) == [36, 38]


@EVERY_DEVICE
@pytest.mark.parametrize(
    ("km", "pair"), [(1.99, [34, 38]), (2.01, [35, 38]), (7.99, [35, 38]), (8.01, [36, 38])]
)
def test_a_keyhole_occupies_every_channel_that_it_closes(device, km, pair):
    zones = [zone(Protection.RECEIVE_SITE, Keyhole(*KANSAS, 0), 36)]
    assert reserved(zones, device, away(KANSAS, km, 180)) == pair


def test_a_booking_does_not_move_the_pair():
    assert reserved([microphones(36, 38, start=NOON, end=NOON + timedelta(hours=1))]) == [36, 38]
