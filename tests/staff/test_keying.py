"""What the keying grids send, row by row."""

import io
from uuid import uuid4

import pytest
from pypdf import PdfReader

from accounts.models import Premises, Route
from billing.models import Act, CashBatch, Payment
from billing.payments.cash import close_batch
from billing.payments.receiving import move_payment
from meters.models import Read
from office.models import Utility
from staff.pages.field import key_reads
from staff.screens import url
from tests.office import day
from tests.staff.clerk import Clerk

NEIGHBOR = {"account": "0043", "name": "Sample Neighbor", "service_address": "2 Sample St", "meter": "M2"}


def send(clerk, address, **typed):
    row = {"once": uuid4(), "user": clerk.client.session["_auth_user_id"]} | typed
    return clerk.client.post(address, row, follow=True).json()


def sheet(clerk, on="2026-04-28", **more):
    route = Route.objects.values_list("pk", flat=True).first() or 0
    return clerk.client.get("/admin/key-reads/", {"route": route, "on": on, **more}).context["setup"]


def key(clerk, reading, on="2026-04-28", **more):
    answer = send(clerk, sheet(clerk, on)["rows"][0]["url"], reading=reading, **more)
    return answer["rows"][0] | {"problem": answer.get("problem", "")}


def check(clerk, *parts, **more):
    paper = {"number": "501", "method": "check", "on": "2026-04-28"} | more
    accounts, amounts = [part[0] for part in parts], [part[1] for part in parts]
    return send(clerk, "/admin/key-checks/check/", account=accounts, amount=amounts, **paper)


@pytest.fixture
def cashier(office, april_28):
    office.open({}, NEIGHBOR)
    office.read("2026-03-29", M1=12500, M2=12500)
    office.bill()
    yield Clerk(office.user("Cashier"))
    assert office.differences() == []


def test_the_grid_is_in_the_order_of_the_sheet_and_in_parts(office, clerk, monkeypatch):
    office.open({}, NEIGHBOR, route="R1")
    Premises.objects.filter(address__startswith="1 ").update(walk_order=99)
    assert [row["meter"] for row in sheet(clerk)["rows"]] == ["M2", "M1"]
    monkeypatch.setattr(key_reads, "PART", 1)
    assert [row["meter"] for row in sheet(clerk, part=2)["rows"]] == ["M1"]


def test_a_reading_shows_its_use_and_is_marked_when_it_is_high_or_low(office, clerk):
    office.april_bill()
    marks = {
        "24,500": ("12,000 gallons", "", False),
        "40000": ("27,500 gallons", "High", False),
        "13000": ("500 gallons", "Low", False),
        "12500": ("0 gallons", "No use", False),
        "1250": ("", "Too low", True),
        "2450000": ("2,437,500 gallons", "Too high", True),
    }
    for reading, shown in marks.items():
        row = key(clerk, reading)
        assert (row["use"], row["mark"], row["held"], row["problem"]) == (*shown, "")


def test_a_rollover_is_use_and_a_reading_that_cannot_be_is_refused(office, clerk):
    office.open(dials="4", start_read="9900", register_unit="hundreds")
    assert key(clerk, "25")["use"] == "12,500 gallons"
    for typed, cause in {"12x": "not a number", "-4": "below zero", "12345": "4 dials"}.items():
        row = key(clerk, typed)
        assert cause in row["problem"] and row["saved"] == "25"
    assert "began on this account" in key(clerk, "1", on="2026-02-27", sure="true")["problem"]


def test_a_late_second_copy_of_a_row_does_not_undo_its_correction(office, clerk):
    office.open()
    first = uuid4()
    key(clerk, "1250", once=first)
    key(clerk, "12500")
    assert key(clerk, "1250", once=first)["saved"] == "12500"
    assert key(clerk, "")["saved"] == ""
    assert list(Read.objects.filter(read_date="2026-04-28").values_list("status", flat=True)) == ["replaced"] * 2


def test_a_read_from_elsewhere_is_replaced_only_on_a_second_enter_and_never_once_billed(office, clerk):
    office.open()
    office.read("2026-03-29", M1=12000)
    assert sheet(clerk, "2026-03-29")["start"] == 0
    assert "already has the reading 12,000" in key(clerk, "12500", on="2026-03-29")["problem"]
    assert key(clerk, "12500", on="2026-03-29", sure="true")["saved"] == "12500"
    assert sheet(clerk, "2026-03-29")["start"] == 1
    office.bill()
    for typed in ("13000", ""):
        row = key(clerk, typed, on="2026-03-29", sure="true")
        assert row["problem"] and (row["saved"], office.totals()) == ("12500", ["148.45"])


def test_typing_over_a_bad_reading_settles_its_hold(office, clerk):
    office.open(start_read="5000")
    key(clerk, "1750", on="2026-03-29")
    office.bill()
    assert office.holds()
    key(clerk, "17500", on="2026-03-29")
    assert office.holds() == {}


def test_a_sheet_keyed_under_the_wrong_date_is_moved_whole(office, clerk):
    office.april_bill(route="R1")
    key(clerk, "25000")
    clerk.go("key-reads/").click("Go on", "Wrong date?").send({"Really read on": "2026-04-26"})
    assert [sheet(clerk, on)["rows"][0]["saved"] for on in ("2026-04-26", "2026-04-28")] == ["25000", ""]


def test_an_account_is_found_by_its_number_and_only_offered_by_name(cashier):
    def find(typed):
        return cashier.client.get("/admin/key-checks/account/", {"q": typed}).json()

    assert (find("42")["name"], find("0042")["due"]) == ("Sample Customer", "148.45")
    assert find("M1")["problem"] == "There is no account M1."
    assert [offer["account"] for offer in find("neighbor")["offers"]] == ["0043"]


def test_one_check_pays_two_accounts_once_and_is_one_item_on_the_slip(office, cashier):
    once = uuid4()
    for _ in range(2):
        stack = check(cashier, ("42", ""), ("43", "100"), once=once)
    assert ([one["cents"] for one in stack["checks"]], stack["batch"]["checks"]) == ([248_45], 248_45)
    assert (office.balance(), office.balance("0043")) == ("0.00", "48.45")
    assert office.report("deposit-slip") == [("Check 501", "0042, 0043", "Sample Customer, Sample Neighbor", 248_45)]
    slip = PdfReader(io.BytesIO(cashier.client.get(stack["batch"]["slipUrl"]).content)).pages[0].extract_text()
    assert "Total 1 check $248.45" in " ".join(slip.split())


def test_whoever_records_a_bounced_check_is_told_of_its_other_accounts(office, cashier):
    first = check(cashier, ("42", ""), ("43", "100"))["checks"][0]["parts"][0]["url"]
    clerk = Clerk(office.user("Billing clerk")).go(first).sees("The same check also paid 0043")
    clerk.click("Returned by the bank").sees("also paid 0043, which must be reversed too")


def test_a_check_with_a_fault_pays_no_account(cashier):
    faults = {
        ("44", "5"): "no account 44",
        ("0042", "5"): "on this check twice",
        ("43", "1.234"): "fraction of a cent",
        ("43", "0"): "more than zero",
    }
    for part, cause in faults.items():
        assert cause in check(cashier, ("42", "10"), part)["problem"]
    assert "future" in check(cashier, ("42", "10"), on="2026-04-29")["problem"]
    assert "number" in check(cashier, ("42", "10"), number="")["problem"]
    assert check(cashier, ("42", "10"), user="0") == {"signedOut": True}
    assert not Payment.objects.exists()


def test_a_check_keyed_twice_waits_for_a_yes(office, cashier):
    check(cashier, ("42", ""))
    assert "Nothing is due" in check(cashier, ("42", ""))["problem"]
    asked = check(cashier, ("42", "148.45"))
    assert "was also received" in asked["problem"] and office.balance() == "0.00"
    check(cashier, ("42", "148.45"), confirmed=asked["confirmed"])
    assert office.balance() == "-148.45"


def test_a_cashier_changes_and_voids_her_own_check_until_the_batch_is_closed(office, cashier):
    def keyed(*parts, **more):
        return check(cashier, *parts, **more)["checks"][-1]["key"]

    wrong = keyed(("42", "100"))
    assert "no account" in check(cashier, ("44", "100"), replaces=wrong)["problem"] and office.balance() == "48.45"
    check(Clerk(office.user("Cashier", "other")), replaces=wrong)
    assert office.balance() == "48.45"
    right = keyed(("43", "100"), replaces=wrong)
    assert (office.balance(), office.balance("0043")) == ("148.45", "48.45")
    assert "has been changed" in check(cashier, ("42", "7"), replaces=wrong)["problem"]
    assert check(cashier, replaces=right)["checks"] == []
    moved = keyed(("42", "20"))
    move_payment(Payment.objects.latest("pk"), to=office.account("0043"), reason="Wrong account", by=None)
    assert "has been changed" in check(cashier, replaces=moved)["problem"]
    last, batch = keyed(("42", "30")), CashBatch.objects.get()
    close_batch(batch, cash=0, checks=50_00, note="", by=batch.cashier)
    assert "closed" in check(cashier, replaces=last)["problem"]


def test_a_check_stops_a_shut_off_at_once_and_a_short_one_says_what_is_left(office, cashier):
    office.daily("2026-04-16", "2026-04-27")
    assert office.orders() == ["open", "open"]
    assert "to stop the shut-off" in check(cashier, ("43", "5"))["note"]
    assert check(cashier, ("42", ""), number="502")["note"] == "Account 0042: The shut-off is stopped."
    assert office.orders() == ["canceled", "open"]


def test_mending_a_checks_number_does_not_bring_its_shut_off_back(office, cashier):
    office.daily("2026-04-16", "2026-04-27")
    (first,) = check(cashier, ("42", ""))["checks"]
    check(cashier, ("42", first["parts"][0]["amount"]), number="510", replaces=first["key"])
    office.daily("2026-04-28")
    assert (office.orders(), office.balance()) == (["canceled", "open"], "0.00")


def test_an_earlier_date_that_takes_off_a_fee_waits_for_approval_and_the_money_does_not(office, cashier):
    office.daily("2026-04-16")
    Utility.objects.update(approval_limit=0)
    assert "awaits approval" in check(cashier, ("42", "148.45"), on="2026-04-10")["note"]
    assert Payment.objects.get().received_date == day("2026-04-28") and office.fees()
    Clerk(office.user("Supervisor")).go(url("decide_act", Act.objects.get().pk)).send()
    assert (office.balance(), office.fees()) == ("0.00", [])
    assert [row[-1] for row in office.report("deposit-slip")] == [148_45]
