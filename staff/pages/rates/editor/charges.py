"""Adding, changing, moving and removing a draft's charges."""

import copy

from django.http import Http404, HttpResponseBase, QueryDict

from core.errors import Refusal
from core.numbers import parse_amount
from office.duties import Duty
from staff import forms
from staff.screens import StaffRequest, page
from tariffs.building import charges
from tariffs.building.prices import is_figure
from tariffs.building.sheet import Entry, Sheet, as_list, is_on
from tariffs.models import TariffVersion
from tariffs.rating.funds import SHARED

from .frame import editor_page, find_draft, sheet_of
from .payer_fields import options_section, payers_section
from .price_fields import PriceSection, links_to_figures
from .sections import Section, Typed, as_written, figure, parse_percent, pick, ticks
from .volume_fields import times_section, volume_sections


def _name_section(sheet: Sheet, charge: Entry) -> Section:
    funds = charges.fund_labels(sheet)
    funds |= {
        key: fund["label"]
        for key, fund in charges.COMMON_FUNDS.items()
        if key not in funds and fund["label"] not in funds.values()
    }
    if "share" in charge:
        funds[SHARED] = "Shared among those of its charges"
    cite = charge.get("cite", "")
    fields = {
        "label": forms.text("Name on the bill", 120, initial=charge["label"]),
        "fund": forms.choice("Fund", funds.items(), initial=charge["fund"] if charge["fund"] in funds else "fees"),
        "cite": forms.text("Section of the ordinance", initial=cite * (cite != charge["label"]), required=False),
    }

    def write(sheet: Sheet, charge: Entry, values: forms.Values) -> None:
        charge.update(
            label=values["label"],
            fund=values["fund"],
            cite=values["cite"] or values["label"].replace("{", "").replace("}", ""),
        )

    return Section("", fields, write=write)


def _counted_section(sheet: Sheet, key: str, charge: Entry, version: int) -> Section:
    """For a percentage or a minimum: the charges that it is of."""
    names = charges.may_count(sheet, key)
    if "minimum" in charge:
        names = [name for name in names if not is_on(sheet.charges[name].get("in_advance"))]
    labels = [sheet.charges[name]["label"] for name in names]
    choices = [
        (name, label if labels.count(label) == 1 else f"{label} ({n})")
        for n, (name, label) in enumerate(zip(names, labels, strict=True), 1)
    ]
    fields, share = {}, charge.get("share", "")
    percent = share.removeprefix("-").removesuffix("%")
    if "share" in charge and percent and not is_figure(percent):
        fields["share"] = as_written("Percentage", share)
    elif "share" in charge:
        fields["percent"] = figure("Percent", percent, parse_percent, required=True)
        fields["sign"] = pick(
            "It is", {"": "Added to the bill", "-": "Taken off the bill"}, "-" * share.startswith("-")
        )
    fields["of"] = ticks("Of these charges", choices, as_list(charge.get("of")))

    def write(sheet: Sheet, charge: Entry, values: forms.Values) -> None:
        if not values["of"]:
            raise Refusal("Tick the charges that it is of." if names else "Add the charges that it is of first.")
        if values.get("sign") and parse_amount(values["percent"]) > 100:
            raise Refusal("No more than 100 percent can be taken off.")
        if "share" in charge:
            charge["share"] = values.get("share") or f"{values['sign']}{values['percent']}%"
        charge["of"] = values["of"]

    title = "Percentage" if "share" in charge else "What counts toward it"
    return Section(title, fields, buttons=links_to_figures(sheet, [share], version), write=write)


def _formula_section(sheet: Sheet, charge: Entry, version: int) -> Section:
    key = "formula" if "formula" in charge else "above"
    fields = {
        "written": as_written("Amount" if key == "formula" else "The use above which it is credited", charge[key])
    }
    section = Section("Price", fields, buttons=links_to_figures(sheet, [charge], version))
    section.write = lambda sheet, charge, values: charge.update({key: values["written"]})
    return section


def _sections(request: StaffRequest, record: TariffVersion, key: str, charge: Entry, counted: str) -> list[Section]:
    sheet, typed = sheet_of(record), Typed(request)
    if "share" in charge:
        own = [_counted_section(sheet, key, charge, record.pk)]
    elif "minimum" in charge or "fixed" in charge:
        own = [PriceSection(sheet, charge, "fixed" if "fixed" in charge else "minimum", typed).build(record.pk)]
        own += [_counted_section(sheet, key, charge, record.pk)] * ("minimum" in charge)
        own += [times_section(sheet, charge, typed, counted)]
    elif "rate" in charge or "blocks" in charge:
        own = [PriceSection(sheet, charge, "rate", typed).build(record.pk), *volume_sections(sheet, charge, typed)]
    else:
        own = [_formula_section(sheet, charge, record.pk)]
    return [
        _name_section(sheet, charge),
        *own,
        payers_section(sheet, charge, typed),
        options_section(sheet, charge, typed),
    ]


def _new_charge(
    request: StaffRequest, record: TariffVersion, title: str, start: Entry, counted: str = "", original: str = ""
) -> HttpResponseBase:
    sections = _sections(request, record, "", start, counted)

    def change(sheet: Sheet, values: forms.Values, sent: QueryDict) -> None:
        charge = copy.deepcopy(start) | {"label": values["label"]}
        key = charges.add_charge(sheet, charge)
        for section in sections:
            section.write(sheet, charge, values)
        charges.refuse_a_twin(sheet, key)
        charges.count_alike(sheet, original, key)
        charges.settle_charge(sheet, key)

    return editor_page(request, record, title, sections, change)


@page("tariffs/versions/<int:pk>/charges/new/<slug:kind>/", Duty.EDIT_TARIFFS)
def new_charge(request: StaffRequest, pk: int, kind: str) -> HttpResponseBase:
    record = find_draft(pk)
    if kind not in charges.USUAL_CHARGES:
        raise Http404
    start = charges.usual_charge(sheet_of(record), kind)
    return _new_charge(
        request, record, f"Add: {charges.USUAL_CHARGES[kind][0].lower()}", start, "count" * (kind == "trash")
    )


def _asked_for(request: StaffRequest, record: TariffVersion) -> tuple[str, Entry]:
    key = request.GET.get("item", "")
    return key, sheet_of(record).charge(key)


@page("tariffs/versions/<int:pk>/charges/copy/", Duty.EDIT_TARIFFS)
def copy_charge(request: StaffRequest, pk: int) -> HttpResponseBase:
    """For the same charge at other prices, as for customers outside the limits."""
    record = find_draft(pk)
    key, charge = _asked_for(request, record)
    return _new_charge(request, record, f"Add one like {charge['label']}", charge, original=key)


@page("tariffs/versions/<int:pk>/charges/change/", Duty.EDIT_TARIFFS)
def edit_charge(request: StaffRequest, pk: int) -> HttpResponseBase:
    record = find_draft(pk)
    key, charge = _asked_for(request, record)
    sections = _sections(request, record, key, charge, "")

    def change(sheet: Sheet, values: forms.Values, sent: QueryDict) -> None:
        # What she didn't touch stays exactly as it was written.
        if changed := [section for section in sections if section.is_changed(sent)]:
            for section in changed:
                section.write(sheet, sheet.charge(key), values)
            charges.settle_charge(sheet, key)

    def shows(sheet: Sheet) -> object:
        named = sorted(sheet.reached_from([sheet.charge(key)]))
        return sheet.charge(key), [sheet.tables.get(name) or sheet.inputs.get(name) for name in named]

    return editor_page(request, record, f"Change {charge['label']}", sections, change, shows=shows)
