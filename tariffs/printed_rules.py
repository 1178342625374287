"""A version's fees and collection rules, in words for staff."""

from collections.abc import Iterator

from core.money import dollars
from core.numbers import format_number

from .rating.rules import Rules


def spell_rules(rules: Rules) -> Iterator[tuple[str, str]]:
    due = rules.due
    day = f"On day {due.day_of_month} of the month, at least " if due.day_of_month else ""
    yield "Due date", f"{day}{due.days} days after the bill"
    if late := rules.late_fee:
        parts = [
            f"{format_number(late.percent)}% of the unpaid part" * bool(late.percent),
            dollars(late.flat) * bool(late.flat),
        ]
        yield (
            "Late fee",
            " plus ".join(filter(None, parts)) + f", after {late.grace_days} days of grace" * bool(late.grace_days),
        )
    else:
        yield "Late fee", "None"
    if off := rules.disconnection:
        days = ", on a working day" * off.working_days_only + ", not before a day off" * off.not_before_day_off
        yield (
            "Shut-off",
            f"For {dollars(off.minimum)} or more unpaid {off.days_to_pay} days after the bill, "
            f"with {off.notice_days} days' notice{days}. Fee {dollars(off.fee)}",
        )
    else:
        yield "Shut-off", "None"
    if rules.returned_payment:
        yield "Returned payment", dollars(rules.returned_payment.amount)
    if rules.deposit:
        yield "Deposit", f"{dollars(rules.deposit.amount)} for {', '.join(rules.deposit.classes)} service"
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
