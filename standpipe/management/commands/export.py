from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from billing.reports.exports import EXPORTS
from core.tables.workbook import write_workbook
from core.tables.writer import write_csv
from standpipe.command import StandpipeCommand


class Command(StandpipeCommand):
    help = "Print a table as CSV, or save it as CSV or Excel."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("what", choices=list(EXPORTS))
        parser.add_argument(
            "--output", type=Path, metavar="FILE", help="a .csv, or an .xlsx that keeps leading zeros in Excel"
        )

    def run(self, **options: Any) -> None:
        export, path = EXPORTS[options["what"]], options["output"]
        if path is None:
            write_csv(self.stdout, export.header, export)
        elif path.suffix.lower() == ".xlsx":
            with path.open("wb") as workbook:
                write_workbook(workbook, export.header, export)
        else:
            # The byte-order mark tells Excel that accents are UTF-8.
            with path.open("w", encoding="utf-8-sig", newline="") as text:
                write_csv(text, export.header, export)
