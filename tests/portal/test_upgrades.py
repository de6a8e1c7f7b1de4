"""What an earlier release stored opens whole: its database, its backup and its export."""

import json
import zipfile

import pytest

from tests.availability.paws.messages import FIXED, spectrum_request
from tests.builders import device_data
from tests.installations import Installation
from tests.portal.sites import register
from tests.portal.test_backups import rewritten, tables_in

# The last migration of the first release, for each app that has had more since.
FIRST_RELEASE = {"paws": "0002_silence_warning"}
KEPT = [f"tables/{name}.jsonl" for name in ("paws_exchange", "registry_fixeddevice")]


def as_first_released(site):
    for app, name in FIRST_RELEASE.items():
        site.manage("migrate", app, name)


def without_later_migrations(members):
    manifest = json.loads(members["manifest.json"])
    named = (each.split(".") for each in manifest["migrations"])
    kept = [f"{app}.{name}" for app, name in named if name <= FIRST_RELEASE.get(app, name)]
    assert kept != manifest["migrations"]
    members["manifest.json"] = json.dumps(manifest | {"migrations": kept})


def assert_upgraded(site, old, scratch):
    site.manage("migrate", "--check")
    site.manage("backup", scratch / "now.zip")
    before, after = tables_in(old.home / "backup.zip"), tables_in(scratch / "now.zip")
    assert [after[name] for name in KEPT] == [before[name] for name in KEPT]


@pytest.fixture(scope="module")
def old(copy_of_stocked):
    with (site := copy_of_stocked()).serving("--only", "web"):
        register(site, device_data()["serial_number"])
        assert "result" in site.request("/paws/", spectrum_request(FIXED), key=site.key)[1]
    site.manage("export_all", site.home / "export.zip")
    rewritten(site.home / "export.zip", without_later_migrations)
    as_first_released(site)
    site.manage("backup", site.home / "backup.zip")
    with zipfile.ZipFile(site.home / "backup.zip") as backup:
        assert [backup.read(name).count(b"\n") for name in KEPT] == [2, 2]
    return site


def test_the_database_itself(old, tmp_path):
    site = old.copy(tmp_path / "home")
    site.manage("migrate")
    assert_upgraded(site, old, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("on_postgis", [False, True])
def test_a_backup_and_an_export_go_into_newer_tables(old, tmp_path, postgis, on_postgis):
    site = Installation(tmp_path, DATABASE_URL=postgis.new_database() if on_postgis else "")
    site.manage("restore_all", old.home / "export.zip")
    assert_upgraded(site, old, tmp_path)
    (tmp_path / "now.zip").unlink()
    site.manage("restore", old.home / "backup.zip", "--replace")
    assert_upgraded(site, old, tmp_path)


@pytest.mark.slow
def test_a_damaged_old_backup_leaves_the_newer_tables_as_they_were(old, tmp_path):
    site = old.copy(tmp_path / "home")
    site.manage("migrate")
    rewritten(file := site.home / "backup.zip", lambda members: members.pop(KEPT[0]))
    assert "damaged" in site.manage("restore", file, "--replace", check=False).stderr
    assert_upgraded(site, old, tmp_path)
