from banking.lockbox.payment_files import import_payment_file
from billing.imports.payment_file import PAYMENTS
from core.progress import Progress
from core.tables.columns import FileKind
from core.tables.outcome import Imported
from core.tables.reader import Table
from office import clock
from standpipe.command import ImportCommand


class Command(ImportCommand):
    help = "Import payments and returned payments: all rows or none. Importing a file again adds nothing."
    switches = {"partial": "post the good rows, and keep the rest with the lockbox's checks for a clerk"}

    def kind(self) -> FileKind:
        return PAYMENTS

    def load(self, table: Table, *, dry_run: bool, progress: Progress, partial: bool = False) -> Imported:
        return import_payment_file(table, today=clock.today(), dry_run=dry_run, progress=progress, partial=partial)
