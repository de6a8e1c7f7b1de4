"""The WSGI application, with what devices need of the server in front of it."""

from collections.abc import Iterable
from typing import Any
from wsgiref.types import StartResponse, WSGIEnvironment

from django.core.wsgi import get_wsgi_application
from gunicorn.http.message import Request

from portal.cli import configure

configure()
_site = get_wsgi_application()


def application(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
    # Some radios can be given a host but no path.
    if environ["REQUEST_METHOD"] == "POST" and environ.get("PATH_INFO", "") in {"", "/"}:
        environ["PATH_INFO"] = "/paws/"
    return _site(environ, start_response)


def _parse_request_line(request: Any, line: bytes) -> None:
    """Microsoft's client sends `POST ?token=KEY HTTP/1.0`, and gunicorn has no setting for it."""
    _strict_parse(request, b"POST /" + line[5:] if line.startswith(b"POST ?") else line)


_strict_parse, Request.parse_request_line = Request.parse_request_line, _parse_request_line
