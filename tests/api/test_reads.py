from datetime import timedelta

import pytest

from api import limits
from api.models import Visit
from billing.bills.estimates import estimate_read
from meters.models import Read
from meters.reads import question, reads_in_force
from tests.office import day

from .crew import Phone, a_read, error, street, three_usual_months, work

LATER = "2026-04-28T09:32:00-04:00"


def stored(on="2026-04-28"):
    return list(reads_in_force().filter(read_date=on).order_by("pk").values_list("reading", "status"))


def test_a_read_is_kept_with_its_place_and_billed(office, phone):
    office.open(start_date="2026-03-29")
    reply = phone.read("12,500", latitude=31.94, longitude=-81.3, trouble="leak", note="Wet pit")
    visit = Visit.objects.get()
    assert (reply.status_code, reply.json()) == (
        201,
        {"visit": {"id": visit.pk, "read_again": False, "message": "Recorded."}},
    )
    assert (visit.latitude, visit.longitude, visit.trouble, visit.read.entered_by) == (31.94, -81.3, "leak", phone.user)
    office.bill("2026-04-28")
    assert office.totals() == ["148.45"]


def test_a_read_is_dated_when_it_was_taken_in_the_utilitys_zone(office, phone):
    office.open()
    phone.read(500, taken_at="2026-04-25T02:00:00Z")
    assert stored("2026-04-24") == [(500, "ok")]


def test_a_fast_clock_does_not_date_a_read_tomorrow(office, phone, clock):
    office.open()
    clock.shift(timedelta(hours=8, minutes=58))
    phone.read(500, taken_at="2026-04-29T00:03:00-04:00")
    assert stored() == [(500, "ok")]


def test_trouble_needs_no_reading(office, phone):
    office.open()
    assert phone.read(None, trouble="no_access").status_code == 201
    assert (stored(), Visit.objects.get().trouble) == ([], "no_access")


@pytest.mark.parametrize(
    ("change", "status", "words"),
    [
        ({"meter": "m1"}, 422, "There is no meter m1, but there is M1."),
        ({"meter": 1}, 400, "as text"),
        ({"reading": -1}, 400, "below zero"),
        ({"reading": 1_000_000}, 422, "more digits than the register's 6 dials"),
        ({"reading": "1.0000001"}, 400, "more than 6 decimals"),
        ({"reading": 123456789012.123456}, 400, "so that no digit is lost"),
        ({"reading": True}, 400, "Give a number"),
        ({"reading": None}, 400, "Give a reading, or the trouble"),
        ({"taken_at": "2026-04-28T16:00:00-04:00"}, 400, "in the future"),
        ({"taken_at": "2026-04-28T09:00:00"}, 400, "offset from UTC"),
        ({"taken_at": "0001-01-01T00:00:00+14:00"}, 400, "Check the device's clock"),
        ({"taken_at": "2026-02-01T09:00:00Z"}, 422, "not installed anywhere on 2026-02-01"),
        ({"latitude": 31.9}, 400, "both latitude and longitude"),
        ({"latitude": 91, "longitude": 0}, 400, "latitude"),
        ({"trouble": "dog"}, 400, "not a valid choice"),
        ({"troubel": "leak"}, 400, "troubel: Use only"),
    ],
)
def test_a_bad_read_is_refused_with_its_cause(office, phone, change, status, words):
    office.open(dials=6)
    reply = phone.post("reads", a_read(500) | change)
    assert (reply.status_code, Visit.objects.count(), Read.objects.count()) == (status, 0, 1)
    assert words in reply.json()["error"]["message"]


def test_decimals_are_kept_exactly(office, phone):
    office.open()
    phone.read(1234.1)
    assert phone.list("meters")[0]["registers"][0]["last_read"]["reading"] == "1234.1"


def test_a_different_reading_on_the_same_day_is_refused_as_an_import_would_be(office, phone):
    office.open()
    office.read("2026-04-28", M1=500)
    assert (phone.read(500).status_code, error(phone.read(600))) == (201, (422, "refused"))
    assert stored() == [(500, "ok")]


@pytest.mark.parametrize(("slip", "words"), [(4000, "lower than 30,000"), (400_000, "against a usual 10,000")])
def test_a_doubtful_read_is_asked_for_again_and_the_second_look_is_billed(office, phone, slip, words):
    three_usual_months(office)
    first = phone.read(slip).json()["visit"]
    assert first["read_again"] and words in first["message"]
    assert phone.read(42_500, taken_at=LATER).json()["visit"]["read_again"] is False
    office.bill("2026-04-28")
    assert (office.totals()[-1], office.holds()) == ("148.45", {})


def test_the_same_figure_on_a_second_look_is_left_for_the_office(office, phone):
    three_usual_months(office)
    phone.read(400_000)
    second = phone.read(400_000, taken_at=LATER).json()["visit"]
    assert (second["read_again"], second["message"]) == (False, "Recorded. The office will review this read.")
    office.bill("2026-04-28")
    assert "370,000 gallons" in office.holds()["0042"]


def test_a_real_read_below_an_estimate_is_not_doubted(office, phone):
    three_usual_months(office)
    estimate_read(office.connection(), on=day("2026-04-27"), by=None)
    office.bill("2026-04-27")
    assert phone.read(33_000).json()["visit"]["read_again"] is False


def test_a_read_that_was_billed_is_never_replaced_from_the_field(office, phone):
    three_usual_months(office)
    phone.read(42_500)
    office.bill("2026-04-28")
    question([Visit.objects.get().read_id])
    assert "already billed" in phone.read(41_000, taken_at=LATER).json()["error"]["message"]


def test_a_compound_meters_registers_are_judged_together(office, phone):
    three_usual_months(office)
    registers = [{"meter": "HI", "reading": 0, "size": "4"}, {"meter": "LO", "reading": 0, "size": "1"}]
    old = [{"meter": "M1", "reading": 30_100}]
    phone.complete(work(office, "exchange"), readings=old, new_meter=registers, done_at="2026-04-20T09:00:00Z")
    results = phone.batch(a_read(20_000, meter="HI"), a_read(20_000, meter="LO")).json()["results"]
    assert [result["visit"]["read_again"] for result in results] == [False, True]


def test_one_bad_read_does_not_lose_the_batch(office, phone):
    street(office, 3, start_read=100)
    items = [a_read(500), a_read(1, meter="nope"), "junk", None, a_read(50, meter="M2"), a_read(7, meter="M3", x=1)]
    reply = phone.batch(*items).json()
    shown = [r["visit"]["read_again"] if r["visit"] else r["error"]["code"] for r in reply["results"]]
    assert shown == [False, "refused", "invalid", "invalid", True, "invalid"]
    assert (reply["recorded"], reply["refused"], stored()) == (2, 4, [(500, "ok"), (50, "questioned")])


def test_a_second_look_wins_wherever_it_stands_in_the_batch(office, phone):
    office.open(start_read=100)
    assert phone.batch(a_read(500, taken_at=LATER), a_read(50)).json()["recorded"] == 2
    assert stored() == [(500, "ok")]


def test_a_read_sent_again_in_another_batch_is_recorded_once(office, phone):
    office.open(start_read=100)
    first = phone.batch(a_read(50), a_read(500, taken_at=LATER), a_read(50)).json()["results"]
    again = phone.batch(a_read(50), a_read(500, taken_at=LATER)).json()["results"]
    assert (again, first[2], Visit.objects.count(), stored()) == (first[:2], first[0], 2, [(500, "ok")])


def test_a_batch_holds_a_thousand_reads_and_no_more(office, phone):
    street(office, limits.BATCH_READS)
    reads = [a_read(n, meter=f"M{n}") for n in range(1, limits.BATCH_READS + 1)]
    assert (error(phone.batch(*reads, a_read(1))), stored()) == ((413, "too_large"), [])
    assert phone.batch(*reads).json()["recorded"] == len(stored()) == 1000


def test_a_repeat_returns_the_first_result_even_after_a_new_sign_in(office, phone):
    office.open(start_read=100)
    first = phone.read(50, key="k")
    again = Phone(phone.user).post("reads", dict(reversed(a_read(50).items())), key="k")
    assert (again.status_code, again.content, again["Idempotent-Replay"]) == (201, first.content, "true")


def test_a_repeat_of_a_refusal_is_the_same_refusal(office, phone):
    first = phone.read(500, key="k")
    office.open()
    assert (first.status_code, phone.read(500, key="k").content, stored()) == (422, first.content, [])


def test_a_key_used_for_something_else_is_a_conflict(office, phone, other_phone):
    street(office, 2)
    phone.read(500, key="k")
    assert error(phone.read(600, meter="M2", key="k")) == error(phone.batch(key="k")) == (409, "key_reused")
    assert other_phone.read(700, meter="M2", key="k").status_code == 201
    assert stored() == [(500, "ok"), (700, "ok")]
