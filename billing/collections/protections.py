"""Payment plans, disputes, medical certificates, bankruptcies and moratoriums."""

from datetime import date, timedelta

from django.db import transaction

from accounts.locks import lock_accounts, locked
from accounts.models import Account
from core.errors import Refusal
from core.money import dollars
from core.periods import add_months, spell_date
from meters.models import ServiceOrder
from meters.orders import open_order, pending_orders
from office import audit
from office.bulk import batches
from office.models import User

from ..ledger.items import LATE_FEES
from ..models import Entry, Installment, Protection
from .delivery import last_sent_to_print
from .findings import Findings
from .notices import in_force
from .plans import end_if_in_default
from .review import review_account, review_accounts
from .shutoff import may_be_shut_off
from .standing import load_standings, standing_of

MOST_INSTALLMENTS = 60
GRACE_DAYS = 5
EXEMPTIONS = (Protection.Kind.NO_LATE_FEES, Protection.Kind.NO_SHUT_OFF)


@transaction.atomic
def start_protection(
    account: Account | None,
    *,
    kind: str,
    start_date: date,
    last_date: date | None,
    reason: str,
    on: date,
    by: User | None,
    waives_late_fees: bool = False,
) -> Protection:
    """With no account it is a moratorium, which protects everyone."""
    if kind == Protection.Kind.PAYMENT_PLAN:
        raise Refusal("A payment plan needs its installments. Start it as a plan.")
    if (account is None) != (kind == Protection.Kind.MORATORIUM):
        raise Refusal("A moratorium is for every account, and any other protection is for one.")
    waives_late_fees = waives_late_fees or kind == Protection.Kind.NO_LATE_FEES
    protection = Protection(
        account=account, kind=kind, start_date=start_date, last_date=last_date, waives_late_fees=waives_late_fees
    )
    ids = [account.pk] if account else sorted(_touched_by_moratorium(protection))
    lock_accounts(ids)
    if account and kind in EXEMPTIONS:
        for other in account.protections.filter(kind=kind):
            if other.covers(start_date) and other.covers(last_date or date.max):
                raise Refusal(f"This account already has a {str(other)[:1].lower()}{str(other)[1:]}.")
    _save(protection, reason, by)
    review_accounts(dict.fromkeys(ids, on), by=by)
    protection.refresh_from_db(fields=["last_entry"])
    return protection


def start_payment_plan(
    account: Account,
    *,
    installments: int,
    first_due_date: date,
    reason: str,
    on: date,
    by: User | None,
    grace_days: int = GRACE_DAYS,
    waives_late_fees: bool = False,
) -> Protection:
    """Spread today's whole balance over monthly installments. New bills must be paid on time as well."""
    with locked(account):
        standing = standing_of(account)
        if not 1 <= installments <= MOST_INSTALLMENTS or first_due_date < on:
            raise Refusal(f"A plan has 1 to {MOST_INSTALLMENTS} installments, and the first is due today or later.")
        if (debt := standing.balance - sum(cents for _, cents in standing.pending)) < installments:
            raise Refusal(f"The balance of {dollars(debt)} is too little to spread over a plan.")
        if any(other.kind == Protection.Kind.PAYMENT_PLAN for other in standing.protections_on(on, date.max)):
            raise Refusal("This account already has a payment plan. End that one first.")
        days = [add_months(first_due_date, number) for number in range(installments)]
        plan = Protection(
            account=account,
            kind=Protection.Kind.PAYMENT_PLAN,
            start_date=on,
            last_date=days[-1] + timedelta(grace_days),
            grace_days=grace_days,
            waives_late_fees=waives_late_fees,
            last_entry=max(standing.posted.items),
        )
        _save(plan, reason, by)
        each, odd_cents = divmod(debt, installments)
        Installment.objects.bulk_create(
            Installment(plan=plan, due_date=day, amount=each + (number < odd_cents)) for number, day in enumerate(days)
        )
        review_account(account, on=on, by=by)
        return plan


def _save(protection: Protection, reason: str, by: User | None) -> None:
    if not reason.strip():
        raise Refusal("A protection needs a reason.")
    if protection.last_date and protection.last_date < protection.start_date:
        raise Refusal("The last day is before the first.")
    protection.reason = reason
    audit.save(protection, by=by, reason=reason)


def _touched_by_moratorium(moratorium: Protection) -> set[int]:
    ordered = pending_orders(ServiceOrder.Type.DISCONNECT).values_list("connection__account", flat=True)
    shut_off = may_be_shut_off().filter(shut_off_date__gte=moratorium.start_date)
    unprinted = in_force().filter(pk__gt=last_sent_to_print())
    kinds = [Entry.Kind.DISCONNECTION_FEE, *(LATE_FEES if moratorium.waives_late_fees else ())]
    fees = Entry.objects.filter(entry_date__gte=moratorium.start_date, kind__in=kinds)
    return {*ordered, *(pk for found in (shut_off, unprinted, fees) for pk in found.values_list("account", flat=True))}


def end_protection(protection: Protection, *, on: date, reason: str, by: User | None) -> None:
    """It still covers this day. After it, a shut-off needs a new notice."""
    if not reason.strip():
        raise Refusal("Ending a protection needs a reason.")
    if protection.last_date and protection.last_date <= on:
        raise Refusal(f"Its last day is already {spell_date(protection.last_date)}.")
    audit.save(protection, by=by, reason=reason, last_date=on, ending=reason)


def end_defaulted_plans(*, on: date) -> int:
    running = Protection.objects.filter(
        kind=Protection.Kind.PAYMENT_PLAN, start_date__lt=on, last_date__gte=on, ending=""
    )
    ended = 0
    for ids in batches(sorted(running.values_list("account_id", flat=True)), 1000):
        with transaction.atomic():
            lock_accounts(ids)
            standings, findings = load_standings(ids, whole=True), Findings()
            for plan in running.filter(account_id__in=ids):
                assert plan.account_id
                ended += end_if_in_default(standings[plan.account_id], plan, findings, on=on)
            findings.save(by=None)
    return ended


def restore_service(account: Account, *, on: date, by: User | None) -> list[ServiceOrder]:
    """Turn a protected account's water back on before its balance is paid."""
    with locked(account):
        if not standing_of(account).protections_on(on):
            raise Refusal("Water comes back only when its debt is paid, or while a protection is in force.")
        connections = may_be_shut_off().filter(account=account, shut_off_date__isnull=False)
        if not connections:
            raise Refusal("The water is not shut off.")
        instructions = "Turn the water back on: the account is protected."
        return [
            open_order(connection, ServiceOrder.Type.RECONNECT, on=on, instructions=instructions, by=by, urgent=True)
            for connection in connections
        ]
