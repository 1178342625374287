"""What a payment paid, and what paid a bill, as a receipt or a page shows it."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from core.money import Cents, dollars
from core.periods import spell_date

from ..ledger.funds import Funds
from ..ledger.items import BILL, Item
from ..ledger.loading import load_tabs
from ..ledger.tab import Tab
from ..models import Bill, Entry


class Applied(NamedTuple):
    entry: Item
    amount: Cents
    # By the fund's label.
    funds: dict[str, Cents]

    @property
    def title(self) -> str:
        return name_of(self.entry)

    @property
    def split(self) -> str:
        return ", ".join(f"{label} {dollars(cents)}" for label, cents in self.funds.items())


def name_of(entry: Item) -> str:
    return f"{Entry.Kind(entry.kind).label} of {spell_date(entry.day)}"


def tab_of(account_id: int) -> Tab:
    return load_tabs([account_id], whole=True)[account_id]


def paid_by(tab: Tab, credit_id: int) -> list[Applied]:
    """The charges that a payment or credit pays now, oldest first."""
    return _applied(tab, ((s.charge_id, s.fund, s.amount) for s in tab.all_shares() if s.credit_id == credit_id))


def payments_of(tab: Tab, charge_id: int) -> list[Applied]:
    return _applied(tab, ((share.credit_id, share.fund, share.amount) for share in tab.shares[charge_id]))


def _applied(tab: Tab, shares: Iterable[tuple[int, str, Cents]]) -> list[Applied]:
    funds, by_entry = Funds(), defaultdict[int, Counter[str]](Counter)
    for pk, fund, cents in sorted(shares, key=lambda share: Funds.order(share[1])):
        if tab.stands(tab.items[pk]):
            by_entry[pk][fund] += cents
    found = [
        Applied(tab.items[pk], parts.total(), {funds.label(fund): cents for fund, cents in parts.items() if fund})
        for pk, parts in by_entry.items()
    ]
    return sorted(found, key=lambda applied: applied.entry.place)


def unpaid_of(bills: Iterable[Bill]) -> dict[int, Cents]:
    """By the id of each of these accounts' bills that is not fully paid."""
    tabs = load_tabs({bill.account_id for bill in bills}, whole=False).values()
    found = ((item, tab.unpaid(item)) for tab in tabs for item in tab.charges() if item.kind == BILL)
    return {item.bill_id: cents for item, cents in found if item.bill_id and cents}
