import pytest
from django.db import IntegrityError, connection, transaction

from billing.bills.batch import bill_accounts
from billing.bills.issuing import issue
from billing.books import checkpoints
from billing.books.verify import verify
from billing.ledger.posting import fee, post_many, reverse
from billing.models import (
    Allocation,
    Bill,
    BilledPeriod,
    BillLine,
    Cancellation,
    Decision,
    Entry,
    Notice,
    Payment,
    Posting,
)
from office.triggers import drop_triggers, install_triggers
from tariffs.models import TariffVersion
from tests.office import FAR_FUTURE, Office, day


def two_months(office):
    office.april_bill()
    office.read("2026-04-28", M1=25000)
    office.bill("2026-05-01")
    office.pay("2026-04-10", "100.00")
    office.daily("2026-05-04", "2026-05-14")
    # PostgreSQL won't alter a table that has checks waiting for the commit.
    connection.check_constraints()


@pytest.fixture
def books(db):
    office = Office()
    two_months(office)
    assert office.differences() == []
    return office


@pytest.mark.parametrize(
    "model", [Entry, Posting, Allocation, Decision, Bill, BilledPeriod, BillLine, Payment, Notice, TariffVersion]
)
@pytest.mark.parametrize("statement", ["UPDATE {} SET id = id", "DELETE FROM {}"])
def test_the_database_refuses_to_change_what_was_issued(books, model, statement):
    with pytest.raises(IntegrityError, match="append-only"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement.format(model._meta.db_table))


def test_the_database_refuses_a_source_key_twice(books):
    draft = fee(books.account().pk, 5_00, on=day("2026-05-01"), description="Fee", key="once")
    post_many([draft], by=None)
    with pytest.raises(IntegrityError), transaction.atomic():
        post_many([draft], by=None)


def test_the_database_refuses_the_same_days_billed_twice(office):
    office.open()
    office.read("2026-03-29", M1=12500)
    drafts = bill_accounts([office.account().pk], bill_date=day("2026-04-01")).bills
    drafts[0].bill_date = day("2026-04-02")
    with pytest.raises(IntegrityError, match="source_key"), transaction.atomic():
        issue(drafts)


def test_missing_triggers_are_reported_and_restored(books):
    drop_triggers()
    assert any("billing_entry_no_update is missing" in line for line in books.differences())
    install_triggers()
    assert books.differences() == []


def execute(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)


def found(office, finding):
    return any(line.startswith("Account 0042") and finding in line for line in office.differences())


DAMAGE = [
    ("DELETE FROM billing_allocation WHERE fund = 'sewer'", "don't add up to the payments"),
    ("UPDATE billing_allocation SET fund = 'fees' WHERE fund = 'sewer'", "to a fund of entry"),
    ("UPDATE billing_allocation SET amount = amount * 2", "is allocated than it paid"),
    ("UPDATE billing_allocation SET posted_date = '2026-01-01'", "does not fit its charge"),
    ("UPDATE billing_posting SET amount = amount + 1 WHERE debit = 'cash'", "differs from its postings"),
    ("DELETE FROM billing_posting WHERE credit = 'sewer'", "differs from its postings"),
    ("UPDATE billing_posting SET credit = 'water' WHERE credit = 'fees'", "different funds"),
    ("UPDATE billing_balance SET owed = owed - 1", "not the sum of the ledger"),
    ("DELETE FROM billing_balance", "not the sum of the ledger"),
    ("UPDATE billing_balance SET deposit = -1", "below zero"),
    ("DELETE FROM billing_billline WHERE charge = 'sewer'", "not the sum of its lines"),
    ("UPDATE billing_bill SET total = total + 1", "not in the ledger exactly once"),
    ("UPDATE billing_billedperiod SET start_date = '2026-02-27'", "repeats or skips"),
    ("UPDATE billing_billedperiod SET start_date = '2026-03-30' WHERE start_date = '2026-03-29'", "repeats or skips"),
    (
        "UPDATE billing_billedperiod SET from_read_date = '2026-03-30' WHERE start_date = '2026-03-29'",
        "repeats or skips",
    ),
    ("UPDATE billing_payment SET amount = 1", "differs from its entry"),
    ("DELETE FROM billing_payment", "no record of its receipt"),
    ("UPDATE billing_entry SET reverses_id = id - 1 WHERE kind = 'payment'", "does not undo"),
    (
        "INSERT INTO billing_cancellation (bill_id, canceled_date, reason, canceled_by_id, was_estimate) "
        "SELECT id, bill_date, '', NULL, FALSE FROM billing_bill",
        "without being reversed",
    ),
    (
        "INSERT INTO billing_cancellation (bill_id, canceled_date, reason, canceled_by_id, was_estimate) "
        "SELECT id, bill_date, '', NULL, FALSE FROM billing_bill",
        "though it is canceled",
    ),
    ("DELETE FROM billing_notice", "is open, but should not be"),
]


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr(checkpoints, "SMALL_BOOKS", 0)


@pytest.mark.parametrize(("damage", "finding"), DAMAGE)
def test_verify_finds_real_damage(books, damage, finding):
    drop_triggers()
    execute(damage)
    assert found(books, finding)


@pytest.mark.parametrize(("damage", "finding"), DAMAGE)
def test_large_books_that_passed_are_read_again_if_their_triggers_were_off(books, large, damage, finding):
    assert verify(today=FAR_FUTURE).since
    drop_triggers()
    execute(damage)
    connection.check_constraints()
    install_triggers()
    assert found(books, finding)
    assert found(books, finding), "a check that failed must not count as a checkpoint"


@pytest.mark.parametrize(("damage", "finding"), DAMAGE)
def test_the_short_check_of_large_books_finds_damage_to_new_records(db, large, monkeypatch, damage, finding):
    monkeypatch.setattr(checkpoints, "trigger_stamp", lambda: "as if the product itself wrote them wrong")
    office = Office()
    office.open(account="0041", meter="M0", opening_balance="-5")
    assert office.differences() == []
    two_months(office)
    drop_triggers()
    execute(damage)
    assert found(office, finding)


def copy_of(model, where, **changes):
    columns = [field.column for field in model._meta.concrete_fields if not field.primary_key]
    values = ", ".join(changes.get(column, column) for column in columns)
    table = model._meta.db_table
    return f"INSERT INTO {table} ({', '.join(columns)}) SELECT {values} FROM {table} WHERE {where}"


@pytest.mark.parametrize(
    ("damage", "finding"),
    [
        (copy_of(Posting, "debit = 'cash'"), "differs from its postings"),
        (copy_of(BillLine, "charge = 'sewer'"), "not the sum of its lines"),
        (copy_of(BilledPeriod, "TRUE"), "repeats or skips"),
        (copy_of(Entry, "kind = 'bill'", source_key="source_key || '!'", amount="0"), "not in the ledger exactly once"),
        (copy_of(Entry, "kind = 'late_fee'", source_key="source_key || '!'", amount="0"), "bears two late fees"),
        (
            "INSERT INTO billing_cancellation (bill_id, canceled_date, reason, canceled_by_id, was_estimate) "
            "SELECT id, bill_date, '', NULL, FALSE FROM billing_bill",
            "without being reversed",
        ),
        ("UPDATE billing_balance SET owed = owed - 1", "not the sum of the ledger"),
        ("UPDATE billing_balance SET deposit = deposit + 1", "not the sum of the ledger"),
        ("DELETE FROM billing_balance", "not the sum of the ledger"),
        ("UPDATE accounts_servicespan SET start_date = '2026-02-01'", "repeats or skips"),
    ],
)
def test_the_short_check_finds_what_triggers_cannot_stop(books, large, damage, finding):
    assert verify(today=FAR_FUTURE).since
    execute(damage)
    assert found(books, finding)


def test_the_short_check_finds_a_gap_left_by_a_bill_canceled_and_not_replaced(books, large):
    books.read("2026-05-28", M1=30000)
    books.bill("2026-06-01")
    assert verify(today=FAR_FUTURE).since
    middle = Bill.objects.get(bill_date="2026-05-01")
    Cancellation.objects.create(bill=middle, canceled_date=day("2026-06-02"), reason="")
    reverse(middle.entries.get(kind="bill"), kind="canceled_bill", on=day("2026-06-02"), description="", by=None)
    assert found(books, "repeats or skips")


def test_a_full_check_finds_damage_that_left_no_trace(books, large, monkeypatch):
    stamp = checkpoints.trigger_stamp()
    monkeypatch.setattr(checkpoints, "trigger_stamp", lambda: stamp)
    drop_triggers()
    execute("UPDATE billing_payment SET amount = 1")
    connection.check_constraints()
    install_triggers()
    assert books.differences() == []
    assert any("differs from its entry" in line for line in verify(today=FAR_FUTURE, full=True).differences)


def test_small_books_are_always_read_whole(books):
    assert verify(today=FAR_FUTURE).since is None


@pytest.mark.skipif(connection.vendor != "postgresql", reason="only PostgreSQL has the role")
def test_the_replica_role_does_not_pass_the_triggers(books):
    with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
        execute("SET LOCAL session_replication_role = replica; DELETE FROM billing_posting")
