import os
import signal
import socket
from pathlib import Path

from django.core.management import call_command

from tests.installations import Installation
from tests.portal.sites import children_of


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
