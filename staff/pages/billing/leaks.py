"""A leak credit: the arithmetic first, and then the credit."""

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from billing.corrections.leaks import credit_leak, work_out_leak
from billing.documents.measures import measure_of
from billing.ledger.funds import Funds
from billing.models import Bill
from core.money import dollars
from office import clock
from office.duties import Duty
from staff import forms
from staff.asking import ask
from staff.blocks import Cell, Grid, money
from staff.screens import Button, StaffRequest, page, url


@page("bills/<int:pk>/leak/", Duty.ADJUST_BALANCES)
def leak_credit(request: StaffRequest, pk: int) -> HttpResponseBase:
    bill = get_object_or_404(Bill, pk=pk)
    measure = measure_of(bill.account)

    def act(values: forms.Values) -> forms.Done:
        facts = {
            "drained": values["where"] == "drained",
            "normal": values["normal"] and measure.in_gallons(values["normal"]),
        }
        credit, funds = work_out_leak(bill, **facts), Funds()
        rows = [
            *((what, Cell(figure, style="number")) for what, figure in credit.steps),
            *((f"Credit to {funds.label(fund).lower()}", money(cents)) for fund, cents in credit.funds.items()),
        ]
        total = ["Credit", money(credit.total)]
        ask(request, repr(rows), Grid(["", ""], rows, total=total, title="The arithmetic", note=credit.citation))
        credit_leak(bill, **facts, on=clock.today(), reason=values["reason"], by=request.user)
        return forms.Done(f"{dollars(credit.total)} is credited.", url("account", bill.account_id))

    fields = {
        "where": forms.choice("The water", [("missed", "Missed the sewer"), ("drained", "Went down the drain")]),
        "normal": forms.number(
            f"Normal use in {measure.name}", required=False, help_text="Leave it empty to go by earlier bills."
        ),
        "reason": forms.reason(help_text="The customer can see this."),
    }
    note = "You see the arithmetic first. The month is then left out of averages and winter bases."
    back = Button(str(bill), "bill", pk)
    return forms.form_page(request, "Leak credit", fields, act, submit="Credit the leak", back=back, note=note)
