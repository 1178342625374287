"""The day's debit file. Making it posts its payments, so a debit can be in one file only."""

import string
from collections import defaultdict
from datetime import date, datetime, timedelta

import holidays
from django.db import connection, transaction
from django.db.models import QuerySet

from accounts.locks import lock_accounts
from billing.collections.review import review_after_credits
from billing.collections.standing import load_standings
from billing.ledger.posting import reopen_bills
from billing.models import Payment, PendingPayment
from billing.payments.pending import withdraw_pending
from billing.payments.receiving import Receipt, Tender, record_payments
from core.errors import Refusal
from office import bulk
from office.models import User

from ..encryption import Cipher
from ..models import BankAccount, Debit, DebitFile, Originator
from .autopay import BATCH, autopay_amount, schedule_autopay
from .nacha import DebitEntry, write_debits

_MODIFIERS = string.ascii_uppercase + string.digits
_WITH_DETAILS = ("pending__account", "authorization__bank_account")


class NothingToDebit(Refusal):
    pass


def next_banking_day(day: date) -> date:
    closed = holidays.country_holidays("US", categories=("government",))
    day += timedelta(1)
    while day.weekday() >= 5 or day in closed:
        day += timedelta(1)
    return day


def waiting_debits(on: date) -> QuerySet[Debit]:
    return Debit.objects.filter(status=Debit.Status.WAITING, pending__payment_date__lte=on)


def content_of(file: DebitFile) -> bytes:
    if other := DebitFile.objects.filter(replaces=file).first():
        raise Refusal(f"This file must not go to the bank. It was replaced by: {other}.")
    return Cipher().decrypt(file.encrypted_content).encode("ascii")


def make_debit_file(*, at: datetime, by: User | None) -> DebitFile:
    """`at` is the time on the utility's clock."""
    if not Originator.objects.exists():
        raise Refusal("Enter the utility's bank details first, under Bank setup.")
    with transaction.atomic():
        originator = Originator.objects.select_for_update().get()
        schedule_autopay(on=at.date())
        ids = sorted(set(waiting_debits(at.date()).values_list("pending__account_id", flat=True)))
        lock_accounts(ids)
        debits = [debit for batch in bulk.batches(ids, BATCH) for debit in _still_needed(batch, at.date())]
        if debits:
            file = _write(originator, debits, DebitFile(made_by=by), at)
            for batch in bulk.batches(debits):
                _post(batch, by)
            return file
    raise NothingToDebit("No bank payment is waiting, so there is no file to make.")


@transaction.atomic
def replace_rejected_file(file: DebitFile, *, reason: str, at: datetime, by: User) -> DebitFile:
    """For a file that the bank refused whole. Its payments stay posted, and its debits move to a new file."""
    originator = Originator.objects.select_for_update().get()
    lock_accounts(file.debits.values_list("pending__account_id", flat=True))
    if not reason.strip():
        raise Refusal("Say why the bank rejected the file.")
    if DebitFile.objects.filter(replaces=file).exists():
        raise Refusal("This file has already been replaced.")
    if file.debits.filter(replies__isnull=False).exists():
        raise Refusal("The bank has answered a debit in this file, so it did process it.")
    standing = file.debits.filter(pending__payment__entry__reversal=None).select_related(*_WITH_DETAILS)
    if not (debits := list(standing.order_by("pk"))):
        raise Refusal("Every payment in this file has been taken back, so there is nothing to send.")
    for debit in debits:
        if debit.authorization.ended_date:
            raise Refusal(
                f"The authorization for account {debit.authorization.account} has ended. Void that payment first."
            )
    return _write(originator, debits, DebitFile(made_by=by, replaces=file, reason=reason), at)


def _still_needed(account_ids: list[int], on: date) -> list[Debit]:
    """Lower or drop each debit whose bill has been paid some other way since it was authorized."""
    standings = load_standings(account_ids, whole=True)
    waiting = waiting_debits(on).filter(pending__account_id__in=account_ids)
    by_account = defaultdict(list)
    for debit in waiting.select_related(*_WITH_DETAILS).order_by("pk"):
        assert debit.pending
        by_account[debit.pending.account_id].append(debit)
        standings[debit.pending.account_id].pending.remove((debit.pending.payment_date, debit.pending.amount))
    needed = []
    for account_id, debits in by_account.items():
        standing = standings[account_id]
        # What the customer asked for comes first, and autopay takes only what is then left.
        for debit in sorted(debits, key=lambda debit: debit.bill_id is not None):
            pending = debit.pending
            assert pending
            if debit.bill_id:
                most = autopay_amount(standing, debit.bill_id, on=on)
            else:
                most = pending.amount if debit.pays_ahead else standing.balance - sum(c for _, c in standing.pending)
            if most <= 0:
                withdraw_pending(pending)
                Debit.objects.filter(pk=debit.pk).update(status=Debit.Status.NOT_NEEDED)
                continue
            if most < pending.amount:
                pending.amount = most
                pending.save()
                reopen_bills(account_id)
            standing.pending.append((pending.payment_date, pending.amount))
            needed.append(debit)
    return needed


def _write(originator: Originator, debits: list[Debit], file: DebitFile, at: datetime) -> DebitFile:
    made_today = DebitFile.objects.filter(file_date=at.date()).count()
    if made_today >= len(_MODIFIERS):
        raise Refusal(f"A day can have {len(_MODIFIERS)} debit files at most. Make the next one tomorrow.")
    cipher, modifier, effective_date = Cipher(), _MODIFIERS[made_today], next_banking_day(at.date())
    for debit in debits:
        debit.trace_number = f"{originator.routing_number[:8]}{debit.pk % 10**7:07}"
    entries = [_entry(debit, cipher) for debit in debits]
    content = write_debits(originator, entries, made_at=at, modifier=modifier, effective_date=effective_date)
    file.file_date, file.modifier, file.effective_date = at.date(), modifier, effective_date
    file.debit_count, file.total = len(entries), sum(entry.amount for entry in entries)
    file.encrypted_content = cipher.encrypt(content)
    file.save()
    with connection.cursor() as cursor:
        cursor.executemany(
            f"UPDATE {Debit._meta.db_table} SET status = %s, file_id = %s, trace_number = %s WHERE id = %s",
            [(Debit.Status.SENT.value, file.pk, debit.trace_number, debit.pk) for debit in debits],
        )
    return file


def _entry(debit: Debit, cipher: Cipher) -> DebitEntry:
    assert debit.pending
    bank_account = debit.authorization.bank_account
    return DebitEntry(
        entry_class=debit.authorization.channel,
        recurring=debit.authorization.autopay,
        savings=bank_account.kind == BankAccount.Kind.SAVINGS,
        routing_number=bank_account.routing_number,
        bank_account_number=cipher.decrypt(bank_account.encrypted_number),
        amount=debit.pending.amount,
        customer_id=debit.pending.account.number,
        name=bank_account.holder_name,
        trace_number=debit.trace_number,
    )


def _post(debits: list[Debit], by: User | None) -> None:
    """In bulk, because thousands fall due on one day. Each is posted as received on the day it was authorized for."""
    waiting = [(debit.pending, debit.trace_number) for debit in debits if debit.pending]
    receipts = [
        Receipt(
            pending.account_id,
            Tender(amount=pending.amount, method=Payment.Method.ACH.value, reference=trace_number),
            pending.payment_date,
            f"payment:pending:{pending.pk}",
        )
        for pending, trace_number in waiting
    ]
    payment_ids = record_payments(receipts, by=by)
    with connection.cursor() as cursor:
        cursor.executemany(
            f"UPDATE {PendingPayment._meta.db_table} SET waiting = FALSE, payment_id = %s WHERE id = %s",
            [(pk, pending.pk) for pk, (pending, _) in zip(payment_ids, waiting, strict=True)],
        )
    review_after_credits([(receipt.account_id, receipt.on) for receipt in receipts], by=by)
