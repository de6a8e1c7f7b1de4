"""Limits on callers who have no account."""

import math
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from rest_framework.throttling import BaseThrottle

from registry.api.throttles import is_within_rate, seconds_to_wait


def address_of(request: Any) -> str:
    return BaseThrottle().get_ident(request)


def over_limit(
    request: HttpRequest, what: str, per_minute: int, cost: int = 1
) -> HttpResponse | None:
    if is_within_rate(f"{what}:{address_of(request)}", per_minute, cost):
        return None
    response = render(request, "429.html", status=429)
    response["Retry-After"] = math.ceil(seconds_to_wait())
    return response
