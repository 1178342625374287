"""Payments that may be slips of the keyboard."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from core.money import Cents, dollars
from core.periods import spell_date
from office.bulk import batches
from office.lookups import among, hidden_day

from ..models import Balance, Entry, Payment

# The same sum within this many days, or the same sum and check number within the longer time, may be a repeat.
CLOSE_DAYS, SAME_CHECK_DAYS = 3, 20
FAR_BACK_DAYS = 30
TIMES_THE_BALANCE = 10


class Offered(NamedTuple):
    account_id: int
    received_date: date
    amount: Cents
    reference: str


def same_reference(reference: str) -> str:
    return reference.lstrip("0") or "0" if reference.isascii() and reference.isdigit() else reference


def doubts_about(payments: Sequence[Offered], *, today: date) -> list[str]:
    """For each, what is odd about it, or nothing."""
    found = []
    for batch in batches(payments):
        ids = among({payment.account_id for payment in batch})
        owed = dict(Balance.objects.filter(pk__in=ids).values_list("pk", "owed"))
        since = min(payment.received_date for payment in batch) - timedelta(SAME_CHECK_DAYS)
        entries = Entry.objects.filter(account_id__in=ids, entry_date__gte=hidden_day(since), kind=Entry.Kind.PAYMENT)
        recent = Payment.objects.filter(entry__in=among(entries.values_list("pk", flat=True)), entry__reversal=None)
        earlier = defaultdict(list)
        for other in map(Offered._make, recent.values_list(*Offered._fields)):
            earlier[other.account_id].append(other)
        found += [_doubt(p, owed.get(p.account_id, 0), earlier[p.account_id], today) for p in batch]
    return found


def _doubt(payment: Offered, owed: Cents, earlier: list[Offered], today: date) -> str:
    doubts = []
    for other in earlier:
        same_check = other.reference and same_reference(other.reference) == same_reference(payment.reference)
        apart = abs(other.received_date - payment.received_date).days
        if other.amount == payment.amount and apart <= (SAME_CHECK_DAYS if same_check else CLOSE_DAYS):
            doubts = [f"{dollars(other.amount)} was also received on {spell_date(other.received_date)}."]
    if 0 < owed * TIMES_THE_BALANCE <= payment.amount:
        doubts.append(f"{dollars(payment.amount)} is at least ten times the balance of {dollars(owed)}.")
    if (days := (today - payment.received_date).days) > FAR_BACK_DAYS:
        doubts.append(f"It is dated {days:,} days ago.")
    return " ".join(doubts)
