"""Interest on a deposit of $150, paid on February 27, 2026, and its return."""

import pytest

from accounts.models import Account
from billing.books.closing import close_month
from billing.corrections.details import correct_opening
from billing.corrections.undo import undo
from billing.documents.statement import statement_for
from billing.ledger.posting import balance_of
from billing.models import Correction
from billing.payments.deposits import apply_deposit, deposits_unpaid
from billing.payments.held_deposits import outlook_of
from billing.payments.interest import load_deposits
from billing.payments.receiving import return_payment, take_deposit
from billing.payments.transfers import transfer_deposit
from billing.reports.tie_out import ties
from billing.service.moves import move_out
from core.money import plain
from tests.billing.own_rules import billed_under, publish_rules
from tests.office import day, tender

DUE = "due: {days: 20}"
INTEREST = "deposit: {amount: $150.00, interest_percent: 3, cite: Sec. 2%s}"
RETURN = INTEREST % ", return_after_months: 3%s"


def deposit_under(office, rule, later=""):
    publish_rules(DUE, rule, later=later)
    return take_deposit(office.open(tariff="own"), tender("150.00"), on=day("2026-02-27"), by=None)


def credits(office):
    return office.account().entries.filter(kind="deposit_interest", reversal=None).order_by("pk")


def interest(office):
    return [plain(-entry.amount) for entry in credits(office)]


def held(office):
    return plain(balance_of(office.account()).deposit)


def bar(office, on):
    account = office.account()
    return outlook_of(account, load_deposits([account.pk])[account.pk], on=day(on)).bar


def test_a_year_earns_the_same_in_two_credits_as_in_one_and_the_books_tie(office):
    deposit_under(office, INTEREST % "")
    office.daily("2026-12-31", "2027-01-09", "2027-01-09", "2027-01-10", "2026-12-31")
    apply_deposit(office.account(), on=day("2027-02-27"), by=None)
    assert (interest(office), office.balance()) == (["3.80", "0.70"], "-154.50")
    last = credits(office).last()
    assert "3% a year on $150.00, from Feb 27, 2026 to Feb 27, 2027, less $3.80 credited before" in last.description
    assert last.citation == "Ordinance 7, Sec. 2"
    assert not any(tie.difference for tie in ties(day("2027-01-01"), day("2027-02-28")))
    assert ["Interest paid on deposits", "", 4_50, 0] in map(list, office.report("journal", "2027-01-01", "2027-02-28"))


@pytest.mark.parametrize(("on", "earned"), [("2026-08-25", []), ("2026-08-26", ["2.22"])])
def test_a_deposit_held_under_the_least_days_earns_nothing(office, on, earned):
    deposit_under(office, INTEREST % ", interest_after_days: 180")
    apply_deposit(office.account(), on=day(on), by=None)
    assert interest(office) == earned


def test_each_day_earns_the_rate_of_its_version_and_may_wait_for_the_deposit(office):
    rule = "{interest_percent: 5, interest_paid: with_deposit, cite: b}"
    later = f"  - {{effective: 2027-02-27, ordinance: Ordinance 8, rules: {{deposit: {rule}}}}}"
    deposit_under(office, INTEREST % ", interest_paid: with_deposit", later)
    office.daily("2027-01-02", "2028-01-02")
    apply_deposit(office.account(), on=day("2028-02-27"), by=None)
    assert interest(office) == ["12.00"]


def test_a_deposit_that_bounces_takes_its_interest_along_until_that_is_undone(office):
    payment = deposit_under(office, INTEREST % "")
    office.daily("2027-01-01")
    close_month(day("2027-01-31"), today=day("2027-02-01"), by=None)
    return_payment(payment, on=day("2027-02-02"), by=None)
    office.daily("2027-02-03")
    assert (interest(office), office.balance()) == ([], "0.00")
    undo(Correction.objects.latest("pk"), on=day("2027-02-04"), reason="Another check", by=None)
    office.daily("2027-02-05")
    assert (interest(office), held(office)) == (["3.80"], "150.00")


def test_a_mistyped_opening_deposit_earns_on_the_right_figure(office):
    publish_rules(DUE, INTEREST % "")
    office.open(tariff="own", deposit="1500")
    office.daily("2027-01-01")
    correct_opening(office.account(), balance=0, deposit=150_00, on=day("2027-01-01"), reason="Typo", by=None)
    assert (interest(office), office.balance()) == (["3.80"], "-3.80")


def test_a_final_bill_shows_the_interest_and_undoing_the_move_takes_it_back(office):
    billed_under(office, DUE, INTEREST % "", deposit="150")
    move_out(office.account(), on=day("2026-04-28"), readings={"M1": 2000}, by=None)
    statement = statement_for(office.account().bills.get(final=True))
    assert [item.amount for item in statement.activity] == [-74, -150_00]
    assert plain(statement.amount_due) == office.balance() == "49.26"
    undo(Correction.objects.latest("pk"), on=day("2026-04-29"), reason="Wrong house", by=None)
    assert (interest(office), held(office)) == ([], "150.00")
    office.daily("2027-01-01")
    assert interest(office) == ["3.80"]


def test_a_transferred_deposit_earns_each_day_once(office):
    deposit_under(office, INTEREST % "")
    other = office.open(account="0043", meter="M2", tariff="own")
    Account.objects.filter(pk=other.pk).update(customer=office.account().customer)
    transfer_deposit(office.account(), to=other, on=day("2026-04-28"), reason="Moved", by=None)
    office.daily("2027-01-01")
    assert (office.balance(), office.balance("0043")) == ("-0.74", "-3.06")


def test_a_good_payer_gets_the_deposit_back_once_and_is_not_asked_for_another(office):
    billed_under(office, DUE, RETURN % "", deposit="150")
    office.pay("2026-04-21", "100.00")
    office.daily("2026-05-26")
    assert bar(office, "2026-05-26") == "it is held until May 27, 2026 at least"
    assert office.daily("2026-05-27")["deposits_returned"] == 1
    office.daily("2026-05-27", "2026-05-20", "2027-01-02")
    assert (held(office), interest(office), office.balance()) == ("0.00", ["1.10"], "-151.10")
    entry = office.account().entries.get(kind="deposit_applied")
    assert (entry.description, entry.citation) == ("Deposit returned: 3 months of good payment", "Ordinance 7, Sec. 2")
    assert list(deposits_unpaid(on=day("2026-06-01"))) == []


@pytest.mark.parametrize("late_fee", ["", "late_fee: {percent: 10, cite: a}"])
def test_a_late_payment_puts_off_the_return_until_it_is_old_enough(office, late_fee):
    billed_under(office, DUE, RETURN % "", late_fee, deposit="150")
    office.daily("2026-04-22")
    office.pay("2026-04-22", "210.00")
    office.month(5, 2000)
    office.daily("2026-07-21")
    assert (held(office), bar(office, "2026-07-21")) == ("150.00", "1 bill was paid late since Apr 21, 2026")
    office.daily("2026-07-22")
    assert held(office) == "0.00"


def test_a_late_payment_may_be_allowed_but_not_while_it_is_past_due(office):
    billed_under(office, DUE, RETURN % ", late_payments_allowed: 1", deposit="150")
    office.daily("2026-05-27")
    assert bar(office, "2026-05-27") == "something is past due"
    office.pay("2026-05-28", "100.00")
    office.daily("2026-05-28")
    assert held(office) == "0.00"


def test_a_returned_check_bars_the_return_unless_it_was_keyed_in_error(office):
    billed_under(office, DUE, RETURN % "", deposit="150")
    return_payment(office.pay("2026-04-05", "100.00"), on=day("2026-04-09"), by=None)
    office.pay("2026-04-10", "100.00")
    office.daily("2026-05-27")
    assert bar(office, "2026-05-27") == "a payment was returned on Apr 9, 2026"
    undo(Correction.objects.latest("pk"), on=day("2026-05-28"), reason="Another check", by=None)
    office.daily("2026-05-28")
    assert held(office) == "0.00"


def test_an_account_that_has_had_no_bill_has_shown_nothing(office):
    deposit_under(office, RETURN % "")
    office.daily("2026-09-01")
    assert (held(office), bar(office, "2026-09-01")) == ("150.00", "no bill has fallen due since Jun 1, 2026")
