"""Putting a backup into the database, all of it or none."""

import json
import os
import zipfile
import zlib
from itertools import islice
from pathlib import Path

from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DatabaseError, connection, models, transaction
from django.db.migrations.executor import MigrationExecutor

from portal.backups import archive
from portal.backups.archive import BackupError

# Migrating fills these, so rows in them are no sign that a database is in use.
_SEEDED_APPS = {"auth", "contenttypes"}
_BATCH = 500


def restore_backup(path: Path, *, replace: bool = False) -> dict[str, int]:
    """Returns each table's count of rows."""
    try:
        with zipfile.ZipFile(path) as backup:
            counts = _restore(backup, replace)
    except OSError as error:
        raise BackupError(f"{error.filename or path}: {error.strerror or error}.") from error
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, json.JSONDecodeError) as error:
        raise BackupError(f"{path} is not a backup, or is damaged or cut off.") from error
    call_command("migrate", interactive=False, verbosity=0)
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
    _migrate_to(migrations)
    with transaction.atomic(), connection.cursor() as cursor:
        for statement in connection.ops.sql_flush(no_style(), list(tables)):
            cursor.execute(statement)
        counts = {name: _read_table(backup, model) for name, model in tables.items()}
        if counts != manifest["rows"]:
            raise zipfile.BadZipFile
        for statement in connection.ops.sequence_reset_sql(no_style(), list(tables.values())):
            cursor.execute(statement)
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


def _migrate_to(migrations: set[archive.Migration]) -> None:
    applied = archive.applied_migrations()
    if applied - migrations:
        raise BackupError(
            "The backup is from an older release than the database's tables. Restore it into a "
            "new database or TVWS_HOME before any other command, and it will be upgraded."
        )
    if migrations - applied:
        connection.prepare_database()
        executor = MigrationExecutor(connection)
        graph = executor.loader.graph
        # A target that is applied already would mean going back to it.
        executor.migrate(
            [
                key
                for key in sorted(migrations - applied)
                if not any(child.key in migrations for child in graph.node_map[key].children)
            ]
        )


def _read_table(backup: zipfile.ZipFile, model: type[models.Model]) -> int:
    table, count = model._meta.db_table, 0
    columns = {column.attname: column for column in archive.columns_of(model)}
    for column in columns.values():
        # This copy of the model is ours, and it must not stamp rows with today's date.
        if isinstance(column, models.DateField):
            column.auto_now = column.auto_now_add = False
    with backup.open(archive.member_of(table)) as lines:
        readers = [(name, archive.reader_of(columns[name])) for name in json.loads(next(lines))]
        while batch := list(islice(lines, _BATCH)):
            rows = [
                {
                    name: None if value is None else read(value)
                    for (name, read), value in zip(readers, json.loads(line), strict=True)
                }
                for line in batch
            ]
            try:
                model._base_manager.bulk_create([model(**row) for row in rows])
            except DatabaseError as error:
                raise BackupError(
                    f"Nothing was restored. The database refused one of rows {count + 1} to "
                    f"{count + len(rows)} of {table}: {error}"
                ) from error
            count += len(rows)
    return count
