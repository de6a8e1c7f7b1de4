"""The whole database as one zip, for the FCC or a successor (15.713(i)(1), 15.715(j))."""

import json
import zipfile
import zlib
from itertools import islice
from typing import IO

from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import DatabaseError
from django.utils import timezone

from registry import ledger
from registry.copies.releases import (
    Migration,
    NewerReleaseError,
    applied_migrations,
    models_at,
    restoring_to,
)
from registry.copies.tables import BATCH, Table, as_json, insert, one_moment, resume_numbering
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


class ArchiveError(Exception):
    """Nothing was restored. The message says why."""


def _labels() -> set[str]:
    return {app.label for app in apps.get_app_configs() if app.name.startswith(_APPS)} | {"auth"}


def _tables(migrations: set[Migration]) -> dict[str, Table]:
    labels = _labels() - {"auth"}
    return {
        label: model
        for model in models_at(migrations)
        if (label := model._meta.label_lower) == "auth.group"
        or (model._meta.app_label in labels and label not in _LEFT_OUT)
    }


def export(file: IO[bytes], *, with_credentials: bool) -> dict[str, int]:
    """Returns the number of rows in each table."""
    counts, migrations = {}, applied_migrations()
    with one_moment(), zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for label, model in _tables(migrations).items():
            rows = model._base_manager.order_by("pk").values()
            if not with_credentials and label in _CREDENTIALS:
                rows = rows.none()
            counts[label] = 0
            with archive.open(f"{label}.jsonl", "w", force_zip64=True) as member:
                for row in rows.iterator(BATCH):
                    if label == User._meta.label_lower and not with_credentials:
                        row["password"] = "!"
                    member.write(json.dumps(row, default=as_json).encode() + b"\n")
                    counts[label] += 1
        manifest = {
            "format": FORMAT,
            "made_at": timezone.now().isoformat(),
            "data_revision": DataState.current().revision,
            "with_credentials": with_credentials,
            "migrations": sorted(f"{app}.{name}" for app, name in migrations if app in _labels()),
            "rows": counts,
        }
        archive.writestr(_MANIFEST, json.dumps(manifest, indent=1))
    return counts


def restore(file: IO[bytes]) -> dict[str, int]:
    """Into an empty installation, all or nothing. An earlier release's export is upgraded."""
    try:
        with zipfile.ZipFile(file) as archive:
            counts, migrations = _read_manifest(archive)
            tables = _tables(migrations)
            if counts.keys() != tables.keys():
                raise ArchiveError("Its tables are not those of the release that it names.")
            _check_empty()
            with restoring_to(migrations):
                for model in tables.values():
                    model._base_manager.all().delete()
                for label, model in tables.items():
                    if _load(archive, label, model) != counts[label]:
                        message = f"{label}.jsonl does not have the rows that were exported."
                        raise ArchiveError(message)
                resume_numbering(tables.values())
    except NewerReleaseError as error:
        raise ArchiveError(error) from error
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError) as error:
        raise ArchiveError(f"It is damaged, or is not an export: {error}") from error
    except (ValidationError, DatabaseError) as error:
        raise ArchiveError(f"Its rows could not be stored: {error}") from error
    # This installation's terrain and ruleset may differ, so every list is due.
    with ledger.writing() as book:
        book.change_everywhere()
    return counts


def _read_manifest(archive: zipfile.ZipFile) -> tuple[dict[str, int], set[Migration]]:
    """Each table's rows, and the migrations: its own, and this database's for what it lacks."""
    with archive.open(_MANIFEST) as member:
        manifest = json.loads(member.read(1_000_000))
    if manifest["format"] != FORMAT:
        raise ArchiveError(f"Its format is not “{FORMAT}”.")
    listed = {
        (app, name) for app, name in (str(each).split(".") for each in manifest["migrations"])
    }
    others = {(app, name) for app, name in applied_migrations() if app not in _labels()}
    return dict(manifest["rows"]), listed | others


def _check_empty() -> None:
    is_used = any(model.objects.exists() for model in (User, Operator, ApiKey, CertifiedModel))
    if is_used or Change.objects.exclude(kind=BuiltInZone.kind.slug).exists():
        raise ArchiveError(
            "This installation is not empty. Restore into a new one, before it is first served."
        )


def _load(archive: zipfile.ZipFile, label: str, model: Table) -> int:
    count = 0
    with archive.open(f"{label}.jsonl") as lines:
        while batch := list(islice(lines, BATCH)):
            insert(model, (dict(json.loads(line)) for line in batch))
            count += len(batch)
    return count
