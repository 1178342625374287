"""Customer lists that could be misread without a word."""

import pytest
from django.core.management import CommandError

from accounts.models import Account, Connection
from meters.models import Read
from tariffs.files import read_tariff_file
from tariffs.published import load_tariff
from tests.billing.test_moving_in import ANSWERS, OLD, run  # noqa: F401
from tests.office import day
from tests.staff.test_moving_in_a_browser import TARIFF

# ruff: noqa: F811

REPORT = """\
TOWN OF SAMPLETON       CUSTOMER LISTING                  PAGE 9

ACCT CUST NAME    SVC ADDR   RATE MTR # PREV READ READ DATE   BAL FWD
---- ------------ ---------- ---- ----- --------- --------- ---------
0001 YODER, ANN   12 ELM ST  R    M1         5269 02/27/26      12.00CR
0002 TOTAL FIT CO 1400 W ELM C    M2           10 02/27/26   1,112.00
\fTOWN OF SAMPLETON       CUSTOMER LISTING                 PAGE 10

ACCT CUST NAME    SVC ADDR   RATE MTR # PREV READ READ DATE   BAL FWD
---- ------------ ---------- ---- ----- --------- --------- ---------
0003 PENA, LUZ    18 ELM ST  R    M3           77 02/27/26       5.00-
                                                            ---------
GRAND TOTAL                                                  1,095.00
"""
FLAGS = [*ANSWERS, "--set", "meter_size=5/8"]


def listing(headings, cells):
    return f"Acct No,Cust Name,Rate Code,Mtr #,{headings}\n1,Ann Yoder,R,M1,{cells}\n"


def test_the_day_of_moving_in_is_not_taken_for_the_day_of_the_last_reading(run):
    text = listing("Svc Addr,Last Read,Last Read Date,Start Date", "1 Elm St,50,2/27/2026,3/14/2019")
    with pytest.raises(CommandError, match="start_date could be Last Read Date or Start Date"):
        run("import_accounts", text, *FLAGS)
    run("import_accounts", text, *FLAGS, "--column", "start_date=Last Read Date")
    assert Connection.objects.get().start_date == day("2026-02-27")


@pytest.mark.parametrize(
    ("heading", "other"), [("start_date", "1/15/2026"), ("Start Date", ""), ("Start Date", "2/27/2026")]
)
def test_our_very_name_or_an_empty_rival_or_a_copy_is_not_asked_about(run, heading, other):
    run("import_accounts", listing(f"Svc Addr,Last Read,Read Date,{heading}", f"1 Elm St,50,{other},2/27/2026"), *FLAGS)
    assert Connection.objects.get().start_date == day("2026-02-27")


@pytest.mark.parametrize("pair", ["Prev Read,Reading", "Previous,Present", "Old Read,New Read", "Beg Read,End Read"])
def test_billing_does_not_begin_unasked_from_the_earlier_of_two_readings(run, pair):
    text = listing(f"Svc Addr,Read Date,{pair}", "1 Elm St,2/27/2026,50,90")
    with pytest.raises(CommandError, match=f"start_read could be {pair.replace(',', ' or ')}"):
        run("import_accounts", text, *FLAGS)
    run("import_accounts", text, *FLAGS, "--column", f"start_read={pair.split(',')[1]}")
    assert Read.objects.get().reading == 90


@pytest.mark.parametrize(
    ("headings", "cells", "service", "mail"),
    [
        ("St No,St Dir,St Name,St Type,Apt", "12,N,Elm,St,2B", "12 N Elm St #2B", "12 N Elm St #2B"),
        ("Svc Addr,Dir,Apt #", "12 N Elm St Apt 2,N,2", "12 N Elm St Apt 2", "12 N Elm St Apt 2"),
        ("Svc Addr,Apt,Mail Addr", "12 Elm St,Lot 4,12 Elm St", "12 Elm St Lot 4", "12 Elm St Lot 4"),
        ("Svc Addr,Apt,Mail Addr", "12 Elm St,4,PO Box 1", "12 Elm St #4", "PO Box 1"),
        ("Svc Addr,Mail Addr,Suite", "12 Elm St,9 Far Rd,400", "12 Elm St", "9 Far Rd #400"),
    ],
)
def test_no_part_of_a_street_is_dropped(office, run, headings, cells, service, mail):
    text = listing(f"Last Read,Read Date,{headings}", f"50,2/27/2026,{cells}")
    run("import_accounts", text, *FLAGS)
    account, town = office.account("1"), "\nSampleton, GA 00001"
    assert (account.premises.address, account.mailing_address) == (service + town, mail + town)
    assert "1 row had been imported before" in run("import_accounts", text, *FLAGS)


def test_a_printed_report_of_several_pages_is_read_and_its_total_is_checked(office, run):
    with pytest.raises(CommandError, match=r"the total is 1,096\.00"):
        run("import_accounts", REPORT.replace("1,095", "1,096"), *FLAGS)
    assert "the rows add up to it under BAL FWD" in run("import_accounts", REPORT, *FLAGS)
    assert [(a.customer.name, office.balance(a.number)) for a in Account.objects.order_by("number")] == [
        ("YODER, ANN", "-12.00"),
        ("TOTAL FIT CO", "1112.00"),
        ("PENA, LUZ", "-5.00"),
    ]


def test_half_a_name_never_replaces_a_whole_one(office, run):
    run("import_accounts", OLD, *ANSWERS)
    for text in ("Acct,Last Name\n7-1,Miller\n", "Acct,First,Last\n7-1,Anna,\n"):
        with pytest.raises(CommandError, match="half a name would replace the whole of 'Ann Yoder'"):
            run("import_accounts", text, "--update")
    run("import_accounts", "Acct,First,Last\n7-1,,Yoder\n7-2,,Oak Cafe\n7-3,Luz,Diaz\n", "--update")
    assert [a.customer.name for a in Account.objects.order_by("number")] == ["Ann Yoder", "Oak Cafe", "Luz Diaz"]


def test_the_town_beside_a_service_address_does_not_move_a_box_elsewhere(office, run):
    run("import_accounts", OLD, *ANSWERS)
    run("import_accounts", "Acct,Address,City,State,Zip\n7-1,9 Oak St,Nearby,GA,00002\n", "--update")
    account = office.account("7-1")
    assert account.premises.address == "9 Oak St\nNearby, GA 00002"
    assert account.mailing_address == "c/o B Yoder\nPO Box 1\nFaraway, OH 02134"


def test_a_change_of_apartment_without_its_street_is_not_passed_over(run):
    run("import_accounts", OLD, *ANSWERS)
    with pytest.raises(CommandError, match="Give the street too"):
        run("import_accounts", "Acct,Apt\n7-1,2\n", "--update")


def test_a_security_deposit_is_known_by_its_short_heading(run):
    text = listing("Svc Addr,Last Read,Read Date,Sec Dep", "1 Elm St,50,2/27/2026,75")
    assert "Deposits: $75.00" in run("import_accounts", text, *FLAGS)


def test_the_parallel_run_explains_a_second_trash_cart(office, run):
    carts = TARIFF.replace("inputs:", "inputs:\n  carts: {type: count, default: 1, label: Trash carts}")
    carts = carts.replace("fixed: $20.00", "fixed: $20.00, times: carts")
    load_tariff(read_tariff_file("carts.yaml", carts.encode()).rates, reason="For a test")
    office.open(tariff="madeup")
    said = run("parallel_run", "account,start,end,gallons,amount\n0042,2026-01-05,2026-02-04,4000,76.00\n")
    assert "Another number was used for Trash carts: 2" in said


def test_a_balance_and_a_deposit_that_are_kept_by_service_are_asked_about_and_added(office, run):
    headings = "Svc Addr,Last Read,Read Date,Wtr Bal,Swr Bal,Water Dep,Sewer Dep"
    text = listing(headings, "1 Elm St,50,2/27/2026,$30.10,5.00CR,50,25") + "Total,,,,,,,30.10,-5.00,50,25\n"
    with pytest.raises(CommandError, match=r"(?s)could be Wtr Bal or Swr Bal.*could be Water Dep or Sewer Dep"):
        run("import_accounts", text, *FLAGS)
    sums = ["--column", "opening_balance=Wtr Bal + Swr Bal", "--column", "deposit=Water Dep + Sewer Dep"]
    with pytest.raises(CommandError, match=r"line 2, column Wtr Bal \+ Swr Bal .*'lots'"):
        run("import_accounts", text.replace("5.00CR", "lots"), *FLAGS, *sums)
    assert "Deposits: $75.00" in run("import_accounts", text, *FLAGS, *sums)
    assert office.balance("1") == "25.10"


@pytest.mark.parametrize("heading", ["Bal B/F", "Brought Forward", "Open Bal", "Net Bal"])
def test_a_balance_is_known_by_a_bookkeepers_headings(run, heading):
    text = listing(f"Situs Address,Last Read,Read Date,{heading}", "1 Elm St,50,2/27/2026,7")
    assert "Balances: $7.00" in run("import_accounts", text, *FLAGS)
