"""15.712(f)(1), and the 48 hours of 15.713(a)(1)."""

from datetime import timedelta, timezone

import pytest

from tests.whitespace.scenes import (
    FIXED,
    KANSAS,
    MODE_2,
    NOON,
    across,
    ask,
    away,
    channel_of,
    microphones,
    powers,
    station,
    zone,
)
from whitespace.devices import Device
from whitespace.schedules import Event, Schedule
from whitespace.shapes import Keyhole, Point, Polygon
from whitespace.zones import Protection

HOUR, SECOND = timedelta(hours=1), timedelta(seconds=1)
ON_NOW = Schedule([Event(NOON - HOUR, NOON + HOUR)])


def booking(from_hour, to_hour, channel=25, **details):
    return microphones(channel, start=NOON + from_hour * HOUR, end=NOON + to_hour * HOUR, **details)


def changes(answer):
    return [
        ((at - NOON) / HOUR, {each.number: each.limits and each.limits.eirp_dbm for each in after})
        for at, after in answer.changes
    ]


@pytest.mark.parametrize(
    ("device", "edge_km", "full_dbm"),
    [
        (FIXED, 1, 36),
        (MODE_2, 0.4, 20),
        (Device.mode_1(MODE_2), 0.4, 20),
        (Device.mode_1(FIXED), 1, 20),
    ],
)
def test_fixed_sites_keep_1_km_and_portables_400_m(device, edge_km, full_dbm):
    assert across([booking(-1, 1)], device, 25, edge_km) == (None, full_dbm)


def test_only_the_booked_channels_close():
    zones = [microphones(25, 30, start=NOON, end=NOON + HOUR)]
    assert powers([], FIXED).keys() - powers(zones, FIXED).keys() == {25, 30}


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (0, 2, 1, 3)], ids=["in order", "crossed"])
def test_the_distance_from_a_quadrilateral_runs_from_its_edge(order):
    corners = [(38.5, -98.5), (38.5, -98.48), (38.52, -98.48), (38.52, -98.5)]
    shape = Polygon([corners[at] for at in order])
    zones = [zone(Protection.MICROPHONE, shape, 25, schedule=ON_NOW)]
    assert across(zones, MODE_2, 25, 0.4, (38.5, -98.49), 180) == (None, 20)
    assert 25 not in powers(zones, MODE_2, (38.51, -98.49))


@pytest.mark.parametrize(
    ("at", "eirp_dbm"),
    [(NOON - SECOND, 36), (NOON, None), (NOON + HOUR - SECOND, None), (NOON + HOUR, 36)],
)
def test_a_booking_holds_from_its_start_up_to_its_end(at, eirp_dbm):
    assert powers([booking(0, 1)], FIXED, at=at).get(25) == eirp_dbm


def test_the_time_of_a_query_may_be_in_any_zone_but_must_be_in_one():
    in_kansas = NOON.astimezone(timezone(-5 * HOUR))
    assert 25 not in powers([booking(0, 1)], FIXED, at=in_kansas)
    with pytest.raises(ValueError, match="time zone"):
        ask([], FIXED, at=NOON.replace(tzinfo=None))


def test_the_answer_holds_every_change_of_the_next_48_hours():
    answer = ask([booking(-1, 2, rule="FREQ=DAILY")], FIXED)
    free, closed = {25: 36}, {25: None}
    assert answer.until == NOON + 48 * HOUR
    assert changes(answer) == [(2, free), (23, closed), (26, free), (47, closed)]


@pytest.mark.parametrize(("from_hour", "expected"), [(47.99, 1), (48, 0)])
def test_a_booking_after_48_hours_is_left_out(from_hour, expected):
    assert len(ask([booking(from_hour, 50)], FIXED).changes) == expected


def test_overlapping_bookings_free_the_channel_only_when_both_are_over():
    answer = ask([booking(1, 3), booking(2, 5, name="Stadium")], FIXED)
    assert changes(answer) == [(1, {25: None}), (5, {25: 36})]


def test_after_a_booking_the_channel_returns_to_its_standing_power():
    answer = ask([station(26), booking(1, 2)], MODE_2)
    assert changes(answer) == [(1, {25: None}), (2, {25: 16})]


@pytest.mark.parametrize("channel", [3, 26, 60])
def test_a_booking_on_a_channel_that_is_not_offered_changes_nothing(channel):
    assert ask([station(26), booking(1, 2, channel)], FIXED).changes == []


def test_each_venue_is_one_reason_measured_from_its_nearest_point():
    zones = [
        zone(Protection.MICROPHONE, Point(*away(KANSAS, km)), 25, name=name, schedule=ON_NOW)
        for name, km in (("Arena", 0.9), ("Arena", 0.2), ("Arena", 0.5), ("Hall", 0.7))
    ]
    reasons = channel_of(ask(zones, FIXED), 25).reasons
    found = sorted((reason.zone.source.name, round(reason.distance_km, 2)) for reason in reasons)
    assert found == [("Arena", 0.2), ("Hall", 0.7)]


def test_a_temporary_link_closes_its_channel_and_both_neighbours_for_its_term():
    term = Schedule([Event(NOON + HOUR, NOON + 720 * HOUR)])
    zones = [zone(Protection.BAS_LINK, Keyhole(*KANSAS, 0), 25, schedule=term)]
    assert changes(ask(zones, FIXED)) == [(1, {24: None, 25: None, 26: None})]
