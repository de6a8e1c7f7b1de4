"""Gunicorn's threaded worker, made to wait for no caller and to share the load evenly."""

import os
import selectors
import socket
from collections import Counter
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any

from gunicorn.workers.gthread import TConn, ThreadWorker

# A kept connection stays with the process that accepted it. Closing one now and then lets
# whichever process is less busy take it.
REQUESTS_BETWEEN_CLOSES = 100
_DRAINED_BYTES = 65_536


class WebProcess(ThreadWorker):  # type: ignore[misc]
    """Its parent class lends a thread to a caller who has not spoken yet, and stops serving
    altogether until one who has been answered hangs up. Here both wait in the poller.
    """

    def accept(self, listener: Any) -> None:
        try:
            caller, address = listener.accept()
        except (BlockingIOError, ConnectionAbortedError):
            return
        self.nr_conns += 1
        connection = TConn(self.cfg, caller, address, listener.getsockname())
        self._park(connection, self.on_pending_socket_readable)

    def handle_request(self, request: Any, connection: Any) -> Any:
        if self.nr % REQUESTS_BETWEEN_CLOSES == REQUESTS_BETWEEN_CLOSES - 1:
            request.force_close()
        return super().handle_request(request, connection)

    def finish_request(self, connection: Any, outcome: Future[Any]) -> None:
        if not (outcome.cancelled() or outcome.exception() or outcome.result()):
            # RFC 9112 section 9.6: closing over unread bytes could destroy the answer on its way.
            with suppress(OSError):
                connection.sock.shutdown(socket.SHUT_WR)
                connection.sock.setblocking(False)
                self._park(connection, self._drain)
                return
        super().finish_request(connection, outcome)

    def _park(self, connection: Any, on_readable: Any) -> None:
        """Until it has something to read, or its time is up."""
        self.poller.register(
            connection.sock, selectors.EVENT_READ, partial(on_readable, connection)
        )
        connection.set_timeout()
        self.pending_conns.append(connection)

    def _drain(self, connection: Any, caller: socket.socket) -> None:
        with suppress(OSError):
            if caller.recv(_DRAINED_BYTES):
                return
        self.poller.unregister(caller)
        self.pending_conns.remove(connection)
        self.nr_conns -= 1
        connection.close()


def free_core(server: Any) -> int | None:
    """The core for a new process to keep to, if every core is to have an equal share of them.

    Only one thread of a process runs at a time, and handing over between cores is slow.
    """
    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
    if not cores or server.num_workers % len(cores):
        return None
    taken = Counter(process.core for process in server.WORKERS.values())
    return min(cores, key=taken.__getitem__)
