import ctypes
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connection

from portal.installation import ASSETS
from registry import demo

_PATIENCE_S = 8
_PR_SET_PDEATHSIG = 1


class Command(BaseCommand):
    help = "Serve the site with a worker and beat, until Ctrl-C or SIGTERM."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on")
        parser.add_argument("--web-processes", type=int, default=1 if settings.TVWS_EMBEDDED else 2)

    def handle(self, *args: Any, **options: Any) -> None:
        stop = threading.Event()
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda *_: stop.set())
        try:
            listener = socket.create_server((options["host"], settings.PORT), backlog=2048)
        except OSError as error:
            raise CommandError(
                f"Port {settings.PORT} cannot be used: {error.strerror}. Set PORT to another."
            ) from error
        if settings.TVWS_EMBEDDED and demo.is_wanted():
            self.stdout.write("Loaded a demo of invented data. These logins are shown only once:")
            for role, email, password in demo.load():
                self.stdout.write(f"  {role}: {email}  password: {password}")
        connection.close()

        with listener:
            parts = _start(listener.fileno(), options["web_processes"])
        self.stdout.write(f"TVWS Portal is at {settings.TVWS_URL}/ (Ctrl-C stops it).")
        self.stdout.flush()
        try:
            while not stop.wait(0.2):
                for name, process in parts.items():
                    if process.poll() is not None:
                        raise CommandError(f"The {name} stopped (status {process.returncode}).")
        finally:
            _stop(list(parts.values()))


def _start(listener: int, web_processes: int) -> dict[str, subprocess.Popen[bytes]]:
    celery = ("celery", "--quiet", "--app=portal.celery")
    commands = {
        "web server": (
            *("gunicorn", "portal.wsgi", f"--bind=fd://{listener}", "--log-level=warning"),
            *(f"--workers={web_processes}", "--threads=4", "--graceful-timeout=5"),
            *("--timeout=120", "--no-control-socket"),
        ),
        "worker": (*celery, "worker", "--pool=threads", "--concurrency=2", "--without-mingle"),
        "beat": (*celery, "beat", f"--schedule={settings.TVWS_HOME / 'beat-schedule'}"),
    }
    search_path = os.pathsep.join(filter(None, [str(ASSETS), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"C_FORCE_ROOT": "1"}
    if (ASSETS / "manage.py").exists():
        environment["PYTHONPATH"] = search_path
    return {
        name: subprocess.Popen(
            [sys.executable, "-m", *command],
            env=environment,
            pass_fds=[listener] if name == "web server" else [],
            start_new_session=True,
            preexec_fn=_end_with_parent,
        )
        for name, command in commands.items()
    }


def _end_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


def _stop(processes: list[subprocess.Popen[bytes]]) -> None:
    for process in processes:
        process.terminate()
    deadline = time.monotonic() + _PATIENCE_S
    for process in processes:
        with suppress(subprocess.TimeoutExpired):
            process.wait(max(0, deadline - time.monotonic()))
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
