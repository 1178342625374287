from argparse import ArgumentParser, ArgumentTypeError
from datetime import date
from typing import Any

from billing.books.closing import close_month, loose_ends
from core.periods import YEARS
from core.words import count
from office import clock
from standpipe.command import StandpipeCommand


def month_argument(text: str) -> date:
    try:
        if (month := date.fromisoformat(f"{text}-01")).year in YEARS:
            return month
    except ValueError:
        pass
    raise ArgumentTypeError(f"'{text}' is not a month. Write it as 2026-04")


class Command(StandpipeCommand):
    help = "Close a month and all before it. Whatever is keyed for them later is posted on the first open day."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("month", type=month_argument, metavar="YYYY-MM")

    def run(self, **options: Any) -> None:
        month = options["month"]
        if not close_month(month, today=clock.today(), by=None):
            self.stdout.write(f"{month:%B %Y} was already closed.")
            return
        self.stdout.write(f"{month:%B %Y} is closed, with every month before it.")
        ends = loose_ends(month)
        for number, thing in (
            (ends.open_batches, "open drawer"),
            (ends.unprinted_bills, "unprinted bill"),
            (ends.holds, "held account"),
            (ends.approvals, "waiting approval"),
        ):
            if number:
                self.note(f"Left over: {count(number, thing)}.")
