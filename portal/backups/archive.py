"""What a backup holds: a manifest, each table as JSON lines, and the installation's own files."""

from base64 import b64decode, b64encode
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from django.conf import settings
from django.contrib.gis.db.models import GeometryField
from django.contrib.gis.geos import GEOSGeometry
from django.db import connection, models
from django.db.migrations.loader import MigrationLoader

from registry.terrain import demo_terrain_file

FORMAT = "tvws-portal backup 1"
MANIFEST = "manifest.json"

Migration = tuple[str, str]
Column = models.Field[Any, Any]


class BackupError(Exception):
    pass


def tables_at(migrations: Iterable[Migration]) -> dict[str, type[models.Model]]:
    """The models as those migrations left them, so a backup outlives the release that made it."""
    loader, nodes = MigrationLoader(connection), sorted(migrations)
    if strangers := set(nodes) - loader.graph.nodes.keys():
        raise BackupError(
            f"The data is from a newer release, which has the migration {'.'.join(min(strangers))}."
        )
    every = loader.project_state(nodes).apps.get_models(include_auto_created=True)
    return {
        model._meta.db_table: model
        for model in every
        if model._meta.managed and not model._meta.proxy
    }


def applied_migrations() -> set[Migration]:
    return set(MigrationLoader(connection).applied_migrations)


def columns_of(model: type[models.Model]) -> list[Column]:
    return [field for field in model._meta.fields if not field.generated]


def member_of(table: str) -> str:
    return f"tables/{table}.jsonl"


def own_files() -> dict[str, Path]:
    """What cannot be made again. Terrain is the administrator's, and the rest is cache."""
    paths = (settings.TVWS_HOME / "secret-key", demo_terrain_file())
    return {f"files/{path.name}": path for path in paths}


def as_json(value: object) -> str:
    """Whatever JSON has no type for. Times keep their microseconds, which lists are matched by."""
    if isinstance(value, GEOSGeometry):
        return value.hexewkb.decode()
    if isinstance(value, bytes | memoryview):
        return b64encode(value).decode()
    return str(value)


def reader_of(column: Column) -> Callable[[Any], Any]:
    if isinstance(column, GeometryField):
        return GEOSGeometry
    return b64decode if isinstance(column, models.BinaryField) else column.to_python
