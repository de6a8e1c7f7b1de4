"""The `tvws-portal` command: Django's own, on a database that sets itself up."""

import os
import sys

# Commands that must find the schema as it is, or that need none.
_LEAVE_SCHEMA_ALONE = {
    "check",
    "dbshell",
    "help",
    "makemigrations",
    "migrate",
    "showmigrations",
    "spectacular",
    "sqlmigrate",
    "version",
}


def configure() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    # The matrices are small: threads inside numpy would only fight the other processes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def main() -> None:
    configure()
    import django
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line, get_commands
    from django.db import OperationalError

    from portal.schema import prepare_schema

    command = sys.argv[1] if len(sys.argv) > 1 else "help"
    try:
        django.setup()
        wants_help = {"-h", "--help"} & set(sys.argv)
        if command in get_commands().keys() - _LEAVE_SCHEMA_ALONE and not wants_help:
            prepare_schema(upgrade=command == "serve")
    except ImproperlyConfigured as error:
        sys.exit(str(error))
    except OperationalError as error:
        sys.exit(f"The database cannot be reached: {error}")
    execute_from_command_line(sys.argv)
