"""From the services on one account to the lines of its bill."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from fractions import Fraction

from core.money import Cents
from core.numbers import Number
from core.periods import Period, spell_date
from core.words import count

from .charges import Tiers, spell_volume
from .inputs import DEDUCT_METER, Inputs
from .lines import Basis, Line, Stretch, version_lines
from .prorating import rounded
from .service import Service, stretches
from .tariff import Plan, Rates, Version
from .units import ON_A_BILL

__all__ = ["Line", "PricedService", "Service", "price_bill", "price_service"]


@dataclass(frozen=True, slots=True)
class PricedService:
    lines: list[Line]
    flags: list[str]
    priced_by_use: bool
    # The part of a unit that is left for the next bill.
    carried: Number = 0

    @property
    def total(self) -> Cents:
        return sum(line.amount for line in self.lines)


def price_bill(rates: Rates, services: Sequence[Service], *, bill_date: date) -> list[PricedService]:
    """Price each service. Charges made once an account go with the connection that was served longest."""
    days: Counter[Hashable] = Counter()
    deducts: dict[Hashable, Number] = defaultdict(int)
    for service in services:
        if service.deducts_from is None:
            days[service.connection] += service.period.days
        else:
            deducts[service.deducts_from] += _whole_units(rates, service, bill_date)[0] or 0
    leader = max(days, key=days.__getitem__, default=None)
    priced = []
    for position, service in enumerate(services):
        deducted = deducts.get(service.connection, 0)
        if deducted and any(later.connection == service.connection for later in services[position + 1 :]):
            # A main that was paused has two periods here, and the first takes no more than it used.
            deducted = min(deducted, service.usage or 0)
        if deducted:
            deducts[service.connection] -= deducted
        leads = service.connection == leader
        priced.append(price_service(rates, service, bill_date=bill_date, leads=leads, deducted=deducted))
    return priced


def price_service(
    rates: Rates, service: Service, *, bill_date: date, leads: bool = True, deducted: Number = 0
) -> PricedService:
    """`deducted` is the use of its deduct meters."""
    usage, left = _whole_units(rates, service, bill_date)
    basis = Basis(usage, deducted, leads, not service.opens, service.closes)
    lines: list[Line] = []
    flags: list[str] = []
    priced_by_use = False
    planned = _planned(rates, service, basis, bill_date)
    for position, (version, plans, note) in enumerate(planned, 1):
        ahead = _in_advance(rates, service, basis, bill_date) if position == len(planned) else ()
        lines += version_lines(version, plans, basis, note, ahead)
        for plan, _, _ in plans:
            flags += [flag for flag in plan.flags if flag not in flags]
            priced_by_use |= "usage" in version.reaches or any(
                isinstance(price, Tiers) and price.assumed is None for price in plan.prices.values()
            )
    if deducted > (usage or 0):
        flags.append("Its deduct meter shows more use than its main meter.")
    if (service.carried or left) and lines and priced_by_use:
        lines.append(_carry_note(lines[0], service.carried, left))
    return PricedService(lines, flags, priced_by_use, left)


def _whole_units(rates: Rates, service: Service, bill_date: date) -> tuple[Number | None, Number]:
    """The use to bill now, and what is left for the next bill."""
    if service.usage is None or not (rates.carries or service.carried):
        return service.usage, 0
    version, usage = rates.nearest_version(bill_date), service.usage + service.carried
    if version.settings.rate_change == "split":
        version = rates.nearest_version(service.period.end - timedelta(1))
    if version.settings.partial_units != "carry" or service.closes:
        return usage, 0
    whole = rounded(usage, version.carry_step, "down")
    return whole, usage - whole


def _carry_note(beside: Line, brought: Number, left: Number) -> Line:
    unit = ON_A_BILL[beside.version.settings.unit]
    parts = [
        f"{spell_volume(volume)} {unit} {text}"
        for volume, text in ((brought, "brought from the last bill"), (left, "left for the next bill"))
        if volume
    ]
    return beside._replace(description=f"Use carried: {', '.join(parts)}", quantity=1, unit="", rate=0, amount=0)


def _planned(rates: Rates, service: Service, basis: Basis, bill_date: date) -> list[tuple[Version, list[Stretch], str]]:
    """Each version in the period, with its stretches and a note for its lines."""
    total, planned = service.period.days, []
    for version, parts in stretches(rates, service, bill_date).items():
        plans = [
            Stretch(
                _plan(version, service, inputs, basis),
                1 if days == total else Fraction(days, total),
                f" ({', '.join(str(inputs[name]).replace('_', ' ') for name in version.seasons)}, {count(days, 'day')})"
                if version.seasons
                else "",
            )
            for inputs, days in parts
        ]
        days = sum(days for _, days in parts)
        note = "" if days == total else f" ({days} of {total} days, rates of {spell_date(version.effective_date)})"
        planned.append((version, plans, note))
    return planned


def _plan(version: Version, service: Service, inputs: Inputs, basis: Basis) -> Plan:
    items = [*inputs.items(), ("metered", "yes" if service.metered else "no"), ("used", "yes" if basis.usage else "no")]
    net_usage, deducts = None, service.deducts_from is not None
    # Left out where the tariff doesn't ask, so that many bills share one plan.
    if "usage" in version.reaches:
        items.append(("usage", basis.usage))
        if basis.deducted and basis.usage and version.nets_deducts:
            net_usage = max(0, basis.usage - basis.deducted)
    if "month" in version.reaches and inputs.get("month") is None:
        items.append(("month", service.period.middle.month))
    if deducts and version.catalog.knows_deduct_meters:
        items.append((DEDUCT_METER, "yes"))
    return version.plan(tuple(items), service.period.days, net_usage, deducts)


def _in_advance(rates: Rates, service: Service, basis: Basis, bill_date: date) -> list[Line]:
    """One standard period from this one's end, at the rates of those days."""
    if service.closes or not rates.bills_ahead:
        return []
    start = service.period.end
    period = Period(start, start + timedelta(rates.nearest_version(start).settings.days))
    after, basis = replace(service, period=period), basis._replace(prepaid=False)
    lines = []
    for version, plans, note in _planned(rates, after, basis, bill_date):
        wanted = {name for name, charge in version.charges.items() if charge.spec.in_advance}
        plans = [
            one._replace(plan=Plan({name: price for name, price in one.plan.prices.items() if name in wanted}, ()))
            for one in plans
        ]
        lines += version_lines(version, plans, basis, f", in advance from {spell_date(start)}{note}")
    return lines
