"""Due dates, bounds on a fee, the order of payment, notices, rules by class and exemptions."""

import io
from pathlib import Path

import pytest
from pypdf import PdfReader

from billing.collections.protections import end_protection, start_protection
from billing.collections.shutoff import explain_shutoff
from billing.corrections.details import change_details_from
from billing.documents.notices import mail_goes_elsewhere, notices_pdf
from billing.documents.printing import start_print_job
from billing.documents.statement import statement_for
from billing.models import Email, Notice
from billing.payments.deposits import deposit_asked
from billing.payments.receiving import return_payment, void_payment
from billing.service.field_work import complete_order
from core.errors import Refusal
from tariffs.export import export_rates
from tariffs.files import read_tariff_file
from tests.billing.own_rules import billed_under, publish_rules, rates_under
from tests.office import day

DUE = "due: {days: 20}"
LATE = "late_fee: {percent: 10, cite: Sec. 5}"
OFF = "disconnection: {days_to_pay: 25, notice_days: 10, fee: $30.00, cite: Sec. 6%s}"
BY_CLASS = """by_class:
    residential: {disconnection: {days_to_pay: 60, counted_from: due_date, fee: $20.00, cite: Sec. 6(b)}}
    commercial: {due: {days: 10}, late_fee: {flat: $25.00}, deposit: {amount: $300.00, cite: Sec. 2}}"""


def pages(notice):
    found = PdfReader(io.BytesIO(notices_pdf([notice.pk]))).pages
    return [" ".join(page.extract_text().split()) for page in found]


def exempt(office, kind="no_late_fees", since="2026-03-01", on="2026-03-01"):
    details = {"start_date": day(since), "last_date": None, "reason": "The school", "on": day(on)}
    return start_protection(office.account(), kind=kind, **details, by=None)


@pytest.mark.parametrize(
    ("rules", "billed", "due"),
    [
        (["due: {days: 16}"], "2026-04-02", "2026-04-18"),
        (["due: {days: 16, next_working_day: true}"], "2026-04-02", "2026-04-20"),
        (["due: {days: 16, next_working_day: true}"], "2026-05-07", "2026-05-26"),
        (["due: {days: 5, day_of_month: 15, next_working_day: true}"], "2026-02-01", "2026-02-17"),
        (["due: {days: 1, next_working_day: true, state_holidays: TX}"], "2026-03-01", "2026-03-03"),
        (["due: {days: 16, next_working_day: true}", OFF % ", closed_days: [2026-04-20]"], "2026-04-02", "2026-04-21"),
    ],
)
def test_a_due_date_moves_off_a_day_that_the_office_is_closed(rules, billed, due):
    assert rates_under(*rules).rules_on(day(billed)).due.date_for(day(billed)) == day(due)


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ("late_fee: {percent: 5, minimum: $9, maximum: $8, cite: a}", "less than the least"),
        ("late_fee: {percent: 5, compound: true, cite: a}", "a fee that repeats"),
        ("by_class: {comercial: {due: {days: 5}}}", "'comercial' is not one of"),
        ("by_class: {commercial: {leak: none}}", "'leak' can't differ"),
        ("by_class: {commercial: {late_fee: {percent: 5}}}", "cite"),
        ("by_class: {commercial: {late_fee: {percent: 5, fund: parks, cite: a}}}", "'parks' is not a fund"),
        ("by_class: {commercial: {due: soon}}", "keys and values belong here"),
        ("by_class: {commercial: soon}", "keys and values belong here"),
        ("by_class: [commercial]", "keys and values belong here"),
        ("due: {state_holidays: Texas}", "two letters"),
    ],
)
def test_a_rule_that_makes_no_sense_is_refused_with_its_cause(rule, cause):
    with pytest.raises(Refusal, match=cause):
        rates_under(rule)


def test_rules_by_class_and_a_notices_words_survive_an_export():
    rates = rates_under(DUE, LATE, OFF % "", BY_CLASS, r'notice: {text: "Open 8-5: \"Hall\"\n\nAviso de corte ñ"}')
    again = read_tariff_file("again.yaml", export_rates(rates).encode()).rates
    assert again.versions[0].rules == rates.versions[0].rules


@pytest.mark.parametrize(("paid", "fee"), [("1.00", ["8.00"]), ("50.00", ["5.00"]), ("99.99", ["3.00"]), ("100", [])])
def test_a_late_fee_stays_between_its_least_and_its_most_however_late_the_payment_is_keyed(office, paid, fee):
    billed_under(office, DUE, "late_fee: {percent: 10, minimum: $3.00, maximum: $8.00, cite: Sec. 5}")
    office.daily("2026-04-22")
    assert "the most that is charged" in office.account().entries.latest("pk").description
    office.pay("2026-04-21", paid)
    assert office.fees() == fee


def test_the_current_bill_is_paid_first_through_its_days_of_grace(office):
    billed_under(
        office, DUE, "late_fee: {percent: 3, grace_days: 5, cite: a}", "payments: {order: current_first, cite: b}"
    )
    office.daily("2026-04-27")
    office.month(5, 2000)
    office.pay("2026-05-26", "100.00")
    office.daily("2026-05-27")
    assert (office.fees(), office.unpaid()) == (["3.00"], ["100.00", "0.00"])


@pytest.mark.parametrize("order", ["oldest_first", "current_first"])
def test_the_arrears_and_fees_alone_restore_the_water_in_either_order_of_payment(office, order):
    billed_under(office, DUE, LATE, OFF % ", restore_on: arrears", f"payments: {{order: {order}}}")
    office.daily("2026-04-22")
    office.month(5, 2000)
    office.daily("2026-05-04")
    complete_order(office.order(), on=day("2026-05-04"), today=day("2026-05-04"), by=None)
    assert office.owed("2026-05-05").to_restore == 140_00
    office.pay("2026-05-05", "139.99")
    assert office.orders("reconnect") == []
    office.pay("2026-05-05", "0.01")
    assert (office.orders("reconnect"), office.unpaid()) == (["open"], ["0.00", "100.00"])


def test_business_days_of_notice_leave_out_weekends_and_holidays(office):
    billed_under(office, DUE, OFF % ", notice_in_working_days: true")
    office.daily("2026-05-20", "2026-06-03")
    notice = Notice.objects.get()
    assert (notice.shutoff_date, office.orders()) == (day("2026-06-04"), [])
    assert "at least 10 business days" in pages(notice)[0]
    office.daily("2026-06-04")
    assert office.orders() == ["open"]


def test_the_occupant_gets_a_copy_on_paper_without_the_customers_name(office):
    rule = "notice: {copy_to_occupant: true, cite: Sec. 7}"
    billed_under(office, DUE, OFF % "", rule, mailing_address="9 Far Rd, Elsewhere", email="a@example.com")
    office.daily("2026-04-22")
    own, copy = pages(Notice.objects.get())
    assert "Sample Customer 9 Far Rd" in own
    assert "Occupant 1 Sample St" in copy and "(Ordinance 7, Sec. 7)" in copy and "May 4, 2026" in copy
    assert "Sample Customer" not in copy and "Far Rd" not in copy
    assert start_print_job("notices", on=day("2026-04-22"), by=None).count == 2
    assert "occupant" not in Email.objects.get().body


@pytest.mark.parametrize(
    ("mailing", "elsewhere"),
    [("", False), ("1 SAMPLE ST., Sampleton GA 00001", False), ("1 Sample St, Othertown, GA 00002", True)],
)
def test_mail_to_the_same_house_needs_no_copy(office, mailing, elsewhere):
    assert mail_goes_elsewhere(office.open(mailing_address=mailing)) is elsewhere


def test_a_notice_has_the_utilitys_own_heading_and_words_as_plain_text(office):
    words = "<b>{amount}</b> %s Aviso. " + "We are open all week. " * 120 + "The end."
    billed_under(
        office, DUE, OFF % "", f'notice: {{heading: Termination notice, text: "{words}"}}', email="a@example.com"
    )
    office.daily("2026-04-22")
    first, second = pages(Notice.objects.get())
    assert "Termination notice" in first and "<b>{amount}</b> %s Aviso." in first and "may be shut off" in first
    assert "The end." in second and "If you have already paid" in second
    start_print_job("notices", on=day("2026-04-22"), by=None)
    email = Email.objects.get()
    assert email.subject == "Termination notice for account 0042" and words in email.body


def test_shut_off_words_stay_off_a_notice_that_threatens_none(office):
    rule = "notice: {heading: Termination, text: Off it goes, past_due_heading: Reminder, copy_to_occupant: true}"
    billed_under(office, DUE, LATE, rule, mailing_address="9 Far Rd")
    office.daily("2026-04-22")
    (page,) = pages(Notice.objects.get())
    assert "Reminder" in page and "Termination" not in page and "Off it goes" not in page


def test_a_business_has_its_own_due_date_fee_and_deposit(office):
    bill = billed_under(
        office, "due: {days: 10, day_of_month: 20}", LATE, OFF % "", BY_CLASS, **{"class": "commercial"}
    )
    assert (bill.due_date, statement_for(bill).late_fee) == (day("2026-04-11"), 25_00)
    assert deposit_asked(office.account(), on=day("2026-04-01")) == 300_00
    office.daily("2026-04-12", "2026-04-27")
    assert (office.fees(), office.orders()) == (["25.00"], ["open"])


def test_a_home_has_sixty_days_from_its_due_date_and_its_own_fee(office):
    billed_under(office, DUE, LATE, OFF % "", BY_CLASS)
    office.daily("2026-04-22", "2026-06-19")
    assert (Notice.objects.get().shutoff_date, office.orders()) == (day("2026-06-22"), [])
    assert "fee of $20.00" in (page := pages(Notice.objects.get())[0]) and "Sec. 6(b)" in page
    office.daily("2026-06-22")
    complete_order(office.order(), on=day("2026-06-22"), today=day("2026-06-22"), by=None)
    assert (office.fees(), deposit_asked(office.account(), on=day("2026-04-01"))) == (["10.00", "20.00"], 0)


def test_a_shop_with_a_home_above_it_gets_the_gentler_of_each_rule(office):
    publish_rules(DUE, LATE, OFF % "", BY_CLASS)
    office.open({"class": "commercial"}, {"meter": "M2"}, tariff="own")
    office.read("2026-03-29", M1=1000, M2=1000)
    office.bill()
    office.daily("2026-04-22", "2026-05-20")
    assert (office.account().bills.get().due_date, office.fees(), office.orders()) == (day("2026-04-21"), ["20.00"], [])


def test_an_order_is_canceled_when_the_shop_turns_out_to_be_a_home_and_its_fee_goes_by_the_class_then(office):
    billed_under(office, DUE, LATE, OFF % "", BY_CLASS, **{"class": "commercial"})
    office.daily("2026-04-12", "2026-04-27")
    details = office.connection().tariff_inputs | {"class": "residential"}
    change_details_from(
        office.connection(), details=details, since=day("2026-04-20"), on=day("2026-04-28"), reason="A home", by=None
    )
    assert not explain_shutoff(office.account(), on=day("2026-04-28")).allowed
    office.daily("2026-04-28")
    office.pay("2026-04-10", "40.00")
    assert (office.orders(), office.fees()) == (["canceled"], ["25.00"])


def test_a_class_that_is_charged_once_inherits_nothing_about_later_months():
    general = "late_fee: {percent: 10, monthly_percent: 2, compound: true, cite: a}"
    rates = rates_under(general, "by_class: {residential: {late_fee: {monthly: false}}}")
    fees = [rates.rules_on(day("2026-04-01"), [name]).late_fee for name in ("residential", "commercial")]
    assert [(fee.on(100_00), fee.again_on(100_00)) for fee in fees] == [(10_00, 0), (10_00, 2_00)]


def test_a_class_may_have_no_fee_and_no_shut_off(office):
    billed_under(office, DUE, LATE, OFF % "", "by_class: {Residential: {late_fee: none, disconnection: none}}")
    office.daily("2026-04-22", "2026-06-01")
    assert (office.fees(), office.orders(), Notice.objects.count()) == ([], [], 0)


def test_an_account_exempt_from_late_fees_is_threatened_with_none_but_can_be_shut_off(office):
    bill = billed_under(office, DUE, LATE, OFF % "")
    exemption = exempt(office)
    office.daily("2026-04-22", "2026-05-04")
    assert (statement_for(bill).late_fee, office.fees(), office.orders()) == (0, [], ["open"])
    assert "a late-fee exemption waived it" in office.account().decisions.get().reason
    with pytest.raises(Refusal, match="already has a late-fee exemption from Mar 1"):
        exempt(office, since="2026-04-01")
    end_protection(exemption, on=day("2026-05-04"), reason="Sold", by=None)
    office.month(5, 2000)
    office.daily("2026-05-22")
    assert office.fees() == ["10.00"]


def test_an_exemption_keyed_late_takes_back_the_fee_and_leaves_the_notice(office):
    billed_under(office, DUE, LATE, OFF % "")
    office.daily("2026-04-22")
    exempt(office, on="2026-04-25")
    assert (office.fees(), office.owed("2026-04-25").to_stop) == ([], 100_00)


def test_an_account_exempt_from_shut_off_still_pays_late_fees(office):
    billed_under(office, DUE, LATE, OFF % "")
    exempt(office, "no_shut_off")
    office.daily("2026-04-22", "2026-06-01")
    assert (office.fees(), office.orders()) == (["10.00"], [])


def test_the_manuals_example_gives_the_days_that_it_says(office):
    example = (Path(__file__).parents[2] / "docs/collections.md").read_text().split("```yaml\nrules:\n")[1]
    publish_rules(*example.split("```")[0].splitlines())
    office.open({}, {"account": "0043", "meter": "M2", "class": "commercial"}, tariff="own")
    office.read("2026-03-29", M1=1000, M2=1000)
    office.bill("2026-04-02")
    office.daily("2026-04-20", "2026-04-21", "2026-05-21")
    assert list(office.account().entries.values_list("entry_date", "amount").order_by("pk"))[1:] == [
        (day("2026-04-21"), 10_00),
        (day("2026-05-21"), 1_50),
    ]
    assert [notice.shutoff_date for notice in Notice.objects.order_by("account")] == [
        day("2026-06-22"),
        day("2026-05-04"),
    ]


def shut_off(office, on="2026-05-04"):
    office.daily(on)
    complete_order(office.order(), on=day(on), today=day(on), by=None)


@pytest.mark.parametrize(
    ("received", "amount", "was_wrong"),
    [("2026-05-02", "110.00", True), ("2026-05-02", "109.99", False), ("2026-05-04", "110.00", False)],
)
@pytest.mark.parametrize("connections", [[{}], [{}, {"meter": "M2", "start_date": "2026-03-29"}]])
def test_a_notices_sum_keyed_late_undoes_the_shut_off_though_it_paid_a_newer_bill(
    office, connections, received, amount, was_wrong
):
    publish_rules(DUE, LATE, OFF % "", "payments: {order: current_first}")
    office.open(*connections, tariff="own")
    office.read("2026-03-29", M1=1000)
    office.bill()
    office.daily("2026-04-22")
    office.read("2026-04-28", **{one.get("meter", "M1"): 2000 for one in connections})
    office.bill("2026-05-01")
    assert office.totals() == ["100.00", f"{len(connections)}00.00"]
    shut_off(office)
    payment = office.pay(received, amount)
    assert (office.fees(), office.orders("reconnect")) == (
        (["10.00"], ["open"]) if was_wrong else (["10.00", "30.00"], [])
    )
    void_payment(payment, on=day("2026-05-05"), reason="Another account's", by=None)
    assert (office.fees(), office.differences()) == (["10.00", "30.00"], [])


@pytest.mark.parametrize("order", ["oldest_first", "current_first"])
def test_a_fee_newer_than_the_current_bill_does_not_add_that_bill_to_the_arrears(office, order):
    rules = OFF % ", restore_on: arrears", f"payments: {{order: {order}}}", "returned_payment: {amount: $25, cite: c}"
    billed_under(office, DUE, LATE, *rules)
    office.daily("2026-04-22")
    office.month(5, 2000)
    shut_off(office)
    return_payment(office.pay("2026-05-05", "140.00"), on=day("2026-05-06"), by=None)
    assert office.owed("2026-05-06").to_restore == 165_00
    office.pay("2026-05-06", "165.00")
    assert (office.orders("reconnect"), office.unpaid()) == (["canceled", "open"], ["0.00", "100.00"])
    assert office.differences() == []


def test_arrears_paid_before_the_crews_work_was_keyed_restore_the_water(office):
    billed_under(office, DUE, LATE, OFF % ", restore_on: arrears", "payments: {order: current_first}")
    office.daily("2026-04-22")
    office.month(5, 2000)
    office.daily("2026-05-04")
    office.pay("2026-05-05", "140.00")
    complete_order(office.order(), on=day("2026-05-04"), today=day("2026-05-06"), by=None)
    assert (office.orders("reconnect"), office.unpaid(), office.differences()) == (["open"], ["0.00", "100.00"], [])


def make_it_a_home(office, *, since, on):
    details = office.connection().tariff_inputs | {"class": "residential"}
    change_details_from(office.connection(), details=details, since=day(since), on=day(on), reason="A home", by=None)


def test_putting_the_class_right_cancels_the_order_at_once(office):
    billed_under(office, DUE, LATE, OFF % "", BY_CLASS, **{"class": "commercial"})
    office.daily("2026-04-12", "2026-04-27")
    make_it_a_home(office, since="2026-04-20", on="2026-04-27")
    assert (office.orders(), office.differences()) == (["canceled"], [])


@pytest.mark.parametrize(
    ("since", "fees", "reconnections"), [("2026-04-20", ["25.00"], ["open"]), ("2026-04-28", ["25.00", "30.00"], [])]
)
def test_a_home_that_was_shut_off_as_a_shop_gets_its_water_and_fee_back(office, since, fees, reconnections):
    billed_under(office, DUE, LATE, OFF % "", BY_CLASS, **{"class": "commercial"})
    office.daily("2026-04-12")
    shut_off(office, "2026-04-27")
    stray = office.pay("2026-04-28", "1.00")
    make_it_a_home(office, since=since, on="2026-04-28")
    assert office.orders("reconnect") == reconnections
    void_payment(stray, on=day("2026-04-28"), reason="Another account's", by=None)
    assert (office.fees(), office.orders("reconnect"), office.differences()) == (fees, reconnections, [])
