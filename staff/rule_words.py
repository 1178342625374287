"""Each of a tariff's rules in the words of a rate sheet, and how each setting is typed."""

import re
from collections.abc import Callable
from typing import NamedTuple

from billing.documents.paper import unprintable
from core.errors import BadValue
from core.money import dollars, parse_money
from core.numbers import format_number, parse_amount
from core.periods import parse_date


def whole(typed: str) -> str:
    found = re.fullmatch(r"(?:the )?([0-9]{1,6}) ?(?:st|nd|rd|th|days?|months?)?", typed.lower())
    if not found:
        raise BadValue(f"'{typed}' is not a whole number")
    return str(int(found[1]))


def number(typed: str) -> str:
    return format_number(parse_amount(typed))


def money(typed: str) -> str:
    if "%" in typed:
        raise BadValue("this box takes dollars, not a percentage")
    parse_amount(typed)
    return dollars(parse_money(typed)).replace(",", "")


def percent(typed: str) -> str:
    if "$" in typed:
        raise BadValue("this box takes a percentage, not dollars")
    return number(re.sub(r"\s*(%|percent)$", "", typed))


def share(typed: str) -> str:
    if parse_amount(text := percent(typed)) > 100:
        raise BadValue("it can't be more than 100%")
    return text


def numbers(typed: str) -> list[str]:
    return [number(part.strip()) for part in typed.split(",")]


def dates(typed: str) -> list[str]:
    # The comma of "Dec 24, 2026" parts nothing.
    parts = re.split(r"[;\n]|,(?!\s*\d{4}\s*(?:[,;\n]|$))", typed)
    return list(dict.fromkeys(parse_date(part).isoformat() for part in map(str.strip, parts) if part))


def line(typed: str) -> str:
    if lacking := unprintable(typed):
        raise BadValue(f"the printed letter has no type for these characters: {lacking[:20]}")
    return typed


def paragraphs(typed: str) -> str:
    return line("\n".join(typed.splitlines()))


def section(typed: str) -> str:
    return typed


# In place of a parser: a tick box, a list to choose one from, and a list to tick several from.
TICK, ONE_OF, SOME_OF = "tick", "one of", "some of"


class Setting(NamedTuple):
    label: str
    kind: Callable[[str], str | list[str]] | str
    help: str = ""
    # It is folded away until it is used.
    rare: bool = False


class Group(NamedTuple):
    title: str
    settings: dict[str, Setting]
    note: str = ""
    rare: bool = False


def _cite(of: str) -> dict[str, Setting]:
    return {"cite": Setting(f"Ordinance section for {of}", section, "Optional")}


def _rare(**settings: Setting) -> dict[str, Setting]:
    return {key: setting._replace(rare=True) for key, setting in settings.items()}


GROUPS = {
    "due": Group(
        "Due date",
        {
            "days": Setting("Days after the bill", whole),
            "day_of_month": Setting("Or on this day of the month", whole),
            **_cite("the due date"),
            "next_working_day": Setting("A due date on a weekend or holiday moves to the next business day", TICK),
        },
        "For “due on the 15th”, give 15, and as the days the fewest that a customer ever has to pay, such as 10.",
    ),
    "late_fee": Group(
        "Late fee",
        {
            "percent": Setting("Percent of the unpaid bill", share),
            "flat": Setting("Flat sum", money, "Added to any percentage"),
            "grace_days": Setting("Days of grace", whole, "After the due date"),
            **_cite("the late fee"),
            **_rare(
                minimum=Setting("Least late fee", money, "For “5% or $5, whichever is more”"),
                maximum=Setting("Most late fee", money),
                fund=Setting("Fund that gets the late fee", ONE_OF),
                monthly=Setting("Charge it again for each month that a bill stays unpaid", TICK),
                monthly_percent=Setting("Or later months at this percent", share, "For “10%, then 1.5% a month”"),
                most_times=Setting("Most late fees on one bill", whole),
                compound=Setting("Later months are figured on the bill’s unpaid late fees too", TICK),
            ),
        },
        "The penalty for paying late. Leave it empty if you charge none.",
    ),
    "disconnection": Group(
        "Shut-off",
        {
            "days_to_pay": Setting("Days to pay before shut-off", whole),
            "counted_from": Setting("Counted from", ONE_OF),
            "notice_days": Setting("Days of notice", whole),
            "fee": Setting("Shut-off or reconnection fee", money, "Charged when the water is turned off"),
            **_cite("shut-offs"),
            **_rare(
                minimum=Setting("Least amount past due", money),
                restore_on=Setting("Water comes back on paying", ONE_OF),
                notice_in_working_days=Setting("The days of notice are business days", TICK),
                working_days_only=Setting("Shut off only on business days", TICK),
                not_before_day_off=Setting("Never on the day before the office is closed", TICK),
            ),
        },
        "Leave it empty if you never shut off for non-payment.",
    ),
    "deposit": Group(
        "Deposit",
        {
            "amount": Setting("Deposit for a new account", money),
            **_cite("the deposit"),
            **_rare(
                classes=Setting("Asked of these classes", SOME_OF),
                interest_percent=Setting("Interest, in percent a year", share),
                interest_paid=Setting("Interest is credited", ONE_OF),
                interest_after_days=Setting("No interest unless held this many days", whole),
                return_after_months=Setting("Return it after months of good payment", whole),
                late_payments_allowed=Setting("Late payments allowed in those months", whole),
            ),
        },
    ),
    "returned_payment": Group(
        "Returned checks",
        {
            "amount": Setting("Returned check fee", money),
            **_cite("returned checks"),
            "methods": Setting("Charged for these ways to pay", SOME_OF),
        },
        rare=True,
    ),
    "notice": Group(
        "The wording of notices",
        {
            "heading": Setting("Heading of a shut-off notice", line, "In place of “Shut-off notice”"),
            "past_due_heading": Setting("Heading of any other notice", line, "In place of “Past-due notice”"),
            **_cite("notices"),
            "text": Setting("Your words on a shut-off notice", paragraphs),
            "past_due_text": Setting("Your words on any other notice", paragraphs),
            "copy_to_occupant": Setting("If mail goes elsewhere, the occupant gets a copy of a shut-off notice", TICK),
        },
        "A notice always gives the amount, the dates and how to dispute it. Your words are added as typed.",
        rare=True,
    ),
    "payments": Group(
        "What a payment pays first", {"order": Setting("A payment goes to", ONE_OF), **_cite("payments")}, rare=True
    ),
    "calendar": Group(
        "Days the office is closed",
        {
            "state_holidays": Setting("State holidays of", ONE_OF),
            "closed_days": Setting("Other days closed", dates, "Such as 12/24/2026, 12/31/2026"),
        },
        "Weekends and federal holidays are never business days.",
        rare=True,
    ),
    "leak": Group(
        "Leak credits",
        {
            "offered": Setting("We give a credit for a leak", TICK),
            "method": Setting("What is forgiven", ONE_OF),
            "normal_periods": Setting("Earlier bills that give the normal use", whole),
            "least_percent_over": Setting("Only if use is this percent over normal", percent),
            "water_percent": Setting("Percent of the excess forgiven, for water", share),
            "sewer_percent": Setting("For sewer, if the water missed it", share),
            "sewer_percent_if_drained": Setting("For sewer, if it went down the drain", share),
            "cap_times_normal": Setting("Never bill more than this many times normal", number),
            "round_up_to": Setting("Round the gallons forgiven up to", number),
            "bills": Setting("Bills for one leak", whole),
            "months_between": Setting("Months between leaks", whole),
            **_cite("leak credits"),
        },
        rare=True,
    ),
    "back_billing": Group(
        "Back-billing",
        {"months": Setting("Months that a correction may reach back", whole), **_cite("back-billing")},
        rare=True,
    ),
    "meter_classes": Group(
        "Unused meters",
        {
            "inactive_after_months": Setting("Months unused until inactive", whole),
            "canceled_after_months": Setting("Months unused until canceled", whole),
            "reconnection_fee": Setting("Fee to reconnect an inactive meter", money),
            "line_extension_months": Setting("Months to connect a line-extension meter", whole),
            "line_extension_fee": Setting("Fee for connecting later", money),
            **_cite("unused meters"),
        },
        rare=True,
    ),
    "hydrant_rental": Group(
        "Hydrant meters",
        {
            "access_fee": Setting("Access fee", money),
            "backflow_fee": Setting("Backflow device fee", money),
            "deposit": Setting("Hydrant meter deposit", money),
            "late_fee_per_day": Setting("Fee for each day late", money),
            **_cite("hydrant meters"),
            "deposit_methods": Setting("Ways to pay that deposit", SOME_OF),
            "whole_minimum": Setting("A short rental pays a whole minimum", TICK),
        },
        rare=True,
    ),
    "reads": Group(
        "Reads that are held for a look",
        {
            "high_use_times": Setting("Use over this many times the average", number),
            "high_use_gallons": Setting("And this many gallons above it", number),
            "high_use_periods": Setting("Given this many earlier periods", whole),
            "estimates_in_a_row": Setting("Estimates allowed in a row", whole),
            "greatest_flows": Setting(
                "The most that a meter can pass",
                numbers,
                "Gallons a minute for 5/8, 3/4, 1, 1-1/2, 2, 3, 4 and 6 inches, with commas only between them",
            ),
        },
        rare=True,
    ),
}

CHOICES = {
    "counted_from": {"bill_date": "The bill date", "due_date": "The due date"},
    "restore_on": {"balance": "The whole balance", "arrears": "What is past due, and the fees"},
    "interest_paid": {"yearly": "Each January", "with_deposit": "When the deposit is returned"},
    "order": {"oldest_first": "The oldest charge first", "current_first": "The current bill first"},
    "method": {"gallons": "Gallons", "dollars": "Dollars", "lowest_rate": "All but the lowest rate"},
}

# What the form offers for one class. Anything else that a file gives a class is kept as it is.
BY_CLASS = {
    "due": ["days", "day_of_month", "next_working_day", "cite"],
    "late_fee": ["percent", "flat", "grace_days", "minimum", "maximum", "monthly", "monthly_percent", "cite"],
    "disconnection": ["days_to_pay", "counted_from", "notice_days", "notice_in_working_days", "minimum", "fee", "cite"],
    "deposit": ["amount", "interest_percent", "return_after_months", "cite"],
    "notice": ["copy_to_occupant"],
}
HAS_NONE = {"late_fee": "No late fee", "disconnection": "No shut-off", "deposit": "No deposit"}
