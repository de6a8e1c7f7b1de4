"""A record's values in words. Pages and history show nothing but what passes through here."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from typing import Any, NamedTuple

from django.core.exceptions import FieldDoesNotExist
from django.db.models import DateTimeField, Field
from django.utils.text import capfirst

from registry.bookings import event_from, in_words
from registry.models import KINDS, Change, Record
from registry.reading.coordinates import format_place

_PROPERTY_LABELS = {"contour_km": "Contour"}
# Each shows on a page, as itself or as a status.
_SHOWN_OF_EVERY_RECORD = (
    "source",
    "doubts",
    "withheld",
    "contour",
    "approval_reference",
    "needs_approval",
)


class Entry(NamedTuple):
    label: str
    text: str


def channel_ranges(channels: Iterable[int]) -> str:
    runs: list[list[int]] = []
    for channel in sorted(channels):
        if runs and runs[-1][-1] == channel - 1:
            runs[-1].append(channel)
        else:
            runs.append([channel])
    return ", ".join(
        f"{run[0]}–{run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs
    )


def _places(places: list[Any]) -> str:
    return "\n".join(map(format_place, places))


_FORMATS: dict[str, Callable[[Any], str]] = {
    "channels": channel_ranges,
    "points": _places,
    "quadrilaterals": lambda shapes: "\n\n".join(map(_places, shapes)),
    "events": lambda events: "\n".join(in_words(event_from(each)) for each in events),
    "pattern": lambda points: ", ".join(f"{azimuth:g}°: {field:g}" for azimuth, field in points),
    "contour_km": lambda radii: f"From {min(radii):.1f} to {max(radii):.1f} km out, on 360 radials",
}


def _field(model: type[Record], name: str) -> "Field[Any, Any] | None":
    try:
        field = model._meta.get_field(name)
    except FieldDoesNotExist:
        return None
    return field if isinstance(field, Field) else None


def label_of(model: type[Record], name: str) -> str:
    field = _field(model, name)
    return str(capfirst(field.verbose_name if field else _PROPERTY_LABELS.get(name, name)))


def text_of(model: type[Record], name: str, value: Any) -> str:
    if value is None or value in ("", []):
        return ""
    if name in _FORMATS:
        return _FORMATS[name](value)
    field = _field(model, name)
    if isinstance(field, DateTimeField):
        moment = datetime.fromisoformat(value) if isinstance(value, str) else value
        return f"{moment:%-d %b %Y %H:%M %Z}"
    if field and field.choices:
        return str(dict(field.flatchoices).get(value, value))
    if isinstance(value, bool):
        return "Yes" if value else "No"
    return f"{value:.9g}" if isinstance(value, float) else str(value)


def entries(record: Record, names: Iterable[str]) -> list[Entry]:
    """The named fields that have a value."""
    model = type(record)
    found = (
        Entry(label_of(model, name), text_of(model, name, getattr(record, name))) for name in names
    )
    return [entry for entry in found if entry.text]


def public_entries(record: Record) -> list[Entry]:
    return entries(record, record.kind.public_fields)


def changed_fields(change: Change, names: Iterable[str]) -> list[tuple[str, str, str]]:
    """Each named field that a change set, as (label, before, after)."""
    model = KINDS[change.kind]
    texts = (
        (name, *(text_of(model, name, side.get(name)) for side in (change.before, change.after)))
        for name in names
        if name in change.after
    )
    fields = [(label_of(model, name), old, new) for name, old, new in texts if old or new]
    if "contour" in change.before:
        fields.append(("Contour", "", "Computed again"))
    return fields


def is_public(change: Change) -> bool:
    """A change of nothing but private fields is private itself."""
    shown = {*KINDS[change.kind].kind.public_fields, *_SHOWN_OF_EVERY_RECORD}
    return change.action != Change.Action.CHANGED or not shown.isdisjoint(change.after)


def public_history(record: Record) -> Iterator[Change]:
    """Newest first."""
    changes = Change.objects.filter(kind=record.kind.slug, record_id=record.pk).order_by("-pk")
    return filter(is_public, changes.iterator())
