from django.apps import AppConfig

from .celery import app as celery_app


class Config(AppConfig):
    name = "standpipe.config"

    def ready(self) -> None:
        celery_app.set_current()
