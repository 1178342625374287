"""What the commands that import a bank's file share."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from .command import StandpipeCommand


class BankFileCommand(StandpipeCommand):
    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="just as the bank sent it")
        parser.add_argument("--dry-run", action="store_true", help="check the file and report, but save nothing")

    def run(self, **options: Any) -> None:
        outcome = self.load(options["file"].name, options["file"].read_bytes(), dry_run=options["dry_run"])
        self.stdout.write(f"{'Dry run, so nothing is saved: ' if options['dry_run'] else ''}{outcome}")

    def load(self, name: str, content: bytes, *, dry_run: bool) -> object:
        raise NotImplementedError
