from datetime import timedelta

import pytest

from tests.whitespace.scenes import (
    FIXED,
    KANSAS,
    MODE_2,
    NOON,
    ask,
    away,
    channel_of,
    microphones,
    station,
    zone,
)
from whitespace.explanations import explain, floor_km
from whitespace.shapes import Keyhole, Point
from whitespace.zones import Protection

BOSTON = (42.356778, -71.056444)
BOOKED = microphones(25, start=NOON, end=NOON + timedelta(hours=2), place=away(KANSAS, 0.2505))


def test_a_closed_channel_lists_every_reason_not_just_the_first():
    zones = [
        station(26, name="KBBB"),
        station(25),
        station(25, away(KANSAS, 52), name="KCCC"),
        station(25, away(KANSAS, 55), name="too far"),
        zone(Protection.RECEIVE_SITE, Keyhole(*KANSAS, 0), 25, name="Headend"),
        zone(Protection.BAS_LINK, Keyhole(*KANSAS, 0), 24, name="Link"),
        zone(Protection.RADIO_ASTRONOMY, Point(*KANSAS), 25, name="Dish"),
        BOOKED,
    ]
    channel = channel_of(ask(zones, MODE_2), 25)
    assert not channel.available
    assert sorted((r.zone.source.name, r.rule, r.required_km) for r in channel.reasons) == [
        ("Dish", "15.712(h)", 2.4),
        ("Headend", "15.712(b)", 0),
        ("KAAA", "15.712(a)", 4),
        ("KBBB", "15.712(a)", 0.4),
        ("KCCC", "15.712(a)", 4),
        ("Link", "15.712(c)", 0),
        ("Theatre", "15.712(f)", 0.4),
    ]


@pytest.mark.parametrize(("device", "full_dbm"), [(FIXED, 36), (MODE_2, 20)])
def test_a_channel_has_a_reason_exactly_when_it_is_below_full_power(device, full_dbm):
    answer = ask([station(9), station(25), station(38)], device)
    assert [channel.number for channel in answer.channels] == list(range(2, 52))
    for channel in answer.channels:
        assert bool(channel.reasons) == (answer.eirp_dbm.get(channel.number) != full_dbm)


@pytest.mark.parametrize(
    ("zones", "device", "number", "words"),
    [
        ([station(25)], FIXED, 25, "Inside the contour of KAAA."),
        (
            [station(25, away(KANSAS, 53.1005, 0))],
            FIXED,
            25,
            "3.1 km from the contour of KAAA; 11.1 km is required.",
        ),
        (
            [station(25)],
            MODE_2,
            26,
            "Inside the contour of KAAA on neighbouring channel 25. Power is held to 16 dBm.",
        ),
        (
            [zone(Protection.RECEIVE_SITE, Keyhole(*KANSAS, 0, 0), 25, name="Headend")],
            FIXED,
            25,
            "Inside the keyhole of receive site Headend.",
        ),
        (
            [BOOKED],
            FIXED,
            25,
            "0.25 km from the wireless microphones of Theatre; 1 km is required. "
            "Booked until 2014-07-01 14:00 UTC.",
        ),
        ([], MODE_2, 20, "Channels below 21 are for fixed devices only."),
        ([], FIXED, 36, "One of the two channels reserved here for wireless microphones."),
    ],
)
def test_a_reason_reads_as_plain_words(zones, device, number, words):
    assert [explain(reason) for reason in channel_of(ask(zones, device), number).reasons] == [words]


def test_a_zone_of_several_channels_does_not_name_the_wrong_neighbour():
    (reason,) = channel_of(ask([], FIXED, away(BOSTON, 20.0005, 270)), 17).reasons
    assert explain(reason) == (
        "20 km from the centre of the Boston MA land mobile area on a neighbouring channel; "
        "131 km is required."
    )


def test_a_distance_just_too_short_never_reads_as_enough():
    assert floor_km(3.9999) == 3.999
