"""The journal: a range's postings, summed into one balanced entry for the general ledger."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

from django.db.models import Q, Sum

from core.money import Cents

from ..ledger.funds import NO_FUND, Funds, fund_of
from ..ledger.months import posted_between
from ..models import Allocation, Book, Posting
from .cash import closed_batches, shortages_explained
from .rows import MONEY_KINDS, Dollars, Row

# A book, and the fund whose part of it this is.
Line = tuple[str, str]

_FIRST = (Book.RECEIVABLE, Book.CASH, Book.DEPOSITS)


class Journal:
    """A fund has a line of its own for receivables or cash only if it has a code for it."""

    def __init__(self, first: date, last: date) -> None:
        self.funds = Funds()
        self.debits: Counter[Line] = Counter()
        self.credits: Counter[Line] = Counter()
        postings = Posting.objects.filter(posted_between(first, last, "entry__")).annotate(
            charge=Q(entry__amount__gt=0)
        )
        for debit, credit, is_charge, cents in postings.values_list("debit", "credit", "charge").annotate(
            Sum("amount")
        ):
            fund = fund_of(credit if debit == Book.RECEIVABLE else debit) if is_charge else NO_FUND
            self._add(self._line(debit, fund), self._line(credit, fund), cents)
        allocated = Allocation.objects.filter(posted_date__range=(first, last))
        for fund, kind, cents in allocated.values_list("fund", "credit__kind").annotate(Sum("amount")):
            self._add((Book.RECEIVABLE, NO_FUND), self._line(Book.RECEIVABLE, fund), cents)
            if kind in MONEY_KINDS:
                self._add(self._line(Book.CASH, fund), (Book.CASH, NO_FUND), cents)
        for batch in closed_batches(first, last):
            for cents in batch.over.values():
                self._add((Book.CASH, NO_FUND), (Book.OVER_SHORT, NO_FUND), cents)
        self._add((Book.CASH, NO_FUND), (Book.OVER_SHORT, NO_FUND), shortages_explained(first, last))

    def _line(self, book: str, fund: str) -> Line:
        return book, fund if book in (Book.RECEIVABLE, Book.CASH) and fund and self.funds.code(fund, book) else NO_FUND

    def _add(self, debit: Line, credit: Line, cents: Cents) -> None:
        if debit != credit and cents:
            self.debits[debit if cents > 0 else credit] += abs(int(cents))
            self.credits[credit if cents > 0 else debit] += abs(int(cents))

    @property
    def books(self) -> set[str]:
        return {book for book, _ in (*self.debits, *self.credits)}

    def net_debit(self, *books: str) -> Cents:
        return sum(self.debits[line] - self.credits[line] for line in {*self.debits, *self.credits} if line[0] in books)

    def lines(self) -> list[Line]:
        def position(line: Line) -> tuple[object, ...]:
            book, fund = line
            return _FIRST.index(book) if book in _FIRST else len(_FIRST), Funds.order(book), Funds.order(fund)

        return sorted({*self.debits, *self.credits}, key=position)

    def label(self, line: Line) -> str:
        book, fund = line
        return self.funds.book_label(book) + (f": {self.funds.label(fund)}" if fund else "")

    def rows(self) -> Iterator[Row]:
        for line in self.lines():
            book, fund = line
            code = self.funds.code(fund, book) if fund else self.funds.code(book)
            yield self.label(line), code, Dollars(self.debits[line]), Dollars(self.credits[line])


def journal(first: date, last: date) -> Iterator[Row]:
    return Journal(first, last).rows()
