"""Whether a load balancer should send devices to this process."""

from django.db import DatabaseError
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from availability import heartbeat
from availability.live import current_snapshot, data_warnings
from portal.schema import is_migrated
from registry.terrain import terrain_for
from whitespace.terrain import TerrainError


class _Schema:
    """Reading the migrations is slow, and once they are applied they stay so."""

    is_current = False

    def check(self) -> bool:
        self.is_current = self.is_current or is_migrated()
        return self.is_current


_schema = _Schema()


@require_safe
@never_cache
def readyz(request: HttpRequest) -> JsonResponse:
    try:
        problems, warnings = _findings()
    except DatabaseError:
        problems, warnings = ["The database cannot be reached."], []
    return JsonResponse(
        {"ready": not problems, "problems": problems, "warnings": warnings},
        status=503 if problems else 200,
    )


def _findings() -> tuple[list[str], list[str]]:
    if not _schema.check():
        return ["The database is from an older release."], []
    snapshot, problems = current_snapshot(), []
    snapshot.index(snapshot.ruleset)
    if not snapshot.has_stations:
        problems.append("No TV stations are loaded.")
    try:
        terrain_for(demo=snapshot.state.is_demo)
    except (TerrainError, OSError):
        problems.append("The terrain data cannot be read.")
    warnings = data_warnings(snapshot.state, snapshot.ruleset)
    # No answer waits on a worker, so this takes no process out of service.
    if heartbeat.is_silent():
        warnings.append("No worker has been heard from lately.")
    return problems, warnings
