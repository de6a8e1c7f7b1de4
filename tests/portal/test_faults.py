"""Real processes on PostGIS and Redis, killed and stopped. Nobody tends them afterwards."""

import http.client
import itertools
import json
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psycopg
import pytest

from tests.builders import CONTACT, FCC_ID, away
from tests.portal.sites import OPERATOR, book, free_channels, part_of, register
from tests.servers import PostGis, Redis, wait_for

FLEET = 1200
_serials = (f"RADIO-{number}" for number in itertools.count(7000))
_serials_lock = threading.Lock()


@pytest.fixture(scope="module")
def site(copy_of_stocked):
    with PostGis(durable=True) as postgis, Redis() as redis:
        site = copy_of_stocked(
            DATABASE_URL=postgis.url(), REDIS_URL=redis.url, TVWS_SWEEP_SECONDS="1"
        )
        site.postgis, site.redis = postgis, redis
        site.manage("move_to_postgis")
        with site.serving("--web-processes", "2"):
            yield site


def column(site, query, *values):
    with psycopg.connect(site.postgis.url()) as database:
        return [row[0] for row in database.execute(query, values or None)]


def stored_channels(site, device_id):
    rows = column(
        site, "SELECT channels FROM availability_channellist WHERE device_id = %s", device_id
    )
    return {number for row in rows for number, _ in row}


def catch_up(site):
    unlisted = """SELECT id FROM registry_fixeddevice
        WHERE id NOT IN (SELECT device_id FROM availability_channellist)"""
    wait_for(lambda: not column(site, unlisted), "every device's list", 120)


@contextmanager
def registering(site, writers=3):
    """Devices register throughout. Yields the ids of those that are acknowledged."""
    acknowledged, stop = [], threading.Event()

    def write():
        while not stop.wait(0.02):
            with _serials_lock:
                serial = next(_serials)
            try:
                status, device = register(site, serial, away(30, 180))
            except (OSError, http.client.HTTPException, json.JSONDecodeError):
                continue
            if status == 201:
                acknowledged.append(device["id"])

    with ThreadPoolExecutor(writers) as pool:
        running = [pool.submit(write) for _ in range(writers)]
        try:
            yield acknowledged
        finally:
            stop.set()
    for each in running:
        each.result()


def await_more(acknowledged):
    wanted = len(acknowledged) + 10
    wait_for(lambda: len(acknowledged) >= wanted, "registrations")


def assert_none_lost(site, acknowledged):
    devices = set(column(site, "SELECT id FROM registry_fixeddevice"))
    history = column(site, "SELECT record_id FROM registry_change WHERE kind = 'fixed-devices'")
    assert set(acknowledged) <= devices
    assert sorted(history) == sorted(devices)


def test_a_web_server_killed_during_writes_loses_none_that_it_acknowledged(site):
    book(site, 30)
    with registering(site) as acknowledged:
        await_more(acknowledged)
        os.killpg(part_of(site, "gunicorn"), signal.SIGKILL)
        await_more(acknowledged)
    assert_none_lost(site, acknowledged)
    assert {25, 30, 31} & free_channels(site) == {31}
    catch_up(site)


def test_a_crash_of_postgresql_gives_no_channel_and_loses_nothing(site):
    with registering(site) as acknowledged:
        await_more(acknowledged)
        book(site, 32)
        site.postgis.crash()
        status, answer = site.request("/api/v1/channels/", lat=38.5, lon=-98.5, device="mode_2")
        assert (status >= 500, "max_eirp_dbm" in str(answer)) == (True, False)
        assert site.request("/readyz")[0] == 503
        site.postgis.start()
        await_more(acknowledged)
    assert_none_lost(site, acknowledged)
    assert {32, 33} & free_channels(site) == {33}
    catch_up(site)


def test_without_redis_answers_stay_right_and_the_lists_and_mail_follow_later(site):
    place = away(20, 90)
    mast = register(site, "MAST-EAST", place)[1]
    wait_for(lambda: 34 in stored_channels(site, mast["id"]), "the first list")

    site.redis.stop()
    book(site, 34, place)
    status, late = register(site, "MAST-LATE", place)
    assert status == 201
    for device in (mast, late):
        answer = site.request(f"{device['url']}channels/", key=site.key)[1]
        assert {34, 35} & {each["channel"] for each in answer["channels"] if each["available"]} == {
            35
        }
    assert 34 in stored_channels(site, mast["id"])

    site.redis.start()
    wait_for(lambda: 34 not in stored_channels(site, mast["id"]), "the booking", 120)
    catch_up(site)
    wait_for(
        lambda: any("MAST-EAST" in str(each.get_content()) for each in site.mail_to(OPERATOR)),
        "mail",
    )


def test_a_redis_that_hangs_does_not_hang_a_registration(site):
    site.redis.process.send_signal(signal.SIGSTOP)
    try:
        assert register(site, "MAST-FROZEN", away(25, 90))[0] == 201
    finally:
        site.redis.process.send_signal(signal.SIGCONT)
    catch_up(site)


def test_a_refresh_is_finished_after_its_worker_is_killed_halfway(site, tmp_path):
    contact = ",".join(f'"{value}"' for value in CONTACT.values())
    rows = (
        "{},FLEET-{},{},{},20,{}".format(FCC_ID, number, *away(40 + number / 100, 270), contact)
        for number in range(FLEET)
    )
    heading = ",".join(["fcc_id", "serial_number", "lat", "lon", "height_m", *CONTACT])
    (sheet := tmp_path / "fleet.csv").write_text("\n".join([heading, *rows]))
    site.manage("import_devices", sheet, "--operator", OPERATOR)
    catch_up(site)

    def outdated():
        return column(
            site, "SELECT count(*) FROM availability_channellist WHERE revision < %s", revision
        )[0]

    with psycopg.connect(site.postgis.url()) as blocker:
        # One locked device holds its batch open, so the kill is sure to land inside the refresh.
        blocker.execute("SELECT 1 FROM registry_fixeddevice ORDER BY lon DESC LIMIT 1 FOR UPDATE")
        site.manage("shell", "-c", CHANGE_EVERYWHERE)
        (revision,) = column(site, "SELECT revision FROM registry_datastate")
        wait_for(lambda: column(site, "SELECT 1 FROM pg_locks WHERE NOT granted"), "that batch")
        os.killpg(part_of(site, "worker"), signal.SIGKILL)
        assert outdated() > 0
    wait_for(lambda: outdated() == 0, "the refresh to end", 120)


def test_after_all_that_the_log_is_json_without_the_key_and_the_worker_is_heard(site):
    site.request("/api/v1/channel-lists/", key=site.key)
    lines = [json.loads(line) for line in site.log.splitlines() if line.startswith("{")]
    assert any("web server ended" in line["message"] for line in lines)
    assert "\nTraceback" not in site.log
    assert site.key not in site.log
    wait_for(lambda: "worker" not in str(site.request("/readyz")[1]), "a heartbeat")


@pytest.mark.parametrize("tries", [40, pytest.param(1000, marks=pytest.mark.slow)])
def test_the_first_request_after_a_protection_commits_respects_it(site, tries):
    def try_often(writer):
        place, channel = away(10 + 3 * writer, 180), 42 + writer
        for _ in range(tries // 4):
            assert channel in free_channels(site, place)
            booking = book(site, channel, place)
            assert channel not in free_channels(site, place)
            assert site.request(booking["url"], method="DELETE", key=site.key)[0] == 204

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(try_often, range(4)))


CHANGE_EVERYWHERE = """from registry import ledger
with ledger.writing() as book:
    book.change_everywhere()"""
