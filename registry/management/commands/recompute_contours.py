from typing import Any

from django.core.management.base import BaseCommand, CommandError

from registry.imports import freshness
from registry.imports.printing import summary, with_progress
from registry.terrain import configured_terrain


class Command(BaseCommand):
    help = "Compute the contours again if the terrain has changed. A worker does so by itself."

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            if not configured_terrain().sources:
                raise CommandError("TVWS_TERRAIN is not set.")
            if freshness.has_new_terrain():
                self.stdout.write(summary(freshness.recompute_contours(with_progress)))
            else:
                self.stdout.write("No contour was computed on other terrain.")
        except freshness.FAILURES as error:
            raise CommandError(f"{error} The old contours still serve.") from error
