"""The order in which money pays an account's charges, and the day by which each is due."""

from datetime import date, timedelta
from typing import NamedTuple

from core.money import Cents

from ..models import Protection
from .items import BILL, Item, Place
from .tab import Due, Tab

# A fee or other charge is due with the next bill, or after this long if none follows.
DAYS_TO_PAY_A_FEE = 30

PLAN = Protection.Kind.PAYMENT_PLAN.value
SETS_DEBT_ASIDE = (PLAN, Protection.Kind.DISPUTE.value, Protection.Kind.BANKRUPTCY.value)


class Debt(NamedTuple):
    """The unpaid part of a charge, or as much of it as falls due on one day."""

    charge: Item
    amount: Cents
    # `date.max` while a dispute or bankruptcy puts it off.
    due_date: date
    set_aside_by: Protection | None = None
    # It is what a rebill added, and so only as old as the new bill.
    is_added: bool = False

    @property
    def place(self) -> Place:
        return Place(self.charge.day, self.charge.id, 0) if self.is_added else self.charge.place


def holds(protection: Protection, charge: Item) -> bool:
    """Whether the charge is part of the debt that the protection sets aside."""
    if protection.kind == PLAN and protection.last_entry is not None:
        # A bill keeps its place in the plan when it is replaced, but a new fee is no part of it.
        return (charge.family if charge.kind == BILL else charge.id) <= protection.last_entry
    return protection.kind in SETS_DEBT_ASIDE and charge.place.day <= protection.start_date


def due_with_next_bill(tab: Tab, charge: Item) -> date:
    following = (bill for bill in tab.bills() if bill.place.day >= charge.day and bill.family > charge.id)
    return next((bill.due_date for bill in following if bill.due_date), charge.day + timedelta(DAYS_TO_PAY_A_FEE))


def plain_debts(tab: Tab, paid_by: date = date.max) -> list[Debt]:
    """Oldest first, as if nothing were set aside. A fee for paying a bill late is as overdue as that bill."""
    debts = []
    for charge in tab.charges():
        if (counted := tab.paid(charge, paid_by)) == charge.amount:
            continue
        as_billed = min(one.amount for one in (*charge.forerunners, charge)) if charge.kind == BILL else charge.amount
        for stage, whole in charge.stages():
            for cents in (min(whole, as_billed), whole):
                if cents > counted:
                    due_date = stage.due_date or due_with_next_bill(tab, charge)
                    debts.append(Debt(charge, cents - counted, due_date, is_added=cents > as_billed))
                    counted = cents
    return sorted(debts, key=lambda debt: debt.place) if len(debts) > 1 else debts


def debts_in_order(tab: Tab, *, on: date, paid_by: date = date.max) -> list[Debt]:
    """As money received on this day would pay them."""
    debts = plain_debts(tab, paid_by)
    if in_force := [p for p in tab.protections if p.kind in SETS_DEBT_ASIDE and p.covers(on)]:
        debts = set_aside(tab, debts, in_force)
    elif len(debts) > 1:
        restoring = _is_restoring(tab, on)
        current_first = not restoring and tab.rules_on(on).payments.order == "current_first"
        if restoring:
            debts.sort(key=lambda debt: debt.charge.kind == BILL and debt.due_date >= on)
        debts.sort(key=lambda debt: not _comes_first(tab, debt, on, current_first))
    # Money that is keyed late goes first where it would have gone on the day.
    return sorted(debts, key=lambda debt: debt.place.day > on) if len(debts) > 1 else debts


def _is_restoring(tab: Tab, on: date) -> bool:
    """While the arrears and fees would bring the water back, a bill that isn't yet due must not stand in the way."""
    rule = tab.rules_on(on).disconnection if tab.off_since <= on else None
    return rule is not None and rule.restore_on == "arrears"


def _comes_first(tab: Tab, debt: Debt, on: date, current_first: bool) -> bool:
    """A bill that left debt out when it was issued is safe to pay as printed, though the protection has since ended."""
    bill = debt.charge
    if bill.kind != BILL:
        return False
    if current_first:
        late_fee = tab.rules_on(bill.day).late_fee
        return (on - debt.due_date).days <= (late_fee.grace_days if late_fee else 0)
    return debt.due_date >= on and any(
        p.kind in SETS_DEBT_ASIDE and p.covers(bill.day) and not holds(p, bill) for p in tab.protections
    )


def set_aside(tab: Tab, debts: list[Debt], protections: list[Protection]) -> list[Debt]:
    """Current charges and installments by their due dates, and then the rest."""
    plan = next((p for p in protections if p.kind == PLAN), None)
    current, planned, frozen = [], [], []
    for debt in debts:
        if freezing := next((p for p in protections if p.kind != PLAN and holds(p, debt.charge)), None):
            frozen.append(debt._replace(due_date=date.max, set_aside_by=freezing))
        elif plan and holds(plan, debt.charge):
            planned.append(debt)
        elif plan and debt.charge.kind != BILL:
            # No plan fails over a fee that the customer has yet to see on a bill.
            current.append(debt._replace(due_date=due_with_next_bill(tab, debt.charge)))
        else:
            current.append(debt)
    installments = _as_installments(planned, schedule(tab, plan), plan) if plan else []
    return sorted([*current, *installments], key=lambda debt: debt.due_date) + frozen


def schedule(tab: Tab, plan: Protection) -> list[Due]:
    """The plan's installments. What a rebill has since added to its debt is due with the new bill."""
    parts = list(tab.installments.get(plan.pk, ()))
    for bill in tab.bills():
        agreed = [earlier for earlier in bill.forerunners if earlier.id <= (plan.last_entry or 0)]
        if agreed and bill.due_date and bill.id > (plan.last_entry or 0) and bill.amount > agreed[-1].amount:
            parts.append(Due(bill.amount - agreed[-1].amount, bill.due_date))
    return sorted(parts, key=lambda part: part.day)


def _as_installments(debts: list[Debt], parts: list[Due], plan: Protection) -> list[Debt]:
    """What is left of the debt is the last installments. Anything beyond them is due with the first."""
    days = [Due(part.amount, part.day) for part in parts] or [Due(0, plan.start_date)]
    found = []
    for debt in reversed(debts):
        left = debt.amount
        while left:
            room, day = days[-1]
            cents = min(left, room) if len(days) > 1 else left
            if cents:
                found.append(Debt(debt.charge, cents, day, plan))
            left, days[-1] = left - cents, Due(room - cents, day)
            if len(days) > 1 and cents == room:
                days.pop()
    return found[::-1]
