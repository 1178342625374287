"""Real threads on PostgreSQL. One side stops with its transaction open, so each order of events is sure to be tried."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from django.db import connection, transaction

from api.models import Visit

from .crew import Phone, a_read, disconnect_order, error, street, work
from .test_changes import catch_up

pytestmark = [
    pytest.mark.services,
    pytest.mark.skipif(connection.vendor != "postgresql", reason="needs PostgreSQL's row locks"),
]


@pytest.fixture
def office(live_office):
    return live_office


@contextmanager
def other_thread():
    with ThreadPoolExecutor(1) as thread:
        try:
            yield thread
        finally:
            thread.submit(lambda: connection.close())


def someone_waits_for_us():
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1 FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))")
        return cursor.fetchone() is not None


def race(first, second):
    """`second` runs while `first` is done but not committed, until it ends or has to wait."""
    with other_thread() as thread:
        with transaction.atomic():
            won = first()
            late = thread.submit(second)
            deadline = time.monotonic() + 30
            while not late.done() and not someone_waits_for_us():
                assert time.monotonic() < deadline
                time.sleep(0.01)
        return won, late.result(30)


def test_a_start_waits_for_a_payment_in_flight_and_then_says_no(office, phone):
    order = disconnect_order(office)
    _, reply = race(lambda: office.pay("2026-04-28", "163.30"), lambda: phone.step(order, "start"))
    assert (error(reply), office.orders(), office.differences()) == ((409, "do_not_disconnect"), ["canceled"], [])


def test_without_the_lock_the_same_race_sends_a_crew_to_a_paid_account(office, phone, monkeypatch):
    order = disconnect_order(office)
    monkeypatch.setattr("accounts.locks.lock_accounts", lambda ids: None)
    _, reply = race(lambda: office.pay("2026-04-28", "163.30"), lambda: phone.step(order, "start"))
    assert reply.status_code == 200


def test_a_payment_just_behind_the_start_cancels_the_order_and_no_fee_follows(office, phone):
    order = disconnect_order(office)
    reply, _ = race(lambda: phone.step(order, "start"), lambda: office.pay("2026-04-28", "163.30"))
    assert (reply.status_code, catch_up(phone)[0]) == (200, {order.pk: "canceled"})
    assert (phone.complete(order).json()["restore_water"], office.balance()) == (True, "0.00")


@pytest.mark.parametrize("step", ["claim", "start"])
def test_of_two_crews_only_one_gets_an_order(office, phone, other_phone, step):
    order = disconnect_order(office)
    won, lost = race(lambda: phone.step(order, step), lambda: other_phone.step(order, step))
    assert (won.status_code, error(lost), office.order().assigned_to) == (200, (409, "order_taken"), phone.user)


def test_two_crews_completing_one_order_charge_one_fee(office, phone, other_phone):
    order = disconnect_order(office)
    won, lost = race(lambda: phone.complete(order), lambda: other_phone.complete(order))
    assert (won.status_code, lost.status_code, office.balance()) == (200, 409, "198.30")


@pytest.mark.parametrize("second_key", ["k", "another"])
def test_a_retry_that_overtakes_its_first_try_records_nothing_twice(office, phone, second_key):
    office.open()
    twin = Phone(phone.user)
    first, second = race(lambda: phone.batch(a_read(500), key="k"), lambda: twin.batch(a_read(500), key=second_key))
    assert (first.json(), Visit.objects.count()) == (second.json(), 1)


@pytest.mark.parametrize("limit", [1, 100])
def test_the_feed_does_not_skip_a_change_that_commits_late(office, phone, limit):
    street(office, 3)
    with other_thread() as thread, transaction.atomic():
        slow = work(office)
        quick = [thread.submit(work, office, meter=meter).result(30) for meter in ("M2", "M3")]
        seen, cursor = thread.submit(catch_up, phone, limit=limit).result(30)
        assert set(seen) == {order.pk for order in quick}
    seen, cursor = catch_up(phone, cursor, limit=limit)
    assert slow.pk in seen
    assert catch_up(phone, cursor)[0] == {}
