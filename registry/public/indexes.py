"""Narrow copies of what a search scans, so that SQLite need not read whole records."""

from typing import Any

from django.db import connection

from registry.models import KINDS

_COLUMNS = ("search_text", "state_code", "retired_at", "withheld")


def create_search_indexes(**signal: Any) -> None:
    """Runs after each `migrate`. No model declares them: PostgreSQL limits entries' size."""
    if connection.vendor != "sqlite":
        return
    with connection.cursor() as cursor:
        for table in (model._meta.db_table for model in KINDS.values()):
            columns = {row[1] for row in cursor.execute(f"PRAGMA table_info({table})").fetchall()}
            if columns.issuperset(_COLUMNS):
                cursor.execute(
                    f"CREATE INDEX IF NOT EXISTS {table}_search ON {table} ({', '.join(_COLUMNS)})"
                )
