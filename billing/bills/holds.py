"""Settling a hold. Correcting and estimating a read are in `rebilling` and `estimates`."""

from datetime import date

from django.db.models import QuerySet

from accounts.locks import locked
from accounts.models import Account
from core.errors import Refusal
from meters.models import Read
from meters.reads import accept
from office.models import User

from .batch import Mode, bill_accounts
from .drafting import Held


def questioned_reads(account: Account) -> QuerySet[Read]:
    meters = account.connections.values("installations__meter")
    return Read.objects.filter(register__meter__in=meters, status=Read.Status.QUESTIONED).order_by("read_date", "pk")


def check_again(account: Account, *, on: date) -> Held | None:
    """Close the account's hold if it could be billed now; otherwise say what still holds it."""
    return bill_accounts([account.pk], bill_date=on, mode=Mode.TRIAL).held.get(account.pk)


def check_if_held(account: Account, *, on: date) -> Held | None:
    return check_again(account, on=on) if account.holds.filter(closed_date=None).exists() else None


def accept_reads(account: Account, *, on: date, reason: str, by: User | None) -> Held | None:
    """Vouch for the reads that hold the account. A lower reading can't be vouched for: it gives no use to bill."""
    with locked(account):
        held = check_again(account, on=on)
        if held is None:
            return None
        if not held.read_ids:
            raise Refusal(f"There is no read to accept. {held.reason}")
        accept(Read.objects.filter(pk__in=held.read_ids), by=by, reason=reason)
        still = check_again(account, on=on)
        if still and set(still.read_ids) & set(held.read_ids):
            raise Refusal(f"{still.reason} Correct one of the two reads, or record a meter exchange.")
        return still
