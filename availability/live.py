"""This process's copy of every protection, brought up to the last commit before each use."""

import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import cached_property
from typing import Any

from django.db import DatabaseError, connection
from django.db.models import Field, QuerySet
from django.db.models.expressions import RawSQL
from django.utils import timezone

from registry.imports.areas import stored_area
from registry.models import PROTECTED_KINDS, ApiKey, DataState, Revision
from registry.models.accounts import digest_of
from registry.rules import ruleset_in_force
from registry.statements import Lookup, Statement
from whitespace.geography import Area, united_states
from whitespace.index import ZoneIndex
from whitespace.rulesets import Ruleset
from whitespace.zones import Protection, Zone

# 15.715(b)
STALE_AFTER = timedelta(days=7)
DEMO_WARNING = (
    "This is a demo. Its stations and terrain are invented: never transmit on its answers."
)
_STAMP = Statement(f"SELECT token, imported_at FROM {DataState._meta.db_table}")
_UNUSED_FIELDS = {"location", "pattern", "doubts", "search_text", "created_at", "updated_at"}

Zones = Mapping[tuple[str, int], list[Zone]]


def data_warnings(state: DataState, ruleset: Ruleset) -> list[str]:
    """What every page and every answer must say about the data."""
    if state.is_demo:
        return [DEMO_WARNING]
    if state.imported_at is None:
        return ["No TV stations are loaded, so no channel can be given."]
    warnings = []
    now = timezone.now()
    if state.data_date is None:
        warnings.append("The date of the station data is unknown.")
    elif now.date() - state.data_date > STALE_AFTER:
        warnings.append(f"The station data is from {state.data_date}, and may be out of date.")
    if now - state.imported_at > STALE_AFTER:
        warnings.append(f"The last import was on {state.imported_at:%Y-%m-%d}, over 7 days ago.")
    if caution := ruleset.caution(state.data_date):
        warnings.append(caution)
    return warnings


@dataclass(frozen=True)
class Snapshot:
    """The data at one revision. It never changes, so threads may share it."""

    stamp: tuple[Any, ...] | None
    state: DataState
    zones: Zones
    _indexes: dict[Ruleset, ZoneIndex] = field(default_factory=dict)

    @property
    def ruleset(self) -> Ruleset:
        return ruleset_in_force(self.state)

    @cached_property
    def area(self) -> Area | None:
        outline = stored_area(self.state)
        return None if outline is None else Area(outline)

    @cached_property
    def has_stations(self) -> bool:
        return any(zones[0].protection is Protection.TV for zones in self.zones.values())

    def index(self, ruleset: Ruleset) -> ZoneIndex:
        if ruleset not in self._indexes:
            recorded = (zone for key in sorted(self.zones) for zone in self.zones[key])
            self._indexes[ruleset] = ZoneIndex([*ruleset.built_in_zones(), *recorded])
        return self._indexes[ruleset]


class LiveData:
    def __init__(self) -> None:
        self._snapshot: Snapshot | None = None
        self._lock = threading.Lock()

    def current(self, stamp: tuple[Any, ...] | None = None) -> Snapshot:
        """Costs one small statement when nothing has changed, or none given a stamp just read."""
        stamp, snapshot = stamp or _stamp(), self._snapshot
        if snapshot is None or snapshot.stamp != stamp:
            with self._lock:
                snapshot = self._snapshot = _caught_up(self._snapshot)
        return snapshot


def _as_stored(name: str) -> RawSQL:
    """A part of the stamp, unconverted so that it equals what `_stamp` reads."""
    return RawSQL(f"SELECT {name} FROM {DataState._meta.db_table}", (), Field())


def _stamp() -> tuple[Any, ...] | None:
    return next(iter(_STAMP.read()), None)


def _caught_up(old: Snapshot | None) -> Snapshot:
    # Read in this order, the records are at least as new as the revision, and it as the stamp.
    # Whatever commits meanwhile changes the stamp, and is read again on the next use.
    stamp = _stamp()
    if old and old.stamp == stamp:
        return old
    state = DataState.current()
    if old and old.state.token == state.token:
        return replace(old, stamp=stamp, state=state)
    if old and Revision.objects.filter(number=old.state.revision, token=old.state.token).exists():
        return Snapshot(stamp, state, _zones(old.zones, old.state.revision))
    return Snapshot(stamp, state, _zones({}, None))


def _zones(known: Zones, since_revision: int | None) -> Zones:
    zones = dict(known)
    for model in PROTECTED_KINDS:
        records = model.objects.defer(*_UNUSED_FIELDS & {each.name for each in model._meta.fields})
        if since_revision is None:
            records = records.active()
        else:
            records = records.filter(revision__gt=since_revision)
        for record in records.iterator():
            zones.pop(key := (model.kind.slug, record.pk), None)
            if not record.retired_at and (cast := record.zones()):
                zones[key] = cast
    return zones


current_snapshot = LiveData().current


def stamped_keys(digest: str) -> QuerySet[Any]:
    """A live key, read together with what `snapshot_beside` needs."""
    stamp = {name: _as_stored(name) for name in ("token", "imported_at")}
    return ApiKey.live(digest).annotate(**stamp)


def snapshot_beside(stamped_key: Any) -> Snapshot:
    return current_snapshot((stamped_key.token, stamped_key.imported_at))


_stamped_keys = Lookup(stamped_keys)


def key_and_snapshot(secret: str) -> tuple[ApiKey, Snapshot] | None:
    """Both in one statement. None if the key is unknown or revoked."""
    for key in _stamped_keys(digest_of(secret)):
        return key, snapshot_beside(key)
    return None


def warm_up() -> None:
    """Build the index before it is needed. If the database is down, the first use will."""
    united_states()
    with suppress(DatabaseError):
        snapshot = current_snapshot()
        snapshot.index(snapshot.ruleset)
    connection.close()
