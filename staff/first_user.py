"""The first sign-in of a new installation. There is no default password."""

from typing import Any

from django import forms as django_forms
from django.conf import settings
from django.contrib.auth import login
from django.contrib.auth.models import Group
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.http import HttpResponseBase
from django.views.decorators.csrf import csrf_protect
from unfold.widgets import UnfoldAdminPasswordWidget

from core.errors import Refusal
from office.models import User

from . import forms
from .blocks import Message
from .screens import Button, StaffRequest, show

TEMPLATE = "staff/first_user.html"


def is_needed() -> bool:
    return not User.objects.filter(is_staff=True).exists()


def password_fields(*, required: bool = True, help_text: str = "At least 10 characters.") -> forms.Fields:
    def field(label: str, **more: Any) -> django_forms.Field:
        widget = UnfoldAdminPasswordWidget({"autocomplete": "new-password"})
        return django_forms.CharField(label=label, strip=False, required=required, widget=widget, **more)

    return {"password": field("Password", help_text=help_text), "again": field("Password again")}


def save_user(user: User, values: forms.Values, roles: list[Group]) -> None:
    user.username, user.first_name, user.is_staff = values["username"], values["name"], True
    try:
        if values["password"] != values["again"]:
            raise ValidationError("The two passwords differ.")
        if values["password"]:
            validate_password(values["password"], user)
            user.set_password(values["password"])
        user.full_clean()
    except ValidationError as error:
        raise Refusal(" ".join(error.messages)) from None
    user.save()
    user.groups.set(roles)


@csrf_protect
def create_first_user(request: StaffRequest) -> HttpResponseBase:
    # Behind a proxy every visitor comes from this machine, so the page is only for an installation with no public name.
    if (
        settings.PUBLIC_HOSTS
        or request.META.get("REMOTE_ADDR") not in ("127.0.0.1", "::1")
        or "X-Forwarded-For" in request.headers
    ):
        how = Message("Nobody can sign in yet. On the server, run: standpipe createsuperuser")
        return show(request, "Welcome to Standpipe", how, template=TEMPLATE, status=403)

    def act(values: forms.Values) -> forms.Done:
        if not is_needed():
            raise Refusal("Someone has just made the first sign-in.")
        user = User()
        save_user(user, values, list(Group.objects.filter(name__in=["Supervisor", "Rate manager"])))
        login(request, user, backend="django.contrib.auth.backends.ModelBackend")
        return forms.Done("You are signed in as the first supervisor.")

    fields = {"name": forms.text("Your name", 150), "username": forms.text("Username", 150), **password_fields()}
    note = "Make the first sign-in. It can do everything, including adding other staff."
    response = forms.form_page(
        request, "Welcome to Standpipe", fields, act, submit="Start", back=Button("", "home"), note=note
    )
    response.template_name = TEMPLATE  # type: ignore[attr-defined]
    return response
