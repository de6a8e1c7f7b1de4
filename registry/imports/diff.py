"""What an import changed, in the words of its public page."""

from typing import Any, NamedTuple

from registry.ledger import snapshot
from registry.models import Record
from whitespace.geodesy import distance_km

HEADINGS = {
    "added": "Added",
    "removed": "Removed",
    "moved": "Moved",
    "channel": "Channel changed",
    "power": "Power changed",
    "other": "Otherwise changed",
}
# Less than this is a matter of datums and rounding.
_MOVED_KM = 0.05
_UNSHOWN = {"source_key", "listed_keyhole_km", "height_basis", "terrain"}


class Entry(NamedTuple):
    """`what` is a key of `HEADINGS`, and `kind` the slug of the record's."""

    what: str
    kind: str
    record_id: int | None
    name: str
    detail: str


def entry(what: str, record: Record, detail: str = "") -> Entry:
    channels = getattr(record, "channels", None) or [getattr(record, "channel", "")]
    place = f"Channel {', '.join(map(str, channels))} at {record.lat:.4f}, {record.lon:.4f}"
    return Entry(what, record.kind.slug, record.pk, str(record), detail or place)


def differences(new: Record, old: Record | None) -> list[Entry]:
    if new.retired_at:
        return []
    if old is None or old.retired_at:
        return [entry("added", new)]
    before, after = snapshot(old), snapshot(new)
    changed = [name for name in after if before[name] != after[name]]
    found = []
    if (moved_km := distance_km(old.lat, old.lon, new.lat, new.lon)) >= _MOVED_KM:
        found.append(entry("moved", new, f"{moved_km:,.2f} km, to {new.lat:.4f}, {new.lon:.4f}"))
    for name, what, unit in (
        *(("channel", "channel", ""), ("channels", "channel", "")),
        *(("erp_kw", "power", " kW"), ("erp_w", "power", " W")),
    ):
        if name in changed and (texts := (_text(before[name]), _text(after[name])))[0] != texts[1]:
            found.append(entry(what, new, f"From {texts[0]} to {texts[1]}{unit}"))
    fields = (each for each in new._meta.fields if each.attname in set(changed) - _UNSHOWN)
    labels = ", ".join(str(each.verbose_name) for each in fields)
    return found or [entry("other", new, f"New {labels or 'source'}")]


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return "unknown" if value is None else f"{value:g}"
