import pytest

from accounts.models import Customer
from billing.bills.estimates import estimate_read
from billing.bills.rebilling import cancel_and_rebill, correct_read
from billing.models import Bill, Entry
from billing.service.field_work import complete_order
from billing.service.moves import transfer
from billing.service.opening import change_details
from core.errors import Refusal
from meters.models import Read
from tests.office import day


def correct(wrong, right, on):
    return correct_read(Read.objects.get(reading=wrong), reading=right, on=day(on), reason="Misread", by=None)


def test_a_rebill_takes_back_the_bill_its_fees_and_its_shut_off(office):
    bill = office.april_bill()
    office.daily("2026-04-16", "2026-04-27")
    complete_order(office.order(), on=day("2026-04-28"), by=None)
    change_details(
        office.connection(), details={"class": "residential", "services": "water"}, reason="Septic tank", by=None
    )
    new = cancel_and_rebill(bill, on=day("2026-04-29"), reason="No sewer here", by=None)
    assert (office.balance(), new.replaces, new.due_date) == ("78.35", bill, day("2026-05-15"))
    assert sorted(Entry.objects.exclude(reverses=None).values_list("amount", flat=True)) == [-148_45, -35_00, -14_85]
    assert office.order("reconnect").urgent
    with pytest.raises(Refusal, match="already canceled"):
        cancel_and_rebill(bill, on=day("2026-04-29"), reason="Again", by=None)


def test_a_rebill_is_priced_under_the_rates_of_its_own_dates(office):
    office.load("mason-oh")
    office.open(tariff="mason-oh", services="sewer", start_date="2003-11-01")
    office.read("2003-12-01", M1=900)
    office.bill("2003-12-05")
    assert cancel_and_rebill(Bill.objects.get(), on=day("2004-02-01"), reason="Check", by=None).total == 12_66


def test_a_corrected_read_rebills_the_two_bills_it_touches_and_no_other(office):
    office.open(start_date="2026-01-01")
    for month, reading in ((2, 14000), (3, 16000), (4, 24000)):
        office.read(f"2026-0{month}-01", M1=reading)
        office.bill(f"2026-0{month}-01")
    change_details(
        office.connection(), details={"class": "residential", "services": "water"}, reason="From April", by=None
    )
    assert len(correct(14000, 8000, "2026-04-02")) == 2
    assert (office.totals(), office.balance(), Bill.objects.count()) == (["63.25"] * 3, "189.75", 5)
    assert office.read("2026-02-01", M1=14000).added == 0


def test_a_correction_that_makes_no_sense_changes_nothing(office):
    office.april_bill()
    office.read("2026-04-28", M1=20000)
    office.bill("2026-05-01")
    with pytest.raises(Refusal, match="lower than"):
        correct(12500, 21000, "2026-05-02")
    assert (Bill.objects.count(), Read.objects.filter(status="replaced").count()) == (2, 0)


def estimated_after(office, gallons, *days):
    office.open(start_date="2026-03-02")
    office.read("2026-04-01", M1=gallons)
    office.bill("2026-04-01")
    for on in days:
        estimate_read(office.connection(), on=day(on), by=None)
        office.bill(on)


def test_catch_up_use_is_spread_over_the_estimated_bills(office):
    estimated_after(office, 3000, "2026-05-01", "2026-05-31")
    assert list(Bill.objects.order_by("pk").values_list("gallons", "estimated")) == [
        (3000, False),
        (3000, True),
        (3000, True),
    ]
    office.read("2026-06-30", M1=27000)
    office.bill("2026-06-30")
    assert office.totals() == ["63.25"] * 4
    assert not Bill.objects.standing().filter(estimated=True).exists()
    assert office.bill("2026-07-01").billed == 0


def test_an_estimate_that_was_too_high_earns_a_credit(office):
    estimated_after(office, 12500, "2026-05-01")
    office.pay("2026-05-02", "296.90")
    office.read("2026-05-31", M1=14500)
    office.bill("2026-05-31")
    assert (office.totals(), office.balance()) == (["148.45", "63.25", "63.25"], "-21.95")


def test_a_real_read_for_the_estimated_day_puts_that_bill_right(office):
    estimated_after(office, 12500, "2026-05-01")
    office.read("2026-05-01", M1=13000)
    office.bill("2026-05-02")
    assert office.totals() == ["148.45", "63.25"]


def test_a_doubtful_real_read_puts_nothing_right(office):
    estimated_after(office, 12500, "2026-05-01")
    office.read("2026-05-31", M1=1450)
    assert (office.bill("2026-05-31").held, Bill.objects.count()) == (1, 2)


def test_a_trial_run_puts_no_estimate_right(office):
    estimated_after(office, 12500, "2026-05-01")
    office.read("2026-05-31", M1=14500)
    assert (office.bill("2026-05-31", trial=True).total, Bill.objects.count()) == (63_25, 2)


def test_a_third_estimate_in_a_row_is_held(office):
    estimated_after(office, 3000, "2026-05-01", "2026-05-31", "2026-06-30")
    assert "estimated for its last 2 bills" in office.holds()["0042"]


def test_a_meter_with_no_history_is_not_estimated(office):
    office.open()
    with pytest.raises(Refusal, match="nothing to estimate from"):
        estimate_read(office.connection(), on=day("2026-03-29"), by=None)


def test_a_doubtful_transfer_read_that_the_next_customer_was_billed_from_changes_only_by_correction(office):
    office.april_bill()
    handover = {"customer": Customer(name="Next"), "number": "0043", "on": day("2026-04-28"), "by": None}
    transfer(office.account(), readings={"M1": 2500}, **handover)
    office.read("2026-05-28", M1=30000)
    office.bill("2026-06-01")
    assert (list(office.holds()), office.account("0043").bills.get().gallons) == (["0042"], 27500)
    with pytest.raises(Refusal, match="correct that read"):
        office.read("2026-04-28", M1=25000)
    correct(2500, 25000, "2026-06-02")
    office.bill("2026-06-02")
    assert sum(bill.gallons for bill in Bill.objects.standing()) == 30000
