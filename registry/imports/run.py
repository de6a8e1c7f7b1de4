"""An import: compute everything first, then write it in one transaction."""

from collections import Counter
from copy import copy
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from registry import demo, ledger
from registry.desk.overrides import Overrides
from registry.imports import areas, diff, holding, relays
from registry.imports.batch import (
    PEER_PREFIX,
    REPACKED_ON,
    Batch,
    ImportStoppedError,
    Remark,
    Scope,
)
from registry.imports.contours import ComputeChunks, coverages
from registry.imports.matching import Plan, plan
from registry.imports.stations import US_STATIONS
from registry.models import (
    AntennaPattern,
    DataState,
    Import,
    ReceiveSite,
    Record,
    Relay,
    TvStation,
)
from registry.reception import RECEIVE_SITE_KINDS, carry_along, follow_stations
from whitespace.geography import Area
from whitespace.rulesets.fcc_2012 import REPACK_END
from whitespace.terrain import Terrain

Pairs = list[tuple[Any, Any]]


@dataclass(frozen=True)
class Options:
    area: areas.NamedArea | None = None
    force: bool = False
    data_date: date | None = None
    # The held import that this run carries out.
    approved: Import | None = None


def adjust(
    listed: Record, on_file: Record | None, patterns: dict[int, Any], overrides: Overrides
) -> None:
    """Make a record as its file lists it into the record that is to be kept.

    Every listed record of every kind and format passes through here once: after it is matched
    with the one on file, and before its contour is computed and the two are compared.
    """
    if isinstance(listed, TvStation) and not listed.pattern and listed.antenna_id:
        listed.pattern = patterns.get(listed.antenna_id)
    overrides.apply(listed, on_file)


def run_import(batch: Batch, terrain: Terrain, options: Options, compute: ComputeChunks) -> Import:
    """Raises `ImportStoppedError` or `TerrainError`, and then has changed no record."""
    run = _Run(batch, options)
    run.match(list(batch.records))
    stations = run.stations(terrain, compute)
    if run.relays and relays.SITES not in batch.records:
        relays.add_receive_sites(run.batch, run.relays, (new for new, _ in stations))
        run.match([scope for scope in run.batch.records if scope not in batch.records])
    approver = options.approved.decided_by if options.approved else None
    with ledger.writing(approver, run.reason) as book:
        return run.write(book, stations, terrain)


class _Run:
    def __init__(self, batch: Batch, options: Options) -> None:
        self.as_read, self.options = batch, options
        # Receive sites are added to this copy, so that a held import keeps only what was read.
        self.batch = replace(
            batch,
            records=copy(batch.records),
            services=dict(batch.services),
            remarks=list(batch.remarks),
        )
        self.reason = "Import of FCC data" if batch.files else "The terrain changed"
        self.before = DataState.current()
        if batch.records.get(US_STATIONS) and not options.area:
            areas.check_nationwide(list(batch.records[US_STATIONS].values()))
        self.area = Area(options.area.geometry) if options.area else None
        self.patterns_on_file = dict(AntennaPattern.objects.values_list("antenna_id", "points"))
        self.new_patterns = {
            key: points
            for key, points in batch.patterns.items()
            if self.patterns_on_file.get(key) != points
        }
        self.stations_on_file = list(Scope(TvStation).imported_records().order_by("pk"))
        self.relays = relays.relays_after(batch)
        self.overrides = Overrides()
        self.plans: list[Plan] = []

    def match(self, scopes: list[Scope]) -> None:
        self.plans += [plan(each, self.batch, self.area, self._on_file(each)) for each in scopes]
        if not self.options.force and holding.excess(self.plans):
            packed = holding.pack(self.as_read, self.options.area, self.options.data_date)
            raise holding.ImportHeldError(holding.hold(self.as_read, self.plans, packed))
        patterns = self.patterns_on_file | self.new_patterns
        for each in self.plans:
            for new, old in each.pairs if each.scope in scopes else ():
                adjust(new, old, patterns, self.overrides)

    def _on_file(self, scope: Scope) -> list[Record]:
        if scope.model is TvStation:
            return [each for each in self.stations_on_file if each.country == scope.country]
        return list(scope.imported_records().order_by("pk"))

    def stations(self, terrain: Terrain, compute: ComputeChunks) -> Pairs:
        """Every imported station as it is to be, with its contour, beside the one on file."""
        plans = [each for each in self.plans if each.scope.model is TvStation]
        pairs: Pairs = [pair for each in plans for pair in each.pairs]
        planned = {old.pk for _, old in pairs if old}
        planned |= {old.pk for each in plans for old in each.gone}
        # New patterns or terrain also reach the stations that these files do not list.
        for old in self.stations_on_file:
            if old.pk not in planned and not old.retired_at:
                station = copy(old)
                if old.antenna_id in self.new_patterns:
                    self.overrides.uncorrect(station)
                    station.pattern = self.new_patterns[old.antenna_id]
                    self.overrides.apply(station, old)
                pairs.append((station, old))
        is_new_terrain = terrain.fingerprint != self.before.contour_terrain
        stale = []
        for station, old in pairs:
            # Terrain may have changed while a station was retired.
            if is_new_terrain or not old or old.retired_at or not station.radiates_like(old):
                stale.append(station)
            else:
                station.contour, station.height_basis = old.contour, old.height_basis
                station.terrain = old.terrain
        computed = (
            coverages([each.transmitter for each in stale], terrain, compute) if stale else []
        )
        for station, coverage in zip(stale, computed, strict=True):
            station.set_coverage(coverage)
        return pairs

    def write(self, book: ledger.Ledger, stations: Pairs, terrain: Terrain) -> Import:
        self._check_undisturbed(book.state, stations)
        if book.state.is_demo:
            demo.remove_within(book)
        self._save_lookups()
        self.overrides.settle(book)
        entries = _save(book, stations)
        gone = [old for each in self.plans for old in each.gone]
        book.retire(*gone)
        entries += [diff.entry("removed", old) for old in gone]
        entries += self._save_sites(book, stations)
        self._save_state(book)
        book.state.contour_terrain = terrain.fingerprint
        book.state.save()
        holding.supersede(self.batch)
        done = self.options.approved or Import()
        done.status, done.at, done.revision = Import.Status.DONE, book.now, book.state.revision
        done.files, done.scopes = self.batch.files, list(map(str, self.batch.records))
        done.counts, done.diff, done.remarks = self._counts(book), entries, self.batch.remarks
        done.packed = None
        done.save()
        return done

    def _check_undisturbed(self, now: DataState, stations: Pairs) -> None:
        edited = Scope(TvStation).imported_records().filter(revision__gt=self.before.revision)
        is_disturbed = now.imported_at != self.before.imported_at or (stations and edited.exists())
        others = (each.scope.imported_records() for each in self.plans)
        if is_disturbed or any(
            each.filter(revision__gt=self.before.revision).exists() for each in others
        ):
            raise ImportStoppedError(
                "Records changed while this import was computing. Run it again."
            )

    def _save_lookups(self) -> None:
        AntennaPattern.objects.bulk_create(
            [AntennaPattern(key, points) for key, points in self.new_patterns.items()],
            update_conflicts=True,
            unique_fields=["antenna_id"],
            update_fields=["points"],
        )
        if self.batch.relays or relays.SITES in self.as_read.records:
            Relay.objects.all().delete()
            Relay.objects.bulk_create(Relay(**each.values) for each in self.relays)

    def _save_sites(self, book: ledger.Ledger, stations: Pairs) -> list[diff.Entry]:
        """Unlisted receive sites follow their stations too, but are no part of the diff."""
        plans = (each for each in self.plans if each.scope.model is not TvStation)
        pairs: Pairs = [pair for each in plans for pair in each.pairs]
        seen = {(type(new), new.pk) for new, _ in pairs}
        unlisted = [
            site
            for model in RECEIVE_SITE_KINDS
            for site in model.objects.active().defer("location")
            if (model, site.pk) not in seen
        ]
        imported = (each for each in unlisted if not each.source_key.startswith(PEER_PREFIX))
        carry_along(imported, ((new, old) for new, old in stations if old))
        follow_stations([*(new for new, _ in pairs if isinstance(new, ReceiveSite)), *unlisted])
        entries = _save(book, pairs)
        book.save(*unlisted)
        return entries

    def _save_state(self, book: ledger.Ledger) -> None:
        state, batch, area = book.state, self.batch, self.options.area
        before = (state.data_date, state.area_name, state.area)
        found = max(filter(None, (state.data_date, batch.data_date)), default=None)
        if listed := batch.records.get(US_STATIONS):
            olds = self._on_file(US_STATIONS)
            if olds or batch.stations_date:
                found = self._stations_date(state, listed, olds, found)
            areas.widen(state, area, is_first=not olds)
            state.imported_at = book.now
        state.data_date = self._kept_after_repack(self.options.data_date or found, state.data_date)
        if (state.data_date, state.area_name, state.area) != before:
            book.change_everywhere()

    def _kept_after_repack(self, day: date | None, earlier: date | None) -> date | None:
        """The date chooses the default rules, and those of 2012 give away the carriers' band."""
        if _is_after_repack(day) or not self._has_repacked_stations(day, earlier):
            return day
        cause = (
            f"The data's date would be {day or 'unknown'}, but some stations are from after the "
            f"repack. It is taken as {REPACKED_ON}, so that today's rules apply. Stations from "
            "older lists may since have moved onto channels that are shown as free."
        )
        self.batch.remarks.append(Remark("doubtful", ", ".join(self.batch.files[:1]), 0, "", cause))
        return REPACKED_ON

    def _has_repacked_stations(self, day: date | None, earlier: date | None) -> bool:
        batch = self.batch
        if batch.records.get(US_STATIONS) and (
            batch.is_after_repack or _is_after_repack(batch.stations_date)
        ):
            return True
        plans = [each for each in self.plans if each.scope == US_STATIONS]
        replaced = {old.pk for each in plans for _, old in each.pairs if old}
        replaced |= {old.pk for each in plans for old in each.gone}
        olds = {old.pk for old in self._on_file(US_STATIONS) if not old.retired_at}
        # A list without a date is not known to be older than the one that it replaces.
        return _is_after_repack(earlier) and bool(olds - replaced if day else olds)

    def _stations_date(
        self, state: DataState, listed: dict[str, Record], olds: list[Record], known: date | None
    ) -> date | None:
        """The data is as old as its oldest part."""
        day, area = self.batch.stations_date, self.options.area
        covered = areas.stored_area(state)
        is_everywhere = not area or (covered and area.geometry.buffer(1e-6).covers(covered))
        services = self.batch.services.get(US_STATIONS)
        kept: Any = olds
        is_all = services is None or all(
            each.retired_at or each.service in services for each in kept
        )
        if olds and not (is_everywhere and is_all):
            return min(day, state.data_date) if day and state.data_date else state.data_date
        is_same_format = {each.source for each in listed.values()} & {each.source for each in olds}
        return day or (known if is_same_format else self.batch.data_date)

    def _counts(self, book: ledger.Ledger) -> dict[str, dict[str, int]]:
        listed: Counter[type[Record]] = Counter()
        for each in self.plans:
            listed[each.scope.model] += len(each.pairs)
        counts = {
            str(model._meta.verbose_name_plural): {"listed": listed[model], **book.counts[model]}
            for model in [*listed, *book.counts]
        }
        if self.batch.patterns:
            news = Counter(
                "changed" if key in self.patterns_on_file else "added" for key in self.new_patterns
            )
            counts["antenna patterns"] = {"listed": len(self.batch.patterns), **news}
        return counts


def _is_after_repack(day: date | None) -> bool:
    return day is not None and day >= REPACK_END


def _save(book: ledger.Ledger, pairs: Pairs) -> list[diff.Entry]:
    changed = [
        (new, old) for new, old in pairs if not old or ledger.snapshot(new) != ledger.snapshot(old)
    ]
    book.save(*(new for new, _ in changed))
    return [entry for new, old in changed for entry in diff.differences(new, old)]
