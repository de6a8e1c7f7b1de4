"""Which record on file each imported row is, and which records the import leaves out."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from registry.imports.batch import Batch, Scope, identity_of
from registry.models import Record
from whitespace.geography import Area


class Plan(NamedTuple):
    """`pairs` holds each row's record with the one on file that it replaces, if any."""

    scope: Scope
    pairs: list[tuple[Record, Record | None]]
    gone: list[Record]
    on_file: int


def plan(scope: Scope, batch: Batch, area: Area | None) -> Plan:
    unclaimed = {record.source_key: record for record in scope.imported_records().order_by("pk")}
    active = [old for old in unclaimed.values() if not old.retired_at and _within(area, old)]
    exact = [(new, unclaimed.pop(key, None)) for key, new in batch.records[scope].items()]
    # A station with a new channel or licence is still the same station.
    spare = _by_identity(old for old in unclaimed.values() if not _is_unreadable(old, batch))
    pairs = [(new, old or next(spare[identity_of(new)], None)) for new, old in exact]
    claimed = {old.pk for _, old in pairs if old}
    gone = [old for old in active if old.pk not in claimed and not _is_unreadable(old, batch)]
    # A registration that lost one of its rows must not replace the whole one on file.
    pairs = [
        (new, old)
        for new, old in pairs
        if not (old and identity_of(new) in batch.unreadable and hasattr(new, "events"))
    ]
    for new, old in pairs:
        new.pk = old.pk if old else None
    return Plan(scope, pairs, gone, len(active))


def _by_identity(records: Iterable[Record]) -> dict[str, Iterator[Record]]:
    groups = defaultdict(list)
    for record in sorted(records, key=lambda record: bool(record.retired_at)):
        groups[identity_of(record)].append(record)
    return defaultdict(lambda: iter(()), {key: iter(group) for key, group in groups.items()})


def _within(area: Area | None, record: Record) -> bool:
    return area is None or area.holds(record.lat, record.lon)


def _is_unreadable(record: Record, batch: Batch) -> bool:
    return not batch.unreadable.isdisjoint(
        {identity_of(record), getattr(record, "call_sign", None)}
    )
