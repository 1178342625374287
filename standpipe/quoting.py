"""`quote`. Django takes longer to start than most files take to price, so it is started only if needed."""

import os
import sys
from argparse import ArgumentError, ArgumentParser
from collections.abc import Callable
from datetime import date, datetime, timedelta
from functools import cache
from importlib import import_module
from pathlib import Path

from core.errors import Refusal
from core.home import find_home
from core.tables.layouts import Layout, add_layout_arguments, layout_from_options
from core.tables.matching import MatchedTable
from core.tables.questions import what_was_taken
from core.tables.reader import read_file
from core.tables.writer import Writable
from tariffs import quotes
from tariffs.files import names_a_file, open_tariff_file
from tariffs.owrs.faults import Weight
from tariffs.rating.tariff import Rates

# The published tariffs by code, and the utility's date. None when there is no database to ask.
Office = tuple[dict[str, Rates], date] | None
Note = Callable[[str], None]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="CSV or Excel, with at least the column class")
    parser.add_argument("--tariff", metavar="NAME|FILE", help="for rows that name no tariff of their own")
    parser.add_argument("--lines", action="store_true", help="print each row once for each line of its bill")
    add_layout_arguments(parser)


def quote(
    file: Path,
    *,
    tariff: str | None,
    out: Writable,
    note: Note,
    ask_office: Callable[[Note], Office],
    layout: Layout | None = None,
    keep: Callable[[MatchedTable], None] = lambda table: None,
    lines: bool = False,
) -> None:
    office = cache(lambda: ask_office(note))

    @cache
    def find(name: str, folder: Path = file.parent) -> Rates:
        """What the utility has published comes before the bundled tariff of the same name."""
        if not names_a_file(name) and (known := office()) and name.lower() in known[0]:
            return known[0][name.lower()]
        found = open_tariff_file(name, folder=folder)
        for fault in found.faults(Weight.DOUBT, Weight.STOP):
            note(f"Priced in spite of {fault}")
        return found.rates

    def today(rates: Rates) -> date:
        here = datetime.now().astimezone().date()
        # The utility's date is within two days of this machine's, which matters only near a change of price.
        matters = rates.dates[-1] > here - timedelta(2) or rates.versions[-1].goes_by_the_calendar
        return known[1] if matters and (known := office()) else here

    def opened(table: MatchedTable) -> None:
        for said in what_was_taken(table):
            note(said)
        keep(table)

    default = find(tariff, Path()) if tariff else None
    quotes.write_quotes(
        out,
        str(file),
        read_file(file),
        find_rates=find,
        default=default,
        today=today,
        layout=layout if layout != Layout() else None,
        opened=opened,
        lines=lines,
    )


def run_directly(arguments: list[str]) -> bool:
    """False if the arguments are for Django to answer: --help, a mistake, or one of its own options."""
    if not arguments or arguments[0].startswith("-"):
        return False
    parser = ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    add_arguments(parser)
    try:
        options, others = parser.parse_known_args(arguments)
    except ArgumentError:
        return False
    # Saved layouts are in the database.
    if others or options.layout or options.save_layout is not None:
        return False
    try:
        quote(
            options.file,
            tariff=options.tariff,
            out=sys.stdout,
            note=_note,
            ask_office=_start_django_and_ask,
            layout=layout_from_options(vars(options)),
            lines=options.lines,
        )
    except Refusal as refusal:
        sys.exit(f"CommandError: {refusal}")
    except BrokenPipeError:
        raise
    except OSError as error:
        sys.exit(f"CommandError: {error.filename or 'Stopped'}: {error.strerror}")
    return True


def _note(text: str) -> None:
    sys.stderr.write(text + "\n")


def _start_django_and_ask(note: Note) -> Office:
    if not os.environ.get("DATABASE_URL") and not (find_home() / "standpipe.sqlite3").exists():
        return None
    import_module("django").setup()
    # Models can't be imported until Django has started.
    office: Office = import_module("standpipe.published_rates").ask_office(note)
    return office
