"""Checking the books: what is new since they last passed, or all of them if there is any doubt."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime

from django.db import transaction
from django.db.models import Max

from accounts.locks import lock_accounts
from core.money import dollars
from core.periods import add_months
from core.progress import Progress, quietly
from meters.models import ServiceOrder
from meters.orders import pending_orders
from office.bulk import batches
from office.triggers import missing_triggers

from ..collections.shutoff import judge
from ..collections.standing import load_standings
from ..models import Entry
from ..reports.tie_out import ties
from .checkpoints import forget_checkpoint, last_checkpoint, next_checkpoint, records_since
from .checks import EVERYTHING, differences_in

_FAR_OFF = date(9000, 1, 1)


@dataclass
class Findings:
    differences: list[str]
    # When the older records passed, if they were not read again.
    since: datetime | None = None


def verify(*, today: date, full: bool = False, progress: Progress = quietly) -> Findings:
    findings = _check_records(full, today, progress)
    findings.differences += _wrong_disconnect_orders(today)
    return findings


def _check_records(full: bool, today: date, progress: Progress) -> Findings:
    last = None if full else last_checkpoint()
    checkpoint, unchanged = next_checkpoint(last)
    if last and unchanged and not any(differences_in(records_since(last), progress)):
        checkpoint.save()
        return Findings([], since=last.checked_at)
    # The short way can only say that all is well. Naming a fault takes the whole books.
    differences = [
        f"The trigger {name} is missing, so issued records could be changed. `standpipe migrate` restores it."
        for name in missing_triggers()
    ]
    differences += differences_in(EVERYTHING, progress)
    if not differences:
        progress("Tying out the reports", 0, 1)
        # The latest two months with any entries. Their opening figures cover all before.
        latest = min(today, Entry.objects.aggregate(day=Max("entry_date"))["day"] or today)
        untied = (tie for tie in ties(add_months(latest.replace(day=1), -1), _FAR_OFF) if tie.difference)
        differences = [f"{tie.what}: {dollars(tie.report)}, but {dollars(tie.books)} in the books." for tie in untied]
    if differences:
        forget_checkpoint()
    else:
        checkpoint.save()
    return Findings(differences)


def _wrong_disconnect_orders(today: date) -> Iterator[str]:
    orders = pending_orders(ServiceOrder.Type.DISCONNECT)
    for ids in batches(sorted(set(orders.values_list("connection__account_id", flat=True))), 1000):
        with transaction.atomic():
            lock_accounts(ids)
            standings = load_standings(ids, whole=True)
            open_now = orders.filter(connection__account_id__in=ids)
            rows = list(
                open_now.values_list("pk", "opened_date", "connection__account_id", "connection__account__number")
            )
        for pk, opened, account_id, number in rows:
            # An order may have outlived the bill it was opened for, and rightly stand for a later one.
            verdicts = [judge(standings[account_id], on=day, any_day=True) for day in (opened, max(opened, today))]
            if not any(verdict.allowed for verdict in verdicts):
                yield f"Account {number}: disconnect order {pk} is open, but should not be. {verdicts[-1].reason}"
