"""The form for a draft's due date, fees and collection rules."""

from django.http import HttpResponseBase

from core.errors import Refusal
from office.duties import Duty
from staff import forms
from staff.rule_fields import rule_fields, rules_in
from staff.screens import StaffRequest, page
from tariffs import drafts

from .tariffs import find_version, to_version


@page("tariffs/versions/<int:pk>/rules/", Duty.EDIT_TARIFFS)
def edit_rules(request: StaffRequest, pk: int) -> HttpResponseBase:
    record = find_version(pk)
    if not record.is_draft:
        raise Refusal("A published version is never edited. Copy it to make a new revision.")

    def act(values: forms.Values) -> forms.Done:
        drafts.edit_draft(record, {("rules",): rules_in(values)}, reason="Fees and rules edited", by=request.user)
        return forms.Done("The draft is saved.")

    return forms.form_page(
        request,
        "Fees and collection rules",
        rule_fields(record.terms.get("rules", {})),
        act,
        submit="Save",
        back=to_version(record),
        note="Leave a whole group empty if you have no such rule. An empty box takes the usual value.",
        layout="staff/blocks/grouped_form.html",
    )
