"""Tasks that keep the imported data fresh."""

from contextlib import suppress
from datetime import timedelta
from functools import partial

from django.utils import timezone

from registry.imports import alerts, freshness, peers, sharing, sync
from registry.models import Download, Import, Peer
from registry.queue import enqueue, retried_task
from registry.terrain import configured_terrain
from whitespace.terrain import TerrainError

_NEW_TERRAIN = "New terrain"


@retried_task
def keep_fresh() -> None:
    """Beat runs this every five minutes."""
    if any(freshness.is_due(each, peers.PERIOD) for each in Peer.objects.all()):
        enqueue(sync_peers)
    if (
        any(freshness.is_due(each, sync.PERIOD) for each in Download.objects.all())
        or Import.objects.filter(status=Import.Status.APPROVED).exists()
        or _needs_contours()
    ):
        enqueue(run_due_imports)
    alerts.send_alerts()


@retried_task
def run_due_imports() -> None:
    compute = partial(sharing.on_workers, partial(enqueue, compute_contours))
    with freshness.alone("sync") as is_alone:
        if not is_alone:
            return
        freshness.import_approved(compute)
        due = (each for each in sync.downloads() if freshness.is_due(each, sync.PERIOD))
        list(sync.sync(due, compute))
        if _needs_contours():
            try:
                freshness.recompute_contours(compute)
            except freshness.FAILURES as error:
                alerts.note_failure(_NEW_TERRAIN, str(error))
    alerts.send_alerts()


@retried_task
def compute_contours(job_id: int) -> None:
    # The import does the job itself if this fails, and reports what is wrong.
    with suppress(TerrainError):
        sharing.work_on(job_id, configured_terrain())


@retried_task
def sync_peers() -> None:
    with freshness.alone("peers") as is_alone:
        for peer in Peer.objects.order_by("pk") if is_alone else ():
            if freshness.is_due(peer, peers.PERIOD):
                peers.sync_peer(peer)


def _needs_contours() -> bool:
    lately = Import.objects.filter(at__gt=timezone.now() - timedelta(hours=6))
    return freshness.has_new_terrain() and not lately.filter(files=[_NEW_TERRAIN]).exists()
