"""A draft's charges, classes, areas, services, marks and funds, as lists that can be added to, reordered and cut."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from django.contrib import messages
from django.http import Http404, HttpResponseBase, QueryDict
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from core.errors import Refusal
from core.words import humanize
from office.duties import Duty
from staff import forms
from staff.screens import Button, StaffRequest, page
from tariffs.building import charges, customers
from tariffs.building.sheet import Sheet
from tariffs.drafts import change_draft
from tariffs.in_use import refuse_if_used
from tariffs.models import TariffVersion
from tariffs.old_bills import rename_in_old_bills
from tariffs.printed_charges import spell_choice
from tariffs.rating.funds import USUAL_FUNDS, Codes

from .frame import editor_page, find_draft, sheet_of, to_draft
from .sections import Section, pick


@dataclass(frozen=True)
class Kind:
    noun: str
    # Each one's name in the tariff, and on the page.
    items: Callable[[Sheet], dict[str, str]]
    remove: Callable[[Sheet, str], None]
    move: Callable[[Sheet, str, int], None] | None = None


def _choices(name: str, noun: str) -> Kind:
    return Kind(
        noun,
        lambda sheet: {choice: spell_choice(choice) for choice in sheet.choices(name)},
        lambda sheet, choice: customers.remove_choice(sheet, name, choice),
        lambda sheet, choice, step: customers.move_choice(sheet, name, choice, step),
    )


CHOICES = {
    "class": _choices("class", "class"),
    "services": _choices("services", "service"),
    "area": _choices("area", "area"),
}
KINDS = {
    "charge": Kind(
        "charge",
        lambda sheet: {key: c["label"] for key, c in sheet.charges.items()},
        charges.remove_charge,
        charges.move_charge,
    ),
    **CHOICES,
    "mark": Kind("mark", customers.marks, customers.remove_mark),
    "fund": Kind("fund", charges.fund_labels, customers.remove_fund, customers.move_fund),
}


def _back(record: TariffVersion, kind: str) -> Button:
    return to_draft(record) if kind == "charge" else Button(str(record), "draft_customers", record.pk)


def _item(request: StaffRequest, record: TariffVersion, kind: str) -> tuple[str, str]:
    if kind not in KINDS:
        raise Http404
    name, items = request.GET.get("item", ""), KINDS[kind].items(sheet_of(record))
    if name not in items:
        raise Refusal(f"That {KINDS[kind].noun} is no longer in the draft.")
    return name, items[name]


@page("tariffs/versions/<int:pk>/move/<slug:kind>/", Duty.EDIT_TARIFFS)
@require_POST
def move_in_draft(request: StaffRequest, pk: int, kind: str) -> HttpResponseBase:
    record = find_draft(pk)
    name, title = _item(request, record, kind)
    if (move := KINDS[kind].move) is None:
        raise Http404
    try:
        change_draft(
            record,
            lambda sheet: move(sheet, name, -1 if "up" in request.POST else 1),
            reason=f"{title} moved",
            by=request.user,
        )
    except Refusal as refusal:
        messages.warning(request, str(refusal))
    return redirect(_back(record, kind).url)


@page("tariffs/versions/<int:pk>/remove/<slug:kind>/", Duty.EDIT_TARIFFS)
def remove_from_draft(request: StaffRequest, pk: int, kind: str) -> HttpResponseBase:
    record = find_draft(pk)
    name, title = _item(request, record, kind)

    def act(values: forms.Values) -> forms.Done:
        if kind in CHOICES:
            refuse_if_used(record.tariff, kind, name)
        change_draft(record, lambda sheet: KINDS[kind].remove(sheet, name), reason=f"{title} removed", by=request.user)
        return forms.Done(f"{title} is removed from the draft.")

    note = "Its prices go with it. The history keeps them." * (kind not in ("fund", "mark"))
    return forms.form_page(request, f"Remove {title}", {}, act, submit="Remove", back=_back(record, kind), note=note)


@page("tariffs/versions/<int:pk>/name/<slug:kind>/", Duty.EDIT_TARIFFS)
def name_in_draft(request: StaffRequest, pk: int, kind: str) -> HttpResponseBase:
    """Adds a class, service, area or mark, or renames one."""
    record = find_draft(pk)
    if kind not in (*CHOICES, "mark"):
        raise Http404
    old, title = _item(request, record, kind) if "item" in request.GET and kind in CHOICES else ("", "")
    examples = {
        "class": "Such as Commercial.",
        "area": "Such as Inside, or Outside.",
        "mark": "Such as Senior, or Tax exempt.",
    }
    field = forms.Parsed(
        customers.parse_name, "Name", initial=title, help_text=examples.get(kind, "Such as Irrigation.")
    )

    def change(sheet: Sheet, values: forms.Values, sent: QueryDict) -> None:
        if kind == "mark":
            customers.add_mark(sheet, values["name"])
        elif not old:
            customers.add_choice(sheet, kind, values["name"])
        elif sent["name"] != title:
            refuse_if_used(record.tariff, kind, old)
            customers.rename_choice(sheet, kind, old, values["name"])

    def saved(values: forms.Values) -> None:
        if old and request.POST["name"] != title:
            rename_in_old_bills(record, kind, old, values["name"], by=request.user)

    noun = KINDS[kind].noun
    heading = f"Rename {title}" if old else f"Add {'an' if noun == 'area' else 'a'} {noun}"
    return editor_page(
        request, record, heading, [Section("", {"name": field})], change, back=_back(record, kind), saved=saved
    )


@page("tariffs/versions/<int:pk>/fund/", Duty.EDIT_TARIFFS)
def edit_fund(request: StaffRequest, pk: int) -> HttpResponseBase:
    record = find_draft(pk)
    key, label = _item(request, record, "fund") if "item" in request.GET else ("", "")
    fund = record.terms.get("funds", {}).get(key, {})
    fields = {"label": forms.text("Name", 60, initial=label)}
    if key not in USUAL_FUNDS:
        kinds = {"revenue": "Ours", "liability": "Owed to someone else, as a sales tax is"}
        fields["kind"] = pick("The money is", kinds, fund.get("kind", "revenue"))
    code = partial(forms.text, longest=40, required=False)
    codes = {name: code(humanize(name), initial=fund.get("codes", {}).get(name, "")) for name in Codes.model_fields}

    def change(sheet: Sheet, values: forms.Values, sent: QueryDict) -> None:
        kind = values.get("kind", fund.get("kind", ""))
        customers.save_fund(sheet, key, label=values["label"], kind=kind, codes={name: values[name] for name in codes})

    sections = [Section("", fields), Section("Its accounts in your general ledger", codes, folded="codes" not in fund)]
    return editor_page(
        request, record, f"Change {label}" if key else "Add a fund", sections, change, back=_back(record, "fund")
    )
