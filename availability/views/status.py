from typing import Any

from django.db import DatabaseError
from django.http import HttpRequest, JsonResponse
from django.utils.functional import SimpleLazyObject
from django.views.decorators.http import require_safe

from availability.live import current_snapshot, data_warnings
from registry.models import DataState
from registry.rules import ruleset_in_force


@require_safe
def healthz(request: HttpRequest) -> JsonResponse:
    try:
        revision = current_snapshot().state.revision
    except DatabaseError:
        return JsonResponse({"status": "The database cannot be reached."}, status=503)
    return JsonResponse({"status": "ok", "data_revision": revision})


def data_status(request: HttpRequest) -> dict[str, Any]:
    """What every page says about the data."""

    def read() -> dict[str, Any]:
        state = DataState.current()
        ruleset = ruleset_in_force(state)
        return {"state": state, "ruleset": ruleset, "warnings": data_warnings(state, ruleset)}

    return {"data": SimpleLazyObject(read)}
