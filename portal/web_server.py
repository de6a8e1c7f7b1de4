"""Gunicorn's settings: `gunicorn --config=python:portal.web_server`."""

import gc
import os
from importlib import import_module
from pathlib import Path
from typing import Any

from portal.cli import configure, starting_up

wsgi_app = "portal.wsgi"
threads = 4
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


def post_worker_init(worker: Any) -> None:
    """Build the index before taking a request that another process could answer at once."""
    from availability.live import warm_up

    with starting_up():
        warm_up()
    # Each request leaves cycles behind. Collected seldom, they would stall a request for long.
    gc.set_threshold(2000)
