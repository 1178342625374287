from standpipe.billing.imports.account_rows import REQUIRED
from standpipe.billing.imports.accounts import import_accounts
from standpipe.config.command import ImportCommand
from standpipe.core.progress import Progress
from standpipe.core.tables.outcome import Imported
from standpipe.core.tables.reader import Table


class Command(ImportCommand):
    help = "Import accounts, a row for each connection: all rows or none. Importing a file again adds nothing."
    required = REQUIRED

    def load(self, table: Table, *, dry_run: bool, progress: Progress) -> Imported:
        return import_accounts(table, dry_run=dry_run, progress=progress)
