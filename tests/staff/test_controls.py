"""The approval limit, drawers and the month's end, as staff meet them."""

import io

import pytest

from billing.bills.estimates import estimate_read
from billing.models import Act
from billing.service.field_work import complete_order
from office.models import Utility
from tests.billing.test_fees_and_shut_offs import words_in
from tests.office import day
from tests.staff.clerk import Clerk

WAITS = "needs a second person"


@pytest.fixture
def supervisor(office, april_28):
    return Clerk(office.user("Supervisor"))


def correct_the_read(clerk, reading):
    clerk.find("0042").click("Water and sewer")
    link = next(href for text, href in clerk.screen.links if text == "Correct" and "/reads/" in href)
    return clerk.go(link).send({"Right reading": reading, "Reason": "Misread"}).sees("Nothing has changed yet").send()


def decide(supervisor, decision="Approve"):
    return supervisor.go("adjustments/").click("Decide").send({"Decision": decision})


def test_one_clerk_cannot_correct_a_read_and_refund_herself(office, clerk, supervisor):
    office.open()
    office.read("2026-03-29", M1=22500)
    office.bill()
    office.pay("2026-04-10", office.balance())
    correct_the_read(clerk, "100").sees(WAITS)
    correct_the_read(clerk, "100").sees("already waiting")
    assert office.balance() == "0.00"
    decide(supervisor).sees("approved and done")
    credit = office.balance()
    clerk.find("0042").click("Refund").send({"Check number": "900"}).sees(WAITS)
    decide(supervisor, "Reject")
    assert (office.balance(), credit.startswith("-")) == (credit, True)
    assert {row[0] for row in office.report("corrections")} == {"billing_clerk"}


def test_small_acts_on_one_account_add_up_and_nobody_approves_their_own(office, supervisor):
    office.april_bill()
    office.pay("2026-04-10", "400.00")
    for number, outcome in (("1", "refund is recorded"), ("2", WAITS)):
        supervisor.find("0042").click("Refund").send({"Amount": "60", "Check number": number}).sees(outcome)
    decide(supervisor).sees("Nobody approves their own")


def test_a_request_that_no_longer_fits_the_account_is_not_carried_out(office, clerk, supervisor):
    office.april_bill()
    office.pay("2026-04-10", "400.00")
    clerk.find("0042").click("Refund").send({"Check number": "1"})
    office.month(5, 25000)
    decide(supervisor).sees("no more than the credit of $103.10")
    assert Act.objects.get().status == "waiting"


def test_a_cashier_cannot_waive_fees_above_the_limit_by_typing_an_earlier_date(office, clerk, supervisor):
    Utility.objects.update(approval_limit=25_00)
    office.april_bill()
    office.daily("2026-04-16", "2026-04-27")
    complete_order(office.order(), on=day("2026-04-27"), by=None)
    cashier = Clerk(office.user("Cashier"))
    cashier.find("0042").click("Take a payment").send({"Amount": "148.45", "Received on": "2026-04-14"}).sees(WAITS)
    assert (office.balance(), office.report("deposit-slip")[0][-1]) == ("49.85", 148_45)
    supervisor.go("adjustments/").click("Decide").sees("Take the payment, $49.85", "Late fee of Apr 16").send()
    assert (office.balance(), office.report("deposit-slip")[0][-1]) == ("0.00", 148_45)


@pytest.mark.parametrize(("method", "outcome"), [("cash", WAITS), ("check", "is voided")])
def test_voiding_cash_needs_approval(office, clerk, method, outcome):
    office.april_bill()
    payment = office.pay("2026-04-10", "148.45", method=method)
    clerk.go(f"payments/{payment.pk}/").sees("What it paid", "Water $70.10").click("Void").send({"Reason": "Typo"})
    clerk.sees(outcome)


def test_a_lone_clerk_acts_at_once_and_a_board_member_signs_the_list(office, supervisor):
    office.april_bill()
    assert "sign-off" not in supervisor.go("reports/").screen.text
    supervisor.go("settings/").send({"One person runs this office": "on"})
    supervisor.find("0042").click("Adjust").send({"Amount": "120", "Reason": "Leak"}).sees("is posted")
    link = supervisor.go("reports/").click("List for sign-off").link("Print")
    words = words_in(supervisor.client.get(link).content)
    assert all(part in words for part in ("Adjustment: Leak", "$120.00", "Reviewed by"))


def test_a_drawer_short_in_cash_and_over_in_checks_is_not_balanced(office, clerk):
    office.april_bill()
    clerk.find("0042").click("Take a payment").send({"Amount": "50", "Paid by": "Cash"})
    clerk.go("cash/").click("Apr 28, 2026", "Count and close")
    clerk.send({"Cash counted": "30", "Checks and money orders counted": "20", "Note": "Keyed as cash"})
    clerk.sees("Cash short $20.00, checks over $20.00")


def test_moving_a_payment_changes_no_drawer(office, clerk):
    office.open({}, {"account": "0043", "meter": "M2"})
    clerk.find("0042").click("Take a payment").send({"Amount": "50", "Paid by": "Cash"})
    clerk.click("Move to another account").send({"The right account's number": "43", "Reason": "Typo"})
    clerk.sees("There is no account 43").send({"The right account's number": "0043"}).sees("now on account 0043")
    assert [row[-1] for row in office.report("deposit-slip")] == [50_00]
    assert (office.balance(), office.balance("0043")) == ("0.00", "-50.00")


def test_the_month_end_page_walks_a_clerk_to_the_close_and_a_supervisor_reopens(office, clerk, supervisor, april_28):
    office.april_bill()
    clerk.find("0042").click("Take a payment").send()
    april_28.move_to("2026-05-01 15:00Z")
    clerk, supervisor = Clerk(office.user("Billing clerk")), Clerk(office.user("Supervisor"))
    clerk.go("month-end/").sees("Before you close April 2026", "1 open", "1 unprinted", "Not yet")
    clerk.click("Close April").send().sees("April 2026 is closed")
    assert "Reopen" not in clerk.screen.text
    supervisor.go("month-end/").click("Reopen April").send({"Reason": "The auditor asked"})
    supervisor.sees("Reopened", "The auditor asked", "Close April")


def test_what_a_form_only_tries_out_needs_no_approval(office, clerk):
    office.open(start_date="2026-01-01")
    office.read("2026-02-01", M1=22500)
    office.bill("2026-02-01")
    estimate_read(office.connection(), on=day("2026-03-01"), by=None)
    office.bill("2026-03-01")
    office.bill("2026-04-20")
    clerk.find("0042").click("Water and sewer", "Enter a read").send({"Reading of meter M1": "23000"})
    assert (office.holds(), Act.objects.count()) == ({}, 0)


def test_a_file_sent_with_a_form_that_takes_none_gets_round_no_limit(office, clerk):
    office.april_bill()
    office.pay("2026-04-10", "400.00")
    clerk.find("0042").click("Refund")
    clerk.client.post(clerk.screen.path, clerk.filled({"Check number": "1"}) | {"file": io.BytesIO(b"x")})
    assert (office.balance(), Act.objects.get().status) == ("-251.55", "waiting")
