"""The funds of every tariff together, as the books name them."""

from core.words import humanize
from office.models import Utility
from tariffs.published import all_rates
from tariffs.rating.funds import USUAL_FUNDS, Fund

from ..models import Book

# Money that is no fund's: a customer's credit, and the refund or returned payment that takes it away.
NO_FUND = ""
BOOKS_OF_NO_FUND = (Book.CASH.value, Book.DEPOSITS.value, Book.TRANSFERS.value)

_OTHER_LABELS = {
    NO_FUND: "Customer credits",
    Book.OPENING.value: "Balances brought forward",
    Book.WRITE_OFFS.value: "Bad debts recovered",
    Book.DEPOSITS.value: "Deposits",
    Book.DEPOSIT_INTEREST.value: "Interest on deposits",
}


def fund_of(book: str) -> str:
    return NO_FUND if book in BOOKS_OF_NO_FUND else book


class Funds:
    def __init__(self) -> None:
        self.declared: dict[str, Fund] = dict(USUAL_FUNDS)
        for rates in all_rates().values():
            self.declared |= {key: fund for key, fund in rates.funds.items() if fund is not USUAL_FUNDS.get(key)}
        self._codes: dict[str, str] = Utility.current().ledger_codes

    def label(self, fund: str) -> str:
        return self.declared[fund].label if fund in self.declared else _OTHER_LABELS.get(fund) or humanize(fund)

    def is_liability(self, book: str) -> bool:
        return book in self.declared and self.declared[book].kind == "liability"

    def is_revenue(self, book: str) -> bool:
        return (book in USUAL_FUNDS or book not in Book.values) and not self.is_liability(book)

    def book_label(self, book: str) -> str:
        if book in Book.values and self.declared.get(book) is USUAL_FUNDS.get(book):
            return Book(book).label
        return f"{self.label(book)} {'payable' if self.is_liability(book) else 'revenue'}"

    def code(self, book: str, side: str = "revenue") -> str:
        """`side` is a fund's revenue, receivable or cash. What the office has entered comes before the tariff's."""
        in_tariff = getattr(self.declared[book].codes, side) if book in self.declared else ""
        return self._codes.get(code_key(book, side)) or in_tariff

    @staticmethod
    def order(book: str) -> tuple[int, str]:
        """Water, sewer and fees, then the tariffs' own funds, then whatever is no fund."""
        if book in USUAL_FUNDS:
            return list(USUAL_FUNDS).index(book), ""
        return len(USUAL_FUNDS) + (book in Book.values or not book), book or "~"


def code_key(book: str, side: str) -> str:
    return book if side == "revenue" else f"{book}:{side}"
