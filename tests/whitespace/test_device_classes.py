"""15.707, 15.709 and 15.711(b)(3)(iv)"""

import math
from datetime import date

import pytest

from tests.whitespace.scenes import FIXED, MODE_2, RULES, across, ask, channel_of, powers, station
from whitespace.devices import Device, DeviceType
from whitespace.rulesets import get_ruleset

# With nothing on the air, 36 and 38 are the reserved pair.
PORTABLE_CHANNELS = [*range(21, 36), *range(39, 52)]


def test_a_fixed_device_gets_4_w_on_2_and_5_to_51():
    assert powers([], FIXED) == dict.fromkeys([2, *range(5, 21), *PORTABLE_CHANNELS], 36)


@pytest.mark.parametrize("device", [MODE_2, Device.mode_1(MODE_2), Device.mode_1(FIXED)])
def test_a_portable_device_gets_100_mw_on_21_to_51(device):
    assert powers([], device) == dict.fromkeys(PORTABLE_CHANNELS, 20)


@pytest.mark.parametrize(
    ("gain_dbi", "conducted_dbm", "psd_dbm"),
    [(None, 30, 12.6), (-3, 30, 12.6), (6, 30, 12.6), (6.1, 29.9, 12.5), (13, 23, 5.6)],
)
def test_conducted_power_and_density_drop_db_for_db_above_6_dbi(gain_dbi, conducted_dbm, psd_dbm):
    limits = channel_of(ask([], Device.fixed(10, 20, gain_dbi)), 25).limits
    assert limits == (36, psd_dbm, -42.8, conducted_dbm)


def test_portable_limits_follow_the_power():
    answer = ask([station(25)], MODE_2)
    assert channel_of(answer, 27).limits == (20, 2.6, -52.8, None)
    assert channel_of(answer, 26).limits == (16, -1.4, -56.8, None)


def test_sensing_only_limits_are_in_the_table():
    assert RULES.limits(Device(DeviceType.SENSING_ONLY), 17) == (17, -0.4, -55.8, None)


def test_mode_1_takes_its_fixed_masters_row_and_may_drop_to_40_mw():
    device = Device.mode_1(Device.fixed(20, 80))
    assert across([station(25)], device, 25, 50 + 21.1) == (None, 20)
    assert across([station(25)], device, 26, 50 + 2.1) == (16, 20)


def test_mode_1_takes_its_mode_2_masters_list():
    device = Device.mode_1(MODE_2)
    assert across([station(25)], device, 25, 54) == (None, 20)
    assert across([station(25)], device, 26, 50.4) == (16, 20)


@pytest.mark.parametrize(
    "figures",
    [
        {"haat_m": math.nan},
        {"gain_dbi": math.inf},
        {"height_m": -1},
        {"height_m": math.nan},
        {"uncertainty_m": -1},
    ],
)
def test_a_device_with_impossible_figures_cannot_be_made(figures):
    with pytest.raises(ValueError, match="finite figures"):
        Device(DeviceType.FIXED, **figures)


def test_the_2012_rules_warn_of_mobile_carriers_from_july_2020():
    assert RULES.caution(date(2020, 6, 30)) is None
    assert "38-51" in RULES.caution(date(2020, 7, 1))
    assert "38-51" in RULES.caution(None)


def test_an_unknown_ruleset_names_the_known_ones():
    with pytest.raises(ValueError, match=r"Choose from: .*fcc-2012"):
        get_ruleset("fcc-1999")
