"""The public record (15.715(m)): pages that need no account."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import cache_control
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe

from registry import calendars, display, maps
from registry.forms.fields import LineField
from registry.models import KINDS, Record
from registry.models.base import Booked
from registry.search import MAX_QUERY_LENGTH

PAGE_SIZE = 50


class SearchForm(forms.Form):
    q = LineField(label="Search the public record", required=False, max_length=MAX_QUERY_LENGTH)
    kind = forms.ChoiceField(choices=[(slug, slug) for slug in KINDS], required=False)


class Results:
    """Several kinds' records end to end, of which only the page shown is fetched."""

    def __init__(self, parts: Sequence[tuple[QuerySet[Any], int]]) -> None:
        self._parts = parts

    def __len__(self) -> int:
        return sum(count for _, count in self._parts)

    def __getitem__(self, rows: slice) -> list[Record]:
        found: list[Record] = []
        passed = 0
        for records, count in self._parts:
            start, stop = max(rows.start - passed, 0), min(rows.stop - passed, count)
            found += records[start:stop] if start < stop else []
            passed += count
        return found


@require_safe
def search(request: HttpRequest) -> HttpResponse:
    form = SearchForm(request.GET)
    if not form.is_valid():
        return render(request, "records/search.html", {"form": form}, status=400)
    text, chosen = form.cleaned_data["q"], form.cleaned_data["kind"]
    matches = {slug: model.objects.active().matching(text) for slug, model in KINDS.items()}
    counts = {slug: records.count() for slug, records in matches.items()}
    parts = [
        (records.defer("location").order_by("-pk"), counts[slug])
        for slug, records in matches.items()
        if chosen in ("", slug)
    ]
    results: Any = Results(parts)
    page = Paginator(results, PAGE_SIZE).get_page(request.GET.get("page"))
    context = {
        "form": form,
        "text": text,
        "chosen": chosen,
        "total": sum(counts.values()),
        "kinds": [
            (slug, KINDS[slug]._meta.verbose_name_plural, n) for slug, n in counts.items() if n
        ],
        "page": page,
        "rows": [(record, display.entries(record, record.kind.columns)) for record in page],
    }
    return render(request, "records/search.html", context)


def model_named(slug: str) -> type[Record]:
    if slug not in KINDS:
        raise Http404
    return KINDS[slug]


def record_context(record: Record) -> dict[str, Any]:
    return {
        "record": record,
        "entries": display.public_entries(record),
        "map": maps.record_map([record]),
        "calendar": calendars.preview(record.schedule) if isinstance(record, Booked) else None,
    }


@require_safe
def record_page(request: HttpRequest, slug: str, pk: int) -> HttpResponse:
    record = get_object_or_404(model_named(slug), pk=pk)
    is_own = record.operator_id and record.operator_id == getattr(request.user, "operator_id", None)
    context = record_context(record) | {"history": display.public_history(record), "is_own": is_own}
    return render(request, "records/record.html", context)


class BoxForm(forms.Form):
    west = forms.FloatField(min_value=-180, max_value=180)
    south = forms.FloatField(min_value=-90, max_value=90)
    east = forms.FloatField(min_value=-180, max_value=180)
    north = forms.FloatField(min_value=-90, max_value=90)


@require_safe
@gzip_page
@cache_control(public=True, max_age=86_400)
def base_map(request: HttpRequest) -> HttpResponse:
    form = BoxForm(request.GET)
    box = form.cleaned_data if form.is_valid() else None
    if not box or box["west"] >= box["east"] or box["south"] >= box["north"]:
        return JsonResponse(
            {"code": "invalid", "message": "Give west, south, east and north."}, status=400
        )
    return JsonResponse(maps.base_map(**box))
