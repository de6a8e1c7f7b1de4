"""Keeping the stored lists current. What is due is always a question for the database."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from datetime import timedelta
from operator import attrgetter
from typing import Any

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.db.models.functions import Greatest
from django.utils import timezone

from availability import losses
from availability.asking import Reply, ask_for_device
from availability.live import Snapshot, current_snapshot
from availability.models import ChannelList, Loss, RefreshCursor
from registry.certification import Certifications
from registry.models import DataState, FixedDevice, Revision
from registry.rules import ruleset_in_force
from registry.terrain import terrain_for
from whitespace.geodesy import distance_km
from whitespace.terrain import TerrainError
from whitespace.zones import Protection

BATCH = 500
REFRESH_EVERY = timedelta(hours=24)
_RETRY_AFTER = timedelta(minutes=10)
# Past this many neighbours, it is quicker to share all devices among the workers.
_MAX_REACHED = 5000
_KEPT_FIELDS = {"device", "last_contact_at"}
_UNUSED_FIELDS = (
    *("location", "doubts", "search_text", "created_at", "notes", "identity", "likeness"),
    *("source", "source_key", "contact_name", "contact_address", "contact_email", "contact_phone"),
)
# What a list says, as against when it was computed.
_content = attrgetter(
    *("device_updated_at", "ruleset", "terrain_fingerprint", "haat", "refusal", "channels"),
    *("next_change_at", "announced"),
)


def terrain_fingerprint(state: DataState) -> str:
    try:
        return terrain_for(demo=state.is_demo).fingerprint
    except (TerrainError, OSError):
        return "unreadable"


def due_devices() -> QuerySet[FixedDevice]:
    state = DataState.current()
    floor = RefreshCursor.objects.values_list("floor", flat=True).first() or 0
    is_current = Q(
        channel_list__device_updated_at=F("updated_at"),
        channel_list__revision__gte=floor,
        channel_list__ruleset=ruleset_in_force(state).name,
        channel_list__terrain_fingerprint=terrain_fingerprint(state),
        channel_list__refresh_at__gt=timezone.now(),
    )
    due: QuerySet[FixedDevice] = FixedDevice.objects.active().filter(
        Q(channel_list=None) | ~is_current
    )
    return due


def live_reply(device: FixedDevice, snapshot: Snapshot | None = None) -> Reply:
    """The answer at this moment, which reads no terrain if the device's HAAT is stored."""
    return _reply(device, snapshot or current_snapshot(), Certifications([device.fcc_id]))


def refresh(device_ids: Sequence[int]) -> None:
    for start in range(0, len(device_ids), BATCH):
        chosen = FixedDevice.objects.active().filter(pk__in=device_ids[start : start + BATCH])
        devices = list(chosen.select_related("channel_list").defer(*_UNUSED_FIELDS))
        devices.sort(key=lambda device: (device.lat // 1, device.lon))
        if devices:
            # Taken after the devices are read: a later revision will then find them as neighbours.
            snapshot = current_snapshot()
            certifications = Certifications(device.fcc_id for device in devices)
            _store([(device, _reply(device, snapshot, certifications)) for device in devices])


def refresh_if_due(device_ids: Sequence[int]) -> None:
    refresh(list(due_devices().filter(pk__in=device_ids).values_list("pk", flat=True)))


def follow_revisions() -> bool:
    """Refresh the devices that new revisions can reach. If those reach far, make all due: True."""
    cursor, _ = RefreshCursor.objects.get_or_create(pk=1)
    revisions = list(Revision.objects.filter(number__gt=cursor.followed).order_by("number"))
    if not revisions:
        return False
    latest, reached = revisions[-1].number, _reached(revisions)
    if reached is None:
        RefreshCursor.objects.update(floor=Greatest("floor", latest))
    else:
        refresh(sorted(reached))
    RefreshCursor.objects.update(followed=Greatest("followed", latest))
    return reached is None


def _reached(revisions: Iterable[Revision]) -> set[int] | None:
    reach_km = dict(zip(Protection, current_snapshot().ruleset.widest_reach, strict=True))
    reached: set[int] = set()
    for revision in revisions:
        if revision.footprint is None:
            return None
        for protection, lat, lon, radius_km in set(map(tuple, revision.footprint)):
            within_km = radius_km + reach_km[Protection(protection)] + 0.01
            near = FixedDevice.objects.active().around(lat, lon, within_km)
            reached |= {
                pk
                for pk, *place in near.values_list("pk", "lat", "lon")
                if distance_km(lat, lon, *place) <= within_km
            }
            if len(reached) > _MAX_REACHED:
                return None
    return reached


def _reply(device: FixedDevice, snapshot: Snapshot, certifications: Certifications) -> Reply:
    stored: ChannelList | None = getattr(device, "channel_list", None)
    known_haat = stored and stored.haat_for(device, terrain_fingerprint(snapshot.state))
    return ask_for_device(device, snapshot, known_haat or None, certifications)


def _store(replies: list[tuple[FixedDevice, Reply]]) -> None:
    devices = [device for device, _ in replies]
    new_lists = [_list_of(device, reply) for device, reply in replies]
    with transaction.atomic():
        # Two workers may hold the same device: the lock lets only the newer answer through.
        locked = FixedDevice.objects.select_for_update().filter(
            pk__in=[each.pk for each in devices]
        )
        versions = dict(locked.order_by("pk").values_list("pk", "updated_at"))
        old_lists = _lists_now(devices)
        changed: list[ChannelList] = []
        confirmed: list[ChannelList] = []
        found = []
        for (device, reply), new in zip(replies, new_lists, strict=True):
            old = old_lists.get(device.pk)
            is_late = old and (old.revision, old.computed_at) > (new.revision, new.computed_at)
            if versions.get(device.pk) == device.updated_at and not is_late:
                found += losses.compare(device, old, new, reply.answer)
                is_daily = new.refresh_at == new.computed_at + REFRESH_EVERY
                is_same = is_daily and old and _content(old) == _content(new)
                (confirmed if is_same else changed).append(new)
        _confirm(confirmed)
        ChannelList.objects.bulk_create(
            changed,
            update_conflicts=True,
            unique_fields=["device"],
            update_fields=[
                each.name for each in ChannelList._meta.fields if each.name not in _KEPT_FIELDS
            ],
        )
        Loss.objects.bulk_create(found)


def _lists_now(devices: list[FixedDevice]) -> dict[int, ChannelList]:
    """The lists that were read with the devices, and afresh those that were written since."""
    known = {each.pk: each.channel_list for each in devices if hasattr(each, "channel_list")}
    stored = ChannelList.objects.filter(pk__in=[each.pk for each in devices])
    rewritten = [
        pk
        for pk, revision, computed_at in stored.values_list("pk", "revision", "computed_at")
        if pk not in known or (known[pk].revision, known[pk].computed_at) != (revision, computed_at)
    ]
    return known | ChannelList.objects.in_bulk(rewritten)


def _confirm(same: list[ChannelList]) -> None:
    """Most lists of a batch come out as they were, and one statement dates them all."""
    if same:
        ChannelList.objects.filter(pk__in=[each.pk for each in same]).update(
            revision=same[0].revision,
            computed_at=same[0].computed_at,
            refresh_at=same[0].refresh_at,
        )


def _list_of(device: FixedDevice, reply: Reply) -> ChannelList:
    answer = reply.answer
    next_change_at = answer.changes[0].at if answer.changes else None
    refusal: dict[str, Any] | None = asdict(answer.refusal) if answer.refusal else None
    may_pass = refusal and refusal["code"] in {"internal_error", "no_terrain"}
    refresh_at = answer.at + (_RETRY_AFTER if may_pass else REFRESH_EVERY)
    return ChannelList(
        device_id=device.pk,
        device_updated_at=device.updated_at,
        revision=reply.snapshot.state.revision,
        ruleset=reply.ruleset.name,
        terrain_fingerprint=terrain_fingerprint(reply.snapshot.state),
        computed_at=answer.at,
        refresh_at=min(refresh_at, next_change_at or refresh_at),
        haat=ChannelList.stored_haat(reply.haat) if reply.haat else None,
        refusal=refusal,
        channels=[list(pair) for pair in answer.eirp_dbm.items()],
        next_change_at=next_change_at,
    )
