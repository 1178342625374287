"""Purchased water and treatment costs, from which the pass-through rates follow."""

from datetime import timedelta

from django.db.models import Sum
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from billing.models import BillLine
from core.errors import BadValue
from core.numbers import format_number, parse_amount
from core.periods import spell_date
from core.words import humanize
from office.duties import Duty
from staff import forms
from staff.blocks import Cell, Grid, money
from staff.history import history_grid
from staff.screens import Button, StaffRequest, page, show
from tariffs.costs import cost_inputs, enter_cost
from tariffs.models import PurchasedCost, Tariff
from tariffs.published import rates_of


def _labels(tariff_id: int) -> dict[str, str]:
    rates = rates_of(tariff_id)
    return {name: humanize(rates.inputs[name].label or name) for name in cost_inputs(rates)}


@page("tariffs/<int:pk>/costs/", Duty.VIEW_TARIFFS)
def purchased_costs(request: StaffRequest, pk: int) -> HttpResponseBase:
    tariff = get_object_or_404(Tariff.objects.published(), pk=pk)
    lines = BillLine.objects.filter(purchased_cost__tariff=tariff, period__bill__cancellation=None)
    recovered = dict(lines.values_list("purchased_cost").annotate(Sum("amount")))
    grids = []
    for name, label in _labels(pk).items():
        costs = list(tariff.purchased_costs.filter(input_name=name))
        rows = [
            (
                f"{spell_date(cost.start_date)} through {spell_date(cost.end_date - timedelta(1))}",
                humanize(cost.system),
                cost.gallons,
                money(cost.cost + cost.debt_service),
                Cell(f"${format_number(cost.rate, least=2, most=6)}", style="number"),
                money(recovered.get(cost.pk)),
                Button("Correct", "edit_cost", cost.pk),
            )
            for cost in costs
        ]
        total = [
            "To date",
            "",
            "",
            money(sum(c.cost + c.debt_service for c in costs)),
            "",
            money(sum(recovered.get(c.pk, 0) for c in costs)),
            "",
        ]
        header = ["Period", "System", "Gallons", "Cost", "Rate per 1,000 gallons", "Recovered on bills", ""]
        grids.append(
            Grid(
                header, rows, total=total, title=label, empty="None entered, so accounts that need this rate are held."
            )
        )
    return show(
        request,
        "Purchased costs",
        *grids,
        history_grid([PurchasedCost.history.filter(tariff_id=pk)]),
        buttons=[Button("Enter a period's costs", "new_cost", pk, primary=True)],
        back=Button(tariff.name, "tariff", pk),
    )


@page("tariffs/<int:pk>/costs/new/", Duty.EDIT_TARIFFS)
def new_cost(request: StaffRequest, pk: int) -> HttpResponseBase:
    return _cost_form(request, PurchasedCost(tariff=get_object_or_404(Tariff.objects.published(), pk=pk)))


@page("tariffs/costs/<int:pk>/", Duty.EDIT_TARIFFS)
def edit_cost(request: StaffRequest, pk: int) -> HttpResponseBase:
    return _cost_form(request, get_object_or_404(PurchasedCost, pk=pk))


def _cost_form(request: StaffRequest, cost: PurchasedCost) -> HttpResponseBase:
    def act(values: forms.Values) -> forms.Done:
        reason = values.pop("reason", "Costs entered")
        vars(cost).update(values, end_date=values.pop("last_day") + timedelta(1))
        enter_cost(cost, by=request.user, reason=reason)
        return forms.Done(f"The rate is ${format_number(cost.rate, least=2, most=6)} per 1,000 gallons.")

    fields = {
        "input_name": forms.choice("Adjustment", _labels(cost.tariff_id).items(), initial=cost.input_name),
        "system": forms.text(
            "System", 60, required=False, initial=cost.system, help_text="Only for a physically separate system."
        ),
        "start_date": forms.day("First day", initial=cost.start_date),
        "last_day": forms.day("Last day", initial=cost.end_date and cost.end_date - timedelta(1)),
        "cost": forms.amount("Purchase cost", cost.cost),
        "debt_service": forms.amount("Debt service", cost.debt_service),
        "gallons": forms.Parsed(
            _gallons, "Gallons", initial=cost.gallons, help_text="Consumed, or metered at the connection points."
        ),
        **({"reason": forms.reason()} if cost.pk else {}),
    }
    note = "The rate applies to bills for periods that start in the period after this one."
    return forms.form_page(
        request,
        "A period's costs",
        fields,
        act,
        submit="Save",
        back=Button("Purchased costs", "purchased_costs", cost.tariff_id),
        note=note,
    )


def _gallons(typed: str) -> int:
    gallons = parse_amount(typed)
    if not isinstance(gallons, int) or gallons >= 10**15:
        raise BadValue("give a whole number of gallons")
    return gallons
