"""A web server on loopback that serves bytes as S3 or Apache would, and fails on request."""

import hashlib
import re
import threading
import time
from collections import defaultdict
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

ERROR_PAGE = b"<!DOCTYPE html><html><body>Down for maintenance</body></html>"


class FileServer(ThreadingHTTPServer):
    """`files` maps a path to bytes, or to a function of the whole address that returns them.

    `faults[path]` are met in turn: a status, "cut", "html", "silent", or None for a good answer.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.files, self.faults = {}, defaultdict(list)
        self.log, self.bytes_sent = [], 0

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *details):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path = self.path.partition("?")[0]
        faults, body = self.server.faults[path], self.server.files.get(path)
        fault = faults.pop(0) if faults else None
        body = body(self.path) if callable(body) else body
        if fault == "silent":
            time.sleep(0.4)
        elif fault == "html":
            self._send(200, ERROR_PAGE, {})
        elif isinstance(fault, int) or body is None:
            self._send(fault or 404, ERROR_PAGE, {})
        else:
            self._send_file(body, is_cut=fault == "cut")

    def _send_file(self, body, is_cut):
        status, headers = 200, {"ETag": f'"{hashlib.sha1(body[-99_999:]).hexdigest()}"'}
        if self.headers["If-None-Match"] == headers["ETag"]:
            status, body = 304, b""
        elif wanted := re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers["Range"] or ""):
            start, end = int(wanted[1]), min(int(wanted[2]), len(body) - 1)
            headers["Content-Range"] = f"bytes {start}-{end}/{len(body)}"
            status, body = 206, body[start : end + 1]
        self._send(status, body, headers, is_cut)

    def _send(self, status, body, headers, is_cut=False):
        self.server.log.append((self.path.partition("?")[0], status))
        self.server.bytes_sent += len(body)
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(body)}).items():
            self.send_header(name, str(value))
        with suppress(ConnectionError):
            self.end_headers()
            self.wfile.write(body[: len(body) // 2] if is_cut else body)

    def log_message(self, *details):
        """Tests read `log`."""
