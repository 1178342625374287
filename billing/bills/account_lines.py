"""The lines that an account's own charges, such as a tap fee, put on its bills."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from typing import NamedTuple, Protocol

from django.db.models import Q, QuerySet, Sum

from core.money import Cents, dollars
from core.numbers import nearest
from office.lookups import among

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
            begun = charge.first_date <= bill.rate_date or (bill.final and charge.total is not None)
            if not begun or bill.rate_date > (charge.last_date or date.max):
                continue
            periods = max(1, nearest(version.settings.scale((bill.end - bill.start).days)))
            cents, text = charge.each * (periods if billed else 1), charge.description
            if charge.total is not None:
                left = charge.total - billed
                cents = left if bill.final else min(cents, left)
                if cents < charge.total:
                    text += f", {dollars(billed + cents)} of {dollars(charge.total)} billed so far"
            if cents > 0:
                assert version.record_id
                lines.append(AccountLine(charge, text, cents, version.record_id))
        return lines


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
