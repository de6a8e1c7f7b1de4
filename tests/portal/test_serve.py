import os
import signal
import socket
from pathlib import Path

from django.core.management import call_command

from tests.builders import device_data
from tests.installations import Installation
from tests.servers import wait_for


def children_of(pid):
    return [int(each) for each in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


def test_a_first_start_loads_the_demo_a_signal_stops_all_and_a_copy_of_the_folder_works(tmp_path):
    site = Installation(tmp_path / "home")
    with site.serving():
        parts = children_of(site.process.pid)
        os.kill(site.process.pid, signal.SIGINT)
        assert site.process.wait(30) == 0
    assert (len(parts), [pid for pid in parts if Path(f"/proc/{pid}").exists()]) == (3, [])
    assert site.log.count("password:") == 2

    copy = site.copy(tmp_path / "copy")
    (tmp_path / "home").rename(tmp_path / "gone")
    done = copy.manage("channels", "44.4", "-123.2", "--height", "20")
    assert "36 dBm" in done.stdout
    assert "invented" in done.stderr


def test_a_taken_port_is_named(tmp_path):
    site = Installation(tmp_path)
    with socket.create_server(("127.0.0.1", int(site.variables["PORT"]))):
        done = site.manage("serve", check=False)
    assert (done.returncode, "Set PORT" in done.stderr) == (1, True)


def test_an_unknown_ruleset_is_named_without_a_traceback(tmp_path):
    done = Installation(tmp_path, TVWS_RULESET="fcc-1999").manage("check", check=False)
    assert done.stderr.startswith("TVWS_RULESET cannot be fcc-1999")


def test_the_migrations_match_the_models(db):
    call_command("makemigrations", "--check", "--dry-run")


def test_on_postgis_and_redis_a_worker_lists_a_device_even_if_the_broker_was_down(
    production, tmp_path
):
    (stations := tmp_path / "tv.csv").write_text(ONE_STATION)
    production.manage("import_fcc", stations, "--area", "KS")
    production.certify("ABC-WS100,fixed")
    _, key = production.new_operator("Prairie Wireless", "noc@prairie-wireless.net")

    def lists():
        return production.request("/api/v1/channel-lists/", key=key)[1]["results"]

    with production.serving("--web-processes", "1"):
        assert production.request("/api/v1/fixed-devices/", device_data(), key=key)[0] == 201
        (first,) = wait_for(lists, "the worker")
        assert (first["haat_m"], [25, 36] in first["channels"], [27, 36] in first["channels"]) == (
            20,
            False,
            True,
        )

        production.redis.stop()
        status, device = production.request(
            "/api/v1/fixed-devices/", device_data(serial_number="2"), key=key
        )
        assert status == 201
        assert production.request(f"{device['url']}channels/", key=key)[1]["haat_m"] == 20
        production.redis.start()
        wait_for(lambda: len(lists()) == 2, "the sweep", 120)
    assert "password:" not in production.log


ONE_STATION = (
    "uid,entity_type,channel,facility_id,site_number,application_id,tx_type,erp_watts,antenna_id,"
    "antenna_rotation_degrees,rcamsl_meters,rcagl_meters,haat_meters,latitude,longitude,"
    "keyhole_radius_meters,parent_callsign,parent_latitude,parent_longitude,data_source\n"
    "KAAA,TV_US,25,1,0,1,DT,50000,0,0,700,200,0,38.6,-98.5,,,,,CDBS\n"
)
