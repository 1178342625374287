"""Where an account stands, as its customer needs to know it: what to pay, and by when."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

from accounts.models import Account
from billing.collections.shutoff import may_be_shut_off
from billing.collections.standing import Standing, standing_of
from billing.models import Installment, Notice, Protection
from core.money import Cents
from meters.models import ServiceOrder
from meters.orders import pending_orders


class Due(NamedTuple):
    amount: Cents
    day: date


class Threat(NamedTuple):
    """Paying this much by the last day prevents the shut-off that a notice allows."""

    amount: Cents
    last_day: date
    notice: Notice
    has_run_out: bool


class Plan(NamedTuple):
    installments: list[Installment]
    next_payment: Due | None


@dataclass(frozen=True, kw_only=True)
class Overview:
    balance: Cents
    waiting: Cents
    past_due: Cents
    coming: list[Due]
    threats: list[Threat]
    shut_off: bool
    reconnection_ordered: bool
    plan: Plan | None
    protections: list[Protection]

    @property
    def to_pay(self) -> Cents:
        return max(0, self.balance - self.waiting)

    @property
    def credit(self) -> Cents:
        return max(0, -self.balance)


def overview_of(account: Account, *, on: date) -> Overview:
    standing = standing_of(account)
    valves = list(may_be_shut_off().filter(account=account).values_list("shut_off_date", flat=True))
    protections = standing.protections_on(on)
    plan = next((_plan(standing, p, on) for p in protections if p.kind == Protection.Kind.PAYMENT_PLAN), None)
    coming: dict[date, Cents] = {}
    for charge, unpaid in standing.open_charges():
        if (day := standing.due_date(charge)) >= on:
            coming[day] = coming.get(day, 0) + unpaid
    reconnections = pending_orders(ServiceOrder.Type.RECONNECT).filter(connection__account=account)
    return Overview(
        balance=standing.balance,
        waiting=sum(cents for _, cents in standing.pending),
        past_due=standing.past_due(on),
        coming=[Due(cents, day) for day, cents in sorted(coming.items())],
        threats=_threats(standing, on) if None in valves else [],
        shut_off=any(valves),
        reconnection_ordered=reconnections.exists(),
        plan=plan,
        protections=[p for p in protections if p.kind != Protection.Kind.PAYMENT_PLAN],
    )


def _threats(standing: Standing, on: date) -> list[Threat]:
    rule = standing.rates.rules_on(on).disconnection
    threats = [
        Threat(debt, notice.shutoff_date - timedelta(1), notice, notice.shutoff_date <= on)
        for bill in standing.bills
        if rule
        and (notice := standing.notice_for(bill, on))
        and notice.shutoff_date
        and (debt := standing.debt(bill)) >= max(rule.minimum, 1)
    ]
    # A bill's debt includes every older one, so an older notice matters only if it runs out sooner.
    return [
        threat
        for position, threat in enumerate(threats)
        if not any(later.has_run_out or later.last_day <= threat.last_day for later in threats[position + 1 :])
    ]


def _plan(standing: Standing, plan: Protection, on: date) -> Plan:
    installments = list(plan.installments.all())
    for position, part in enumerate(installments):
        to_come = sum(later.amount for later in installments[position + 1 :])
        needed = standing.behind_on_plan(plan.start_date, part.due_date + timedelta(1)) - to_come
        if needed > 0:
            return Plan(installments, Due(needed, max(part.due_date, on)))
    return Plan(installments, None)
