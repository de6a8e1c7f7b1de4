"""Which record on file each imported row is, and which records the import leaves out."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from typing import Any, NamedTuple

from registry.imports.batch import Batch, Scope, identity_of
from registry.imports.stations import class_of
from registry.models import Record, TvStation
from registry.models.base import Booked
from whitespace.geodesy import distance_km
from whitespace.geography import Area

# Past this many pairings of one licensee's records, they are paired in their order.
_MAX_PAIRINGS = 10_000


class Plan(NamedTuple):
    """`pairs` holds each row's record with the one on file that it replaces, if any."""

    scope: Scope
    pairs: list[tuple[Record, Record | None]]
    gone: list[Record]
    on_file: int


def plan(scope: Scope, batch: Batch, area: Area | None, records: Iterable[Record]) -> Plan:
    """`records` are the scope's imported records, retired ones too."""
    listed = batch.records[scope]
    unclaimed = {old.source_key: old for old in _replaceable(records, scope, batch)}
    active = [old for old in unclaimed.values() if not old.retired_at and _within(area, old)]
    matches = {key: unclaimed.pop(key) for key in listed if key in unclaimed}
    # A station with a new channel or licence is still the same station.
    spare = _by_holder(old for old in unclaimed.values() if not _is_unreadable(old, batch))
    unmatched = _by_holder(new for key, new in listed.items() if key not in matches)
    for holder, news in unmatched.items():
        matches |= _likeliest(news, spare[holder])
    pairs = [(new, matches.get(key)) for key, new in listed.items()]
    claimed = {old.pk for old in matches.values()}
    gone = [old for old in active if old.pk not in claimed and not _is_unreadable(old, batch)]
    # A registration that lost one of its rows must not replace the whole one on file.
    pairs = [
        (new, old)
        for new, old in pairs
        if not (old and identity_of(new) in batch.unreadable and isinstance(new, Booked))
    ]
    for new, old in pairs:
        new.pk = old.pk if old else None
    return Plan(scope, pairs, gone, len(active))


def _replaceable(records: Iterable[Any], scope: Scope, batch: Batch) -> Iterable[Record]:
    """Those of the services listed in full, and the single stations that are listed besides."""
    if (services := batch.services.get(scope)) is None:
        return records
    if scope.model is not TvStation:
        return (
            old
            for old in records
            if old.service in services or old.source_key in batch.records[scope]
        )
    news: Iterable[Any] = batch.records[scope].values()
    named = {(_holder(new), class_of(new.service)) for new in news}
    return (
        old
        for old in records
        if class_of(old.service) <= services or (_holder(old), class_of(old.service)) in named
    )


def _holder(record: Record) -> str:
    """An identity without its site's number, on which formats disagree."""
    identity = identity_of(record)
    holder, _, site = identity.rpartition(" ")
    return holder if holder and site.isdigit() else identity


def _by_holder(records: Iterable[Record]) -> dict[str, list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[_holder(record)].append(record)
    return groups


def _likeliest(news: list[Record], olds: list[Record]) -> dict[str, Record]:
    if len(news) * len(olds) > _MAX_PAIRINGS:
        return {new.source_key: old for new, old in zip(news, olds, strict=False)}
    matches: dict[str, Record] = {}
    taken = set()
    for new, old in sorted(product(news, olds), key=lambda pair: _unlikeness(*pair)):
        if new.source_key not in matches and old.pk not in taken:
            matches[new.source_key] = old
            taken.add(old.pk)
    return matches


def _unlikeness(new: Record, old: Record) -> tuple[bool, bool, bool, float]:
    def differs(name: str) -> bool:
        return getattr(new, name, None) != getattr(old, name, None)

    # An auxiliary antenna or a translator must not take the main transmitter's place.
    services = {getattr(each, "service", "").replace("DD", "DT") for each in (new, old)}
    away_km = distance_km(new.lat, new.lon, old.lat, old.lon)
    return bool(old.retired_at), len(services) > 1, differs("channel"), away_km


def _within(area: Area | None, record: Record) -> bool:
    return area is None or area.holds(record.lat, record.lon)


def _is_unreadable(record: Record, batch: Batch) -> bool:
    return not batch.unreadable.isdisjoint(
        {identity_of(record), _holder(record), getattr(record, "call_sign", None)}
    )
