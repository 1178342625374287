"""Posting a lockbox file's checks, and the queue of those that name no account."""

import re
from dataclasses import dataclass
from datetime import date

from django.db import transaction
from django.db.models import Q, Value
from django.db.models.functions import Replace

from accounts.locks import lock_accounts, locked
from accounts.models import Account
from billing.collections.review import review_after_credits
from billing.models import Payment
from billing.payments.doubts import same_reference
from billing.payments.receiving import Receipt, Tender, post_payment, record_payments
from core.errors import Refusal
from core.money import Cents, dollars
from core.words import count
from office import bulk
from office.models import User

from ..models import LockboxCheck
from ..records import source_key
from .bai import Check, read_checks

Status = LockboxCheck.Status

_LABEL = re.compile(r"^(?:(?:account|acct|a/c)\b\.?)? *(?:(?:number|no)\b\.?)?[ #:]*", re.IGNORECASE)
_COLUMNS = "source_key file_name deposit_date amount check_number payer memo status note payment_id"


@dataclass
class ChecksImported:
    posted: int = 0
    total: Cents = 0
    unmatched: int = 0
    already_there: int = 0

    def __str__(self) -> str:
        before = f" {self.already_there:,} had been imported before." if self.already_there else ""
        return (
            f"{count(self.posted, 'check')} posted, {dollars(self.total)} in all. "
            f"{self.unmatched:,} left waiting for an account.{before}"
        )


@transaction.atomic
def import_lockbox(
    file_name: str, content: bytes, *, today: date, by: User | None, dry_run: bool = False
) -> ChecksImported:
    """Each check counts as received on its deposit date. Importing a file again adds nothing."""
    read = read_checks(file_name, content, today=today)
    checks = {source_key(c.lockbox, c.deposit_date, c.batch, c.item, c.amount, c.number, c.payer): c for c in read}
    matches = {key: match for batch in bulk.batches(checks.items(), 200) for key, match in _match(batch).items()}
    lock_accounts(pk for pk, _ in matches.values() if pk)
    for keys in bulk.batches(list(checks)):
        for key in LockboxCheck.objects.filter(source_key__in=keys).values_list("source_key", flat=True):
            del checks[key]
    receipts = {
        key: Receipt(pk, _tender(check.amount, check.number), check.deposit_date, f"payment:lockbox:{key}")
        for key, check in checks.items()
        if (pk := matches[key][0])
    }
    payments = dict(zip(receipts, record_payments(list(receipts.values()), by=by), strict=True))
    rows = [
        (
            *(key, file_name[:255], c.deposit_date, c.amount, c.number, c.payer, "\n".join(c.memos)),
            *((Status.POSTED if key in payments else Status.UNMATCHED).value, matches[key][1], payments.get(key)),
        )
        for key, c in checks.items()
    ]
    bulk.insert(LockboxCheck, _COLUMNS.split(), rows)
    review_after_credits([(receipt.account_id, receipt.on) for receipt in receipts.values()], by=by)
    transaction.set_rollback(dry_run)
    total = sum(receipt.tender.amount for receipt in receipts.values())
    return ChecksImported(len(receipts), total, len(checks) - len(receipts), len(read) - len(checks))


def _tender(amount: Cents, check_number: str) -> Tender:
    return Tender(amount=amount, method=Payment.Method.CHECK.value, reference=check_number)


def _match(checks: list[tuple[str, Check]]) -> dict[str, tuple[int | None, str]]:
    """Only a memo line that is an account number and nothing else counts: `March 2026` is not account 2026."""
    named = {key: {form for memo in check.memos for form in (memo, _LABEL.sub("", memo))} for key, check in checks}
    accounts = Account.objects.filter(number__in=set().union(*named.values()))
    known = {row[0]: row for row in accounts.values_list("number", "pk", "closed_date", "balance__owed")}
    matches: dict[str, tuple[int | None, str]] = {}
    for key, numbers in named.items():
        found = [known[number] for number in sorted(numbers) if number in known]
        if not found:
            matches[key] = None, "The memo is not an account number." if numbers else "The check has no memo."
        elif len(found) > 1:
            matches[key] = None, f"The memo names several accounts: {', '.join(row[0] for row in found)}."
        elif found[0][2] and (found[0][3] or 0) <= 0:
            matches[key] = None, f"Account {found[0][0]} is closed and owes nothing."
        else:
            matches[key] = found[0][1], ""
    return matches


def likely_accounts(check: LockboxCheck) -> list[Account]:
    """For a clerk to choose from: the memo's numbers, with other zeros or dashes, and the payer's namesakes."""
    words = re.findall(r"[\w-]+", check.memo)[:20]
    numbers = {word.replace("-", "").lstrip("0").zfill(width) for word in words for width in range(1, 16)}
    alike = Q(undashed__in=numbers) | Q(customer__name__iexact=check.payer)
    accounts = Account.objects.alias(undashed=Replace("number", Value("-")))
    return list(accounts.filter(alike).select_related("customer", "premises", "balance").order_by("number")[:10])


def assign_check(
    check: LockboxCheck, account: Account, *, by: User, received_date: date | None = None, amount: Cents | None = None
) -> Payment:
    """It still counts from its deposit date, so a late fee charged while it waited is reversed.

    The date and amount stand in for those that its file didn't give.
    """
    day, cents = check.deposit_date or received_date, check.amount or amount
    if check.returned:
        raise Refusal("This row takes a payment back. Do that on the payment's own page, then set the row aside.")
    if day is None or cents is None:
        raise Refusal("The payment's date and amount are needed.")
    with locked(account):
        _decide(check, status=Status.POSTED, decided_by=by, deposit_date=day, amount=cents)
        alike = Payment.objects.filter(account=account, received_date=day, amount=cents, entry__reversal=None)
        if check.check_number and same_reference(check.check_number) in {same_reference(p.reference) for p in alike}:
            raise Refusal(f"Account {account} already has this payment, with the same date and reference.")
        tender = Tender(amount=cents, method=check.method, reference=check.check_number)
        # A row that comes again after its import was undone is a new one.
        payment = post_payment(account, tender, on=day, key=f"lockbox:{check.source_key}:{check.pk}", by=by)
        LockboxCheck.objects.filter(pk=check.pk).update(payment=payment)
        return payment


def set_check_aside(check: LockboxCheck, *, note: str, by: User) -> None:
    """For money that is no customer's payment, such as a check meant for another department."""
    if not note.strip():
        raise Refusal("Say what was done with the money.")
    _decide(check, status=Status.SET_ASIDE, decided_by=by, note=note)


def _decide(check: LockboxCheck, **changes: object) -> None:
    if not LockboxCheck.objects.filter(pk=check.pk, status=Status.UNMATCHED).update(**changes):
        raise Refusal("This check has already been dealt with.")
