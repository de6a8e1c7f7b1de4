"""Callers who are slow to speak or to hang up delay nobody, and the cores share the work."""

import http.client
import os
import signal
import socket
from contextlib import ExitStack

import pytest

from portal.web_process import REQUESTS_BETWEEN_CLOSES
from tests.portal.sites import children_of, part_of
from tests.servers import wait_for

HEALTH = b"GET /healthz HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n"


@pytest.fixture(scope="module")
def site(copy_of_stocked):
    options = "--keep-alive=4 --worker-connections=40"
    with copy_of_stocked(GUNICORN_CMD_ARGS=options).serving("--only", "web") as served:
        yield served


def connect(site):
    return socket.create_connection(("127.0.0.1", int(site.variables["PORT"])), timeout=60)


def all_from(caller):
    return b"".join(iter(lambda: caller.recv(4096), b""))


def status_of(caller, request=HEALTH):
    caller.sendall(request)
    return int(all_from(caller).split()[1])


def test_silent_callers_hold_no_thread(site):
    """Had the last caller waited for them, the first would have been dropped meanwhile."""
    with ExitStack() as stack:
        callers = [stack.enter_context(connect(site)) for _ in range(16)]
        assert [status_of(each) for each in (callers[-1], callers[0])] == [200, 200]


def test_callers_who_never_hang_up_hold_no_one_back(site):
    with ExitStack() as stack:
        first, *others = [stack.enter_context(connect(site)) for _ in range(12)]
        assert {status_of(each) for each in (*others, first)} == {200}


def test_slow_requests_hold_back_no_quick_one(site):
    with ExitStack() as stack:
        *slow, quick = [stack.enter_context(connect(site)) for _ in range(4)]
        for each in slow:
            each.sendall(HEALTH[:10])
        assert status_of(quick) == 200
        assert [status_of(each, HEALTH[10:]) for each in slow] == [200] * 3


def test_requests_that_stop_halfway_give_their_threads_back(site):
    with ExitStack() as stack:
        silent, *stalled = [stack.enter_context(connect(site)) for _ in range(5)]
        for each in stalled:
            each.sendall(HEALTH[:10])
        assert [all_from(each) for each in (silent, *stalled)] == [b""] * 5
        assert site.request("/healthz")[0] == 200


def test_past_the_limit_of_connections_the_oldest_make_room(site):
    with ExitStack() as stack:
        callers = [stack.enter_context(connect(site)) for _ in range(60)]
        assert all_from(callers[0]) == b""
        assert status_of(callers[-1]) == 200


def test_requests_sent_together_are_each_answered(site):
    kept = HEALTH.replace(b"1.0\r", b"1.1\r")
    with connect(site) as caller:
        caller.sendall(kept + HEALTH)
        assert all_from(caller).count(b" 200 OK") == 2


def test_a_request_under_way_is_answered_before_the_server_stops(copy_of_stocked):
    with copy_of_stocked().serving("--only", "web") as site, connect(site) as caller:
        caller.sendall(HEALTH[:10])
        assert site.request("/healthz")[0] == 200
        with connect(site) as idle:
            assert site.request("/healthz")[0] == 200
            site.process.terminate()
            assert all_from(idle) == b""
        assert status_of(caller, HEALTH[10:]) == 200


def test_a_refusal_arrives_though_the_body_was_left_unread(site):
    body = b" " * 400_000
    head = f"POST /api/v1/fixed-devices/ HTTP/1.0\r\nHost: 127.0.0.1\r\nContent-Length: {len(body)}"
    with connect(site) as caller:
        assert status_of(caller, f"{head}\r\n\r\n".encode() + body) == 401


def test_a_kept_connection_is_closed_now_and_then_with_notice(site):
    caller = http.client.HTTPConnection("127.0.0.1", int(site.variables["PORT"]), timeout=60)
    closes = 0
    for _ in range(2 * REQUESTS_BETWEEN_CLOSES):
        caller.request("GET", "/healthz")
        with caller.getresponse() as response:
            assert b'"ok"' in response.read()
            closes += response.will_close
    caller.close()
    assert closes == 2


def test_each_core_gets_one_process_and_a_new_one_takes_the_empty_core(copy_of_stocked):
    allowed = os.sched_getaffinity(0)
    if len(cores := sorted(allowed)[:2]) < 2:
        pytest.skip("This machine has one core.")

    def settled():
        found = {pid: os.sched_getaffinity(pid) for pid in children_of(part_of(site, "gunicorn"))}
        return sorted(map(sorted, found.values())) == [cores[:1], cores[1:]] and found

    with ExitStack() as stack:
        stack.callback(os.sched_setaffinity, 0, allowed)
        os.sched_setaffinity(0, cores)
        site = stack.enter_context(copy_of_stocked().serving("--web-processes", 2))
        before = wait_for(settled, "a process on each core")
        os.kill(killed := max(before), signal.SIGKILL)
        after = wait_for(lambda: killed not in (now := settled() or before) and now, "a new one")
        assert [after[pid] for pid in after.keys() - before.keys()] == [before[killed]]


def test_a_lone_process_may_use_every_core(site):
    [process] = children_of(site.process.pid)
    assert os.sched_getaffinity(process) == os.sched_getaffinity(0)
