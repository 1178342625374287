"""A tariff's issued bills, as the use and details they were priced from."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from typing import Any

from core.money import Cents
from core.numbers import Number, parse_number
from core.periods import Period
from core.progress import Progress, quietly
from core.volumes import GALLONS_IN
from meters.usage import Dial, Placement, Shown, Use
from tariffs.rating.pricing import Service
from tariffs.rating.tariff import Rates

from ..bills.facts import AccountFacts, ConnectionFacts
from ..bills.schedule import DuePeriod
from ..models import Bill, BilledPeriod
from .services import ServiceMaker, batches


@dataclass(slots=True)
class Alike:
    """Bills that any version prices the same, and so are priced once."""

    services: list[Service]
    gallons: int
    # One entry for each bill.
    account_ids: list[int] = field(default_factory=list)
    billed: Cents = 0


@dataclass
class PastBills:
    groups: list[Alike]
    dates: set[date]


def load_past_bills(tariff_id: int, rates: Rates, *, period: Period, progress: Progress = quietly) -> PastBills:
    """Standing bills first dated in the period. `rates` holds every version that they will be priced under."""
    # A rebill keeps the rate date of the bill it replaces, and so its place in the year.
    bills = Bill.objects.standing().filter(rate_date__gte=period.start, rate_date__lt=period.end)
    accounts = bills.filter(account__tariff_id=tariff_id).values_list("account_id", flat=True)
    account_ids = list(accounts.distinct().order_by("account_id"))
    seasonal = any("month" in version.reaches for version in rates.versions)
    groups: dict[Hashable, Alike] = {}
    dates, done = set(), 0
    for batch in batches(account_ids):
        progress("Reading past bills", done, len(account_ids))
        done += len(batch)
        facts = {pk: AccountFacts(pk, tariff_id, rates, date.min, None) for pk in batch}
        found = list(
            bills.filter(account_id__in=batch).values_list("pk", "account_id", "rate_date", "gallons", "total")
        )
        periods = _periods(bills.filter(account_id__in=batch))
        maker = ServiceMaker([(facts[account_id], periods[pk]) for pk, account_id, *_ in found])
        for pk, account_id, day, gallons, total in found:
            services = maker.services(facts[account_id], periods[pk], day)
            group = groups.setdefault(_likeness(services, seasonal, rates.has_seasons), Alike(services, gallons))
            group.account_ids.append(account_id)
            group.billed += total
            dates.add(day)
    return PastBills(list(groups.values()), dates)


def _periods(bills: Any) -> dict[int, list[DuePeriod]]:
    rows = BilledPeriod.objects.filter(bill__in=bills).order_by("pk")
    periods = defaultdict(list)
    for bill_id, pk, tap_id, since, start, end, gallons, minimum, inputs, readings, main in rows.values_list(
        *("bill_id", "connection_id", "connection__tap_id", "connection__start_date", "start_date", "end_date"),
        *("gallons", "minimum_only", "inputs", "readings", "deducts_from"),
    ):
        connection = ConnectionFacts(
            pk, tap_id, since, inputs, placements=list(_meters(readings, start)), deducts_from=main
        )
        use = None if gallons is None else Use(sum(map(_gallons, readings)))
        periods[bill_id].append(DuePeriod(connection, Period(start, end), inputs, None, None, minimum, use))
    return periods


def _meters(readings: Sequence[Shown], start: date) -> Iterator[Placement]:
    """The meters as the bill shows them, whatever has been corrected since."""
    for number, (day, registers) in enumerate(groupby(readings, key=lambda shown: shown["previous_date"])):
        dials = [Dial(0, shown["meter"], shown["size"], None, 1, shown["unit"]) for shown in registers]
        yield Placement(date.fromisoformat(day) if number else start, None, dials)


def _gallons(shown: Shown) -> Number:
    """From the readings where they give it exactly: the gallons shown for cubic feet are rounded."""
    rounded = parse_number(shown["gallons"])
    if shown["unit"] == "gallons":
        return rounded
    turned = parse_number(shown["reading"]) - parse_number(shown["previous"])
    exact = turned * parse_number(shown["multiplier"]) * GALLONS_IN[shown["unit"]]
    return exact if -1 < exact - rounded < 1 else rounded


def _likeness(services: list[Service], by_month: bool, by_day: bool) -> Hashable:
    connections = [service.connection for service in services]
    return tuple(
        (
            *(service.period.days, by_month and service.period.middle.month, service.usage, service.metered),
            *(by_day and (service.period, service.billed_on), service.carried),
            service.deducts_from in connections and connections.index(service.deducts_from) + 1,
            *(connections.index(service.connection), *service.inputs.items()),
            *(((day - service.period.start).days, *changed.items()) for day, changed in service.changes),
        )
        for service in services
    )
