"""What the readers of FCC files yield, whatever the format."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from typing import Any, NamedTuple

from django.db.models import CharField, QuerySet
from django.utils import timezone

from registry.ledger import snapshot
from registry.models import Record, Relay
from registry.models.base import Booked
from registry.reading.text import ReadError, quoted

# What the key of a record from another database starts with.
PEER_PREFIX = "PEER:"
# The last day on which a station could stay on its channel from before the incentive auction.
REPACKED_ON = date(2020, 7, 13)


class ImportStoppedError(Exception):
    """The import wrote nothing. The message says why, and what to do."""


class NotARecordError(Exception):
    """A row that is in order, but protects nothing of its own."""


class Scope(NamedTuple):
    """Something that a file is a complete list of."""

    model: type[Record]
    country: str = ""

    def __str__(self) -> str:
        return f"{self.model._meta.verbose_name_plural}" + (
            f" ({self.country})" if self.country else ""
        )

    def imported_records(self) -> QuerySet[Any]:
        records: QuerySet[Any] = self.model.objects.exclude(source_key="").defer("location")
        records = records.exclude(source_key__startswith=PEER_PREFIX)
        return records.filter(country=self.country) if self.country else records


class Remark(NamedTuple):
    """`verdict` is "rejected", "doubtful" or "skipped"."""

    verdict: str
    file: str
    line: int
    subject: str
    cause: str

    def __str__(self) -> str:
        where = f"{self.file}, line {self.line}" if self.line else self.file
        return f"{where}: {self.verdict}: {self.subject}{': ' if self.subject else ''}{self.cause}"


@dataclass
class Batch:
    files: list[str] = field(default_factory=list)
    records: dict[Scope, dict[str, Record]] = field(default_factory=lambda: defaultdict(dict))
    # The services of each scope that are listed in full. None is all of them.
    services: dict[Scope, frozenset[str] | None] = field(default_factory=dict)
    # Identities and call signs in rows that could not be read: their old records stay.
    unreadable: set[str] = field(default_factory=set)
    patterns: dict[int, list[list[float]]] = field(default_factory=dict)
    relays: list[Relay] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    # The day of the newest registration, and that of the oldest list of stations.
    data_date: date | None = None
    stations_date: date | None = None
    # Whether some stations came in a format that describes only the band after the repack.
    is_after_repack: bool = False

    @property
    def is_empty(self) -> bool:
        return not (self.records or self.patterns or self.relays)

    def lists_all(self, scope: Scope, services: Iterable[str] | None = None) -> None:
        """Records of these services that the batch lacks are to be removed."""
        self.records.setdefault(scope, {})
        known = self.services.get(scope, frozenset())
        self.services[scope] = None if known is None or services is None else known.union(services)

    def date_stations(self, days: Iterable[date | None]) -> None:
        """A list is as new as its newest entry, and a batch as old as its oldest list."""
        today = timezone.now().date()
        if newest := max((day for day in days if day and day <= today), default=None):
            self.stations_date = min(newest, self.stations_date or newest)

    @contextmanager
    def row(self, file: str, line: int, subject: str, *identities: str) -> Iterator["RowReport"]:
        """Whatever goes wrong inside is reported, and the records so identified stay on file."""
        report = RowReport(self, file, line, subject)
        try:
            yield report
        except NotARecordError as note:
            report.remark("skipped", str(note))
        except ValueError as error:
            report.remark("rejected", str(error))
            self.unreadable.update(identities)


class RowReport(NamedTuple):
    batch: Batch
    file: str
    line: int
    subject: str

    def remark(self, verdict: str, *causes: str) -> None:
        for cause in causes:
            subject = quoted(self.subject).strip("“”")
            self.batch.remarks.append(Remark(verdict, self.file, self.line, subject, cause))

    def add(self, scope: Scope, record: Record, services: Iterable[str] | None = None) -> None:
        """`services` are those that the row's file lists in full, if not all."""
        check_storable(record)
        self.batch.lists_all(scope, services)
        listed, doubts = self.batch.records[scope], list(record.doubts)
        earlier = listed.setdefault(record.source_key, record)
        if earlier is not record and not _merged(earlier, record):
            if snapshot(earlier) == snapshot(record):
                raise NotARecordError("It repeats an earlier row.")
            # Nothing says which of the two is right, so both are protected.
            while record.source_key in listed:
                record.source_key += "+"
            listed[record.source_key] = record
            doubts.append("An earlier row has the same IDs and other values; both are kept.")
        self.remark("doubtful", *doubts)


def identity_of(record: Record) -> str:
    return record.source_key.partition("|")[0]


def check_storable(record: Record) -> None:
    for name, label, limit in _text_limits(type(record)):
        if len(text := getattr(record, name)) > limit:
            raise ReadError(f"The {label} is over {limit} characters long.")
        if "\0" in text:
            raise ReadError(f"The {label} is not text.")


@cache
def _text_limits(model: type[Record]) -> list[tuple[str, str, int]]:
    fields = (each for each in model._meta.fields if isinstance(each, CharField))
    return [(each.name, str(each.verbose_name), each.max_length or 0) for each in fields]


def _merged(earlier: Record, record: Record) -> bool:
    """A booked registration has one row for each of its events."""
    if not (isinstance(earlier, Booked) and isinstance(record, Booked)):
        return False
    own = {"events": None, "doubts": None}
    if snapshot(earlier) | own != snapshot(record) | own:
        return False
    events = {tuple(event.items()) for event in earlier.events + record.events}
    earlier.events = [dict(event) for event in sorted(events)]
    earlier.doubts = sorted({*earlier.doubts, *record.doubts})
    return True
