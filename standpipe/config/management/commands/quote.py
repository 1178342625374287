from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.db import DatabaseError
from django.utils import timezone

from standpipe.config.command import StandpipeCommand, database_exists
from standpipe.core.tables.reader import Table
from standpipe.core.tables.writer import write_csv
from standpipe.office import clock
from standpipe.tariffs import quotes
from standpipe.tariffs.files import names_a_file, open_tariff
from standpipe.tariffs.published import all_rates
from standpipe.tariffs.rating.tariff import Rates


class Command(StandpipeCommand):
    help = "Price each row of a table and print it back with total and error. Nothing is billed."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="CSV or Excel, with at least the column class")
        parser.add_argument("--tariff", metavar="NAME|FILE", help="for rows that name no tariff of their own")

    def run(self, **options: Any) -> None:
        published, today = {}, timezone.now().astimezone().date()
        if database_exists():
            try:
                published, today = {rates.code: rates for rates in all_rates().values()}, clock.today()
            except DatabaseError as error:
                self.note(f"Using bundled tariffs and files only, because the database can't be read: {error}")

        def find(name: str, folder: Path = options["file"].parent) -> Rates:
            """What the utility has published comes before the bundled tariff of the same name."""
            return (None if names_a_file(name) else published.get(name.lower())) or open_tariff(name, folder=folder)

        default = find(options["tariff"], Path()) if options["tariff"] else None
        table = Table.open(options["file"], required=quotes.REQUIRED)
        write_csv(self.stdout, *quotes.quote_table(table, find_rates=find, default=default, today=today))
