"""GeoDjango's SpatiaLite backend, on an SQLite that can load extensions."""

import sys
from typing import Any

import pysqlite3.dbapi2

# Many builds of Python leave out extension loading, and Django imports its driver by name.
sys.modules["sqlite3"], sys.modules["sqlite3.dbapi2"] = pysqlite3, pysqlite3.dbapi2

from django.contrib.gis.db.backends.spatialite import base  # noqa: E402


class DatabaseWrapper(base.DatabaseWrapper):
    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        connection = super().get_new_connection(conn_params)
        # Loading SpatiaLite cuts the wait for a lock to 5 s, whatever the settings say.
        connection.execute(f"PRAGMA busy_timeout = {round(conn_params['timeout'] * 1000)}")
        return connection

    def prepare_database(self) -> None:
        # Django asks for the "full" metadata, whose triggers break migrations on SpatiaLite 5.0.
        with self.cursor() as cursor:
            cursor.execute("PRAGMA table_info(geometry_columns)")
            if not cursor.fetchall():
                cursor.execute("SELECT InitSpatialMetaData(1, 'WGS84')")
