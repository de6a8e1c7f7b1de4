"""The rate limit that the finder's pages share."""

from collections.abc import Callable
from functools import wraps

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from registry.public.callers import over_limit

View = Callable[[HttpRequest], HttpResponse]


def refusal_if_over(request: HttpRequest, cost: int = 1) -> HttpResponse | None:
    return over_limit(request, "finder", settings.TVWS_FINDER_RATE, cost)


def rate_limited(view: View) -> View:
    @wraps(view)
    def limited(request: HttpRequest) -> HttpResponse:
        return refusal_if_over(request) or view(request)

    return limited
