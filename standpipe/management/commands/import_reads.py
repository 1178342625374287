from core.progress import Progress
from core.tables.columns import FileKind
from core.tables.outcome import Imported
from core.tables.reader import Table
from meters.read_file import READS
from meters.read_import import import_reads
from office import clock
from standpipe.command import ImportCommand


class Command(ImportCommand):
    help = "Import meter reads: all rows or none. Importing a file again adds nothing."
    switches = {
        "partial": "import the good rows, and keep the rest on a list for a clerk",
        "convert": "put readings into each register's unit, such as gallons into hundreds",
    }

    def kind(self) -> FileKind:
        return READS

    def load(self, table: Table, *, dry_run: bool, progress: Progress, **switches: bool) -> Imported:
        return import_reads(table, today=clock.today(), by=None, dry_run=dry_run, progress=progress, **switches)
