"""Taking something back, and putting an opening balance right."""

from collections.abc import Iterable
from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from billing.corrections.details import brought_forward, correct_opening
from billing.corrections.undo import undo
from billing.models import Correction
from core.money import parse_money, plain
from core.periods import spell_date
from office import clock
from office.duties import Duty
from staff import forms
from staff.blocks import Grid
from staff.common import find_account, to_account
from staff.screens import Button, StaffRequest, page


def corrections_grid(found: Iterable[Correction], **more: Any) -> Grid | None:
    rows = [
        (
            one.done_date,
            one.title,
            one.done_by,
            f"Taken back {spell_date(one.undone_date)}: {one.undo_reason}"
            if one.undone_date
            else Button("Undo", "undo_it", one.pk),
        )
        for one in found
    ]
    return Grid(["Keyed", "What", "By", ""], rows, **more) if rows else None


@page("corrections/<int:pk>/undo/", Duty.ADJUST_BALANCES)
def undo_it(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(Correction, pk=pk)

    def act(values: forms.Values) -> forms.Done:
        undo(found, on=clock.today(), reason=values["reason"], by=request.user)
        return forms.Done(f"Taken back: {found.title}.")

    account = found.accounts.exclude(pk__in=found.made("account")).order_by("pk").last()
    back = to_account(account) if account else Button("Import", "imports")
    note = f"{found}. Everything that it did is taken back, with no fee. The ledger keeps both."
    return forms.form_page(request, "Undo", {"reason": forms.reason()}, act, submit="Undo it", back=back, note=note)


@page("accounts/<int:pk>/opening/", Duty.ADJUST_BALANCES)
def fix_opening(request: StaffRequest, pk: int) -> HttpResponseBase:
    account = find_account(pk)
    owed, held = brought_forward(account)

    def act(values: forms.Values) -> forms.Done:
        correct_opening(account, **values, on=clock.today(), by=request.user)
        return forms.Done("What was brought forward is corrected.")

    fields = {
        "balance": forms.Parsed(
            parse_money, "Balance brought forward", initial=plain(owed), help_text="A credit has a minus."
        ),
        "deposit": forms.amount("Deposit brought forward", held),
        "reason": forms.reason(),
    }
    note = "Enter what the old system really had. The difference touches no revenue."
    return forms.form_page(
        request,
        "Correct what was brought forward",
        fields,
        act,
        submit="Correct it",
        back=to_account(account),
        note=note,
    )
