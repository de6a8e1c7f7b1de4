"""The whole database as one zip, for the FCC or a successor (15.713(i)(1), 15.715(j)).

`dumpdata` would round times to milliseconds, and `loaddata` saves one row at a time.
"""

import base64
import io
import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from itertools import islice
from typing import IO, Any

from django.apps import apps
from django.contrib.auth.models import Group
from django.contrib.gis.geos import GEOSGeometry
from django.core.exceptions import ValidationError
from django.core.management.color import no_style
from django.db import DatabaseError, connection, models, transaction
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from registry import ledger
from registry.desk.roles import create_roles
from registry.models import ApiKey, BuiltInZone, CertifiedModel, Change, DataState, Operator, User

FORMAT = "tvws-portal export 1"
_MANIFEST = "manifest.json"
_APPS = ("registry", "availability", "allauth")
# Permissions are numbered differently in each installation. The roles give them anew.
_LEFT_OUT = {"registry.user_user_permissions"}
_CREDENTIALS = {
    "registry.apikey",
    "registry.handover",
    "mfa.authenticator",
    "account.emailconfirmation",
}
_BATCH = 500


class ArchiveError(Exception):
    """Nothing was restored. The message says why."""


def _tables() -> dict[str, Any]:
    found = (
        model
        for model in apps.get_models(include_auto_created=True)
        if model is Group or model._meta.app_config.name.startswith(_APPS)
    )
    return {
        model._meta.label_lower: model
        for model in found
        if model._meta.label_lower not in _LEFT_OUT and not model._meta.proxy
    }


def _schema() -> list[str]:
    labels = {model._meta.app_label for model in _tables().values()}
    applied = MigrationRecorder(connection).applied_migrations()
    return sorted(f"{app}.{name}" for app, name in applied if app in labels)


def export(file: IO[bytes], *, with_credentials: bool) -> dict[str, int]:
    """Returns the number of rows in each table."""
    counts = {}
    with _one_moment(), zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for label, model in _tables().items():
            rows = model._base_manager.order_by("pk").values()
            if not with_credentials and label in _CREDENTIALS:
                rows = rows.none()
            counts[label] = 0
            with archive.open(f"{label}.jsonl", "w", force_zip64=True) as member:
                for row in rows.iterator(_BATCH):
                    if model is User and not with_credentials:
                        row["password"] = "!"
                    member.write(json.dumps(row, default=_as_json).encode() + b"\n")
                    counts[label] += 1
        manifest = {
            "format": FORMAT,
            "made_at": timezone.now().isoformat(),
            "data_revision": DataState.current().revision,
            "with_credentials": with_credentials,
            "migrations": _schema(),
            "rows": counts,
        }
        archive.writestr(_MANIFEST, json.dumps(manifest, indent=1))
    return counts


@contextmanager
def _one_moment() -> Iterator[None]:
    """Every table is read as of the same commit, while writers carry on."""
    if connection.in_atomic_block:
        yield
        return
    is_sqlite = connection.vendor == "sqlite"
    with connection.cursor() as cursor:
        cursor.execute("BEGIN DEFERRED" if is_sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def _as_json(value: object) -> str:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    return value.hexewkb.decode() if isinstance(value, GEOSGeometry) else str(value)


def restore(file: IO[bytes]) -> dict[str, int]:
    """Into an empty installation, all or nothing."""
    try:
        with zipfile.ZipFile(file) as archive, transaction.atomic():
            counts = _checked_counts(archive)
            _make_room()
            tables = _tables()
            for label, model in tables.items():
                if _load(archive, label, model) != counts[label]:
                    raise ArchiveError(f"{label}.jsonl does not have the rows that were exported.")
            connection.check_constraints()
            with connection.cursor() as cursor:
                for statement in connection.ops.sequence_reset_sql(no_style(), [*tables.values()]):
                    cursor.execute(statement)
            create_roles()
            # This installation's terrain and ruleset may differ, so every list is due.
            with ledger.writing() as book:
                book.change_everywhere()
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError) as error:
        raise ArchiveError(f"It is damaged, or is not an export: {error}") from error
    except (ValidationError, DatabaseError) as error:
        raise ArchiveError(f"Its rows could not be stored: {error}") from error
    return counts


def _checked_counts(archive: zipfile.ZipFile) -> dict[str, int]:
    with archive.open(_MANIFEST) as member:
        manifest = json.loads(member.read(1_000_000))
    if manifest["format"] != FORMAT:
        raise ArchiveError(f"Its format is not “{FORMAT}”.")
    if differing := sorted({*manifest["migrations"]} ^ {*_schema()}):
        raise ArchiveError(
            f"It was made by another release (see migration {differing[0]}). Restore it with that "
            "release, and then upgrade."
        )
    counts: dict[str, int] = manifest["rows"]
    return counts


def _make_room() -> None:
    is_used = any(model.objects.exists() for model in (User, Operator, ApiKey, CertifiedModel))
    if is_used or Change.objects.exclude(kind=BuiltInZone.kind.slug).exists():
        raise ArchiveError(
            "This installation is not empty. Restore into a new one, before it is first served."
        )
    for model in _tables().values():
        model._base_manager.all().delete()


def _load(archive: zipfile.ZipFile, label: str, model: Any) -> int:
    converted = [
        field
        for field in model._meta.fields
        if isinstance(field, models.DateField | models.BinaryField)
    ]
    count = 0
    with archive.open(f"{label}.jsonl") as member:
        rows = map(json.loads, io.TextIOWrapper(member, "utf-8"))
        while batch := list(islice(rows, _BATCH)):
            model._base_manager.bulk_create(
                model(
                    **row | {each.attname: each.to_python(row[each.attname]) for each in converted}
                )
                for row in batch
            )
            count += len(batch)
    return count
