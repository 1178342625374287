"""Late news and slips, put right from the pages."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.models import Bill
from office.models import Utility
from tests.billing.test_fees_and_shut_offs import words_in
from tests.billing.test_late_news import three_months
from tests.office import HOME, csv_text

SHOWN = "Nothing has changed yet"


@pytest.fixture(autouse=True)
def _one_person_runs_the_office(office):
    Utility.objects.update(review_afterwards=True)


def test_a_move_out_keyed_with_the_wrong_date_is_shown_first_and_can_be_undone(office, clerk):
    three_months(office)
    office.pay("2026-04-10", "445.35")
    clerk.find("0042").click("Move out").send({"Last day of service": "2026-02-01"})
    clerk.sees(SHOWN, "-$296.90", "A refund of $296.90 will be due", "canceled: Service ended", "Seal")
    assert office.account().closed_date is None
    clerk.send({"Last day of service": "2026-03-01"}).sees(SHOWN, "A refund of $148.45").send()
    assert office.balance() == "-148.45"
    clerk.click("Undo").send({"Reason": "Wrong account"}).sees(SHOWN, "put back").send().sees("Taken back")
    assert (office.balance(), office.account().closed_date, office.unpaid()) == ("0.00", None, ["0.00"] * 3)


def test_details_are_changed_from_a_past_day(office, clerk):
    three_months(office, services="water")
    clerk.find("0042").click("Water", "Change").send(
        {"Services": "Water and sewer", "From": "2026-03-01", "Reason": "Joined"}
    )
    clerk.sees(SHOWN).send().sees("Before Mar 1, 2026")
    assert office.totals() == ["78.35", "78.35", "148.45"]


def test_a_read_is_removed_and_a_stuck_and_crossed_meters_are_put_right(office, clerk):
    three_months(office)
    office.open({"account": "0043", "meter": "M2"}, start_date="2026-01-01")
    office.read("2026-04-01", M2=9000)
    clerk.find("0042").click("Water and sewer", "Stuck meter").send(
        {"Stuck since": "2026-02-01", "Reason": "Stuck"}
    ).send()
    clerk.click("Crossed meters").send(
        {"The meter that is really here": "M9", "Crossed since": "2026-01-01", "Reason": "Crossed"}
    )
    clerk.sees("No meter M9 is installed").send({"The meter that is really here": "M2"}).send().sees("now has meter M2")
    clerk.click("Re-date").send({"Remove it: there was no such read": "on", "Reason": "No read"}).send()
    assert (office.totals(), office.connection("M1").account.number) == (["63.25", "63.25"], "0043")


def test_the_same_customer_keeps_the_new_address_that_was_typed(office, clerk):
    office.april_bill(mailing_address="1 Old Rd")
    office.open({"account": "0043", "meter": "M2", "name": "Sample Seller"})
    answers = {
        "Or the same customer as account": "0042",
        "Mailing address": "2 New Rd",
        "That day's reading of meter M2": "100",
    }
    clerk.find("0043").click("Change of occupant").send(answers).sees(
        "Its mail goes to 2 New Rd", "The deposit is not paid"
    )
    assert office.account().mailing_address == "2 New Rd\nSampleton, GA 00001"


@pytest.mark.parametrize(
    ("answers", "doubt"),
    [
        ({"Amount": "10.00"}, "was also received on Apr 27"),
        ({"Amount": "1484.50"}, "ten times the balance"),
        ({"Received on": "2025-04-28"}, "dated 365 days ago"),
    ],
)
def test_a_payment_that_looks_like_a_slip_asks_first(office, clerk, answers, doubt):
    office.april_bill()
    office.pay("2026-04-27", "10.00")
    clerk.find("0042").click("Take a payment").send(answers).sees(doubt)
    assert office.balance() == "138.45"
    clerk.send().sees("received.")


def test_bills_that_would_be_overdue_at_once_ask_first_and_their_run_can_be_canceled(office, clerk):
    office.open()
    office.read("2026-03-29", M1=12500)
    clerk.go("runs/new/").send({"Date on the bills": "2026-04-01"}).wait().click("Post the bills").send()
    clerk.sees("will be overdue at once").send().wait().click("Cancel the run").send({"Reason": "Wrong date"})
    clerk.wait().sees("It would change 1 bill, by -$148.45").send().wait().sees("Changed: 1 bill")
    assert office.balance() == "0.00"


def test_a_wrong_price_is_listed_and_then_rebilled_in_the_background(office, clerk):
    three_months(office)
    office.load_changed("$11.20", "$11.00")
    clerk.go("bills/").click("Rebill after a wrong price").send({"Bills dated from": "2026-03-01", "Reason": "Price"})
    clerk.wait().sees("2 bills, by -$2.00", "$147.45")
    assert Bill.objects.count() == 3
    clerk.send().wait()
    assert office.totals() == ["148.45", "147.45", "147.45"]


def test_a_leak_credit_is_offered_only_with_a_policy_and_shows_its_arithmetic(office, clerk):
    bill = office.april_bill()
    assert "Leak credit" not in clerk.go(f"bills/{bill.pk}/").screen.text
    office.load_changed("      late_fee:", "      leak: {cite: Sample}\n      late_fee:")
    clerk.go(f"bills/{bill.pk}/").click("Leak credit").send({"Reason": "Pipe"}).sees("no earlier bills")
    clerk.send({"Normal use in gallons": "4500"}).sees("with 4,000 gallons forgiven", "Credit to sewer $42.60").send()
    assert office.balance() == "66.90"


def test_an_import_is_undone_from_its_page(office, clerk):
    upload = SimpleUploadedFile("homes.csv", csv_text([HOME]).encode())
    clerk.go("import/accounts/")
    clerk._show(clerk.client.post(clerk.screen.path, clerk.filled({}) | {"file": upload}, follow=True)).send()
    clerk.go("import/accounts/").sees("Import of 1 connection from homes.csv").click("Undo").send(
        {"Reason": "Old file"}
    )
    assert office.open().closed_date is None


def test_a_customer_with_no_email_gets_a_letter_about_a_long_hold(office, clerk):
    office.open()
    office.bill("2026-04-10")
    letters = clerk.go("holds/").click("Letters to send").link("Print the letters")
    assert "Your bill is delayed" in words_in(clerk.client.get(letters).content)
    assert "Letters to send" not in clerk.send().screen.text
