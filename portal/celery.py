"""The Celery app: `celery -A portal.celery worker`."""

import threading
from typing import Any

from celery import Celery
from celery.signals import setup_logging, task_prerun, worker_init, worker_process_init
from django.db import close_old_connections

from portal.cli import configure, starting_up

configure()
app = Celery("portal")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()
app.autodiscover_tasks()
app.autodiscover_tasks(["registry.imports"])


@setup_logging.connect
def _keep_our_logging(**signal: Any) -> None:
    """Celery replaces the handlers, and with them the masking of keys, unless this is connected."""


@worker_init.connect
def _settle(**signal: Any) -> None:
    with starting_up():
        app.loader.import_default_modules()


@worker_process_init.connect
def _load_index(**signal: Any) -> None:
    """Beside the first task, since Celery kills a process that is slow to report."""
    from availability.live import warm_up

    threading.Thread(target=warm_up, daemon=True).start()


@task_prerun.connect
def _check_connection(task: Any, **signal: Any) -> None:
    """As before a request: a connection is kept between tasks, and the server may have gone."""
    if not task.request.is_eager:
        close_old_connections()
