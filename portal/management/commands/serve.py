import os
import signal
import socket
import sys
import threading
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connection

from portal.installation import ASSETS
from portal.supervisor import Child, stop_all
from registry import demo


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
            children = _start(listener.fileno(), options["web_processes"])
            self.stdout.write(f"TVWS Portal is at {settings.TVWS_URL}/ (Ctrl-C stops it).")
            self.stdout.flush()
            try:
                while not stop.wait(0.2):
                    for child in children:
                        child.revive()
            finally:
                stop_all(children)


def _start(listener: int, web_processes: int) -> list[Child]:
    environment = os.environ | {"C_FORCE_ROOT": "1"}
    if (ASSETS / "manage.py").exists():
        search_path = filter(None, [str(ASSETS), os.environ.get("PYTHONPATH")])
        environment["PYTHONPATH"] = os.pathsep.join(search_path)
    web = (
        *(sys.executable, "-m", "gunicorn", "portal.wsgi", f"--bind=fd://{listener}"),
        *(f"--workers={web_processes}", "--threads=4", "--graceful-timeout=3", "--timeout=120"),
        *("--log-level=warning", "--no-control-socket"),
    )
    celery = (sys.executable, "-m", "celery", "--quiet", "--app=portal.celery")
    worker = (*celery, "worker", "--pool=threads", "--concurrency=2", "--without-mingle")
    beat = (*celery, "beat", f"--schedule={settings.TVWS_HOME / 'beat-schedule'}")
    return [
        Child("web server", web, environment, [listener]),
        Child("worker", worker, environment),
        Child("beat", beat, environment),
    ]
