from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from standpipe.command import StandpipeCommand
from tariffs.files import bundled_codes, open_tariff_file
from tariffs.published import load_tariff
from tariffs.review import review_file


class Command(StandpipeCommand):
    help = "Load and publish a bundled tariff or a tariff file. Loading it again changes nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("tariff", metavar="NAME|FILE", help=f"a file, or one of: {', '.join(bundled_codes())}")
        parser.add_argument("--code", help="publish under this code, as when an OWRS file is a tariff's next version")
        parser.add_argument("--reason", help="why, for the tariff's history")
        parser.add_argument(
            "--replace", action="store_true", help="publish the file over revisions made since it was loaded"
        )
        parser.add_argument(
            "--despite-old-bills", action="store_true", help="publish even if its old bills don't match"
        )

    def run(self, **options: Any) -> None:
        file = open_tariff_file(options["tariff"], code=options["code"])
        review = review_file(file)
        rates = review.publishable()
        reason = options["reason"] or f"Loaded from {Path(options['tariff']).name}"
        loaded = load_tariff(
            rates,
            reason=reason,
            replace=options["replace"],
            old_bills=file.old_bills,
            despite_old_bills=options["despite_old_bills"],
        )
        for verb, dates in (("Published", loaded.added), ("Revised", loaded.revised)):
            if dates:
                self.stdout.write(f"{verb} {rates.code} from {', '.join(map(str, dates))}.")
        if not loaded.added and not loaded.revised:
            self.stdout.write(f"{rates.code} is already loaded. Nothing changed.")
        for line in review.gaps + review.warnings:
            self.note(line)
        if review.gaps:
            self.note("The rest of the file was published. A connection that has no price is held, not billed.")
        for day in loaded.kept:
            self.note(
                f"The version of {day} was revised after this file was loaded, and is kept. --replace undoes that."
            )
