from django.apps import AppConfig
from django.db.models.signals import post_migrate


class RegistryConfig(AppConfig):
    name = "registry"

    def ready(self) -> None:
        from registry.built_in import publish_built_in_zones

        post_migrate.connect(publish_built_in_zones, sender=self)
