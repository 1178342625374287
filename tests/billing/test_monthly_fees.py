"""A $100 bill of April 1 is due on April 21, and bears 10% and then 1.5% a month."""

from datetime import timedelta

import pytest

from billing.bills.estimates import estimate_read
from billing.bills.rebilling import cancel_and_rebill
from billing.books.closing import close_month
from billing.collections.protections import start_payment_plan, start_protection
from billing.corrections.undo import undo
from billing.documents.notices import load_letters
from billing.models import Correction, Notice
from billing.payments.adjustments import adjust, write_off
from billing.payments.receiving import return_payment, void_payment
from billing.reports.tie_out import ties
from core.money import plain
from tests.billing.own_rules import billed_under, publish_rules
from tests.office import day

DUE = "due: {days: 20}"
LATE = "late_fee: {percent: 10, monthly_percent: 1.5, cite: Sec. 5%s}"
OFF = "disconnection: {days_to_pay: 25, notice_days: 10, cite: Sec. 6}"
ALL_THREE = ["04-22 10.00", "05-22 1.50", "06-22 1.50"]


def standing_fees(office):
    return office.account().entries.filter(kind__endswith="late_fee", reversal=None).order_by("entry_date")


def fees(office):
    return [f"{fee.entry_date:%m-%d} {plain(fee.amount)}" for fee in standing_fees(office)]


@pytest.fixture
def overdue(office):
    billed_under(office, DUE, LATE % "")
    office.daily("2026-04-22", "2026-05-22", "2026-06-22")
    return office


@pytest.mark.parametrize("step", [1, 9, 82])
def test_the_fees_are_the_same_however_often_the_daily_job_runs(office, step):
    billed_under(office, DUE, LATE % ", compound: true")
    days = [str(day("2026-07-12") - timedelta(n)) for n in range(0, 82, step)]
    office.daily(*reversed(days), days[0], "2026-05-23")
    assert fees(office) == ["04-22 10.00", "05-22 1.65", "06-22 1.67"]
    last = standing_fees(office).last()
    assert "$111.65 of the bill of Apr 1, 2026 and its late fees was unpaid on Jun 21, 2026" in last.description
    assert last.citation == "Ordinance 7, Sec. 5"


def test_a_whole_fee_repeats_up_to_its_limit(office):
    billed_under(office, DUE, "late_fee: {percent: 1, minimum: $2.00, monthly: true, most_times: 3, cite: a}")
    office.daily("2026-12-01")
    assert fees(office) == ["04-22 2.00", "05-22 2.00", "06-22 2.00"]


def test_an_unpaid_fee_alone_bears_none(office):
    billed_under(office, DUE, LATE % "")
    office.daily("2026-04-22")
    office.pay("2026-05-21", "100.00")
    office.daily("2026-08-01")
    assert fees(office) == ["04-22 10.00"]


def test_a_month_is_charged_though_the_bill_was_paid_before_the_job_next_ran(office):
    billed_under(office, DUE, LATE % "")
    office.daily("2026-04-22")
    office.pay("2026-05-25", "110.00")
    office.daily("2026-05-01", "2026-07-01")
    assert (fees(office), office.balance()) == (ALL_THREE[:2], "1.50")


@pytest.mark.parametrize(
    ("received", "amount", "left"),
    [
        ("2026-04-21", "100.00", []),
        ("2026-05-21", "110.00", ["04-22 10.00"]),
        ("2026-05-22", "60.00", ["04-22 10.00", "05-22 1.50", "06-22 0.60"]),
        ("2026-04-01", "60.00", ["04-22 4.00", "05-22 0.60", "06-22 0.60"]),
    ],
)
@pytest.mark.parametrize("take_back", [return_payment, void_payment])
def test_a_late_keyed_payment_eases_each_month_until_it_is_taken_back(overdue, received, amount, left, take_back):
    payment = overdue.pay(received, amount)
    assert fees(overdue) == left
    overdue.daily("2026-06-23")
    assert fees(overdue) == left
    take_back(payment, on=day("2026-06-24"), reason="No good", by=None)
    overdue.daily("2026-06-24", "2026-06-25")
    assert (fees(overdue), overdue.balance()) == (ALL_THREE, "113.00")


def test_undoing_a_return_takes_away_the_fees_that_followed_it(office):
    billed_under(office, DUE, LATE % "")
    return_payment(office.pay("2026-04-10", "100.00"), on=day("2026-04-15"), by=None)
    office.daily("2026-06-22")
    undo(Correction.objects.latest("pk"), on=day("2026-06-23"), reason="Another check", by=None)
    office.daily("2026-07-23")
    assert (fees(office), office.balance()) == ([], "0.00")


def test_a_canceled_bill_takes_its_fees_along_and_an_undo_brings_each_back_once(overdue):
    cancel_and_rebill(overdue.account().bills.get(), on=day("2026-06-25"), reason="Wrong", by=None)
    assert fees(overdue) == []
    undo(Correction.objects.latest("pk"), on=day("2026-07-25"), reason="It was right", by=None)
    overdue.daily("2026-07-25", "2026-08-22")
    assert fees(overdue) == [*ALL_THREE, "08-22 1.50"]


def test_an_estimate_that_is_put_right_keeps_its_months(office):
    billed_under(office, DUE, LATE % "")
    office.pay("2026-04-10", "100.00")
    estimate_read(office.connection(), on=day("2026-04-28"), by=None)
    office.bill("2026-05-01")
    office.daily("2026-05-22", "2026-06-22")
    office.read("2026-05-28", M1=5000)
    office.bill("2026-06-25")
    assert office.account().bills.filter(cancellation__was_estimate=True).exists()
    office.pay("2026-06-26", "50.00")
    office.daily("2026-07-22")
    assert fees(office) == ["05-22 10.00", "06-22 1.50", "07-16 10.00", "07-22 0.75"]


def test_one_month_is_waived_alone_and_stays_waived(overdue):
    may, by = standing_fees(overdue)[1], overdue.user("Supervisor")
    adjust(overdue.account(), amount=-1_50, book="fees", relieves=may, reason="Asked", on=day("2026-06-23"), by=by)
    payment = overdue.pay("2026-05-01", "110.00")
    assert overdue.balance() == "0.00"
    return_payment(payment, on=day("2026-06-24"), by=None)
    overdue.daily("2026-06-25")
    assert (fees(overdue), overdue.balance()) == (["04-22 10.00", "06-22 1.50"], "111.50")


@pytest.mark.parametrize("kind", ["dispute", "bankruptcy", "no_late_fees"])
def test_no_month_is_charged_under_a_dispute_bankruptcy_or_exemption_even_one_keyed_late(overdue, kind):
    days = {"start_date": day("2026-06-01"), "last_date": day("2026-07-31"), "on": day("2026-06-25")}
    start_protection(overdue.account(), kind=kind, **days, reason="Filed", by=None)
    overdue.daily("2026-08-22")
    assert fees(overdue) == [*ALL_THREE[:2], "08-22 1.50"]


def test_a_plan_that_is_kept_or_a_write_off_stops_the_fees(overdue):
    terms = {"installments": 2, "first_due_date": day("2026-07-30"), "reason": "Asked"}
    start_payment_plan(overdue.account(), **terms, on=day("2026-06-25"), by=None)
    overdue.daily("2026-07-22")
    overdue.pay("2026-07-30", "90.00")
    write_off(overdue.account(), amount=23_00, reason="Gone", on=day("2026-08-01"), by=overdue.user("Supervisor"))
    overdue.daily("2026-12-01")
    assert fees(overdue) == ALL_THREE


def test_a_revised_tariff_neither_back_dates_monthly_fees_nor_moves_them(office):
    billed_under(office, DUE, "late_fee: {percent: 10, cite: a}")
    office.daily("2026-04-22")
    publish_rules(DUE, LATE % "")
    office.month(5, 2000)
    office.daily("2026-06-22")
    publish_rules(DUE, LATE % ", grace_days: 3")
    office.daily("2026-07-26")
    assert fees(office) == ["04-22 10.00", "05-22 10.00", "06-22 1.50", "07-22 1.50"]


def test_a_fee_for_a_closed_month_is_posted_in_an_open_one(office):
    billed_under(office, DUE, LATE % "")
    office.daily("2026-04-22")
    close_month(day("2026-05-31"), today=day("2026-06-02"), by=None)
    office.daily("2026-06-02")
    assert standing_fees(office).last().deferred_to == day("2026-06-01")
    assert not any(tie.difference for tie in ties(day("2026-06-01"), day("2026-06-30")))


def test_the_sum_on_a_notice_stops_the_shut_off_though_a_month_has_been_added(office):
    billed_under(office, DUE, LATE % "", OFF)
    office.daily("2026-04-22", "2026-05-22")
    assert office.owed("2026-05-22").to_stop == 111_50
    office.pay("2026-05-23", "110.00")
    assert office.orders() == ["canceled"]


def test_a_late_notice_does_not_call_the_monthly_fees_an_older_debt(office):
    billed_under(office, DUE, LATE % "", OFF)
    office.daily("2026-06-22")
    (letter,) = load_letters([Notice.objects.get().pk])
    assert (letter.notice.amount, letter.has_older_debt) == (113_00, False)


@pytest.mark.parametrize(
    ("monthly", "june", "ordinance"),
    [("", [], 7), (", monthly_percent: 1", ["06-22 1.00"], 8), (", monthly_percent: 2", ["06-22 1.50"], 7)],
)
def test_an_old_bill_gains_by_a_new_version_that_ends_or_lowers_the_monthly_fee(office, monthly, june, ordinance):
    rules = f"{{late_fee: {{percent: 10{monthly}, cite: Sec. 5}}}}"
    publish_rules(DUE, LATE % "", later=f"  - {{effective: 2026-06-01, ordinance: Ordinance 8, rules: {rules}}}")
    office.april_bill(tariff="own")
    office.daily("2026-06-22", "2026-06-23")
    assert (fees(office), office.differences()) == ([*ALL_THREE[:2], *june], [])
    assert standing_fees(office).last().citation == f"Ordinance {ordinance}, Sec. 5"
