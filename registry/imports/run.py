"""An import: compute everything first, then write it in one transaction."""

from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import date
from typing import Any

from registry import demo, ledger
from registry.imports import areas
from registry.imports.batch import Batch, ImportStoppedError, Scope
from registry.imports.contours import coverages
from registry.imports.matching import Plan, plan
from registry.models import AntennaPattern, DataState, Import, ReceiveSite, Record, TvStation
from registry.reception import RECEIVE_SITE_KINDS, follow_stations
from whitespace.geography import Area
from whitespace.terrain import Terrain

MAX_REMOVED_SHARE = 0.05
_US_STATIONS = Scope(TvStation, "US")

# Given a total, something with `update(count)`, as tqdm is.
Progress = Callable[[int], AbstractContextManager[Any]]


@dataclass(frozen=True)
class Options:
    area: areas.NamedArea | None = None
    force: bool = False
    data_date: date | None = None


def run_import(batch: Batch, terrain: Terrain, options: Options, progress: Progress) -> Import:
    before = DataState.current()
    if batch.records.get(_US_STATIONS) and not options.area:
        areas.check_nationwide(list(batch.records[_US_STATIONS].values()))
    area = Area(options.area.geometry) if options.area else None
    plans = [plan(scope, batch, area) for scope in batch.records]
    if not options.force:
        _check_removals(plans)
    on_file = dict(AntennaPattern.objects.values_list("antenna_id", "points"))
    is_new_terrain = terrain.fingerprint != before.contour_terrain
    stations, stale = _stations(plans, on_file | batch.patterns, is_new_terrain)
    if stale:
        with progress(len(stale)) as bar:
            computed = coverages([station.transmitter for station in stale], terrain, bar.update)
        for station, coverage in zip(stale, computed, strict=True):
            station.set_coverage(coverage)

    with ledger.writing(reason="Import of FCC data") as book:
        _check_undisturbed(before, book.state, stations)
        if book.state.is_demo:
            demo.remove_within(book)
        _save_patterns(
            {key: points for key, points in batch.patterns.items() if on_file.get(key) != points}
        )
        is_first = not _US_STATIONS.imported_records().exists()
        _save_records(book, plans, stations)
        _save_state(book, batch, options, is_first)
        book.state.contour_terrain = terrain.fingerprint
        book.state.save()
        return Import.objects.create(
            at=book.now,
            revision=book.state.revision,
            files=batch.files,
            counts=_counts(book, plans, batch, on_file),
            remarks=[list(remark) for remark in batch.remarks],
        )


def _check_removals(plans: list[Plan]) -> None:
    for each in plans:
        if len(each.gone) > MAX_REMOVED_SHARE * each.on_file:
            raise ImportStoppedError(
                f"This import would remove {len(each.gone):,} of {each.on_file:,} {each.scope}, "
                f"which is over {MAX_REMOVED_SHARE:.0%}. If the file is whole, add --force."
            )


def _stations(
    plans: list[Plan], patterns: dict[int, Any], is_new_terrain: bool
) -> tuple[list[TvStation], list[TvStation]]:
    """Every imported station as it is to be, and those of them that need a new contour."""
    stations, stale, planned = [], [], set()
    pairs: list[tuple[Any, Any]] = []
    for each in plans:
        if each.scope.model is TvStation:
            pairs += each.pairs
            planned |= {old.pk for _, old in each.pairs if old} | {old.pk for old in each.gone}
    # New patterns or terrain also reach the stations that these files do not list.
    unlisted = Scope(TvStation).imported_records().filter(retired_at=None)
    pairs += [(old, old) for old in unlisted if old.pk not in planned]
    for station, old in pairs:
        computed_for = old.transmitter if old else None
        station.pattern = patterns.get(station.antenna_id)
        stations.append(station)
        # Terrain may have changed while a station was retired.
        if is_new_terrain or station.transmitter != computed_for or old.retired_at:
            stale.append(station)
        else:
            station.contour, station.height_basis = old.contour, old.height_basis
            station.terrain = old.terrain
    return stations, stale


def _check_undisturbed(before: DataState, now: DataState, stations: list[TvStation]) -> None:
    edited = TvStation.objects.filter(revision__gt=before.revision).exclude(source_key="")
    if now.imported_at != before.imported_at or (stations and edited.exists()):
        raise ImportStoppedError("Stations changed while this import was computing. Run it again.")


def _save_patterns(patterns: dict[int, Any]) -> None:
    AntennaPattern.objects.bulk_create(
        [AntennaPattern(antenna_id, points) for antenna_id, points in patterns.items()],
        update_conflicts=True,
        unique_fields=["antenna_id"],
        update_fields=["points"],
    )


def _save_records(book: ledger.Ledger, plans: list[Plan], stations: Iterable[TvStation]) -> None:
    book.save(*stations)
    book.retire(*(old for each in plans for old in each.gone))
    listed = [new for each in plans if each.scope.model is not TvStation for new, _ in each.pairs]
    seen = {(type(record), record.pk) for record in listed}
    unlisted: list[Record] = [
        site
        for model in RECEIVE_SITE_KINDS
        for site in model.objects.active().defer("location")
        if (model, site.pk) not in seen
    ]
    follow_stations(each for each in listed + unlisted if isinstance(each, ReceiveSite))
    book.save(*listed, *unlisted)


def _save_state(book: ledger.Ledger, batch: Batch, options: Options, is_first: bool) -> None:
    state = book.state
    before = (state.data_date, state.area_name, state.area)
    if batch.records.get(_US_STATIONS):
        areas.widen(state, options.area, is_first=is_first)
        state.imported_at = book.now
    found = max(filter(None, (state.data_date, batch.data_date)), default=None)
    state.data_date = options.data_date or found
    if (state.data_date, state.area_name, state.area) != before:
        book.change_everywhere()


def _counts(
    book: ledger.Ledger, plans: list[Plan], batch: Batch, patterns_on_file: dict[int, Any]
) -> dict[str, dict[str, int]]:
    listed: Counter[type[Record]] = Counter()
    for each in plans:
        listed[each.scope.model] += len(each.pairs)
    counts = {
        str(model._meta.verbose_name_plural): {"listed": listed[model], **book.counts[model]}
        for model in [*listed, *book.counts]
    }
    if batch.patterns:
        news = Counter(
            "changed" if antenna_id in patterns_on_file else "added"
            for antenna_id, points in batch.patterns.items()
            if patterns_on_file.get(antenna_id) != points
        )
        counts["antenna patterns"] = {"listed": len(batch.patterns), **news}
    return counts
