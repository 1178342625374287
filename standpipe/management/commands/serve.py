from argparse import ArgumentParser
from typing import Any

from django.core.management import call_command

from standpipe.command import StandpipeCommand, database_exists, require_database
from standpipe.server import add_address, serve


class Command(StandpipeCommand):
    help = "Run the web server. With no Redis it also runs bill runs, printing, mail and the daily job."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_address(parser)

    def run(self, **options: Any) -> None:
        # A first start makes the database. An upgrade waits for `migrate`, so that a backup can come first.
        if not database_exists():
            call_command("migrate", verbosity=0)
        require_database()
        serve(host=options["host"], port=options["port"], announce=self._announce)

    def _announce(self, address: str) -> None:
        self.stdout.write(f"Staff: {address}/admin/\nCustomers: {address}/\nPress Ctrl+C to stop.")
        self.stdout.flush()
