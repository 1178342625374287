from typing import Any

from billing.imports.account_changes import update_accounts
from billing.imports.account_columns import accounts_file, changes_file
from billing.imports.accounts import import_accounts
from core.progress import Progress
from core.tables.columns import FileKind
from core.tables.outcome import Imported
from core.tables.reader import Table
from standpipe.command import ImportCommand


class Command(ImportCommand):
    help = "Import accounts, a row for each connection: all rows or none. Importing a file again adds nothing."
    switches = {"update": "change accounts that exist, and list each change. An empty cell changes nothing"}
    updating = False

    def run(self, **options: Any) -> None:
        self.updating = options["update"]
        super().run(**options)

    def kind(self) -> FileKind:
        return changes_file() if self.updating else accounts_file()

    def load(self, table: Table, *, dry_run: bool, progress: Progress, update: bool = False) -> Imported:
        if not update:
            return import_accounts(table, dry_run=dry_run, progress=progress)
        outcome = update_accounts(table, dry_run=dry_run, progress=progress)
        for account, what, before, after in outcome.shown:
            self.stdout.write(
                f"{account}, {what.lower()}: {before or '(empty)'} → {after or '(empty)'}".replace("\n", ", ")
            )
        return outcome
