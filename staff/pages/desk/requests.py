"""The queue of requests that customers have sent online."""

from collections.abc import Callable
from datetime import date
from typing import Any

from django.db.models import Q, QuerySet
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from accounts.models import MeterClass
from billing.collections.protections import MOST_INSTALLMENTS
from billing.collections.shutoff import explain_shutoff
from billing.ledger.posting import balance_of
from billing.service.class_changes import cost_to_reactivate
from core.errors import Refusal
from core.money import dollars
from core.periods import spell_date
from office import clock
from office.duties import Duty
from portal import answering
from portal.models import CustomerRequest
from staff import common, forms
from staff.blocks import Facts, Grid, Tabs, account_link, badge, link, paged
from staff.screens import Button, Menu, StaffRequest, page, show, url, work_item

Kind, Status = CustomerRequest.Kind, CustomerRequest.Status

_STYLES = {Status.OPEN: "warn", Status.DONE: "good"}


def requests_grid(request: StaffRequest, found: QuerySet[CustomerRequest], **more: Any) -> Grid:
    def row(asked: CustomerRequest) -> tuple[object, ...]:
        return (
            link(asked.get_kind_display(), "customer_request", asked.pk),
            account_link(asked.account),
            asked.account.customer,
            asked.filed_date,
            asked.wanted_date,
            badge(asked.status.capitalize(), _STYLES.get(Status(asked.status), "plain")),
        )

    header = ["Request", "Account", "Name", "Sent", "Wanted from", "Status"]
    return paged(request, header, found.select_related("account__customer"), row, **more)


@work_item("Customers' requests", "customer_requests", position=28)
def _to_answer(today: date) -> int:
    """A change of service for a later day is no work until that day."""
    ready = Q(wanted_date__lte=today) | Q(kind__in=[Kind.DISPUTE, Kind.PAYMENT_PLAN])
    return CustomerRequest.objects.filter(ready, status=Status.OPEN).count()


@page("requests/", Duty.VIEW_ACCOUNTS, menu=Menu("", "Requests", "inbox", 20))
def customer_requests(request: StaffRequest) -> HttpResponseBase:
    closed = "closed" in request.GET
    found = CustomerRequest.objects
    queue = (
        found.exclude(status=Status.OPEN).order_by("-pk") if closed else found.filter(status=Status.OPEN).order_by("pk")
    )
    tabs = {"Open": url("customer_requests"), "Closed": url("customer_requests", closed="yes")}
    grid = requests_grid(request, queue, note="Each is the customer's written request.")
    return show(request, "Requests", Tabs(tabs, "Closed" if closed else "Open"), grid)


def _facts(asked: CustomerRequest) -> Facts:
    account = asked.account
    facts = [
        ("Account", link(f"{account}, {account.customer}", "account", account.pk)),
        ("Service address", account.premises.address),
        ("Sent", f"{spell_date(asked.filed_date)}, by {asked.filed_by.email}"),
        ("Language", "Spanish" if asked.language == "es" else ""),
        ("Service", asked.connection),
        ("Wanted from", asked.wanted_date),
        ("Installments", str(asked.installments or "")),
        ("Bill", asked.bill and link(asked.bill, "bill", asked.bill.pk)),
        ("Forwarding address", asked.forwarding_address),
        ("Message", asked.message),
        ("Protection", asked.protection and link(asked.protection, "protection", asked.protection.pk)),
        ("Balance now", dollars(balance_of(account).owed)),
        ("Shut-off", explain_shutoff(account, on=clock.today())),
        (asked.status.capitalize(), asked.closed_date and f"{spell_date(asked.closed_date)}, by {asked.closed_by}"),
        ("Answer", asked.answer),
    ]
    return Facts(facts, title=str(asked))


@page("requests/<int:pk>/", Duty.VIEW_ACCOUNTS)
def customer_request(request: StaffRequest, pk: int) -> HttpResponseBase:
    asked = get_object_or_404(CustomerRequest, pk=pk)
    buttons = [Button("Answer or decline", "answer_customer_request", pk, primary=asked.kind == Kind.DISPUTE)]
    if asked.kind != Kind.DISPUTE:
        buttons.insert(0, Button("Carry it out", "grant_customer_request", pk, primary=True))
    elif not asked.protection:
        buttons.append(Button("Hold off a shut-off", "new_protection", asked.account_id))
    back = Button("Requests", "customer_requests")
    return show(request, asked.get_kind_display(), _facts(asked), buttons=buttons if asked.is_open else [], back=back)


def _closing_page(
    request: StaffRequest,
    asked: CustomerRequest,
    fields: forms.Fields,
    act: Callable[[forms.Values], None],
    *,
    submit: str,
    note: str,
) -> HttpResponseBase:
    def close(values: forms.Values) -> forms.Done:
        act(values)
        return forms.Done("The request is closed, and the customer has an email.", url("customer_requests"))

    back = Button(str(asked), "customer_request", asked.pk)
    return forms.form_page(
        request, asked.get_kind_display(), fields, close, submit=submit, back=back, note=note, below=[_facts(asked)]
    )


@page("requests/<int:pk>/answer/", Duty.EDIT_ACCOUNTS)
def answer_customer_request(request: StaffRequest, pk: int) -> HttpResponseBase:
    asked = get_object_or_404(CustomerRequest, pk=pk)

    def act(values: forms.Values) -> None:
        done = values["outcome"] == Status.DONE
        answering.answer_request(asked, done=done, answer=values["answer"], today=clock.today(), by=request.user)

    fields = {
        "outcome": forms.choice("Outcome", [(Status.DECLINED, "Declined"), (Status.DONE, "Dealt with another way")]),
        "answer": forms.lines("Answer to the customer", 2000),
    }
    note = "This changes nothing on the account, so correct any bill first. A dispute's protection ends today."
    return _closing_page(request, asked, fields, act, submit="Send the answer", note=note)


@page("requests/<int:pk>/grant/", Duty.EDIT_ACCOUNTS)
def grant_customer_request(request: StaffRequest, pk: int) -> HttpResponseBase:
    asked, today = get_object_or_404(CustomerRequest, ~Q(kind=Kind.DISPUTE), pk=pk), clock.today()
    assert asked.wanted_date
    answer = {"answer": forms.lines("Note to the customer", 2000, required=False)}
    if asked.kind == Kind.PAYMENT_PLAN:
        terms = {
            "installments": forms.whole("Monthly installments", 1, MOST_INSTALLMENTS, initial=asked.installments),
            "first_due_date": forms.day("The first is due on", future=True, initial=max(asked.wanted_date, today)),
        }
        return _closing_page(
            request,
            asked,
            terms | answer,
            lambda values: answering.grant_plan(asked, **values, today=today, by=request.user),
            submit="Start the plan",
            note="Today's whole balance is spread over the installments.",
        )
    if asked.wanted_date > today:
        raise Refusal(f"The customer wants this from {spell_date(asked.wanted_date)}. Carry it out on or after then.")
    connections = answering.connections_of(asked)
    fields = {"on": forms.day("Charges stop on", initial=asked.wanted_date)}
    note = "With no reading, the crew's is used."
    if asked.kind == Kind.RECONNECT:
        canceled = any(connection.status == MeterClass.CANCELED for connection in connections)
        fields = {"costs": forms.amount("Reconnection and meter costs")} if canceled else {}
        needed = sum(cost_to_reactivate(connection, on=today) for connection in connections)
        note = f"Still to pay first: {dollars(needed)}{', and the costs' * canceled}. Take any payment on the account."

    def act(values: forms.Values) -> None:
        answering.change_service(
            asked,
            on=values.get("on", today),
            readings=common.readings_in(values),
            costs=values.get("costs"),
            answer=values["answer"],
            today=today,
            by=request.user,
        )

    fields |= common.reading_fields(connections, required=False) | answer
    return _closing_page(request, asked, fields, act, submit="Carry it out", note=note)
