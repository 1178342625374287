"""The form for a draft's due date, fees and collection rules."""

from django.forms import Form
from django.http import HttpResponseBase

from accounts.models import Connection
from core.periods import spell_date
from office.duties import Duty
from staff import forms
from staff.rule_fields import RulesForm
from staff.rule_reading import RuleFaults, rules_in
from staff.screens import StaffRequest, page
from tariffs import drafts
from tariffs.models import TariffVersion
from tariffs.rating.funds import USUAL_FUNDS
from tariffs.rating.rules import Rules

from .editor.frame import find_draft
from .tariffs import to_version

USUAL_CLASSES = ["residential", "commercial"]


def _classes(record: TariffVersion) -> list[str]:
    """A tariff that lists none takes any, so its accounts' are offered."""
    if listed := record.terms.get("inputs", {}).get("class", {}).get("choices"):
        return list(listed)
    used = Connection.objects.filter(account__tariff=record.tariff_id).order_by("customer_class")
    return list(used.values_list("customer_class", flat=True).distinct()) or USUAL_CLASSES


def _funds(record: TariffVersion) -> dict[str, str]:
    """A tax is owed to someone else, and a late fee is not."""
    own = {key: fund for key, fund in record.terms.get("funds", {}).items() if fund.get("kind") != "liability"}
    return {key: fund.label for key, fund in USUAL_FUNDS.items()} | {k: f.get("label", k) for k, f in own.items()}


def _mark(form: Form, faults: dict[str, str]) -> None:
    for name, cause in faults.items():
        # A list's fault goes beside its first tick box.
        beside = name if name in form.fields else next((one for one in form.fields if one.startswith(f"{name}.")), None)
        form.add_error(beside, cause)


@page("tariffs/versions/<int:pk>/rules/", Duty.EDIT_TARIFFS)
def edit_rules(request: StaffRequest, pk: int) -> HttpResponseBase:
    record = find_draft(pk)
    stored, faults = record.terms.get("rules", {}), {}
    sheet = RulesForm(stored, classes=_classes(record), funds=_funds(record))

    def act(values: forms.Values) -> forms.Done:
        try:
            rules = rules_in(values, stored, sections=record.terms.get("sections", {}))
        except RuleFaults as found:
            faults.update(found.faults)
            raise
        drafts.edit_draft(record, {("rules",): rules or None}, reason="Fees and rules edited", by=request.user)
        day = record.effective_date
        due = Rules.model_validate(rules).due.date_for(day)
        return forms.Done(f"The draft is saved. A bill of {spell_date(day)} would be due on {spell_date(due)}.")

    response = forms.form_page(
        request,
        "Due date, fees and shut-offs",
        sheet.fields,
        act,
        submit="Save",
        back=to_version(record),
        layout="staff/blocks/rules_form.html",
    )
    if context := getattr(response, "context_data", None):
        (form,) = (block.form for block in context["blocks"] if isinstance(block, forms.FormBlock))
        _mark(form, faults)
        if form.errors and not form.non_field_errors():
            form.add_error(None, str(RuleFaults({})))
        for panel in sheet.panels:
            panel.bind(form)
        context["panels"] = sheet.panels
    return response
