"""A customer files or withdraws a written request."""

from datetime import date

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from accounts.locks import locked
from accounts.models import Account, Connection, MeterClass
from billing.collections.protections import end_protection, start_protection
from billing.ledger.posting import balance_of
from billing.models import Protection
from core.errors import Refusal
from office.models import User

from . import mail
from .models import CustomerRequest
from .wording import spell_day

Kind, Status = CustomerRequest.Kind, CustomerRequest.Status

_CHANGES_FROM: dict[str, list[MeterClass]] = {
    Kind.PAUSE: [MeterClass.ACTIVE],
    Kind.END: [MeterClass.ACTIVE, MeterClass.INACTIVE],
    Kind.RECONNECT: [MeterClass.INACTIVE, MeterClass.CANCELED],
}


def connections_for(account: Account, kind: str) -> QuerySet[Connection]:
    return account.connections.filter(end_date=None, status__in=_CHANGES_FROM.get(kind, []))


def kinds_open_to(account: Account, *, on: date) -> list[CustomerRequest.Kind]:
    is_open = account.closed_date is None
    has_plan = account.protections.filter(kind=Protection.Kind.PAYMENT_PLAN, last_date__gte=on).exists()
    possible = {
        Kind.PAYMENT_PLAN: balance_of(account).owed > 0 and not has_plan,
        Kind.DISPUTE: account.bills.standing().exists(),
        Kind.RECONNECT: connections_for(account, Kind.RECONNECT).exists(),
        Kind.MOVE_OUT: is_open,
        Kind.PAUSE: is_open and connections_for(account, Kind.PAUSE).exists(),
        Kind.END: is_open and connections_for(account, Kind.END).exists(),
    }
    return [kind for kind, allowed in possible.items() if allowed]


def file_request(request: CustomerRequest, *, on: date) -> CustomerRequest:
    """A dispute holds off a shut-off from this moment, as the notice promises, and not from when staff read it."""
    account = request.account
    with locked(account):
        if request.kind not in kinds_open_to(account, on=on):
            raise Refusal(_("That request doesn't apply to this account now."))
        alike = account.requests.filter(kind=request.kind, connection=request.connection, bill=request.bill)
        if alike.filter(status=Status.OPEN).exists():
            raise Refusal(_("You have already asked for this, and the office has your request."))
        request.filed_date = on
        request.save()
        if request.kind == Kind.DISPUTE and _earns_a_hold(request):
            request.protection = start_protection(
                account,
                kind=Protection.Kind.DISPUTE,
                start_date=on,
                last_date=None,
                reason=str(request),
                on=on,
                by=request.filed_by,
            )
            request.save()
        mail.send(
            request.filed_by.email,
            _("We have your request"),
            summary_of(request),
            request.message,
            _("This counts as your written request. We will email you our answer."),
        )
        return request


def _earns_a_hold(request: CustomerRequest) -> bool:
    """Each hold restarts the notice, so a bill from before the last dispute closed needs a clerk's decision."""
    assert request.bill
    settled = request.account.requests.filter(kind=Kind.DISPUTE, closed_date__gte=request.bill.bill_date)
    # Begun on the day of a shut-off, a hold would make that shut-off look like a mistake.
    is_off = request.account.connections.filter(shut_off_date__isnull=False, end_date=None)
    return not settled.exists() and not is_off.exists()


def summary_of(request: CustomerRequest) -> str:
    return _("%(kind)s: request %(id)s for account %(number)s, sent on %(date)s.") % {
        "kind": request.get_kind_display(),
        "id": request.pk,
        "number": request.account.number,
        "date": spell_day(request.filed_date),
    }


def withdraw_request(request: CustomerRequest, *, on: date, by: User) -> None:
    with locked(request.account):
        close_request(request, Status.WITHDRAWN, on=on, by=by)


def close_request(request: CustomerRequest, status: str, *, on: date, by: User, answer: str = "") -> None:
    """The caller holds the account's lock."""
    request.refresh_from_db()
    if not request.is_open:
        raise Refusal(_("This request is already closed."))
    request.status, request.closed_date, request.closed_by, request.answer = status, on, by, answer
    request.save()
    if (hold := request.protection) and (hold.last_date is None or hold.last_date > on):
        end_protection(hold, on=on, reason=f"{request} was closed", by=by)
