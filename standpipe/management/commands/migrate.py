from typing import Any

from django.conf import settings
from django.core.management.commands import migrate

from core.home import make_home
from standpipe.command import plain_refusals


class Command(migrate.Command):
    help = "Create or upgrade the database, and STANDPIPE_HOME if it is missing."

    def execute(self, *args: Any, **options: Any) -> Any:
        with plain_refusals():
            make_home(settings.HOME, settings.SECRET_KEY)
            return super().execute(*args, **options)
