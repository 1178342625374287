from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings

from core.home import make_home
from standpipe.backups.archive import restore
from standpipe.command import StandpipeCommand


class Command(StandpipeCommand):
    help = "Restore a backup into an installation that has no records, on SQLite or PostgreSQL."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def run(self, **options: Any) -> None:
        make_home(settings.HOME, settings.SECRET_KEY)
        with self.progress() as progress:
            records = restore(settings.HOME, options["file"], progress=progress)
        self.stdout.write(f"Restored {records:,} records. Run `standpipe verify` to check them.")
