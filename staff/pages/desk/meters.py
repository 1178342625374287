"""A connection's page: its meter, its reads and its details."""

from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from accounts.locks import locked
from accounts.models import Connection, MeterClass, Tap
from billing.bills.estimates import estimate_read
from billing.bills.holds import check_if_held
from billing.corrections.deducts import mains_for
from billing.corrections.details import change_details_from
from billing.service.field_work import exchange_meter
from billing.service.line_extensions import buy_line_extension
from billing.service.opening import add_connection
from core.errors import Refusal
from core.numbers import Number, format_number
from core.periods import spell_date
from core.sizes import tidy_size
from core.words import humanize, spell_services
from meters.devices import correct_register, installed, registers_of, take_readings
from meters.imported_use import imported_use
from meters.models import Installation, Read, Register
from meters.positions import parse_position, spell_position
from office import clock
from office.duties import Duty
from staff import common, forms
from staff.blocks import Cell, Columns, Facts, Grid, actions, badge, money, paged
from staff.common import find_account, find_connection, to_account
from staff.screens import Button, StaffRequest, page, show, url
from staff.use_column import UseColumn
from tariffs.published import rates_of

_STYLES: dict[str, str] = {Read.Status.QUESTIONED: "warn", Read.Status.ACCEPTED: "good"}


def to_connection(found: Connection) -> Button:
    return Button(f"{found.account}, {str(found).lower()}", "connection", found.pk)


def reads_grid(request: StaffRequest, found: Connection, **more: Any) -> Grid:
    def row(read: Read) -> tuple[object, ...]:
        status = (
            "" if read.status == Read.Status.OK else badge(read.get_status_display(), _STYLES.get(read.status, "plain"))
        )
        if read.read_date < found.start_date and read.status != Read.Status.REPLACED:
            status = badge("Before it was installed", "warn")
        ways = (Button("Correct", "fix_read", found.pk, read.pk), Button("Re-date", "redate_read", found.pk, read.pk))
        fix = "" if read.status == Read.Status.REPLACED else actions(*ways)
        reading = Cell(format_number(read.reading, commas=True), style="number")
        return (
            read.read_date,
            read.register,
            reading,
            changes.get(read.pk),
            read.get_kind_display(),
            status,
            read.entered_by,
            Cell(read.note, style="muted"),
            fix,
        )

    reads = Read.objects.filter(register__meter__in=found.installations.values("meter"))
    # Earlier reads are an earlier customer's, if the meter had one. Otherwise they are slips, and need to be seen.
    if Installation.objects.filter(
        meter__in=found.installations.values("meter"), start_date__lt=found.start_date
    ).exists():
        reads = reads.filter(read_date__gte=found.start_date)
    if found.end_date:
        reads = reads.filter(read_date__lte=found.end_date)
    changes, before = {}, dict[int, Number]()
    for read in reads.filter(replaced_key=0).order_by("read_date"):
        if read.register_id in before:
            changes[read.pk] = Cell(format_number(read.reading - before[read.register_id], commas=True), style="number")
        before[read.register_id] = read.reading
    header = ["Date", "Meter", "Reading", "Change", "Kind", "", "By", "Note", ""]
    return paged(
        request, header, reads.select_related("register", "entered_by").order_by("-read_date", "-pk"), row, **more
    )


@page("connections/<int:pk>/", Duty.VIEW_ACCOUNTS)
def connection(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = find_connection(pk)
    registers = registers_of(found)
    facts = [
        ("Meter class", found.get_status_display()),
        ("Since", found.status_date),
        ("Shut off", found.shut_off_date),
        ("Passed to the next account", found.end_date),
        ("Where", "\n".join(filter(None, [found.tap.premises.address, found.tap.location_note]))),
        *(("Deduct of meter", n) for n, main in mains_for(found).items() if main.tap_id == found.tap.deducts_from_id),
        ("Position", spell_position(found.tap)),
        *((humanize(name), spell_services(value)) for name, value in found.tariff_inputs.items()),
        *(
            (f"Before {spell_date(earlier.until)}", ", ".join(map(spell_services, earlier.inputs.values())))
            for earlier in found.earlier_details.all()
        ),
    ]
    dials = [
        (
            f"{r.number}, radio {r.radio}" if r.radio else r.number,
            r.size,
            r.dials,
            f"{r.get_unit_display()} × {format_number(r.multiplier)}",
            Button("Correct", "fix_register", pk, r.pk),
        )
        for r in registers
    ]
    read_buttons = [Button("Enter a read", "enter_read", pk), Button("Estimate", "estimate", pk)] if registers else []
    return show(
        request,
        f"{found} on account {found.account}",
        Columns(
            Facts(facts, title="Connection", buttons=[Button("Change", "edit_connection", pk)]),
            Grid(["Number", "Size", "Dials", "Counts", ""], dials, title="Meter", empty="No meter is installed."),
        ),
        reads_grid(request, found, title="Reads", buttons=read_buttons),
        _imported_use(found),
        buttons=[] if found.end_date else _buttons(found, has_meter=bool(registers)),
        back=to_account(found.account),
    )


def _imported_use(found: Connection) -> Grid | None:
    column, account = UseColumn(found.account), found.account
    rows = [
        (
            use.start_date,
            use.end_date,
            column.cell(use.gallons, account),
            "Estimated" * use.estimated,
            use.amount and money(use.amount),
        )
        for use in imported_use().filter(connection=found).reverse()
    ]
    return Grid(["From", "To", column.title, "", "Billed"], rows, title="Use in the earlier system") if rows else None


def _buttons(found: Connection, *, has_meter: bool) -> list[Button]:
    pk, status = found.pk, found.status
    offers = [
        (status == MeterClass.ACTIVE, Button("Pause service", "pause", pk)),
        (status in (MeterClass.INACTIVE, MeterClass.CANCELED), Button("Reconnect", "reconnect", pk, primary=True)),
        (
            status in (MeterClass.LINE_EXTENSION, MeterClass.SUBDIVISION),
            Button("Connect", "first_connection", pk, primary=True),
        ),
        (status == MeterClass.LINE_EXTENSION, Button("Minimum bills", "minimum_bills", pk)),
        (status in (MeterClass.ACTIVE, MeterClass.INACTIVE), Button("Give up service", "give_up", pk)),
        (has_meter, Button("Exchange the meter", "exchange", pk)),
        (has_meter, Button("Stuck meter", "stuck_meter", pk)),
        (has_meter, Button("Crossed meters", "crossed_meters", pk)),
        (has_meter and _may_deduct(found), Button("Deduct meter", "deduct_meter", pk)),
        (True, Button("Send a crew", "new_order", pk)),
    ]
    return [button for offered, button in offers if offered]


def _may_deduct(found: Connection) -> bool:
    offered = any(version.nets_deducts for version in rates_of(found.account.tariff_id).versions)
    return bool(found.tap.deducts_from_id or (offered and mains_for(found)))


def after_reads(found: Connection, message: str) -> forms.Done:
    """If the account was held, say whether this settled it."""
    was_held = found.account.holds.filter(closed_date=None).exists()
    if held := check_if_held(found.account, on=clock.today()):
        return forms.Done(
            f"{message} The account is still held: {held.reason}", url("settle_hold", found.account_id), warning=True
        )
    return forms.Done(f"{message} The hold is settled.", url("holds")) if was_held else forms.Done(message)


@page("connections/<int:pk>/read/", Duty.EDIT_ACCOUNTS)
def enter_read(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = find_connection(pk)

    def act(values: forms.Values) -> forms.Done:
        with locked(found):
            take_readings(found, on=values["on"], readings=common.readings_in(values), by=request.user, note="")
        return after_reads(found, "The read is saved.")

    fields = {**common.reading_fields([found]), "on": forms.day("Read on")}
    return forms.form_page(request, "Enter a read", fields, act, submit="Save the read", back=to_connection(found))


@page("connections/<int:pk>/estimate/", Duty.RUN_BILLING)
def estimate(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = find_connection(pk)

    def act(values: forms.Values) -> forms.Done:
        reads = estimate_read(found, on=values["on"], by=request.user)
        return after_reads(found, f"Estimated {' and '.join(map(str, reads))}.")

    questioned = (
        Read.objects.filter(register__in=registers_of(found), status=Read.Status.QUESTIONED)
        .order_by("read_date")
        .last()
    )
    fields = {
        "on": forms.day("Estimate the reading for", initial=questioned.read_date if questioned else clock.today())
    }
    note = "It goes by the meter's own history. The bill says it is estimated, and is put right when a real read comes."
    return forms.form_page(
        request, "Estimate a read", fields, act, submit="Estimate", back=to_connection(found), note=note
    )


@page("connections/<int:pk>/registers/<int:register_pk>/", Duty.EDIT_ACCOUNTS)
def fix_register(request: StaffRequest, pk: int, register_pk: int) -> HttpResponseBase:
    found = find_connection(pk)
    register = get_object_or_404(Register, pk=register_pk, meter__in=found.installations.values("meter"))
    fields = {name: field for name, field in common.meter_fields().items() if name not in ("meter", "first_reading")}
    for name, field in fields.items():
        field.initial = format_number(register.multiplier) if name == "multiplier" else getattr(register, name)

    def act(values: forms.Values) -> forms.Done:
        values["radio"] = values["radio"] or ""
        with locked(found):
            correct_register(register, **values, by=request.user)
        return after_reads(found, "The meter's details are corrected.")

    note = (
        "For details that were recorded wrongly. Bills already issued stay until you rebill them. "
        "For a different meter, exchange it."
    )
    return forms.form_page(
        request,
        f"Meter {register}",
        {**fields, "reason": forms.reason()},
        act,
        submit="Save",
        back=to_connection(found),
        note=note,
    )


@page("connections/<int:pk>/change/", Duty.EDIT_ACCOUNTS)
def edit_connection(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = find_connection(pk)

    def act(values: forms.Values) -> forms.Done:
        details, today = common.details_in(values), clock.today()
        change_details_from(
            found, details=details, since=values["since"], on=today, reason=values["reason"], by=request.user
        )
        latitude, longitude = values["position"] or (None, None)
        Tap.objects.filter(pk=found.tap_id).update(
            location_note=values["location"], latitude=latitude, longitude=longitude
        )
        return after_reads(found, "The changes are saved.")

    billed = found.billed_periods.filter(bill__cancellation=None).order_by("end_date").last()
    fields = {
        **common.detail_fields(rates_of(found.account.tariff_id), found.tariff_inputs, with_size=not installed(found)),
        "since": forms.day(
            "From",
            future=True,
            initial=max(
                [
                    billed.end_date if billed else found.start_date,
                    *(earlier.until for earlier in found.earlier_details.all()),
                ]
            ),
        ),
        "location": forms.text("Where the meter is", required=False, initial=found.tap.location_note),
        "position": forms.Parsed(
            parse_position,
            "Position on the map",
            required=False,
            initial=spell_position(found.tap),
            help_text="Latitude and longitude, such as 39.36012, -84.30995.",
        ),
        "reason": forms.reason(),
    }
    note = "What you change holds from that day, which starts as the first not yet billed. Any bill since is put right."
    return forms.form_page(
        request, "Change the connection", fields, act, submit="Save", back=to_connection(found), note=note
    )


@page("connections/<int:pk>/exchange/", Duty.EDIT_ACCOUNTS)
def exchange(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = find_connection(pk)

    def act(values: forms.Values) -> forms.Done:
        exchange_meter(
            found,
            on=values["on"],
            old_readings=common.readings_on([found], values["on"], values),
            registers=common.registers_in(values),
            today=clock.today(),
            by=request.user,
        )
        return after_reads(found, "The meter is exchanged.")

    fields = {
        "on": forms.day("Exchanged on"),
        **common.reading_fields([found], "Last reading", required=False),
        **common.meter_fields("New meter"),
    }
    if radio := next((register.radio for register in registers_of(found) if register.radio), ""):
        fields["radio"].help_text = f"The old meter's is {radio}. If that radio stays, enter it here."
    note = (
        "Reads keyed since that day go to the new meter. If the old one can't be read, estimate it for that day first."
    )
    return forms.form_page(
        request, "Exchange the meter", fields, act, submit="Exchange", back=to_connection(found), note=note
    )


@page("accounts/<int:pk>/connections/new/", Duty.EDIT_ACCOUNTS)
def new_connection(request: StaffRequest, pk: int) -> HttpResponseBase:
    account = find_account(pk)

    def act(values: forms.Values) -> forms.Done:
        details, registers = common.details_in(values), common.registers_in(values)
        if not registers and values["size"]:
            details["meter_size"] = tidy_size(values["size"])
        if values["status"] == MeterClass.LINE_EXTENSION and not registers:
            buy_line_extension(account, details=details, price=values["price"] or 0, on=values["on"], by=request.user)
        elif values["price"] or values["status"] == MeterClass.LINE_EXTENSION:
            raise Refusal(
                "A price goes only with a line-extension meter, whose number is entered when it is connected."
            )
        else:
            add_connection(
                account, details=details, registers=registers, status=values["status"], on=values["on"], by=request.user
            )
        return forms.Done("The connection is added.")

    classes = (MeterClass.ACTIVE, MeterClass.LINE_EXTENSION, MeterClass.SUBDIVISION)
    fields = {
        **common.detail_fields(rates_of(account.tariff_id), {}, with_size=False),
        "status": forms.choice("Meter class", [(status.value, status.label) for status in classes]),
        "on": forms.day("Starts on"),
        **common.meter_fields(required=False),
        "price": forms.amount("Price of a line-extension meter", required=False),
    }
    note = "Leave the meter number empty for a service that has no meter yet, or never will."
    return forms.form_page(
        request, "Add a connection", fields, act, submit="Add the connection", back=to_account(account), note=note
    )
