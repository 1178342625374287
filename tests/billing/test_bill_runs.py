from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from accounts.models import Cycle
from billing import tasks
from billing.bills import runs
from billing.bills.holds import accept_reads
from billing.models import Bill, BillLine, Flag, Hold, Posting, RunChunk
from core.errors import Refusal
from meters.models import Read
from tests.office import day


def open_many(office, count, first=0, **columns):
    office.open(*({"account": f"A{n}", "meter": f"M{n}"} for n in range(first, first + count)), **columns)
    office.read("2026-03-29", **{f"M{n}": 12500 + n * 9000 for n in range(first, first + count)})


def three_usual_months(office):
    office.open(start_date="2026-01-01")
    for month in (2, 3, 4):
        office.read(f"2026-0{month}-01", M1=(month - 1) * 8000)
        office.bill(f"2026-0{month}-01")


def test_a_bill_cites_its_ordinance_and_keeps_the_funds_apart(office):
    bill = office.april_bill()
    assert (bill.total, bill.due_date, bill.gallons) == (148_45, day("2026-04-15"), 12500)
    line = BillLine.objects.get(description="Water, over 10,000 gal")
    assert (line.quantity, line.rate, line.amount) == ("2.5", "11.20", 28_00)
    assert line.citation == "2026 Water & Sewer Fee Schedule, Section 2 (water rates)"
    assert line.version.effective_date == day("2026-01-01")
    assert dict(Posting.objects.values_list("credit", "amount")) == {"water": 70_10, "sewer": 70_10, "fees": 8_25}


def test_a_repeated_run_bills_nothing(office):
    office.april_bill()
    again = office.bill("2026-04-02")
    assert (again.billed, again.not_due, office.totals()) == (0, 1, ["148.45"])


def test_every_billable_account_is_billed_held_or_not_due(office):
    office.open(
        {},
        {"account": "big", "meter": "M2", "meter_size": "16"},
        {"account": "unread", "meter": "M3", "start_date": "2026-02-01"},
        {"account": "new", "meter": "M4", "start_date": "2026-03-20"},
        {"account": "sealed", "meter": "M5", "status": "inactive"},
    )
    office.read("2026-03-29", M1=12500, M2=100)
    assert vars(office.bill()) == {"billed": 1, "held": 2, "not_due": 1, "gallons": 12500, "total": 148_45}
    assert "no row for meter_size 16" in office.holds()["big"]
    assert "none since 2026-02-01" in office.holds()["unread"]


def test_an_interrupted_run_resumes_where_it_stopped(office, monkeypatch):
    monkeypatch.setattr(runs, "CHUNK_SIZE", 2)
    open_many(office, 5)
    run = runs.start_run(bill_date=day("2026-04-01"))
    runs.bill_chunk(run.chunks.earliest("pk").pk)
    assert Bill.objects.count() == 2
    assert office.bill().billed == 5
    assert list(Bill.objects.values_list("run", flat=True)) == [run.pk] * 5


def test_the_sweep_queues_a_chunk_whose_task_was_lost(office):
    open_many(office, 1)
    run = runs.start_run(bill_date=day("2026-04-01"))
    assert len(tasks.chunks_to_queue(run)) == 1
    assert tasks.chunks_to_queue(run) == []
    RunChunk.objects.update(queued_at=timezone.now() - timedelta(hours=1))
    tasks.sweep()
    assert Bill.objects.count() == 1


def test_a_chunks_queries_do_not_grow_with_its_size(office):
    counts = []
    for cycle, first, size in (("warm", 5, 1), ("few", 0, 3), ("many", 10, 60)):
        open_many(office, size, first, cycle=cycle)
        run = runs.start_run(bill_date=day("2026-04-01"), cycle=Cycle.objects.get(code=cycle))
        with CaptureQueriesContext(connection) as queries:
            runs.bill_chunk(run.chunks.get().pk)
        assert runs.summarize(run).billed == size
        counts.append(len(queries))
    assert counts[1] == counts[2]


def test_a_preview_saves_nothing_and_a_trial_saves_only_holds(office):
    office.open({}, {"account": "big", "meter": "M2", "meter_size": "16"})
    office.read("2026-03-29", M1=12500, M2=100)
    ((drafts, _, _),) = runs.preview_run(bill_date=day("2026-04-01"))
    assert ([bill.total for bill in drafts.bills], len(drafts.held), Hold.objects.count()) == ([148_45], 1, 0)
    assert (office.bill(trial=True).total, list(office.holds()), Bill.objects.count()) == (148_45, ["big"], 0)


def test_reads_after_the_bill_date_wait_for_the_next_run(office):
    office.open()
    office.read("2026-03-29", M1=12500)
    office.read("2026-04-28", M1=20000)
    office.bill()
    office.bill("2026-05-01")
    assert office.totals() == ["148.45", "63.25"]


@pytest.mark.parametrize(
    ("columns", "reading", "gallons"),
    [
        ({"dials": "4", "multiplier": "100", "start_read": "9950"}, 75, 12500),
        ({"dials": "4", "start_read": "9000"}, 999, 1999),
        ({"register_unit": "cubic feet"}, 2310, 17280),
        ({"register_unit": "CCF", "multiplier": "0.1"}, 231, 17280),
    ],
)
def test_use_is_converted_from_the_register(office, columns, reading, gallons):
    office.open(**columns)
    office.read("2026-03-29", M1=reading)
    assert office.bill().gallons == gallons


@pytest.mark.parametrize(("dials", "start", "reading"), [("4", "8999", 5), ("4", "9950", 1000), ("", "9950", 75)])
def test_a_lower_reading_that_is_no_rollover_is_held_and_cannot_be_accepted(office, dials, start, reading):
    account = office.open(dials=dials, start_read=start)
    office.read("2026-03-29", M1=reading)
    office.bill()
    assert "lower than" in office.holds()["0042"]
    with pytest.raises(Refusal, match="Correct one of the two reads"):
        accept_reads(account, on=day("2026-04-01"), reason="Looks fine", by=None)


def test_a_reading_lower_than_an_unbilled_one_is_held(office):
    office.open()
    office.read("2026-03-20", M1=9000)
    office.read("2026-03-29", M1=8000)
    assert (office.bill().held, office.totals()) == (1, [])


@pytest.mark.parametrize(("use", "held"), [(40_000, 0), (40_001, 1)])
def test_use_over_five_times_the_average_is_held(office, use, held):
    three_usual_months(office)
    office.read("2026-05-01", M1=24000 + use)
    assert office.bill("2026-05-01").held == held


def test_a_long_period_is_compared_with_as_many_months_of_usual_use(office):
    three_usual_months(office)
    office.read("2026-09-28", M1=24000 + 48000)
    assert office.bill("2026-10-01").billed == 1


@pytest.mark.parametrize("answer", ["accept", "same day", "later read"])
def test_a_hold_for_high_use_ends_when_it_is_answered(office, answer):
    three_usual_months(office)
    office.read("2026-05-01", M1=320_000)
    office.bill("2026-05-01")
    if answer == "accept":
        assert accept_reads(office.account(), on=day("2026-05-02"), reason="A pool was filled", by=None) is None
    else:
        office.read("2026-05-01" if answer == "same day" else "2026-05-02", M1=32_000)
    summary = office.bill("2026-05-02")
    assert (summary.gallons, office.holds()) == (296_000 if answer == "accept" else 8000, {})
    assert Read.objects.filter(reading=320_000).exists()


def test_zero_use_and_use_on_a_fire_line_are_billed_and_flagged(office):
    office.open({}, {"meter": "F1", "services": "fire_line", "meter_size": "6"})
    office.read("2026-03-29", M1=0, F1=300)
    office.bill()
    assert office.totals() == ["85.75"]
    assert [reason[:24] for reason in Flag.objects.order_by("pk").values_list("reason", flat=True)] == [
        "Meter M1 shows no use fr",
        "Water passed through a f",
    ]


def test_an_account_waits_for_all_its_meters(office):
    office.open({}, {"meter": "M2", "services": "irrigation"})
    office.read("2026-03-29", M1=12500)
    office.bill()
    assert "M2 was not read" in office.holds()["0042"]
    office.read("2026-03-31", M2=10000)
    office.bill()
    assert (office.totals(), office.holds()) == (["198.35"], {})


def test_a_meter_added_days_before_the_read_joins_the_next_bill(office):
    office.open({}, {"meter": "M2", "services": "irrigation", "start_date": "2026-03-26"})
    office.read("2026-03-29", M1=12500)
    office.bill()
    office.read("2026-04-28", M1=25000, M2=10000)
    office.bill("2026-05-01")
    assert office.totals() == ["148.45", "198.35"]


def test_an_unmetered_fire_line_is_billed_with_the_accounts_meter(office):
    office.open({}, {"meter": "", "services": "fire_line", "meter_size": "6"})
    office.read("2026-03-29", M1=12500)
    office.bill()
    assert office.totals() == ["170.95"]


def test_an_unmetered_home_is_billed_by_calendar_months(office):
    office.load("mason-oh")
    office.open(tariff="mason-oh", services="sewer", meter="", meter_size="", start_date="2026-01-31")
    for on in ("2026-02-27", "2026-02-28", "2026-03-30", "2026-05-05"):
        office.bill(on)
    assert office.totals() == ["24.52", "49.04"]
    assert Bill.objects.latest("pk").period_end == day("2026-04-30")


def test_a_compound_meter_sums_its_registers_at_the_largest_size(office):
    office.open({"meter_size": "3/4"}, {"meter": "M1-high", "meter_size": "2", "compound_with": "M1"}, services="water")
    office.read("2026-03-29", M1=2500)
    assert "M1-high has no read" in (office.bill(), office.holds()["0042"])[1]
    office.read("2026-03-29", **{"M1-high": 10000})
    office.bill()
    assert office.totals() == ["215.35"]


def test_masons_credit_comes_from_the_homes_own_winter(office):
    office.load("mason-oh")
    office.open(tariff="mason-oh", services="sewer", start_date="2026-01-01")
    for on, reading in (("2026-02-01", 4000), ("2026-03-01", 10000), ("2026-04-01", 15000), ("2026-05-01", 30000)):
        office.read(on, M1=reading)
        office.bill(on)
    assert office.totals() == ["24.52", "31.58", "28.05", "36.88"]


def test_an_imported_winter_serves_only_until_a_whole_one_is_billed(office):
    office.load("mason-oh")
    office.open(tariff="mason-oh", services="sewer", start_date="2025-06-01", winter_gallons="4000 4000 4000")
    office.read("2025-07-01", M1=20000)
    office.bill("2025-07-01")
    office.read("2026-06-01", M1=20000)
    office.bill("2026-06-01")
    office.read("2026-07-01", M1=40000)
    office.bill("2026-07-01")
    first, _, last = office.totals()
    assert (first, last) == ("28.05", "13.93")
