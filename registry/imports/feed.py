"""The protections registered here, in the order they changed, for other installations to follow.

The public API's feed cannot stand in for this one. It has every kind and every imported record,
and does not tell a follower that the database was restored or is the demo.
"""

from collections import defaultdict
from typing import Any

from registry.bookings import ending_by, event_from, stored
from registry.models import (
    Change,
    DataState,
    MicrophoneSite,
    MvpdReceiveSite,
    Record,
    TemporaryBasLink,
)
from registry.models.base import Booked

FORMAT = "tvws-portal-changes/1"
PAGE_SIZE = 200
SHARED_KINDS: dict[str, type[Record]] = {
    model.kind.slug: model for model in (MvpdReceiveSite, MicrophoneSite, TemporaryBasLink)
}


def shared_fields(model: type[Record]) -> list[str]:
    """Only the registrar ends a registration, so its expiry travels inside its times of use."""
    stored_names = {field.name for field in model._meta.fields} - {"expires_at"}
    return [name for name in model.kind.public_fields if name in stored_names]


def page_after(cursor: str) -> dict[str, Any]:
    """A cursor that is not of this database's history, as after a restore, starts from the top."""
    number = cursor.partition("-")[0]
    is_number = number.isascii() and number.isdigit() and len(number) < 16
    last = Change.objects.filter(pk=number).only("at").first() if is_number else None
    after = last.pk if last and _cursor_of(last) == cursor else 0
    later = Change.objects.filter(kind__in=SHARED_KINDS, pk__gt=after).order_by("pk")
    changes = list(later.only("kind", "record_id", "at")[:PAGE_SIZE])
    ids = defaultdict(set)
    for change in changes:
        ids[change.kind].add(change.record_id)
    return {
        "format": FORMAT,
        "demo": DataState.current().is_demo,
        "from_start": not after,
        "cursor": _cursor_of(changes[-1]) if changes else cursor if after else "",
        "more": len(changes) == PAGE_SIZE,
        "records": [
            _entry(record)
            for slug, model in SHARED_KINDS.items()
            # What was imported or mirrored is not passed on, so peers never echo each other.
            for record in model.objects.filter(pk__in=ids[slug], source_key="").order_by("pk")
        ],
    }


def _cursor_of(change: Change) -> str:
    return f"{change.pk}-{change.at:%Y%m%d%H%M%S%f}"


def _entry(record: Record) -> dict[str, Any]:
    entry: dict[str, Any] = {"kind": record.kind.slug, "id": record.pk, "fields": None}
    if record.status == "active":
        entry["fields"] = {name: getattr(record, name) for name in shared_fields(type(record))}
        if isinstance(record, Booked):
            events = (ending_by(event_from(each), record.expires_at) for each in record.events)
            entry["fields"]["events"] = list(map(stored, events))
    return entry
