"""Billing one batch of accounts in one transaction: the step that runs, trials and final bills all share."""

from collections.abc import Collection
from datetime import date
from enum import Enum, auto

from django.db import transaction

from accounts.locks import lock_accounts
from accounts.models import Account
from meters.reads import question
from office import bulk
from office.lookups import among
from office.models import User

from ..models import Hold
from ..payments.deposits import apply_deposit
from .demands import record_debt_set_aside
from .drafting import Drafts, draft_bills
from .estimates import has_real_read, put_estimates_right
from .facts import load_facts
from .issuing import issue
from .noticing import hold_unread, raise_flags


class Mode(Enum):
    ISSUE = auto()
    # Records holds, so that they can be settled before the real run.
    TRIAL = auto()
    # Writes nothing.
    PREVIEW = auto()


@transaction.atomic
def bill_accounts(
    account_ids: Collection[int],
    *,
    bill_date: date,
    mode: Mode = Mode.ISSUE,
    run_id: int | None = None,
    by: User | None = None,
) -> Drafts:
    lock_accounts(account_ids)
    drafts = Drafts()
    with transaction.atomic():
        accounts = load_facts(account_ids, until=bill_date)
        corrected = [account for account in accounts if any(map(has_real_read, account.connections))]
        for account in corrected:
            with drafts.holding(account.id), transaction.atomic():
                put_estimates_right(account, on=bill_date, run_id=run_id, by=by)
        if corrected:
            accounts = load_facts(account_ids, until=bill_date)
        draft_bills(accounts, bill_date=bill_date, drafts=drafts)
        hold_unread(drafts, bill_date=bill_date)
        if mode is Mode.ISSUE:
            bill_ids = issue(drafts.bills, run_id=run_id, by=by)
            for closed in Account.objects.filter(pk__in=[bill.account_id for bill in drafts.bills if bill.final]):
                apply_deposit(closed, on=bill_date, by=by)
            issued = {pk: bill.account_id for pk, bill in zip(bill_ids, drafts.bills, strict=True)}
            record_debt_set_aside(issued, on=bill_date)
            raise_flags(account_ids, drafts.bills, bill_date=bill_date)
        else:
            transaction.set_rollback(True)
    if mode is not Mode.PREVIEW:
        _record_holds(account_ids, drafts, bill_date)
    return drafts


def _record_holds(account_ids: Collection[int], drafts: Drafts, bill_date: date) -> None:
    billed = {bill.account_id for bill in drafts.bills}
    new = dict(drafts.held)
    closed, reworded = [], []
    for hold in Hold.objects.filter(account_id__in=among(account_ids), closed_date=None):
        held = new.pop(hold.account_id, None)
        if held and held.reason != hold.reason:
            hold.reason = held.reason
            reworded.append(hold)
        # A run for an earlier date can't see what held the account later.
        elif not held and (hold.opened_date <= bill_date or hold.account_id in billed):
            closed.append(hold.pk)
    Hold.objects.filter(pk__in=closed).update(closed_date=bill_date)
    Hold.objects.bulk_update(reworded, ["reason"])
    bulk.insert(
        Hold, ["account_id", "reason", "opened_date"], [(pk, held.reason, bill_date) for pk, held in new.items()]
    )
    question([read_id for held in drafts.held.values() for read_id in held.read_ids])
