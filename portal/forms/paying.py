from typing import Any
from uuid import uuid4

from django import forms
from django.utils.translation import gettext_lazy as _

from banking.ach.authorizing import BankDetails, saved_bank_accounts
from banking.ach.numbers import parse_bank_account_number, parse_routing_number
from banking.models import BankAccount
from office.models import User

from ..authorizations import spell_bank_account
from .base import Parsed, parse_payment, typed

NEW = "new"


class AmountForm(forms.Form):
    amount = Parsed(
        parse_payment,
        label=_("Amount in dollars"),
        complaint=_("Enter an amount above zero, such as 148.45."),
        widget=typed("transaction-amount", inputmode="decimal"),
    )
    ahead = forms.BooleanField(label=_("Yes, I mean to pay more than I owe now"), required=False)
    method = forms.ChoiceField(label=_("Pay with"), widget=forms.RadioSelect)

    def __init__(self, *args: Any, methods: list[tuple[str, str]], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["method"].choices = methods  # type: ignore[attr-defined]
        self.fields["method"].initial = methods[0][0]
        if "ahead" not in self.data and not self.initial.get("ahead"):
            self.fields["ahead"].widget = forms.HiddenInput()

    def ask_about_paying_ahead(self) -> None:
        self.fields["ahead"].widget = forms.CheckboxInput()


class BankForm(forms.Form):
    """A saved bank account or a new one, and agreement to the authorization."""

    source = forms.ChoiceField(label=_("Pay from"), widget=forms.RadioSelect)
    holder_name = forms.CharField(label=_("Name on the bank account"), max_length=120, widget=typed("name"))
    kind = forms.ChoiceField(
        label=_("Type of account"),
        choices=[(BankAccount.Kind.CHECKING, _("Checking")), (BankAccount.Kind.SAVINGS, _("Savings"))],
        initial=BankAccount.Kind.CHECKING,
        widget=forms.RadioSelect,
    )
    routing_number = Parsed(
        parse_routing_number,
        label=_("Routing number"),
        help_text=_("The first 9 digits at the bottom of a check."),
        widget=typed(inputmode="numeric"),
    )
    number = Parsed(parse_bank_account_number, label=_("Bank account number"), widget=typed(inputmode="numeric"))
    repeated_number = Parsed(
        parse_bank_account_number, label=_("Bank account number again"), widget=typed(inputmode="numeric")
    )
    agreed = forms.BooleanField(
        label=_("I agree, and I am allowed to use this bank account"),
        error_messages={"required": _("Tick the box to authorize this.")},
    )
    form_key = forms.UUIDField(initial=uuid4, widget=forms.HiddenInput)

    NEW_ACCOUNT = ("holder_name", "kind", "routing_number", "number", "repeated_number")

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.saved = {str(saved.pk): saved for saved in saved_bank_accounts(user)}
        choices = [*((pk, spell_bank_account(saved)) for pk, saved in self.saved.items())]
        self.fields["source"].choices = [*choices, (NEW, _("Another bank account"))]  # type: ignore[attr-defined]
        self.fields["source"].initial = next(iter(self.saved), NEW)
        if not self.saved:
            self.fields["source"].widget = forms.HiddenInput()
        if self.data.get("source") in self.saved:
            self.data = {name: value for name, value in self.data.items() if name not in self.NEW_ACCOUNT}
            for name in self.NEW_ACCOUNT:
                self.fields[name].required = False

    def new_account_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.NEW_ACCOUNT]

    def clean_repeated_number(self) -> None:
        if self.cleaned_data.get("number") not in (None, self.cleaned_data["repeated_number"]):
            raise forms.ValidationError(_("The two account numbers differ."))

    def chosen(self) -> BankAccount | BankDetails:
        values = self.cleaned_data
        return self.saved.get(values["source"]) or BankDetails(**{name: values[name] for name in self.NEW_ACCOUNT[:4]})
