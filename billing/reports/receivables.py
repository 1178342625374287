"""What customers owe, and what the utility holds for them."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import Sum

from accounts.models import Account
from core.money import Cents
from office.bulk import batches

from ..ledger.funds import NO_FUND, Funds, fund_of
from ..ledger.months import posted_between
from ..models import Allocation, Balance, Book, Entry, Posting
from .aging import aging, posted_after
from .rows import MONEY_KINDS, AccountNumber, Dollars, Row, named

_MONEY_TAKEN_BACK = (
    *MONEY_KINDS,
    Entry.Kind.RETURNED_PAYMENT,
    Entry.Kind.VOIDED_PAYMENT,
    Entry.Kind.MOVED_PAYMENT,
    Entry.Kind.UNDONE_IMPORT,
)


def aged_accounts(first: date, last: date) -> Iterator[Row]:
    aged = aging(last)
    names = named(aged)
    for pk in sorted(aged, key=lambda pk: ([-cents for cents in reversed(aged[pk].ages)], names[pk][0])):
        ages, credit = aged[pk]
        yield *names[pk], *map(Dollars, ages), Dollars(sum(ages) - credit), Dollars(credit)


def deposits(first: date, last: date) -> Iterator[Row]:
    held = Counter(dict(Balance.objects.exclude(deposit=0).values_list("pk", "deposit")))
    held.subtract(dict(posted_after(last).exclude(deposit=0).values_list("account_id").annotate(Sum("deposit"))))
    rows = [
        (AccountNumber(number), name, opened, Dollars(held[pk]))
        for ids in batches(pk for pk, cents in held.items() if cents)
        for pk, number, name, opened in Account.objects.filter(pk__in=ids).values_list(
            "pk", "number", "customer__name", "opened_date"
        )
    ]
    yield from sorted(rows)


@dataclass
class Movement:
    charges: Cents = 0
    payments: Cents = 0
    credits: Cents = 0

    @property
    def net(self) -> Cents:
        return self.charges - self.payments - self.credits

    def lower(self, cents: Cents, *, by_money: bool) -> None:
        if by_money:
            self.payments += cents
        else:
            self.credits += cents


def movements(first: date, last: date) -> dict[str, Movement]:
    """By fund. A payment or credit is no fund's until it is allocated."""
    found: dict[str, Movement] = defaultdict(Movement)
    charges = Posting.objects.filter(posted_between(first, last, "entry__"), entry__amount__gt=0)
    for debit, credit, kind, cents in charges.values_list("debit", "credit", "entry__kind").annotate(Sum("amount")):
        if kind in _MONEY_TAKEN_BACK:
            found[NO_FUND].payments -= int(cents)
        elif debit == Book.RECEIVABLE:
            found[fund_of(credit)].charges += int(cents)
        elif credit == Book.RECEIVABLE:
            found[fund_of(debit)].charges -= int(cents)
    credits = Entry.objects.filter(posted_between(first, last), amount__lt=0)
    for kind, cents in credits.values_list("kind").annotate(Sum("amount")):
        found[NO_FUND].lower(-int(cents), by_money=kind in MONEY_KINDS)
    allocated = Allocation.objects.filter(posted_date__range=(first, last))
    for fund, kind, cents in allocated.values_list("fund", "credit__kind").annotate(Sum("amount")):
        found[fund].lower(int(cents), by_money=kind in MONEY_KINDS)
        found[NO_FUND].lower(-int(cents), by_money=kind in MONEY_KINDS)
    return found


def receivables(first: date, last: date) -> Iterator[Row]:
    funds, before, during = Funds(), movements(date.min, first - timedelta(1)), movements(first, last)
    for fund in sorted(before.keys() | during.keys(), key=Funds.order):
        opening, moved = before[fund].net, during[fund]
        figures = (opening, moved.charges, moved.payments, moved.credits, opening + moved.net)
        if any(figures):
            yield funds.label(fund), *map(Dollars, figures)
