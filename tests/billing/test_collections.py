import pytest
import time_machine

from billing import tasks
from billing.collections.protections import (
    end_protection,
    restore_service,
    start_payment_plan,
    start_protection,
)
from billing.collections.shutoff import explain_shutoff
from billing.documents.printing import start_print_job
from billing.models import DailyRun, Entry, Notice
from billing.payments.adjustments import adjust
from billing.payments.pending import expect_payment, withdraw_pending
from billing.payments.receiving import return_payment
from billing.service.field_work import DoNotDisconnect, complete_order, report_not_done, start_order
from core.errors import Refusal
from office.models import Utility
from tariffs.files import BUNDLED
from tariffs.published import load_tariff
from tests.office import day
from tests.tariffs.pricing import parse_tariff


def ordered(office):
    office.april_bill()
    office.daily("2026-04-16", "2026-04-27")
    return office.order()


def shut_off(office):
    complete_order(ordered(office), on=day("2026-04-28"), by=None)


def why(office, on):
    return str(explain_shutoff(office.account(), on=day(on)))


def protect(office, kind, start, last, **more):
    account = None if kind == "moratorium" else office.account()
    return start_protection(
        account,
        kind=kind,
        start_date=day(start),
        last_date=last and day(last),
        reason="On file",
        on=day(start),
        by=None,
        **more,
    )


def test_an_unpaid_bill_goes_from_late_fee_to_shut_off_and_back(office):
    office.april_bill()
    office.daily("2026-04-15")
    assert (office.balance(), why(office, "2026-04-15")) == ("148.45", "Cannot be shut off. No bill is past due.")
    office.daily("2026-04-16", "2026-04-16", "2026-04-26")
    notice = Notice.objects.get()
    assert (office.balance(), notice.amount, notice.shutoff_date) == ("163.30", 163_30, day("2026-04-27"))
    assert office.orders() == []
    assert "allows no shut-off before Apr 27, 2026" in why(office, "2026-04-26")
    office.daily("2026-04-27")
    assert why(office, "2026-04-27").startswith("Can be shut off. $163.30 is past due")
    start_order(office.order(), on=day("2026-04-28"), by=None)
    complete_order(office.order(), on=day("2026-04-28"), by=None)
    assert office.balance() == "198.30"
    office.pay("2026-04-28", "163.30")
    office.daily("2026-04-29")
    assert (office.orders("reconnect"), office.orders()) == ([], ["completed"])
    office.pay("2026-04-29", "35.00")
    assert office.orders("reconnect") == ["open"]
    complete_order(office.order("reconnect"), on=day("2026-04-29"), by=None)
    assert office.connection().shut_off_date is None


def test_skipped_days_charge_the_same_fee_but_never_shorten_the_notice(office):
    office.april_bill()
    office.daily("2026-04-27", "2026-05-06")
    assert (Entry.objects.get(kind="late_fee").entry_date, office.orders()) == (day("2026-04-16"), [])
    office.daily("2026-05-07")
    assert office.orders() == ["open"]


def test_a_run_for_a_past_day_does_not_backdate_its_notice(office):
    office.daily("2026-05-01")
    office.april_bill()
    office.daily("2026-04-16", "2026-04-27", "2026-05-08")
    assert (Notice.objects.get().issue_date, office.orders()) == (day("2026-05-01"), [])


def test_nobody_is_shut_off_on_a_weekend_or_holiday(office):
    office.april_bill()
    office.daily("2026-05-13", "2026-05-23", "2026-05-24", "2026-05-25")
    assert office.orders() == []
    office.daily("2026-05-26", "2026-05-30")
    assert "nobody is shut off on a Saturday" in why(office, "2026-05-30")
    with pytest.raises(DoNotDisconnect):
        start_order(office.order(), on=day("2026-05-30"), by=None)
    assert office.orders() == ["open"]


def test_a_bill_paid_late_still_bears_its_fee(office):
    office.april_bill()
    office.pay("2026-04-16", "148.45")
    office.daily("2026-04-20")
    assert office.balance() == "14.85"


def test_a_bill_from_before_2026_bears_no_fee_and_causes_no_shut_off(office):
    office.open(start_date="2025-11-01")
    office.read("2025-12-01", M1=100)
    office.bill("2025-12-31")
    office.daily("2026-01-16", "2026-02-10")
    assert (office.balance(), Notice.objects.count(), office.orders()) == ("53.20", 0, [])


def test_the_fee_follows_what_was_really_paid_on_time(office):
    office.april_bill()
    office.daily("2026-04-16")
    payment = office.pay("2026-04-15", "100.00")
    assert office.balance() == "53.30"
    return_payment(payment, on=day("2026-04-22"), by=None)
    office.daily("2026-04-22", "2026-04-23")
    assert office.balance() == "193.30"


def test_a_check_that_bounces_after_the_bill_was_settled_reopens_it(office):
    office.april_bill()
    payment = office.pay("2026-04-10", "148.45")
    office.daily("2026-04-16")
    return_payment(payment, on=day("2026-04-20"), by=None)
    office.daily("2026-04-20", "2026-04-29")
    assert (office.balance(), office.orders()) == ("193.30", [])
    office.daily("2026-04-30")
    assert office.orders() == ["open"]


def test_payments_go_to_the_oldest_charge_and_no_fee_is_charged_on_a_fee(office):
    office.april_bill()
    office.daily("2026-04-16")
    office.read("2026-04-28", M1=13000)
    office.bill("2026-05-01")
    office.pay("2026-05-10", "200.00")
    office.daily("2026-05-16")
    assert list(Entry.objects.filter(kind="late_fee").order_by("pk").values_list("amount", flat=True)) == [14_85, 2_66]


def test_paying_the_notice_is_enough_though_a_newer_bill_came_before_the_fee(office):
    office.open()
    office.read("2026-03-29", M1=12500)
    office.bill("2026-04-10")
    office.read("2026-04-28", M1=25000)
    office.bill("2026-05-10")
    office.daily("2026-05-16", "2026-05-26")
    assert (Notice.objects.get().amount, office.orders()) == (163_30, ["open"])
    office.pay("2026-05-26", "163.29")
    assert office.orders() == ["open"]
    office.pay("2026-05-26", "0.01")
    assert office.orders() == ["canceled"]


def test_a_credit_that_clears_the_debt_cancels_the_order(office):
    ordered(office)
    office.pay("2026-04-27", "148.45")
    adjust(
        office.account(),
        amount=-14_85,
        book="fees",
        reason="First fee waived",
        on=day("2026-04-27"),
        by=office.user("Billing clerk"),
    )
    assert office.orders() == ["canceled"]


def test_a_shut_off_that_had_been_canceled_costs_nothing_and_is_undone_at_once(office):
    order = ordered(office)
    office.pay("2026-04-28", "163.30")
    complete_order(order, on=day("2026-04-28"), by=None)
    assert (office.balance(), office.orders(), office.order("reconnect").urgent) == ("0.00", ["completed"], True)


def test_a_late_keyed_payment_shows_a_shut_off_to_be_wrong(office):
    shut_off(office)
    office.import_payments({"date": "2026-04-14"})
    assert (office.balance(), office.order("reconnect").urgent) == ("0.00", True)


def test_a_bounced_payment_takes_back_the_reconnection_it_earned(office):
    shut_off(office)
    return_payment(office.pay("2026-04-29", "198.30"), on=day("2026-04-30"), by=None)
    office.daily("2026-04-30")
    assert office.orders("reconnect") == ["canceled"]


def test_a_reconnection_that_was_not_done_is_ordered_again(office):
    shut_off(office)
    office.pay("2026-04-29", "198.30")
    report_not_done(office.order("reconnect"), on=day("2026-04-29"), reason="Gate locked", by=None)
    assert office.orders("reconnect") == ["not_done", "open"]


def test_two_meters_are_shut_off_for_one_fee_and_the_fire_line_stays_on(office):
    office.open(
        {}, {"meter": "M2", "services": "irrigation"}, {"meter": "F1", "services": "fire_line", "meter_size": "6"}
    )
    office.read("2026-03-29", M1=12500, M2=100, F1=0)
    office.bill()
    office.daily("2026-04-16", "2026-04-27")
    for meter in ("M1", "M2"):
        complete_order(office.connection(meter).orders.get(), on=day("2026-04-28"), by=None)
    assert (Entry.objects.filter(kind="disconnection_fee").count(), office.connection("F1").orders.count()) == (1, 0)


def test_an_account_with_only_a_fire_line_is_never_threatened(office):
    office.april_bill(services="fire_line", meter_size="6")
    office.daily("2026-04-16", "2026-04-27")
    assert (Notice.objects.get().shutoff_date, office.orders()) == (None, [])
    assert "fire line is never shut off" in why(office, "2026-04-27")


@pytest.mark.parametrize("kind", ["dispute", "medical", "bankruptcy", "moratorium"])
def test_a_protection_cancels_the_order_and_a_new_notice_follows_it(office, kind):
    ordered(office)
    protect(office, kind, "2026-04-27", "2026-05-31")
    assert office.orders() == ["canceled"]
    assert "It is protected" in why(office, "2026-05-04")
    office.daily("2026-05-04", "2026-06-01", "2026-06-10")
    assert (office.orders(), Notice.objects.count()) == (["canceled"], 2)
    office.daily("2026-06-11")
    assert office.orders() == ["canceled", "open"]


def test_a_protection_may_waive_late_fees_and_may_be_ended(office):
    office.april_bill()
    protection = protect(office, "dispute", "2026-04-10", None, waives_late_fees=True)
    office.daily("2026-04-16")
    end_protection(protection, on=day("2026-04-20"), reason="The meter tested true", by=None)
    office.daily("2026-04-21")
    assert (office.balance(), Notice.objects.get().issue_date) == ("148.45", day("2026-04-21"))


def test_only_a_protected_account_gets_its_water_back_before_it_pays(office):
    shut_off(office)
    with pytest.raises(Refusal, match="its debt is paid"):
        restore_service(office.account(), on=day("2026-04-29"), by=None)
    protect(office, "medical", "2026-04-29", "2026-05-29")
    restore_service(office.account(), on=day("2026-04-29"), by=None)
    assert (office.orders("reconnect"), office.balance()) == (["open"], "198.30")


def test_a_plan_holds_while_it_is_kept_and_defaults_when_it_is_not(office):
    ordered(office)
    plan = start_payment_plan(
        office.account(),
        installments=3,
        first_due_date=day("2026-05-01"),
        reason="Asked",
        on=day("2026-04-27"),
        by=None,
    )
    assert ([part.amount for part in plan.installments.all()], office.orders()) == ([54_44, 54_43, 54_43], ["canceled"])
    office.pay("2026-05-01", "54.44")
    assert office.daily("2026-05-20", "2026-06-06")["plans_in_default"] == 0
    assert office.daily("2026-06-07")["plans_in_default"] == 1
    plan.refresh_from_db()
    assert "$54.43 behind" in plan.ending
    office.daily("2026-06-16")
    assert office.orders() == ["canceled"]
    office.daily("2026-06-17")
    assert office.orders() == ["canceled", "open"]


def test_a_stricter_law_is_only_a_change_of_settings(office):
    text = (BUNDLED / "bryan-county-ga.yaml").read_text()
    text = text.replace("{percent: 10,", "{flat: $5.00, grace_days: 5,").replace("notice_days: 10", "notice_days: 15")
    text = text.replace(
        "days_to_pay: 25", "days_to_pay: 57\n        minimum: $100.00\n        not_before_day_off: true"
    )
    load_tariff(parse_tariff("strict.yaml", text.encode()), reason="A stricter law")
    office.april_bill()
    office.daily("2026-04-20")
    assert office.balance() == "148.45"
    office.daily("2026-04-21", "2026-05-29")
    assert (office.balance(), office.orders(), Notice.objects.get().shutoff_date) == ("153.45", [], day("2026-06-01"))
    office.daily("2026-06-01")
    office.pay("2026-06-01", "53.46")
    assert office.orders() == ["canceled"]
    assert "less than the minimum of $100.00" in why(office, "2026-06-01")


def test_the_daily_job_runs_once_a_day_by_the_utilitys_own_clock(office):
    office.april_bill()
    for moment, balance in (
        ("2026-04-16 03:00Z", "148.45"),
        ("2026-04-16 08:59Z", "148.45"),
        ("2026-04-16 09:00Z", "163.30"),
    ):
        with time_machine.travel(moment, tick=False):
            tasks.sweep()
            tasks.sweep()
        assert office.balance() == balance
    assert [str(run.run_date) for run in DailyRun.objects.order_by("run_date")] == ["2026-04-15", "2026-04-16"]


def test_a_notice_that_must_be_printed_counts_from_the_day_it_is(office):
    Utility.objects.update(notices_count_from_printing=True)
    office.april_bill()
    office.daily("2026-04-16", "2026-04-27")
    assert "its notice has not been printed" in why(office, "2026-04-27")
    job = start_print_job("notices", on=day("2026-04-27"), by=None)
    assert "its notice has not been printed" in why(office, "2026-05-07")
    tasks.print_part(job.parts.get().pk)
    office.daily("2026-05-06")
    assert office.orders() == []
    office.daily("2026-05-07")
    assert office.orders() == ["open"]


def test_a_payment_waiting_for_the_bank_holds_off_the_fee_until_it_is_withdrawn(office):
    pending = expect_payment(office.april_bill().account, amount=148_45, on=day("2026-04-15"), by=None)
    office.daily("2026-04-16", "2026-04-27")
    assert (office.balance(), Notice.objects.count()) == ("148.45", 0)
    withdraw_pending(pending)
    office.daily("2026-04-28")
    assert office.balance() == "163.30"


def test_turning_on_the_printing_rule_makes_no_past_shut_off_wrong(office):
    shut_off(office)
    Utility.objects.update(notices_count_from_printing=True)
    office.pay("2026-04-29", "1.00")
    assert (office.balance(), office.orders("reconnect")) == ("197.30", [])
