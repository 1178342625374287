from standpipe.config.command import ImportCommand
from standpipe.core.progress import Progress
from standpipe.core.tables.outcome import Imported
from standpipe.core.tables.reader import Table
from standpipe.meters.read_import import REQUIRED, import_reads
from standpipe.office import clock


class Command(ImportCommand):
    help = "Import meter reads: all rows or none. Importing a file again adds nothing."
    required = REQUIRED

    def load(self, table: Table, *, dry_run: bool, progress: Progress) -> Imported:
        return import_reads(table, today=clock.today(), dry_run=dry_run, progress=progress)
