"""What a backup holds: a manifest, each table as JSON lines, and the installation's own files."""

from collections.abc import Iterable
from pathlib import Path

from django.conf import settings

from registry.copies.releases import Migration, NewerReleaseError, applied_migrations, models_at
from registry.copies.tables import Column, Table, as_json, columns_of, reader_of
from registry.terrain import demo_terrain_file

__all__ = ["FORMAT", "MANIFEST", "BackupError", "Column", "Migration", "applied_migrations"]
__all__ += ["as_json", "columns_of", "member_of", "own_files", "reader_of", "tables_at"]

FORMAT = "tvws-portal backup 1"
MANIFEST = "manifest.json"


class BackupError(Exception):
    pass


def tables_at(migrations: Iterable[Migration]) -> dict[str, Table]:
    try:
        return {model._meta.db_table: model for model in models_at(migrations)}
    except NewerReleaseError as error:
        raise BackupError(error) from error


def member_of(table: str) -> str:
    return f"tables/{table}.jsonl"


def own_files() -> dict[str, Path]:
    """What cannot be made again. Terrain is the administrator's, and the rest is cache."""
    paths = (settings.TVWS_HOME / "secret-key", demo_terrain_file())
    return {f"files/{path.name}": path for path in paths}
