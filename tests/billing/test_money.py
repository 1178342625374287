import pytest
from django.db import IntegrityError, transaction

from billing.ledger.posting import balance_of
from billing.models import Adjustment, CashBatch, Entry, Payment
from billing.payments.adjustments import adjust, approve_adjustment, reject_adjustment, write_off
from billing.payments.cash import close_batch
from billing.payments.deposits import refund_queue
from billing.payments.receiving import post_payment, return_payment, take_deposit, void_payment
from billing.reports.catalog import REPORTS
from billing.service.moves import move_out
from core.errors import Refusal
from tests.office import day, tender

APRIL_10 = day("2026-04-10")


def credit(office, cents, by):
    return adjust(office.account(), amount=-cents, book="water", reason="Leak", on=APRIL_10, by=by)


def test_a_payment_with_the_same_key_posts_once(office):
    account = office.april_bill().account
    first, second = (post_payment(account, tender("200"), on=APRIL_10, key="k", by=None) for _ in range(2))
    assert (first, office.balance()) == (second, "-51.55")


def test_a_void_costs_no_fee_and_happens_once(office):
    office.april_bill()
    payment = office.pay("2026-04-10", "148.45")
    void_payment(payment, on=APRIL_10, reason="Wrong account", by=None)
    with pytest.raises(Refusal, match="already taken back"):
        return_payment(payment, on=APRIL_10, by=None)
    assert office.balance() == "148.45"


def test_a_deposit_that_bounces_after_it_was_applied_is_owed_again(office):
    account = office.open()
    deposit = take_deposit(account, tender("150"), on=day("2026-02-27"), by=None)
    move_out(account, on=day("2026-03-29"), readings={"M1": 100}, by=None)
    return_payment(deposit, on=APRIL_10, by=None)
    assert (office.balance(), balance_of(account).deposit) == ("93.25", 0)


def test_a_large_adjustment_waits_for_a_second_person(office):
    office.april_bill()
    clerk, supervisor = office.user("Billing clerk"), office.user("Supervisor")
    adjustment = credit(office, 100_01, clerk)
    with pytest.raises(Refusal, match="their own"):
        approve_adjustment(adjustment, on=APRIL_10, by=clerk)
    with pytest.raises(IntegrityError), transaction.atomic():
        Adjustment.objects.update(status="posted", decided_by=clerk)
    assert office.balance() == "148.45"
    approve_adjustment(adjustment, on=APRIL_10, by=supervisor)
    with pytest.raises(Refusal, match="already posted"):
        reject_adjustment(adjustment, by=supervisor, note="")
    assert office.balance() == "48.44"


def test_splitting_an_adjustment_does_not_get_it_past_the_limit(office):
    office.april_bill()
    clerk = office.user("Billing clerk")
    assert [credit(office, 50_00, clerk).status for _ in range(3)] == ["posted", "posted", "waiting"]


def test_money_that_comes_after_a_write_off_repays_it_and_is_not_refunded(office):
    account, clerk = office.open(), office.user("Billing clerk")
    move_out(account, on=day("2026-03-29"), readings={"M1": 100}, by=None)
    with pytest.raises(Refusal, match=r"no more than the \$63\.25"):
        write_off(account, amount=63_26, reason="Gone", on=APRIL_10, by=clerk)
    write_off(account, amount=63_25, reason="Gone", on=APRIL_10, by=clerk)
    office.import_payments({"date": "2026-06-01", "amount": "63.25"})
    assert (office.balance(), Entry.objects.get(kind="recovery").amount, refund_queue().count()) == ("0.00", 63_25, 0)


def test_a_batch_closes_against_its_count_and_later_money_opens_another(office):
    account, cashier = office.april_bill().account, office.user("Cashier")

    def take(amount, method):
        return post_payment(account, tender(amount, method, drawer_date=APRIL_10), on=APRIL_10, by=cashier)

    for amount, method in (("20", "cash"), ("30", "check"), ("5", "money_order"), ("40", "card")):
        take(amount, method)
    void_payment(take("7", "cash"), on=APRIL_10, reason="Keyed twice", by=cashier)
    batch = CashBatch.objects.get()
    with pytest.raises(Refusal, match=r"\$20\.00 in cash and \$35\.00 in checks"):
        close_batch(batch, cash=19_00, checks=35_00, note="", by=cashier)
    close_batch(batch, cash=20_00, checks=35_00, note="", by=cashier)
    assert take("1", "cash").batch != batch
    assert Payment.objects.filter(batch=batch).count() == 5


def test_the_reports_agree_with_the_ledger(office):
    office.april_bill(deposit="150")
    office.pay("2026-04-10", "100.00")
    office.daily("2026-04-16", "2026-04-27")

    def report(name, last="2026-04-30"):
        return list(REPORTS[name].rows(day("2026-04-01"), day(last)))

    assert report("register") == [
        ("0042", "Sample Customer", day("2026-04-01"), "Bill", 12500, 70_10, 70_10, 8_25, 148_45)
    ]
    assert (sum(row[-1] for row in report("revenue")), report("consumption")) == (
        148_45 + 4_85,
        [("Residential", "Water and sewer", 1, 12500)],
    )
    assert report("aging", "2026-05-10")[0][2:] == (0, 53_30, 0, 0, 53_30, 0)
    assert REPORTS["journal"].total(report("journal"))[2:] == (253_30, 253_30)
    assert (report("deposits")[0][-1], report("shut-offs")[0][-2:]) == (150_00, ("Ordered", 53_30))
    assert (report("not-billed"), len(report("not-billed", "2026-06-01"))) == ([], 1)
