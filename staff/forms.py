"""Staff forms: fields that read what clerks type, and a page on which a form sent twice acts once."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple
from uuid import UUID, uuid4

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpResponseBase
from django.shortcuts import redirect
from unfold import widgets

from billing.corrections.preview import last_order_change, preview_of, touches_a_bill
from billing.ledger.posting import watching
from billing.models import Act
from core.errors import BadValue, Refusal
from core.money import Cents, dollars, parse_money, plain
from core.numbers import parse_amount
from core.periods import YEARS
from core.tables.cells import parse_address
from office import clock

from . import approvals
from .asking import AskFirst, show_first
from .blocks import Block
from .models import Submission
from .screens import Button, StaffRequest, show

Fields = Mapping[str, forms.Field]
Values = dict[str, Any]


class Parsed(forms.CharField):
    """Text read by one of the parsers that imports use. Empty is None."""

    def __init__(self, parse: Callable[[str], object], label: str, **more: Any) -> None:
        super().__init__(label=label, **{"widget": widgets.UnfoldAdminTextInputWidget, **more})
        self.parse = parse

    def clean(self, value: Any) -> Any:
        text = super().clean(value)
        try:
            return self.parse(text) if text else None
        except BadValue as error:
            raise forms.ValidationError(
                f"{str(error)[:1].upper()}{str(error)[1:]}.".replace("%", "%%"), params={}
            ) from None


def text(label: str, longest: int = 200, **more: Any) -> forms.Field:
    return forms.CharField(label=label, max_length=longest, widget=widgets.UnfoldAdminTextInputWidget, **more)


def lines(label: str, longest: int = 1000, **more: Any) -> forms.Field:
    return forms.CharField(
        label=label, max_length=longest, widget=widgets.UnfoldAdminTextareaWidget({"rows": 3}), **more
    )


def address(label: str, **more: Any) -> forms.Field:
    return Parsed(parse_address, label, max_length=400, widget=widgets.UnfoldAdminTextareaWidget({"rows": 2}), **more)


def email(label: str = "Email", **more: Any) -> forms.Field:
    return forms.EmailField(label=label, max_length=254, widget=widgets.UnfoldAdminEmailInputWidget, **more)


def reason(label: str = "Reason", **more: Any) -> forms.Field:
    return text(label, 300, **more)


def _not_below_zero(typed: str) -> Cents:
    parse_amount(typed)
    return parse_money(typed)


def amount(label: str = "Amount", initial: Cents | None = None, **more: Any) -> forms.Field:
    """Dollars, cleaned to cents."""
    widget = widgets.UnfoldAdminTextInputWidget({"inputmode": "decimal", "autocomplete": "off"})
    return Parsed(_not_below_zero, label, initial=None if initial is None else plain(initial), widget=widget, **more)


def number(label: str, **more: Any) -> forms.Field:
    return Parsed(parse_amount, label, **more)


def whole(label: str, least: int, most: int, **more: Any) -> forms.Field:
    return forms.IntegerField(
        label=label, min_value=least, max_value=most, widget=widgets.UnfoldAdminIntegerFieldWidget, **more
    )


def day(label: str = "Date", *, future: bool = False, **more: Any) -> forms.Field:
    """Today to begin with, and no later unless `future`."""
    today = clock.today()

    def check(value: date) -> None:
        if value.year not in YEARS:
            raise forms.ValidationError("Check the year.")
        if value > today and not future:
            raise forms.ValidationError("This date can't be in the future.")

    widget = forms.DateInput({"type": "date", "class": " ".join(widgets.INPUT_CLASSES)}, "%Y-%m-%d")
    return forms.DateField(label=label, widget=widget, validators=[check], **{"initial": today, **more})


def choice(label: str, choices: Iterable[tuple[Any, Any]], **more: Any) -> forms.Field:
    return forms.ChoiceField(label=label, choices=list(choices), widget=widgets.UnfoldAdminSelectWidget, **more)


def record(label: str, queryset: Any, **more: Any) -> forms.Field:
    return forms.ModelChoiceField(queryset, label=label, widget=widgets.UnfoldAdminSelectWidget, **more)


def tick(label: str, **more: Any) -> forms.Field:
    return forms.BooleanField(label=label, widget=widgets.UnfoldBooleanWidget, **{"required": False, **more})


def upload(label: str = "File", **more: Any) -> forms.Field:
    return forms.FileField(label=label, widget=widgets.UnfoldAdminFileFieldWidget, **more)


def build(fields: Fields, data: Any = None, files: Any = None) -> forms.Form:
    form = forms.Form(data, files)
    form.fields.update(fields)
    return form


@dataclass
class FormBlock(Block):
    template = "staff/blocks/form.html"
    form: forms.Form
    submit: str
    once: str = ""
    # A form with no `once` only asks a question, and is sent by GET.
    layout: str = ""
    confirmed: str = ""


def asking(request: StaffRequest, fields: Fields, submit: str = "Show", **more: Any) -> tuple[Values | None, FormBlock]:
    """A form that changes nothing, such as a report's dates. Until it is sent, its initial values answer."""
    initial = {name: field.initial for name, field in fields.items()}
    form = build(fields, request.GET if request.GET.keys() & fields.keys() else initial)
    return (form.cleaned_data if form.is_valid() else None), FormBlock(form, submit, **more)


class Done(NamedTuple):
    message: str
    # Where to go next. By default, back.
    url: str = ""
    warning: bool = False


# Given the values and the act that must wait, it does the part that need not, and notes that in the act's `form`.
Meanwhile = Callable[[Values, Act], Done]


def form_page(
    request: StaffRequest,
    title: str,
    fields: Fields,
    act: Callable[[Values], Done],
    *blocks: object,
    submit: str,
    back: Button,
    note: str = "",
    layout: str = "",
    below: Iterable[object] = (),
    is_approval: bool = False,
    meanwhile: Meanwhile | None = None,
) -> HttpResponseBase:
    """`act` runs in one transaction. A `Refusal` from it undoes everything and is shown over what was typed.

    If it touches an issued bill, it is undone and shown first. If it lowers a debt or pays out more than the
    approval limit, it is undone and waits for a second person.
    """
    posted = request.method == "POST"
    form = build(fields, request.POST, request.FILES) if posted else build(fields)
    key, confirmed = _key(request), ""
    if posted and key is None:
        form.full_clean()
        form.add_error(None, "This form was out of date. Check it and send it again.")
    elif key and form.is_valid():
        try:
            with transaction.atomic():
                submission, is_first = Submission.objects.get_or_create(key=key)
                if is_first:
                    done = act(form.cleaned_data) if is_approval else _controlled(request, title, act, form, meanwhile)
                    submission.result_url = done.url or back.url
                    submission.save()
            if is_first:
                (messages.warning if done.warning else messages.success)(request, done.message)
            return redirect(submission.result_url)
        except AskFirst as question:
            blocks, confirmed, submit = (
                tuple(question.blocks),
                question.answers,
                f"Yes: {submit[:1].lower()}{submit[1:]}",
            )
        except Refusal as refusal:
            if approvals.being_approved(request):
                raise
            form.add_error(None, str(refusal))
    block = FormBlock(form, submit, str(key or uuid4()), layout, confirmed, note=note)
    return show(request, title, *blocks, block, *below, back=back)


def _controlled(
    request: StaffRequest, title: str, act: Callable[[Values], Done], form: forms.Form, meanwhile: Meanwhile | None
) -> Done:
    try:
        with transaction.atomic():
            orders_since = last_order_change()
            with watching() as posted:
                done = act(dict(form.cleaned_data))
            if touches_a_bill(posted):
                show_first(request, preview_of(posted, orders_since=orders_since))
            approvals.control(request, title, posted, is_bank_file=form.is_multipart())
    except approvals.NeedsApproval as held:
        approvals.hold(request, held.act)
        if meanwhile:
            done = meanwhile(form.cleaned_data, held.act)
            held.act.save()
            return done
        why = f"it lowers a debt or pays out {dollars(held.act.amount)}, and so needs a second person's approval"
        return Done(f"Nothing has changed yet: {why}.", warning=True)
    return done


def _key(request: StaffRequest) -> UUID | None:
    try:
        return UUID(request.POST.get("once", ""))
    except ValueError:
        return None


def earlier_result(request: StaffRequest) -> str | None:
    """Where this very form led when it was first sent, whatever has changed since."""
    key = _key(request)
    return Submission.objects.filter(key=key).values_list("result_url", flat=True).first() if key else None
