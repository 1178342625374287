import pytest

from accounts.models import Account, Connection, Customer
from billing.imports.accounts import import_accounts
from billing.ledger.posting import balance_of
from billing.models import Payment
from billing.reports.exports import EXPORTS
from billing.service.class_changes import pause_service
from core.errors import Refusal
from core.tables.reader import BadRows
from meters.models import Read
from meters.read_import import import_reads
from office import audit
from tests.office import HOME, day, table


def problems(load):
    with pytest.raises(BadRows) as refusal:
        load()
    return [(problem.line, problem.column) for problem in refusal.value.problems], str(refusal.value)


def test_every_bad_row_is_listed_and_nothing_is_imported(office):
    faults = [
        {"start_date": "2026-02-30"},
        {"meter_size": "8-May"},
        {"class": "residental"},
        {"tariff": "mason-oh"},
        {"start_read": ""},
        {"start_read": "10000", "dials": "4"},
        {"meter": "M0"},
        {"account": "1.23E+11"},
        {"email": "nobody"},
        {"multiplier": "0"},
        {"deposit": "(5)"},
        {"name": "#REF!"},
    ]
    rows = [{"account": f"A{n}", "meter": f"M{n}"} | fault for n, fault in enumerate([{}, *faults])]
    found, _ = problems(lambda: office.open(*rows))
    assert found == [(line, next(iter(fault))) for line, fault in enumerate(faults, 3)]
    assert not Account.objects.exists()


def test_a_file_imported_again_adds_nothing_even_after_staff_changed_the_account(office):
    rows = [{"opening_balance": "$1,234.50"}, {"meter": "", "services": "fire_line", "meter_size": "6"}]
    account = office.open(*rows)
    audit.save(account.customer, by=None, reason="New phone", phone="555-0100")
    pause_service(office.connection(), on=day("2026-03-01"), reason="Asked", by=None)
    office.open(*rows)
    assert (Connection.objects.count(), office.balance()) == (2, "1234.50")


def test_a_changed_row_is_refused_rather_than_added_twice(office):
    office.open({}, {"account": "0043", "meter": "", "services": "fire_line"})
    found, _ = problems(
        lambda: office.open(
            {"meter_size": "1"}, {"account": "0043", "meter": "", "services": "fire_line", "meter_size": "6"}
        )
    )
    assert found == [(2, "meter"), (3, "services")]


def test_a_later_file_may_add_a_connection_to_the_same_customers_account(office):
    office.open(opening_balance="10")
    office.open(meter="M2", services="irrigation", opening_balance="10")
    assert (office.account().connections.count(), office.balance()) == (2, "10.00")
    assert problems(lambda: office.open(meter="M3", name="Someone Else"))[0] == [(2, "name")]


def test_an_accounts_rows_must_agree_and_its_money_counts_once(office):
    assert problems(lambda: office.open({"deposit": "150"}, {"meter": "M2", "deposit": "100"}))[0] == [(3, "deposit")]
    account = office.open({}, {"meter": "M2", "email": "a@example.com"}, deposit="150", opening_balance="(12.00)")
    assert (office.balance(), balance_of(account).deposit, account.customer.email) == (
        "-12.00",
        150_00,
        "a@example.com",
    )


def test_an_import_is_in_the_history_with_who_and_why(office):
    clerk = office.user("Billing clerk")
    import_accounts(table([HOME]), by=clerk)
    first = Customer.history.get()
    assert (first.history_user, first.history_change_reason, first.name) == (
        clerk,
        "Imported from test.csv",
        "Sample Customer",
    )


def test_a_dry_run_reports_and_saves_nothing(office):
    assert (import_accounts(table([HOME]), dry_run=True).added, Account.objects.count()) == (1, 0)
    office.open()
    assert office.import_payments({}, {"type": "returned", "date": "2026-04-20"}, dry_run=True).added == 2
    assert (Payment.objects.count(), office.balance()) == (0, "0.00")


def test_bad_reads_are_each_named(office):
    office.open(meter="007", dials="4")
    rows = [
        ("7", "2026-03-01", 1),
        ("007", "2026-05-01", 1),
        ("007", "2026-03-02", 12345),
        ("007", "2026-02-27", 5),
        ("007", "2026-03-03", 1),
        ("007", "2026-03-03", 2),
    ]
    found, text = problems(
        lambda: import_reads(
            table([dict(zip(("meter", "date", "reading"), row, strict=True)) for row in rows]), today=day("2026-04-01")
        )
    )
    assert found == [(2, "meter"), (3, "date"), (4, "reading"), (5, "reading"), (7, "reading")]
    assert "but there is 007" in text
    assert Read.objects.count() == 1


def test_a_repeated_payment_posts_once_but_its_twin_posts_too(office):
    office.april_bill()
    office.import_payments({"amount": "50"}, {"amount": "$50.00"}, {"amount": "50", "reference": "1002"})
    assert (office.import_payments({"amount": "50"}).added, office.balance()) == (0, "48.45")


def test_a_check_may_bounce_be_presented_again_and_bounce_again(office):
    office.april_bill()
    rows = [
        {},
        {"date": "2026-04-12", "type": "Returned"},
        {"date": "2026-04-13"},
        {"date": "2026-04-14", "type": "returned", "amount": "(148.45)"},
    ]
    assert [office.import_payments(*reversed(rows)).added for _ in range(2)] == [4, 0]
    assert office.balance() == "208.45"


def test_bad_payments_are_each_named_and_none_is_posted(office):
    office.april_bill()
    returned = {"type": "returned", "date": "2026-04-20"}
    rows = [
        {},
        {"account": "42"},
        {"amount": "-5"},
        {"method": "barter"},
        returned | {"reference": "9"},
        returned | {"amount": "1"},
    ]
    assert problems(lambda: office.import_payments(*rows))[0] == [
        (3, "account"),
        (4, "amount"),
        (5, "method"),
        (6, "reference"),
        (7, "amount"),
    ]
    assert office.balance() == "148.45"


def test_every_export_has_a_value_for_each_column(office):
    office.april_bill()
    office.import_payments({"amount": "100"})
    office.daily("2026-04-16", "2026-04-27")
    rows = {name: [dict(zip(export.header, row, strict=True)) for row in export] for name, export in EXPORTS.items()}
    assert [row["amount"] for row in rows["ledger"]] == ["148.45", "-100.00", "4.85"]
    assert [(row["meter"], row["type"], row["status"]) for row in rows["orders"]] == [("M1", "disconnect", "open")]
    assert (rows["balances"][0]["balance"], rows["meters"][0]["status"], rows["bills"][0]["status"]) == (
        "53.30",
        "active",
        "issued",
    )


def test_a_deduct_meter_names_its_main_in_the_same_file_or_on_the_same_account(office):
    office.open({"meter": "D1", "deducts_from": "M1"}, {})
    office.open(meter="D2", deducts_from="M1")
    assert [office.connection(meter).tap.deducts_from for meter in ("M1", "D1", "D2")] == [
        None,
        *[office.connection("M1").tap] * 2,
    ]
    faults = [{"deducts_from": "D1"}, {"deducts_from": "X1"}, {"deducts_from": "M1", "account": "0043"}]
    rows = [{"meter": f"X{n}"} | fault for n, fault in enumerate(faults)]
    assert sorted(problems(lambda: office.open(*rows))[0]) == [(line, "deducts_from") for line in (2, 3, 4)]


def test_a_meter_written_as_none_is_no_meter(office):
    office.open({"meter": "NONE"}, {"account": "0043", "meter": "N/A"})
    assert (office.connection("NONE"), office.account("0043").connections.get().installations.count()) == (None, 0)
    with pytest.raises(Refusal, match="'None' means unmetered"):
        office.open(account="0044", meter="None", start_read="500")
