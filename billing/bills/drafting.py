"""Pricing due periods into bills that are not yet issued."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

from core.errors import Refusal
from core.money import Cents
from core.numbers import nearest
from meters.usage import DoubtfulRead
from tariffs.rating.errors import NoPrice
from tariffs.rating.pricing import PricedService, price_bill

from ..models import Bill
from .account_lines import AccountLine, ChargesDue
from .checks import check_flow, check_use, flags_for
from .facts import AccountFacts
from .schedule import DuePeriod, Schedule, schedule
from .services import Services

logger = logging.getLogger(__name__)

MOST_CENTS = 10**15


@dataclass(slots=True)
class Part:
    due: DuePeriod
    priced: PricedService
    # The record behind each pass-through rate, by the name of its input.
    cost_ids: dict[str, int]
    # As a billed period keeps them.
    carried: str | None = None
    closes: bool | None = None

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
    account_lines: list[AccountLine] = field(default_factory=list)
    total: Cents = field(init=False, default=0)
    gallons: int = field(init=False, default=0)
    start: date = field(init=False, default=date.max)
    end: date = field(init=False, default=date.min)

    def __post_init__(self) -> None:
        self.total = sum(line.amount for line in self.account_lines)
        for part in self.parts:
            self.total += part.priced.total
            # A deduct meter's water has already passed the main.
            self.gallons += 0 if part.due.connection.deducts_from else part.gallons or 0
            self.start, self.end = min(self.start, part.due.period.start), max(self.end, part.due.period.end)

    def with_lines(self, lines: list[AccountLine]) -> "DraftBill":
        return replace(self, account_lines=lines) if lines else self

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
    charges = ChargesDue([account.id for account, _ in ready])
    for account, plan in ready:
        with drafts.holding(account.id):
            version = account.rates.nearest_version(bill_date)
            for due in plan.due:
                if due.use:
                    check_flow(due, version)
                    check_use(due.connection.name, due.use, due.period, pricer.history(due), version)
            bill = pricer.price(account, plan.due, bill_date=bill_date, rate_date=bill_date)
            bill.final = account.closed_date is not None and not plan.waiting
            drafts.bills.append(bill.with_lines(charges.lines_for(account, bill)))


class Pricer(Services):
    def price(self, account: AccountFacts, periods: list[DuePeriod], *, bill_date: date, rate_date: date) -> DraftBill:
        rates = account.rates
        cost_ids: list[dict[str, int]] = [{} for _ in periods]
        services = [self.service(account, due, ids, rate_date) for due, ids in zip(periods, cost_ids, strict=True)]
        priced = price_bill(rates, services, bill_date=rate_date)
        parts = list(map(Part, periods, priced, cost_ids))
        for part, service in zip(parts, services, strict=True) if rates.looks_ahead else ():
            part.closes = service.closes
            part.carried = str(part.priced.carried * rates.gallons_per_unit) if part.priced.carried else None
        bill = DraftBill(account.id, bill_date, account.due_date(bill_date), rate_date, parts)
        if max(abs(bill.total), bill.gallons) > MOST_CENTS:
            raise NoPrice("the bill is too large to be right")
        return bill
