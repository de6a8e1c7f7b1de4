from functools import partial
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from tqdm import tqdm

from availability import lists
from registry.models import User
from registry.reading.tables import read_file
from registry.reading.text import ReadError, quoted
from registry.registering.saving import Registrant
from registry.registering.spreadsheets import read_sheet, save_sheet


class Command(BaseCommand):
    help = "Register or update fixed devices from a CSV or xlsx file, and compute their lists."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--operator", required=True, metavar="ADDRESS", help="a member's e-mail address"
        )
        parser.add_argument(
            "--dry-run", action="store_true", help="write nothing; print the rows as understood"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        user = User.objects.filter(email=options["operator"].strip().lower()).first()
        if not user or not user.operator:
            raise CommandError(
                f"No operator has the member {options['operator']}. See create_operator."
            )
        bar = partial(tqdm, delay=2, mininterval=1)
        try:
            sheet = read_sheet(read_file(options["file"]), user.operator, partial(bar, desc="Rows"))
        except ReadError as error:
            raise CommandError(f"{options['file']}: {error}") from error
        if sheet.ignored:
            self.stderr.write(
                f"These columns are not used: {', '.join(map(quoted, sheet.ignored))}."
            )
        if not options["dry_run"]:
            save_sheet(sheet, Registrant(user.operator, user, "in a spreadsheet"))
        if sheet.errors:
            errors = "\n".join(map(str, sheet.errors))
            raise CommandError(f"Nothing was written from {options['file']}:\n{errors}")
        if options["dry_run"]:
            sheet.write_csv(self.stdout)
            return
        by_place = sorted(sheet.entries, key=lambda entry: entry.device.lat)
        ids = [entry.device.pk for entry in by_place]
        for start in bar(range(0, len(ids), lists.BATCH), desc="Lists"):
            lists.refresh_if_due(ids[start : start + lists.BATCH])
        self.stdout.write(sheet.summary)
