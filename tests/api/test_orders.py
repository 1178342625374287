from datetime import timedelta

import pytest

from api.models import Visit
from billing.collections.protections import start_protection
from billing.models import Entry, Protection
from billing.service.field_work import cancel_order
from billing.service.moves import move_out
from meters.models import Installation
from office import audit
from tests.office import day

from .crew import MORNING, Phone, disconnect_order, error, street, three_usual_months, work

TODAY = day("2026-04-28")


@pytest.fixture(autouse=True)
def _books_stay_in_order(office):
    yield
    assert office.differences() == []


def change(order, **changes):
    return audit.save(order, by=None, reason="By the office", **changes)


def test_orders_are_filtered_and_urgent_ones_come_first(office, phone):
    street(office, 4)
    street(office, 1, first=5)
    first, later, urgent, mine, gone = (work(office, meter=f"M{n}") for n in range(1, 6))
    reread = work(office, "reread")
    change(later, scheduled_date=day("2026-05-01"))
    change(urgent, urgent=True)
    phone.step(mine, "claim")
    cancel_order(gone, on=TODAY, reason="Not needed", by=None)

    def found(**query):
        return [order["id"] for order in phone.list("orders", **query)]

    assert found() == found(route="R1") == [urgent.pk, first.pk, later.pk, mine.pk, reread.pk]
    assert found(limit=2, cursor=phone.get("orders", limit=1).json()["next_cursor"]) == [first.pk, later.pk]
    assert found(type="reread") + found(assigned="me") + found(urgent="true") == [reread.pk, mine.pk, urgent.pk]
    assert found(assigned="nobody", due_by="2026-04-28", urgent="false") == [first.pk, reread.pk]
    assert (found(status=["canceled", "completed"]), found(route="R2")) == ([gone.pk], [])
    assert error(phone.get("orders", status="lost")) == (400, "invalid")


def test_orders_that_closed_long_ago_are_out_of_sight(office, phone, clock):
    office.open()
    order = work(office)
    cancel_order(order, on=TODAY, reason="Not needed", by=None)
    clock.shift(timedelta(days=31))
    phone = Phone(phone.user)
    assert (phone.list("orders", status="canceled"), phone.get(f"orders/{order.pk}").status_code) == ([], 404)


def test_a_claimed_order_is_closed_to_other_crews(office, phone, other_phone):
    office.open()
    order = work(office)
    claimed = phone.step(order, "claim").json()
    assert (claimed["assigned_to"], claimed["mine"], claimed["meter"]["number"]) == ("crew_a", True, "M1")
    tries = [
        other_phone.step(order, "claim"),
        other_phone.step(order, "start"),
        other_phone.complete(order),
        other_phone.step(order, "not-done", tried_at=MORNING, note="Dog"),
    ]
    assert ({error(reply) for reply in tries}, office.orders("leak_check")) == ({(409, "order_taken")}, ["open"])


def test_work_done_offline_counts_though_the_office_passed_the_order_on(office, phone, other_phone):
    office.open()
    order = work(office)
    phone.step(order, "claim")
    change(order, assigned_to=other_phone.user)
    assert phone.complete(order).json()["order"]["assigned_to"] == "crew_a"
    assert error(other_phone.complete(order)) == error(other_phone.step(order, "claim")) == (409, "order_closed")
    assert office.order("leak_check").assigned_to == phone.user


def test_a_disconnection_charges_its_fee_once_and_on_the_day_it_was_done(office, phone, clock):
    order = disconnect_order(office)
    started = phone.step(order, "start").json()
    assert (started["status"], started["mine"]) == ("started", True)
    clock.shift(timedelta(days=2))
    done = phone.complete(order, key="k")
    assert (done.json()["restore_water"], phone.complete(order, key="k").content) == (False, done.content)
    assert error(phone.complete(order)) == (409, "order_closed")
    assert (office.balance(), Entry.objects.get(kind="disconnection_fee").entry_date) == ("198.30", TODAY)
    assert office.connection().shut_off_date == TODAY
    office.pay("2026-04-30", "198.30")
    phone.complete(office.order("reconnect"), done_at="2026-04-30T14:00:00-04:00")
    assert office.connection().shut_off_date is None


@pytest.mark.parametrize(
    "news",
    [
        lambda office: office.pay("2026-04-28", "163.30"),
        lambda office: start_protection(
            office.account(), kind="medical", start_date=TODAY, last_date=TODAY, reason="On file", on=TODAY, by=None
        ),
    ],
    ids=["paid", "protected"],
)
@pytest.mark.parametrize("repeat", [False, True], ids=["first try", "repeat of a lost go-ahead"])
def test_a_crew_is_told_not_to_disconnect(office, phone, news, repeat):
    order = disconnect_order(office)
    if repeat:
        assert phone.step(order, "start", key="k").content == phone.step(order, "start", key="k").content
    news(office)
    reply = phone.step(order, "start", key="k")
    assert (error(reply), office.orders()) == ((409, "do_not_disconnect"), ["canceled"])
    assert reply.json()["error"]["message"].startswith("Do not disconnect.")


def test_an_order_that_the_start_itself_cancels_stays_canceled(office, phone):
    order = disconnect_order(office)
    Protection.objects.create(account=office.account(), kind="medical", start_date=TODAY, reason="Begins today")
    assert (error(phone.step(order, "start")), office.orders()) == ((409, "do_not_disconnect"), ["canceled"])


def test_a_whole_queue_sent_again_gets_its_first_replies(office, phone):
    order = disconnect_order(office)
    rounds = [[phone.step(order, "start", key="a").content, phone.complete(order, key="b").content] for _ in range(2)]
    assert (rounds[0], office.balance()) == (rounds[1], "198.30")


def test_nobody_is_disconnected_before_the_scheduled_day_or_on_a_weekend(office, phone, clock):
    order = change(disconnect_order(office), scheduled_date=day("2026-04-29"))
    assert error(phone.step(order, "start")) == (409, "do_not_disconnect")
    clock.shift(timedelta(days=4))
    assert (error(phone.step(order, "start")), office.orders()) == ((409, "do_not_disconnect"), ["open"])


def test_a_shut_off_after_payment_costs_nothing_and_the_crew_is_told_to_restore_it(office, phone):
    order = disconnect_order(office)
    phone.step(order, "start")
    office.pay("2026-04-28", "163.30")
    reply = phone.complete(order).json()
    assert (reply["restore_water"], office.balance()) == (True, "0.00")
    assert [(each["type"], each["urgent"]) for each in reply["follow_up"]] == [("reconnect", True)]


def test_sealing_takes_the_final_read_and_issues_the_final_bill(office, phone):
    office.open(start_date="2026-03-29")
    move_out(office.account(), on=TODAY, by=None)
    order = office.order("seal")
    assert "A reading of meter M1" in phone.complete(order).json()["error"]["message"]
    assert (office.orders("seal"), office.order("seal").assigned_to, Visit.objects.count()) == (["open"], None, 0)
    reply = phone.complete(order, readings=[{"meter": "M1", "reading": "12500"}]).json()
    assert (reply["order"]["status"], reply["restore_water"], office.totals()) == ("completed", False, ["148.45"])


def test_an_exchange_bills_both_meters_and_a_late_read_still_finds_the_old_one(office, phone):
    office.open(start_date="2026-03-29")
    new = {"meter": "N1", "reading": 5, "size": '5/8"', "dials": 6}
    body = {"readings": [{"meter": "M1", "reading": 10_000}], "new_meter": [new], "done_at": "2026-04-22T12:00:00Z"}
    assert phone.complete(work(office, "exchange"), **body).json()["order"]["meter"]["number"] == "N1"
    assert (phone.read(9_000, taken_at="2026-04-21T12:00:00Z").status_code, phone.read(10_001).status_code) == (
        201,
        422,
    )
    phone.read(2_505, meter="N1")
    office.bill("2026-04-28")
    assert office.totals() == ["148.45"]


def test_an_install_puts_a_meter_on_an_unmetered_connection(office, phone):
    account = office.open(meter="", meter_size="", start_read="", status="subdivision")
    order = work(office, "install", meter=None)
    assert phone.list("orders")[0]["meter"] is None
    phone.complete(order, new_meter=[{"meter": "N1", "reading": 0, "size": "1", "unit": "ccf"}])
    assert Installation.objects.get(connection__account=account).meter.registers.get().unit == "ccf"


@pytest.mark.parametrize(
    ("order_type", "body", "words"),
    [
        ("leak_check", {"new_meter": [{"meter": "N", "reading": 0}]}, "puts in no meter"),
        ("reread", {"readings": [{"meter": "M9", "reading": 0}]}, "not on this connection"),
        ("reread", {"readings": [{"meter": "M1", "reading": n} for n in (1, 2)]}, "each register once"),
        ("exchange", {"readings": [{"meter": "M1", "reading": 1}]}, "new meter's number"),
        ("exchange", {"new_meter": [{"meter": "N", "reading": 0, "size": "big"}]}, "not a size"),
        ("leak_check", {"done_at": "2026-04-01T12:00:00Z"}, "not opened until"),
    ],
)
def test_a_bad_completion_changes_nothing(office, phone, order_type, body, words):
    office.open()
    assert words in phone.complete(work(office, order_type), **body).json()["error"]["message"]
    assert (office.orders(order_type), Installation.objects.get().end_date) == (["open"], None)


def test_a_doubtful_reading_on_an_order_is_asked_for_again(office, phone):
    three_usual_months(office)
    reply = phone.complete(work(office, "reread"), readings=[{"meter": "M1", "reading": 400_000}]).json()
    assert (reply["visit"]["read_again"], phone.read(40_000).status_code) == (True, 201)


def test_work_that_was_not_done_is_ordered_again_if_it_is_still_needed(office, phone):
    office.open()
    move_out(office.account(), on=day("2026-04-20"), by=None)
    order = office.order("seal")
    assert error(phone.step(order, "not-done", tried_at=MORNING, note=" ")) == (400, "invalid")
    reply = phone.step(order, "not-done", tried_at="2026-04-27T12:00:00Z", note="Locked", trouble="no_access").json()
    assert (reply["order"]["status"], reply["order"]["closed_date"]) == ("not_done", "2026-04-27")
    assert ([each["type"] for each in reply["follow_up"]], Visit.objects.get().trouble) == (["seal"], "no_access")
