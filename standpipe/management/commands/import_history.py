from core.progress import Progress
from core.tables.columns import FileKind
from core.tables.outcome import Imported
from core.tables.reader import Table
from meters.history_file import HISTORY
from meters.history_import import import_history
from standpipe.command import ImportCommand


class Command(ImportCommand):
    help = "Import past use, in rows or with a column for each month, for charts, estimates, checks and averages."
    switches = {"skip_unknown": "leave out the rows of accounts and meters that were not brought over"}

    def kind(self) -> FileKind:
        return HISTORY

    def load(self, table: Table, *, dry_run: bool, progress: Progress, **switches: bool) -> Imported:
        return import_history(table, dry_run=dry_run, progress=progress, **switches)
