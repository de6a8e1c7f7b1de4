"""Rate limits. Each process counts for itself, so that a request never waits on a shared store."""

import time

from django.conf import settings
from django.core.cache import caches
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from registry.models import ApiKey

_WINDOW_S = 60


def is_within_rate(caller: str, per_minute: int, cost: int = 1) -> bool:
    if not settings.TVWS_RATE_LIMITS:
        return True
    counts, key = caches["process"], f"{caller}:{int(time.time() // _WINDOW_S)}"
    while True:
        try:
            return counts.incr(key, cost) <= per_minute
        except ValueError:  # The caller's first in this window.
            counts.add(key, 0, 2 * _WINDOW_S)


def is_key_within_rate(key: ApiKey, cost: int = 1) -> bool:
    return is_within_rate(f"key{key.pk}", settings.TVWS_KEY_RATE, cost)


def seconds_to_wait() -> float:
    return _WINDOW_S - time.time() % _WINDOW_S


class CallerThrottle(BaseThrottle):
    def allow_request(self, request: Request, view: object) -> bool:
        if isinstance(request.auth, ApiKey):
            return is_key_within_rate(request.auth)
        return is_within_rate(self.get_ident(request), settings.TVWS_PUBLIC_RATE)

    def wait(self) -> float:
        return seconds_to_wait()
