"""What a bill asks for, kept so that it reads the same whenever it is printed."""

from collections.abc import Mapping
from datetime import date

from django.db.models import Q

from office.lookups import among

from ..collections.standing import load_standings
from ..ledger.order import SETS_DEBT_ASIDE, debts_in_order
from ..models import Demand, Protection


def record_demands(bills: Mapping[int, int]) -> None:
    """For each bill's id and its account's: as the account stands now."""
    standings, demands = load_standings(set(bills.values()), whole=True), []
    for bill_id, account_id in bills.items():
        tab = standings[account_id].posted
        bill = next(item for item in tab.items.values() if item.bill_id == bill_id)
        assert bill.due_date
        debts = debts_in_order(tab, on=bill.day)
        set_aside = sum(debt.amount for debt in debts if debt.set_aside_by and debt.due_date > bill.due_date)
        sooner = [debt for debt in debts if debt.set_aside_by and debt.due_date < bill.due_date]
        demand = Demand(bill_id=bill_id, last_entry=max(tab.items), set_aside=set_aside)
        demand.installment = sum(debt.amount for debt in sooner)
        demand.installment_date = min((max(debt.due_date, bill.day) for debt in sooner), default=None)
        demands.append(demand)
    Demand.objects.bulk_create(demands)


def record_debt_set_aside(bills: Mapping[int, int], *, on: date) -> None:
    """The same, for only those accounts that have a plan, dispute or bankruptcy."""
    running = Protection.objects.filter(
        Q(last_date=None) | Q(last_date__gte=on), account_id__in=among(bills.values()), kind__in=SETS_DEBT_ASIDE
    )
    if protected := set(running.values_list("account_id", flat=True)):
        record_demands({bill_id: pk for bill_id, pk in bills.items() if pk in protected})
