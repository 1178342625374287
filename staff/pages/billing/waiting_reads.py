"""Reads that wait for a clerk: unknown meters, unread meters and faulty rows."""

from datetime import date

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from accounts.models import Connection
from billing.bills.estimates import estimate_read
from core.errors import Refusal
from core.tables.cells import parse_identifier
from core.words import count
from meters.models import Installation, Register, WaitingRead
from meters.waiting import set_aside, settle_known_meters, settle_read, waiting_reads
from office.duties import Duty
from staff import forms
from staff.blocks import Cell, Facts, account_link, actions, link, paged
from staff.common import street
from staff.screens import Button, StaffRequest, page, show, work_item

from ..desk.meters import after_reads

TITLE = "Unknown and unread meters"


@work_item(TITLE, "waiting_reads_page", position=15)
def _waiting(today: date) -> int:
    return waiting_reads().count()


def _connections(rows: list[WaitingRead]) -> dict[int, Connection]:
    """By the row's id: where its meter is, or else the first connection of the account that it names."""
    places = Installation.objects.filter(meter__in=[row.register.meter_id for row in rows if row.register])
    by_meter = {one.meter_id: one.connection for one in places.select_related("connection__account__premises")}
    named = Connection.objects.filter(account__number__in=[row.account for row in rows if not row.register])
    by_account = {one.account.number: one for one in named.select_related("account__premises").order_by("-pk")}
    found = {r.pk: by_meter.get(r.register.meter_id) if r.register else by_account.get(r.account) for r in rows}
    return {pk: connection for pk, connection in found.items() if connection}


@page("reads/waiting/", Duty.VIEW_ACCOUNTS)
def waiting_reads_page(request: StaffRequest) -> HttpResponseBase:
    connections: dict[int, Connection] = {}

    def row(one: WaitingRead) -> tuple[object, ...]:
        place = connections.get(one.pk)
        ways = actions(
            Button("Enter the read" if one.register else "Find its meter", "settle_waiting_read", one.pk),
            Button("Estimate", "estimate_waiting_read", one.pk) if one.unread_since else None,
            Button("Set aside", "set_waiting_read_aside", one.pk),
        )
        where = (account_link(place.account), street(place.account)) if place else (one.account, "")
        return str(one), *where, one.read_date, Cell(one.reading, style="number"), one.reason, ways

    grid = paged(
        request,
        ["Meter", "Account", "Address", "Date", "Reading", "Why", ""],
        waiting_reads().select_related("register").order_by("pk"),
        row,
        lambda rows: connections.update(_connections(rows)),
        note="An unread meter leaves the list as soon as it has a read.",
        empty="Nothing waits.",
    )
    buttons = [Button("Import reads", "import_file", "reads"), Button("Start a bill run", "new_run", primary=True)]
    if waiting_reads().filter(register=None).exists():
        buttons.insert(0, Button("Try the unknown meters again", "retry_waiting_reads"))
    return show(request, TITLE, grid, buttons=buttons)


def _facts(row: WaitingRead, *buttons: Button) -> Facts:
    place = _connections([row]).get(row.pk)
    facts = [
        ("Why it waits", row.reason),
        ("File", f"{row.file_name}, line {row.line}" if row.line else row.file_name),
        ("Reading", f"{row.reading} {row.unit}".strip() + " (an estimate)" * row.estimated),
        ("Radio", row.radio),
        (
            "Account",
            link(f"{place.account}, {street(place.account)}", "connection", place.pk) if place else row.account,
        ),
    ]
    if place and not row.register:
        buttons = (Button("Record a meter exchange", "exchange", place.pk), *buttons)
    return Facts(facts, title="As it came", buttons=buttons)


def _find(pk: int) -> WaitingRead:
    return get_object_or_404(WaitingRead.objects.select_related("register"), pk=pk)


@page("reads/waiting/<int:pk>/", Duty.EDIT_ACCOUNTS)
def settle_waiting_read(request: StaffRequest, pk: int) -> HttpResponseBase:
    row = _find(pk)

    def act(values: forms.Values) -> forms.Done:
        number = values.pop("meter")
        if not (register := Register.objects.filter(number=number).first()):
            raise Refusal(f"There is no meter {number}. Leading zeros matter.")
        read = settle_read(row, register, **values, by=request.user)
        place = register.meter.installations.filter(start_date__lte=read.read_date).latest("start_date", "pk")
        return after_reads(place.connection, f"Meter {register} reads {read}.")

    fields = {
        "meter": forms.Parsed(parse_identifier, "Our meter number", initial=row.register or row.meter),
        "reading": forms.number("Reading", initial=row.reading, help_text="As the dials show it."),
        "on": forms.day("Read on", initial=row.read_date),
    }
    if row.radio and not row.register:
        fields["keep_radio"] = forms.tick(f"Radio {row.radio} is this meter's from now on", initial=True)
    facts, back = _facts(row, Button("Set aside", "set_waiting_read_aside", pk)), Button(TITLE, "waiting_reads_page")
    return forms.form_page(request, str(row), fields, act, facts, submit="Save the read", back=back)


@page("reads/waiting/<int:pk>/estimate/", Duty.RUN_BILLING)
def estimate_waiting_read(request: StaffRequest, pk: int) -> HttpResponseBase:
    row = _find(pk)
    if (place := _connections([row]).get(pk)) is None or row.unread_since is None:
        raise Refusal("Only a meter that was not read can be estimated here.")

    def act(values: forms.Values) -> forms.Done:
        reads = estimate_read(place, on=values["on"], by=request.user)
        return after_reads(place, f"Estimated {' and '.join(map(str, reads))}.")

    fields = {"on": forms.day("Estimate the reading for", initial=row.read_date)}
    back = Button(TITLE, "waiting_reads_page")
    return forms.form_page(request, str(row), fields, act, _facts(row), submit="Estimate", back=back)


@page("reads/waiting/<int:pk>/aside/", Duty.EDIT_ACCOUNTS)
def set_waiting_read_aside(request: StaffRequest, pk: int) -> HttpResponseBase:
    row = _find(pk)

    def act(values: forms.Values) -> forms.Done:
        return forms.Done(f"Set aside: {count(set_aside(row, note=values['note'], by=request.user), 'row')}.")

    fields, back = {"note": forms.reason("Why it needs no read")}, Button(TITLE, "waiting_reads_page")
    return forms.form_page(request, str(row), fields, act, _facts(row), submit="Set it aside", back=back)


@page("reads/waiting/again/", Duty.EDIT_ACCOUNTS)
def retry_waiting_reads(request: StaffRequest) -> HttpResponseBase:
    def act(values: forms.Values) -> forms.Done:
        settled = settle_known_meters(by=request.user)
        return forms.Done(f"Saved {count(settled, 'read')}.", warning=not settled)

    note = "Once you have added the meters, recorded their exchanges or entered their radios, this takes their reads."
    back = Button(TITLE, "waiting_reads_page")
    return forms.form_page(request, "Try the unknown meters again", {}, act, submit="Try again", back=back, note=note)
