from billing.imports.account_rows import REQUIRED
from billing.imports.accounts import import_accounts
from core.progress import Progress
from core.tables.outcome import Imported
from core.tables.reader import Table
from standpipe.command import ImportCommand


class Command(ImportCommand):
    help = "Import accounts, a row for each connection: all rows or none. Importing a file again adds nothing."
    required = REQUIRED

    def load(self, table: Table, *, dry_run: bool, progress: Progress) -> Imported:
        return import_accounts(table, dry_run=dry_run, progress=progress)
