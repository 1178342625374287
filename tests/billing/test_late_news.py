"""News that reaches the office late or wrong, and taking a correction back."""

import io

import pytest
from django.core.management import call_command

from accounts.models import Customer
from billing import tasks
from billing.bills.estimates import estimate_read
from billing.bills.rebilling import cancel_and_rebill, correct_read
from billing.corrections import in_bulk
from billing.corrections.details import change_details_from, correct_opening
from billing.corrections.imports import remember_import
from billing.corrections.reads import move_read, put_stuck_meter_right, uncross_meters
from billing.corrections.undo import undo
from billing.imports.accounts import import_accounts
from billing.models import Bill, BillRun, Correction
from billing.payments.adjustments import write_off
from billing.payments.deposits import refund
from billing.payments.receiving import return_payment
from billing.service.class_changes import pause_service
from billing.service.field_work import complete_order, exchange_meter
from billing.service.moves import move_in, move_out, transfer
from core.errors import Refusal
from meters.devices import NewRegister
from meters.models import Read
from tests.office import HOME, day, table

APRIL_10 = day("2026-04-10")
WATER_AND_SEWER = {"class": "residential", "services": "water+sewer"}


def three_months(office, **columns):
    office.open(start_date="2026-01-01", **columns)
    for on, reading in (("2026-02-01", 12500), ("2026-03-01", 25000), ("2026-04-01", 37500)):
        office.read(on, M1=reading)
        office.bill(on)


def hand_over(office, on, number="0043", old="0042", **more):
    return transfer(
        office.account(old), customer=Customer(name="Next"), on=day(on), number=number, today=APRIL_10, by=None, **more
    )


def exchange(office, on, old, number="M2", **new):
    register = NewRegister(number=number, reading=0, **{"size": "5/8"} | new)
    exchange_meter(office.connection(), on=day(on), old_readings=old, registers=[register], today=APRIL_10, by=None)


def read_of(on):
    return Read.objects.get(read_date=on, replaced_key=0)


def undo_last(on=APRIL_10):
    undo(Correction.objects.filter(undone_date=None).latest("pk"), on=on, reason="A slip", by=None)


def remembered(outcome):
    remember_import(outcome, name="file.csv", on=APRIL_10, by=None)


def test_a_change_of_occupant_reported_late_bills_each_month_to_whoever_had_it(office):
    three_months(office)
    hand_over(office, "2026-02-01")
    assert (office.totals(), office.totals("0043")) == (["148.45"], ["148.45", "148.45"])


def test_a_late_move_out_and_then_a_move_in_share_the_month_with_no_reading(office):
    three_months(office)
    move_out(office.account(), on=day("2026-02-15"), today=APRIL_10, by=None)
    assert [row[-1] for row in office.report("vacant-use")] == [12500]
    move_in(
        office.account(), customer=Customer(name="Next"), on=day("2026-02-15"), number="0043", today=APRIL_10, by=None
    )
    gallons = list(Bill.objects.standing().order_by("period_end").values_list("account__number", "gallons"))
    assert (gallons, office.report("vacant-use")) == (
        [("0042", 12500), ("0042", 6250), ("0043", 6250), ("0043", 12500)],
        [],
    )


def test_an_exchange_reported_after_the_route_read_takes_that_read_with_it(office):
    office.open(start_read="500000")
    office.read("2026-03-29", M1=6000)
    office.bill()
    exchange(office, "2026-03-10", {"M1": 504000})
    office.bill("2026-04-10")
    assert (office.totals(), office.holds()) == (["92.45"], {})


def test_an_exchange_reported_over_an_estimate_is_put_right_by_the_next_real_read(office):
    office.open(start_date="2026-01-01")
    office.read("2026-02-01", M1=6200)
    office.bill("2026-02-01")
    estimate_read(office.connection(), on=day("2026-03-01"), by=None)
    office.bill("2026-03-01")
    exchange(office, "2026-02-15", {"M1": 9000})
    office.read("2026-04-01", M2=9000)
    office.bill("2026-04-10")
    assert list(Bill.objects.standing().order_by("period_end").values_list("gallons", "estimated")) == [
        (6200, False),
        (5600, False),
        (6200, False),
    ]


def test_a_reused_meter_number_keeps_its_new_size_and_multiplier(office):
    office.open(start_date="2026-01-01")
    exchange(office, "2026-01-10", {"M1": 0})
    register = NewRegister(number="M1", reading=0, size="1", multiplier=10)
    exchange_meter(office.connection("M2"), on=day("2026-01-11"), old_readings={"M2": 0}, registers=[register], by=None)
    office.read("2026-02-01", M1=5000)
    office.bill("2026-02-01")
    assert Bill.objects.get().gallons == 50000


def test_sewer_joined_in_april_is_not_on_januarys_rebill(office):
    three_months(office, services="water")
    change_details_from(
        office.connection(), details=WATER_AND_SEWER, since=day("2026-03-01"), on=APRIL_10, reason="Joined", by=None
    )
    cancel_and_rebill(Bill.objects.get(bill_date="2026-02-01"), on=APRIL_10, reason="Price", by=None)
    assert office.totals() == ["78.35", "78.35", "148.45"]


def test_details_that_change_inside_a_period_are_weighted_by_their_days(office):
    office.april_bill(services="water")
    change_details_from(
        office.connection(), details=WATER_AND_SEWER, since=day("2026-03-14"), on=APRIL_10, reason="Joined", by=None
    )
    assert office.totals() == ["113.40"]


def test_crossed_meters_change_places_from_their_day(office):
    office.open({}, {"account": "0043", "meter": "M2"}, start_date="2026-01-01")
    for month in (1, 2, 3):
        office.read(f"2026-{month + 1:02}-01", M1=12500 * month, M2=5000 * month)
        office.bill(f"2026-{month + 1:02}-01")
    uncross_meters(
        office.connection(), office.connection("M2"), since=day("2026-02-01"), on=APRIL_10, reason="Crossed", by=None
    )
    assert (office.totals(), office.totals("0043")) == (["148.45", "63.25", "63.25"], ["63.25", "148.45", "148.45"])
    undo_last()
    assert (office.totals(), office.connection("M1").account.number) == (["148.45"] * 3, "0042")


def stuck_since_february(office, last):
    office.open(start_date="2026-01-01")
    for on, reading in (("2026-02-01", 9200), ("2026-03-01", 9200), ("2026-04-01", last)):
        office.read(on, M1=reading)
        office.bill(on)
    return {"since": day("2026-02-01"), "on": APRIL_10, "reason": "Stuck", "by": None}


def billed_gallons():
    return list(Bill.objects.standing().order_by("period_end").values_list("gallons", flat=True))


def test_a_stuck_meters_catch_up_is_spread_and_kept_out_of_estimates(office):
    facts = stuck_since_february(office, 15100)
    put_stuck_meter_right(office.connection(), **facts, until=day("2026-04-01"), caught_up=True)
    assert billed_gallons() == [9200, 2800, 3100]
    assert estimate_read(office.connection(), on=day("2026-05-02"), by=None)[0].reading == 15100 + 9200


def test_a_meter_that_measured_nothing_is_exchanged_and_billed_on_earlier_use(office):
    facts = stuck_since_february(office, 9200) | {"until": day("2026-04-05"), "caught_up": False}
    with pytest.raises(Refusal, match="Record its exchange first"):
        put_stuck_meter_right(office.connection(), **facts)
    exchange(office, "2026-04-05", {"M1": 9200})
    put_stuck_meter_right(office.connection(), **facts)
    for month, reading in ((5, 8000), (6, 17000)):
        office.read(f"2026-0{month}-01", M2=reading)
        office.bill(f"2026-0{month}-01")
    assert billed_gallons() == [9200, 8310, 9200, 9187, 9000]


def test_a_tariff_can_limit_how_far_back_a_correction_charges_more(office):
    office.load_changed("      late_fee:", "      back_billing: {months: 2, cite: Sample}\n      late_fee:")
    three_months(office, services="water")
    change_details_from(
        office.connection(),
        details=WATER_AND_SEWER,
        since=day("2026-01-01"),
        on=APRIL_10,
        reason="Always had it",
        by=None,
    )
    assert office.totals() == ["78.35", "148.45", "148.45"]


def test_a_read_is_redated_or_removed(office):
    three_months(office)
    move_read(read_of("2026-03-01"), to=day("2026-03-03"), on=APRIL_10, reason="Misdated", by=None)
    ends = Bill.objects.standing().order_by("period_end").values_list("period_end", flat=True)
    assert list(map(str, ends.all())) == ["2026-02-01", "2026-03-03", "2026-04-01"]
    move_read(read_of("2026-03-03"), to=None, on=APRIL_10, reason="Never read", by=None)
    assert list(map(str, ends.all())) == ["2026-02-01", "2026-04-01"]
    with pytest.raises(Refusal, match="needs that day's read"):
        move_read(read_of("2026-01-01"), to=None, on=APRIL_10, reason="No", by=None)


def test_a_read_from_before_its_meter_was_installed_is_pointed_out(office):
    office.open()
    assert "before its meter was installed" in office.read("2025-03-29", M1=12500).notes[0]


def test_correcting_a_read_redoes_the_estimate_that_it_had_put_right(office):
    office.open()
    office.read("2026-03-29", M1=7000)
    office.bill()
    estimate_read(office.connection(), on=day("2026-04-28"), by=None)
    office.bill("2026-05-01")
    office.read("2026-05-28", M1=32000)
    office.bill("2026-06-01")
    correct_read(read_of("2026-05-28"), reading=23000, on=day("2026-06-03"), reason="Transposed", by=None)
    assert office.totals() == ["63.25"] * 3


@pytest.mark.parametrize("slip", ["move-out", "pause", "occupant", "exchange", "read"])
def test_a_slip_that_canceled_paid_bills_is_undone_with_every_fee_and_payment_as_it_was(office, slip):
    office.open(start_date="2026-01-01", deposit="150")
    for month, paid_on in ((2, 10), (3, 20), (4, None)):
        office.read(f"2026-{month:02}-01", M1=12500 * (month - 1))
        office.bill(f"2026-{month:02}-01")
        office.daily(f"2026-{month:02}-16") if paid_on != 10 else None
        office.pay(f"2026-{month:02}-{paid_on}", office.balance()) if paid_on else None
    on, today = day("2026-01-20"), day("2026-04-20")

    def state():
        account = office.account()
        return (
            office.balance(),
            account.balance.deposit,
            office.fees(),
            office.unpaid(),
            account.closed_date,
            office.owed("2026-04-21").past_due,
        )

    before = state()
    if slip == "move-out":
        move_out(office.account(), on=on, today=today, by=None)
    elif slip == "pause":
        pause_service(office.connection(), on=on, today=today, reason="Away", by=None)
    elif slip == "occupant":
        transfer(office.account(), customer=Customer(name="Next"), on=on, number="0043", today=today, by=None)
    elif slip == "exchange":
        exchange_meter(
            office.connection(),
            on=on,
            old_readings={"M1": 9000},
            registers=[NewRegister(number="M2", reading=0, size="1")],
            today=today,
            by=None,
        )
    else:
        correct_read(read_of("2026-03-01"), reading=13000, on=today, reason="Misread", by=None)
    assert state() != before
    undo_last(today)
    office.daily("2026-04-21")
    assert (state(), office.orders("seal").count("open")) == (before, 0)
    office.read("2026-05-01", M1=50000)
    office.bill("2026-05-01")
    assert office.totals() == ["148.45"] * 4


def test_undoing_a_rebill_puts_its_shut_off_back(office):
    bill = office.april_bill()
    office.daily("2026-04-16", "2026-04-27")
    complete_order(office.order(), on=day("2026-04-28"), by=None)
    cancel_and_rebill(bill, on=day("2026-04-29"), reason="Wrong account", by=None)
    undo_last(day("2026-04-29"))
    office.daily("2026-04-30")
    assert (office.balance(), office.orders("reconnect")) == ("198.30", ["canceled"])


def test_corrections_are_undone_last_first_and_the_refusal_names_what_rests_on_one(office):
    three_months(office)
    hand_over(office, "2026-02-10")
    first = Correction.objects.get()
    correct_read(read_of("2026-03-01"), reading=24000, on=APRIL_10, reason="Misread", by=None)
    with pytest.raises(Refusal, match="rests on it: Correction of the read of Mar 1"):
        undo(first, on=APRIL_10, reason="A slip", by=None)
    undo_last()
    undo_last()
    assert (office.totals(), office.balance()) == (["148.45"] * 3, "445.35")
    with pytest.raises(Refusal, match="already taken back"):
        undo(first, on=APRIL_10, reason="A slip", by=None)
    hand_over(office, "2026-02-10")
    office.pay("2026-04-11", "10.00", "0043")
    with pytest.raises(Refusal, match=r"rests on it: Payment.*0043"):
        undo_last()


def test_a_refund_a_write_off_and_a_return_are_each_undone(office):
    office.april_bill()
    write_off(office.account(), amount=50_00, reason="Gone", on=day("2026-04-02"), by=office.user("Supervisor"))
    undo_last()
    check = office.pay("2026-04-10", "200.00")
    refund(office.account(), amount=51_55, on=APRIL_10, reference="9", by=None)
    undo_last()
    return_payment(check, on=day("2026-04-14"), by=None)
    office.daily("2026-04-16", "2026-04-27")
    undo_last(day("2026-04-27"))
    assert (office.balance(), office.orders(), check.where_it_went.reversal) == ("-51.55", ["canceled"], None)


def test_each_kind_of_import_is_undone_and_can_be_made_again(office):
    from_file = [HOME | {"opening_balance": "10", "deposit": "150"}]
    steps = [
        lambda: import_accounts(table(from_file)),
        lambda: office.read("2026-03-29", M1=12500),
        lambda: office.import_payments({}),
    ]
    for step in steps:
        remembered(step())
        undo_last()
        remembered(outcome := step())
        assert outcome.added == 1
    office.bill()
    assert office.balance() == "10.00"
    with pytest.raises(Refusal, match="rests on it: the bill that used the read"):
        undo(Correction.objects.filter(imported__has_key="reads").latest("pk"), on=APRIL_10, reason="No", by=None)


def test_a_mistyped_opening_balance_and_deposit_are_fixed_without_touching_revenue(office):
    office.april_bill(opening_balance="1000", deposit="1500")
    office.pay("2026-04-10", "158.45")
    office.daily("2026-04-16")
    correct_opening(office.account(), balance=10_00, deposit=150_00, on=day("2026-04-20"), reason="Typo", by=None)
    assert (office.balance(), office.account().balance.deposit) == ("0.00", 150_00)
    assert sum(row[-1] for row in office.report("revenue")) == 148_45


def test_a_payments_file_that_lost_its_leading_zeros_posts_once_and_odd_rows_are_pointed_out(office):
    office.april_bill()
    office.pay("2026-04-09", "1500.00")
    office.import_payments({"reference": "001234"})
    assert office.import_payments({"reference": "1234"}).added == 0
    assert "was also received on Apr 10" in office.import_payments({"reference": "1234", "date": "2026-04-20"}).notes[0]


def test_a_run_with_the_wrong_date_is_canceled_whole_by_a_second_person(office):
    office.open({}, {"account": "0043", "meter": "M2"})
    office.read("2026-03-29", M1=12500, M2=12500)
    office.bill()
    cancel_and_rebill(office.account().bills.get(), on=day("2026-04-02"), reason="Checked", by=None)
    office.daily("2026-05-01")
    clerk, today = office.user("Billing clerk"), day("2026-05-01")
    job = in_bulk.start_canceling(BillRun.objects.get(), reason="Wrong date", on=today, by=clerk)
    tasks.correct_in_bulk(job.pk)
    with pytest.raises(Refusal, match="supervisor who didn't ask"):
        in_bulk.go_ahead(job, on=today, by=clerk)
    in_bulk.go_ahead(job, on=today, by=office.user("Supervisor"))
    tasks.correct_in_bulk(job.pk)
    assert (office.balance(), office.balance("0043")) == ("0.00", "0.00")
    assert office.bill("2026-05-01").total == 296_90


def test_the_rebill_command_replaces_only_the_bills_that_a_revision_changes(office):
    def rebill(*more):
        days = ("--from", "2026-04-01", "--to", "2026-04-01", "--date", "2026-04-03")
        call_command("rebill", *days, "--reason", "Price", *more, stdout=(out := io.StringIO()), stderr=io.StringIO())
        return out.getvalue().splitlines()[1:]

    office.open({}, {"account": "0043", "meter": "M2"})
    office.read("2026-03-29", M1=12500, M2=1000)
    office.bill()
    office.load_changed("$11.20", "$11.00")
    assert (len(rebill("--dry-run")), office.balance()) == (1, "148.45")
    assert (len(rebill()), rebill(), office.balance(), Bill.objects.count()) == (1, [], "147.45", 3)


def test_a_bill_that_comes_back_after_its_due_date_gives_time_to_pay(office):
    office.april_bill()
    correct_read(read_of("2026-03-29"), reading=2500, on=day("2026-04-02"), reason="Misread", by=None)
    office.pay("2026-04-10", "63.25")
    undo_last(day("2026-04-20"))
    office.daily("2026-04-21", "2026-05-04")
    assert (office.balance(), office.fees(), office.orders()) == ("85.20", [], [])


def test_a_move_out_is_undone_after_the_crew_has_sealed_the_meter_and_the_final_bill_has_come(office):
    three_months(office, deposit="150")
    move_out(office.account(), on=day("2026-04-08"), today=APRIL_10, by=None)
    complete_order(office.order("seal"), on=APRIL_10, readings={"M1": 40000}, by=None)
    undo_last()
    assert (office.balance(), office.account().balance.deposit, office.order("reconnect").urgent) == (
        "445.35",
        150_00,
        True,
    )


def test_a_late_move_out_and_move_in_reach_back_past_an_exchange(office):
    three_months(office)
    exchange(office, "2026-04-05", {"M1": 39000})
    move_out(office.account(), on=day("2026-03-01"), today=APRIL_10, by=None)
    move_in(
        office.account(), customer=Customer(name="Next"), on=day("2026-03-01"), number="0043", today=APRIL_10, by=None
    )
    assert (office.totals("0043"), office.connection("M2").account.number) == (["148.45"], "0043")


def test_pausing_one_of_two_meters_late_bills_the_other_again_month_by_month(office):
    office.open({}, {"meter": "M2", "services": "irrigation"}, start_date="2026-01-01")
    for month in (1, 2, 3):
        office.read(f"2026-0{month + 1}-01", M1=12500 * month, M2=0)
        office.bill(f"2026-0{month + 1}-01")
    pause_service(office.connection("M2"), on=day("2026-02-01"), today=APRIL_10, reason="Unused", by=None)
    assert office.totals()[1:] == ["148.45", "148.45"]


def test_the_back_billing_limit_forgives_nothing_that_had_been_billed(office):
    office.load_changed("      late_fee:", "      back_billing: {months: 1, cite: Sample}\n      late_fee:")
    three_months(office)
    move_read(read_of("2026-02-01"), to=None, on=APRIL_10, reason="Never read", by=None)
    assert office.totals() == ["296.90", "148.45"]


def test_details_given_again_with_an_earlier_day_reach_back_to_it(office):
    three_months(office, services="water")
    for since in ("2026-03-01", "2026-02-01"):
        change_details_from(
            office.connection(), details=WATER_AND_SEWER, since=day(since), on=APRIL_10, reason="Joined", by=None
        )
    assert office.totals() == ["78.35", "148.45", "148.45"]


def test_impossible_readings_and_a_share_of_an_estimate_are_refused(office):
    three_months(office)
    estimate_read(office.connection(), on=day("2026-04-09"), by=None)
    with pytest.raises(Refusal, match="lower than 180,000"):
        move_out(office.account(), on=day("2026-02-15"), readings={"M1": 180000}, today=APRIL_10, by=None)
    with pytest.raises(Refusal, match="can pass"):
        correct_read(read_of("2026-04-01"), reading=3750000, on=APRIL_10, reason="Typo", by=None)
    with pytest.raises(Refusal, match="reading of meter M1 for 2026-04-05 is needed"):
        hand_over(office, "2026-04-05")


def test_a_corrected_deposit_that_has_been_applied_cannot_be_undone(office):
    three_months(office, deposit="15")
    correct_opening(office.account(), balance=0, deposit=150_00, on=APRIL_10, reason="Typo", by=None)
    first = Correction.objects.get()
    move_out(office.account(), on=day("2026-04-01"), today=APRIL_10, by=None)
    with pytest.raises(Refusal, match="rests on it: Deposit applied"):
        undo(first, on=APRIL_10, reason="No", by=None)


def test_corrections_undone_one_after_another_leave_each_payment_on_the_bill_it_had_paid(office):
    office.open(start_date="2026-01-01", deposit="150")
    estimate_day, today = day("2026-03-01"), day("2026-04-20")
    for month, paid in ((2, "100.00"), (3, "100.00"), (4, "148.45")):
        if month == 3:
            estimate_read(office.connection(), on=estimate_day, by=None)
        else:
            office.read(f"2026-{month:02}-01", M1=12500 * (month - 1))
        office.bill(f"2026-{month:02}-01")
        office.pay(f"2026-{month:02}-10", paid)
        office.daily(f"2026-{month:02}-16")
    unpaid = [office.unpaid()]
    for number, on, readings in (("0043", "2026-03-04", None), ("0044", "2026-02-10", {"M1": 16640})):
        customer = Customer(name="Next")
        transfer(
            office.account(), customer=customer, on=day(on), readings=readings, number=number, today=today, by=None
        )
        unpaid.append(office.unpaid())
    correct_read(read_of("2026-04-01"), reading=37600, on=today, reason="Misread", by=None)
    while unpaid:
        undo_last(today)
        assert office.unpaid() == unpaid.pop()
