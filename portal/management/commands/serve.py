import os
import signal
import socket
import sys
import threading
import time
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connection
from gunicorn.app import wsgiapp

from portal import parts
from portal.installation import mark_in_use
from portal.parts import Part
from portal.supervisor import Child, stop_all
from registry import demo


class Command(BaseCommand):
    help = "Serve the site with a worker and beat, until Ctrl-C or SIGTERM."
    # They would load every page's code into a process that serves none.
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on")
        parser.add_argument("--web-processes", type=int, default=1 if settings.TVWS_EMBEDDED else 2)
        parser.add_argument(
            "--worker-processes", type=int, default=2, help="how many compute lists, with Redis"
        )
        parser.add_argument(
            "--only",
            choices=("web", "worker", "beat"),
            help="become this one part, for systemd or a container to keep running",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        if min(options["web_processes"], options["worker_processes"]) < 1:
            raise CommandError("There must be at least one process of each kind.")
        if settings.TVWS_EMBEDDED:
            mark_in_use(settings.TVWS_HOME)
        worker = parts.worker(options["worker_processes"])
        if options["only"] in {"worker", "beat"}:
            _become(worker if options["only"] == "worker" else parts.beat())
        with _listen(options["host"]) as listener:
            if options["only"]:
                _become_web_server(parts.web(listener.detach(), options["web_processes"]))
                return
            web = parts.web(listener.fileno(), options["web_processes"])
            self._supervise([web, worker, parts.beat()], listener.getsockname())

    def _supervise(self, chosen: list[Part], address: tuple[str, int]) -> None:
        stop = threading.Event()
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda *_: stop.set())
        if settings.TVWS_EMBEDDED and demo.is_wanted():
            self.stdout.write("Loaded a demo of invented data. These logins are shown only once:")
            for role, email, password in demo.load():
                self.stdout.write(f"  {role}: {email}  password: {password}")
        connection.close()

        children = [Child(*part) for part in chosen]
        threading.Thread(target=self._announce, args=[address], daemon=True).start()
        try:
            while not stop.wait(0.2):
                for child in children:
                    child.revive()
        finally:
            stop_all(children)

    def _announce(self, address: tuple[str, int]) -> None:
        """Once the site answers. The port takes connections even if no web process can start."""
        while not _answers(address):
            time.sleep(0.2)
        self.stdout.write(f"TVWS Portal is at {settings.TVWS_URL}/ (Ctrl-C stops it).")
        self.stdout.flush()


def _answers(address: tuple[str, int]) -> bool:
    try:
        with socket.create_connection(address) as caller:
            caller.sendall(b"GET /healthz HTTP/1.0\r\nHost: localhost\r\n\r\n")
            return bool(caller.recv(4096))
    except OSError:
        return False


def _listen(host: str) -> socket.socket:
    try:
        return socket.create_server((host, settings.PORT), backlog=2048)
    except OSError as error:
        raise CommandError(
            f"Port {settings.PORT} cannot be used: {error.strerror}. Set PORT to another."
        ) from error


def _become(part: Part) -> None:
    connection.close()
    os.execve(part.command[0], part.command, part.environment)


def _become_web_server(part: Part) -> None:
    """In this very process, which has already loaded most of what the server needs."""
    connection.close()
    os.environ.update(part.environment)
    sys.argv[1:] = part.command[part.command.index("gunicorn") + 1 :]
    wsgiapp.run()
