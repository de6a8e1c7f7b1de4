from typing import Any

from django.db import DatabaseError
from django.db.models import Count, Max
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.functional import SimpleLazyObject
from django.views.decorators.http import require_safe

from availability.live import current_snapshot, data_warnings
from registry.models import KINDS, CertifiedModel, DataState, Flag, Import
from registry.rules import ruleset_in_force
from registry.terrain import terrain_for
from whitespace.rulesets import Ruleset
from whitespace.terrain import TerrainError

_RECENT_IMPORTS = 10


@require_safe
def healthz(request: HttpRequest) -> JsonResponse:
    try:
        revision = current_snapshot().state.revision
    except DatabaseError:
        return JsonResponse({"status": "The database cannot be reached."}, status=503)
    return JsonResponse({"status": "ok", "data_revision": revision})


@require_safe
def status_page(request: HttpRequest) -> HttpResponse:
    reports = Flag.objects.filter(code=Flag.Code.REPORT, closed_at=None)
    imports = Import.objects.defer(*Import.BULKY_FIELDS).order_by("-at", "-pk")
    context = {
        "kinds": [_holdings(slug) for slug in KINDS],
        "terrain": _terrain_in_words(),
        "certified": CertifiedModel.objects.values("key").distinct().count(),
        "imports": imports[:_RECENT_IMPORTS],
        "open_reports": reports.count(),
        "oldest_report": reports.values_list("raised_at", flat=True).first(),
    }
    return render(request, "records/status.html", context)


def _holdings(slug: str) -> dict[str, Any]:
    model = KINDS[slug]
    by_source = model.objects.active().values("source").order_by("source")
    return {
        "slug": slug,
        "name": model._meta.verbose_name_plural,
        "sources": list(by_source.annotate(count=Count("pk"), changed_at=Max("updated_at"))),
        "is_needed": model.kind.protects and model.kind.expected,
    }


def _terrain_in_words() -> str:
    """Never the error itself, which names the server's files."""
    try:
        terrain = terrain_for(demo=DataState.current().is_demo)
    except (TerrainError, OSError):
        return "It cannot be read, so fixed devices get no list."
    if terrain.has_fine_source:
        return "30 arc-seconds or finer where it is loaded. Each answer names the terrain it used."
    return "None is fine enough, so registered fixed devices get no list."


def data_status(request: HttpRequest) -> dict[str, Any]:
    """What every page says about the data."""
    return {"data": SimpleLazyObject(lambda: status_under(DataState.current()))}


def status_under(state: DataState, ruleset: Ruleset | None = None) -> dict[str, Any]:
    """A page that answers under rules of the visitor's choice must carry their warnings."""
    ruleset = ruleset or ruleset_in_force(state)
    return {"state": state, "ruleset": ruleset, "warnings": data_warnings(state, ruleset)}
