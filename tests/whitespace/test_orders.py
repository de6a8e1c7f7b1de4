"""An FCC order closes its channels inside its area, and changes nothing else."""

from datetime import timedelta

import pytest

from tests.whitespace.scenes import FIXED, MODE_2, NOON, ask, away, channel_of, powers, zone
from whitespace.explanations import explain
from whitespace.rulesets import RULESET_NAMES, get_ruleset
from whitespace.schedules import Event, Schedule
from whitespace.shapes import Polygon
from whitespace.zones import Protection

AREA = Polygon([(38, -99), (38, -98), (39, -98), (39, -99)])
HOUR = timedelta(hours=1)


@pytest.fixture(params=RULESET_NAMES)
def rules(request):
    return get_ruleset(request.param)


def order(*channels, schedule=None):
    return zone(Protection.ORDER, AREA, *channels, name="DA 14-1", schedule=schedule)


@pytest.mark.parametrize("device", [FIXED, MODE_2])
def test_an_order_has_no_separation(rules, device):
    inside, outside = (away((39, -98.5), 0.01, bearing) for bearing in (180, 0))
    assert 25 not in powers([order(25)], device, inside, rules=rules)
    assert 25 in powers([order(25)], device, outside, rules=rules)


@pytest.mark.parametrize("channels", [(25,), (36,), (36, 38), range(38, 45), range(21, 37)])
def test_an_order_takes_only_its_own_channels_and_frees_none(rules, channels):
    before = powers([], MODE_2, rules=rules)
    assert powers([order(*channels)], MODE_2, rules=rules) == {
        number: dbm for number, dbm in before.items() if number not in channels
    }


def test_an_order_holds_for_its_period(rules):
    zones = [order(25, schedule=Schedule([Event(NOON + HOUR, NOON + 2 * HOUR)]))]
    closes, opens = ask(zones, FIXED, rules=rules).changes
    assert (closes.at, opens.at) == (NOON + HOUR, NOON + 2 * HOUR)
    assert explain(closes.channels[0].reasons[0]) == (
        "Inside the area closed by FCC order DA 14-1. In force until 2014-07-01 14:00 UTC."
    )


def test_an_order_may_have_no_end(rules):
    answer = ask([order(25, schedule=Schedule.since(NOON))], FIXED, rules=rules)
    assert answer.changes == []
    assert explain(channel_of(answer, 25).reasons[0]).endswith("order DA 14-1.")
