from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from billing.reports.catalog import REPORTS, Dollars
from billing.reports.quickbooks import FORMATS
from core.errors import Refusal
from core.money import plain
from core.tables.writer import Figure, write_csv
from office import clock
from standpipe.command import StandpipeCommand, date_argument


class Command(StandpipeCommand):
    help = "Print a staff report as CSV, by posting date."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", choices=list(REPORTS))
        parser.add_argument(
            "--from", dest="first", type=date_argument, help="default: the first of the last day's month"
        )
        parser.add_argument("--to", dest="last", type=date_argument, help="the last day, included (default: today)")
        parser.add_argument(
            "--format",
            choices=["csv", "pdf", *FORMATS],
            default="csv",
            help="the journal also takes qbo and iif, for QuickBooks",
        )
        parser.add_argument("--output", type=Path, metavar="FILE", help="save it there. A PDF needs this")

    def run(self, **options: Any) -> None:
        report, path = REPORTS[options["name"]], options["output"]
        last = options["last"] or clock.today()
        first = options["first"] or last.replace(day=1)
        if options["format"] == "pdf":
            if path is None:
                raise Refusal("Say where the PDF goes, with --output.")
            path.write_bytes(report.pdf(first, last))
            return
        if form := FORMATS.get(options["format"]):
            if options["name"] != "journal":
                raise Refusal(f"Only the journal can be written for {form.title}.")
            if path is None:
                self.stdout.write(form.text(first, last))
            else:
                path.write_bytes(form.content(first, last))
            return
        header, rows = report.table(first, last)
        cells = ([Figure(plain(value)) if isinstance(value, Dollars) else value for value in row] for row in rows)
        if path is None:
            write_csv(self.stdout, header, cells)
        else:
            # The byte-order mark tells Excel that accents are UTF-8.
            with path.open("w", encoding="utf-8-sig", newline="") as text:
                write_csv(text, header, cells)
