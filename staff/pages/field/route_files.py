"""The route file for a meter system, and its layouts."""

from django.http import HttpResponseBase

from accounts.models import Cycle, Route
from billing.reports.route_file import ROUTE, route_file
from core.errors import Refusal
from core.tables.laying_out import places_in
from core.tables.layouts import DATE_ORDERS, Layout
from office.duties import Duty
from office.layouts import LONGEST_NAME, find_layout, keep_layout, layouts_for
from staff import forms
from staff.blocks import Grid, Message, download
from staff.screens import Button, StaffRequest, page, show

OUR_OWN = "Standpipe's"


@page("routes/file/", Duty.VIEW_REPORTS)
def route_file_page(request: StaffRequest) -> HttpResponseBase:
    layouts, refusal = layouts_for(ROUTE), None
    saved = [name for name, layout in layouts.items() if not layout.note]
    choices = [("", OUR_OWN), *((name, name) for name in layouts)]
    fields = {"layout": forms.choice("Layout", choices, required=False, initial=next(iter(saved), ""))}
    for name, groups in (("route", Route.objects.all()), ("cycle", Cycle.objects.all())):
        if groups.exists():
            fields[name] = forms.record(name.title(), groups, required=False, empty_label="All")
    fields["on"] = forms.day("To be read on", future=True)
    chosen, question = forms.asking(request, fields, "Download")
    if chosen and "on" in request.GET:
        layout = layouts.get(chosen.pop("layout"), Layout())
        try:
            name = f"route-{chosen['on']}.{'txt' if layout.fixed_spans() else 'csv'}"
            return download("".join(route_file(layout, **chosen)).encode(), name, "text/plain; charset=utf-8")
        except Refusal as error:
            refusal = Message(str(error), "bad")
    rows = [
        (name, layout.note or "Saved here.", Button("Change", "route_layout", like=name))
        for name, layout in layouts.items()
    ]
    return show(
        request,
        "Route file",
        refusal,
        Message("For a handheld or a radio system: each meter with its last read and the limits of the next."),
        question,
        Grid(["Layout", "", ""], rows, title="Layouts", buttons=[Button("Add a layout", "route_layout")]),
        buttons=[Button("Import the reads", "import_file", "reads")],
        back=Button("Routes and cycles", "routes"),
    )


@page("routes/file/layout/", Duty.EDIT_ACCOUNTS)
def route_layout(request: StaffRequest) -> HttpResponseBase:
    name = request.GET.get("like", "")
    old = find_layout(ROUTE, name) if name else Layout()

    def act(values: forms.Values) -> forms.Done:
        columns = {column: theirs for column in ROUTE.named if (theirs := values[f"at_{column}"])}
        if not columns:
            raise Refusal("Give at least the meter number a place.")
        layout = Layout(columns, old.given, old.values, values["dates"])
        places_in(ROUTE, layout)
        keep_layout(ROUTE, values["name"], layout)
        return forms.Done("The layout is saved.")

    orders = [("", "2026-03-29, or in fixed width 03292026"), *((k, v.capitalize()) for k, v in DATE_ORDERS.items())]
    fields = {
        "name": forms.text("Name of the layout", LONGEST_NAME, initial=f"Our {name}" if old.note else name),
        "dates": forms.choice("Dates", orders, required=False, initial=old.dates),
    }
    for column in ROUTE.columns:
        fields[f"at_{column.name}"] = forms.text(column.title, required=False, initial=old.columns.get(column.name))
    note = (
        "For each that the meter system wants, enter its heading, or its column as #3, or its characters as 21-28. "
        "Leave the rest empty."
    )
    back = Button("Route file", "route_file_page")
    return forms.form_page(request, "Route file layout", fields, act, submit="Save", back=back, note=note)
