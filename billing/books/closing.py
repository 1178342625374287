"""Closing a month, so that its reports never change, and reopening the latest."""

from datetime import date, timedelta
from typing import NamedTuple

from django.db import transaction
from django.db.models import Exists, Max, OuterRef

from core.errors import Refusal
from core.money import dollars
from core.periods import add_months
from office.models import User

from ..documents.printing import to_mail
from ..ledger.months import first_open_day, hold_months
from ..models import Act, Adjustment, Bill, BillRun, CashBatch, Closing, DailyRun, Entry, Hold, PrintJob
from ..reports.tie_out import ties


class LooseEnds(NamedTuple):
    """None of these stops a month from closing. What they post afterwards goes in the next one."""

    open_batches: int
    unprinted_bills: int
    holds: int
    approvals: int
    daily_job_is_behind: bool


def last_day_of(month: date) -> date:
    return add_months(month.replace(day=1), 1) - timedelta(1)


def loose_ends(month: date) -> LooseEnds:
    first, last = month.replace(day=1), last_day_of(month)
    runs = BillRun.objects.filter(~Exists(PrintJob.objects.filter(run=OuterRef("pk"))), bill_date__range=(first, last))
    unprinted = (Bill.objects.standing().filter(run__in=runs), to_mail(PrintJob.Kind.OTHER_BILLS))
    return LooseEnds(
        CashBatch.objects.filter(closed_at=None, batch_date__lte=last).count(),
        sum(bills.filter(bill_date__lte=last).count() for bills in unprinted),
        Hold.objects.filter(closed_date=None, opened_date__lte=last).count(),
        sum(kind.objects.filter(status="waiting", requested_date__lte=last).count() for kind in (Act, Adjustment)),
        not DailyRun.objects.filter(run_date__gte=last, finished_at__isnull=False).exists(),
    )


def close_month(month: date, *, today: date, by: User | None) -> bool:
    """It closes every month before too. False if it was closed already."""
    month, last = month.replace(day=1), last_day_of(month)
    if last >= today:
        raise Refusal(f"{month:%B %Y} is not over yet.")
    if last < first_open_day():
        return False
    # Before the lock, so that the office goes on working meanwhile. Its opening figures cover the months before.
    if untied := [tie for tie in ties(month, last) if tie.difference]:
        faults = "; ".join(f"{tie.what} is off by {dollars(tie.difference)}" for tie in untied)
        raise Refusal(f"The reports don't tie: {faults}. `standpipe verify --full` names the cause.")
    with transaction.atomic():
        if last < hold_months(to_change=True):
            return False
        _record(month, open_from=last + timedelta(1), by=by)
    return True


def latest_closed_month() -> date | None:
    first_open = first_open_day()
    return add_months(first_open, -1) if first_open > date.min else None


@transaction.atomic
def reopen_month(month: date, *, reason: str, by: User | None) -> None:
    """Entries that were posted in a later month because this one was closed stay there."""
    hold_months(to_change=True)
    if not reason.strip():
        raise Refusal("Reopening a month needs a reason.")
    if (month := month.replace(day=1)) != latest_closed_month():
        raise Refusal(f"{month:%B %Y} is not the latest closed month, so it can't be reopened.")
    _record(month, open_from=month, by=by, reason=reason)


def _record(month: date, *, open_from: date, by: User | None, reason: str = "") -> None:
    last_entry = Entry.objects.aggregate(last=Max("pk", default=0))["last"]
    Closing.objects.create(
        month=month, open_from=open_from, last_entry=last_entry, reopened=open_from == month, reason=reason, done_by=by
    )
