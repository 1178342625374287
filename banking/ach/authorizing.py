"""Recording a customer's permission to debit a bank account, once or as autopay, and ending it."""

from dataclasses import dataclass, field
from datetime import date
from uuid import uuid4

from django.db import transaction
from django.db.models import QuerySet, Sum
from django.utils.translation import gettext as _

from accounts.locks import lock_accounts, locked
from accounts.models import Account
from billing.collections.owed import written_off
from billing.collections.standing import standing_of
from billing.payments.pending import expect_payment, withdraw_pending
from core.errors import Refusal
from core.money import Cents, dollars
from office import audit
from office.models import User

from ..encryption import Cipher
from ..models import Authorization, BankAccount, Debit, Originator
from .autopay import schedule_autopay
from .nacha import MOST_CENTS
from .numbers import parse_bank_account_number, parse_routing_number

# Beyond this, an amount over what is owed is far likelier to be a slip than a wish.
MOST_AHEAD = 10_000_00


class MoreThanOwed(Refusal):
    """The customer may go on by saying that they mean to pay ahead."""


@dataclass(frozen=True, kw_only=True)
class BankDetails:
    holder_name: str
    kind: str
    routing_number: str
    number: str = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Consent:
    channel: str
    wording: str
    signed_date: date
    ip_address: str | None = None
    form_key: str = field(default_factory=lambda: uuid4().hex)


def bank_payments_are_offered() -> bool:
    return Originator.objects.exists()


def saved_bank_accounts(user: User) -> QuerySet[BankAccount]:
    return BankAccount.objects.filter(saved_for=user, blocked_reason="").order_by("-pk")


def forget_bank_account(bank_account: BankAccount, *, by: User) -> None:
    """It is no longer offered for new payments. Its record stays, as proof of past authorizations."""
    if bank_account.authorizations.filter(autopay=True, ended_date=None).exists():
        raise Refusal(_("Autopay uses this bank account. Change or stop autopay first."))
    audit.save(bank_account, by=by, reason="Removed by its owner", saved_for=None)


def autopay_of(account: Account) -> Authorization | None:
    return account.authorizations.filter(autopay=True, ended_date=None).select_related("bank_account").first()


def waiting_for_the_bank(account: Account) -> Cents:
    return int(account.pending_payments.filter(waiting=True).aggregate(cents=Sum("amount", default=0))["cents"])


def left_to_pay(account: Account) -> Cents:
    """A debt that was written off can still be paid."""
    standing = standing_of(account)
    return max(0, standing.balance + written_off(standing) - waiting_for_the_bank(account))


def check_amount(account: Account, amount: Cents, *, pay_ahead: bool) -> None:
    left = left_to_pay(account)
    if amount <= 0:
        raise Refusal(_("Enter an amount that is more than zero."))
    if amount > (most := min(left + MOST_AHEAD, MOST_CENTS)):
        raise Refusal(_("The most that you can pay here is %(amount)s.") % {"amount": dollars(most)})
    if amount > left and not pay_ahead:
        raise MoreThanOwed(_("That is more than the %(amount)s left to pay.") % {"amount": dollars(left)})


def pay_from_bank(
    account: Account,
    source: BankAccount | BankDetails,
    *,
    amount: Cents,
    consent: Consent,
    on: date,
    by: User | None,
    pay_ahead: bool = False,
) -> Debit:
    """It counts as received today, and goes to the bank in the next debit file."""
    with locked(account):
        if earlier := _sent_before(account, consent, autopay=False):
            return earlier.debits.get()
        check_amount(account, amount, pay_ahead=pay_ahead)
        ahead = amount > left_to_pay(account)
        authorization = _authorize(account, source, consent, autopay=False, on=on, by=by)
        pending = expect_payment(account, amount=amount, on=on, by=by)
        return Debit.objects.create(authorization=authorization, pending=pending, pays_ahead=ahead)


def start_autopay(
    account: Account, source: BankAccount | BankDetails, *, consent: Consent, on: date, by: User | None
) -> Authorization:
    """It takes the place of any earlier autopay, and takes over the payments still waiting under that one."""
    with locked(account):
        if earlier := _sent_before(account, consent, autopay=True):
            return earlier
        if old := autopay_of(account):
            schedule_autopay(on=on, account=account)
            audit.save(old, by=by, reason="Replaced", ended_date=on, ending="Replaced by a new authorization")
        authorization = _authorize(account, source, consent, autopay=True, on=on, by=by)
        if old:
            old.debits.filter(status=Debit.Status.WAITING).update(authorization=authorization)
        schedule_autopay(on=on, account=account)
        return authorization


def end_authorization(authorization: Authorization, *, on: date, reason: str, by: User | None) -> None:
    """Nothing more is debited under it, not even a payment that is waiting for the debit file."""
    if not reason.strip():
        raise Refusal("Ending an authorization needs a reason.")
    with locked(authorization.account):
        authorization.refresh_from_db()
        for debit in authorization.debits.filter(status=Debit.Status.WAITING):
            cancel_debit(debit)
        if not authorization.ended_date:
            audit.save(authorization, by=by, reason=reason, ended_date=on, ending=reason)


def cancel_debit(debit: Debit) -> None:
    with locked(debit.authorization.account):
        debit.refresh_from_db()
        if debit.file_id:
            raise Refusal(_("That payment has already gone to the bank, so it can't be canceled."))
        if debit.status == Debit.Status.WAITING:
            assert debit.pending
            withdraw_pending(debit.pending)
            debit.status = Debit.Status.CANCELED
            debit.save()


@transaction.atomic
def block_bank_account(bank_account: BankAccount, *, on: date, reason: str, by: User | None) -> None:
    running = bank_account.authorizations.filter(ended_date=None)
    affected = list((running.filter(autopay=True) | running.filter(debits__status=Debit.Status.WAITING)).distinct())
    lock_accounts(authorization.account_id for authorization in affected)
    audit.save(bank_account, by=by, reason=reason, blocked_reason=reason)
    for authorization in affected:
        end_authorization(authorization, on=on, reason=reason, by=by)


def _sent_before(account: Account, consent: Consent, *, autopay: bool) -> Authorization | None:
    earlier = Authorization.objects.filter(form_key=consent.form_key).first()
    if earlier and (earlier.account_id, earlier.autopay) != (account.pk, autopay):
        raise Refusal(_("This form was already used. Open the page again."))
    return earlier


def _authorize(
    account: Account, source: BankAccount | BankDetails, consent: Consent, *, autopay: bool, on: date, by: User | None
) -> Authorization:
    if not bank_payments_are_offered():
        raise Refusal(_("Bank payments are not set up yet."))
    if consent.signed_date > on or not consent.wording.strip():
        raise Refusal("An authorization needs its wording, and can't be signed in the future.")
    owner = by if consent.channel == Authorization.Channel.ONLINE else None
    bank_account = source if isinstance(source, BankAccount) else _keep(source, owner, by)
    if BankAccount.objects.filter(pk=bank_account.pk).exclude(blocked_reason="").exists():
        raise Refusal(_("The bank has refused payments from that bank account. Use another."))
    authorization = Authorization(
        account=account, bank_account=bank_account, autopay=autopay, start_date=on, recorded_by=by, **vars(consent)
    )
    return audit.save(authorization, by=by, reason="Authorized")


def _keep(details: BankDetails, owner: User | None, by: User | None) -> BankAccount:
    routing, number = parse_routing_number(details.routing_number), parse_bank_account_number(details.number)
    if not details.holder_name.strip() or details.kind not in BankAccount.Kind.values:
        raise Refusal("A bank account needs its holder's name, and is checking or savings.")
    cipher = Cipher()
    known = {"routing_number": routing, "last_four": number[-4:], "kind": details.kind}
    for saved in saved_bank_accounts(owner).filter(holder_name=details.holder_name, **known) if owner else []:
        if cipher.decrypt(saved.encrypted_number) == number:
            return saved
    bank_account = BankAccount(
        saved_for=owner, holder_name=details.holder_name, encrypted_number=cipher.encrypt(number), **known
    )
    return audit.save(bank_account, by=by, reason="Added")
