"""Crews' devices, and what crews report from the field: trouble and photos."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime

from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from accounts.models import Account
from api.devices import revoke_device
from api.models import Device, Photo, Visit
from api.photos import photos_for, serve_photo
from api.visits import mark_handled, open_trouble
from core.numbers import format_number
from office import clock
from office.duties import Duty
from staff import common, forms
from staff.blocks import Block, Cell, Facts, Tabs, account_link, actions, badge, cell, link, paged
from staff.screens import ACCOUNT_BUTTONS, Button, Menu, StaffRequest, page, show, url, work_item


@dataclass
class Gallery(Block):
    template = "api/gallery.html"
    addresses: list[str]


def _state(device: Device, now: datetime) -> Cell:
    if device.works_at(now):
        return badge("Signed in", "good")
    if device.revoked_by is None:
        return badge("Expired")
    return badge("Signed out" if device.revoked_by == device.user else f"Revoked by {device.revoked_by}")


@page("devices/", Duty.MANAGE_OFFICE, menu=Menu("Field", "Crew devices", "smartphone", 40))
def crew_devices(request: StaffRequest) -> HttpResponseBase:
    now = clock.now()

    def row(device: Device) -> tuple[object, ...]:
        revoke = Button("Revoke", "revoke_crew_device", device.pk) if device.works_at(now) else None
        times = (device.signed_in_at, device.last_seen_at, device.expires_at)
        return (device.user, device.name, _state(device, now), *times, actions(revoke))

    grid = paged(
        request,
        ["Crew", "Device", "State", "Signed in", "Last seen", "Expires", ""],
        Device.objects.select_related("user", "revoked_by").order_by("-pk"),
        row,
        empty="No device has signed in yet.",
    )
    return show(request, "Crew devices", grid)


@page("devices/<int:pk>/revoke/", Duty.MANAGE_OFFICE)
def revoke_crew_device(request: StaffRequest, pk: int) -> HttpResponseBase:
    device = get_object_or_404(Device, pk=pk)

    def act(values: forms.Values) -> forms.Done:
        revoke_device(device, now=clock.now(), by=request.user)
        return forms.Done(f"{device} is revoked.")

    facts = Facts([("Crew", device.user), ("Device", device.name), ("Last seen", device.last_seen_at)])
    note = "It stops working at once. Whoever knows the password can sign in again, so change that too if it is lost."
    back = Button("Crew devices", "crew_devices")
    return forms.form_page(request, "Revoke a device", {}, act, facts, submit="Revoke", back=back, note=note)


@work_item("Trouble that crews found", "crew_reports", position=43)
def _trouble_waiting(today: date) -> int:
    return open_trouble().count()


def _account_buttons(request: StaffRequest, account: Account) -> Iterator[Button]:
    if Visit.objects.filter(connection__account=account).exists():
        yield Button("Crew reports", "account_crew_reports", account.pk)


ACCOUNT_BUTTONS.append(_account_buttons)


def _trouble(visit: Visit) -> Cell | None:
    return badge(visit.get_trouble_display(), "plain" if visit.handled_at else "warn") if visit.trouble else None


def _reading(visit: Visit) -> str:
    return "" if visit.reading is None else format_number(visit.reading, commas=True)


def _reports(request: StaffRequest, visits: QuerySet[Visit]) -> Block:
    def row(visit: Visit) -> tuple[object, ...]:
        account = visit.connection.account
        return (
            link(visit.visited_at, "crew_report", visit.pk),
            _trouble(visit),
            account_link(account),
            common.street(account),
            link(visit.order, "order", visit.order.pk) if visit.order else visit.register,
            Cell(_reading(visit), style="number"),
            visit.note,
            len(visit.photos.all()) or None,
            visit.device.user,
        )

    header = ["When", "Trouble", "Account", "Address", "Meter or order", "Reading", "Note", "Photos", "Crew"]
    visits = visits.select_related("connection__account__premises", "order", "register", "device__user")
    return paged(request, header, visits.prefetch_related("photos").order_by("-pk"), row)


@page("crew-reports/", Duty.VIEW_ACCOUNTS, menu=Menu("Field", "Crew reports", "photo_camera", 15))
def crew_reports(request: StaffRequest) -> HttpResponseBase:
    views = {
        "waiting": ("Trouble waiting", open_trouble()),
        "photos": ("With photos", Visit.objects.filter(pk__in=Photo.objects.values("visit"))),
        "all": ("All", Visit.objects.all()),
    }
    label, visits = views.get(request.GET.get("view", ""), views["waiting"])
    tabs = Tabs({title: url("crew_reports", view=name) for name, (title, _) in views.items()}, label)
    return show(request, "Crew reports", tabs, _reports(request, visits))


@page("accounts/<int:pk>/crew-reports/", Duty.VIEW_ACCOUNTS)
def account_crew_reports(request: StaffRequest, pk: int) -> HttpResponseBase:
    account = common.find_account(pk)
    reports = _reports(request, Visit.objects.filter(connection__account=account))
    return show(request, "Crew reports", reports, back=common.to_account(account))


def _facts(visit: Visit) -> Facts:
    account = visit.connection.account
    return Facts(
        [
            ("Trouble", _trouble(visit)),
            ("Note", visit.note),
            ("Account", link(f"{account}, {account.customer}", "account", account.pk)),
            ("Where", account.premises.address),
            ("Order", visit.order and link(visit.order, "order", visit.order.pk)),
            ("Meter", visit.register),
            ("Reading", _reading(visit)),
            ("Asked to read again", visit.doubt),
            ("Position", None if visit.latitude is None else f"{visit.latitude:.6f}, {visit.longitude:.6f}"),
            ("Crew", f"{visit.device.user}, on {visit.device}"),
            ("Visited", visit.visited_at),
            ("Received", visit.received_at),
            ("Dealt with", visit.handled_at and f"{cell(visit.handled_at).text}, by {visit.handled_by}"),
        ]
    )


@page("crew-reports/<int:pk>/", Duty.VIEW_ACCOUNTS)
def crew_report(request: StaffRequest, pk: int) -> HttpResponseBase:
    visit = get_object_or_404(Visit, pk=pk)
    photos = [url("crew_photo", photo.pk) for photo in visit.photos.all()]
    buttons = [Button("Send a crew", "new_order", visit.connection_id)]
    if visit.trouble and not visit.handled_at:
        buttons.insert(0, Button("Mark as dealt with", "trouble_handled", pk, primary=True))
    gallery = Gallery(photos, title="Photos") if photos else None
    back = Button("Crew reports", "crew_reports")
    return show(request, "Crew report", _facts(visit), gallery, buttons=buttons, back=back)


@page("crew-reports/<int:pk>/dealt-with/", Duty.MANAGE_ORDERS)
def trouble_handled(request: StaffRequest, pk: int) -> HttpResponseBase:
    visit = get_object_or_404(Visit.objects.exclude(trouble=""), pk=pk)

    def act(values: forms.Values) -> forms.Done:
        mark_handled(visit, now=clock.now(), by=request.user)
        return forms.Done("It is off the list.", url("crew_reports"))

    title, back = "Mark as dealt with", Button("Crew report", "crew_report", pk)
    return forms.form_page(request, title, {}, act, _facts(visit), submit=title, back=back)


@page("crew-photos/<int:pk>/", Duty.VIEW_ACCOUNTS)
def crew_photo(request: StaffRequest, pk: int) -> HttpResponseBase:
    return serve_photo(get_object_or_404(photos_for(request.user), pk=pk))
