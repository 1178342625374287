from django.apps import AppConfig
from django.db.models.signals import post_migrate

from .triggers import install_triggers


class OfficeConfig(AppConfig):
    name = "office"

    def ready(self) -> None:
        post_migrate.connect(install_triggers, sender=self)
