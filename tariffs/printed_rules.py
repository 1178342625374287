"""A version's fees and collection rules, in words for staff."""

from collections.abc import Iterator

from core.money import dollars
from core.numbers import Number, format_number
from core.words import count, humanize

from .rating.rules import Deposit, Disconnection, Due, LateFee, NoticeRule, Rules

# The title of each rule that may differ by class.
TITLES = {
    "due": "Due date",
    "late_fee": "Late fee",
    "disconnection": "Shut-off",
    "notice": "Notices",
    "payments": "Payments",
    "deposit": "Deposit",
}


def _percent(number: Number) -> str:
    return f"{format_number(number)}%"


def _due(due: Due) -> str:
    day = f"On day {due.day_of_month} of the month, at least " if due.day_of_month else ""
    moved = ", or the next business day if the office is closed" * due.next_working_day
    return f"{day}{count(due.days, 'day')} after the bill{moved}"


def _late_fee(late: LateFee) -> str:
    parts = [f"{_percent(late.percent)} of the unpaid part" * bool(late.percent), dollars(late.flat) * bool(late.flat)]
    fee = " plus ".join(filter(None, parts))
    text = f"{fee}{f', at least {dollars(late.minimum)}' * bool(late.minimum)}" if fee else dollars(late.minimum)
    text += "" if late.maximum is None else f", at most {dollars(late.maximum)}"
    text += f", after {count(late.grace_days, 'day')} of grace" * bool(late.grace_days)
    if late.repeats:
        again = "Again" if late.monthly_percent is None else f"Then {_percent(late.monthly_percent)}"
        text += f". {again} for each month that the bill stays unpaid" + ", on its late fees too" * late.compound
        text += f", up to {late.most_times} fees in all" if late.most_times else ""
    return text


def _shut_off(off: Disconnection) -> str:
    days = ", on a working day" * off.working_days_only + ", not before a day off" * off.not_before_day_off
    start = "the due date" if off.counted_from == "due_date" else "the bill"
    restoring = ". Water comes back on paying what is past due and the fees" * (off.restore_on == "arrears")
    return (
        f"For {dollars(off.minimum)} or more unpaid {count(off.days_to_pay, 'day')} after {start}, "
        f"with {off.notice_days} {'business ' * off.notice_in_working_days}days' notice{days}. "
        f"Fee {dollars(off.fee)}{restoring}"
    )


def _notice(notice: NoticeRule) -> str:
    parts = [
        *(f"Headed “{heading}”" for heading in (notice.heading, notice.past_due_heading) if heading),
        "With your own words" * bool(notice.text or notice.past_due_text),
        "The occupant gets a copy of a shut-off notice if mail goes elsewhere" * notice.copy_to_occupant,
    ]
    return ". ".join(filter(None, parts))


def _deposit(deposit: Deposit) -> str:
    text = dollars(deposit.amount) if deposit.amount else "No set amount"
    if deposit.amount and deposit.classes is not None:
        text += f" for {', '.join(deposit.classes).replace('_', ' ') or 'no'} service"
    if deposit.interest_percent:
        when = "each January" if deposit.interest_paid == "yearly" else "when it is returned"
        text += f". It earns {_percent(deposit.interest_percent)} a year, credited {when}"
        text += f", if held {count(deposit.interest_after_days, 'day')}" * bool(deposit.interest_after_days)
    if deposit.return_after_months:
        late = deposit.late_payments_allowed
        allowed = f"at most {count(late, 'late payment')}" if late else "no late payment"
        text += f". It is returned after {count(deposit.return_after_months, 'month')} with {allowed}"
    return text


def spell_collection(rules: Rules) -> dict[str, str]:
    """By the rule's name. One that a village needn't hear of is empty unless it is set."""
    return {
        "due": _due(rules.due),
        "late_fee": _late_fee(rules.late_fee) if rules.late_fee else "None",
        "disconnection": _shut_off(rules.disconnection) if rules.disconnection else "None",
        "notice": _notice(rules.notice),
        "payments": "The current bill is paid first" * (rules.payments.order == "current_first"),
        "deposit": _deposit(rules.deposit) if rules.deposit else "",
    }


def spell_rules(rules: Rules) -> Iterator[tuple[str, str]]:
    general = spell_collection(rules)
    yield from ((TITLES[name], text) for name, text in general.items() if text)
    for customer_class, own in rules.by_class.items():
        for name, text in spell_collection(own).items():
            if text != general[name]:
                usual = "None" if name == "deposit" else "As usual"
                yield f"{TITLES[name]}, {humanize(customer_class).lower()}", text or usual
    if rules.returned_payment:
        yield "Returned payment", dollars(rules.returned_payment.amount)
    classes = rules.meter_classes
    if classes.reconnection_fee:
        yield "Reconnecting an inactive meter", dollars(classes.reconnection_fee)
    if classes.line_extension_fee:
        yield (
            "Line-extension meter",
            f"{dollars(classes.line_extension_fee)} more after {classes.line_extension_months} months",
        )
    if rental := rules.hydrant_rental:
        yield (
            "Hydrant meter",
            f"{dollars(rental.access_fee)} for access, {dollars(rental.backflow_fee)} for a backflow device, "
            f"{dollars(rental.deposit)} deposit, {dollars(rental.late_fee_per_day)} a day if returned late",
        )
