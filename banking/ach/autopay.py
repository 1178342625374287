"""Autopay: on a bill's due date, one debit for what that bill asks and is still unpaid."""

from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet

from accounts.locks import lock_accounts
from accounts.models import Account
from billing.collections.owed import asked_with
from billing.collections.review import review_after_credits
from billing.collections.standing import Standing, load_standings
from billing.ledger.order import SETS_DEBT_ASIDE, holds
from billing.models import Bill, PendingPayment, Protection
from core.money import Cents
from office import bulk
from office.lookups import among, hidden_day

from ..models import Authorization, Debit
from .nacha import MOST_CENTS

BATCH = 500
# Nobody expects a debit for a bill older than this. What it left unpaid is part of the next bill.
LOOK_BACK = timedelta(150)

_FROZEN_BY = (Protection.Kind.DISPUTE, Protection.Kind.BANKRUPTCY)


def autopay_amount(standing: Standing, bill_id: int, *, on: date) -> Cents:
    """The bill with any earlier balance, less what is paid, waiting, put off by a plan, or in dispute or bankruptcy."""
    bill = next((item for item in standing.bills if item.bill_id == bill_id), None)
    if bill is None or bill.due_date is None:
        return 0
    # This debit counts from the due date, so it will reverse the bill's own late fee.
    debts = asked_with(standing, bill)
    # Nothing is taken that a dispute or bankruptcy has set aside since then.
    frozen = [p for p in standing.protections_on(min(on, bill.due_date), on) if p.kind in _FROZEN_BY]
    cents = sum(debt.amount for debt in debts if not any(holds(p, debt.charge) for p in frozen))
    if not any(p.kind in SETS_DEBT_ASIDE for p in standing.protections_on(bill.due_date)):
        # The protection has ended since the bill, which didn't ask for that debt.
        cents -= standing.left_out.get(bill_id, 0)
    return max(0, min(cents, MOST_CENTS))


def schedule_autopay(*, on: date, account: Account | None = None) -> int:
    """Returns how many debits it scheduled. Each counts as received on its due date, however late this runs."""
    running = (account.authorizations if account else Authorization.objects).filter(autopay=True, ended_date=None)
    enrolled = running.order_by("account_id").values_list("account_id", flat=True)
    due = ({row[0] for row in _bills_due(ids, on)} for ids in bulk.batches(enrolled, BATCH))
    return sum(_schedule(list(ids), on) for ids in due if ids)


def _bills_due(account_ids: list[int], on: date) -> QuerySet[Bill, Any]:
    bills = Bill.objects.standing().filter(
        account_id__in=among(account_ids),
        bill_date__gte=hidden_day(on - LOOK_BACK),
        due_date__lte=on,
        account__authorizations__autopay=True,
        account__authorizations__ended_date=None,
        account__authorizations__start_date__lte=F("due_date"),
    )
    # A canceled debit is tried again only under a new authorization.
    decided = Debit.objects.filter(
        ~Q(status=Debit.Status.CANCELED) | Q(authorization=OuterRef("autopay_id")), bill=OuterRef("pk")
    )
    return (
        bills.annotate(autopay_id=F("account__authorizations"))
        .filter(~Exists(decided))
        .order_by("bill_date", "pk")
        .values_list("account_id", "pk", "due_date", "autopay_id")
    )


@transaction.atomic
def _schedule(account_ids: list[int], on: date) -> int:
    lock_accounts(account_ids)
    standings = load_standings(account_ids, whole=False)
    owing, debits = [], []
    for account_id, bill_id, due_date, autopay_id in _bills_due(account_ids, on):
        if cents := autopay_amount(standings[account_id], bill_id, on=on):
            standings[account_id].pending.append((due_date, cents))
            owing.append(((account_id, cents, due_date), (autopay_id, bill_id)))
        else:
            debits.append((autopay_id, bill_id, None, Debit.Status.NOT_NEEDED.value))
    pending = [row for row, _ in owing]
    ids = bulk.insert(PendingPayment, ["account_id", "amount", "payment_date"], pending)
    waiting = [(*debit, pk, Debit.Status.WAITING.value) for (_, debit), pk in zip(owing, ids, strict=True)]
    bulk.insert(Debit, ["authorization_id", "bill_id", "pending_id", "status"], [*debits, *waiting])
    review_after_credits([(account_id, day) for account_id, _, day in pending], by=None)
    return len(waiting)
