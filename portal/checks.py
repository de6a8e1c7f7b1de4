"""What `check` says about the processes and the deployment."""

from collections.abc import Iterator
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core import checks
from django.db import DatabaseError

from availability import heartbeat

_MIN_TOKEN_LENGTH = 20


def worker_warnings(**options: Any) -> list[checks.CheckMessage]:
    try:
        heard, is_silent = heartbeat.last_heard(), heartbeat.is_silent()
    except DatabaseError:  # Another check reports the database.
        return []
    if not is_silent:
        return []
    since = f"since {heard:%Y-%m-%d %H:%M} UTC" if heard else "yet"
    message = f"No worker has been heard from {since}, so no operator is warned of a loss."
    hint = "Run serve, or see that beat, a worker and the broker are all running."
    return [checks.Warning(message, hint, id="tvws.W101")]


def deployment_warnings(**options: Any) -> list[checks.CheckMessage]:
    return [
        checks.Warning(message, hint, id=f"tvws.W{number}") for number, message, hint in _mistakes()
    ]


def _mistakes() -> Iterator[tuple[int, str, str]]:
    if urlsplit(settings.TVWS_URL).scheme != "https":
        yield (
            102,
            f"The site's address is {settings.TVWS_URL}, so keys and passwords travel in the "
            "clear.",
            "Put a TLS proxy in front, and set TVWS_URL to its https address.",
        )
    elif not settings.TVWS_PROXIES:
        yield (
            103,
            "No proxy is trusted, so all callers share the proxy's address and its rate limit.",
            "Set TVWS_PROXIES to the number of proxies in front, usually 1.",
        )
    if not settings.TVWS_RATE_LIMITS:
        yield 104, "Rate limits are off.", "Unset TVWS_RATE_LIMITS, which is for load tests."
    if not (settings.TVWS_EMBEDDED or settings.TVWS_REDIS_URL):
        yield 105, "Tasks pass through a folder, which serves one machine only.", "Set REDIS_URL."
    if 0 < len(settings.TVWS_METRICS_TOKEN) < _MIN_TOKEN_LENGTH:
        yield (
            106,
            "The metrics token is short enough to guess.",
            f"Set TVWS_METRICS_TOKEN to {_MIN_TOKEN_LENGTH} random characters or more.",
        )
