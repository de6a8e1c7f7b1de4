from typing import Any

from django.core import checks
from django.core.management.commands import check

from availability.checks import installation_warnings
from portal.checks import deployment_warnings, worker_warnings


class Command(check.Command):
    def handle(self, *args: Any, **options: Any) -> None:
        # Registered only here: before other commands, these would bury the ones that mend them.
        checks.register(installation_warnings, "tvws")
        checks.register(worker_warnings, "tvws")
        checks.register(deployment_warnings, "tvws", deploy=True)
        super().handle(*args, **options)
