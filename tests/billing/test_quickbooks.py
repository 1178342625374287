import csv
import io
from collections import Counter

import pytest
from django.core.management import CommandError, call_command

from billing.reports.quickbooks import desktop_file, name_accounts, online_file
from core.money import parse_money
from office.models import Utility
from tests.office import day
from tests.staff.clerk import Clerk

APRIL = day("2026-04-01"), day("2026-04-30")


def entries(text):
    header, _, _, *rows = (line.split("\t") for line in text.splitlines())
    found = []
    for row in rows:
        found += [[]] * (row[0] == "TRNS")
        if row[0] != "ENDTRNS":
            cells = dict(zip(header, row, strict=True))
            found[-1].append((cells["ACCNT"], cells["NAME"], parse_money(cells["AMOUNT"])))
    return found


def test_online_gets_one_balanced_entry_with_a_debit_or_a_credit_on_each_row(office):
    office.april_bill()
    office.pay("2026-04-10", "100.00")
    rows = list(csv.DictReader(io.StringIO(online_file(*APRIL))))
    assert {(row["Journal No."], row["Journal Date"]) for row in rows} == {("SP-260401-260430", "04/30/2026")}
    debits = [(row["Account Name"], row["Debits"], row["Name"]) for row in rows if not row["Credits"]]
    assert debits == [("Accounts receivable", "48.45", "Utility customers"), ("Cash", "100.00", "")]
    assert sum(parse_money(row["Credits"]) for row in rows if not row["Debits"]) == 148_45


def test_desktop_gets_one_receivable_line_in_each_entry_and_the_same_totals(office):
    Utility.objects.update(
        ledger_codes={"water:receivable": "1210", "sewer:receivable": "1220", "fees:receivable": "1230"}
    )
    office.april_bill()
    office.pay("2026-04-10", "100.00")
    found, totals = entries(desktop_file(*APRIL)), Counter()
    assert [sum(cents for _, _, cents in entry) for entry in found] == [0, 0, 0]
    assert [sum(bool(name) for _, name, _ in entry) for entry in found] == [1, 1, 1]
    for account, _, cents in (line for entry in found for line in entry):
        totals[account] += cents
    assert sum(totals[f"Accounts receivable:{fund}"] for fund in ("Water", "Sewer", "Fees")) == 48_45
    assert totals["Transfers between accounts"] == 0


def test_two_books_of_one_name_are_one_line_and_a_name_stays_in_its_cell(office):
    office.april_bill()
    name_accounts({"water": '=Sales:\t"Utility"', "sewer": '=Sales:\t"Utility"', "customer": "Town"}, by=None)
    assert entries(desktop_file(*APRIL)) == [
        [("Accounts receivable", "Town", 148_45), ("Sales: 'Utility'", "", -140_20), ("Fee revenue", "", -8_25)]
    ]


def test_a_month_with_nothing_in_it_has_only_headings(office):
    assert (len(online_file(*APRIL).splitlines()), entries(desktop_file(*APRIL))) == (1, [])


def test_only_the_journal_goes_to_quickbooks(office):
    with pytest.raises(CommandError, match="Only the journal"):
        call_command("report", "aging", "--format", "iif")


def test_names_entered_on_the_page_outlast_a_change_of_codes_and_reach_the_download(office):
    office.april_bill()
    boss = Clerk(office.user("Supervisor")).go("reports/show/journal/")
    boss.click("QuickBooks names").send({"Water revenue": "Sales:Water"}).click("Account codes").send({"Cash": "1000"})
    boss.go("reports/show/journal/?first=2026-04-01&last=2026-04-30")
    for product in ("Online", "Desktop"):
        assert b"Sales:Water" in boss.client.get(boss.link(f"For QuickBooks {product}")).content
