from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from tests.builders import away
from tests.portal.sites import book, register
from tests.servers import wait_for


def test_twenty_writers_a_worker_and_a_backup_share_the_embedded_database(
    copy_of_stocked, tmp_path
):
    site = copy_of_stocked()

    def write(writer):
        place = away(5 + 2 * writer, 180)
        statuses = [register(site, f"RADIO-{writer}-{each}", place)[0] for each in range(4)]
        book(site, 30, place)
        return statuses

    with site.serving("--web-processes", "5"), ThreadPoolExecutor(21) as pool:
        backup = pool.submit(site.manage, "backup", tmp_path / "busy.zip")
        assert list(pool.map(write, range(20))) == [[201] * 4] * 20, site.log
        backup.result()

        def closed_lists():
            lists = site.request("/api/v1/channel-lists/", key=site.key, page_size=100)[1][
                "results"
            ]
            return sum([30, 36] not in each["channels"] for each in lists)

        wait_for(lambda: closed_lists() == 80, "the worker")
    assert "locked" not in site.log


@pytest.mark.skipif(connection.vendor != "sqlite", reason="Only SQLite has one writer at a time.")
def test_spatialite_does_not_shorten_a_writers_wait_of_a_minute(db):
    with connection.cursor() as cursor:
        assert cursor.execute("PRAGMA busy_timeout").fetchone() == (60_000,)
