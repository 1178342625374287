"""Pass-through rates, derived from what the utility paid in the period before."""

from datetime import date

from django.db import transaction

from core.errors import Refusal
from core.periods import add_months
from core.words import slug
from office import audit
from office.models import User

from .models import PurchasedCost, Tariff
from .published import rates_of
from .rating.inputs import Inputs
from .rating.tariff import Rates


def cost_inputs(rates: Rates) -> list[str]:
    return [name for name, spec in rates.inputs.items() if spec.type == "purchased_cost"]


def check_cost(cost: PurchasedCost) -> None:
    rates = rates_of(cost.tariff_id)
    if cost.input_name not in cost_inputs(rates):
        raise Refusal(f"{rates.name} has no purchased-cost adjustment named '{cost.input_name}'.")
    if cost.end_date <= cost.start_date or cost.gallons <= 0 or min(cost.cost, cost.debt_service) < 0:
        raise Refusal("The period must end after it starts, with gallons above zero and no cost below zero.")
    if cost.system and not rates.inputs[cost.input_name].system:
        raise Refusal("This adjustment is the same for every system. Leave the system empty.")
    cost.system = _system(rates, cost.input_name, cost.system)
    overlapping = PurchasedCost.objects.filter(
        tariff_id=cost.tariff_id,
        input_name=cost.input_name,
        system=cost.system,
        start_date__lt=cost.end_date,
        end_date__gt=cost.start_date,
    )
    if other := overlapping.exclude(pk=cost.pk).first():
        raise Refusal(f"This period overlaps one already entered: {other}.")


@transaction.atomic
def enter_cost(cost: PurchasedCost, *, by: User | None, reason: str = "Costs entered") -> PurchasedCost:
    Tariff.objects.select_for_update().get(pk=cost.tariff_id)
    check_cost(cost)
    return audit.save(cost, by=by, reason=reason)


def _system(rates: Rates, name: str, given: object) -> str:
    chooser = rates.inputs[name].system
    return slug(str(given or rates.inputs[chooser].default or "")) if chooser else ""


class CostBook:
    """Every cost entered, read once for a batch of bills."""

    def __init__(self) -> None:
        self._costs: dict[tuple[int, str, str], list[PurchasedCost]] = {}
        for cost in PurchasedCost.objects.all():
            self._costs.setdefault((cost.tariff_id, cost.input_name, cost.system), []).append(cost)

    def find(self, tariff_id: int, rates: Rates, name: str, inputs: Inputs, start: date) -> PurchasedCost | None:
        """The last costs to end by the start of the billed period, unless newer ones are overdue."""
        system = _system(rates, name, inputs.get(rates.inputs[name].system or ""))
        cost = next((c for c in self._costs.get((tariff_id, name, system), ()) if c.end_date <= start), None)
        return (
            cost if cost and start < add_months(cost.end_date, rates.nearest_version(start).settings.months) else None
        )
