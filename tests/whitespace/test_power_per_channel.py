"""The ruleset interface can carry today's rules, where distance buys power step by step."""

import pytest

from tests.whitespace.scenes import FIXED, KANSAS, across, ask, away, channel_of, station, zone
from whitespace.answers import PowerLimits, Reason
from whitespace.rulesets.base import Ruleset, Separation, Step, Terms
from whitespace.shapes import Keyhole
from whitespace.zones import Protection

# Cells of today's 15.712(a)(2) for 10-30 m HAAT at 16, 24, 36 and 40 dBm, and of 15.712(b).
SEPARATIONS = dict.fromkeys(Protection, Separation("15.712", (Step(0),))) | {
    Protection.TV: Separation(
        "15.712(a)",
        (Step(4.2), Step(6.0, 16), Step(11.1, 24), Step(13.9, 36)),
        (Step(0.3, 16), Step(0.5, 24), Step(0.6, 36)),
    ),
    Protection.RECEIVE_SITE: Separation(
        "15.712(b)", (Step(0, None, (8, 80)), Step(0, 36, (10.2, 80)))
    ),
}


class Graded(Ruleset):
    channels = range(14, 38)
    widest_reach = None

    def refusal(self, device):
        return None

    def terms(self, device):
        return Terms(40, {37: Reason("15.709(a)(3)", 16)}, SEPARATIONS)

    def local_reasons(self, survey):
        """Over 4 W only where at least half of the band is vacant."""
        congested = sum(not survey.reasons[number] for number in range(14, 37)) < 12
        return [(number, Reason("15.709(a)(2)", 36)) for number in self.channels if congested]

    def limits(self, device, eirp_dbm):
        conducted_dbm = min(eirp_dbm - 6, 30)
        return PowerLimits(eirp_dbm, conducted_dbm - 17.4, conducted_dbm - 72.8, conducted_dbm)

    def built_in_zones(self):
        return []

    def caution(self, data_date):
        return None


@pytest.mark.parametrize(
    ("channel", "gap_km", "expected"),
    [
        (25, 4.2, (None, 16)),
        (25, 6.0, (16, 24)),
        (25, 11.1, (24, 36)),
        (25, 13.9, (36, 40)),
        (26, 0.3, (16, 24)),
        (26, 0.6, (36, 40)),
    ],
)
def test_power_rises_with_distance_from_a_contour(channel, gap_km, expected):
    assert across([station(25)], FIXED, channel, 50 + gap_km, rules=Graded()) == expected


def test_a_keyholes_circle_grows_with_power():
    zones = [zone(Protection.RECEIVE_SITE, Keyhole(*KANSAS, 270), 25)]
    assert across(zones, FIXED, 25, 8, rules=Graded()) == (None, 36)
    assert across(zones, FIXED, 25, 10.2, rules=Graded()) == (36, 40)


def test_each_channel_takes_the_lowest_of_its_caps_with_the_limits_to_match():
    zones = [station(20, away(KANSAS, km)) for km in (62, 58, 63)]
    answer = ask(zones, FIXED, rules=Graded())
    assert [answer.eirp_dbm[number] for number in (19, 20, 37)] == [40, 24, 16]
    assert channel_of(answer, 20).limits == pytest.approx((24, 0.6, -54.8, 18))


def test_the_place_as_a_whole_can_cap_every_channel():
    answer = ask([station(number) for number in (15, 18, 21, 24)], FIXED, rules=Graded())
    assert answer.eirp_dbm[30] == 36
