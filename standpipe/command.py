"""What every `standpipe` command shares: plain refusals, a database check, dates and progress bars."""

import sys
import time
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import DatabaseError, InterfaceError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from rich.console import Console
from rich.progress import Progress as Bars

from billing.corrections.imports import remember_import
from core.errors import BadValue, Refusal
from core.periods import parse_date
from core.progress import Progress, quietly
from core.tables.columns import Column, FileKind
from core.tables.layouts import Layout, add_layout_arguments, layout_from_options
from core.tables.matching import MatchedTable
from core.tables.outcome import Imported
from core.tables.questions import totals_proved, what_was_taken
from core.tables.reader import Table, read_file
from office import clock
from office.layouts import find_layout, open_table, save_layout
from office.lookups import refresh_statistics


def database_exists() -> bool:
    """Connecting to SQLite would create the file."""
    if connection.vendor != "sqlite" or connection.is_in_memory_db():  # type: ignore[attr-defined]
        return True
    return Path(connection.settings_dict["NAME"]).exists()


def is_up_to_date() -> bool:
    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())


def require_database() -> None:
    if not database_exists():
        raise Refusal(f"There is no database at {connection.settings_dict['NAME']}. Run `standpipe migrate` first.")
    if not is_up_to_date():
        raise Refusal("The database is not up to date. Run `standpipe migrate` first.")


@contextmanager
def plain_refusals() -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise CommandError(str(refusal)) from None
    except (DatabaseError, InterfaceError) as error:
        raise CommandError(f"The database refused or was lost: {error}. It is safe to run the command again.") from None
    except BrokenPipeError:
        raise
    except OSError as error:
        raise CommandError(f"{error.filename or 'Stopped'}: {error.strerror}") from None


class StandpipeCommand(BaseCommand):
    requires_system_checks = []
    needs_database = True

    def handle(self, *args: Any, **options: Any) -> None:
        with plain_refusals():
            if self.needs_database:
                require_database()
            self.run(**options)
            if self.needs_database:
                refresh_statistics()

    def run(self, **options: Any) -> None:
        raise NotImplementedError

    def note(self, text: str) -> None:
        self.stderr.write(text, style_func=str)

    @contextmanager
    def progress(self) -> Iterator[Progress]:
        if not sys.stderr.isatty():
            yield quietly
            return
        with Bars(console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
            bar, shown_at = bars.add_task("Starting", total=None), 0.0

            def show(step: str, done: int, total: int) -> None:
                nonlocal shown_at
                if time.monotonic() - shown_at > 0.05:
                    shown_at = time.monotonic()
                    bars.update(bar, description=step, completed=done, total=total if total >= done else None)

            yield show


def date_argument(text: str) -> date:
    try:
        return parse_date(text)
    except BadValue as error:
        raise ArgumentTypeError(str(error)) from None


def add_date(parser: ArgumentParser, meaning: str) -> None:
    parser.add_argument("--date", type=date_argument, help=f"{meaning} (default: today in the utility's time zone)")


def business_date(given: date | None) -> date:
    today = clock.today()
    return clock.refuse_future(given or today, today=today)


def chosen_layout(kind: FileKind, options: Mapping[str, Any]) -> Layout:
    flags = layout_from_options(options)
    return find_layout(kind, options["layout"]).under(flags) if options.get("layout") else flags


class TableCommand(StandpipeCommand):
    """A command that reads a table, in our words or another system's."""

    # For a command that declares no kind of file: its columns, by our own names.
    required: Sequence[str] = ()

    def kind(self) -> FileKind:
        return FileKind(self.__module__.rpartition(".")[2], [Column(name) for name in self.required], self.required)

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="CSV, Excel or fixed-width text")
        add_layout_arguments(parser)

    @contextmanager
    def table(self, options: Mapping[str, Any]) -> Iterator[MatchedTable]:
        """It says what it took for what, and saves the layout once the file has been read with it."""
        kind = self.kind()
        layout = chosen_layout(kind, options)
        table = open_table(str(options["file"]), read_file(options["file"]), kind, layout).refuse_open_questions()
        for note in what_was_taken(table):
            self.note(note)
        yield table
        for note in totals_proved(table):
            self.note(note)
        if options.get("save_layout") is not None:
            save_layout(options["save_layout"], table)


class ImportCommand(TableCommand):
    # Flags of its own, each with its help. `load` is given each as a keyword, true or false.
    switches: Mapping[str, str] = {}

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--dry-run", action="store_true", help="check the file and report, but save nothing")
        for name, meaning in self.switches.items():
            parser.add_argument(f"--{name.replace('_', '-')}", action="store_true", help=meaning)

    def run(self, **options: Any) -> None:
        switches = {name: options[name] for name in self.switches}
        with transaction.atomic(), self.table(options) as table, self.progress() as progress:
            outcome = self.load(table, dry_run=options["dry_run"], progress=progress, **switches)
            if not options["dry_run"]:
                remember_import(outcome, name=options["file"].name, on=clock.today(), by=None)
        self.stdout.write(outcome.summary(dry_run=options["dry_run"]))
        for note in [*(f"{label}: {figure}" for label, figure in outcome.totals.items()), *outcome.notes]:
            self.note(note)

    def load(self, table: Table, *, dry_run: bool, progress: Progress) -> Imported:
        raise NotImplementedError
