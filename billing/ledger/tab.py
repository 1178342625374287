"""One account's charges and credits, and what paid what. No database is touched here."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

from core.money import Cents
from tariffs.rating.rules import Rules
from tariffs.rating.tariff import Rates

from ..models import Protection
from .classes import NO_CLASSES, Classes
from .funds import NO_FUND
from .items import BILL, Item, Share


class Due(NamedTuple):
    amount: Cents
    day: date


@dataclass(slots=True)
class Tab:
    account_id: int
    rates: Rates
    balance: Cents = 0
    # Entries before this day are all settled, and are left out.
    since: date = date.min
    # In order of day and id, reversed ones too.
    items: dict[int, Item] = field(default_factory=dict)
    # By charge.
    shares: dict[int, list[Share]] = field(default_factory=lambda: defaultdict(list))
    reversals: dict[int, Item] = field(default_factory=dict)
    # By credit: the day from which its unallocated money counts, if a correction freed it.
    freed: dict[int, date] = field(default_factory=dict)
    # By entry: the latest posting date on which one of its allocations was undone.
    undone: dict[int, date] = field(default_factory=dict)
    protections: list[Protection] = field(default_factory=list)
    # By plan.
    installments: dict[int, list[Due]] = field(default_factory=dict)
    classes: Classes = NO_CLASSES
    # Since when the water is off. It is read only where it bears on the order of payment.
    off_since: date = date.max

    def rules_on(self, day: date) -> Rules:
        return self.rates.rules_on(day, self.classes.on(day))

    def copy(self) -> "Tab":
        shares = defaultdict(list, {pk: list(found) for pk, found in self.shares.items()})
        return replace(self, items=dict(self.items), shares=shares)

    def stands(self, item: Item) -> bool:
        return item.reverses_id is None and item.id not in self.reversals

    def standing(self) -> list[Item]:
        return [item for item in self.items.values() if item.amount and self.stands(item)]

    def charges(self) -> list[Item]:
        """Those that stand, oldest first."""
        found = [item for item in self.items.values() if item.amount > 0 and self.stands(item)]
        return sorted(found, key=lambda item: (item.place, item.id)) if len(found) > 1 else found

    def bills(self) -> list[Item]:
        return [item for item in self.charges() if item.kind == BILL]

    def all_shares(self) -> Iterable[Share]:
        return (share for found in self.shares.values() for share in found)

    def paid(self, charge: Item, by: date = date.max) -> Cents:
        return sum(share.amount for share in self.shares.get(charge.id, ()) if share.paid_date <= by)

    def unpaid(self, charge: Item, paid_by: date = date.max) -> Cents:
        return charge.amount - self.paid(charge, paid_by)

    def unpaid_by_fund(self, charge: Item, paid_by: date = date.max) -> dict[str, Cents]:
        parts = dict(charge.funds) or {NO_FUND: charge.amount}
        for share in self.shares.get(charge.id, ()):
            if share.paid_date <= paid_by:
                parts[share.fund] -= share.amount
        return parts

    def unallocated(self) -> dict[int, Cents]:
        """By credit that stands: its cents that have paid nothing."""
        left = {item.id: -item.amount for item in self.items.values() if item.amount < 0 and self.stands(item)}
        for share in self.all_shares():
            if share.credit_id in left:
                left[share.credit_id] -= share.amount
        return {pk: cents for pk, cents in left.items() if cents}

    def successor(self, charge: Item) -> Item | None:
        """The charge itself if it stands, or else the bill or fee that has taken its place."""
        if self.stands(charge):
            return charge
        return next((other for other in self.charges() if other.place == charge.place), None)
