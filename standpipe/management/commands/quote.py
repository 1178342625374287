from argparse import ArgumentParser
from typing import Any

from standpipe import quoting
from standpipe.command import StandpipeCommand
from standpipe.published_rates import ask_office


class Command(StandpipeCommand):
    help = "Price each row of a table and print it back with total and error. Nothing is billed."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        quoting.add_arguments(parser)

    def run(self, **options: Any) -> None:
        quoting.quote(options["file"], tariff=options["tariff"], out=self.stdout, note=self.note, ask_office=ask_office)
