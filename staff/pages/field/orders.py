"""Service orders."""

from collections.abc import Callable
from datetime import date

from django.db.models import Q, QuerySet
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from accounts.models import Account
from banking.lockbox.likeness import may_have_paid
from billing.collections.shutoff import explain_shutoff
from billing.service import field_work
from meters.models import ServiceOrder
from meters.orders import assign_order, pending_orders
from office import clock
from office.duties import Duty
from office.models import User
from staff import common, forms
from staff.blocks import Cell, Facts, Grid, Message, Tabs, account_link, badge, link, paged
from staff.history import history_grid
from staff.screens import Button, Menu, StaffRequest, page, show, url, work_item

from ..desk.meters import to_connection

Type = ServiceOrder.Type

_VIEWS = {
    "waiting": ("All waiting", Q(status__in=ServiceOrder.PENDING)),
    "disconnect": ("Shut-offs", Q(status__in=ServiceOrder.PENDING, type=Type.DISCONNECT)),
    "reconnect": ("Reconnections", Q(status__in=ServiceOrder.PENDING, type=Type.RECONNECT)),
    "closed": ("Closed", ~Q(status__in=ServiceOrder.PENDING)),
}


@work_item("Reconnections", "orders", position=40, urgent=True, view="reconnect")
def _reconnections(today: date) -> int:
    return pending_orders(Type.RECONNECT).count()


@work_item("Shut-offs", "orders", position=41, view="disconnect")
def _shut_offs(today: date) -> int:
    return pending_orders(Type.DISCONNECT).count()


@work_item("Other field work", "orders", position=42)
def _other_work(today: date) -> int:
    return pending_orders().exclude(type__in=[Type.DISCONNECT, Type.RECONNECT]).count()


def _status(found: ServiceOrder) -> Cell:
    if found.urgent and found.is_pending:
        return badge("Urgent", "bad")
    return badge(found.get_status_display(), "warn" if found.is_pending else "plain")


@page("orders/", Duty.VIEW_ACCOUNTS, menu=Menu("Field", "Service orders", "engineering", 10))
def orders(request: StaffRequest) -> HttpResponseBase:
    label, wanted = _VIEWS.get(request.GET.get("view", ""), _VIEWS["waiting"])
    found = ServiceOrder.objects.filter(wanted).select_related("connection__account__premises", "meter", "assigned_to")

    def row(o: ServiceOrder) -> tuple[object, ...]:
        account = o.connection.account
        return (
            link(o, "order", o.pk),
            _status(o),
            account_link(account),
            common.street(account),
            o.meter,
            o.opened_date,
            o.scheduled_date,
            o.assigned_to,
        )

    header = ["Order", "Status", "Account", "Address", "Meter", "Opened", "Scheduled", "Crew"]
    grid = paged(request, header, found.order_by("-pk") if label == "Closed" else found.order_by("-urgent", "pk"), row)
    tabs = Tabs({title: url("orders", view=name) for name, (title, _) in _VIEWS.items()}, label)
    return show(request, "Service orders", tabs, _unplaced(found), grid, buttons=[Button("Hydrant meters", "hydrants")])


def _unplaced(among: QuerySet[ServiceOrder]) -> Grid | None:
    """Such a payment is in no ledger, so nothing else stops the shut-off."""
    shut_offs = among.filter(type=Type.DISCONNECT, status__in=ServiceOrder.PENDING)
    accounts = Account.objects.filter(pk__in=shut_offs.values("connection__account")).select_related("customer")
    rows = [
        (account_link(account), check, check.payer, check.memo, Button("Place it", "lockbox_check", check.pk))
        for account, check in may_have_paid(accounts)
    ]
    title = "Before shutting off: these payments wait for an account, and may be theirs"
    return Grid(["Account", "Payment", "Payer", "Memo", ""], rows, title=title) if rows else None


def _find(pk: int) -> ServiceOrder:
    return get_object_or_404(ServiceOrder.objects.select_related("connection__account__customer"), pk=pk)


@page("orders/<int:pk>/", Duty.VIEW_ACCOUNTS)
def order(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = _find(pk)
    tap, check = found.connection.tap, None
    facts = [
        ("Status", _status(found)),
        (
            "Account",
            link(
                f"{found.connection.account}, {found.connection.account.customer}",
                "account",
                found.connection.account_id,
            ),
        ),
        ("Where", "\n".join(filter(None, [tap.premises.address, tap.location_note]))),
        ("Meter", found.meter),
        ("Instructions", found.instructions),
        ("Scheduled", found.scheduled_date),
        ("Crew", found.assigned_to),
        ("Closed", found.closed_date),
        ("Outcome", found.outcome),
    ]
    buttons = []
    if found.is_pending:
        buttons = [
            Button("Record as done", "order_done", pk, primary=True),
            Button("Assign", "assign", pk),
            Button("Not done", "order_not_done", pk),
        ]
        if found.type == Type.DISCONNECT:
            verdict = explain_shutoff(found.connection.account, on=clock.today())
            check = Message(str(verdict), "plain" if verdict.allowed else "bad", title="Right now:")
        elif found.type != Type.RECONNECT:
            buttons.append(Button("Cancel the order", "order_canceled", pk))
    elif found.status == ServiceOrder.Status.CANCELED:
        buttons = [Button("The crew did it anyway", "order_done", pk)]
    return show(
        request,
        str(found),
        _unplaced(ServiceOrder.objects.filter(pk=pk)),
        check,
        Facts(facts),
        history_grid([found.history.all()]),
        buttons=buttons,
        back=Button("Service orders", "orders"),
    )


@page("orders/<int:pk>/assign/", Duty.MANAGE_ORDERS)
def assign(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = _find(pk)

    def act(values: forms.Values) -> forms.Done:
        assign_order(found, **values, by=request.user)
        return forms.Done("The order is saved.")

    crews = User.objects.filter(
        is_active=True, groups__permissions__codename=Duty.DO_FIELD_WORK.name.lower()
    ).distinct()
    fields = {
        "crew": forms.record(
            "Crew", crews, required=False, empty_label="Whoever claims it", initial=found.assigned_to_id
        ),
        "scheduled_date": forms.day("Scheduled for", future=True, required=False, initial=found.scheduled_date),
        "urgent": forms.tick("Urgent", initial=found.urgent),
    }
    return forms.form_page(
        request, "Assign and schedule", fields, act, submit="Save", back=Button(str(found), "order", pk)
    )


@page("orders/<int:pk>/done/", Duty.MANAGE_ORDERS)
def order_done(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = _find(pk)
    current = field_work.connection_now(found)

    def act(values: forms.Values) -> forms.Done:
        readings, registers = common.readings_in(values), common.registers_in(values)
        field_work.complete_order(
            found,
            on=values["on"],
            readings=readings,
            registers=registers,
            note=values["note"],
            today=clock.today(),
            by=request.user,
        )
        if urgent := pending_orders().filter(connection=current, urgent=True).first():
            return forms.Done(
                "It is recorded. The water must be turned back on, so this urgent order is open.",
                url("order", urgent.pk),
                warning=True,
            )
        return forms.Done("It is recorded.")

    fields = {
        "on": forms.day("Done on"),
        **common.reading_fields([current], required=False),
        **(common.meter_fields("New meter") if found.type in (Type.INSTALL, Type.EXCHANGE) else {}),
        "note": forms.reason("Crew's note", required=False),
    }
    return forms.form_page(
        request, "Record as done", fields, act, submit="Record as done", back=Button(str(found), "order", pk)
    )


def _close(request: StaffRequest, pk: int, title: str, close: Callable[..., None]) -> HttpResponseBase:
    found = _find(pk)

    def act(values: forms.Values) -> forms.Done:
        close(found, on=clock.today(), reason=values["reason"], by=request.user)
        return forms.Done(f"{found} is closed.")

    return forms.form_page(
        request, title, {"reason": forms.reason()}, act, submit=title, back=Button(str(found), "order", pk)
    )


@page("orders/<int:pk>/not-done/", Duty.MANAGE_ORDERS)
def order_not_done(request: StaffRequest, pk: int) -> HttpResponseBase:
    return _close(request, pk, "Record as not done", field_work.report_not_done)


@page("orders/<int:pk>/cancel/", Duty.MANAGE_ORDERS)
def order_canceled(request: StaffRequest, pk: int) -> HttpResponseBase:
    return _close(request, pk, "Cancel the order", field_work.cancel_order)


@page("connections/<int:pk>/order/", Duty.MANAGE_ORDERS)
def new_order(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = common.find_connection(pk)

    def act(values: forms.Values) -> forms.Done:
        opened = field_work.request_work(
            found, values["type"], on=clock.today(), instructions=values["instructions"], by=request.user
        )
        return forms.Done(f"{opened} is open.", url("order", opened.pk))

    fields = {
        "type": forms.choice("Work", [(kind.value, kind.label) for kind in field_work.BY_HAND]),
        "instructions": forms.lines(
            "Instructions", required=False, help_text="The crew sees this, so leave money out of it."
        ),
    }
    return forms.form_page(request, "Send a crew", fields, act, submit="Open the order", back=to_connection(found))
