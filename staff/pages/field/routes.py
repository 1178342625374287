"""Routes, their sheets, and billing cycles."""

from django.db.models import Count
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from accounts.models import Cycle, Route
from billing.documents.letters import route_sheet_pdf
from core.errors import Refusal
from core.tables.cells import parse_identifier
from office import clock
from office.duties import Duty
from staff import forms
from staff.blocks import Columns, Grid, actions, pdf
from staff.screens import Button, Menu, StaffRequest, page, show


@page("routes/", Duty.VIEW_ACCOUNTS, menu=Menu("Field", "Routes and cycles", "route", 20))
def routes(request: StaffRequest) -> HttpResponseBase:
    route_rows = [
        (
            str(r),
            r.size,
            actions(Button("Route sheet", "route_sheet", r.pk), Button("Key reads", "key_reads", route=r.pk)),
        )
        for r in Route.objects.annotate(size=Count("premises")).order_by("code")
    ]
    cycle_rows = [(str(cycle), cycle.size) for cycle in Cycle.objects.annotate(size=Count("accounts")).order_by("code")]
    return show(
        request,
        "Routes and cycles",
        Columns(
            Grid(
                ["Route", "Addresses", ""],
                route_rows,
                title="Routes",
                note="Meters that are read together.",
                buttons=[Button("Add", "new_route")],
            ),
            Grid(
                ["Cycle", "Accounts"],
                cycle_rows,
                title="Billing cycles",
                note="Accounts that are billed together.",
                buttons=[Button("Add", "new_cycle")],
            ),
        ),
        buttons=[Button("Route file", "route_file_page"), Button("Unknown and unread meters", "waiting_reads_page")],
    )


@page("routes/<int:pk>/sheet.pdf", Duty.VIEW_ACCOUNTS)
def route_sheet(request: StaffRequest, pk: int) -> HttpResponseBase:
    return pdf(route_sheet_pdf(get_object_or_404(Route, pk=pk), on=clock.today()), f"route-{pk}.pdf")


def _add(request: StaffRequest, model: type[Route] | type[Cycle], noun: str) -> HttpResponseBase:
    def act(values: forms.Values) -> forms.Done:
        if not model.objects.get_or_create(code=values["code"], defaults={"name": values["name"]})[1]:
            raise Refusal(f"There is already a {noun} {values['code']}.")
        return forms.Done(f"The {noun} is added. Put accounts on it from their own pages.")

    fields = {"code": forms.Parsed(parse_identifier, "Code"), "name": forms.text("Name", 120, required=False)}
    return forms.form_page(
        request, f"Add a {noun}", fields, act, submit="Add", back=Button("Routes and cycles", "routes")
    )


@page("routes/new/", Duty.EDIT_ACCOUNTS)
def new_route(request: StaffRequest) -> HttpResponseBase:
    return _add(request, Route, "route")


@page("routes/new-cycle/", Duty.EDIT_ACCOUNTS)
def new_cycle(request: StaffRequest) -> HttpResponseBase:
    return _add(request, Cycle, "cycle")
