"""The lines that an account's own charges, such as a tap fee, put on its bills."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from typing import NamedTuple, Protocol

from django.db.models import Q, QuerySet, Sum

from core.money import Cents, dollars
from core.numbers import nearest
from office.lookups import among
from tariffs.rating.tariff import Version

from ..models import AccountCharge, BillLine
from .facts import AccountFacts


class AccountLine(NamedTuple):
    charge: AccountCharge
    description: str
    amount: Cents
    version_id: int


class Billed(Protocol):
    rate_date: date
    start: date
    end: date
    final: bool


def with_amounts_billed(charges: QuerySet[AccountCharge]) -> list[tuple[AccountCharge, Cents]]:
    """Canceling a bill frees its part for the next."""
    standing = Sum("lines__amount", filter=Q(lines__period__bill__cancellation=None), default=0)
    return [(charge, int(charge.billed)) for charge in charges.annotate(billed=standing).order_by("pk")]


class ChargesDue:
    def __init__(self, account_ids: Collection[int]) -> None:
        self._charges: dict[int, list[tuple[AccountCharge, Cents]]] = defaultdict(list)
        for charge, billed in with_amounts_billed(
            AccountCharge.objects.filter(account_id__in=among(account_ids), mistaken=False)
        ):
            self._charges[charge.account_id].append((charge, billed))

    def lines_for(self, account: AccountFacts, bill: Billed) -> list[AccountLine]:
        """A bill for several periods takes as many parts, and a final bill takes all that is left."""
        lines = []
        for charge, billed in self._charges.get(account.id, ()):
            version = account.rates.nearest_version(bill.rate_date)
            # A final bill goes by the days served, however late the move was keyed.
            first, last = (bill.start, bill.end) if bill.final else (bill.rate_date, bill.rate_date)
            cents = 0
            if bill.final and _left(charge, billed):
                cents = _left(charge, billed)
            elif charge.first_date <= last and first <= (charge.last_date or date.max):
                days = (bill.end - max(bill.start, charge.first_date)).days
                cents = charge.each * max(1, nearest(version.settings.scale(days)))
                cents = cents if charge.total is None else min(cents, charge.total - billed)
            if cents > 0:
                lines.append(_line(charge, billed, cents, version))
        return lines

    def rest_for(self, account_id: int, version: Version) -> list[AccountLine]:
        owed = ((charge, billed, _left(charge, billed)) for charge, billed in self._charges.get(account_id, ()))
        return [_line(charge, billed, cents, version) for charge, billed, cents in owed if cents]


def _left(charge: AccountCharge, billed: Cents) -> Cents:
    """Of a sum that is owed in full. One that was stopped is not."""
    return 0 if charge.total is None or charge.last_date else max(0, charge.total - billed)


def _line(charge: AccountCharge, billed: Cents, cents: Cents, version: Version) -> AccountLine:
    assert version.record_id
    text = charge.description
    if charge.total and cents < charge.total:
        text += f", {dollars(billed + cents)} of {dollars(charge.total)} billed so far"
    return AccountLine(charge, text, cents, version.record_id)


def lines_kept(bill_ids: Collection[int]) -> dict[int, list[AccountLine]]:
    """For a rebill: those that each bill had, less any keyed by mistake."""
    kept = defaultdict(list)
    lines = BillLine.objects.filter(period__bill_id__in=among(bill_ids), account_charge__mistaken=False)
    for line in lines.select_related("account_charge", "period").order_by("pk"):
        assert line.account_charge
        kept[line.period.bill_id].append(
            AccountLine(line.account_charge, line.description, line.amount, line.version_id)
        )
    return kept
