from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from registry import ledger
from registry.certification import read_certified
from registry.models import CertifiedModel
from registry.reading.tables import read_file
from registry.reading.text import ReadError


class Command(BaseCommand):
    help = "Add certified models from a table of fcc_id and device_type (fixed, mode_1, mode_2)."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            listed = read_certified(read_file(options["file"]))
        except ReadError as error:
            raise CommandError(f"Nothing was imported from {options['file']}:\n{error}") from error
        with ledger.writing():
            known = set(CertifiedModel.objects.values_list("key", "device_type"))
            new = [model for model in listed if (model.key, model.device_type) not in known]
            CertifiedModel.objects.bulk_create(new)
        for model in new:
            self.stdout.write(f"Added {model}")
        self.stdout.write(f"{len(new)} added, {len(listed) - len(new)} already known.")
