from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from banking.ach.debit_files import NothingToDebit, content_of, make_debit_file
from banking.models import DebitFile
from core.errors import Refusal
from core.money import dollars
from core.words import count
from office import clock
from standpipe.command import StandpipeCommand


class Command(StandpipeCommand):
    help = "Post the bank payments that are waiting, and save them as a NACHA file for the bank."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", type=Path, help="where to save the file")
        parser.add_argument("--again", metavar="NAME", help="save a copy of a file made before, and post nothing")

    def run(self, **options: Any) -> None:
        if not options["folder"].is_dir():
            raise Refusal(f"{options['folder']} is not a folder.")
        try:
            file = _named(options["again"]) if options["again"] else make_debit_file(at=clock.now(), by=None)
        except NothingToDebit as nothing:
            self.note(str(nothing))
            return
        path = options["folder"] / file.name
        try:
            # It holds bank account numbers.
            path.touch(mode=0o600)
            path.write_bytes(content_of(file))
        except OSError as error:
            raise Refusal(f"{path}: {error.strerror}. The file is made: save it with --again {file.name}") from None
        self.stdout.write(str(path))
        self.note(f"{count(file.debit_count, 'debit')}, {dollars(file.total)} in all, for {file.effective_date}.")


def _named(name: str) -> DebitFile:
    for file in DebitFile.objects.defer("encrypted_content"):
        if file.name == name:
            return file
    raise Refusal(f"No debit file is named {name}. Names are like debits-2026-04-15-A.ach.")
