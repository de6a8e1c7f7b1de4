from typing import Any

from celery.signals import worker_ready
from django.db.models.functions import Floor

from availability import heartbeat, lists, losses
from registry import mail
from registry.models import FixedDevice, Record
from registry.queue import enqueue, retried_task

# Workers finish out of order, so any of this many batches may be the last to end.
_CLOSING_BATCHES = 8


@retried_task
def refresh_devices(device_ids: list[int]) -> None:
    lists.refresh_if_due(device_ids)
    _tell_operators()


@retried_task
def refresh_batch(device_ids: list[int], is_closing: bool) -> None:
    lists.refresh_if_due(device_ids)
    # Asking after every batch whether a digest is complete would make a refresh quadratic.
    if is_closing:
        _tell_operators()


@retried_task
def follow_revisions() -> None:
    if lists.follow_revisions():
        _share_out_due()
    _tell_operators()


@retried_task
def sweep() -> None:
    """Each minute: daily refreshes, bookings that start or end, and whatever the broker lost.

    It queues behind the batches, so it does not share out again what is still waiting.
    """
    lists.follow_revisions()
    _share_out_due()
    _tell_operators()


@retried_task
def note_heartbeat() -> None:
    heartbeat.note()


def after_commit(
    written: dict[type[Record], list[int]], protections_changed: bool, **signal: Any
) -> None:
    if protections_changed:
        enqueue(follow_revisions)
    device_ids = written.get(FixedDevice, [])
    if len(device_ids) > lists.BATCH:
        _share_out(device_ids)
    elif device_ids:
        enqueue(refresh_devices, device_ids)


@worker_ready.connect
def _catch_up(**signal: Any) -> None:
    enqueue(note_heartbeat)
    enqueue(sweep)


def _share_out_due() -> None:
    # Neighbours go together, to share terrain.
    _share_out(list(lists.due_devices().order_by(Floor("lat"), "lon").values_list("pk", flat=True)))


def _share_out(device_ids: list[int]) -> None:
    for start in range(0, len(device_ids), lists.BATCH):
        is_closing = start + _CLOSING_BATCHES * lists.BATCH >= len(device_ids)
        if not enqueue(refresh_batch, device_ids[start : start + lists.BATCH], is_closing):
            return


def _tell_operators() -> None:
    losses.write_digests(lists.due_devices())
    mail.send_letters()
