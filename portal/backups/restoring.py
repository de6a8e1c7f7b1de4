"""Putting a backup into the database, all of it or none."""

import json
import os
import zipfile
import zlib
from itertools import islice
from pathlib import Path

from django.core.management.color import no_style
from django.db import DatabaseError, connection, models

from portal.backups import archive
from portal.backups.archive import BackupError
from registry.copies.releases import restoring_to
from registry.copies.tables import BATCH, insert, resume_numbering

# Migrating fills these, so rows in them are no sign that a database is in use.
_SEEDED_APPS = {"auth", "contenttypes"}


def restore_backup(path: Path, *, replace: bool = False) -> dict[str, int]:
    """Returns each table's count of rows."""
    try:
        with zipfile.ZipFile(path) as backup:
            counts = _restore(backup, replace)
    except OSError as error:
        raise BackupError(f"{error.filename or path}: {error.strerror or error}.") from error
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError) as error:
        raise BackupError(f"{path} is not a backup, or is damaged or cut off.") from error
    except DatabaseError as error:
        raise BackupError(f"The database refused the backup: {error}") from error
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE")
    return counts


def _restore(backup: zipfile.ZipFile, replace: bool) -> dict[str, int]:
    manifest = json.loads(backup.read(archive.MANIFEST))
    if manifest["format"] != archive.FORMAT or backup.testzip():
        raise zipfile.BadZipFile
    migrations = {(app, name) for app, name in manifest["migrations"]}
    tables = archive.tables_at(migrations)
    if not replace and _is_in_use():
        raise BackupError("The database holds data. Use an empty one, or add --replace to lose it.")
    with restoring_to(migrations), connection.cursor() as cursor:
        for statement in connection.ops.sql_flush(no_style(), list(tables)):
            cursor.execute(statement)
        counts = {name: _read_table(backup, model) for name, model in tables.items()}
        if counts != manifest["rows"]:
            raise zipfile.BadZipFile
        resume_numbering(tables.values())
    for name, path in archive.own_files().items():
        if name in backup.namelist():
            with open(path, "wb", opener=lambda to, flags: os.open(to, flags, 0o600)) as file:
                file.write(backup.read(name))
    return counts


def _is_in_use() -> bool:
    migrations = archive.applied_migrations()
    return bool(migrations) and any(
        model._base_manager.exists()
        for model in archive.tables_at(migrations).values()
        if model._meta.app_label not in _SEEDED_APPS
    )


def _read_table(backup: zipfile.ZipFile, model: type[models.Model]) -> int:
    table, count = model._meta.db_table, 0
    with backup.open(archive.member_of(table)) as lines:
        names = json.loads(next(lines))
        while rows := list(islice(lines, BATCH)):
            try:
                insert(model, (dict(zip(names, json.loads(row), strict=True)) for row in rows))
            except DatabaseError as error:
                raise BackupError(
                    f"Nothing was restored. The database refused one of rows {count + 1} to "
                    f"{count + len(rows)} of {table}: {error}"
                ) from error
            count += len(rows)
    return count
