"""Staff sign-ins, their roles, and authenticator apps."""

from dataclasses import dataclass

import segno
from axes.utils import reset
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.models import Group
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from django_otp import login as note_verified
from django_otp.plugins.otp_totp.models import TOTPDevice

from core.errors import Refusal
from office.duties import Duty
from office.models import User
from staff import forms
from staff.blocks import Block, Grid, badge
from staff.first_user import password_fields, save_user
from staff.screens import Button, Menu, StaffRequest, page, show


@page("staff/", Duty.MANAGE_OFFICE, menu=Menu("Office", "Staff", "badge", 80))
def staff_list(request: StaffRequest) -> HttpResponseBase:
    rows = [
        (
            person.first_name,
            person.username,
            "Everything" if person.is_superuser else ", ".join(role.name for role in person.groups.all()),
            person.last_login,
            "" if person.is_active else badge("Turned off", "warn"),
            Button("Change", "change_staff", person.pk),
        )
        for person in User.objects.filter(is_staff=True).prefetch_related("groups").order_by("-is_active", "username")
    ]
    grid = Grid(["Name", "Username", "Roles", "Last signed in", "", ""], rows)
    return show(request, "Staff", grid, buttons=[Button("Add a person", "add_staff", primary=True)])


@page("staff/new/", Duty.MANAGE_OFFICE)
def add_staff(request: StaffRequest) -> HttpResponseBase:
    return _staff_form(request, User(), "Add a person")


@page("staff/<int:pk>/", Duty.MANAGE_OFFICE)
def change_staff(request: StaffRequest, pk: int) -> HttpResponseBase:
    person = get_object_or_404(User, pk=pk, is_staff=True)
    if person.is_superuser and not request.user.is_superuser:
        raise Refusal("Only an administrator can change an administrator's sign-in.")
    return _staff_form(request, person, str(person))


def _staff_form(request: StaffRequest, person: User, title: str) -> HttpResponseBase:
    roles, is_new = list(Group.objects.order_by("name")), person.pk is None
    held = [] if is_new else list(person.groups.all())
    fields = {
        "name": forms.text("Name", 150, initial=person.first_name),
        "username": forms.text("Username", 150, initial=person.username),
        **(
            password_fields()
            if is_new
            else password_fields(required=False, help_text="Leave it empty to keep the password.")
        ),
        **{f"role_{role.pk}": forms.tick(role.name, initial=role in held) for role in roles},
    }
    if not is_new:
        fields["off"] = forms.tick("Turn this sign-in off", initial=not person.is_active)
    if not is_new and TOTPDevice.objects.filter(user=person, confirmed=True).exists():
        fields["lost_phone"] = forms.tick("Forget their authenticator app", help_text="For a lost phone.")

    def act(values: forms.Values) -> forms.Done:
        person.is_active = not values.get("off")
        save_user(person, values, [role for role in roles if values[f"role_{role.pk}"]])
        if person == request.user:
            if not User.objects.get(pk=person.pk).has_perm(Duty.MANAGE_OFFICE):
                raise Refusal("You can't take away your own right to manage staff. Ask another supervisor.")
            update_session_auth_hash(request, person)
        if values.get("lost_phone"):
            TOTPDevice.objects.filter(user=person).delete()
        reset(username=person.username)
        return forms.Done(f"{person} is saved.")

    note = "" if is_new else "Saving also lifts a lock-out from too many wrong passwords."
    return forms.form_page(request, title, fields, act, submit="Save", back=Button("Staff", "staff_list"), note=note)


@dataclass
class _QrCode(Block):
    template = "staff/blocks/qr_code.html"
    image: str


@page("authenticator/", None)
def authenticator(request: StaffRequest) -> HttpResponseBase:
    devices = TOTPDevice.objects.filter(user=request.user)
    device = devices.first() or TOTPDevice.objects.create(user=request.user, name="Authenticator app", confirmed=False)

    def act(values: forms.Values) -> forms.Done:
        if not device.verify_token(values["code"].replace(" ", "")):
            # Not a refusal, which would also undo the count of wrong codes.
            return forms.Done(
                "That is not the current code. Wait for the next one and try again.", request.path, warning=True
            )
        if device.confirmed:
            devices.delete()
            return forms.Done("Signing in no longer asks you for a code.")
        devices.update(confirmed=True)
        note_verified(request, device)
        return forms.Done("From now on, signing in asks you for a code.")

    scan = "Scan this with an authenticator app on your phone, then enter the code that it shows."
    picture = None if device.confirmed else _QrCode(segno.make(device.config_url).svg_data_uri(scale=4), note=scan)
    submit = "Stop asking for codes" if device.confirmed else "Ask for a code when I sign in"
    fields = {"code": forms.text("Code from the app", 10)}
    return forms.form_page(
        request, "Authenticator app", fields, act, picture, submit=submit, back=Button("Today", "home")
    )
