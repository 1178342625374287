"""Ledger entries and allocations as they are worked on in memory."""

from collections.abc import Iterator, Mapping
from datetime import date
from types import MappingProxyType
from typing import NamedTuple

from core.money import Cents

from ..models import Entry

BILL, LATE_FEE, DISCONNECTION_FEE = Entry.Kind.BILL.value, Entry.Kind.LATE_FEE.value, Entry.Kind.DISCONNECTION_FEE.value
MONTHLY_FEE = Entry.Kind.MONTHLY_FEE.value
LATE_FEES = (LATE_FEE, MONTHLY_FEE)

_RANKS = {LATE_FEE: 1, MONTHLY_FEE: 1, DISCONNECTION_FEE: 2}


class Place(NamedTuple):
    """A charge's age. A bill, its replacements and their fees share the day and entry of the first bill."""

    day: date
    entry_id: int
    rank: int
    # Tells a bill's monthly fees apart.
    month: date = date.min


class Item(NamedTuple):
    """A ledger entry: a charge if its amount is above zero, and a credit if below."""

    day: date
    id: int
    kind: str
    amount: Cents
    bill_id: int | None = None
    due_date: date | None = None
    posted_date: date = date.min
    # Its amount by fund.
    funds: Mapping[str, Cents] = MappingProxyType({})
    reverses_id: int | None = None
    relieves_id: int | None = None
    # For a bill or its fee, the bills that the bill replaced, oldest first. A fee's own bill comes last.
    forerunners: tuple["Item", ...] = ()
    # For a bill that was canceled only because a real read came.
    was_estimate: bool = False

    @property
    def place(self) -> Place:
        first = self.forerunners[0] if self.forerunners else self
        return Place(first.day, first.id, _RANKS.get(self.kind, 0), self.day if self.kind == MONTHLY_FEE else date.min)

    @property
    def family(self) -> int:
        return self.forerunners[0].id if self.forerunners else self.id

    @property
    def estimates(self) -> tuple["Item", ...]:
        """The estimates that this bill put right, back to the last bill that was wrong."""
        start = len(self.forerunners)
        while start and self.forerunners[start - 1].was_estimate:
            start -= 1
        return self.forerunners[start:]

    def stages(self) -> Iterator[tuple["Item", Cents]]:
        """Each bill whose due date holds for this one, with the cents that were due by then, in all.

        An estimate that was overdue stays so, and only what its replacement adds is due later.
        """
        bills = (*self.estimates, self) if self.kind == BILL else (self,)
        for position, bill in enumerate(bills):
            later = bills[position + 1 :]
            if not later or (bill.due_date and bill.due_date < later[0].day):
                yield bill, min(other.amount for other in bills[position:])


class Share(NamedTuple):
    """An allocation that stands. It has no id or posting date until it is saved."""

    credit_id: int
    charge_id: int
    fund: str
    amount: Cents
    paid_date: date
    id: int | None = None
    posted_date: date = date.min
