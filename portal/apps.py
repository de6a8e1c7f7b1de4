from importlib import import_module

from django.apps import AppConfig


class PortalConfig(AppConfig):
    name = "portal"

    def ready(self) -> None:
        # Tasks must find our broker, whichever command or server sends them.
        import_module("portal.celery")
