from typing import Any

from django import forms
from django.contrib.auth.password_validation import validate_password
from django.utils.translation import gettext_lazy as _

from accounts.models import Customer
from office.models import User

from ..logins import LONGEST_EMAIL
from .base import typed


def _email(label: Any, autocomplete: str = "email") -> forms.EmailField:
    return forms.EmailField(
        label=label, max_length=LONGEST_EMAIL, widget=forms.EmailInput({"autocomplete": autocomplete})
    )


def _password(label: Any, autocomplete: str, **more: Any) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": autocomplete})
    return forms.CharField(label=label, strip=False, max_length=256, widget=widget, **more)


class SignInForm(forms.Form):
    email = _email(_("Email"), "username")
    password = _password(_("Password"), "current-password")


class CodeForm(forms.Form):
    number = forms.CharField(label=_("Account number"), max_length=40, widget=typed())
    code = forms.CharField(
        label=_("Private code"),
        max_length=30,
        help_text=_("Ten letters and digits, printed just above your bill's payment stub."),
        widget=typed(autocapitalize="characters"),
    )


class SignUpForm(CodeForm):
    email = _email(_("Email"))


class EmailForm(forms.Form):
    email = _email(_("Email"))


class NewPasswordForm(forms.Form):
    new_password = _password(_("New password"), "new-password", help_text=_("At least 10 characters."))
    repeated_password = _password(_("New password again"), "new-password")

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.user = user

    def clean_new_password(self) -> str:
        validate_password(self.cleaned_data["new_password"], self.user)
        return str(self.cleaned_data["new_password"])

    def clean_repeated_password(self) -> str:
        if self.cleaned_data["repeated_password"] != self.data.get("new_password"):
            raise forms.ValidationError(_("The two passwords differ."))
        return ""


class ChangePasswordForm(NewPasswordForm):
    password = _password(_("Current password"), "current-password")
    field_order = ["password"]


class ChangeEmailForm(forms.Form):
    email = _email(_("New email address"))
    password = _password(_("Current password"), "current-password")


class ContactForm(forms.Form):
    phone = forms.RegexField(
        r"^[0-9+().,/ xXetET#-]*\Z",
        label=_("Phone"),
        max_length=40,
        required=False,
        strip=True,
        error_messages={"invalid": _("Enter a phone number, such as 912-555-0100.")},
        widget=forms.TelInput({"autocomplete": "tel"}),
    )
    mailing_address = forms.CharField(
        label=_("Mailing address"),
        max_length=400,
        required=False,
        help_text=_("Leave it empty to get mail at the service address."),
        widget=forms.Textarea({"rows": 3, "autocomplete": "street-address"}),
    )
    email = forms.ChoiceField(label=_("Email bills and notices to"), required=False, widget=forms.RadioSelect)
    paperless = forms.BooleanField(
        label=_("Go paperless"),
        required=False,
        help_text=_("Bills come by email only. Notices still come on paper too."),
    )

    def __init__(self, *args: Any, customer: Customer, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial = {name: getattr(customer, name) for name in self.fields}
        addresses = dict.fromkeys(filter(None, [customer.email, user.email]))
        self.fields["email"].choices = [*zip(addresses, addresses, strict=True), ("", _("No email"))]  # type: ignore[attr-defined]

    def clean_mailing_address(self) -> str:
        return tidy_address(self.cleaned_data["mailing_address"])


def tidy_address(text: str) -> str:
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if len(lines) > 4:
        raise forms.ValidationError(_("An address can have four lines at most."))
    return "\n".join(lines)
