from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from portal.backups.archive import BackupError
from portal.backups.restoring import restore_backup


class Command(BaseCommand):
    help = "Fill an empty database from a file that `backup` made."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--replace", action="store_true", help="lose what the database holds")

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            counts = restore_backup(options["file"], replace=options["replace"])
        except BackupError as error:
            raise CommandError(error) from error
        self.stdout.write(f"Restored {sum(counts.values()):,} rows in {len(counts)} tables.")
