"""The sample bill beside the editor's forms."""

from datetime import date
from typing import Any

from django import forms as django_forms

from billing.documents.statement import Charge
from core.errors import Refusal
from core.money import dollars
from core.words import humanize
from staff import common, forms
from staff.screens import StaffRequest
from tariffs.building.prices import SIZES
from tariffs.models import TariffVersion
from tariffs.old_bills import try_old_bills
from tariffs.published import compile_version, rates_of, rates_with
from tariffs.rating.months import NAMES
from tariffs.rating.tariff import Rates
from tariffs.rating.units import IN_WORDS
from tariffs.samples import price_sample

from .sections import MONTHS, Section, Typed, figure, laid_out, pick

PREFIX = "sample"
_SOME_USE = {"gallons": "5000", "cubic_feet": "700", "kgal": "5", "ccf": "7", "kiloliters": "19", "acre_feet": "1"}


def alone(record: TariffVersion) -> Rates:
    return Rates(code=record.tariff.code, name=record.tariff.name, versions=[compile_version(record)])


def with_the_others(record: TariffVersion) -> Rates:
    return rates_with(record) if record.is_draft else rates_of(record.tariff_id)


def sample_fields(rates: Rates, before: dict[str, str] | None = None) -> dict[str, django_forms.Field]:
    """Only what these rates ask about."""
    version, unit = rates.versions[-1], IN_WORDS[rates.unit]
    derived = {name: "" for name, spec in rates.inputs.items() if spec.type in ("purchased_cost", "past_use")}
    details = common.detail_fields(rates, derived, with_size=True)
    fields = {name.removeprefix("detail_"): one for name, one in details.items()}
    for name, one in fields.items():
        one.required, one.help_text = False, ""
        one.initial = one.initial or next((value for value, _ in getattr(one, "choices", []) if value), None)
        if rates.inputs[name].type == "past_use":
            one.label, one.help_text = f"{humanize(name)} use", "Its average, or each bill's with spaces between."
    if "meter_size" in fields:
        tables = (table for table in version.catalog.tables.values() if table.keys == ["meter_size"])
        first = next((table.options[0][0][0] for table in tables), "")
        fields["meter_size"].initial = first if first in SIZES else "5/8"
    fields["usage"] = figure(
        f"Use, in {unit}", _SOME_USE[rates.unit], help_text="Empty for no meter." * ("metered" in version.reaches)
    )
    if version.nets_deducts:
        fields["deducted"] = figure("Use on a deduct meter", "")
    if version.goes_by_the_calendar:
        fields["month"] = pick("Month", MONTHS, NAMES[version.effective_date.month - 1])
    for name, text in (before or {}).items():
        if name in fields and text in dict(getattr(fields[name], "choices", [(text, "")])):
            fields[name].initial = text
    return fields


def facts_in(values: forms.Values) -> dict[str, str]:
    return {name: str(value) for name, value in values.items() if value}


def priced(rates: Rates, facts: dict[str, str], on: date) -> dict[str, Any]:
    """For the template: its lines and total, or why there are none."""
    if not rates.nearest_version(on).charges:
        return {"refusal": "Add a charge, and the bill appears here."}
    try:
        bill = price_sample(rates, facts, rates_date=on)
    except Refusal as refusal:
        return {"refusal": f"No price: {refusal}.".replace("_", " "), "is_fault": True}
    charges = map(Charge.of, bill.lines)
    return {
        "lines": [(c.description, c.arithmetic, dollars(c.amount)) for c in charges],
        "total": dollars(bill.total),
        "cents": bill.total,
    }


def first_error(form: django_forms.Form) -> str:
    name, errors = next(iter(form.errors.items()))
    return f"{form[name].label}: {errors[0]}"


def sample_panel(request: StaffRequest, record: TariffVersion) -> dict[str, Any]:
    """The sample customer stays the same from page to page."""
    rates, key = alone(record), f"sample-bill-{record.tariff_id}"
    before = request.session.get(key, {})
    fields = sample_fields(rates, before)
    form = django_forms.Form(Typed(request).data(fields, f"{PREFIX}-"), prefix=PREFIX)
    form.fields.update(fields)
    if form.is_valid():
        bill = priced(rates, facts_in(form.cleaned_data), record.effective_date)
        if (typed := before | {name: str(value or "") for name, value in form.cleaned_data.items()}) != before:
            request.session[key] = typed
    else:
        bill = {"refusal": first_error(form), "is_fault": True}
    trials = list(try_old_bills(record.tariff, with_the_others(record)).values())
    return {
        "questions": laid_out([Section("", fields)], form),
        "bill": bill
        | {"old_bills": len(trials), "matching": sum(trial.matches for trial in trials), "version": record.pk},
    }
