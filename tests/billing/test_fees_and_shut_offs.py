"""Fees and shut-offs stand until something bears on their own bill, and every sum quoted does what it says."""

import io

import pytest
import time_machine
from django.core import mail
from pypdf import PdfReader

from billing.bills.estimates import estimate_read
from billing.bills.rebilling import cancel_and_rebill
from billing.collections.headline import headline
from billing.collections.protections import start_payment_plan
from billing.documents import outbox, printing
from billing.documents.bill_pdf import bills_pdf
from billing.documents.letters import notices_pdf
from billing.documents.statement import statement_for
from billing.models import Bill, Notice, PrintPart
from billing.payments.adjustments import adjust, approve_adjustment, write_off
from billing.payments.pending import expect_payment
from billing.payments.receiving import return_payment, void_payment
from billing.service.field_work import complete_order
from billing.service.opening import change_details
from core.money import plain
from office.models import Utility
from tests.billing.test_collections import ordered, protect, shut_off, why
from tests.office import day


@pytest.fixture(autouse=True)
def _own_documents(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path


def words_in(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages).split())


def may_is_shut_off(office, **crew):
    office.daily("2026-05-16", "2026-05-27")
    complete_order(office.order(), on=day("2026-05-27"), by=None, **crew)


def plan(office, on, first, installments=6):
    details = {"installments": installments, "first_due_date": day(first), "reason": "Hardship"}
    return start_payment_plan(office.account(), **details, on=day(on), by=None)


def test_rebilling_a_paid_bill_leaves_the_next_bills_fees_and_shut_off(office):
    april = office.april_bill()
    office.pay("2026-04-10", "148.45")
    may = office.month(5, 25000)
    may_is_shut_off(office)
    cancel_and_rebill(april, on=day("2026-05-28"), reason="Checked", by=None)
    assert (office.fees(), office.orders("reconnect")) == (["14.85", "35.00"], [])
    corrected = cancel_and_rebill(may, on=day("2026-05-28"), reason="Checked", by=None)
    assert (office.fees(), office.order("reconnect").urgent) == ([], True)
    assert statement_for(corrected).amount_due == 148_45


@pytest.mark.parametrize(("reading", "fees"), [(40000, ["14.85", "35.00"]), (24900, ["6.33", "35.00"])])
def test_putting_an_estimate_right_lowers_its_fee_in_proportion_or_leaves_it(office, reading, fees):
    office.april_bill()
    office.pay("2026-04-10", "148.45")
    estimate_read(office.connection(), on=day("2026-04-28"), by=None)
    office.bill("2026-05-01")
    may_is_shut_off(office, readings={"M1": reading})
    office.bill("2026-06-01")
    assert (office.fees(), office.orders("reconnect")) == (fees, [])
    assert office.owed("2026-06-02").past_due == min(148_45, Bill.objects.get(replaces__isnull=False).total) + sum(
        int(fee.replace(".", "")) for fee in fees
    )


def test_a_later_change_of_the_rule_leaves_a_fee_that_was_decided(office):
    office.april_bill()
    office.daily("2026-04-16")
    office.load_changed("{percent: 10,", "{percent: 5,")
    office.pay("2026-04-20", "10.00")
    assert office.fees() == ["14.85"]


def test_a_plan_that_is_kept_to_the_letter_brings_no_fee_and_its_bills_ask_only_for_the_installment(office):
    office.april_bill(opening_balance="451.55")
    kept = plan(office, "2026-04-02", "2026-04-15")
    assert office.owed("2026-04-03").to_keep_plan == (100_00, day("2026-04-15"))
    office.pay("2026-04-15", "100.00")
    for month in (5, 6, 7):
        assert statement_for(office.month(month, 12500 * (month - 3))).amount_due == 248_45
        office.pay(f"2026-{month:02}-15", "248.45")
        office.daily(*(f"2026-{month:02}-{n}" for n in (16, 22, 28)))
    kept.refresh_from_db()
    assert (office.fees(), office.balance(), kept.ending, office.orders()) == ([], "200.00", "", [])


def test_the_sum_to_keep_a_plan_is_due_when_the_first_thing_is(office):
    office.april_bill()
    kept = plan(office, "2026-04-02", "2026-04-30", 3)
    office.pay("2026-04-30", "49.49")
    office.month(5, 25000)
    for on, expected in (("2026-05-02", (148_45, day("2026-05-15"))), ("2026-05-16", (49_48, day("2026-05-30")))):
        due = office.owed(on).to_keep_plan
        assert due == expected
        office.pay(str(due.day), plain(due.amount))
    office.daily("2026-06-10")
    kept.refresh_from_db()
    assert (kept.ending, office.fees()) == ("", [])


def test_an_installment_keyed_late_restores_the_plan(office):
    office.april_bill()
    kept = plan(office, "2026-04-02", "2026-04-20", 3)
    assert office.daily("2026-04-26")["plans_in_default"] == 1
    office.pay("2026-04-24", "49.49")
    office.daily("2026-05-12")
    kept.refresh_from_db()
    assert (kept.ending, kept.last_date, office.orders()) == ("", day("2026-06-25"), [])


@pytest.mark.parametrize("keyed_late", [False, True])
@pytest.mark.parametrize("kind", ["bankruptcy", "dispute"])
def test_someone_who_pays_each_new_bill_is_not_fined_for_the_debt_set_aside(office, kind, keyed_late):
    office.april_bill()
    office.daily("2026-04-16")
    if not keyed_late:
        protect(office, kind, "2026-04-20", None)
    for month in (5, 6):
        office.month(month, 12500 * (month - 3))
        office.pay(f"2026-{month:02}-10", "148.45")
        office.daily(f"2026-{month:02}-16")
    if keyed_late:
        protect(office, kind, "2026-04-20", None)
    owed = office.owed("2026-06-20")
    assert (office.fees(), owed.past_due, owed.put_off) == (["14.85"], 0, 163_30)


def test_the_sum_to_stop_a_shut_off_covers_every_notice(office):
    ordered(office)
    office.month(5, 25000)
    office.daily("2026-05-16")
    owed = office.owed("2026-05-16")
    assert headline(office.account(), owed, on=day("2026-05-16")) == (
        "An order is open, and the crew can come on Monday. It takes $326.60 to stop the shut-off."
    )
    assert (owed.past_due, "$326.60 is past due" in why(office, "2026-05-18")) == (326_60, True)
    office.pay("2026-05-18", "326.60")
    office.daily("2026-06-01")
    assert office.orders() == ["canceled"]


def test_paying_what_a_notice_names_ends_it_though_an_earlier_check_has_bounced(office):
    office.april_bill()
    check = office.pay("2026-04-10", "100.00")
    office.daily("2026-04-16")
    return_payment(check, on=day("2026-04-20"), by=None)
    office.pay("2026-04-24", plain(Notice.objects.get().amount))
    office.daily("2026-04-27", "2026-05-06")
    assert (office.orders(), Notice.objects.count()) == ([], 2)


def test_a_check_and_its_return_in_one_file_use_up_the_notice(office):
    office.april_bill()
    office.daily("2026-04-16")
    check = {"date": "2026-04-20", "amount": "163.30"}
    office.import_payments(check, check | {"date": "2026-04-24", "type": "returned"})
    office.daily("2026-04-27", "2026-05-06")
    assert office.orders() == []
    office.daily("2026-05-07")
    assert office.orders() == ["open"]


def test_a_shut_off_keyed_after_the_payment_is_judged_as_of_the_day_of_the_work(office):
    order = ordered(office)
    office.pay("2026-04-28", "163.30")
    complete_order(order, on=day("2026-04-27"), today=day("2026-04-29"), by=None)
    assert (office.fees(), office.owed("2026-04-29").to_restore) == (["14.85", "35.00"], 35_00)


def test_a_plan_made_after_the_crew_came_does_not_make_the_shut_off_wrong(office):
    shut_off(office)
    plan(office, "2026-04-28", "2026-05-15")
    assert (office.fees(), office.orders("reconnect")) == (["14.85", "35.00"], [])


def test_a_write_off_restores_no_water_until_it_is_repaid(office):
    shut_off(office)
    on = day("2026-04-30")
    asked = write_off(office.account(), amount=198_30, reason="Year end", on=on, by=office.user("Billing clerk"))
    approve_adjustment(asked, on=on, by=office.user("Supervisor"))
    office.daily("2026-05-01")
    assert (office.balance(), office.orders("reconnect"), office.owed("2026-05-01").to_restore) == ("0.00", [], 198_30)
    office.pay("2026-05-02", "198.30")
    assert (office.balance(), office.orders("reconnect")) == ("0.00", ["open"])


def test_a_tariff_can_restore_the_water_on_the_arrears_alone(office):
    office.load_changed("days_to_pay: 25", "days_to_pay: 25\n        restore_on: arrears")
    shut_off(office)
    office.month(5, 25000)
    assert office.owed("2026-05-02").to_restore == 198_30
    office.pay("2026-05-02", "198.30")
    assert (office.balance(), office.orders("reconnect")) == ("148.45", ["open"])


def test_a_house_that_is_already_off_is_told_what_restores_its_water(office):
    shut_off(office)
    office.month(5, 25000)
    office.daily("2026-05-16")
    words = words_in(notices_pdf([Notice.objects.latest("pk").pk]))
    assert "already off. It comes back when we receive $361.60" in words
    assert "keep your water on" not in words


@pytest.mark.parametrize("way", ["counter", "bank", "protection"])
def test_a_notice_that_is_paid_or_overtaken_before_it_is_printed_is_dropped(office, way):
    office.april_bill()
    office.daily("2026-04-16")
    if way == "counter":
        office.pay("2026-04-17", "163.30")
    elif way == "bank":
        expect_payment(office.account(), amount=163_30, on=day("2026-04-17"), by=None)
    else:
        protect(office, "moratorium", "2026-04-17", None)
    assert not printing.to_mail("notices").exists()


def test_a_notice_that_is_paid_while_its_file_waits_is_neither_printed_nor_emailed(office):
    office.april_bill(email="sample@example.com")
    office.daily("2026-04-16")
    job = printing.start_print_job("notices", on=day("2026-04-16"), by=None)
    office.pay("2026-04-16", "163.30")
    printing.print_part(job.parts.get().pk)
    outbox.send_waiting()
    assert ("Sample Customer" in words_in(printing.print_file(job).read_bytes()), mail.outbox) == (False, [])


def test_a_notice_whose_file_failed_counts_from_the_day_it_is_made(office):
    Utility.objects.update(notices_count_from_printing=True)
    office.april_bill()
    office.daily("2026-04-16")
    with time_machine.travel("2026-04-16 15:00Z"):
        printing.start_print_job("notices", on=day("2026-04-16"), by=None)
    with time_machine.travel("2026-04-27 16:00Z"):
        printing.print_part(PrintPart.objects.get().pk)
    assert "allows no shut-off before May 7" in why(office, "2026-04-28")


def test_what_a_rebill_adds_to_a_paid_bill_waits_behind_the_bill_that_is_due_sooner(office):
    april = office.april_bill(services="water")
    office.pay("2026-04-10", "78.35")
    office.month(5, 25000)
    change_details(
        office.connection(), details={"class": "residential", "services": "water+sewer"}, reason="Sewer", by=None
    )
    cancel_and_rebill(april, on=day("2026-05-08"), reason="Sewer", by=None)
    assert office.owed("2026-05-08").coming == [(78_35, day("2026-05-15")), (70_10, day("2026-06-15"))]
    office.pay("2026-05-12", "78.35")
    office.daily("2026-05-16", "2026-05-27")
    assert (office.fees(), office.orders()) == ([], [])


def test_an_unpaid_replacement_that_money_must_pass_is_quoted_with_the_bill_behind_it(office):
    april = office.april_bill()
    office.month(5, 25000)
    cancel_and_rebill(april, on=day("2026-05-08"), reason="Checked", by=None)
    assert office.owed("2026-05-08").coming == [(296_90, day("2026-05-15"))]
    late = office.owed("2026-05-16")
    assert (late.past_due, late.to_catch_up) == (148_45, 296_90)


def test_an_installment_keyed_after_the_shut_off_restores_the_plan_and_the_water(office):
    office.april_bill()
    kept = plan(office, "2026-04-02", "2026-04-10", 3)
    office.daily("2026-04-16", "2026-04-27")
    complete_order(office.order(), on=day("2026-04-28"), by=None)
    office.pay("2026-04-10", "49.49")
    kept.refresh_from_db()
    assert (kept.ending, office.fees(), office.order("reconnect").urgent) == ("", [], True)


def test_a_bill_says_when_its_installment_is_due_and_is_safe_to_pay_after_a_default(office):
    office.april_bill(opening_balance="451.55")
    plan(office, "2026-04-02", "2026-05-05")
    may = office.month(5, 25000)
    assert "$100.00 by May 5, 2026 for your plan" in words_in(bills_pdf([statement_for(may)]))
    office.daily("2026-05-11")
    office.pay("2026-05-14", "248.45")
    office.daily("2026-05-16")
    assert (office.unpaid()[-1], office.fees()) == ("0.00", [])


def test_a_payment_keyed_in_error_and_voided_leaves_the_shut_off_and_the_waiver_as_they_were(office):
    shut_off(office)
    adjust(
        office.account(),
        amount=-14_85,
        book="fees",
        reason="First time",
        on=day("2026-04-28"),
        by=office.user("Supervisor"),
    )
    wrong = office.pay("2026-04-14", "148.45")
    assert (office.balance(), office.orders("reconnect")) == ("0.00", ["open"])
    void_payment(wrong, on=day("2026-04-29"), reason="Another customer's", by=None)
    office.daily("2026-04-29")
    assert (office.balance(), office.orders("reconnect")) == ("183.45", ["canceled"])


def test_the_sum_to_restore_the_water_counts_on_its_day_though_a_bill_has_come_since(office):
    shut_off(office)
    office.month(5, 25000)
    office.pay("2026-04-30", "198.30")
    void_payment(office.pay("2026-04-30", "198.30"), on=day("2026-05-02"), reason="Keyed twice", by=None)
    assert (office.balance(), office.orders("reconnect")) == ("148.45", ["open"])


def test_a_payment_in_error_recovers_no_written_off_debt(office):
    office.april_bill()
    write_off(office.account(), amount=100_00, reason="Gone", on=day("2026-04-05"), by=office.user("Supervisor"))
    void_payment(office.pay("2026-04-06", "120.00"), on=day("2026-04-07"), reason="Another customer's", by=None)
    assert (office.balance(), office.owed("2026-04-07").written_off) == ("48.45", 100_00)


def test_a_notices_sum_paid_on_its_own_day_ends_it(office):
    office.april_bill()
    check = office.pay("2026-04-10", "140.00")
    office.daily("2026-04-16")
    return_payment(check, on=day("2026-04-16"), by=None)
    office.pay("2026-04-16", "9.30")
    office.daily("2026-04-27")
    assert office.orders() == []
