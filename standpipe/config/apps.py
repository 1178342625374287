from importlib import import_module

from django.apps import AppConfig

from .celery import app as celery_app


class Config(AppConfig):
    name = "standpipe.config"

    def ready(self) -> None:
        celery_app.set_current()
        # Models can't be imported until every app is loaded.
        import_module(f"{self.name}.wiring").connect()
