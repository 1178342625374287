from typing import Any

from django.conf import settings
from django.core.management.commands import migrate

from billing.collections.review import apply_earlier_protections
from core.home import make_home
from standpipe.command import is_up_to_date, plain_refusals


class Command(migrate.Command):
    help = "Create or upgrade the database, and STANDPIPE_HOME if it is missing."

    def execute(self, *args: Any, **options: Any) -> Any:
        with plain_refusals():
            make_home(settings.HOME, settings.SECRET_KEY)
            result = super().execute(*args, **options)
            if is_up_to_date() and not (options["plan"] or options["check_unapplied"]):
                # It takes today's code, which a migration can't use.
                apply_earlier_protections()
            return result
