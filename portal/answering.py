"""Staff carry out or decline a customer's request."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from django.utils import translation
from django.utils.translation import gettext as _

from accounts.locks import locked
from accounts.models import Connection
from billing.collections.protections import start_payment_plan
from billing.service.class_changes import give_up_service, pause_service, reactivate
from billing.service.moves import move_out
from core.errors import Refusal
from core.money import Cents
from meters.devices import Readings, registers_of
from office.models import User

from . import mail
from .filing import Kind, Status, close_request, connections_for, summary_of
from .models import CustomerRequest


def connections_of(request: CustomerRequest) -> list[Connection]:
    """Those that the request would change now."""
    if request.kind == Kind.MOVE_OUT:
        return list(request.account.connections.filter(end_date=None))
    possible = connections_for(request.account, request.kind)
    return list(possible.filter(pk=request.connection_id) if request.connection_id else possible)


def answer_request(request: CustomerRequest, *, done: bool, answer: str, today: date, by: User) -> None:
    """Close it and change nothing else: it is declined, or was seen to on the account's own pages."""
    if not answer.strip():
        raise Refusal("The customer needs an answer in words.")
    with _answered(request, Status.DONE if done else Status.DECLINED, answer, today, by):
        pass


def change_service(
    request: CustomerRequest,
    *,
    on: date,
    readings: Readings,
    costs: Cents | None = None,
    answer: str,
    today: date,
    by: User,
) -> None:
    """Pause, end, move out or reconnect, as of `on`."""
    with _answered(request, Status.DONE, answer, today, by):
        if request.kind == Kind.MOVE_OUT:
            address = request.forwarding_address
            move_out(request.account, on=on, readings=readings, forwarding_address=address, today=today, by=by)
            return
        connections, reason = connections_of(request), f"Written request: {str(request).lower()}"
        if not connections:
            raise Refusal("The service has changed since this was asked, so there is nothing to do. Answer it instead.")
        for connection in connections:
            own = {r.number: readings[r.number] for r in registers_of(connection) if r.number in readings}
            if request.kind == Kind.RECONNECT:
                reactivate(connection, on=on, costs=costs, readings=own, reason=reason, by=by)
            else:
                stop = pause_service if request.kind == Kind.PAUSE else give_up_service
                stop(connection, on=on, readings=own, reason=reason, today=today, by=by)


def grant_plan(
    request: CustomerRequest, *, installments: int, first_due_date: date, answer: str, today: date, by: User
) -> None:
    with _answered(request, Status.DONE, answer, today, by):
        start_payment_plan(
            request.account,
            installments=installments,
            first_due_date=first_due_date,
            reason=str(request),
            on=today,
            by=by,
        )


@contextmanager
def _answered(request: CustomerRequest, status: str, answer: str, today: date, by: User) -> Iterator[None]:
    with locked(request.account):
        close_request(request, status, on=today, by=by, answer=answer)
        yield
        with translation.override(request.language):
            outcome = _("We have dealt with it.") if status == Status.DONE else _("We have had to decline it.")
            mail.send(request.filed_by.email, _("Our answer to your request"), summary_of(request), outcome, answer)
