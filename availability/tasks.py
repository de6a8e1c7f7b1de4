from typing import Any

from celery.signals import worker_ready

from availability import lists, losses
from registry import mail
from registry.models import FixedDevice, Record
from registry.queue import enqueue, retried_task


@retried_task
def refresh_devices(device_ids: list[int]) -> None:
    lists.refresh_if_due(device_ids)
    _tell_operators()


@retried_task
def follow_revisions() -> None:
    if lists.follow_revisions():
        _share_out_due()
    _tell_operators()


@retried_task
def sweep() -> None:
    """Each minute: daily refreshes, bookings that start or end, and whatever the broker lost."""
    lists.follow_revisions()
    _share_out_due()
    _tell_operators()


def after_commit(
    written: dict[type[Record], list[int]], protections_changed: bool, **signal: Any
) -> None:
    if protections_changed:
        enqueue(follow_revisions)
    _share_out(written.get(FixedDevice, []))


@worker_ready.connect
def _catch_up(**signal: Any) -> None:
    enqueue(sweep)


def _share_out_due() -> None:
    # Neighbours go together, to share terrain.
    _share_out(list(lists.due_devices().order_by("lat").values_list("pk", flat=True)))


def _share_out(device_ids: list[int]) -> None:
    for start in range(0, len(device_ids), lists.BATCH):
        if not enqueue(refresh_devices, device_ids[start : start + lists.BATCH]):
            return


def _tell_operators() -> None:
    losses.write_digests(lists.due_devices())
    mail.send_letters()
