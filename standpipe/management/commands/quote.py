from argparse import ArgumentParser
from typing import Any

from core.tables.matching import MatchedTable
from office.layouts import save_layout
from standpipe import quoting
from standpipe.command import StandpipeCommand, chosen_layout, require_database
from standpipe.published_rates import ask_office
from tariffs.quotes import quotes_file


class Command(StandpipeCommand):
    help = "Price each row of a table and print it back with total and error. Nothing is billed."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        quoting.add_arguments(parser)

    def run(self, **options: Any) -> None:
        def keep(table: MatchedTable) -> None:
            if options["save_layout"] is not None:
                save_layout(options["save_layout"], table)

        if options["layout"] or options["save_layout"] is not None:
            require_database()
        layout = chosen_layout(quotes_file(), options)
        quoting.quote(
            options["file"],
            tariff=options["tariff"],
            out=self.stdout,
            note=self.note,
            ask_office=ask_office,
            layout=layout,
            keep=keep,
            lines=options["lines"],
        )
