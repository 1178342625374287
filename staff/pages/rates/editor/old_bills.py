"""Typing in bills from the earlier system, and seeing whether the rates match them."""

from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from core.errors import Refusal
from office.duties import Duty
from staff import forms
from staff.blocks import Grid, actions, badge, money
from staff.screens import Button, StaffRequest, page, url
from tariffs.models import OldBill, TariffVersion
from tariffs.old_bills import keep_old_bills, try_old_bills
from tariffs.rating.tariff import Rates
from tariffs.samples import KnownBill, try_bill

from ..tariffs import find_version, version_tabs
from .frame import Panel, live_form_page
from .sample import alone, facts_in, first_error, priced, sample_fields, with_the_others
from .sections import Section


def old_bills_grid(record: TariffVersion, rates: Rates) -> Grid:
    rows = [
        (
            trial.bill.describe(rates.unit),
            money(trial.bill.total),
            "" if trial.ours is None else money(trial.ours),
            trial.outcome
            if trial.ours is None
            else badge(
                trial.outcome + ", accepted" * (trial.passes and not trial.matches),
                "good" if trial.matches else "warn" if trial.passes else "bad",
            ),
            actions(
                Button("Open", "old_bills", record.pk, bill=bill.pk),
                Button("Remove", "remove_old_bill", record.pk, bill.pk),
            ),
        )
        for bill, trial in try_old_bills(record.tariff, rates).items()
    ]
    header = ["Bill", "Old system", "These rates", "Result", ""]
    return Grid(
        header, rows, title="Old bills", empty="None yet. A low, a usual and a high one for each class find most slips."
    )


@page("tariffs/versions/<int:pk>/old-bills/", Duty.EDIT_TARIFFS)
def old_bills(request: StaffRequest, pk: int) -> HttpResponseBase:
    record = find_version(pk)
    rates, asked = with_the_others(record), request.GET.get("bill", "")
    opened = (
        record.tariff.old_bills.filter(pk=asked).first()
        if asked.isascii() and asked.isdigit() and len(asked) < 10
        else None
    )
    was = opened.facts if opened else {}
    customer = sample_fields(alone(record), was)
    customer["usage"].initial = was.get("usage", "")
    dates = {
        name: forms.day(label, future=True, initial=was.get(name), required=False)
        for name, label in (("start", "Earlier read"), ("end", "Later read"))
    }
    own = {
        "old.total": forms.amount(
            "Its charges came to", opened.total if opened else None, help_text="Without any earlier balance or penalty."
        ),
        "old.note": forms.text(
            "Note", initial=opened and opened.note, required=False, help_text="Such as its account number."
        ),
    }
    rates_date = opened.rates_date if opened else record.effective_date

    def bill_in(values: forms.Values) -> KnownBill:
        facts = facts_in({name: value for name, value in values.items() if name not in own})
        return KnownBill(facts, values.get("old.total") or 0, rates_date, values.get("old.note", ""))

    def act(values: forms.Values) -> forms.Done:
        bill = bill_in(values)
        if bool(values["start"]) != bool(values["end"]):
            raise Refusal("Give the dates of both reads, or neither.")
        if opened:
            opened.delete()
        keep_old_bills(record.tariff, [bill], by=request.user)
        trial = try_bill(rates, bill)
        here = url("old_bills", pk)
        return forms.Done("It matches." if trial.matches else trial.spell(rates.unit), here, warning=not trial.matches)

    def panel_for(form: Any) -> Panel:
        form.is_valid()
        if form.errors.keys() - own.keys():
            return {"bill": {"refusal": first_error(form), "is_fault": True}}
        bill = bill_in(form.cleaned_data)
        shown = priced(rates, bill.facts, rates_date)
        if "usage" not in bill.facts and "cents" not in shown:
            shown = {"refusal": "Type in the use, and the bill appears here."}
        elif "cents" in shown and form.cleaned_data.get("old.total") is not None:
            trial = try_bill(rates, bill)
            shown |= {"outcome": trial.outcome + " than the old bill" * (not trial.matches), "matches": trial.matches}
        return {"bill": shown}

    sections = [
        Section("Change this old bill" if opened else "Type in an old bill", customer | own),
        Section("Its dates, if it has a daily charge or an odd period", dates, folded="start" not in was),
    ]
    return live_form_page(
        request,
        str(record),
        sections,
        act,
        panel_for,
        version_tabs(record, "Old bills", request.user),
        old_bills_grid(record, rates),
        submit="Keep this bill",
        back=Button("Rates", "tariff_version", pk),
    )


@page("tariffs/versions/<int:pk>/old-bills/<int:bill>/remove/", Duty.EDIT_TARIFFS)
def remove_old_bill(request: StaffRequest, pk: int, bill: int) -> HttpResponseBase:
    record = find_version(pk)
    found = get_object_or_404(OldBill, pk=bill, tariff=record.tariff_id)

    def act(values: forms.Values) -> forms.Done:
        found.delete()
        return forms.Done("The old bill is removed.")

    note = found.known.describe(alone(record).unit)
    return forms.form_page(
        request, "Remove an old bill", {}, act, submit="Remove", back=Button("Old bills", "old_bills", pk), note=note
    )
