import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from accounts.models import Route
from billing.bills.estimates import estimate_read
from tests.office import day

from .crew import error, street, three_usual_months, work


def numbers(stops):
    return [stop["number"] for stop in stops]


def register(phone):
    return phone.list("meters")[0]["registers"][0]


def test_a_route_comes_in_walking_order_across_pages(office, phone):
    steps = {"M1": 30, "M2": 10, "M3": 20, "M4": 20, "M5": 5}
    office.open(
        *({"account": m, "meter": m, "service_address": f"{m} St", "walk_order": n} for m, n in steps.items()),
        {"account": "X", "meter": "X", "service_address": "X St", "route": "R2"},
        route="R1",
    )
    route = next(route for route in phone.list("routes") if route["code"] == "R1")
    pages, cursor = [], ""
    while cursor is not None:
        page = phone.get(f"routes/{route['id']}/meters", limit=3, cursor=cursor).json()
        pages.append(numbers(page["results"]))
        cursor = page["next_cursor"]
    assert pages == [["M5", "M2", "M3"], ["M4", "M1"]]
    assert error(phone.get("routes/0/meters")) == (404, "not_found")


def test_a_stop_has_the_place_the_last_read_and_the_expected_range(office, phone):
    three_usual_months(office, meter_location="Pit by the gate")
    (stop,) = phone.list("meters")
    assert (stop["address"], stop["location_note"]) == ("1 Sample St, Sampleton, GA 00001", "Pit by the gate")
    (shown,) = stop["registers"]
    assert shown["last_read"] == {"date": "2026-03-29", "reading": "30000", "kind": "actual", "questioned": False}
    assert shown["expected"] == {"low": "30000", "likely": "40000", "high": "80000"}


def test_a_meter_with_no_history_has_no_upper_bound(office, phone):
    office.open(start_read="70")
    assert register(phone)["expected"] == {"low": "70", "likely": None, "high": None}


def test_the_range_starts_at_the_last_real_read_and_not_at_an_estimate(office, phone):
    three_usual_months(office)
    estimate_read(office.connection(), on=day("2026-04-27"), by=None)
    assert (register(phone)["last_read"]["kind"], register(phone)["expected"]["low"]) == ("estimated", "30000")


@pytest.mark.parametrize(
    ("start", "columns", "high"),
    [
        (0, {}, 80_000),
        (0, {"multiplier": "0.1"}, 290_000),
        (940_000, {"dials": 6}, 20_000),
        (65_000, {"dials": 5}, 9_999),
        (40_000, {"dials": 5}, 99_999),
    ],
    ids=["plain", "multiplier", "past zero", "as far as a rollover goes", "too far from zero to roll over"],
)
def test_the_range_ends_exactly_where_reads_begin_to_be_doubted(office, phone, start, columns, high):
    three_usual_months(office, start, **columns)
    assert register(phone)["expected"]["high"] == str(high)
    assert phone.read((high + 1) % 10 ** columns.get("dials", 12)).json()["visit"]["read_again"] is True
    assert phone.read(high).json()["visit"]["read_again"] is False


def test_meters_are_found_by_number_or_address(office, phone):
    street(office, 3, first=11)
    street(office, 1, first=112)
    assert numbers(phone.list("meters", number="M11")) == ["M11"]
    assert numbers(phone.list("meters", number="m11")) == ["M11", "M112"]
    assert numbers(phone.list("meters", address="sample st., 12")) == ["M12"]
    office.open(service_address="40-42 Piñón Way")
    assert [numbers(phone.list("meters", address=words)) for words in ("42 pinon", "40-42")] == [["M1"]] * 2
    assert phone.list("meters", address="%") == phone.list("meters", address="(1") == []


@pytest.mark.parametrize("path", ["routes", "routes/{}/meters", "meters", "orders", "orders/changes"])
def test_a_longer_list_takes_no_more_queries(office, phone, path):
    def measure():
        address = path.format(Route.objects.get(code="R1").pk)
        with CaptureQueriesContext(connection) as queries:
            length = len(phone.list(address))
        return length, len(queries)

    street(office, 1)
    phone.step(work(office), "claim")
    short = measure()
    street(office, 12, first=2)
    office.read("2026-03-29", **{f"M{n}": 900 for n in range(1, 14)})
    office.bill()
    for n in range(2, 14):
        phone.step(work(office, meter=f"M{n}"), "claim")
        Route.objects.create(code=f"R{n}")
    assert (short[0], measure()) == (1, (13, short[1]))
