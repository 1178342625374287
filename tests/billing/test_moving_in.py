"""Accounts, changes, old bills and quotes, in other systems' words."""

import io

import pytest
from django.core.management import CommandError, call_command

from accounts.addresses import lacking_a_town
from accounts.models import Account, Connection, Customer
from billing.corrections.undo import undo
from billing.imports.account_columns import accounts_file
from billing.models import Correction
from core.errors import Refusal
from core.tables.layouts import Layout
from core.tables.proposing import propose
from meters.models import Register
from office import audit
from office.models import Utility
from tests.office import HOME, csv_text, day

OLD = """Customers, printed 3/1/2026
Cust Acct,Surname,First,Location,Bill Addr 1,Bill Addr 2,City,ST,Zip,Rate,Mtr No,Sz,Last Rdg,Last Rdg Dt,Bal,Dep
7-1,Yoder,Ann,1 Elm St,c/o B Yoder,PO Box 1,Faraway,Ohio,2134,R,M1,5/8,5269,022726,12.50 CR,100
7-2,Elm Cafe,,3 Elm St,3 ELM ST,,Sampleton,GA,000011234,C,M2,1,10,022726,$40.00,
7-3,Peña,Luz,5 Elm St,,,,,,R,M3,5/8,20,022726,,50
TOTAL,,,,,,,,,,,,,,27.50,150.00
"""
ANSWERS = ["--set", "tariff=bryan-county-ga", "--set", "services=water+sewer", "--set", "register_unit=hundreds"]
ANSWERS += ["--value", "class:R=residential", "--value", "class:C=commercial"]


@pytest.fixture
def run(office, tmp_path):
    def command(name, text, *flags):
        (path := tmp_path / "old.csv").write_text(text if isinstance(text, str) else csv_text(text))
        out = io.StringIO()
        call_command(name, path, *flags, stdout=out, stderr=out)
        return out.getvalue()

    return command


def undo_the_last():
    undo(Correction.objects.filter(undone_date=None).latest("pk"), on=day("2026-04-02"), reason="Wrong file", by=None)


def test_an_old_systems_customer_list_comes_in_with_whole_names_and_addresses(office, run):
    said = run("import_accounts", OLD, *ANSWERS)
    for phrase in ("Last Rdg for start_read", "5269 is 526,900 gallons", "Balances: $27.50", "Deposits: $150.00"):
        assert phrase in said
    assert [(a.customer.name, a.mailing_address, a.premises.address) for a in Account.objects.order_by("number")] == [
        ("Ann Yoder", "c/o B Yoder\nPO Box 1\nFaraway, OH 02134", "1 Elm St\nSampleton, GA 00001"),
        ("Elm Cafe", *["3 Elm St\nSampleton, GA 00001-1234"] * 2),
        ("Luz Peña", *["5 Elm St\nSampleton, GA 00001"] * 2),
    ]
    ann = office.account("7-1").customer
    assert (ann.mailing_city, ann.mailing_state, ann.mailing_zip_code) == ("Faraway", "OH", "02134")
    office.read("2026-03-29", M1=5394)
    office.bill()
    assert (office.totals("7-1"), office.balance("7-1")) == (["148.45"], "135.95")


def test_a_saved_layout_answers_for_the_next_file_and_an_undone_import_can_be_done_again(office, run):
    run("import_accounts", OLD, *ANSWERS, "--save-layout", "Old system")
    assert "3 rows had been imported before" in run("import_accounts", OLD, "--layout", "old-system")
    undo_the_last()
    assert "Imported 3" in run("import_accounts", OLD, "--layout", "Old system")
    with pytest.raises(CommandError, match="There are: Old system"):
        run("import_accounts", OLD, "--layout", "other")


def test_a_code_that_was_not_explained_or_a_short_file_imports_nothing(run):
    with pytest.raises(CommandError, match=r"line 4, column Rate \(class\): 'C' is not one of"):
        run("import_accounts", OLD, *ANSWERS[:-2])
    with pytest.raises(CommandError, match=r"column Dep: the total is 150\.00, but the rows above it add up to 100"):
        run("import_accounts", OLD.replace(",,50\n", ",,\n"), *ANSWERS)
    assert not Account.objects.exists()


@pytest.mark.parametrize(
    "headings",
    [
        "ACCTNO,CUSTNAME,SVCADDR,RATECODE,METERNO,METERSIZE,PREVREAD,PREVREADDATE,BALANCE,DEPOSITAMT",
        "Account Number,Customer Name,Service Location,Customer Type,Meter Serial,Size,Last Reading,Date Last Read,Amount Due,Deposit Held",  # noqa: E501
        "CustomerID,FullName,PropertyAddress,CustClass,MeterID,MeterSize,CurrentReading,ReadingDate,CurrentBalance,MeterDeposit",
        "acct_nbr,acct_name,street_address,rate_class,mtr_sn,mtr_size,prior_rdg,prior_rdg_dt,bal_fwd,security_deposit",
    ],
)
def test_other_systems_headings_are_known(office, headings):
    match = propose(headings.split(","), accounts_file(), Layout())
    ours = "account name service_address class meter meter_size start_read start_date opening_balance deposit"
    assert match.sources == {name: [n] for n, name in enumerate(ours.split())}


def test_two_readings_or_two_balances_are_asked_about(run):
    row = {name: value for name, value in HOME.items() if name != "start_read"}
    with pytest.raises(CommandError, match="start_read could be Prev Read or Curr Read"):
        run("import_accounts", [row | {"Prev Read": 1, "Curr Read": 2}])
    with pytest.raises(CommandError, match="opening_balance could be Balance or Total Due"):
        run("import_accounts", [HOME | {"Balance": 1, "Total Due": 2}])


@pytest.mark.parametrize(
    ("columns", "service", "mail"),
    [
        ({"City": "Ely", "State": "nv", "Zip": "89301"}, "Ely, NV 89301", ""),
        ({"City": "sampleton"}, "sampleton, GA 00001", ""),
        ({"City/State/Zip": "Ely NV 89301", "Mail Addr": "Box 2"}, "Sampleton, GA 00001", "Box 2\nEly, NV 89301"),
        ({"City": "Ely", "Mail Addr": "Box 2", "Mail City": "Reno"}, "Ely", "Box 2\nReno"),
        ({"City": "Ely", "Mail Addr": "Box 2, Reno, NV 89501"}, "Ely", "Box 2, Reno, NV 89501"),
        (
            {"Mail Addr": "Box 2", "Mail City": "Ely", "St": "NV", "Zip": "89301"},
            "Sampleton, GA 00001",
            "Box 2\nEly, NV 89301",
        ),
        ({"Mail Addr": "Box 2, Reno"}, "Sampleton, GA 00001", "Box 2, Reno"),
    ],
)
def test_a_town_goes_to_the_address_that_it_belongs_to(office, run, columns, service, mail):
    run("import_accounts", [HOME | columns])
    account = office.account()
    assert (account.premises.address, account.customer.mailing_address) == (f"1 Sample St\n{service}", mail)


def test_mail_with_no_town_is_found_until_it_is_put_right(office, run):
    Utility.objects.update(address="PO Box 1")
    assert "Mail for 1 account has no town or no ZIP code" in run("import_accounts", [HOME])
    assert lacking_a_town(Account.objects.all()).count() == 1
    audit.save(office.account().premises, by=None, reason="Town", address="1 Sample St, Ely, NV 89301")
    assert not lacking_a_town(Account.objects.all()).exists()


def test_a_file_that_was_imported_before_its_towns_were_read_is_still_known(office, run):
    office.open()
    assert Connection.objects.get().import_key == "e9725449ef5ce4a0ead9bd7233ed00ea"
    assert "1 row had been imported before" in run("import_accounts", [HOME | {"City": "Ely", "Radio ID": "77"}])


def test_radios_and_positions_come_with_the_accounts(office, run):
    other = HOME | {"account": "0043", "meter": "M2", "ERT": "77"}
    run("import_accounts", [HOME | {"ERT": "77", "Lat": "32.1", "Long": "-81.25"}])
    tap = office.connection().tap
    assert (Register.objects.get().radio, float(tap.latitude), float(tap.longitude)) == ("77", 32.1, -81.25)
    with pytest.raises(CommandError, match="radio 77 is on meter M1 too"):
        run("import_accounts", [other])


def test_a_file_of_changes_is_listed_made_and_undone(office, run):
    office.open(opening_balance="10", phone="555-0100")
    row = {"Acct #": "0042", "E-mail": "a@example.com", "Phone": "", "Zip": "00002", "Route": "9", "Radio": "77"}
    rows = [row | {"Lat": "32.5", "class": "commercial", "Balance": "99"}]
    said = run("import_accounts", rows, "--update", "--dry-run")
    assert "0042, service address: 1 Sample St, Sampleton, GA 00001 → 1 Sample St, Sampleton, GA 00002" in said
    assert ("Would change 1 account" in said, "passed over: Balance" in said) == (True, True)

    def now():
        account, connection = office.account(), office.connection()
        facts = (account.customer.email, account.premises.zip_code, account.premises.route, connection.customer_class)
        return [*map(str, facts), Register.objects.get().radio, connection.tap.latitude, account.customer.phone]

    before = now()
    run("import_accounts", rows, "--update")
    assert now() == ["a@example.com", "00002", "9", "commercial", "77", 32.5, "555-0100"]
    assert (office.balance(), Customer.history.first().history_change_reason) == ("10.00", "Changed from old.csv")
    assert "Changed 0 accounts" in run("import_accounts", rows, "--update")
    undo_the_last()
    assert now() == before


def test_the_file_that_was_imported_changes_nothing_when_it_comes_back_as_changes(run):
    run("import_accounts", OLD, *ANSWERS)
    assert "Changed 0 accounts" in run("import_accounts", OLD, *ANSWERS, "--update")


def test_changes_are_not_undone_once_something_rests_on_them(office, run):
    office.open()
    run("import_accounts", [{"account": "0042", "name": "New Name"}], "--update")
    audit.save(office.account().customer, by=None, reason="Asked", name="Newer Name")
    with pytest.raises(Refusal, match="has changed since"):
        undo_the_last()
    run("import_accounts", [{"account": "0042", "meter_size": "1"}], "--update")
    office.month(4, 100)
    with pytest.raises(Refusal, match="rests on it"):
        undo_the_last()


def test_bad_changes_are_each_named_and_none_is_made(office, run):
    office.open({}, {"meter": "M2", "radio": "77"})
    rows = [
        {"name": "A"},
        {"name": "B"},
        {"account": "42"},
        {"meter": "M9"},
        {"units": "2"},
        {"meter": "M1", "radio": "77"},
    ]
    with pytest.raises(CommandError) as refusal:
        run("import_accounts", [{"account": "0042"} | row for row in rows], "--update")
    told = str(refusal.value).splitlines()[1:]
    causes = ["another name", "but there is 0042", "M9 is not on", "several meters", "on meters M1 and M2"]
    assert [cause in line for cause, line in zip(causes, told, strict=True)] == [True] * 5
    assert office.account().customer.name == "Sample Customer"


def test_a_parallel_run_takes_the_old_systems_bill_register(office, run):
    office.open()
    register = "Acct #,Prev Read Date,Read Date,Usage,Current Charges,Total Due\n0042,2/27/26,3/29/26,125,148.45,200\n"
    assert "1 of 1 match to the cent" in run("parallel_run", register, "--set", "usage_unit=hundreds")
    assert "1 of 1 match" in run("parallel_run", register.replace("Usage", "Usage (100 gal)"))
    with pytest.raises(CommandError, match="amount could be Total Due"):
        run("parallel_run", register.replace("Current Charges", "Note"))


def test_a_quote_prints_another_systems_rows_back_as_they_came(run):
    rows = "Rate Code,Size,Consumption (kgal),From,To\nR,5/8,12.5,022726,032926\n"
    flags = ["--tariff", "bryan-county-ga", "--value", "class:R=residential", "--set", "services=water+sewer"]
    assert "R,5/8,12.5,022726,032926,148.45," in run("quote", rows, *flags, "--save-layout", "mine")
    assert "148.45" in run("quote", rows, "--layout", "mine", "--set", "tariff=bryan-county-ga")
