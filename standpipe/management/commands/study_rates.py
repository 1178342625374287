from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any

from billing.studies import report
from billing.studies.report_pdf import council_report
from billing.studies.what_if import study_rates
from core.errors import BadValue, Refusal, did_you_mean
from core.money import parse_money
from core.numbers import parse_number
from core.periods import parse_date
from office import clock
from standpipe.command import StandpipeCommand, add_date, business_date
from tariffs.files import open_tariff_file
from tariffs.models import Tariff
from tariffs.published import compile_version, rates_of
from tariffs.rating.tariff import Version


def _typed(parse: Callable[[str], object]) -> Callable[[str], object]:
    def read(text: str) -> object:
        try:
            return parse(text.removesuffix("%"))
        except BadValue as error:
            raise ArgumentTypeError(str(error)) from None

    return read


class Command(StandpipeCommand):
    help = "Price the last twelve months of bills again under other rates, and report the change. Nothing is posted."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("tariff", metavar="NAME", help="the published tariff whose bills are studied")
        proposal = parser.add_mutually_exclusive_group()
        proposal.add_argument("--draft", type=_typed(parse_date), metavar="DATE", help="the draft or version of a date")
        proposal.add_argument("--file", help="a tariff file, whose last version is the proposal")
        rise = parser.add_mutually_exclusive_group()
        rise.add_argument("--rise", type=_typed(parse_number), default=0, metavar="PERCENT", help="raise every price")
        rise.add_argument(
            "--target", type=_typed(parse_money), metavar="DOLLARS", help="find the rise that brings this"
        )
        parser.add_argument("--report", type=Path, metavar="FILE.pdf", help="also save a report for a council meeting")
        add_date(parser, "the last day of the twelve months, whose rates are the current ones")

    def run(self, **options: Any) -> None:
        through, code = business_date(options["date"]), options["tariff"].lower()
        tariff = Tariff.objects.published().filter(code=code).first()
        if tariff is None:
            hint = did_you_mean(code, Tariff.objects.published().values_list("code", flat=True))
            raise Refusal(f"No tariff named '{code}' is loaded.{hint}")
        current = proposed = rates_of(tariff.pk).nearest_version(through)
        if options["file"]:
            proposed = open_tariff_file(options["file"]).billable().versions[-1]
        elif options["draft"]:
            proposed = _version_of(tariff, options["draft"])
        elif not options["rise"] and options["target"] is None:
            raise Refusal("Say what to study: --draft, --file, --rise or --target.")
        with self.progress() as progress:
            asked = {"rise": options["rise"], "target": options["target"], "progress": progress}
            study = study_rates(tariff, current=current, proposed=proposed, through=through, **asked)
        for caution in report.cautions(study):
            self.note(caution)
        self.stdout.write("\n".join(report.summary(study)))
        for section in (
            *report.revenue_sections(study),
            report.histogram_section(study),
            *report.customer_sections(study),
        ):
            if section.rows:
                self.stdout.write(f"\n{section.title}\n{_aligned(section)}")
        if options["report"]:
            options["report"].write_bytes(council_report(study, printed_on=clock.today()))


def _version_of(tariff: Tariff, day: date) -> Version:
    if draft := tariff.versions.filter(effective_date=day, revision=None).order_by("pk").last():
        return compile_version(draft)
    rates = rates_of(tariff.pk)
    if day not in rates.dates:
        raise Refusal(f"{tariff.name} has no draft or version that takes effect on {day}.")
    return rates.version_on(day)


def _aligned(section: report.Section) -> str:
    rows = [section.header, *section.rows, *filter(None, [section.total])]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.ljust if position < section.words else str.rjust for position in range(len(widths))]
    return "\n".join(
        "  ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True)) for row in rows
    )
