from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from tariffs.export import export_rates
from tariffs.review import review_file

from .check_tariff import TariffCommand


class Command(TariffCommand):
    help = "Print a tariff as a YAML file that load_tariff takes. An OWRS file is printed as it was translated."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--output", type=Path, metavar="FILE", help="save it here instead")

    def run(self, **options: Any) -> None:
        file = self.find(options["tariff"])
        # An OWRS file's faults would otherwise be lost in translation.
        text = export_rates(review_file(file).publishable() if file.translation else file.rates, file.old_bills)
        if options["output"]:
            options["output"].write_text(text, encoding="utf-8")
        else:
            self.stdout.write(text)
