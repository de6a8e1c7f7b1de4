"""The national set on PostGIS and Redis, with registered devices and their stored lists.

Preparing it takes minutes. TVWS_BENCHMARK_FOLDER names a folder that keeps it for the next run.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import psycopg

from benchmarks import national
from benchmarks.refresh import fine_grid, register
from tests.installations import Installation
from tests.servers import PostGis, Redis
from tests.shared_data import DATA

DEVICES = 100_000


@contextmanager
def fleet_installation() -> Iterator[Any]:
    """This process joins the installation too."""
    with tempfile.TemporaryDirectory(prefix="tvws-benchmark-") as scratch:
        folder = Path(os.environ.get("TVWS_BENCHMARK_FOLDER") or scratch).resolve()
        with _postgis_in(folder) as postgis, Redis() as redis:
            site = Installation(
                folder / "home",
                DATABASE_URL=postgis.url(),
                REDIS_URL=redis.url,
                TVWS_TERRAIN=f"{DATA / 'terrain/california'},{folder / 'resampled.tif'}",
                # Requests are counted against the limits, which are out of reach.
                TVWS_KEY_RATE="10000000",
                TVWS_PUBLIC_RATE="10000000",
            )
            if is_new := not (folder / "prepared").exists():
                fine_grid(folder)
                national.import_nation(site)
            national.enter(site)
            if is_new:
                _add_devices(postgis)
                (folder / "prepared").touch()
            site.manage("migrate")
            yield site


def _postgis_in(folder: Path) -> Any:
    national.require_data()
    folder.mkdir(exist_ok=True)
    folder.chmod(0o755)  # PostgreSQL may run as another user.
    postgis = PostGis(durable=True)
    fresh, kept = postgis.folder / "cluster", folder / "cluster"
    if (folder / "prepared").exists():
        shutil.rmtree(fresh)
    else:
        shutil.rmtree(kept, ignore_errors=True)
        fresh.rename(kept)
    fresh.symlink_to(kept)
    return postgis


def _add_devices(postgis: Any) -> None:
    from availability import lists
    from registry.models import FixedDevice
    from tests import builders

    builders.certify()
    register(national.random_places(DEVICES))
    lists.follow_revisions()
    lists.refresh(list(FixedDevice.objects.order_by("lat").values_list("pk", flat=True)))
    with psycopg.connect(postgis.url(), autocommit=True) as connection:
        connection.execute("VACUUM ANALYZE")
