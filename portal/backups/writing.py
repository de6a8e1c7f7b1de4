"""Making a backup, while the site runs."""

import io
import json
import os
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.db import connection, models, transaction
from django.utils import timezone

from portal.backups import archive
from portal.backups.archive import BackupError


def write_backup(path: Path) -> dict[str, int]:
    """Returns each table's count of rows. The file appears whole or not at all."""
    if not (migrations := archive.applied_migrations()):
        raise BackupError("The database is empty. Are TVWS_HOME and DATABASE_URL the right ones?")
    if path.exists():
        raise BackupError(f"{path} exists already. Choose another name.")
    try:
        with tempfile.NamedTemporaryFile(dir=path.parent, prefix=".backup-", delete=False) as draft:
            try:
                with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as backup:
                    counts = _fill(backup, migrations)
                draft.flush()
                os.fsync(draft.fileno())
                os.replace(draft.name, path)
            finally:
                Path(draft.name).unlink(missing_ok=True)
    except OSError as error:
        raise BackupError(f"{path} cannot be written: {error.strerror}.") from error
    return counts


def _fill(backup: zipfile.ZipFile, migrations: set[archive.Migration]) -> dict[str, int]:
    tables = archive.tables_at(migrations)
    with _one_moment():
        made_at = timezone.now()
        counts = {name: _write_table(backup, model) for name, model in tables.items()}
    for name, path in archive.own_files().items():
        if path.exists():
            backup.writestr(name, path.read_bytes())
    manifest = {
        "format": archive.FORMAT,
        "made_at": made_at.isoformat(),
        "migrations": sorted(migrations),
        "rows": counts,
    }
    backup.writestr(archive.MANIFEST, json.dumps(manifest, indent=1))
    return counts


@contextmanager
def _one_moment() -> Iterator[None]:
    """Every table as it was at one commit, with no writer kept waiting."""
    is_outermost = not connection.in_atomic_block
    if connection.vendor == "sqlite" and is_outermost:
        # Django's own transaction would take the write lock.
        with connection.cursor() as cursor:
            cursor.execute("BEGIN DEFERRED")
            try:
                yield
            finally:
                cursor.execute("ROLLBACK")
        return
    with transaction.atomic(), connection.cursor() as cursor:
        if is_outermost:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        yield


def _write_table(backup: zipfile.ZipFile, model: type[models.Model]) -> int:
    """The first line names the columns."""
    names = [column.attname for column in archive.columns_of(model)]
    encode, count = json.JSONEncoder(default=archive.as_json).encode, 0
    member = backup.open(archive.member_of(model._meta.db_table), "w", force_zip64=True)
    with io.TextIOWrapper(member, "ascii") as lines:
        lines.write(encode(names) + "\n")
        for row in model._base_manager.order_by("pk").values_list(*names).iterator(500):
            lines.write(encode(row) + "\n")
            count += 1
    return count
