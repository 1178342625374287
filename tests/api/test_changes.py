from datetime import timedelta

from billing.service.field_work import cancel_order
from meters.models import ServiceOrder
from tests.office import day

from .crew import disconnect_order, error, street, work


def catch_up(phone, cursor="", **query):
    """The status of each order that changed, and the cursor to keep."""
    seen, page = {}, {"has_more": True, "next_cursor": cursor}
    while page["has_more"]:
        page = phone.get("orders/changes", cursor=page["next_cursor"], **query).json()
        seen |= {order["id"]: order["status"] for order in page["results"]}
    return seen, page["next_cursor"]


def test_a_device_hears_of_an_order_opened_in_bulk_and_of_its_cancellation(office, phone):
    _, cursor = catch_up(phone)
    order = disconnect_order(office)
    seen, cursor = catch_up(phone, cursor)
    assert (seen, catch_up(phone, cursor)[0]) == ({order.pk: "open"}, {})
    office.pay("2026-04-28", "163.30")
    assert catch_up(phone, cursor)[0] == {order.pk: "canceled"}


def test_a_change_between_two_pages_is_not_missed(office, phone):
    street(office, 5)
    first, *others = (work(office, meter=f"M{n}") for n in range(1, 6))
    page = phone.get("orders/changes", limit=2).json()
    cancel_order(first, on=day("2026-04-28"), reason="Not needed", by=None)
    seen, _ = catch_up(phone, page["next_cursor"], limit=2)
    assert seen == {first.pk: "canceled"} | {order.pk: "open" for order in others[1:]}


def test_a_new_device_gets_old_open_orders_but_not_old_closed_ones(office, phone, clock):
    street(office, 2)
    waiting, closed = work(office), work(office, meter="M2")
    _, early = catch_up(phone)
    cancel_order(closed, on=day("2026-04-28"), reason="Not needed", by=None)
    clock.shift(timedelta(days=10))
    assert (catch_up(phone)[0], catch_up(phone, early)[0]) == ({waiting.pk: "open"}, {closed.pk: "canceled"})


def test_a_cursor_that_is_garbled_or_ahead_of_a_restored_database_is_lost(office, phone):
    office.open()
    work(office)
    _, cursor = catch_up(phone)
    assert error(phone.get("orders/changes", cursor=cursor[1:])) == (410, "cursor_lost")
    ServiceOrder.history.all().delete()
    assert error(phone.get("orders/changes", cursor=cursor)) == (410, "cursor_lost")
