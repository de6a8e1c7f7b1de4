from django.apps import AppConfig
from django.db.models.signals import post_migrate


class RegistryConfig(AppConfig):
    name = "registry"

    def ready(self) -> None:
        from registry.built_in import publish_built_in_zones
        from registry.desk.roles import create_roles
        from registry.public.indexes import create_search_indexes

        post_migrate.connect(publish_built_in_zones, sender=self)
        post_migrate.connect(create_roles, sender=self)
        post_migrate.connect(create_search_indexes, sender=self)
