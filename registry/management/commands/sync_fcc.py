from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser

from registry.imports import freshness, sync
from registry.imports.printing import NO_TERRAIN, summary, with_progress
from registry.models import Download


class Command(BaseCommand):
    help = "Download and import the FCC's files: those named, or else those that are turned on."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(sync.FILES))
        switch = parser.add_mutually_exclusive_group()
        switch.add_argument("--on", action="store_true", help="sync now, and daily from now on")
        switch.add_argument("--off", action="store_true", help="stop the daily sync")
        parser.add_argument(
            "--force", action="store_true", help="fetch unchanged files too, and allow any removal"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        names = options["names"]
        if strangers := set(names) - set(sync.FILES):
            raise CommandError(f"{min(strangers)} is not one of {', '.join(sync.FILES)}.")
        chosen = [each for each in sync.downloads() if not names or each.name in names]
        if options["on"] or options["off"]:
            Download.objects.filter(pk__in=[each.pk for each in chosen]).update(is_on=options["on"])
            state = "on" if options["on"] else "off"
            self.stderr.write(f"The daily sync is {state} for {', '.join(map(str, chosen))}.")
        elif not names and not (chosen := [each for each in chosen if each.is_on]):
            raise CommandError("No source is turned on. Add --on, or name one to fetch it once.")
        if not options["off"]:
            self._sync(chosen, options["force"])

    def _sync(self, chosen: list[Download], force: bool) -> None:
        if not settings.TVWS_TERRAIN:
            self.stderr.write(NO_TERRAIN)
        with freshness.alone("sync") as is_alone:
            if not is_alone:
                raise CommandError("Another sync is running.")
            freshness.import_approved(with_progress)
            for download, news, done in sync.sync(chosen, with_progress, force=force):
                self.stdout.write(f"{download}: {news}")
                if done:
                    self.stdout.write(summary(done))
        if failed := [each.name for each in chosen if each.problem]:
            raise CommandError(
                f"These failed, and their old data still serves: {', '.join(failed)}."
            )
