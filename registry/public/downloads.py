"""Any search, or everything, as a file."""

from collections.abc import Sequence
from functools import partial

from django import forms
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import render
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe
from shapely.geometry.base import BaseGeometry

from registry import maps
from registry.models import KINDS, DataState, Record
from registry.public import formats
from registry.public.callers import over_limit
from registry.public.filters import SearchFilters, filtered
from registry.rules import ruleset_in_force
from whitespace.outlines import zone_outline
from whitespace.rulesets import Ruleset

EVERYTHING = "all"
DOWNLOADS_A_MINUTE = 60


class DownloadFilters(SearchFilters):
    zones = forms.BooleanField(required=False)


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    kinds = [(slug, model._meta.verbose_name_plural) for slug, model in KINDS.items()]
    return render(
        request, "records/downloads.html", {"kinds": [(EVERYTHING, "everything"), *kinds]}
    )


@require_safe
@gzip_page
def download(request: HttpRequest, slug: str, extension: str) -> HttpResponseBase:
    if slug not in (EVERYTHING, *KINDS) or extension not in formats.FORMATS:
        raise Http404
    if refusal := over_limit(request, "download", DOWNLOADS_A_MINUTE):
        return refusal
    form = DownloadFilters(request.GET)
    if not form.is_valid():
        problems = (f"{name}: {error}\n" for name in form.errors for error in form.errors[name])
        return HttpResponse(problems, "text/plain; charset=utf-8", 400)
    filters = form.cleaned_data
    chosen = filters["kind"] if slug == EVERYTHING else slug
    models = [model for name, model in KINDS.items() if chosen in ("", name)]
    has_zones = filters["zones"] and extension != "csv"
    zones_of = partial(_outlines, ruleset_in_force(DataState.current()) if has_zones else None)
    found = (
        each for model in models for each in formats.batches(filtered(model, filters), zones_of)
    )
    content_type, write = formats.FORMATS[extension]
    return StreamingHttpResponse(
        write(found, formats.columns_of(models)),
        content_type,
        headers={"Content-Disposition": f'attachment; filename="{slug}.{extension}"'},
    )


def _outlines(ruleset: Ruleset | None, record: Record) -> Sequence[BaseGeometry]:
    if not (ruleset and record.kind.has_public_place):
        return ()
    zones = maps.zones_of(record, ruleset)
    return [outline for zone in zones if not (outline := zone_outline(zone, ruleset)).is_empty]
