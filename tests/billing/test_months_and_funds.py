import csv
import io

import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from billing.bills.rebilling import cancel_and_rebill
from billing.books.closing import close_month, latest_closed_month, reopen_month
from billing.models import CashBatch, Closing, Entry
from billing.payments.cash import close_batch
from billing.payments.receiving import post_payment, return_payment, void_payment
from billing.reports.catalog import REPORTS
from core.errors import Refusal
from office.models import Utility
from tariffs.published import load_tariff
from tests.office import Office, day, tender
from tests.tariffs.pricing import parse_tariff

DATED = [name for name, report in REPORTS.items() if report.over_dates or report.as_of]

TAXED = """
format: 1
code: taxed
name: Sample Town
funds:
  trash: {label: Trash, codes: {revenue: "4300", receivable: "1230", cash: "1030"}}
  tax: {label: Sales tax, kind: liability}
charges:
  water: {label: Water, fund: water, cite: a, fixed: $30.05}
  trash: {label: Trash, fund: trash, cite: b, fixed: $20.05}
  senior: {label: Senior discount, fund: shared, cite: c, share: -10%, of: [water, trash]}
  tax: {label: Tax, fund: tax, cite: d, share: 10%, of: [trash]}
rules:
  due: {days: 14}
  late_fee: {percent: 10, fund: shared, cite: e}
versions: [{effective: 2020-01-01, ordinance: Sample}]
"""


def close(month):
    return close_month(day(f"{month}-01"), today=day("2026-12-01"), by=None)


def april_reports(office):
    return {name: office.report(name) for name in DATED}


def taxed_bill(office):
    load_tariff(parse_tariff("taxed.yaml", TAXED.encode()), reason="For a test")
    return office.april_bill(tariff="taxed")


def test_nothing_keyed_later_changes_a_closed_months_reports(office):
    bill = office.april_bill(deposit="150")
    check = office.pay("2026-04-10", "148.45")
    close("2026-04")
    april = april_reports(office)
    return_payment(check, on=day("2026-05-05"), by=None)
    office.daily("2026-05-05")
    office.pay("2026-04-28", "20.00")
    cancel_and_rebill(bill, on=day("2026-04-30"), reason="Checked", by=None)
    assert april_reports(office) == april
    fee = Entry.objects.get(kind="late_fee")
    assert (fee.entry_date, fee.posted_date) == (day("2026-04-16"), day("2026-05-01"))
    may = office.report("receivables", "2026-05-01", "2026-05-31")
    assert (sum(row[1] for row in may), sum(row[-1] for row in may), office.balance()) == (0, 158_45, "158.45")


def test_closing_takes_every_earlier_month_and_only_the_latest_reopens(office):
    office.april_bill()
    assert (close("2026-05"), close("2026-03")) == (True, False)
    with pytest.raises(Refusal, match="not the latest closed month"):
        reopen_month(day("2026-04-01"), reason="Audit", by=None)
    with pytest.raises(Refusal, match="needs a reason"):
        reopen_month(day("2026-05-01"), reason=" ", by=None)
    reopen_month(day("2026-05-01"), reason="Audit", by=None)
    assert (latest_closed_month(), Closing.objects.latest("pk").reason) == (day("2026-04-01"), "Audit")
    posted = [office.pay(on, "1.00").entry.posted_date for on in ("2026-04-10", "2026-05-10")]
    assert posted == [day("2026-05-01"), day("2026-05-10")]


def test_a_month_that_is_not_over_or_does_not_tie_stays_open(db):
    Office().april_bill()
    with pytest.raises(Refusal, match="not over yet"):
        close_month(day("2026-04-01"), today=day("2026-04-30"), by=None)
    with connection.cursor() as cursor:
        cursor.execute("UPDATE billing_balance SET owed = owed + 1")
    with pytest.raises(Refusal, match=r"Aging less credit balances is off by \$0.01"):
        close("2026-04")


def test_aging_and_deposits_are_as_of_any_day_with_credit_balances(office):
    office.april_bill(deposit="150")
    office.daily("2026-04-16")
    office.month(5, 25000)
    office.pay("2026-05-10", "400.00")
    aged = [office.report("aging", last=on) for on in ("2026-03-31", "2026-04-15", "2026-05-09", "2026-05-10")]
    assert [[row[2:] for row in rows] for rows in aged] == [
        [],
        [(148_45, 0, 0, 0, 148_45, 0)],
        [(148_45, 163_30, 0, 0, 311_75, 0)],
        [(0, 0, 0, 0, -88_25, 88_25)],
    ]
    assert [len(office.report("deposits", last=on)) for on in ("2026-02-26", "2026-02-27")] == [0, 1]


def test_a_discount_and_a_late_fee_are_shared_among_their_funds_and_tax_is_no_revenue(office):
    bill = taxed_bill(office)
    lines = list(bill.periods.get().lines.filter(charge="senior").values_list("description", "fund", "amount"))
    assert lines == [("Senior discount (Water)", "water", -3_01), ("Senior discount (Trash)", "trash", -2_00)]
    office.daily("2026-04-16")
    fee = Entry.objects.get(kind="late_fee")
    assert (fee.amount, dict(fee.postings.values_list("credit", "amount"))) == (4_71, {"water": 2_82, "trash": 1_89})
    office.pay("2026-04-20", "47.10")
    assert office.report("tax") == [("Sales tax", 2_01, 0, 2_01)]
    assert sum(row[-1] for row in office.report("revenue")) == 45_09 + 4_71
    assert REPORTS["register"].table(day("2026-04-01"), day("2026-04-30"))[0][-3:] == ["Sales tax", "Trash", "Total"]


def test_a_fund_with_its_own_codes_has_its_own_receivable_and_cash(office):
    taxed_bill(office)
    Utility.objects.update(ledger_codes={"cash": "1010", "trash": "4301"})
    office.pay("2026-04-10", "47.10")
    journal = {row[0]: row[1:] for row in office.report("journal")}
    assert journal["Accounts receivable: Trash"] == ("1230", 18_05, 18_05)
    assert (journal["Cash: Trash"], journal["Cash"]) == (("1030", 18_05, 0), ("1010", 47_10, 18_05))
    assert (journal["Trash revenue"], journal["Sales tax payable"]) == (("4301", 0, 18_05), ("", 0, 2_01))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("fund: trash, cite", "fund: trush, cite", "'trush' is not a fund"),
        ("  trash: {label: Trash, codes", "  cash: {label: Trash, codes", "another meaning in the books"),
        ("fund: water", "fund: shared", "only a share"),
    ],
)
def test_a_fund_that_is_not_declared_or_cannot_be_is_refused(old, new, cause):
    with pytest.raises(Refusal, match=cause):
        parse_tariff("taxed.yaml", TAXED.replace(old, new).encode())


def test_harfords_reinvestment_charges_are_received_apart(office):
    office.load("harford-county-md")
    office.open(tariff="harford-county-md", start_date="2026-01-01", purchased_water_rate="0")
    office.read("2026-04-01", M1=12000)
    office.bill("2026-04-02")
    office.pay("2026-04-10", office.balance())
    funds = [row[2] for row in office.report("receipts")]
    assert funds == ["Water", "Sewer", "Sewer asset reinvestment", "Water asset reinvestment"]


def test_a_drawer_short_in_cash_and_over_in_checks_reaches_the_slip_and_the_journal(office):
    account, cashier, on = office.april_bill().account, office.user("Cashier"), day("2026-04-10")
    for amount, method in (("50.00", "cash"), ("60.00", "check"), ("70.00", "check")):
        last = post_payment(account, tender(amount, method, reference="7", drawer_date=on), on=on, by=cashier)
    void_payment(last, on=on, reason="Keyed twice", by=cashier)
    close_batch(CashBatch.objects.get(), cash=40_00, checks=70_00, note="Can't say", by=cashier)
    assert [row[-1] for row in office.report("deposit-slip")] == [50_00, 60_00, -10_00, 10_00]
    assert ("Cash over and short", "", 10_00, 10_00) in office.report("journal")
    assert [row[:4] for row in office.report("corrections")] == [("cashier", on, "0042", "Voided payment")]


def test_the_commands_close_a_month_and_print_a_report(office):
    def do(*arguments):
        call_command(*arguments, stdout=(out := io.StringIO()), stderr=io.StringIO())
        return out.getvalue()

    office.april_bill(name="=Sample")
    assert do("close_month", "2026-04").startswith("April 2026 is closed")
    (row,) = csv.DictReader(io.StringIO(do("report", "aging", "--from", "2026-04-01", "--to", "2026-04-30")))
    assert (row["Account"], row["Name"], row["Total"]) == ("0042", "'=Sample", "148.45")
    for arguments, cause in (
        (["close_month", "April"], "is not a month"),
        (["report", "journal", "--from", "2026-05-01", "--to", "2026-04-01"], "after the last"),
    ):
        with pytest.raises(CommandError, match=cause):
            do(*arguments)


def test_voiding_a_payment_that_was_keyed_twice_clears_the_drawers_shortage(office):
    account, cashier, on = office.april_bill().account, office.user("Cashier"), day("2026-04-10")
    _, again = (post_payment(account, tender("50.00", "cash", drawer_date=on), on=on, by=cashier) for _ in range(2))
    close_batch(CashBatch.objects.get(), cash=50_00, checks=0, note="Short", by=cashier)
    void_payment(again, on=day("2026-04-11"), reason="Keyed twice", by=cashier)
    net = {row[0]: row[2] - row[3] for row in office.report("journal")}
    assert (net["Cash"], net["Cash over and short"]) == (50_00, 0)
