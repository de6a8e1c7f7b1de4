"""The `tvws-portal` command: Django's own, on a database that sets itself up."""

import gc
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# Commands that must find the schema as it is, or that need none.
_LEAVE_SCHEMA_ALONE = {
    "backup",
    "check",
    "dbshell",
    "help",
    "makemigrations",
    "migrate",
    "move_to_postgis",
    "restore",
    "showmigrations",
    "spectacular",
    "sqlmigrate",
    "version",
}


def configure() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    # The matrices are small: threads inside numpy would only fight the other processes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@contextmanager
def starting_up() -> Iterator[None]:
    """What a process loads at its start lasts, so searching it for garbage only costs time."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        # A batch of answers is many small objects that die together, with no cycle among them.
        gc.set_threshold(100_000)
        gc.enable()


def main() -> None:
    configure()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Results are files as often as not, and must not lose a name to the locale.
        sys.stdout.reconfigure(encoding="utf-8")
    import django
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line, get_commands
    from django.db import OperationalError

    from portal.schema import prepare_schema

    command = sys.argv[1] if len(sys.argv) > 1 else "help"
    try:
        with starting_up():
            django.setup()
        wants_help = {"-h", "--help"} & set(sys.argv)
        if command in get_commands().keys() - _LEAVE_SCHEMA_ALONE and not wants_help:
            is_one_part = any(each.startswith("--only") for each in sys.argv)
            prepare_schema(upgrade=command == "serve" and not is_one_part)
    except ImproperlyConfigured as error:
        sys.exit(str(error))
    except OperationalError as error:
        sys.exit(f"The database cannot be reached: {error}")
    execute_from_command_line(sys.argv)
