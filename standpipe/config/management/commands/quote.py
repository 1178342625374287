from argparse import ArgumentParser
from typing import Any

from django.db import DatabaseError

from standpipe.config import quoting
from standpipe.config.command import StandpipeCommand, database_exists
from standpipe.office import clock
from standpipe.tariffs.published import all_rates


def ask_office(note: quoting.Note) -> quoting.Office:
    try:
        return ({rates.code: rates for rates in all_rates().values()}, clock.today()) if database_exists() else None
    except DatabaseError as error:
        note(f"Using bundled tariffs and files only, because the database can't be read: {error}")
        return None


class Command(StandpipeCommand):
    help = "Price each row of a table and print it back with total and error. Nothing is billed."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        quoting.add_arguments(parser)

    def run(self, **options: Any) -> None:
        quoting.quote(options["file"], tariff=options["tariff"], out=self.stdout, note=self.note, ask_office=ask_office)
