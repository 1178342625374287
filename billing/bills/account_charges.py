"""Putting a dated charge on one account, and ending it."""

from datetime import date

from accounts.locks import locked
from accounts.models import Account
from core.errors import Refusal
from core.money import Cents, dollars
from office import audit
from office.models import User
from tariffs.published import rates_of

from ..models import AccountCharge
from ..payments.deposits import unbilled_spans
from .rebilling import cancel_and_rebill, need_reason


def add_charge(
    account: Account,
    *,
    description: str,
    amount: Cents,
    bills: int | None,
    first_date: date,
    fund: str,
    citation: str = "",
    last_date: date | None = None,
    by: User | None,
) -> AccountCharge:
    """`amount` is spread over that many bills. With no number, it goes on every bill until the last date."""
    with locked(account):
        if amount <= 0 or (bills is not None and not 0 < bills <= amount):
            raise Refusal("The amount must be at least a cent on each bill. For a credit, make an adjustment.")
        if fund not in rates_of(account.tariff_id).funds:
            raise Refusal(f"The account's rates have no fund named {fund}.")
        if last_date and (bills or last_date < first_date):
            raise Refusal("A last date goes only with a charge on every bill, and can't be before the first date.")
        if not unbilled_spans().filter(connection__account=account).exists():
            raise Refusal("This account gets no more bills. Make an adjustment instead.")
        facts = {
            "description": description,
            "first_date": first_date,
            "total": amount if bills else None,
            # Rounded up, so that the last part is the smaller one.
            "each": -(-amount // (bills or 1)),
        }
        if account.charges.filter(**facts, mistaken=False, last_date=last_date).exists():
            raise Refusal(f"The account already has {description} of {dollars(amount)} from that date.")
        charge = AccountCharge(account=account, fund=fund, citation=citation, last_date=last_date, **facts)
        return audit.save(charge, by=by, reason="Charge added")


def stop_charge(charge: AccountCharge, *, last_date: date, reason: str, by: User | None) -> None:
    """No bill dated after that day has it. What was billed stands."""
    need_reason(reason)
    with locked(charge.account):
        audit.save(charge, by=by, reason=reason, last_date=last_date)


def take_charge_back(charge: AccountCharge, *, on: date, reason: str, by: User | None) -> int:
    """For one keyed by mistake. Returns how many bills were issued again without it."""
    need_reason(reason)
    with locked(charge.account):
        audit.save(charge, by=by, reason=reason, mistaken=True)
        bills = charge.account.bills.standing().filter(periods__lines__account_charge=charge).order_by("period_end")
        return len([cancel_and_rebill(bill, on=on, reason=reason, by=by, use_current_details=False) for bill in bills])
