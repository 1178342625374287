from argparse import ArgumentParser
from typing import Any

from billing.daily import DEPOSIT_LABELS, LABELS, run_daily
from core.periods import spell_date
from standpipe.command import StandpipeCommand, add_date, business_date


class Command(StandpipeCommand):
    help = "Post late fees, issue notices, open orders and change meter classes. Safe to repeat, and to skip days."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_date(parser, "the day as of which to act")

    def run(self, **options: Any) -> None:
        day = business_date(options["date"])
        with self.progress() as progress:
            done = run_daily(on=day, progress=progress)
        self.stdout.write(f"Daily job of {spell_date(day)}")
        for name, label in (LABELS | {name: label for name, label in DEPOSIT_LABELS.items() if done[name]}).items():
            self.stdout.write(f"  {label:<22}{done[name]:>8,}")
