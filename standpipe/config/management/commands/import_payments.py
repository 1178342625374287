from standpipe.billing.imports.payments import REQUIRED, import_payments
from standpipe.config.command import ImportCommand
from standpipe.core.progress import Progress
from standpipe.core.tables.outcome import Imported
from standpipe.core.tables.reader import Table
from standpipe.office import clock


class Command(ImportCommand):
    help = "Import payments and returned payments: all rows or none. Importing a file again adds nothing."
    required = REQUIRED

    def load(self, table: Table, *, dry_run: bool, progress: Progress) -> Imported:
        return import_payments(table, today=clock.today(), dry_run=dry_run, progress=progress)
