"""A customer's written requests."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import get_language, gettext_lazy
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from accounts.models import Account
from banking.ach.authorizing import autopay_of, waiting_for_the_bank
from billing.ledger.posting import balance_of
from billing.service.class_changes import cost_to_reactivate, reconnection_fee
from office import clock
from tariffs.published import rates_of

from .. import filing, limits
from ..filing import Kind
from ..forms.requests import RequestForm, spell_connection
from ..models import CustomerRequest
from .pages import Visit, form_page, of_account, posted, reporting, say, show, url

MEANINGS = {
    Kind.PAUSE: gettext_lazy("We seal the meter, and monthly charges stop until you reconnect."),
    Kind.MOVE_OUT: gettext_lazy("We close your account, send a final bill and apply any deposit."),
    Kind.END: gettext_lazy("We remove the meter. To have service again, you would pay for a new one."),
    Kind.RECONNECT: gettext_lazy("We turn a paused or ended service back on, once its cost is paid."),
    Kind.PAYMENT_PLAN: gettext_lazy("Spread what you owe over several months."),
    Kind.DISPUTE: gettext_lazy("Tell us if a bill looks wrong, and we will look into it."),
}


def _reconnection_costs(account: Account) -> list[dict[str, Any]]:
    today, waiting = clock.today(), waiting_for_the_bank(account)
    return [
        {
            "name": spell_connection(connection),
            "status": connection.status,
            "fee": reconnection_fee(connection, on=today),
            "owed": balance_of(account).owed,
            "waiting": waiting,
            "total": max(0, cost_to_reactivate(connection, on=today) - waiting),
        }
        for connection in filing.connections_for(account, Kind.RECONNECT)
    ]


@of_account
def requests(request: Visit, account: Account) -> HttpResponse:
    kinds = [(kind, MEANINGS[kind]) for kind in filing.kinds_open_to(account, on=clock.today())]
    filed = list(account.requests.select_related("bill").order_by("-pk")[:50])
    wants_water = any(other.is_open and other.kind == Kind.RECONNECT for other in filed)
    costs = _reconnection_costs(account) if wants_water else []
    return show(request, "requests", _("Requests"), tab="requests", kinds=kinds, filed=filed, costs=costs)


@of_account
def new_request(request: Visit, account: Account, kind: str) -> HttpResponse:
    if kind not in Kind.values:
        raise Http404
    today, title = clock.today(), Kind(kind).label
    if kind not in filing.kinds_open_to(account, on=today):
        text = _("That request doesn't apply to this account now.")
        return say(request, title, text, onward=(url("requests", account.pk), _("Requests")))

    def act(values: dict[str, Any]) -> HttpResponse:
        limits.REQUESTS_FOR_AN_ACCOUNT.spend(account.pk)
        draft = CustomerRequest(account=account, kind=kind, filed_by=request.user, language=get_language(), **values)
        filing.file_request(draft, on=today)
        messages.success(request, _("This counts as your written request. We will email you our answer."))
        return redirect(url("requests", account.pk))

    return form_page(
        request,
        RequestForm(
            posted(request), account=account, kind=kind, today=today, initial={"bill": request.GET.get("bill")}
        ),
        act,
        title,
        submit=_("Send the request"),
        template="request",
        tab="requests",
        kind=kind,
        intro=MEANINGS[Kind(kind)],
        costs=_reconnection_costs(account) if kind == Kind.RECONNECT else [],
        fee=rates_of(account.tariff_id).rules_on(today).meter_classes.reconnection_fee,
        owed=balance_of(account).owed,
        autopay=autopay_of(account),
    )


@of_account
@require_POST
def withdraw_request(request: Visit, account: Account, request_id: int) -> HttpResponse:
    filed = get_object_or_404(account.requests, pk=request_id)
    with reporting(request, _("Your request is withdrawn.")):
        filing.withdraw_request(filed, on=clock.today(), by=request.user)
    return redirect(url("requests", account.pk))
