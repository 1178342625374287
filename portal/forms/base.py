from collections.abc import Callable
from datetime import date, timedelta
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from core.errors import BadValue
from core.money import Cents, parse_money

from ..wording import spell_day


class Parsed(forms.CharField):
    """Text that a function reads. `complaint` replaces a parser's English message."""

    def __init__(self, parse: Callable[[str], object], *, complaint: Any = "", **more: Any) -> None:
        super().__init__(**{"max_length": 60, **more})
        self.parse, self.complaint = parse, complaint

    def clean(self, value: Any) -> Any:
        text = super().clean(value)
        try:
            return self.parse(text) if text else None
        except BadValue as error:
            raise forms.ValidationError(str(self.complaint or error)) from None


def typed(autocomplete: str = "off", **attributes: str) -> forms.TextInput:
    return forms.TextInput({"autocomplete": autocomplete, "spellcheck": "false", **attributes})


def parse_payment(text: str) -> Cents:
    if (cents := parse_money(text)) <= 0:
        raise BadValue("it is not above zero")
    return cents


def day_from(today: date, *, label: str, days: int) -> forms.DateField:
    last = today + timedelta(days)

    def check(value: date) -> None:
        if not today <= value <= last:
            raise forms.ValidationError(_("Choose a day from today to %(date)s.") % {"date": spell_day(last)})

    widget = forms.DateInput({"type": "date", "min": str(today), "max": str(last)}, "%Y-%m-%d")
    return forms.DateField(label=label, widget=widget, initial=today, input_formats=["%Y-%m-%d"], validators=[check])
