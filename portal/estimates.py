"""What a bill would be, priced by the engine that prices real ones."""

from dataclasses import dataclass, field
from datetime import date, timedelta

from billing.documents.statement import Charge
from core.errors import Refusal
from core.money import Cents
from core.numbers import Number, divide
from core.periods import Period
from tariffs.costs import CostBook, cost_inputs
from tariffs.rating.inputs import Inputs
from tariffs.rating.pricing import Service, price_service
from tariffs.rating.tariff import Rates, Version


@dataclass
class Estimate:
    version: Version
    charges: list[Charge] = field(default_factory=list)
    # Why there is no price.
    refusal: str = ""

    @property
    def total(self) -> Cents:
        return sum(charge.amount for charge in self.charges)


def current_and_coming(rates: Rates, *, on: date) -> list[Version]:
    return rates.versions[rates.versions.index(rates.nearest_version(on)) :]


def estimate_bills(tariff_id: int, rates: Rates, inputs: Inputs, *, gallons: Number, on: date) -> list[Estimate]:
    """One standard period under each current and coming version, with today's pass-through rates."""
    costs = CostBook()
    passed_on = {
        name: cost.rate for name in cost_inputs(rates) if (cost := costs.find(tariff_id, rates, name, inputs, on))
    }
    metered = inputs.get("meter_size") is not None
    usage = divide(gallons, rates.gallons_per_unit)
    estimates = []
    for version in current_and_coming(rates, on=on):
        start = max(on, version.effective_date)
        period = Period(start, start + timedelta(version.settings.days))
        alone = Rates(code=rates.code, name=rates.name, versions=[version])
        try:
            priced = price_service(
                alone, Service(period, passed_on | dict(inputs), usage, metered), bill_date=period.end
            )
        except Refusal as refusal:
            estimates.append(Estimate(version, refusal=str(refusal)))
            continue
        charges = list(map(Charge.of, priced.lines))
        estimates.append(Estimate(version, charges))
    return estimates
