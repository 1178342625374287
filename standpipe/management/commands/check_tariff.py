import sys
from argparse import ArgumentParser
from typing import Any

from core.errors import Refusal
from core.words import count
from standpipe.command import StandpipeCommand
from standpipe.published_rates import ask_office
from tariffs.files import TariffFile, names_a_file, open_tariff_file
from tariffs.models import Tariff
from tariffs.old_bills import old_bills_of
from tariffs.review import review_file


class TariffCommand(StandpipeCommand):
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("tariff", metavar="NAME|FILE", help="a published or bundled tariff, or a file")

    def find(self, name: str) -> TariffFile:
        """What the utility has published comes before the bundled tariff of the same name."""
        if not names_a_file(name) and (office := ask_office(self.note)) and name.lower() in office[0]:
            old_bills = old_bills_of(Tariff.objects.get(code=name.lower()))
            return TariffFile(name, office[0][name.lower()], old_bills=old_bills)
        return open_tariff_file(name)


class Command(TariffCommand):
    help = "Print a tariff's errors (exit 1) and its suspicious figures (exit 0), one a line."

    def run(self, **options: Any) -> None:
        try:
            review = review_file(self.find(options["tariff"]))
            errors, warnings = review.errors, review.warnings
        except Refusal as refusal:
            errors, warnings = [" ".join(f"error: {refusal}".split())], []
        for line in errors + warnings:
            self.stdout.write(line)
        self.note(f"{options['tariff']}: {count(len(errors), 'error')}, {count(len(warnings), 'warning')}.")
        if errors:
            sys.exit(1)
