from argparse import ArgumentParser
from typing import Any

from billing.books.verify import verify
from core.errors import Refusal
from core.periods import spell_date
from office import clock
from standpipe.command import StandpipeCommand


class Command(StandpipeCommand):
    help = "Check the books, and exit 1 on any difference."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--full", action="store_true", help="also read again the records that passed before")

    def run(self, **options: Any) -> None:
        with self.progress() as progress:
            findings = verify(today=clock.today(), full=options["full"], progress=progress)
        self.stdout.write("\n".join(findings.differences or ["The books are in order."]))
        if findings.since:
            day = spell_date(findings.since.astimezone(clock.now().tzinfo).date())
            self.note(f"Issued records that had passed by {day} were not read again. --full reads everything.")
        if findings.differences:
            raise Refusal("The books are not in order.")
