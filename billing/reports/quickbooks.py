"""The journal as QuickBooks Online and QuickBooks Desktop import it."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import NamedTuple

from core.errors import Refusal
from core.money import Cents, plain
from core.tables.writer import csv_text
from office import audit
from office.models import User, Utility
from office.snapshot import snapshot

from ..ledger.funds import NO_FUND, Funds
from ..models import Book
from .journal import Journal, Line

# QuickBooks wants a customer on every receivable line. One stands for all of ours.
CUSTOMER, USUAL_CUSTOMER = "customer", "Utility customers"

_KEPT_AS = "quickbooks:"
_QBO_HEADER = ["Journal No.", "Journal Date", "Account Name", "Description", "Debits", "Credits", "Name"]
_IIF_HEADER = ["TRNSTYPE", "DATE", "ACCNT", "NAME", "AMOUNT", "DOCNUM", "MEMO"]


class _Amount(NamedTuple):
    account: str
    # Only on a receivable.
    customer: str
    debit: Cents


def name_key(line: Line) -> str:
    return ":".join(filter(None, line))


def usual_names(funds: Funds) -> dict[str, str]:
    """For each line that the journal can have. A fund's own receivable or cash is a subaccount of the common one."""
    names = {book: funds.book_label(book) for book in (*Book.values, *funds.declared)}
    for book in (Book.RECEIVABLE.value, Book.CASH.value):
        own = (fund for fund in funds.declared if funds.code(fund, book))
        names |= {name_key((book, fund)): f"{names[book]}:{funds.label(fund)}" for fund in own}
    return names | {CUSTOMER: USUAL_CUSTOMER}


def account_names(funds: Funds) -> dict[str, str]:
    kept = Utility.current().ledger_codes.items()
    return usual_names(funds) | {k.removeprefix(_KEPT_AS): name for k, name in kept if k.startswith(_KEPT_AS) and name}


def name_accounts(names: Mapping[str, str], *, by: User | None) -> None:
    if (utility := Utility.objects.first()) is None:
        raise Refusal("Enter the utility's details under Settings first.")
    codes = utility.ledger_codes | {_KEPT_AS + key: name for key, name in names.items()}
    audit.change(utility, by=by, reason="QuickBooks names saved", ledger_codes=codes)


def online_file(first: date, last: date) -> str:
    amounts, _ = _net_amounts(first, last)
    number, memo = f"SP-{first:%y%m%d}-{last:%y%m%d}", _memo(first, last)
    rows = [
        (number, f"{last:%m/%d/%Y}", account, memo, plain(debit) * (debit > 0), plain(-debit) * (debit < 0), customer)
        for account, customer, debit in amounts
    ]
    return csv_text([_QBO_HEADER, *rows])


def desktop_file(first: date, last: date) -> str:
    rows = [["!TRNS", *_IIF_HEADER], ["!SPL", *_IIF_HEADER], ["!ENDTRNS"]]
    for count, entry in enumerate(_one_receivable_each(*_net_amounts(first, last)), 1):
        number, memo = f"SP{last:%y%m%d}{f'-{count}' * (count > 1)}", _memo(first, last)
        for position, (account, customer, debit) in enumerate(entry):
            cells = [f"{last:%m/%d/%Y}", _iif_text(account), _iif_text(customer), plain(debit), number, memo]
            rows.append(["SPL" if position else "TRNS", "GENERAL JOURNAL", *cells])
        rows.append(["ENDTRNS"])
    return "".join("\t".join(row) + "\r\n" for row in rows)


class Format(NamedTuple):
    title: str
    suffix: str
    encoding: str
    text: Callable[[date, date], str]

    def content(self, first: date, last: date) -> bytes:
        return self.text(first, last).encode(self.encoding, "replace")


FORMATS = {
    "qbo": Format("QuickBooks Online", "csv", "utf-8", online_file),
    "iif": Format("QuickBooks Desktop", "iif", "cp1252", desktop_file),
}


def _memo(first: date, last: date) -> str:
    return f"Utility billing {first:%m/%d/%Y} to {last:%m/%d/%Y}"


def _net_amounts(first: date, last: date) -> tuple[list[_Amount], str]:
    """One amount for each of QuickBooks' accounts, and the name of the account for transfers."""
    if first > last:
        raise Refusal("The first date is after the last.")
    with snapshot():
        journal = Journal(first, last)
        names = account_names(journal.funds)
    net: dict[tuple[str, str], Cents] = {}
    for line in journal.lines():
        name = names.get(name_key(line)) or journal.label(line)
        key = name, names[CUSTOMER] if line[0] == Book.RECEIVABLE else ""
        net[key] = net.get(key, 0) + journal.debits[line] - journal.credits[line]
    return [_Amount(*key, cents) for key, cents in net.items() if cents], names[name_key((Book.TRANSFERS, NO_FUND))]


def _one_receivable_each(amounts: list[_Amount], transfers: str) -> list[list[_Amount]]:
    """Desktop takes one receivable line in an entry. Each further one passes through the account for transfers."""
    further = [amount for amount in amounts if amount.customer][1:]
    main = [amount for amount in amounts if amount not in further]
    if passed := sum(amount.debit for amount in further):
        main.append(_Amount(transfers, "", passed))
    return [entry for entry in (main, *([one, _Amount(transfers, "", -one.debit)] for one in further)) if entry]


def _iif_text(text: str) -> str:
    """The format has no way to quote, and accountants open it in a spreadsheet."""
    return " ".join(text.replace('"', "'").split()).lstrip("=+-@ ")
