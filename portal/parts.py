"""The command lines of the web server, the worker and beat."""

import os
import sys
from typing import NamedTuple

from django.conf import settings

from portal.installation import ASSETS

_CELERY = (sys.executable, "-m", "celery", "--quiet", "--app=portal.celery")


class Part(NamedTuple):
    name: str
    command: tuple[str, ...]
    environment: dict[str, str]
    sockets: tuple[int, ...] = ()


def web(listener: int, processes: int) -> Part:
    command = (
        *(sys.executable, "-m", "gunicorn", "--config=python:portal.web_server"),
        *(f"--bind=fd://{listener}", f"--workers={processes}"),
    )
    counters = settings.TVWS_HOME / f"metrics-{settings.PORT}"
    variables = environment() | {"PROMETHEUS_MULTIPROC_DIR": str(counters)}
    return Part("web server", command, variables, (listener,))


def worker(processes: int) -> Part:
    # Without Redis the installation is small, and threads spare it a second copy of the index.
    pool = "prefork" if settings.TVWS_REDIS_URL else "threads"
    options = (f"--pool={pool}", f"--concurrency={processes}")
    command = (*_CELERY, "worker", *options, "--without-mingle", "--without-gossip")
    return Part("worker", command, environment())


def beat() -> Part:
    schedule = settings.TVWS_HOME / "beat-schedule"
    return Part("beat", (*_CELERY, "beat", f"--schedule={schedule}"), environment())


def environment() -> dict[str, str]:
    """For a process of this installation that is started from any folder."""
    variables = os.environ | {"C_FORCE_ROOT": "1", "CELERY_SKIP_CHECKS": "1"}
    if (ASSETS / "manage.py").exists():
        search_path = filter(None, [str(ASSETS), os.environ.get("PYTHONPATH")])
        variables["PYTHONPATH"] = os.pathsep.join(search_path)
    return variables
