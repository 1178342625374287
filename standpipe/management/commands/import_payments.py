from billing.imports.payments import REQUIRED, import_payments
from core.progress import Progress
from core.tables.outcome import Imported
from core.tables.reader import Table
from office import clock
from standpipe.command import ImportCommand


class Command(ImportCommand):
    help = "Import payments and returned payments: all rows or none. Importing a file again adds nothing."
    required = REQUIRED

    def load(self, table: Table, *, dry_run: bool, progress: Progress) -> Imported:
        return import_payments(table, today=clock.today(), dry_run=dry_run, progress=progress)
