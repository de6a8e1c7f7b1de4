from django.apps import AppConfig


class AvailabilityConfig(AppConfig):
    name = "availability"

    def ready(self) -> None:
        from availability import tasks
        from registry.ledger import committed

        committed.connect(tasks.after_commit)
