from functools import partial

import pytest

from accounts.models import Account
from billing.models import Payment
from meters import search
from office.lookups import if_few
from tests.staff.clerk import Clerk


@pytest.mark.parametrize(
    "query", ["0042", "42", "m1", "pena", "PEÑA sample", "1 sample st", "555-0142", "(912) 555-0142", "9125550142"]
)
def test_one_search_box_finds_an_account(office, clerk, query):
    office.open(
        {"name": "Sample Peña", "phone": "912-555-0142"},
        {"account": "7", "meter": "X", "name": "Other", "service_address": "Elsewhere"},
    )
    assert ("Sample Peña" in clerk.find(query).screen.text, "Elsewhere" in clerk.screen.text) == (True, False)


@pytest.mark.parametrize("query", ["sample", "pena sample", "st pena", "sample 9"])
def test_a_search_finds_the_same_whether_its_words_are_common_or_rare(office, monkeypatch, query):
    office.open({"name": "Sample Peña"}, {"account": "7", "meter": "X", "service_address": "9 Peña St"})
    when_rare = set(search.by_words(query))
    monkeypatch.setattr(search, "if_few", partial(if_few, most=1))
    assert set(search.by_words(query)) == when_rare
    assert len(when_rare) == (1 if query == "sample 9" else 2)


def test_a_name_that_looks_like_markup_stays_text(office, clerk):
    account = office.april_bill(name="<script>alert(1)</script>").account
    for path in ("accounts/", f"accounts/{account.pk}/", f"accounts/{account.pk}/pay/", "reports/show/aging/"):
        html = clerk.client.get(f"/admin/{path}").content.decode()
        assert ("<script>alert" in html, "&lt;script&gt;alert" in html) == (False, True)


def test_a_form_sent_twice_acts_once(office, clerk):
    office.april_bill()
    clerk.find("0042").click("Take a payment")
    first, second = (clerk.client.post(clerk.screen.path, clerk.filled({"Amount": "$100"})) for _ in range(2))
    assert (Payment.objects.count(), first.url, office.balance()) == (1, second.url, "48.45")


def test_a_refused_form_keeps_what_was_typed_and_can_be_sent_again(office, clerk):
    office.april_bill()
    clerk.find("0042").click("Take a payment").send({"Amount": "0", "Check or reference number": "77"}).sees(
        "more than zero"
    )
    clerk.send({"Amount": "12,50"}).sees("Write decimals with a point").send(
        {"Amount": "12.50", "Received on": "2026-04-29"}
    ).sees("future")
    clerk.send({"Received on": "2026-04-28"}).sees("$12.50 received")
    assert Payment.objects.get().reference == "77"


def test_a_shut_off_is_carried_out_paid_for_and_reconnected(office, clerk):
    office.april_bill()
    office.daily("2026-04-16", "2026-04-27")
    office.user("Field crew")
    clerk.find("0042").sees("the crew can come today. It takes $163.30 to stop the shut-off", "Past due $163.30").click(
        str(office.order())
    )
    clerk.click("Assign").send({"Crew": "field_crew"}).sees("Crew field_crew").click("Record as done").send()
    clerk.find("0042").sees("Shut off").click("Take a payment").sees("$198.30").send({"Paid by": "Check"})
    assert office.orders("reconnect") == ["open"]
    clerk.click("Returned by the bank").send().sees("The balance is now $228.30")
    clerk.click("Payment plan").send({"Reason": "Asked"}).sees("$76.10")
    clerk.find("0042").click("Turn the water back on").send().click(
        str(office.order("reconnect")), "Record as done"
    ).send()
    clerk.find("0042").sees("It is protected: Payment plan").click("History").sees(
        "Shut off date: Apr 28, 2026 → (empty)"
    )


def test_an_adjustment_is_approved_by_someone_else(office, clerk):
    office.april_bill()
    supervisor = Clerk(office.user("Supervisor"))
    supervisor.find("0042").click("Adjust").send({"Amount": "120", "Reason": "Leak"}).click("Decide").send().sees(
        "Nobody approves their own"
    )
    Clerk(office.user("Supervisor", "other")).go("adjustments/").click("Decide").send().sees(
        "Credit of $120.00 is posted"
    )
    clerk.find("0042").click("Write off").send({"Reason": "Too small to chase"})
    assert office.balance() == "0.00"


def test_a_wrong_bill_is_put_right_from_the_account(office, clerk):
    office.april_bill()
    septic = {"Services": "Water", "From": "2026-02-27", "Reason": "Septic tank"}
    clerk.find("0042").click("Water and sewer", "Change").send(septic).sees("$148.45 $78.35").send()
    clerk.find("0042").click("Apr 28, 2026", "Cancel and rebill").sees("would again be $78.35").send(
        {"Reason": "No sewer"}
    ).send()
    clerk.find("0042").click("Water")
    read_link = next(href for text, href in clerk.screen.links if text == "Correct" and "/reads/" in href)
    clerk.go(read_link).send({"Right reading": "2,500", "Reason": "Misread"}).send().sees("needs a second person")
    Clerk(office.user("Supervisor")).go("adjustments/").click("Decide").send().sees("1 bill rebilled")
    assert office.balance() == "35.75"


def test_one_family_moves_out_and_the_next_moves_in(office, clerk):
    office.april_bill(deposit="300")
    clerk.find("0042").click("Move out").send({"Final reading of meter M1": "13000", "Someone else is moving in": "on"})
    clerk.sees("with a credit of $88.30").send({"New customer's name": "Sample Tenant"}).sees(
        "Account 0043 is open", "ask for $150.00"
    ).send()
    clerk.go("refunds/").click("Record the refund").send({"Check number": "900"})
    assert (office.balance(), office.balance("0043"), office.account("0043").balance.deposit) == (
        "0.00",
        "0.00",
        150_00,
    )
    clerk.go("cash/").click("Apr 28, 2026", "Count and close").send(
        {"Cash counted": "150", "Checks and money orders counted": "0"}
    ).sees("Balanced")


def test_a_meter_is_exchanged_paused_reconnected_and_given_up(office, clerk):
    office.april_bill()
    new_meter = {
        "Last reading of meter M1": "13000",
        "New meter number": "N1",
        "New meter's reading": "0",
        "Size in inches": '3/4"',
    }
    clerk.find("0042").click("Water and sewer", "Exchange the meter").send(new_meter)
    clerk.click("Pause service").send().click("Water and sewer", "Reconnect").sees("It takes $298.45").send()
    clerk.click("Water and sewer", "Give up service").send().sees("Closed")
    assert (office.totals(), office.orders("remove")) == (["148.45", "63.25"], ["open"])


def test_a_new_account_buys_a_line_extension_meter_and_connects(office, clerk):
    clerk.go("accounts/new/").send(
        {"Customer's name": "Sample Builder", "Service address": "Lot 1", "Opened on": "2025-09-01"}
    )
    clerk.send(
        {
            "Meter class": "Line extension",
            "Starts on": "2025-09-01",
            "Size in inches": "5/8",
            "Price of a line-extension meter": "500",
        }
    )
    clerk.click("Water and sewer", "Connect").sees("a fee of $150.00").send(
        {"Meter number": "N1", "Meter's reading": "0", "Size in inches": "5/8"}
    )
    assert office.balance(Account.objects.get().number) == "650.00"


def test_a_hydrant_meter_goes_out_and_comes_back(office, clerk, april_28):
    rental = {
        "Customer's name": "Sample Paving",
        "Where it will be used": "Hydrant 3",
        "Meter number": "H1",
        "Meter's reading": "0",
        "Size in inches": "3",
    }
    clerk.go("hydrants/rent/").send(rental | {"Paid by": "Check", "Agreed return date": "2026-04-30"}).sees(
        "taken only as"
    ).send({"Paid by": "Card"})
    april_28.shift(4 * 24 * 3600)
    clerk = Clerk(office.user("Billing clerk"))
    clerk.go("").sees("Hydrant meters overdue 1").go("hydrants/").click("Take it back").send(
        {"Reading of meter H1": "1000"}
    )
    clerk.sees("returned 2 days late", "Credit $1,799.35")


def test_holds_are_settled_by_estimate_and_by_acceptance(office, clerk):
    office.open({}, {"account": "0043", "meter": "M2"}, start_date="2025-12-01")
    for month, on in enumerate(("2026-01-01", "2026-02-01", "2026-03-01"), 1):
        office.read(on, M1=month * 5000, M2=month * 5000)
        office.bill(on)
    office.read("2026-04-01", M1=900_000)
    clerk.go("runs/new/").send().sees("Pricing the accounts").wait().sees("Held 2")
    clerk.click("Settle", "Accept the read as it is").send({"Why it is right": "Read twice"}).sees(
        "The hold is settled"
    )
    clerk.click("Settle", "Estimate").send({"Estimate the reading for": "2026-04-01"}).sees("No account is held")
    clerk.go("runs/new/").send().wait().sees("Bills 2").click("Post the bills").send().wait().click(
        "Print the bills"
    ).send().wait()
    assert b"".join(clerk.client.get(clerk.link("Open the PDF")).streaming_content).startswith(b"%PDF")


def test_a_report_downloads_with_names_kept_as_text(office, clerk):
    office.april_bill(name="=1+1")
    clerk.go("reports/").click("Billing register").sees("Total 12,500 $70.10 $70.10 $8.25 $148.45")
    lines = clerk.client.get(clerk.link("Download as CSV")).content.decode("utf-8-sig").splitlines()
    assert lines[1] == "0042,'=1+1,2026-04-01,Bill,12500,70.10,70.10,8.25,148.45"
