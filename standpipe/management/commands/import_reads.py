from core.progress import Progress
from core.tables.outcome import Imported
from core.tables.reader import Table
from meters.read_import import REQUIRED, import_reads
from office import clock
from standpipe.command import ImportCommand


class Command(ImportCommand):
    help = "Import meter reads: all rows or none. Importing a file again adds nothing."
    required = REQUIRED

    def load(self, table: Table, *, dry_run: bool, progress: Progress) -> Imported:
        return import_reads(table, today=clock.today(), dry_run=dry_run, progress=progress)
