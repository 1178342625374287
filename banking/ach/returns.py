"""The bank's return file: a return reverses its payment, and a notice of change corrects the bank account."""

import re
from dataclasses import dataclass
from datetime import date

from django.conf import settings
from django.db import transaction
from django.utils import translation
from django.utils.translation import gettext as _

from accounts.locks import lock_accounts
from billing.documents.outbox import queue_email
from billing.payments.receiving import return_payment
from core.errors import BadValue, Refusal
from core.money import Cents, dollars
from core.words import count
from office import audit
from office.models import User, Utility

from ..encryption import Cipher
from ..models import Authorization, BankAccount, BankReply, Debit
from ..records import source_key
from .authorizing import block_bank_account
from .nacha import Reply, read_replies
from .numbers import parse_routing_number

_MAY_TRY_AGAIN = {
    "R01": "not enough money in the account",
    "R06": "returned at our bank's request",
    "R09": "the money in the account has not cleared",
    "R11": "the customer says the debit differs from what was authorized",
    "R17": "the bank could not process the entry",
    "R24": "the bank took it for a duplicate",
}
_MUST_STOP = {
    "R02": "the bank account is closed",
    "R03": "the bank has no such account",
    "R04": "the bank account number is not valid",
    "R05": "the debit was not authorized",
    "R07": "the customer revoked the authorization",
    "R08": "the customer stopped the payment",
    "R10": "the customer says the debit was not authorized",
    "R12": "the account has moved to another bank",
    "R13": "the routing number is not valid",
    "R14": "the holder's representative has died or can't act",
    "R15": "the account holder has died",
    "R16": "the bank account is frozen",
    "R20": "the bank account doesn't allow debits",
    "R29": "the business says the debit was not authorized",
}

# Where each corrected value lies in a notice's 29 characters of corrected data.
_CHANGES = {
    "C01": {"number": slice(0, 17)},
    "C02": {"routing": slice(0, 9)},
    "C03": {"routing": slice(0, 9), "number": slice(12, 29)},
    "C04": {"name": slice(0, 22)},
    "C05": {"code": slice(0, 2)},
    "C06": {"number": slice(0, 17), "code": slice(20, 22)},
    "C07": {"routing": slice(0, 9), "number": slice(9, 26), "code": slice(26, 28)},
}
_KIND_OF_CODE = {"2": BankAccount.Kind.CHECKING, "3": BankAccount.Kind.SAVINGS}


@dataclass
class RepliesImported:
    returned: int = 0
    changed: int = 0
    to_review: int = 0
    already_there: int = 0

    def __str__(self) -> str:
        before = f" {self.already_there:,} had been imported before." if self.already_there else ""
        return (
            f"{count(self.returned, 'payment')} returned, {count(self.changed, 'bank account')} corrected, "
            f"{self.to_review:,} left for review.{before}"
        )


class _NeedsReview(Exception):
    pass


@transaction.atomic
def import_returns(
    file_name: str, content: bytes, *, on: date, by: User | None, dry_run: bool = False
) -> RepliesImported:
    """Importing a file again does nothing. A reply that can't safely be acted on waits for a clerk."""
    replies = [(reply, _debit_of(reply)) for reply in read_replies(file_name, content)]
    lock_accounts(debit.authorization.account_id for _reply, debit in replies if debit)
    done = RepliesImported()
    for reply, debit in replies:
        key = source_key(reply.code, reply.original_trace, reply.own_trace, reply.amount)
        if BankReply.objects.filter(source_key=key).exists():
            done.already_there += 1
            continue
        record = BankReply(source_key=key, imported_date=on, file_name=file_name[:255], debit=debit)
        record.code, record.trace_number = reply.code, reply.original_trace
        record.name, record.amount = reply.name, reply.amount
        try:
            if debit is None:
                raise _NeedsReview("No debit has this trace number.")
            debit.refresh_from_db()
            if reply.code.startswith("R"):
                record.outcome = _return(debit, reply, on, by)
                done.returned += 1
            else:
                record.outcome = _correct(debit.authorization.bank_account, reply, by)
                done.changed += 1
        except _NeedsReview as doubt:
            record.outcome, record.needs_review = str(doubt), True
            done.to_review += 1
        record.save()
    transaction.set_rollback(dry_run)
    return done


def mark_reviewed(reply: BankReply, *, note: str, by: User) -> None:
    if not note.strip():
        raise Refusal("Say what was done about it.")
    waiting = BankReply.objects.filter(pk=reply.pk, needs_review=True)
    if not waiting.update(needs_review=False, review_note=note, reviewed_by=by):
        raise Refusal("This one doesn't need review any more.")


def _debit_of(reply: Reply) -> Debit | None:
    return Debit.objects.filter(trace_number=reply.original_trace).select_related("authorization").order_by("pk").last()


def _return(debit: Debit, reply: Reply, on: date, by: User | None) -> str:
    assert debit.pending and debit.pending.payment
    payment = debit.pending.payment.where_it_went
    if not reply.of_a_debit or reply.amount != payment.amount:
        returned = f"{'debit' if reply.of_a_debit else 'credit'} of {dollars(reply.amount)}"
        raise _NeedsReview(f"The bank returned a {returned}, but this debit was for {dollars(payment.amount)}.")
    meaning = (_MAY_TRY_AGAIN | _MUST_STOP).get(reply.code)
    reason = f"{reply.code}, {meaning}" if meaning else f"the bank's code {reply.code}"
    Debit.objects.filter(pk=debit.pk).update(status=Debit.Status.RETURNED)
    stopped = ""
    if reply.code in _MUST_STOP:
        block_bank_account(debit.authorization.bank_account, on=on, reason=f"Returned: {reason}", by=by)
        stopped = " This bank account won't be debited again, and its autopay has ended."
    if payment.reversal:
        raise _NeedsReview(f"The payment was already taken back on {payment.reversal.entry_date}.{stopped}")
    return_payment(payment, on=max(on, payment.received_date), reason=reason, by=by)
    _tell_the_customer(debit, payment.amount, stopped=bool(stopped))
    return f"Payment reversed: {reason}.{stopped}"


def _tell_the_customer(debit: Debit, cents: Cents, *, stopped: bool) -> None:
    """They believe the bill is paid. Nobody is at a page to say which language they read, so it is in each."""
    given = debit.authorization
    payer = given.recorded_by if given.channel == Authorization.Channel.ONLINE else None
    subjects, paragraphs = [], []
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            subjects.append(_("Returned payment"))
            text = _("Your bank returned the payment of %(amount)s for account %(number)s. Please pay another way.")
            ended = _("We won't use that bank account again, and any autopay from it has ended.") if stopped else ""
            paragraphs.append(f"{text % {'amount': dollars(cents), 'number': given.account.number}} {ended}".strip())
    if to := payer.email if payer else given.account.customer.email:
        body = "\n\n".join([*paragraphs, str(Utility.current())])
        queue_email(to=to, subject=" / ".join(subjects), body=body, key=f"returned-debit:{debit.pk}")


def _correct(bank_account: BankAccount, reply: Reply, by: User | None) -> str:
    if reply.code not in _CHANGES:
        raise _NeedsReview(f"Change code {reply.code} is not about the customer's bank account. Ask the bank.")
    values = {name: reply.corrected_data[where].strip() for name, where in _CHANGES[reply.code].items()}
    changes: dict[str, object] = {}
    try:
        if "routing" in values:
            changes["routing_number"] = parse_routing_number(values["routing"])
        if "number" in values:
            # A bank's own numbers may hold letters and hyphens, and go back to it just as it gave them.
            if not re.fullmatch(r"[0-9A-Za-z][0-9A-Za-z -]*", values["number"]):
                raise BadValue("The account number can't be read.")
            changes |= {"encrypted_number": Cipher().encrypt(values["number"]), "last_four": values["number"][-4:]}
        if "code" in values:
            if not re.fullmatch(r"[23][0-9]", values["code"]):
                raise BadValue("The account is neither checking nor savings.")
            changes["kind"] = _KIND_OF_CODE[values["code"][0]]
        if values.get("name"):
            changes["holder_name"] = values["name"]
    except BadValue as error:
        raise _NeedsReview(f"The bank's correction can't be used. {error}") from None
    if not changes:
        raise _NeedsReview("The notice holds no corrected data.")
    audit.save(bank_account, by=by, reason=f"Notice of change {reply.code}", **changes)
    return f"Corrected to: {str(bank_account).lower()}, routing number {bank_account.routing_number}."
