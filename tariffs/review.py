"""Everything that `check_tariff` has to say about a file, and whether it may be published."""

from dataclasses import dataclass

from core.errors import Refusal

from .files import TariffFile
from .lint import check_rates
from .owrs.faults import Weight
from .rating.tariff import Rates
from .samples import try_bill


@dataclass(frozen=True)
class Review:
    rates: Rates
    # Errors that stop publishing.
    stops: list[str]
    # Errors that leave some connections of an OWRS file without a price. The rest can be billed.
    gaps: list[str]
    warnings: list[str]

    @property
    def errors(self) -> list[str]:
        return self.stops + self.gaps

    def publishable(self) -> Rates:
        if self.stops:
            raise Refusal("\n".join(["Nothing was published, because the tariff has errors.", *self.stops]))
        return self.rates


def review_file(file: TariffFile) -> Review:
    def faults(word: str, *weights: Weight) -> list[str]:
        return [" ".join(f"{word}: {fault}".split()) for fault in file.faults(*weights)]

    rates = file.billable()
    findings = check_rates(rates)
    trials = (try_bill(rates, bill) for bill in file.old_bills)
    old_bills = [f"warning: {trial.spell(rates.unit)}" for trial in trials if not trial.passes]
    return Review(
        rates,
        stops=faults("error", Weight.STOP) + [str(finding) for finding in findings if finding.is_error],
        gaps=faults("error", Weight.GAP, Weight.DOUBT),
        warnings=faults("warning", Weight.WARNING)
        + [str(finding) for finding in findings if not finding.is_error]
        + old_bills,
    )
