from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from billing.studies.parallel import HEADER, REQUIRED, parallel_run
from core.tables.reader import Table
from core.tables.writer import write_csv
from core.words import count
from standpipe.command import StandpipeCommand


class Command(StandpipeCommand):
    help = "Price another system's bills, and print each with the difference and its likely cause. Nothing is posted."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="CSV or Excel, with account, start, end, gallons or usage, amount")

    def run(self, **options: Any) -> None:
        with self.progress() as progress:
            run = parallel_run(Table.open(options["file"], required=REQUIRED), progress=progress)
        write_csv(self.stdout, HEADER, (bill.row() for bill in run.bills))
        self.note(run.summary())
        for cause, bills, _ in run.causes():
            self.note(f"{cause} ({count(bills, 'bill')})")
