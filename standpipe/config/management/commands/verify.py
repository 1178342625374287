from argparse import ArgumentParser
from typing import Any

from standpipe.billing.verify import verify
from standpipe.config.command import StandpipeCommand, date_argument
from standpipe.core.errors import Refusal
from standpipe.office import clock


class Command(StandpipeCommand):
    help = "Check the books, and exit 1 on any difference."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--since",
            type=date_argument,
            metavar="DATE",
            help="quicker: only bills and entries from then on, and no balances",
        )

    def run(self, **options: Any) -> None:
        with self.progress() as progress:
            differences = list(verify(today=clock.today(), since=options["since"], progress=progress))
        checked = f"The records since {options['since']}" if options["since"] else "The books"
        self.stdout.write("\n".join(differences or [f"{checked} are in order."]))
        if differences:
            raise Refusal("The books are not in order.")
