"""Each report's total beside the journal's own figure for the same thing."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import NamedTuple

from django.db.models import Sum

from core.money import Cents
from office.snapshot import snapshot

from ..ledger.months import posted_between
from ..models import Book, Entry
from . import billed, cash, receivables
from .aging import aging
from .journal import Journal
from .rows import Dollars, Row


class Tie(NamedTuple):
    what: str
    report: Cents
    books: Cents

    @property
    def difference(self) -> Cents:
        return self.report - self.books


def _sum(rows: Iterable[Row], *columns: int) -> Cents:
    return sum(value for row in rows for column in columns if isinstance(value := row[column], int))


def ties(first: date, last: date) -> list[Tie]:
    with snapshot():
        journal, eve = Journal(first, last), first - timedelta(1)
        entries = Entry.objects.filter(posted_between(first, last))
        by_kind = {kind: int(cents) for kind, cents in entries.values_list("kind").annotate(Sum("amount"))}
        rolled = list(receivables.receivables(first, last))
        opening, closing = _sum(rolled, 1), _sum(rolled, -1)
        held = [_sum(receivables.deposits(day, day), -1) for day in (eve, last)]
        earned, taxed = (filter(test, journal.books) for test in (journal.funds.is_revenue, journal.funds.is_liability))
        return [
            Tie("Receivables: closing less opening", closing - opening, journal.net_debit(Book.RECEIVABLE)),
            Tie("Aging less credit balances", sum(sum(a.ages) - a.credit for a in aging(last).values()), closing),
            Tie("Billing register", billed.total(first, last), sum(by_kind.get(kind, 0) for kind in billed.BILL_KINDS)),
            Tie("Revenue", _sum(billed.revenue(first, last), -1), -journal.net_debit(*earned)),
            Tie("Tax billed and adjusted", _sum(billed.taxes(first, last), 1, 2), -journal.net_debit(*taxed)),
            Tie(
                "Receipts, less refunds, with cash over and short",
                _sum(cash.receipts(first, last), -1)
                - by_kind.get(Entry.Kind.REFUND, 0)
                - journal.net_debit(Book.OVER_SHORT),
                journal.net_debit(Book.CASH),
            ),
            Tie("Deposits held: closing less opening", held[1] - held[0], -journal.net_debit(Book.DEPOSITS)),
        ]


def tie_out(first: date, last: date) -> Iterator[Row]:
    for tie in ties(first, last):
        if tie.report or tie.books or not tie.what.startswith("Tax"):
            yield tie.what, Dollars(tie.report), Dollars(tie.books), Dollars(tie.difference)
