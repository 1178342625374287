"""What money paid for stays paid for."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from accounts.models import Account
from billing.bills.rebilling import cancel_and_rebill, correct_read
from billing.documents.applied import paid_by, tab_of
from billing.models import Allocation, Entry, Flag
from billing.payments.adjustments import adjust, take_back_adjustment
from billing.payments.receiving import move_payment, return_payment
from billing.payments.transfers import transfer_balance, transfer_deposit
from billing.service.moves import move_out
from core.errors import Refusal
from core.money import share_out
from meters.models import Read
from tests.office import day


def paid(payment):
    return [(one.title, one.amount) for one in paid_by(tab_of(payment.account_id), payment.entry_id)]


def credit(office, cents, book="fees", on="2026-04-20", **more):
    return adjust(
        office.account(), amount=-cents, book=book, reason="Asked", on=day(on), by=office.user("Supervisor"), **more
    )


@pytest.mark.parametrize(
    ("cents", "weights", "shares"),
    [
        (100, {"a": 1, "b": 1, "c": 1}, {"a": 34, "b": 33, "c": 33}),
        (10, {"a": 50, "b": -5}, {"a": 11, "b": -1}),
        (-7, {"a": 30, "b": 10}, {"a": -5, "b": -2}),
        (1, {"a": 1, "b": 9}, {"b": 1}),
    ],
)
def test_cents_are_shared_by_largest_remainder(cents, weights, shares):
    assert share_out(cents, weights) == shares


def test_a_part_payment_is_shared_among_the_bills_funds(office):
    office.april_bill()
    office.pay("2026-04-10", "100.00")
    assert dict(Allocation.objects.values_list("fund", "amount")) == {"water": 47_22, "sewer": 47_22, "fees": 5_56}


def test_a_credit_pays_the_next_bill_when_it_comes(office):
    office.april_bill()
    payment = office.pay("2026-04-10", "200.00")
    office.month(5, 25000)
    assert paid(payment) == [("Bill of Apr 1, 2026", 148_45), ("Bill of May 1, 2026", 51_55)]


def test_a_check_that_bounces_reopens_only_the_bill_that_it_paid(office):
    office.april_bill()
    check = office.pay("2026-04-10", "148.45")
    office.month(5, 25000)
    office.pay("2026-05-10", "148.45")
    return_payment(check, on=day("2026-05-20"), by=None)
    office.pay("2026-05-09", "1.00")
    office.daily("2026-05-21")
    assert (office.unpaid(), office.fees()) == (["147.45", "0.00"], ["14.85"])


def test_money_that_was_left_over_only_because_of_a_bad_check_pays_that_checks_bill(office):
    office.april_bill()
    check = office.pay("2026-04-10", "148.45")
    office.pay("2026-04-12", "148.45")
    office.month(5, 25000)
    return_payment(check, on=day("2026-05-05"), by=None)
    office.daily("2026-05-06")
    assert (office.unpaid(), office.fees()) == (["0.00", "148.45"], [])


def test_a_payment_keyed_late_pays_what_it_would_have_on_its_day(office):
    office.april_bill()
    office.daily("2026-04-16")
    office.month(5, 25000)
    may = office.pay("2026-05-10", "148.45")
    office.daily("2026-05-16")
    april = office.pay("2026-04-10", "148.45")
    assert (paid(april), paid(may)) == ([("Bill of Apr 1, 2026", 148_45)], [("Bill of May 1, 2026", 148_45)])
    assert (office.balance(), office.fees()) == ("0.00", [])


def test_a_replacement_keeps_its_originals_place_and_money(office):
    april = office.april_bill()
    payment = office.pay("2026-04-10", "100.00")
    office.month(5, 25000)
    cancel_and_rebill(april, on=day("2026-05-05"), reason="Checked", by=None)
    assert (paid(payment), office.unpaid()) == ([("Bill of May 5, 2026", 100_00)], ["48.45", "148.45"])
    office.pay("2026-05-06", "50.00")
    assert office.unpaid() == ["0.00", "146.90"]


def test_correcting_one_old_read_leaves_the_later_months_fees(office):
    office.open()
    for month in range(4, 12):
        office.month(month, 12500 * (month - 3))
        office.daily(f"2026-{month:02}-16")
        office.pay(f"2026-{month:02}-20", "163.30")
    first = Read.objects.get(read_date="2026-03-28")
    assert len(correct_read(first, reading=12400, on=day("2026-11-25"), reason="Misread", by=None)) == 2
    office.daily("2026-11-26")
    assert office.fees() == ["14.85"] * 6


def test_a_tariff_can_put_the_current_bill_first(office):
    office.load_changed("      late_fee:", "      payments: {order: current_first}\n      late_fee:")
    office.april_bill()
    office.daily("2026-04-16")
    office.month(5, 25000)
    assert office.owed("2026-05-02").to_stop == 163_30 + 148_45
    office.pay("2026-05-10", "150.00")
    assert office.unpaid() == ["146.90", "0.00"]


@pytest.mark.parametrize("named", [True, False])
def test_a_waived_fee_is_not_credited_again_when_the_check_turns_up(office, named):
    office.april_bill()
    office.daily("2026-04-16")
    credit(office, 14_85, relieves=Entry.objects.get(kind="late_fee") if named else None)
    assert office.unpaid() == ["148.45"]
    office.pay("2026-04-14", "148.45")
    assert office.balance() == "0.00"


def test_a_charge_cannot_be_relieved_twice_until_the_first_credit_is_taken_back(office):
    office.april_bill()
    office.daily("2026-04-16")
    fee = Entry.objects.get(kind="late_fee")
    first = credit(office, 10_00, relieves=fee)
    with pytest.raises(Refusal, match=r"Only \$4.85 of that charge"):
        credit(office, 10_00, relieves=fee)
    take_back_adjustment(first.entry, on=day("2026-04-21"), reason="Wrong sum", by=None)
    credit(office, 14_85, on="2026-04-22", relieves=fee)
    assert office.balance() == "148.45"


def test_a_leak_credit_comes_off_its_own_fund_and_a_rebill_brings_it_up_for_review(office):
    bill = office.april_bill()
    leak = credit(office, 30_00, "sewer", "2026-04-05", relieves=bill.entries.get())
    assert dict(Allocation.objects.values_list("fund", "amount")) == {"sewer": 30_00}
    cancel_and_rebill(bill, on=day("2026-04-06"), reason="Checked", by=None)
    assert Flag.objects.get().credit == leak.entry


def test_a_payment_moved_to_the_right_account_counts_there_from_its_day(office):
    office.open({}, {"account": "0043", "meter": "M2"})
    office.read("2026-03-29", M1=12500, M2=12500)
    office.bill()
    office.import_payments({"account": "0043"})
    office.daily("2026-04-16", "2026-04-27")
    receipts = office.report("receipts")
    move_payment(
        office.account("0043").entries.get(kind="payment").payment, to=office.account(), reason="Typo", by=None
    )
    assert (office.balance(), office.orders(), office.report("receipts")) == ("0.00", ["canceled"], receipts)
    assert office.import_payments({"account": "0043"}).added == 0
    office.import_payments({"account": "0043", "date": "2026-04-28", "type": "returned"})
    office.daily("2026-04-28")
    assert (office.balance(), office.balance("0043")) == ("193.30", "163.30")


def two_accounts_of_one_customer(office):
    office.open({"deposit": "150"}, {"account": "0043", "meter": "M2"})
    Account.objects.update(customer=office.account().customer)
    office.read("2026-03-29", M1=12500)
    office.bill()
    return office.account(), office.account("0043")


def test_a_debt_keeps_its_funds_when_it_is_transferred_and_the_revenue_stays(office):
    old, new = two_accounts_of_one_customer(office)
    revenue = office.report("revenue")
    transfer_deposit(old, to=new, on=day("2026-04-02"), reason="Moving", by=None)
    transfer_balance(old, to=new, on=day("2026-04-02"), reason="Moving", by=None)
    assert (office.balance(), office.balance("0043"), office.account("0043").balance.deposit) == (
        "0.00",
        "148.45",
        150_00,
    )
    office.pay("2026-04-10", "148.45", "0043")
    assert [row[2:] for row in office.report("receipts")] == [("Water", 70_10), ("Sewer", 70_10), ("Fees", 8_25)]
    assert office.report("revenue") == revenue


def test_a_credit_is_transferred_only_to_the_same_customer(office):
    old, new = two_accounts_of_one_customer(office)
    office.pay("2026-04-02", "300.00")
    move_out(old, on=day("2026-04-03"), readings={"M1": 12500}, by=None)
    stranger = office.open({"account": "0044", "meter": "M3"})
    with pytest.raises(Refusal, match="same customer"):
        transfer_balance(old, to=stranger, on=day("2026-04-04"), reason="Moving", by=None)
    before = office.balance()
    transfer_balance(old, to=new, on=day("2026-04-04"), reason="Moving", by=None)
    assert (office.balance(), office.balance("0043")) == ("0.00", before)


def test_an_import_and_the_daily_job_take_the_same_queries_for_few_accounts_as_for_many(office):
    def queries(first, accounts, month):
        numbers = [str(n) for n in range(first, first + accounts)]
        office.open(*({"account": n, "meter": f"M{n}", "start_date": f"2026-{month - 2:02}-27"} for n in numbers))
        office.read(f"2026-{month - 1:02}-28", **{f"M{n}": 12500 for n in numbers})
        office.bill(f"2026-{month:02}-01")
        with CaptureQueriesContext(connection) as made:
            office.daily(f"2026-{month:02}-16", f"2026-{month:02}-27")
            office.import_payments(*({"account": n, "date": f"2026-{month:02}-14", "amount": "200"} for n in numbers))
        assert office.orders()[-accounts:] == ["canceled"] * accounts
        office.daily(f"2026-{month:02}-28")
        return len(made)

    # The first month has no earlier accounts with a credit, which cost a query of their own.
    queries(100, 2, 4)
    assert queries(200, 2, 7) == queries(300, 20, 10)
