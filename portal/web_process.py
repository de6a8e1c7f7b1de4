"""When a web process takes each request. Reading and answering it is left to gunicorn.

Gunicorn's own threaded worker hands each request between threads, lends a thread to a caller who
has not spoken yet, and stops altogether until one who has been answered hangs up. Here one thread
serves request after request, another takes over whenever one of them is slow, and callers wait in
the kernel's poller. It needs Linux.
"""

import select
import socket
import struct
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from gunicorn.workers.gthread import TConn, ThreadWorker

# A kept connection stays with the process that accepted it. Closing one now and then lets
# whichever process is less busy take it.
REQUESTS_BETWEEN_CLOSES = 100
# How long one request may hold up the next.
_PATIENCE_S = 0.01
_HOUSEKEEPING_S = 0.5
_DRAINED_BYTES = 65_536


class _Parked(NamedTuple):
    connection: Any
    until: float
    is_answered: bool


class WebProcess(ThreadWorker):  # type: ignore[misc]
    alive: bool

    def run(self) -> None:
        self._events = select.epoll()
        self._listeners = {each.fileno(): each for each in self.sockets}
        # By file descriptor, oldest first. Each is reported to one thread, which takes it out.
        self._parked: dict[int, _Parked] = {}
        # When each thread that is at work began it.
        self._busy_since: dict[int, float] = {}
        self._leader: int | None = None
        self._relief, self._work_began = threading.Semaphore(), threading.Event()
        for descriptor, listener in self._listeners.items():
            listener.setblocking(False)
            # Connections inherit it, so that a request which stops halfway frees its thread.
            limit = struct.pack("ll", self.cfg.keepalive, 0)
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, limit)
            self._events.register(descriptor, select.EPOLLIN)
        for number in range(self.cfg.threads):
            threading.Thread(target=self._serve, args=[number], daemon=True).start()

        while self.alive and self.is_parent_alive():
            self.notify()
            now = time.monotonic()
            _hang_up(each for each in list(self._parked.values()) if each.until < now)
            self._watch(_HOUSEKEEPING_S)
        self.alive = False
        for descriptor in self._listeners:
            self._events.unregister(descriptor)
        deadline = time.monotonic() + self.cfg.graceful_timeout
        while (self._parked or self._busy_since) and time.monotonic() < deadline:
            _hang_up(list(self._parked.values()))
            self._watch(_PATIENCE_S)

    def handle_request(self, request: Any, connection: Any) -> Any:
        if self.nr % REQUESTS_BETWEEN_CLOSES == REQUESTS_BETWEEN_CLOSES - 1:
            request.force_close()
        return super().handle_request(request, connection)

    def _watch(self, seconds: float) -> None:
        """Relieve the leading thread whenever it stays with one request for too long."""
        end = time.monotonic() + seconds
        while (left_s := end - time.monotonic()) > 0 and self._work_began.wait(left_s):
            self._work_began.clear()
            time.sleep(_PATIENCE_S)
            if self._leader is not None and (since := self._busy_since.get(self._leader)):
                if time.monotonic() - since < _PATIENCE_S:
                    self._work_began.set()
                else:
                    self._leader = None
                    self._relief.release()

    def _serve(self, number: int) -> None:
        while self._relief.acquire():
            self._leader = number
            while self._leader == number:
                for descriptor, _ in self._events.poll(maxevents=1):
                    self._busy_since[number] = time.monotonic()
                    if not self._work_began.is_set():
                        self._work_began.set()
                    try:
                        self._attend(descriptor)
                    except Exception:
                        self.log.exception("A connection was lost.")
                    del self._busy_since[number]

    def _attend(self, descriptor: int) -> None:
        if listener := self._listeners.get(descriptor):
            self._accept(listener)
            return
        connection, until, is_answered = self._parked.pop(descriptor)
        with suppress(OSError):
            if is_answered:
                if time.monotonic() < until and connection.sock.recv(_DRAINED_BYTES):
                    return self._park(connection, until, is_answered=True)
            else:
                is_kept = self._answer(connection)
                if not is_kept:
                    # RFC 9112 section 9.6: closing over unread bytes could destroy the answer.
                    connection.sock.shutdown(socket.SHUT_WR)
                return self._park(connection, self._deadline(), is_answered=not is_kept)
        connection.close()

    def _accept(self, listener: Any) -> None:
        if len(self._parked) >= self.worker_connections:
            _hang_up(list(self._parked.values())[: self.worker_connections // 10])
        with suppress(BlockingIOError, ConnectionAbortedError):
            caller, address = listener.accept()
            connection = TConn(self.cfg, caller, address, listener.getsockname())
            connection.data_ready = True
            self._parked[caller.fileno()] = _Parked(connection, self._deadline(), False)
            self._events.register(caller, select.EPOLLIN | select.EPOLLONESHOT)

    def _answer(self, connection: Any) -> bool:
        """Whether the connection is kept. Reading one request may have taken in the next."""
        while is_kept := bool(self.handle(connection)):
            if not connection.parser.unreader.buf.getvalue():
                break
        return is_kept

    def _park(self, connection: Any, until: float, *, is_answered: bool) -> None:
        self._parked[connection.sock.fileno()] = _Parked(connection, until, is_answered)
        self._events.modify(connection.sock, select.EPOLLIN | select.EPOLLONESHOT)

    def _deadline(self) -> float:
        return time.monotonic() + float(self.cfg.keepalive)


def _hang_up(parked: Iterable[_Parked]) -> None:
    """Whatever has arrived is still answered. A serving thread then finds the end, and closes."""
    for each in parked:
        with suppress(OSError):
            each.connection.sock.shutdown(socket.SHUT_RD)
