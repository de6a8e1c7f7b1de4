"""Real HTTP to the site inside the test's own database transaction."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from wsgiref.simple_server import WSGIRequestHandler, make_server

from django.core import signals
from django.db import close_old_connections

from portal.wsgi import application


class _QuietHandler(WSGIRequestHandler):
    def log_message(self, *args):
        """Not even a failed test's output needs each request."""


class Loopback:
    """The transaction belongs to the test's thread, so that thread serves and another asks."""

    def __init__(self, server):
        self._server, self.port = server, server.server_port
        self.url = f"http://127.0.0.1:{self.port}"

    def during(self, client):
        """Serve until the function `client` has returned, and return its result."""
        with ThreadPoolExecutor(1) as pool:
            result = pool.submit(client)
            while not result.done():
                self._server.handle_request()
        return result.result()


@contextmanager
def loopback():
    for signal in (signals.request_started, signals.request_finished):
        signal.disconnect(close_old_connections)
    try:
        with make_server("127.0.0.1", 0, application, handler_class=_QuietHandler) as server:
            server.timeout = 0.002
            yield Loopback(server)
    finally:
        for signal in (signals.request_started, signals.request_finished):
            signal.connect(close_old_connections)
