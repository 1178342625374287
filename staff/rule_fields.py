"""A tariff's fees and collection rules as form fields."""

from typing import Any

from django.forms import Field

from . import forms

_CITE = {"cite": "Section of the ordinance"}
_METHODS = "Of: cash, check, cashiers_check, card, money_order, ach"

# Each rule's title, and the label of each of its settings.
RULES = {
    "due": ("Due date", {"days": "Days after the bill, at least", "day_of_month": "On this day of the month"}),
    "payments": ("Payments", {"order": "A payment goes to"}),
    "late_fee": (
        "Late fee",
        {
            "percent": "Percent of the unpaid part",
            "flat": "Flat sum",
            "grace_days": "Days of grace",
            "fund": "Fund, if not fees, or shared",
            **_CITE,
        },
    ),
    "disconnection": (
        "Shut-off",
        {
            "days_to_pay": "Days to pay, from the bill date",
            "notice_days": "Days of notice",
            "minimum": "Least amount past due",
            "fee": "Fee",
            "restore_on": "Water comes back on paying",
            "working_days_only": "Only on working days",
            "not_before_day_off": "Never the day before a day off",
            "state_holidays": "State whose holidays count, such as GA",
            "closed_days": "Other days the office is closed",
            **_CITE,
        },
    ),
    "returned_payment": ("Returned payment", {"amount": "Fee", "methods": "For these ways to pay", **_CITE}),
    "deposit": ("Deposit", {"amount": "Amount", "classes": "For these customer classes", **_CITE}),
    "meter_classes": (
        "Meter classes",
        {
            "inactive_after_months": "Months unused until inactive",
            "canceled_after_months": "Months unused until canceled",
            "reconnection_fee": "Fee to reconnect an inactive meter",
            "line_extension_months": "Months to connect a line-extension meter",
            "line_extension_fee": "Fee for connecting later",
            **_CITE,
        },
    ),
    "hydrant_rental": (
        "Hydrant meters",
        {
            "access_fee": "Access fee",
            "backflow_fee": "Backflow device fee",
            "deposit": "Deposit",
            "deposit_methods": "Ways to pay the deposit",
            "late_fee_per_day": "Fee for each day late",
            "whole_minimum": "A short rental pays a whole minimum",
            **_CITE,
        },
    ),
    "reads": (
        "Reads that are held",
        {
            "high_use_times": "Use over this many times the average",
            "high_use_gallons": "And this many gallons above it",
            "high_use_periods": "Given this many earlier periods",
            "estimates_in_a_row": "Estimates allowed in a row",
            "greatest_flows": "The most that a meter can pass",
        },
    ),
    "back_billing": ("Back-billing", {"months": "Months that a correction may reach back", **_CITE}),
    "leak": (
        "Leak credits",
        {
            "method": "What is forgiven",
            "normal_periods": "Earlier bills that give the normal use",
            "least_percent_over": "Only if use is this percent over normal",
            "water_percent": "Percent of the excess forgiven, for water",
            "sewer_percent": "For sewer, if the water missed it",
            "sewer_percent_if_drained": "For sewer, if it went down the drain",
            "cap_times_normal": "Never bill more than this many times normal",
            "round_up_to": "Round the gallons forgiven up to",
            "bills": "Bills for one leak",
            "months_between": "Months between leaks",
            **_CITE,
        },
    ),
}
_LISTS = {
    "greatest_flows": "Gallons a minute for 5/8, 3/4, 1, 1-1/2, 2, 3, 4 and 6 inches, with commas only between them",
    "methods": _METHODS,
    "deposit_methods": _METHODS,
    "classes": "With commas between them",
    "closed_days": "Such as 2026-12-24, 2026-12-31",
}
_YES_OR_NO = {"working_days_only", "not_before_day_off", "whole_minimum"}
_CHOICES = {
    "method": [("gallons", "Gallons"), ("dollars", "Dollars"), ("lowest_rate", "All but the lowest rate")],
    "order": [("oldest_first", "The oldest charge first"), ("current_first", "The current bill first")],
    "restore_on": [("balance", "The whole balance"), ("arrears", "What is past due, and the fees")],
}


def rule_fields(rules: dict[str, dict[str, Any]]) -> dict[str, Field]:
    fields = {}
    for rule, (title, settings) in RULES.items():
        for key, label in settings.items():
            value = rules.get(rule, {}).get(key, "")
            if key in _YES_OR_NO:
                chosen = value and str(value.lower() in ("true", "yes", "on", "1")).lower()
                field = forms.choice(
                    label, [("", ""), ("true", "Yes"), ("false", "No")], required=False, initial=chosen
                )
            elif key in _CHOICES:
                field = forms.choice(label, [("", ""), *_CHOICES[key]], required=False, initial=value)
            else:
                field = forms.text(
                    label,
                    required=False,
                    initial=", ".join(value) if key in _LISTS else value,
                    help_text=_LISTS.get(key, ""),
                )
            vars(field)["group"] = title
            fields[f"{rule}.{key}"] = field
    return fields


def rules_in(values: forms.Values) -> dict[str, dict[str, Any]]:
    rules: dict[str, dict[str, Any]] = {}
    for name, typed in values.items():
        rule, key = name.split(".")
        if typed:
            rules.setdefault(rule, {})[key] = [part.strip() for part in typed.split(",")] if key in _LISTS else typed
    return rules
