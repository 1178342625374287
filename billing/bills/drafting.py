"""Pricing due periods into bills that are not yet issued."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, timedelta

from accounts.models import HYDRANT
from core.errors import Refusal
from core.money import Cents
from core.numbers import Number, divide, nearest, parse_amount
from core.periods import Period
from meters.usage import DoubtfulRead
from tariffs.costs import CostBook
from tariffs.rating.errors import NoPrice
from tariffs.rating.inputs import Inputs, Value
from tariffs.rating.pricing import PricedService, Service, price_bill

from ..models import Bill
from .checks import check_flow, check_use, flags_for, needs_history
from .facts import AccountFacts
from .past_use import PastUse, gallons_in_season, load_past_use, looking_back, season_before
from .schedule import DuePeriod, Schedule, schedule

logger = logging.getLogger(__name__)

MOST_CENTS = 10**15


@dataclass(slots=True)
class Part:
    due: DuePeriod
    priced: PricedService
    # The record behind each pass-through rate, by the name of its input.
    cost_ids: dict[str, int]

    @property
    def gallons(self) -> int | None:
        return nearest(self.due.use.gallons) if self.due.use else None


@dataclass(slots=True)
class DraftBill:
    account_id: int
    bill_date: date
    due_date: date
    rate_date: date
    parts: list[Part]
    final: bool = False
    replaces: Bill | None = None
    total: Cents = field(init=False, default=0)
    gallons: int = field(init=False, default=0)
    start: date = field(init=False, default=date.max)
    end: date = field(init=False, default=date.min)

    def __post_init__(self) -> None:
        for part in self.parts:
            self.total += part.priced.total
            self.gallons += part.gallons or 0
            self.start, self.end = min(self.start, part.due.period.start), max(self.end, part.due.period.end)

    @property
    def flags(self) -> list[str]:
        return [flag for part in self.parts for flag in (*flags_for(part.due), *part.priced.flags)]


@dataclass(slots=True)
class Held:
    reason: str
    read_ids: list[int]


@dataclass
class Drafts:
    """Each billable account is in exactly one of these."""

    bills: list[DraftBill] = field(default_factory=list)
    held: dict[int, Held] = field(default_factory=dict)
    not_due: list[int] = field(default_factory=list)
    # Of those not due, each whose meter has gone a whole period unread: its name, since when, and the first day
    # on which a read of its neighbors would be of the next round.
    unread: dict[int, tuple[str, date, date]] = field(default_factory=dict)

    @contextmanager
    def holding(self, account_id: int) -> Iterator[None]:
        """Whatever goes wrong with one account holds that account, and the rest are billed."""
        try:
            yield
        except DoubtfulRead as doubt:
            self.held[account_id] = Held(str(doubt), doubt.read_ids)
        except NoPrice as refusal:
            self.held[account_id] = Held(f"No price: {refusal}.", [])
        except (Refusal, ArithmeticError, LookupError, ValueError, TypeError) as error:
            logger.exception("Account with id %s could not be billed", account_id)
            self.held[account_id] = Held(f"Its records could not be priced ({type(error).__name__}: {error}).", [])


def draft_bills(accounts: list[AccountFacts], *, bill_date: date, drafts: Drafts) -> None:
    ready: list[tuple[AccountFacts, Schedule]] = []
    for account in accounts:
        if account.id not in drafts.held and any(connection.spans for connection in account.connections):
            with drafts.holding(account.id):
                plan = schedule(account, bill_date=bill_date)
                if plan.due:
                    ready.append((account, plan))
                else:
                    drafts.not_due.append(account.id)
                    settings = account.rates.nearest_version(bill_date).settings
                    for late in plan.waiting:
                        if late.metered and not late.span.end and (bill_date - late.since).days >= settings.shortest:
                            next_round = late.since + timedelta(settings.days // 2)
                            drafts.unread[account.id] = late.connection.name, late.since, next_round
    pricer = Pricer([(account, plan.due) for account, plan in ready])
    for account, plan in ready:
        with drafts.holding(account.id):
            version = account.rates.nearest_version(bill_date)
            for due in plan.due:
                if due.use:
                    check_flow(due, version)
                    check_use(due.connection.name, due.use, due.period, pricer.history(due), version)
            bill = pricer.price(account, plan.due, bill_date=bill_date, rate_date=bill_date)
            bill.final = account.closed_date is not None and not plan.waiting
            drafts.bills.append(bill)


def _changes_of_details(due: DuePeriod, *, has_meter: bool) -> tuple[tuple[date, Inputs], ...]:
    changes = []
    for day, before in due.connection.earlier:
        if due.period.start < day < due.period.end:
            after = due.connection.inputs_on(day)
            names = (before.keys() | after.keys()) - ({"meter_size"} if has_meter else set())
            changes.append((day, {name: after.get(name) for name in names if before.get(name) != after.get(name)}))
    return tuple(changes)


class Pricer:
    """Reads the past use and purchased costs for a batch of accounts once, and prices each."""

    def __init__(self, batch: list[tuple[AccountFacts, list[DuePeriod]]]) -> None:
        self._costs = CostBook()
        tariffs = {account.tariff_id: account.rates for account, _ in batch}
        self._derived = {
            pk: {name: spec for name, spec in rates.inputs.items() if spec.type in ("past_use", "purchased_cost")}
            for pk, rates in tariffs.items()
        }
        taps, since = set(), date.max
        for account, periods in batch:
            seasonal = any(spec.type == "past_use" for spec in self._derived[account.tariff_id].values())
            for due in periods:
                version = account.rates.nearest_version(due.period.end)
                if due.use and (seasonal or needs_history(due.use, version)):
                    taps.add(due.connection.tap_id)
                    since = min(since, looking_back(due.period.start, version.settings))
        self._history = load_past_use(taps, since=since)

    def history(self, due: DuePeriod) -> list[PastUse]:
        return self._history.get(due.connection.tap_id, [])

    def price(self, account: AccountFacts, periods: list[DuePeriod], *, bill_date: date, rate_date: date) -> DraftBill:
        cost_ids: list[dict[str, int]] = [{} for _ in periods]
        services = [self.service(account, due, ids) for due, ids in zip(periods, cost_ids, strict=True)]
        priced = price_bill(account.rates, services, bill_date=rate_date)
        due_date = account.due_date(bill_date)
        bill = DraftBill(account.id, bill_date, due_date, rate_date, list(map(Part, periods, priced, cost_ids)))
        if max(abs(bill.total), bill.gallons) > MOST_CENTS:
            raise NoPrice("the bill is too large to be right")
        return bill

    def service(self, account: AccountFacts, due: DuePeriod, cost_ids: dict[str, int]) -> Service:
        rates, period = account.rates, due.period
        inputs: dict[str, Value] = dict(due.inputs)
        for name, spec in self._derived[account.tariff_id].items():
            if spec.type == "past_use":
                inputs[name] = self._season(account, due, name, spec.months)
            elif name not in inputs and (
                cost := self._costs.find(account.tariff_id, rates, name, inputs, period.start)
            ):
                inputs[name], cost_ids[name] = cost.rate, cost.pk
        meters = [p for p in due.connection.placements if p.start < period.end and (p.end or date.max) > period.start]
        changes = () if due.minimum_only else _changes_of_details(due, has_meter=bool(meters))
        if due.minimum_only:
            # The holder of an unconnected meter pays the water minimum alone.
            inputs["services"] = str(inputs.get("services", "")).removesuffix("+sewer")
        elif due.use is None:
            return Service(period, inputs, metered=False, changes=changes, connection=due.connection.id)
        if meters:
            inputs["meter_size"] = meters[0].size
        changes += tuple((meter.start, {"meter_size": meter.size}) for meter in meters[1:])
        if (
            inputs.get("services") == HYDRANT
            and meters
            and (meters[0].start, meters[-1].end) == (period.start, period.end)
        ):
            version = rates.nearest_version(period.start)
            terms = version.rules.hydrant_rental
            if terms and terms.whole_minimum and period.days < version.settings.shortest:
                period = Period(period.start, period.start + timedelta(version.settings.days))
        usage = due.use.gallons if due.use else 0
        if rates.unit != "gallons":
            usage = divide(usage, rates.gallons_per_unit)
        return Service(period, inputs, usage, changes=changes, connection=due.connection.id)

    def _season(self, account: AccountFacts, due: DuePeriod, name: str, months: list[int]) -> tuple[Number, ...]:
        season = season_before(due.period.middle, months)
        gallons = gallons_in_season(self.history(due), season, account.rates.nearest_version(season.end).settings)
        figures = [divide(figure, account.rates.gallons_per_unit) for figure in gallons]
        # Figures brought from an earlier system stand in only for the season that Standpipe didn't see whole.
        if due.connection.start_date > season.start:
            figures += map(parse_amount, due.inputs.get(name, "").split())
        return tuple(figures)
