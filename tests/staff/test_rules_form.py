"""Typing a draft's due date, fees and collection rules, and seeing them on an account."""

import re
from typing import get_args

import pytest

from staff.rule_fields import RULES
from tariffs.files import bundled_codes
from tariffs.models import TariffVersion
from tariffs.published import rates_of
from tariffs.rating.rules import Rules
from tests.billing.own_rules import billed_under, publish_rules
from tests.office import day
from tests.staff.clerk import Clerk

EVERYTHING = [
    "due: {days: 16, next_working_day: yes, closed_days: [2026-12-24]}",
    "payments: {order: current_first, cite: Sec. 4}",
    "late_fee: {percent: 10.0, minimum: 3, monthly_percent: 1.5, compound: true, fund: shared, cite: Sec. 5}",
    "disconnection: {days_to_pay: 25, notice_days: 7, notice_in_working_days: true, working_days_only: true, cite: a}",
    r'notice: {heading: Termination notice, text: "One.\n\nTwo.", copy_to_occupant: true}',
    "deposit: {amount: $50, classes: [residential], interest_percent: 3, return_after_months: 18, cite: Sec. 2}",
    "leak: {cite: Sec. 8}",
    "by_class: {commercial: {late_fee: {maximum: none, fund: water}, disconnection: none, payments: none}}",
]


@pytest.fixture
def manager(office, april_28):
    return Clerk(office.user("Rate manager"))


def open_form(manager, tariff):
    manager.go(f"tariffs/{tariff.pk}/").click("New rates").send({"Takes effect on": "2031-01-01"})
    draft = TariffVersion.objects.latest("pk")
    manager.go(f"tariffs/versions/{draft.pk}/rules/")
    return draft


def saved(draft):
    draft.refresh_from_db()
    return draft.terms.get("rules")


def folds(manager):
    page = manager.client.get(manager.screen.path).content.decode()
    return re.findall(r"<details[^>]* open><summary>([^<]*)", page)


@pytest.fixture
def draft(manager):
    return open_form(manager, publish_rules("due: {days: 30}"))


def test_the_form_has_every_rule_and_setting():
    kinds = {name: next(iter(get_args(f.annotation)), f.annotation) for name, f in Rules.model_fields.items()}
    calendar = RULES["calendar"][1].keys()
    assert {name: set(settings) - {"offered"} for name, (_, settings) in RULES.items() if name != "calendar"} == {
        name: kind.model_fields.keys() - calendar for name, kind in kinds.items() if name != "by_class"
    }


@pytest.mark.parametrize("code", [*bundled_codes(), "everything"])
def test_saving_the_form_untouched_changes_nothing(office, manager, code):
    draft = open_form(manager, publish_rules(*EVERYTHING) if code == "everything" else office.load(code))
    before = saved(draft)
    manager.send().sees("The draft is saved")
    assert saved(draft) == before


def test_a_village_types_its_rules_as_its_rate_sheet_has_them(manager, draft):
    assert folds(manager) == []
    answers = {
        "Days after the bill": "10 days",
        "Or on this day of the month": "15th",
        "Percent of the unpaid bill": "10 %",
        "Days to pay before shut-off": "25",
        "Days of notice": "10",
        "Shut-off or reconnection fee": "40",
        "Ordinance section for shut-offs": "Sec. 51.06",
        "Deposit for a new account": "$1,000",
    }
    manager.send(answers).sees("would be due on Jan 15, 2031", "10% of the unpaid part", "Fee $40.00")
    assert saved(draft) == {
        "due": {"days": "10", "day_of_month": "15"},
        "late_fee": {"percent": "10", "cite": "Late fee"},
        "disconnection": {"days_to_pay": "25", "notice_days": "10", "fee": "$40.00", "cite": "Sec. 51.06"},
        "deposit": {"amount": "$1000.00", "cite": "Deposit"},
    }
    manager.click("Publish").send({"Reason": "Council vote"})
    assert rates_of(draft.tariff_id).rules_on(day("2031-01-01")).deposit_for(["commercial"]) == 1000_00


def test_lists_are_chosen_from_and_a_fold_in_use_is_open(manager, draft):
    path = manager.screen.path
    answers = {
        "Deposit for a new account": "50",
        "Commercial": "",
        "Flat sum": "5",
        "Fund that gets the late fee": "Water",
        "Returned check fee": "30",
        "Card": "on",
        "State holidays of": "Texas",
        "Other days closed": "Dec 24, 2026, 12/31/2026",
    }
    manager.send(answers)
    rules = saved(draft)
    assert (rules["deposit"]["classes"], rules["late_fee"]["fund"]) == (["residential"], "water")
    assert rules["returned_payment"]["methods"] == ["check", "card", "ach"]
    assert rules["due"] == {"days": "30", "state_holidays": "TX", "closed_days": ["2026-12-24", "2026-12-31"]}
    opened = ["More about the late fee", "More about the deposit", "Returned checks", "Days the office is closed"]
    assert folds(manager.go(path)) == opened
    manager.send({"Deposit for a new account": "", "Flat sum": "", "Returned check fee": ""})
    assert list(saved(draft)) == ["due"]


@pytest.mark.parametrize(
    ("answers", "field", "cause"),
    [
        ({"Percent of the unpaid bill": "$5"}, "late_fee.percent", "takes a percentage"),
        ({"Percent of the unpaid bill": "110"}, "late_fee.percent", "more than 100%"),
        ({"Flat sum": "5%"}, "late_fee.flat", "takes dollars"),
        ({"Days of grace": "5"}, "late_fee.percent", "Give a percentage or a flat sum"),
        ({"Flat sum": "5", "Least late fee": "9", "Most late fee": "8"}, "late_fee.maximum", "less than the least"),
        ({"Flat sum": "5", "Most late fees on one bill": "3"}, "late_fee.monthly", "a fee that repeats"),
        ({"Flat sum": "5", "Ordinance section for the late fee": "{x}"}, "late_fee.cite", "curly brackets"),
        ({"Shut-off or reconnection fee": "40"}, "disconnection.notice_days", "Fill this in too"),
        ({"Days to pay before shut-off": "9", "Days of notice": "0"}, "disconnection.notice_days", "1 or more"),
        ({"Or on this day of the month": "32"}, "due.day_of_month", "more than 31"),
        ({"Or on this day of the month": "15", "Days after the bill": ""}, "due.days", "fewest days"),
        ({"Heading of a shut-off notice": "x" * 61}, "notice.heading", "longer than 60"),
        ({"Your words on a shut-off notice": "停水"}, "notice.text", "no type for these characters"),
        ({"Other days closed": "Christmas"}, "calendar.closed_days", "not a date"),
        ({"The most that a meter can pass": "1, 2"}, "reads.greatest_flows", "Give 8 figures"),
        ({"Returned check fee": "9", "Check": "", "Bank transfer (ACH)": ""}, "returned_payment.methods.cash", "Tick"),
        ({"Flat sum (this class)": "5"}, "by_class.0.class", "Choose the class"),
        (
            {"Class that differs": "Commercial", "Days of notice (this class)": "5"},
            "by_class.0.disconnection.days_to_pay",
            "Fill",
        ),
    ],
)
def test_a_fault_is_shown_beside_its_field_and_nothing_is_saved(manager, draft, answers, field, cause):
    manager.screen.labels = {" ".join(label.split()): name for label, name in manager.screen.labels.items()}
    response = manager.client.post(manager.screen.path, manager.filled(answers))
    (block,) = response.context_data["blocks"]
    assert cause in block.form.errors[field][0]
    assert "Nothing is saved yet" in response.content.decode()
    assert saved(draft) == {"due": {"days": "30"}}


def test_a_class_gets_rules_of_its_own_and_loses_them(manager, draft):
    def send(answers):
        manager.go(f"tariffs/versions/{draft.pk}/rules/")
        manager.screen.labels = {" ".join(label.split()): name for label, name in manager.screen.labels.items()}
        return manager.send(answers)

    own = {
        "Class that differs": "Commercial",
        "Days after the bill (this class)": "15",
        "No late fee (this class)": "on",
    }
    send({"Flat sum": "5", "Deposit for a new account (this class)": "300", **own}).sees("Deposit, commercial $300.00")
    assert saved(draft)["by_class"] == {
        "commercial": {"due": {"days": "15"}, "late_fee": "none", "deposit": {"cite": "Deposit", "amount": "$300.00"}}
    }
    send(own).sees("This class already has rules of its own")
    send({"Class (commercial)": "None: drop these rules"})
    assert "by_class" not in saved(draft)


def test_the_accounts_page_gives_its_own_rules_with_their_sources(office, clerk):
    billed_under(office, *EVERYTHING, deposit="50", mailing_address="9 Far Rd")
    clerk.find("0042").sees(
        "Then 1.5% for each month that the bill stays unpaid, on its late fees too (Ordinance 7, Sec. 5)",
        "7 business days' notice",
        "Interest so far $0.25",
        "Not yet: it is held until Aug 27, 2027 at least",
    )
    clerk.click("Protect").send({"Kind": "Late-fee exemption", "Reason": "The school"})
    clerk.sees("Late fee Exempt: The school")
    assert "It is protected" not in clerk.screen.text
    public = clerk.client.get("/rates/", {"tariff": "own"}).content.decode()
    assert "Each further month adds 1.5% of the unpaid amount." in public
    assert "Commercial: Water is not shut off for non-payment. A payment goes to the oldest charge first." in public
