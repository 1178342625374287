"""The late fee that each bill should bear, and the entries that make the ledger agree."""

from datetime import date, timedelta

from core.money import Cents, dollars
from core.periods import spell_date
from office.models import User

from ..ledger.posting import Draft, fee, post, reverse
from ..models import Entry
from .standing import Item, Standing


def last_day_to_pay(standing: Standing, bill: Item) -> date:
    assert bill.due_date is not None
    rule = standing.rates.rules_on(bill.day).late_fee
    return bill.due_date + timedelta(rule.grace_days if rule else 0)


def right_fee(standing: Standing, bill: Item) -> Cents:
    """Going by the day each payment was received, whenever it was keyed."""
    rule, last_day = standing.rates.rules_on(bill.day).late_fee, last_day_to_pay(standing, bill)
    if rule is None or any(p.waives_late_fees for p in standing.protections_on(last_day + timedelta(1))):
        return 0
    return rule.on(standing.unpaid(bill, paid_by=last_day))


def posted_fee(standing: Standing, bill: Item) -> Item | None:
    return next((item for item in standing.of_kind(Entry.Kind.LATE_FEE) if item.bill_id == bill.bill_id), None)


def draft_fee(standing: Standing, bill: Item, cents: Cents) -> Draft:
    version, last_day = standing.rates.version_on(bill.day), last_day_to_pay(standing, bill)
    assert version.rules.late_fee and bill.bill_id
    unpaid = dollars(standing.unpaid(bill, paid_by=last_day))
    return fee(
        standing.account_id,
        cents,
        on=last_day + timedelta(1),
        kind=Entry.Kind.LATE_FEE,
        description=f"Late fee: {unpaid} of the bill of {spell_date(bill.day)} was unpaid on {spell_date(last_day)}",
        key=f"late-fee:{bill.bill_id}:{standing.fees_posted[bill.bill_id]}",
        citation=version.cite(version.rules.late_fee.cite),
        bill_id=bill.bill_id,
    )


def take_back(item: Item, *, why: str, on: date, by: User | None) -> None:
    entry = Entry.objects.get(pk=item.id)
    description = f"{entry.get_kind_display()} of {spell_date(item.day)} reversed: {why}"
    reverse(entry, kind=Entry.Kind.REVERSED_FEE, on=on, description=description, by=by)


def lower_one_wrong_fee(standing: Standing, *, on: date, by: User | None) -> bool:
    """Only the oldest, because a fee that goes frees money for later bills. False if every fee is right."""
    bills = {bill.bill_id: bill for bill in standing.bills}
    for posted in standing.of_kind(Entry.Kind.LATE_FEE):
        bill = bills.get(posted.bill_id)
        right = right_fee(standing, bill) if bill else 0
        if right < posted.amount:
            why = "its bill was canceled" if bill is None else "less was late" if right else "the bill was not late"
            take_back(posted, why=why, on=on, by=by)
            if bill and right:
                post(draft_fee(standing, bill, right), by=by)
            return True
    return False
