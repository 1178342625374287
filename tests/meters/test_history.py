import pytest

from billing.bills.estimates import estimate_read
from billing.bills.past_use import load_past_use
from billing.documents.statement import statement_for
from billing.models import Entry
from meters.history_file import Month, month_ends, month_named
from meters.models import ImportedUse
from portal.usage import billed_use
from tests.office import day
from tests.staff.clerk import Clerk

WINTER = "Acct #,Nov,Dec,Jan,Feb\n0042,4000,5000,6000,5000\n"
ROWS = "meter,start,end,gallons\n"


def history():
    return [f"{u.start_date} {u.end_date} {u.gallons}" for u in ImportedUse.objects.order_by("connection", "end_date")]


@pytest.mark.parametrize(
    ("heading", "month"),
    [
        ("Sept", Month(9)),
        ("NOV_USAGE", Month(11)),
        ("Nov-25", Month(11, 2025)),
        ("2025-11", Month(11, 2025)),
        ("11/2025 (CCF)", Month(11, 2025, "ccf")),
        ("2025-11-01", Month(11, 2025)),
        ("Nov Amount", None),
        ("Market", None),
        ("2025", None),
    ],
)
def test_a_months_heading_is_known_however_it_is_written(heading, month):
    assert month_named(heading) == month


@pytest.mark.parametrize(
    ("months", "first_day", "year", "ends"),
    [
        ([11, 12, 1], "2026-01-31", None, "2025-11-30 2026-01-31"),
        ([1, 12, 11], "2026-01-28", None, "2026-01-28 2025-11-28"),
        ([11, 12, 1], "2026-02-01", None, "2025-12-01 2026-02-01"),
        ([11, 12, 1], "2026-01-03", None, "2025-11-03 2026-01-03"),
        ([4, 7, 10, 1], "2026-02-27", None, "2025-04-27 2026-01-27"),
        (range(1, 13), "2026-10-28", None, "2026-01-28 2025-12-28"),
        (range(1, 13), "2026-10-28", 2025, "2025-01-28 2025-12-28"),
    ],
)
def test_months_with_no_year_run_up_to_the_start_of_billing(months, first_day, year, ends):
    found = month_ends(tuple(map(Month, months)), day(first_day), year)
    assert f"{found[0]} {found[-1]}" == ends


def test_past_use_posts_nothing_adds_nothing_twice_and_can_be_undone(office, files):
    office.open()
    assert "Would import 4 periods" in files.take("history", WINTER, "--dry-run")
    files.take("history", WINTER)
    assert "Imported 0 periods" in files.take("history", WINTER)
    assert "already has 4,000 gallons" in files.refusal("history", WINTER.replace("4000", "4100"))
    assert (history()[0], len(history()), Entry.objects.count()) == ("2025-10-27 2025-11-27 4000", 4, 0)
    files.undo()
    assert history() == []
    assert "Imported 4 periods" in files.take("history", WINTER)


def test_it_holds_a_mistyped_read_and_gives_an_estimate(office, files):
    office.open()
    files.take("history", WINTER)
    office.read("2026-03-29", M1=104600)
    office.bill()
    assert "against a usual 5,000" in office.holds()["0042"]
    (estimate,) = estimate_read(office.connection(), on=day("2026-03-29"), by=None)
    assert estimate.reading == round(16000 / 92 * 30)


def test_it_is_on_the_bills_chart_the_portals_and_the_clerks(office, files):
    bill = office.april_bill()
    files.take("history", WINTER)
    expected = [4000, 5000, 6000, 5000, 12500]
    assert [gallons for _, gallons in statement_for(bill).usage if gallons] == expected
    assert [use.gallons for use in billed_use(office.account())] == expected
    Clerk(office.user("Cashier")).go(f"connections/{office.connection().pk}/").sees("earlier system", "6,000")


def test_it_gives_the_winter_average_that_typed_figures_would(office, files):
    office.load("mason-oh")
    typed = {"account": "0043", "meter": "M2", "winter_gallons": "4000 4000 4000 4000 4000"}
    office.open(
        {}, typed, {"account": "0044", "meter": "M3"}, tariff="mason-oh", services="sewer", start_date="2025-06-01"
    )
    files.take("history", "account,Oct,Nov,Dec,Jan,Feb,Mar,Apr,May\n0042,9000,4000,4000,4000,4000,4000,9000,9000")
    office.read("2025-07-01", M1=20000, M2=20000, M3=20000)
    office.bill("2025-07-01")
    assert office.totals() == office.totals("0043") == ["28.05"] != office.totals("0044")


def test_no_day_that_standpipe_bills_counts_twice(office, files):
    office.april_bill()
    said = files.take("history", ROWS + "M1,2026-01-30,2026-03-01,5000\nM1,2026-03-01,2026-03-29,12500")
    assert "Standpipe bills those days itself: 1 period" in said
    (past,) = load_past_use([office.connection().tap_id], since=day("2020-01-01")).values()
    assert [(str(one.period.end), one.gallons) for one in past] == [("2026-02-27", 5000), ("2026-03-29", 12500)]
    assert {one.connection_id for one in past} == {office.connection().pk}


def test_a_long_period_across_the_start_keeps_its_share(office, files):
    office.open()
    files.take("history", ROWS + "M1,2026-01-28,2026-04-28,9000")
    assert history() == ["2026-01-28 2026-02-27 3000"]


def test_the_unit_is_asked_when_the_register_and_the_tariff_differ(office, files):
    office.open(register_unit="hundreds")
    assert "4,100 gallons as the meter counts, and 41 as" in files.refusal("history", "account,Feb\n0042,41")
    assert "--set unit=hundreds" in files.refusal("history", "account,Read Date,Consumption\n0042,2/27/2026,41")
    assert "very little" in files.take("history", "account,end,usage\n0042,2/27/2026,41", "--dry-run")
    files.take("history", "account,Feb\n0042,41", "--set", "unit=hundreds")
    files.take("history", "account,Read Date,Usage (CCF)\n0042,1/27/2026,10")
    assert history() == ["2025-12-27 2026-01-27 7481", "2026-01-27 2026-02-27 4100"]


def test_an_exchanged_meters_rows_go_to_its_account_and_two_for_one_period_add_up(office, files):
    office.open()
    files.take(
        "history", "account,meter,end,gallons\n0042,M1,2026-02-25,300\n0042,old,2026-02-25,200\n0042,old,2026-01-21,70"
    )
    assert history() == ["2025-12-21 2026-01-21 70", "2026-01-21 2026-02-25 500"]


def test_bad_rows_are_named_and_nothing_is_kept(office, files):
    office.open()
    rows = [
        "M1,2026-01-01,2026-02-01,5",
        "M1,2026-01-15,2026-02-15,5",
        "M1,2025-02-01,2025-01-01,5",
        "M1,,2025-06-01,-5",
    ]
    said = files.refusal("history", ROWS + "\n".join([*rows, "M9,,2025-06-01,5"]))
    for cause in ("line 3: line 2 already gives", "must end after", "below zero", "no meter M9"):
        assert cause in said
    assert history() == []
    files.take("history", f"{ROWS}{rows[0]}\nM9,,2025-06-01,5", "--skip-unknown")
    assert history() == ["2026-01-01 2026-02-01 5"]


def test_the_unit_of_past_use_is_not_overlooked_for_its_heading(office, files):
    office.open()
    text = "Account,Start,End,Usage,Billing Units\n0042,2026-01-27,2026-02-27,5,KGAL"
    assert "unit could be Scale" in files.refusal("history", text.replace("Billing Units", "Scale"))
    assert "Gallons in all: 5,000" in files.take("history", text)
