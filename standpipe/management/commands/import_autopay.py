from banking.ach.autopay_import import AUTOPAY, import_autopay
from core.progress import Progress
from core.tables.columns import FileKind
from core.tables.outcome import Imported
from core.tables.reader import Table
from office import clock
from standpipe.command import ImportCommand


class Command(ImportCommand):
    help = "Import the customers who already pay by autopay, with their paper authorizations: all rows or none."

    def kind(self) -> FileKind:
        return AUTOPAY

    def load(self, table: Table, *, dry_run: bool, progress: Progress) -> Imported:
        return import_autopay(table, today=clock.today(), dry_run=dry_run, progress=progress)
