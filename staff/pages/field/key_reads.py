"""Keying a route's readings, in the order of its sheet."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.db.models import Count, QuerySet
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from accounts.models import Route
from billing.bills.read_marks import mark_of
from billing.bills.stops import installations, load_stops
from billing.corrections.keyed_reads import KEYED, key_read, keyed_reads, redate_sheet
from core.errors import Refusal
from core.numbers import format_number
from core.periods import spell_date
from core.words import count
from meters.models import Installation, Read, Register
from meters.reads import reads_in_force
from meters.route_order import in_walking_order, meters_to_read
from office import clock
from office.duties import Duty
from staff import forms
from staff.blocks import Grid, Message
from staff.keying import Answer, answer_row, cleaned, grid_setup
from staff.screens import Button, Menu, StaffRequest, page, show, url
from tariffs.rating.measures import MEASURES

# Meters on one screen: twenty pages of the sheet.
PART = 440
# In an address, for the meters that are on no route.
NO_ROUTE = 0
LATELY = timedelta(20)


def _route(pk: int) -> Route | None:
    return None if pk == NO_ROUTE else get_object_or_404(Route, pk=pk)


def _name(route: Route | None) -> str:
    return f"Route {route}" if route else "Meters on no route"


def _day(request: StaffRequest) -> date:
    return cleaned({"on": forms.day("Read on")}, request.GET)["on"]


@page("key-reads/", Duty.EDIT_ACCOUNTS, menu=Menu("Billing", "Key reads", "keyboard", 1))
def key_reads(request: StaffRequest) -> HttpResponseBase:
    sizes = dict(meters_to_read().order_by().values_list("connection__tap__premises__route").annotate(Count("pk")))
    routes = [route for route in Route.objects.all() if route.pk in sizes] + [None] * (None in sizes)
    if not routes:
        return show(request, "Key reads", Message("There are no meters to read yet."))
    choices = [(route.pk if route else NO_ROUTE, _name(route)) for route in routes]
    fields = {
        "route": forms.choice("Route", choices, initial=request.GET.get("route", choices[0][0])),
        "on": forms.day("Read on"),
    }
    if "on" in request.GET:
        chosen, question = forms.asking(request, fields, "Key the readings")
        if chosen:
            return _sheet(request, int(chosen["route"]), chosen["on"])
    else:
        question = forms.FormBlock(forms.build(fields), "Key the readings")
    # The page is hidden until Alpine starts, so `autofocus` finds nothing.
    fields["on" if "route" in request.GET else "route"].widget.attrs["x-init"] = "$nextTick(() => $el.focus())"
    question.note = "Give the day on which the meters were read. Each reading is saved as you key it."
    return show(request, "Key reads", question, _begun())


def _begun() -> Grid | None:
    """So that a sheet is taken up again under the date that it was begun with."""
    today, place = clock.today(), "register__meter__installations"
    lately = reads_in_force().filter(
        register__in=Register.objects.values("pk"), read_date__range=(today - LATELY, today), note__startswith=KEYED
    )
    found = lately.filter(**{f"{place}__end_date": None}).values_list(
        "read_date", f"{place}__connection__tap__premises__route"
    )
    routes = Route.objects.in_bulk()
    rows = [
        (_name(routes.get(pk)), day, keyed, Button("Go on", "key_reads", route=pk or NO_ROUTE, on=day))
        for day, pk, keyed in found.annotate(Count("pk", distinct=True)).order_by("-read_date")
    ]
    return Grid(["Route", "Read on", "Keyed", ""], rows, title="Keyed lately") if rows else None


def _sheet(request: StaffRequest, pk: int, on: date) -> HttpResponseBase:
    route = _route(pk)
    meters = in_walking_order(route)
    parts = -(-meters.count() // PART)
    part = cleaned({"part": forms.whole("Part", 1, parts, required=False)}, request.GET)["part"] or 1
    rows = list(_rows(meters[(part - 1) * PART : part * PART], on))
    keyed = set(keyed_reads(route, on=on).values_list("register__number", flat=True))
    # A read that a crew or a move left on the same day says nothing of how far she has got.
    start = max((n for n, row in enumerate(rows, 1) if row["meter"] in keyed), default=0)
    buttons = [Button("Wrong date?", "redate_keyed_reads", pk, on=on)]
    if part > 1:
        buttons.append(Button("Previous part", "key_reads", route=pk, on=on, part=part - 1))
    following = Button("Next part", "key_reads", route=pk, on=on, part=part + 1) if part < parts else None
    return show(
        request,
        f"{_name(route)}, read on {spell_date(on)}" + f", part {part} of {parts}" * (parts > 1),
        template="staff/keying/reads.html",
        back=Button("Key another route", "key_reads"),
        buttons=[*buttons, following] if following else buttons,
        onward=following or Button("Key another route", "key_reads"),
        setup=grid_setup(request, rows=rows, start=start),
    )


def _rows(places: QuerySet[Installation], on: date) -> Iterator[Answer]:
    ids = list(places.values_list("pk", flat=True))
    found = installations().select_related("connection__account__customer").in_bulk(ids)
    for stop in load_stops([found[pk] for pk in ids], first_day=on):
        connection, measure = stop.installation.connection, MEASURES[stop.rates.unit]
        for dial in stop.dials:
            read, mark, since = dial.reads.get(on), mark_of(stop, dial, on), stop.last_trusted(dial, on)
            last = max((r for r in dial.reads.values() if r.day < on), key=lambda r: r.day, default=None)
            is_estimate = last is not None and last.kind != Read.Kind.ACTUAL
            yield {
                "url": url("keyed_read", stop.installation.pk, dial.id, on=on),
                "link": url("connection", connection.pk),
                "address": connection.tap.premises.address.splitlines()[0].split(",")[0],
                "who": f"{connection.account.number} {connection.account.customer.name}",
                "meter": dial.number,
                "last": format_number(last.value, commas=True) + " (est.)" * is_estimate if last else "",
                "lastDay": spell_date(last.day) if last else "",
                "saved": format_number(read.value) if read and read.kind == Read.Kind.ACTUAL else "",
                "use": "" if mark.gallons is None else measure.spell(mark.gallons),
                "since": f"since {spell_date(since.day)}" if read and since and since != last else "",
                "mark": mark.word,
                "why": mark.why,
                "held": mark.is_held,
            }


@page("key-reads/<int:pk>/<int:register_pk>/", Duty.EDIT_ACCOUNTS)
def keyed_read(request: StaffRequest, pk: int, register_pk: int) -> HttpResponseBase:
    place, on = get_object_or_404(Installation, pk=pk), _day(request)
    register = get_object_or_404(Register, pk=register_pk, meter=place.meter_id)

    def act(values: forms.Values) -> None:
        typed = {name: values[name] for name in ("reading", "sure")}
        key_read(place, register, on=on, **typed, today=clock.today(), by=request.user)

    fields = {"reading": forms.number("Reading", required=False), "sure": forms.tick("Sure")}
    return answer_row(request, fields, act, lambda: {"rows": list(_rows(Installation.objects.filter(pk=pk), on))})


@page("key-reads/<int:pk>/date/", Duty.ADJUST_BALANCES)
def redate_keyed_reads(request: StaffRequest, pk: int) -> HttpResponseBase:
    route, on = _route(pk), _day(request)

    def act(values: forms.Values) -> forms.Done:
        if values["to"] == on:
            raise Refusal("That is the date they have.")
        moved = redate_sheet(route, keyed_as=on, to=values["to"], today=clock.today(), by=request.user)
        message = f"The date is changed for {count(moved, 'meter')}."
        return forms.Done(message, url("key_reads", route=pk, on=values["to"]))

    return forms.form_page(
        request,
        "Change the sheet's date",
        {"to": forms.day("Really read on", initial=on)},
        act,
        submit="Change the date",
        back=Button(_name(route), "key_reads", route=pk, on=on),
        note=f"This moves the {count(keyed_reads(route, on=on).count(), 'reading')} keyed for {spell_date(on)}.",
    )
