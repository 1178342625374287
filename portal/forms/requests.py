from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from accounts.models import Account, Connection
from billing.models import Bill
from core.money import dollars
from meters.devices import installed

from ..filing import Kind, connections_for
from ..wording import spell_choice, spell_day
from .base import day_from
from .logins import tidy_address

MOST_INSTALLMENTS = 24


def spell_connection(connection: Connection) -> str:
    name, installation = spell_choice(connection.services), installed(connection)
    if installation is None:
        return name
    return _("%(service)s, meter %(number)s") % {"service": name, "number": installation.meter.number}


class _ConnectionField(forms.ModelChoiceField):
    def label_from_instance(self, obj: Connection) -> str:
        return spell_connection(obj)


class _BillField(forms.ModelChoiceField):
    def label_from_instance(self, obj: Bill) -> str:
        return f"{spell_day(obj.bill_date)}: {dollars(obj.total)}"


class RequestForm(forms.Form):
    """Its fields are named as those of a CustomerRequest."""

    def __init__(self, *args: Any, account: Account, kind: str, today: date, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        connections, fields = connections_for(account, kind), self.fields
        if kind == Kind.RECONNECT:
            fields["connection"] = _ConnectionField(
                connections, label=_("Service"), initial=connections.first(), widget=forms.RadioSelect
            )
        elif connections.count() > 1:
            fields["connection"] = _ConnectionField(
                connections, label=_("Service"), required=False, empty_label=_("All of them")
            )
        if kind == Kind.DISPUTE:
            bills = account.bills.standing().order_by("-bill_date", "-pk")
            fields["bill"] = _BillField(bills, label=_("Bill"), empty_label=None)
        elif kind == Kind.PAYMENT_PLAN:
            fields["installments"] = forms.IntegerField(
                label=_("Number of monthly payments"), min_value=2, max_value=MOST_INSTALLMENTS, initial=3
            )
            fields["wanted_date"] = day_from(today, label=_("Day of the first payment"), days=45)
        else:
            fields["wanted_date"] = day_from(today, label=_("From which day?"), days=180)
        if kind == Kind.MOVE_OUT:
            fields["forwarding_address"] = forms.CharField(
                label=_("Where should we send the final bill and any refund?"),
                max_length=400,
                widget=forms.Textarea({"rows": 3, "autocomplete": "street-address"}),
            )
        fields["message"] = forms.CharField(
            label=_("What looks wrong?") if kind == Kind.DISPUTE else _("Anything else we should know?"),
            max_length=2000,
            required=kind == Kind.DISPUTE,
            widget=forms.Textarea({"rows": 4}),
        )

    def clean_forwarding_address(self) -> str:
        return tidy_address(self.cleaned_data["forwarding_address"])
