"""Gunicorn's settings: `gunicorn --config=python:portal.web_server`."""

import gc
import os
import sys
from collections import Counter
from importlib import import_module
from pathlib import Path
from typing import Any

from portal.cli import configure, starting_up

wsgi_app = "portal.wsgi"
worker_class = "portal.web_process.WebProcess" if sys.platform == "linux" else "gthread"
threads = 4
# Also how long a caller may be silent before its first request, or in the middle of one.
keepalive = 15
# The other parser would refuse the request line that `portal.wsgi` mends.
http_parser = "python"
timeout = 120
graceful_timeout = 3
loglevel = "warning"
control_socket_disable = True
# Gunicorn would believe any local caller's headers. Django does so only with TVWS_PROXIES set.
forwarded_allow_ips = ""


def on_starting(server: Any) -> None:
    configure()
    if folder := os.environ.get("PROMETHEUS_MULTIPROC_DIR"):
        Path(folder).mkdir(exist_ok=True)
        for counters in Path(folder).glob("*.db"):
            counters.unlink()
    # Loaded here, the code is in every web process from the moment that it forks.
    with starting_up():
        import_module(wsgi_app)
        import_module("portal.urls")


def pre_fork(server: Any, worker: Any) -> None:
    """Give each process a core of its own, if the cores can have equal shares.

    Only one thread of a process runs at a time, and handing over between cores is slow.
    """
    cores = sorted(os.sched_getaffinity(0)) if sys.platform == "linux" else []
    taken = Counter(each.core for each in server.WORKERS.values())
    is_even = cores and server.num_workers % len(cores) == 0
    worker.core = min(cores, key=taken.__getitem__) if is_even else None


def post_worker_init(worker: Any) -> None:
    """Build the index before taking a request that another process could answer at once."""
    from availability.live import warm_up

    with starting_up():
        warm_up()
    # Each request leaves cycles behind. Collected seldom, they would stall a request for long.
    gc.set_threshold(2000)
    if worker.core is not None:
        os.sched_setaffinity(0, {worker.core})
