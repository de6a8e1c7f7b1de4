"""Making a backup, while the site runs."""

import io
import json
import zipfile
from pathlib import Path

from django.db import models
from django.utils import timezone

from portal.backups import archive
from portal.backups.archive import BackupError
from registry.copies.files import whole_file
from registry.copies.tables import BATCH, one_moment


def write_backup(path: Path) -> dict[str, int]:
    """Returns each table's count of rows. The file appears whole or not at all."""
    if not (migrations := archive.applied_migrations()):
        raise BackupError("The database is empty. Are TVWS_HOME and DATABASE_URL the right ones?")
    if path.exists():
        raise BackupError(f"{path} exists already. Choose another name.")
    try:
        with (
            whole_file(path) as file,
            zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as backup,
        ):
            counts = _fill(backup, migrations)
    except OSError as error:
        raise BackupError(f"{path} cannot be written: {error.strerror}.") from error
    return counts


def _fill(backup: zipfile.ZipFile, migrations: set[archive.Migration]) -> dict[str, int]:
    tables = archive.tables_at(migrations)
    with one_moment():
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


def _write_table(backup: zipfile.ZipFile, model: type[models.Model]) -> int:
    """The first line names the columns."""
    names = [column.attname for column in archive.columns_of(model)]
    encode, count = json.JSONEncoder(default=archive.as_json).encode, 0
    member = backup.open(archive.member_of(model._meta.db_table), "w", force_zip64=True)
    with io.TextIOWrapper(member, "ascii") as lines:
        lines.write(encode(names) + "\n")
        for row in model._base_manager.order_by("pk").values_list(*names).iterator(BATCH):
            lines.write(encode(row) + "\n")
            count += 1
    return count
