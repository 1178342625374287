"""Whether a payment plan is being kept."""

from datetime import date, timedelta

from core.money import Cents, dollars
from core.periods import spell_date
from office import audit
from office.models import User

from ..ledger.order import PLAN, SETS_DEBT_ASIDE, plain_debts, schedule, set_aside
from ..models import Decision, Protection
from .findings import Findings
from .standing import Standing


def behind(standing: Standing, plan: Protection, *, on: date, paid_by: date = date.max) -> Cents:
    """Installments and newer bills unpaid beyond the days of grace, less whatever was paid ahead on the plan."""
    tab, cutoff = standing.tab, on - timedelta(plan.grace_days)
    others = [p for p in standing.protections_on(on) if p.kind in SETS_DEBT_ASIDE and p.kind != PLAN]
    debts = set_aside(tab, plain_debts(tab, paid_by), [plan, *others])
    to_come = sum(part.amount for part in schedule(tab, plan) if part.day >= cutoff)
    ahead = max(0, to_come - sum(debt.amount for debt in debts if debt.set_aside_by == plan))
    return max(0, sum(debt.amount for debt in debts if debt.due_date < cutoff) - ahead)


def end_if_in_default(standing: Standing, plan: Protection, findings: Findings, *, on: date) -> bool:
    if cents := behind(standing, plan, on=on):
        why = f"In default on {spell_date(on)}: {dollars(cents)} behind"
        audit.save(plan, by=None, reason=why, last_date=on - timedelta(1), ending=why)
        findings.decide(standing, Decision.Kind.PLAN_DEFAULT, on, cents, f"{why}.", plan_id=plan.pk)
    return bool(cents)


def restore_plan(standing: Standing, findings: Findings, *, by: User | None) -> date | None:
    """If late news shows that the account's last plan had been kept after all. Returns the day it had defaulted."""
    plan = next((p for p in reversed(standing.protections) if p.kind == PLAN), None)
    decision = plan and standing.decided(Decision.Kind.PLAN_DEFAULT, Decision.Kind.PLAN_RESTORED, plan_id=plan.pk)
    if not plan or not decision or decision.kind == Decision.Kind.PLAN_RESTORED:
        return None
    if behind(standing, plan, on=decision.day, paid_by=decision.day - timedelta(1)):
        return None
    why = f"The plan was not behind on {spell_date(decision.day)} after all"
    last_date = standing.posted.installments[plan.pk][-1].day + timedelta(plan.grace_days)
    audit.save(plan, by=by, reason=why, last_date=last_date, ending="")
    findings.decide(standing, Decision.Kind.PLAN_RESTORED, decision.day, 0, f"{why}.", plan_id=plan.pk)
    return decision.day
