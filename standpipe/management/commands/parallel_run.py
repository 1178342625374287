from typing import Any

from billing.studies.old_bills import old_bills_file
from billing.studies.parallel import HEADER, parallel_run
from core.tables.columns import FileKind
from core.tables.writer import write_csv
from core.words import count
from standpipe.command import TableCommand


class Command(TableCommand):
    help = "Price another system's bills, and print each with the difference and its likely cause. Nothing is posted."

    def kind(self) -> FileKind:
        return old_bills_file()

    def run(self, **options: Any) -> None:
        with self.table(options) as table, self.progress() as progress:
            run = parallel_run(table, progress=progress)
        write_csv(self.stdout, HEADER, (bill.row() for bill in run.bills))
        self.note(f"{run.verdict()}. {run.summary()}")
        for cause, bills, _ in run.causes():
            self.note(f"{cause} ({count(bills, 'bill')})")
