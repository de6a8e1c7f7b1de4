"""What the readers of FCC files yield, whatever the format."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from django.db.models import QuerySet

from registry.models import Record


class ImportStoppedError(Exception):
    """The import wrote nothing. The message says why, and what to do."""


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
    # Identities and call signs in rows that could not be read: their old records stay.
    unreadable: set[str] = field(default_factory=set)
    patterns: dict[int, list[list[float]]] = field(default_factory=dict)
    remarks: list[Remark] = field(default_factory=list)
    data_date: date | None = None


def identity_of(record: Record) -> str:
    return record.source_key.partition("|")[0]
