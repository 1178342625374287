"""Holding a form that needs a second person, and sending it again once they approve."""

from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from uuid import uuid4

from django.http import Http404, QueryDict
from django.urls import resolve

from billing.ledger.posting import Draft
from billing.models import Act
from billing.payments.controls import record_done, weigh
from core.errors import Refusal
from core.money import dollars
from office import clock

from .screens import PAGES, StaffRequest


class NeedsApproval(Exception):
    def __init__(self, act: Act) -> None:
        self.act = act


def being_approved(request: StaffRequest) -> Act | None:
    return getattr(request, "approving", None)


def control(request: StaffRequest, title: str, posted: Sequence[Draft], *, is_bank_file: bool) -> None:
    """Record what a form did, or raise if it must be undone and wait."""
    today = clock.today()
    act = weigh(posted, title=title, today=today, by=request.user)
    if approved := being_approved(request):
        if act and act.amount > approved.amount:
            raise Refusal(f"It would now come to {dollars(act.amount)}. Reject it, and have it asked for again.")
        approved.status, approved.amount = Act.Status.APPROVED, act.amount if act else 0
        approved.effects = act.effects if act else []
        record_done(approved, today=today)
    elif act:
        if act.status == Act.Status.WAITING and not is_bank_file:
            raise NeedsApproval(act)
        if act.status == Act.Status.WAITING:
            # A bank's file can't wait: the bank has already acted on it.
            act.status = Act.Status.FOR_REVIEW
        record_done(act, today=today)


def hold(request: StaffRequest, act: Act) -> None:
    typed = {
        name: values
        for name, values in request.POST.lists()
        if name not in ("once", "confirmed", "csrfmiddlewaretoken")
    }
    act.form = {"path": request.path_info, "query": request.GET.urlencode(), "typed": typed}
    if Act.objects.filter(status=Act.Status.WAITING, account=act.account_id, form=act.form).exists():
        raise Refusal("The very same thing is already waiting for approval.")
    act.save()


def _decide(request: StaffRequest, pk: int, note: str) -> Act:
    act = Act.objects.select_for_update().get(pk=pk)
    if act.status != Act.Status.WAITING:
        raise Refusal(f"This is already {act.get_status_display().lower()}.")
    act.decided_by, act.decision_note = request.user, note
    return act


def reject(request: StaffRequest, pk: int, *, note: str) -> None:
    act = _decide(request, pk, note)
    act.status, act.form = Act.Status.REJECTED, {}
    act.save()


def approve(request: StaffRequest, pk: int, *, note: str) -> None:
    """The form goes through its own page again, in the name of the person who filled it in."""
    act = _decide(request, pk, note)
    if act.requested_by == request.user:
        raise Refusal("Nobody approves their own request. Ask a supervisor.")
    found = resolve(act.form["path"])
    page = PAGES[str(found.url_name)]
    if not page.allows(act.requested_by):
        raise Refusal(f"{act.requested_by} may no longer do this. Reject it, and have it asked for again.")
    typed = QueryDict(mutable=True)
    for name, values in {**act.form["typed"], "once": [str(uuid4())]}.items():
        typed.setlist(name, values)
    again = copy(request)
    changes = {"user": act.requested_by, "GET": QueryDict(act.form["query"]), "POST": typed, "approving": act}
    for name, value in changes.items():
        setattr(again, name, value)
    with suppress(Http404):
        page.view(again, **found.kwargs)
    if act.status != Act.Status.APPROVED:
        raise Refusal(
            "The account has changed, and the form no longer fits it. Reject it, and have it asked for again."
        )
