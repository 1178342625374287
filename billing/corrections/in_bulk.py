"""Many bills at once: priced again after a wrong price, or canceled with their run."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from accounts.locks import lock_accounts
from core.errors import Refusal
from core.money import Cents
from core.words import count
from office.bulk import batches
from office.duties import Duty
from office.models import User, Utility

from ..bills.rebilling import cancel, cancel_and_rebill, need_reason, reprice_all
from ..bills.runs import unfinished_chunks
from ..collections.review import review_accounts
from ..ledger.posting import post_many
from ..models import Act, Bill, BillRun, BulkCorrection
from ..payments.controls import record_done

STEP = 200
Stage = BulkCorrection.Stage


class Change(NamedTuple):
    bill_id: int
    old: Cents
    new: Cents
    refusal: str = ""


def bills_dated(first: date, last: date) -> QuerySet[Bill]:
    """With later corrections of them, which were priced under the same rates."""
    dated = Q(bill_date__range=(first, last)) | Q(bill_date__gt=last, rate_date__range=(first, last))
    return Bill.objects.standing().filter(dated).order_by("pk")


def price_changes(bills: Sequence[Bill], *, on: date) -> list[Change]:
    """Those whose total would differ, with their details as they were, and those that can't be priced."""
    priced = reprice_all(bills, on=on, use_current_details=False)
    found = (
        Change(bill.pk, bill.total, bill.total, str(draft))
        if isinstance(draft := priced[bill.pk], Refusal)
        else Change(bill.pk, bill.total, draft.total)
        for bill in bills
    )
    return [change for change in found if change.refusal or change.new != change.old]


def _check_dates(first: date, last: date) -> None:
    if first > last:
        raise Refusal("The first date is after the last.")


def all_price_changes(first: date, last: date, *, on: date) -> Iterator[Change]:
    _check_dates(first, last)
    for ids in batches(list(bills_dated(first, last).values_list("pk", flat=True)), STEP):
        yield from price_changes(list(Bill.objects.filter(pk__in=ids).order_by("pk")), on=on)


def rebill_one(change: Change, *, on: date, reason: str, by: User | None) -> Change:
    """As it turned out. A refusal stops only this bill."""
    if change.refusal:
        return change
    try:
        new = cancel_and_rebill(
            Bill.objects.get(pk=change.bill_id), on=on, reason=reason, by=by, use_current_details=False
        )
    except Refusal as refusal:
        return change._replace(new=change.old, refusal=str(refusal))
    return change._replace(new=new.total)


def start_rebilling(*, first: date, last: date, reason: str, on: date, by: User | None) -> BulkCorrection:
    need_reason(reason)
    _check_dates(first, last)
    return BulkCorrection.objects.create(first_date=first, last_date=last, reason=reason, work_date=on, asked_by=by)


def start_canceling(run: BillRun, *, reason: str, on: date, by: User | None) -> BulkCorrection:
    need_reason(reason)
    if unfinished_chunks().filter(run=run).exists() or not _bills_of(run).exists():
        raise Refusal("This run is still posting, or has no bills that stand.")
    _refuse_if_billed_since(_bills_of(run))
    days = {"first_date": run.bill_date, "last_date": run.bill_date, "work_date": on}
    return BulkCorrection.objects.create(run=run, **days, reason=reason, asked_by=by)


def _bills_of(run: BillRun) -> QuerySet[Bill]:
    """With any corrections of them. Estimates that it put right stay put right."""
    own = run.bills.filter(account=OuterRef("account"), replaces=None, period_start__lt=OuterRef("period_end"))
    return (
        Bill.objects.standing()
        .filter(Exists(own), Q(run=run) | Q(run=None), bill_date__gte=run.bill_date, rate_date=run.bill_date)
        .order_by("pk")
    )


def _refuse_if_billed_since(bills: QuerySet[Bill]) -> None:
    later = Bill.objects.standing().filter(account=OuterRef("account"), period_end__gt=OuterRef("period_end"))
    if bill := bills.filter(Exists(later)).first():
        newer = bill.account.bills.standing().latest("period_end")
        raise Refusal(f"It can't be canceled, because this rests on it: {newer}, on account {bill.account}.")


def changes_of(job: BulkCorrection) -> list[Change]:
    return [Change(*row) for row in job.found]


def needs_second_person(job: BulkCorrection) -> bool:
    utility = Utility.current()
    return not utility.review_afterwards and _largest_fall(job)[1] > utility.approval_limit


def _largest_fall(job: BulkCorrection) -> tuple[int | None, Cents]:
    """The account whose debt falls most, and by how much."""
    falls: Counter[int] = Counter()
    for batch in batches(changes_of(job)):
        owners = dict(Bill.objects.filter(pk__in=[change.bill_id for change in batch]).values_list("pk", "account_id"))
        for change in batch:
            falls[owners[change.bill_id]] += change.old - change.new
    return next(iter(falls.most_common(1)), (None, 0))


@transaction.atomic
def go_ahead(job: BulkCorrection, *, on: date, by: User) -> None:
    job = BulkCorrection.objects.select_for_update().get(pk=job.pk)
    if job.stage != Stage.READY:
        raise Refusal("This is not waiting for a go-ahead.")
    if (checked := needs_second_person(job)) and (by == job.asked_by or not by.has_perm(Duty.APPROVE_ADJUSTMENTS)):
        raise Refusal("A bill falls by more than the approval limit, so a supervisor who didn't ask must go ahead.")
    if job.run:
        _refuse_if_billed_since(_bills_of(job.run))
    account_id, cents = _largest_fall(job)
    if account_id and cents > 0:
        title, effects = f"{job}, {count(len(job.found), 'bill')}", [["", job.reason, -cents]]
        act = Act(account_id=account_id, title=title, amount=cents, effects=effects, requested_date=on)
        act.requested_by, act.decided_by = job.asked_by or by, by if checked else None
        act.status = Act.Status.APPROVED if checked else Act.Status.FOR_REVIEW
        record_done(act, today=on)
    job.stage, job.position, job.work_date, job.confirmed_by = Stage.WORKING, 0, on, by
    job.save()


def under_way() -> QuerySet[BulkCorrection]:
    return BulkCorrection.objects.filter(stage__in=[Stage.LOOKING, Stage.WORKING])


@transaction.atomic
def work_a_step(job_id: int) -> bool:
    """Safe to call any number of times, from any number of processes. False when there is nothing to do."""
    if (job := under_way().select_for_update(skip_locked=True).filter(pk=job_id).first()) is None:
        return False
    (_look if job.stage == Stage.LOOKING else _work)(job)
    job.save()
    return True


def _bills_to_look_at(job: BulkCorrection) -> QuerySet[Bill]:
    return _bills_of(job.run) if job.run else bills_dated(job.first_date, job.last_date)


def progress_of(job: BulkCorrection) -> tuple[int, int]:
    """Bills done and in all, with one more for the finish."""
    if job.stage == Stage.LOOKING:
        bills = _bills_to_look_at(job)
        return bills.filter(pk__lte=job.position).count(), bills.count() + 1
    return sum(change.bill_id <= job.position for change in changes_of(job)), len(job.found) + 1


def _look(job: BulkCorrection) -> None:
    if not (bills := list(_bills_to_look_at(job).filter(pk__gt=job.position)[:STEP])):
        job.stage = Stage.READY if any(not change.refusal for change in changes_of(job)) else Stage.DONE
        return
    job.found += [Change(b.pk, b.total, 0) for b in bills] if job.run else price_changes(bills, on=job.work_date)
    job.position = bills[-1].pk


def _work(job: BulkCorrection) -> None:
    changes = changes_of(job)
    if not (step := [change for change in changes if change.bill_id > job.position][:STEP]):
        job.stage = Stage.DONE
        return
    bills = Bill.objects.filter(pk__in=[change.bill_id for change in step])
    accounts = sorted(set(bills.values_list("account_id", flat=True)))
    lock_accounts(accounts)
    on, by = job.work_date, job.asked_by
    if job.run:
        _refuse_if_billed_since(bills.standing())
        post_many([draft for bill in bills.standing() for draft in cancel(bill, on, job.reason, by)], by=by)
        review_accounts(dict.fromkeys(accounts, on), by=by)
    else:
        done = {change.bill_id: rebill_one(change, on=on, reason=job.reason, by=by) for change in step}
        job.found = [done.get(change.bill_id, change) for change in changes]
    job.position = step[-1].bill_id
