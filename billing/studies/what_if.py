"""What the last twelve months of real use would cost under other rates."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from functools import cache
from heapq import nlargest
from math import ceil
from typing import NamedTuple

from accounts.models import Account
from core.errors import Refusal
from core.money import Cents, dollars
from core.numbers import Number, divide, round_half_up
from core.periods import Period, add_months
from core.progress import Progress, quietly
from tariffs.drafts import raise_prices
from tariffs.models import Tariff
from tariffs.rating.errors import NoPrice
from tariffs.rating.pricing import PricedService, price_bill
from tariffs.rating.tariff import Rates, Version

from .past_bills import Alike, load_past_bills
from .services import always
from .spread import Band, Change, Typical, histogram, typical_bills

HARDEST_HIT = 10
# A rise is solved for in tenths of a percent.
STEPS = 10
LOWEST_RISE, HIGHEST_RISE = -99, 1000


class Customer(NamedTuple):
    account_id: int
    number: str
    customer_class: str
    bills: int
    gallons: int
    cost: Change


@dataclass(frozen=True)
class Study:
    tariff_name: str
    current_date: date
    proposed_date: date
    # Applied to every price of the proposed version.
    rise: Number
    target: Cents | None
    bill_dates: tuple[date, date]
    # Whether the bills reach back a whole year.
    whole_year: bool
    bills: int
    customers: int
    # What these bills really came to, under whichever rates were in force at the time.
    billed: Cents
    revenue: Change
    by_class: dict[str, Change]
    by_charge: dict[str, Change]
    histogram: list[Band]
    typical: list[Typical]
    most_dollars: list[Customer]
    most_percent: list[Customer]
    # How many bills are left out of every figure, for each reason.
    unpriced: dict[str, int]


def study_rates(
    tariff: Tariff,
    *,
    current: Version,
    proposed: Version,
    through: date,
    rise: Number = 0,
    target: Cents | None = None,
    progress: Progress = quietly,
) -> Study:
    """Price each bill of the twelve months to `through` under both versions. A target decides the rise."""
    if not LOWEST_RISE <= rise <= HIGHEST_RISE:
        raise Refusal(f"The rise must be between {LOWEST_RISE} and {HIGHEST_RISE:,} percent.")
    if rise and target is not None:
        raise Refusal("Give a rise or a revenue target, but not both.")
    if current.settings.unit != proposed.settings.unit:
        raise Refusal("The proposed rates must price in the same unit as the current ones.")
    both = Rates(code=tariff.code, name=tariff.name, versions=[current, proposed])
    year = Period(add_months(through, -12) + timedelta(1), through + timedelta(1))
    past = load_past_bills(tariff.pk, both, period=year, progress=progress)
    if not past.groups:
        raise Refusal(f"{tariff.name} has no bills in the twelve months to {through}, so there is nothing to study.")
    tally = _Tally(past.groups, always(current), _raised(proposed, rise), progress)
    if target is not None:
        rise = _solve(lambda percent: _revenue(tally.groups, _raised(proposed, percent), progress), tally, target)
        tally = _Tally(past.groups, always(current), _raised(proposed, rise), progress)
    customers = tally.customers()
    hit = [customer for customer in customers if customer.cost.difference > 0]
    first, last = min(past.dates), max(past.dates)
    return Study(
        tariff_name=tariff.name,
        current_date=current.effective_date,
        proposed_date=proposed.effective_date,
        rise=rise,
        target=target,
        bill_dates=(first, last),
        whole_year=(last - first).days + current.settings.longest >= 365,
        bills=sum(customer.bills for customer in customers),
        customers=len(customers),
        billed=sum(group.billed for group in tally.groups),
        revenue=tally.revenue,
        by_class=dict(sorted(tally.changes("class").items(), key=lambda entry: -entry[1].before)),
        by_charge=tally.changes("charge"),
        histogram=histogram([round_half_up(c.cost.difference, c.bills) for c in customers]),
        typical=typical_bills(tally.groups, tally.costs, current.settings),
        most_dollars=_numbered(nlargest(HARDEST_HIT, hit, key=lambda c: Fraction(c.cost.difference, c.bills))),
        most_percent=_numbered(
            nlargest(HARDEST_HIT, [c for c in hit if c.cost.share], key=lambda c: c.cost.share or 0)
        ),
        unpriced=dict(tally.unpriced.most_common()),
    )


def _raised(version: Version, percent: Number) -> Rates:
    """Rounded as a draft with this rise would be, so that the draft brings in what the study says."""
    document = raise_prices(version.document, percent)
    return always(Version(effective_date=version.effective_date, ordinance=version.ordinance, document=document))


def _price(group: Alike, rates: Rates) -> list[PricedService]:
    return price_bill(rates, group.services, bill_date=date.max)


def _revenue(groups: list[Alike], rates: Rates, progress: Progress) -> Cents:
    progress("Solving for the rise", 0, 0)
    return sum(sum(priced.total for priced in _price(group, rates)) * len(group.account_ids) for group in groups)


class _Tally:
    def __init__(self, groups: list[Alike], current: Rates, proposed: Rates, progress: Progress) -> None:
        self.groups: list[Alike] = []
        self.costs: list[Change] = []
        self.unpriced: Counter[str] = Counter()
        self._sums: dict[tuple[str, str], list[Cents]] = defaultdict(lambda: [0, 0])
        for done, group in enumerate(groups):
            progress("Pricing them again", done, len(groups))
            sides = []
            try:
                for rates in (current, proposed):
                    sides.append(_price(group, rates))
            except NoPrice as refusal:
                self.unpriced[f"{'Proposed' if sides else 'Current'} rates: {refusal}"] += len(group.account_ids)
            else:
                self._add(group, sides)
        if not self.groups:
            raise Refusal(f"None of the bills could be priced. {self.unpriced.most_common(1)[0][0]}.")
        by_class = self.changes("class").values()
        self.revenue = Change(sum(change.before for change in by_class), sum(change.after for change in by_class))

    def _add(self, group: Alike, sides: list[list[PricedService]]) -> None:
        bills, totals = len(group.account_ids), [0, 0]
        for side, priced_services in enumerate(sides):
            for service, priced in zip(group.services, priced_services, strict=True):
                total = priced.total
                totals[side] += total
                self._sums["class", str(service.inputs["class"])][side] += total * bills
                for line in priced.lines:
                    self._sums["charge", line.charge.spec.label][side] += line.amount * bills
        self.groups.append(group)
        self.costs.append(Change(*totals))

    def changes(self, by: str) -> dict[str, Change]:
        return {name: Change(*sums) for (kind, name), sums in self._sums.items() if kind == by}

    def customers(self) -> list[Customer]:
        sums: dict[int, list[int]] = defaultdict(lambda: [0, 0, 0, 0])
        classes = {}
        for group, cost in zip(self.groups, self.costs, strict=True):
            for pk in group.account_ids:
                bills, gallons, before, after = sums[pk]
                sums[pk] = [bills + 1, gallons + group.gallons, before + cost.before, after + cost.after]
                classes[pk] = str(group.services[0].inputs["class"])
        return [Customer(pk, "", classes[pk], own[0], own[1], Change(*own[2:])) for pk, own in sums.items()]


def _numbered(customers: list[Customer]) -> list[Customer]:
    numbers = dict(Account.objects.filter(pk__in=[c.account_id for c in customers]).values_list("pk", "number"))
    return [customer._replace(number=numbers[customer.account_id]) for customer in customers]


def _solve(revenue_at: Callable[[Number], Cents], tally: _Tally, target: Cents) -> Number:
    """The smallest rise that meets the target. Each try prices every bill, so it starts from a good guess."""
    lowest, highest = LOWEST_RISE * STEPS, HIGHEST_RISE * STEPS

    @cache
    def revenue(step: int) -> Cents:
        return revenue_at(divide(step, STEPS)) if step else tally.revenue.after

    def guess(step: int) -> int:
        """Where a straight line through no rise and this one meets the target."""
        gained = revenue(step) - revenue(0)
        return min(max(ceil(Fraction((target - revenue(0)) * step, gained)), lowest), highest) if gained else step

    start = min(max(ceil(Fraction(target * 100 * STEPS, revenue(0) or 1)) - 100 * STEPS, lowest), highest)
    # Rounded prices make revenue a staircase: widen until the target lies between two tries, then halve.
    high = guess(start)
    low, stride = high - 1, 1
    while revenue(high) < target:
        if high == highest:
            raise Refusal(
                f"No rise up to {HIGHEST_RISE:,}% brings in {dollars(target)}. Only prices written with a $ rise."
            )
        low, high, stride = high, min(high + stride, highest), stride * 2
    while low >= lowest and revenue(low) >= target:
        low, high, stride = max(low - stride, lowest - 1), low, stride * 2
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if revenue(middle) >= target else (middle, high)
    return divide(high, STEPS)
