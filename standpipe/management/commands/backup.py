from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings

from office import clock
from standpipe.backups.archive import back_up
from standpipe.command import StandpipeCommand


class Command(StandpipeCommand):
    help = "Save every record, document and key in one file. The server can keep running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "file", type=Path, nargs="?", default=Path(), help="a new .zip file, or a folder (default: this one)"
        )

    def run(self, **options: Any) -> None:
        path = options["file"]
        if path.is_dir():
            path /= f"standpipe-{clock.now():%Y-%m-%d-%H%M%S}.zip"
        with self.progress() as progress:
            records = back_up(settings.HOME, path, progress=progress)
        self.stdout.write(f"Saved {records:,} records in {path}")
        self.note("It holds customers' details and the keys to their bank accounts. Keep it somewhere safe.")
