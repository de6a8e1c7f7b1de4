"""An import that would remove too much waits, as it was read, for an administrator."""

import base64
from datetime import date
from typing import Any

import shapely
from django.utils import timezone

from registry.imports.areas import NamedArea
from registry.imports.batch import Batch, ImportStoppedError, Remark, Scope
from registry.imports.diff import entry
from registry.imports.matching import Plan
from registry.ledger import snapshot
from registry.models import KINDS, Import, Relay

MAX_REMOVED_SHARE = 0.05
_COMPUTED = {"contour", "height_basis", "terrain"}


class ImportHeldError(ImportStoppedError):
    def __init__(self, held: Import) -> None:
        super().__init__(
            f"{held.problem} It is held as import {held.pk}. If the files are whole, add --force, "
            "or approve it under Imports in the administration."
        )


def excess(plans: list[Plan]) -> str:
    """Why the plans need approval, if they do."""
    return " ".join(
        f"This import would remove {len(each.gone):,} of {each.on_file:,} {each.scope}, "
        f"which is over {MAX_REMOVED_SHARE:.0%}."
        for each in plans
        if len(each.gone) > MAX_REMOVED_SHARE * each.on_file
    )


def hold(batch: Batch, plans: list[Plan], packed: dict[str, Any]) -> Import:
    supersede(batch)
    return Import.objects.create(
        status=Import.Status.HELD,
        problem=excess(plans),
        files=batch.files,
        scopes=list(map(str, batch.records)),
        diff=[entry("removed", old) for each in plans for old in each.gone],
        remarks=batch.remarks,
        packed=packed,
    )


def supersede(batch: Batch) -> None:
    """Approving older data of the same records would undo the newer."""
    names = set(map(str, batch.records))
    waiting = Import.objects.filter(status__in=Import.WAITING)
    for pk, scopes in waiting.values_list("pk", "scopes"):
        if names.intersection(scopes) and not _are_other_services(pk, batch):
            waiting.filter(pk=pk).update(
                status=Import.Status.DROPPED, packed=None, alerted_at=timezone.now()
            )


def _are_other_services(pk: int, batch: Batch) -> bool:
    held = Import.objects.values_list("packed__services", flat=True).get(pk=pk) or {}
    pairs = ((held[str(scope)], own) for scope, own in batch.services.items() if str(scope) in held)
    found = [
        None not in (theirs, own) and set(theirs).isdisjoint(own or ()) for theirs, own in pairs
    ]
    return bool(found) and all(found)


def pack(batch: Batch, area: NamedArea | None, data_date: date | None) -> dict[str, Any]:
    """As JSON, so that a worker on any machine can take it up."""
    return {
        "lists": [
            [scope.model.kind.slug, scope.country, [_fields(each) for each in records.values()]]
            for scope, records in batch.records.items()
        ],
        "services": {
            str(scope): None if services is None else sorted(services)
            for scope, services in batch.services.items()
        },
        "unreadable": sorted(batch.unreadable),
        "patterns": list(batch.patterns.items()),
        "relays": [each.values for each in batch.relays],
        "dates": [
            day and day.isoformat() for day in (batch.data_date, batch.stations_date, data_date)
        ],
        "is_after_repack": batch.is_after_repack,
        "area": area and [area.name, base64.b64encode(area.geometry.wkb).decode()],
    }


def _fields(record: Any) -> dict[str, Any]:
    return {name: value for name, value in snapshot(record).items() if name not in _COMPUTED}


def unpack(held: Import) -> tuple[Batch, NamedArea | None, date | None]:
    packed: Any = held.packed
    days = [date.fromisoformat(day) if day else None for day in packed["dates"]]
    batch = Batch(
        files=held.files,
        unreadable=set(packed["unreadable"]),
        patterns=dict(packed["patterns"]),
        relays=[Relay(**values) for values in packed["relays"]],
        remarks=[Remark(*each) for each in held.remarks],
        data_date=days[0],
        stations_date=days[1],
        is_after_repack=packed.get("is_after_repack", False),
    )
    for slug, country, records in packed["lists"]:
        scope = Scope(KINDS[slug], country)
        batch.lists_all(scope, packed["services"].get(str(scope)))
        batch.records[scope] = {each["source_key"]: scope.model(**each) for each in records}
    if not packed["area"]:
        return batch, None, days[2]
    name, outline = packed["area"]
    return batch, NamedArea(name, shapely.from_wkb(base64.b64decode(outline))), days[2]
