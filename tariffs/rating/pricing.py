"""From the services on one account to the lines of its bill."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from core.money import Cents, share_out
from core.numbers import Number, divide, round_half_up, simplify
from core.periods import Period, spell_date

from .charges import CompiledCharge, Credit, Flat, Item, Price, Share, Tiers, spell_volume
from .errors import NoPrice
from .funds import SHARED
from .inputs import Inputs
from .tariff import Plan, Rates, Version


@dataclass(frozen=True, slots=True)
class Service:
    """One connection over one period. `usage` is in the tariff's unit."""

    period: Period
    inputs: Inputs
    usage: Number | None = None
    metered: bool = True
    # Inputs that differ from a date on, such as the size after a meter exchange.
    changes: tuple[tuple[date, Inputs], ...] = ()
    connection: Hashable = None


class Line(NamedTuple):
    """Quantity times rate, rounded half up, is the amount."""

    description: str
    quantity: Number
    unit: str
    rate: Number
    amount: Cents
    charge: CompiledCharge
    version: Version
    # Set where the charge is shared among funds. The parts are rounded together, so one may be a cent off.
    shared_fund: str = ""

    @property
    def fund(self) -> str:
        return self.shared_fund or self.charge.spec.fund


@dataclass(frozen=True, slots=True)
class PricedService:
    lines: list[Line]
    flags: list[str]
    priced_by_use: bool

    @property
    def total(self) -> Cents:
        return sum(line.amount for line in self.lines)


def price_bill(rates: Rates, services: Sequence[Service], *, bill_date: date) -> list[PricedService]:
    """Price each service. Charges made once an account go with the connection that was served longest."""
    days: Counter[Hashable] = Counter()
    for service in services:
        days[service.connection] += service.period.days
    leader = max(days, key=days.__getitem__)
    return [price_service(rates, s, bill_date=bill_date, leads=s.connection == leader) for s in services]


def price_service(rates: Rates, service: Service, *, bill_date: date, leads: bool = True) -> PricedService:
    lines: list[Line] = []
    flags: list[str] = []
    priced_by_use = False
    total_days = service.period.days
    for version, stretches in _stretches(rates, service, bill_date).items():
        plans: list[tuple[Plan, Number]] = [
            (_plan(version, service, inputs), 1 if days == total_days else Fraction(days, total_days))
            for inputs, days in stretches
        ]
        days = sum(days for _, days in stretches)
        note = (
            ""
            if days == total_days
            else f" ({days} of {total_days} days, rates of {spell_date(version.effective_date)})"
        )
        lines += _version_lines(version, plans, service.usage, note, leads)
        for plan, _ in plans:
            flags += [flag for flag in plan.flags if flag not in flags]
            priced_by_use |= "usage" in version.reaches or any(
                isinstance(price, Tiers) and price.assumed is None for price in plan.prices.values()
            )
    return PricedService(lines, flags, priced_by_use)


def _stretches(rates: Rates, service: Service, bill_date: date) -> dict[Version, list[tuple[Inputs, int]]]:
    """Cut the period wherever the rates or the inputs change. Each stretch has its inputs and its days."""
    start, end = service.period.start, service.period.end
    by_bill_date = rates.nearest_version(bill_date).settings.rate_change == "bill_date"
    cuts = [day for day, _ in service.changes] + ([] if by_bill_date else rates.dates)
    stretches: dict[Version, list[tuple[Inputs, int]]] = {}
    for first, last in pairwise(sorted({start, end, *(day for day in cuts if start < day < end)})):
        inputs = service.inputs
        for day, changed in service.changes:
            if day <= first:
                inputs = {**inputs, **changed}
        version = rates.version_on(bill_date if by_bill_date else first)
        stretches.setdefault(version, []).append((inputs, (last - first).days))
    return stretches


def _plan(version: Version, service: Service, inputs: Inputs) -> Plan:
    items = [
        *inputs.items(),
        ("metered", "yes" if service.metered else "no"),
        ("used", "yes" if service.usage else "no"),
    ]
    # Left out where the tariff doesn't ask, so that many bills share one plan.
    if "usage" in version.reaches:
        items.append(("usage", service.usage))
    if "month" in version.reaches and inputs.get("month") is None:
        items.append(("month", service.period.middle.month))
    return version.plan(tuple(items), service.period.days)


def _version_lines(
    version: Version, plans: list[tuple[Plan, Number]], usage: Number | None, note: str, leads: bool
) -> list[Line]:
    lines: list[Line] = []
    whole_period = plans[0][1] == 1
    for name in plans[0][0].prices if len(plans) == 1 else version.charges:
        charge = version.charges[name]
        if charge.spec.once_per == "account" and not leads:
            continue
        if whole_period and isinstance(price := plans[0][0].prices[name], Flat | Tiers):
            items = _items(price, usage)
        else:
            items = _general_items(charge, plans, usage, lines)
        for item in items:
            line = Line(item[0] + note, item[1], item[2], item[3], _cents(item), charge, version)
            lines += _by_fund(line, lines) if charge.spec.fund == SHARED else [line]
    return lines


def _by_fund(share: Line, lines: list[Line]) -> list[Line]:
    bases: Counter[str] = Counter()
    for line in lines:
        if line.charge.name in share.charge.spec.of:
            bases[line.fund] += line.amount
    if not share.amount:
        return []
    return [
        share._replace(
            description=f"{share.description} ({share.version.funds[fund].label})",
            quantity=divide(share.quantity * bases[fund], bases.total()),
            amount=cents,
            shared_fund=fund,
        )
        for fund, cents in share_out(share.amount, bases).items()
    ]


def _general_items(
    charge: CompiledCharge, plans: list[tuple[Plan, Number]], usage: Number | None, lines: list[Line]
) -> list[Item]:
    prices = [(plan.prices[charge.name], weight) for plan, weight in plans if charge.name in plan.prices]
    match prices[0][0] if prices else None:
        case Share():
            return _share(charge, prices, sum(weight for _, weight in plans), lines)
        case Credit():
            return _credit(charge, plans, usage)
    return _weighted((_items(price, usage), weight) for price, weight in prices)


def _items(price: Price, usage: Number | None) -> list[Item]:
    if isinstance(price, Tiers):
        return price.items(price.volume(usage))
    assert isinstance(price, Flat)
    return [price.item]


def _weighted(parts: Iterable[tuple[list[Item], Number]]) -> list[Item]:
    """Like items are joined before rounding, so a charge that didn't change costs what it always does."""
    joined: dict[tuple[str, Number], Item] = {}
    for items, weight in parts:
        if weight == 1:
            return items
        for item in items:
            key = (item.description, item.rate)
            earlier = joined[key].quantity if key in joined else 0
            joined[key] = item._replace(quantity=simplify(earlier + item.quantity * weight))
    return list(joined.values())


def _cents(item: Item) -> Cents:
    _, quantity, _, rate = item
    return round_half_up(quantity.numerator * rate.numerator * 100, quantity.denominator * rate.denominator)


def _share(charge: CompiledCharge, prices: list[tuple[Price, Number]], whole: Number, lines: list[Line]) -> list[Item]:
    base = divide(sum(line.amount for line in lines if line.charge.name in charge.spec.of), 100)
    return _weighted(
        ([Item(charge.spec.label, base, "dollars", price.rate)], 1 if weight == whole else divide(weight, whole))
        for price, weight in prices
        if isinstance(price, Share)
    )


def _credit(charge: CompiledCharge, plans: list[tuple[Plan, Number]], usage: Number | None) -> list[Item]:
    """The rounded lines at the base volume, less those at the actual volume."""
    at_base, at_use, description = [], [], ""
    for plan, weight in plans:
        credit, tiers = plan.prices.get(charge.name), plan.prices.get(charge.spec.credit or "")
        if not isinstance(credit, Credit):
            continue
        if not isinstance(tiers, Tiers):
            raise NoPrice(f"the credit {charge.name} applies here, but the charge {charge.spec.credit} doesn't")
        volume = tiers.volume(usage)
        at_base.append((tiers.items(min(volume, credit.base)), weight))
        at_use.append((tiers.items(volume), weight))
        description = f"{charge.spec.label}, use above {spell_volume(credit.base)} {credit.unit}"
    cents = sum(map(_cents, _weighted(at_base))) - sum(map(_cents, _weighted(at_use)))
    return [Item(description, 1, "", divide(cents, 100))] if cents else []
