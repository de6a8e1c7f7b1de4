import math

import pytest

from tests.whitespace.scenes import FIXED, MODE_2, ask
from whitespace.devices import Device, DeviceType

SENSING_ONLY = Device(DeviceType.SENSING_ONLY)


@pytest.mark.parametrize(
    "device",
    [
        Device.fixed(30, 250),
        Device.fixed(0, -300),
        Device.mode_1(Device.fixed(30, 106)),
        Device(DeviceType.MODE_2, uncertainty_m=100_000),
    ],
)
def test_a_device_exactly_at_a_limit_gets_channels(device):
    assert 25 in ask([], device).eirp_dbm


@pytest.mark.parametrize(
    ("device", "code", "rule"),
    [
        (Device.fixed(30.01, 20), "antenna_too_high", "15.713(e)(6)"),
        (Device.fixed(10, 250.01), "haat_too_high", "15.713(e)(6)"),
        (Device(DeviceType.FIXED, 10), "no_terrain", "15.709(b)(2)"),
        (Device.mode_1(Device.fixed(10, 106.01)), "master_too_high", "15.711(b)(3)(iv)(C)"),
        (Device.mode_1(Device.fixed(30.01, 20)), "antenna_too_high", "15.713(e)(6)"),
        (Device.mode_1(Device(DeviceType.FIXED, 10)), "no_terrain", "15.709(b)(2)"),
        (Device(DeviceType.MODE_1), "no_master", "15.711(b)(3)(iv)"),
        (Device.mode_1(Device.mode_1(FIXED)), "no_master", "15.711(b)(3)(iv)"),
        (Device.mode_1(SENSING_ONLY), "no_master", "15.711(b)(3)(iv)"),
        (SENSING_ONLY, "sensing_only", "15.717"),
        (Device(DeviceType.MODE_2, uncertainty_m=100_001), "position_too_uncertain", "15.711(b)"),
    ],
)
def test_a_device_past_a_limit_gets_no_list_and_is_told_why(device, code, rule):
    answer = ask([], device)
    assert (answer.refusal.code, answer.refusal.rule, answer.channels) == (code, rule, [])


@pytest.mark.parametrize(
    ("height_m", "haat_m", "words"),
    [
        (30, 263, "263 m above average terrain and the limit is 250 m. At 17 m or lower"),
        (30, 250.004, "250.01 m above average terrain and the limit is 250 m. At 29.9 m or lower"),
        (20, 900, "already 880 m above average terrain, so no mast qualifies"),
    ],
)
def test_too_high_a_haat_says_what_would_qualify(height_m, haat_m, words):
    assert words in ask([], Device.fixed(height_m, haat_m)).refusal.message


@pytest.mark.parametrize(
    "place",
    [(42.28, -83.0), (31.69, -106.45), (35.0, -60.0), (38.5, 98.5)],
    ids=["Windsor", "Juarez", "Atlantic", "sign lost"],
)
def test_a_place_outside_the_us_gets_no_list(place):
    answer = ask([], MODE_2, place)
    assert (answer.refusal.code, answer.channels) == ("outside_us", [])


@pytest.mark.parametrize("place", [(91, 0), (40, -181), (math.nan, -98), (40, math.inf)])
def test_a_place_that_is_not_on_the_earth_is_an_error(place):
    with pytest.raises(ValueError, match="latitude"):
        ask([], MODE_2, place)
