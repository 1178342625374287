from importlib import import_module

from django.apps import AppConfig, apps
from django.db.models.signals import post_migrate

from config.celery import app as celery_app


class Program(AppConfig):
    name = "standpipe"
    label = "config"

    def ready(self) -> None:
        celery_app.set_current()
        # Models can't be imported until every app is loaded.
        post_migrate.connect(import_module("config.roles").create_roles, sender=apps.get_app_config("office"))
