from typing import Any

from django.conf import settings
from django.core.management.commands import migrate

from standpipe.config.command import plain_refusals
from standpipe.config.home import make_home


class Command(migrate.Command):
    help = "Create or upgrade the database, and STANDPIPE_HOME if it is missing."

    def execute(self, *args: Any, **options: Any) -> Any:
        with plain_refusals():
            make_home(settings.HOME, settings.SECRET_KEY)
            return super().execute(*args, **options)
