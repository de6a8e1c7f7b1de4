"""The rate limit that the finder's pages share."""

import math
from collections.abc import Callable
from functools import wraps

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from rest_framework.request import Request

from registry.api.throttles import CallerThrottle, is_within_rate, seconds_to_wait

View = Callable[[HttpRequest], HttpResponse]


def refusal_if_over(request: HttpRequest, cost: int = 1) -> HttpResponse | None:
    caller = f"finder{CallerThrottle().get_ident(Request(request))}"
    if is_within_rate(caller, settings.TVWS_FINDER_RATE, cost):
        return None
    response = render(request, "429.html", status=429)
    response["Retry-After"] = math.ceil(seconds_to_wait())
    return response


def rate_limited(view: View) -> View:
    @wraps(view)
    def limited(request: HttpRequest) -> HttpResponse:
        return refusal_if_over(request) or view(request)

    return limited
