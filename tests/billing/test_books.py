import pytest
from django.db import IntegrityError, connection, transaction

from standpipe.billing.ledger.posting import fee, post_many
from standpipe.billing.models import Bill, BilledPeriod, BillLine, Entry, Notice, Payment, Posting
from standpipe.billing.verify import verify
from standpipe.office.triggers import drop_triggers, install_triggers
from standpipe.tariffs.models import TariffVersion
from tests.office import Office, day


@pytest.fixture
def books(db):
    office = Office()
    office.april_bill()
    office.read("2026-04-28", M1=25000)
    office.bill("2026-05-01")
    office.pay("2026-04-10", "100.00")
    office.daily("2026-05-04", "2026-05-14")
    assert office.differences() == []
    # PostgreSQL won't alter a table that has checks waiting for the commit.
    connection.check_constraints()
    return office


@pytest.mark.parametrize("model", [Entry, Posting, Bill, BilledPeriod, BillLine, Payment, Notice, TariffVersion])
@pytest.mark.parametrize("statement", ["UPDATE {} SET id = id", "DELETE FROM {}"])
def test_the_database_refuses_to_change_what_was_issued(books, model, statement):
    with pytest.raises(IntegrityError, match="append-only"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement.format(model._meta.db_table))


def test_the_database_refuses_a_source_key_twice(books):
    draft = fee(books.account().pk, 5_00, on=day("2026-05-01"), description="Fee", key="once")
    post_many([draft], by=None)
    with pytest.raises(IntegrityError), transaction.atomic():
        post_many([draft], by=None)


def test_missing_triggers_are_reported_and_restored(books):
    drop_triggers()
    assert any("billing_entry_no_update is missing" in line for line in books.differences())
    install_triggers()
    assert books.differences() == []


@pytest.mark.parametrize(
    ("damage", "finding"),
    [
        ("UPDATE billing_posting SET amount = amount + 1 WHERE debit = 'cash'", "differs from its postings"),
        ("DELETE FROM billing_posting WHERE credit = 'sewer'", "differs from its postings"),
        ("UPDATE billing_posting SET credit = 'water' WHERE credit = 'fees'", "different funds"),
        ("UPDATE billing_balance SET owed = owed - 1", "not the sum of the ledger"),
        ("DELETE FROM billing_balance", "not the sum of the ledger"),
        ("UPDATE billing_balance SET deposit = -1", "below zero"),
        ("DELETE FROM billing_billline WHERE charge = 'sewer'", "not the sum of its lines"),
        ("UPDATE billing_bill SET total = total + 1", "not in the ledger exactly once"),
        ("UPDATE billing_billedperiod SET start_date = '2026-02-27'", "repeats or skips"),
        (
            "UPDATE billing_billedperiod SET start_date = '2026-03-30' WHERE start_date = '2026-03-29'",
            "repeats or skips",
        ),
        ("UPDATE billing_payment SET amount = 1", "differs from its entry"),
        ("DELETE FROM billing_payment", "no record of its receipt"),
        ("UPDATE billing_entry SET reverses_id = id - 1 WHERE kind = 'payment'", "does not undo"),
        ("INSERT INTO billing_cancellation SELECT id, bill_date, '', NULL FROM billing_bill", "without being reversed"),
        ("INSERT INTO billing_cancellation SELECT id, bill_date, '', NULL FROM billing_bill", "though it is canceled"),
        ("DELETE FROM billing_notice", "is open, but should not be"),
    ],
)
def test_verify_finds_real_damage(books, damage, finding):
    drop_triggers()
    with connection.cursor() as cursor:
        cursor.execute(damage)
    assert any(line.startswith("Account 0042") and finding in line for line in books.differences())


def test_verify_since_a_date_looks_only_at_records_from_then_on(books):
    drop_triggers()
    Bill.objects.filter(bill_date="2026-04-01").update(total=1)
    found = {
        since: len(list(verify(today=day("2026-06-01"), since=day(since)))) for since in ("2026-04-01", "2026-05-01")
    }
    assert found["2026-04-01"] == found["2026-05-01"] + 2
