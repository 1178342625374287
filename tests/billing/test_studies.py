import csv
import io
from fractions import Fraction

import pytest
from django.core.cache import cache
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from pypdf import PdfReader

from billing.bills.rebilling import cancel_and_rebill
from billing.models import Bill
from billing.studies.parallel import REQUIRED, parallel_run
from billing.studies.spread import histogram
from billing.studies.what_if import study_rates
from core.errors import Refusal
from core.money import plain
from core.tables.reader import Table
from staff.screens import url
from tariffs.drafts import copy_version, edit_draft
from tariffs.models import Tariff
from tariffs.published import compile_version, rates_of
from tests.office import csv_text, day
from tests.tariffs.pricing import owrs_text

OLD_BILL = {"account": "0042", "start": "2026-01-05", "end": "2026-02-04", "gallons": "12500", "amount": "148.45"}


@pytest.fixture
def town(office):
    """Two bills each: $148.45 for 0042, $63.25 for 0043, and $172.75 for the shop."""
    cache.clear()
    office.open()
    office.open(account="0043", meter="M2")
    office.open(account="shop", meter="M3", meter_size="2", services="water", **{"class": "commercial"})
    for month, (read_on, billed_on) in enumerate([("2026-03-29", "2026-04-01"), ("2026-04-28", "2026-05-01")], 1):
        office.read(read_on, M1=12500 * month, M2=3000 * month, M3=1000 * month)
        office.bill(billed_on)
    return office


def draft(percent=0, code="bryan-county-ga"):
    latest = Tariff.objects.get(code=code).versions.filter(revision=1).last()
    return copy_version(latest, effective_date=day("2027-01-01"), percent=percent, by=None)


def study(record=None, through="2026-12-01", code="bryan-county-ga", **asked):
    tariff = Tariff.objects.get(code=code)
    current = rates_of(tariff.pk).version_on(day(through))
    proposed = compile_version(record) if record else current
    return study_rates(tariff, current=current, proposed=proposed, through=day(through), **asked)


def old_bills(*rows):
    return csv_text([OLD_BILL | row for row in rows]).encode()


def compare(*rows):
    return parallel_run(Table("old.csv", old_bills(*rows), required=REQUIRED)).bills


def run(*arguments):
    out, err = io.StringIO(), io.StringIO()
    call_command(*arguments, stdout=out, stderr=err)
    return out.getvalue(), err.getvalue()


def test_a_study_shows_the_change_by_class_charge_and_customer(town):
    record = draft()
    blocks = [["block", "rate"], ["0 to 8000", "included"], ["over 8000", "$12.00"]]
    edit_draft(record, {("tables", "water_blocks"): blocks}, reason="One block", by=None)
    found = study(record)
    # Only 0042 passes 8,000 gallons: $54.00 in place of $42.60, and as much again for sewer.
    assert (found.bills, found.customers, found.billed, found.revenue) == (6, 3, 76890, (76890, 81450))
    assert found.by_class == {"residential": (42340, 46900), "commercial": (34550, 34550)}
    assert found.by_charge["Water"] == (8520, 10800) and found.by_charge["Administrative fee"] == (4950, 4950)
    assert [band for band in found.histogram if band.customers] == [("$0 to +$2", 2), ("+$22 to +$24", 1)]
    assert [(c.number, c.cost) for c in found.most_dollars + found.most_percent] == [("0042", (29690, 34250))] * 2
    assert [(bill.use, bill.gallons, bill.cost) for bill in found.typical[:2]] == [
        ("Median", 3000, (6325, 6325)),
        ("High", 12500, (14845, 17125)),
    ]
    assert not found.whole_year


def test_neither_tool_writes_anything(town):
    with CaptureQueriesContext(connection) as queries:
        study(target=90000)
        compare({"amount": "1.00"})
    assert {query["sql"].split()[0] for query in queries} == {"SELECT"}


def test_a_study_takes_twelve_months_and_counts_a_corrected_bill_once(town):
    cancel_and_rebill(Bill.objects.earliest("pk"), on=day("2026-06-01"), reason="Checked", by=None)
    assert [study(through=on).bills for on in ("2026-04-01", "2027-03-31", "2027-04-01")] == [3, 6, 3]
    with pytest.raises(Refusal, match="nothing to study"):
        study(through="2027-05-01")


def test_unchanged_rates_give_back_what_was_billed_with_winter_use_and_cubic_feet(office):
    office.load("mason-oh")
    home = {"tariff": "mason-oh", "services": "sewer", "start_date": "2025-12-01"}
    office.open({"register_unit": "ccf"}, {"meter": "", "start_read": "", "meter_size": ""}, **home)
    for month, reading in enumerate([5, 9, 15, 19, 44, 81], 1):
        office.read(f"2026-0{month}-01", M1=reading)
        office.bill(f"2026-0{month}-02")
    found = study(code="mason-oh")
    assert found.by_charge["Watering credit"].before < 0
    assert found.revenue == (found.billed, found.billed) and found.bills == 6


@pytest.mark.parametrize("target", [60000, 76890, 76891, 83333, 500000])
def test_the_solved_rise_is_the_smallest_that_meets_the_target_and_a_draft_with_it_agrees(town, target):
    found = study(target=target)
    assert study(rise=found.rise - Fraction(1, 10)).revenue.after < target
    assert target <= found.revenue.after == study(draft(found.rise)).revenue.after


def test_a_target_out_of_reach_is_refused(town):
    with pytest.raises(Refusal, match="No rise up to"):
        study(target=10**9)


def test_bills_that_the_draft_cannot_price_are_left_out_of_both_sides_and_counted(town):
    record = draft()
    rows = [["meter_size", "minimum"], ["1 or less", "$27.50"]]
    edit_draft(record, {("tables", "monthly_minimums"): rows}, reason="Slip", by=None)
    found = study(record)
    assert found.revenue == (42340, 42340)
    assert found.unpriced == {"Proposed rates: the table monthly_minimums has no row for meter_size 2": 2}


def test_a_few_large_changes_do_not_flatten_the_histogram():
    bands = histogram([-90_000, *range(0, 500, 5), 700_000])
    assert (bands[0], bands[1], bands[-1]) == (("Under $0.00", 1), ("$0.00 to +$0.50", 10), ("+$5.00 or more", 1))
    assert sum(band.customers for band in bands) == 102


def test_the_command_prints_the_study_and_a_report_that_names_no_account(town, tmp_path):
    draft(10)
    out, err = run(
        "study_rates",
        "bryan-county-ga",
        "--draft",
        "2027-01-01",
        "--date",
        "2026-06-01",
        "--report",
        tmp_path / "r.pdf",
    )
    # 10% more on each price, with the fee rounded to $9.08.
    assert "$845.82" in out and "0042" in out and "less than a year" in err
    printed = " ".join(page.extract_text() for page in PdfReader(tmp_path / "r.pdf").pages)
    assert (
        "$845.82" in printed and "Hit hardest" in printed and "0042" not in printed and "Sample Customer" not in printed
    )
    with pytest.raises(CommandError, match="no draft or version"):
        run("study_rates", "bryan-county-ga", "--draft", "2031-01-01")


@pytest.mark.parametrize(
    ("old", "cause"),
    [
        ({"amount": "124.10"}, "The previous rates were used, those of Jan 1, 2020"),
        ({"amount": "185.45"}, "Another meter size was used: 1-1/2 inch"),
        ({"gallons": "125"}, "100 times this use was billed: check the unit of the use"),
        ({"amount": "137.25"}, "Use was rounded down to a whole thousand gallons"),
        ({"amount": "159.65"}, "Use was rounded up to a whole thousand gallons"),
        ({"amount": "78.35"}, "Other services were billed: water"),
        ({"amount": "140.20"}, "A charge was left out: Administrative fee"),
        ({"amount": "148.44"}, "Cents were rounded differently"),
        ({"start": "2026-02-01", "end": "2026-02-16"}, "The period was not prorated"),
        ({"start": "2025-12-20", "end": "2026-01-19"}, "The rates of Jan 1, 2026 were used too early"),
        ({"amount": "500.00"}, "No single cause fits"),
    ],
)
def test_a_difference_comes_with_our_lines_and_its_likely_cause(office, old, cause):
    office.open()
    same, different = compare({}, old)
    assert (same.result, same.cause) == ("match", "")
    assert (different.result, different.cause) == ("different", cause)
    assert different.our_lines[0].startswith("Administrative fee")


def test_a_row_that_cannot_be_priced_is_reported_and_stops_no_other(office):
    office.open()
    rows = [
        {"account": "42"},
        {"end": "soon"},
        {"gallons": ""},
        {"amount": ""},
        {"start": "2026-03-01"},
        {"start": "2019-01-01"},
    ]
    *bad, good = compare(*rows, {})
    causes = ["No account", "not a date", "use is empty", "amount: it is empty", "must end after", "no rates for"]
    assert [bill.line for bill in bad] == [2, 3, 4, 5, 6, 7] and good.result == "match"
    assert all(bill.result == "not priced" and cause in bill.cause for bill, cause in zip(bad, causes, strict=True))


def test_an_account_with_several_meters_needs_a_row_for_each_but_a_fire_line_needs_none(office):
    office.open(
        {}, {"meter": "M2", "services": "irrigation"}, {"meter": "M3", "services": "fire_line", "meter_size": "6"}
    )
    (whole,) = compare({"meter": "M1", "amount": "198.45"}, {"meter": "M2", "gallons": "10", "amount": ""})
    assert (whole.result, plain(whole.ours)) == ("match", "198.45")
    assert "Give a row for each" in compare({})[0].cause
    assert "Meter M2 is on this account too" in compare({"meter": "M1"})[0].cause


def test_a_meter_added_later_is_no_part_of_an_earlier_bill(office):
    office.open({}, {"meter": "M2", "services": "irrigation", "start_date": "2026-06-01"})
    before, after = compare({}, {"start": "2026-07-01", "end": "2026-07-31"})
    assert before.result == "match" and "2 meters" in after.cause


def test_a_row_may_give_an_input_that_standpipe_has_no_record_of(office):
    office.load("harford-county-md")
    office.open(tariff="harford-county-md", services="water")
    quarter = {"start": "2025-01-01", "end": "2025-04-01", "gallons": "10000", "amount": "89.26"}
    without, given = compare(quarter, quarter | {"purchased_water_rate": "0.25"})
    assert "purchased_water_rate" in without.cause and given.result == "match"


def test_the_command_reads_other_column_names_and_refuses_a_file_without_amounts(office, tmp_path):
    office.open()
    path = tmp_path / "old.csv"
    path.write_text("Account,Period Start,Period End,Use,Total\n0042,1/5/2026,2/4/2026,12500,$137.25\n")
    out, err = run("parallel_run", path)
    (row,) = csv.DictReader(io.StringIO(out))
    assert (row["our_amount"], row["difference"]) == ("148.45", "11.20") and "2.5 × $11.20 = $28.00" in row["our_lines"]
    assert "1 bill: 0 the same, 1 different" in err
    path.write_text("account,start,end,gallons\n")
    with pytest.raises(CommandError, match="line 1: the header has no column named amount"):
        run("parallel_run", path)


def test_the_study_page_follows_edits_to_the_draft_and_prints(town, client):
    client.force_login(town.user("Rate manager"))
    record = draft(10)
    address = url("what_if_study", version=record.pk, through="2026-06-01")
    assert "$845.82" in client.get(address).text
    edit_draft(record, {("charges", "administrative_fee", "fixed"): "$10.08"}, reason="More", by=None)
    assert "$851.82" in client.get(address).text
    assert client.get(address + "&print=1").content.startswith(b"%PDF")
    assert "but not both" in client.get(address + "&rise=5&target=900").text


def test_the_parallel_run_page_shows_differences_and_downloads_them(town, client):
    client.force_login(town.user("Auditor"))
    file = SimpleUploadedFile("old.csv", old_bills({}, {"amount": "124.10"}, {"account": "=<b>1"}))
    address = client.post(url("parallel_run"), {"file": file}).url
    assert "The previous rates were used" in client.get(address).text
    assert "=&lt;b&gt;1" in client.get(address + "?show=Not+priced").text
    assert "'=<b>1" in client.get(address + "?download=1").content.decode()
    cache.clear()
    assert "no longer kept" in client.get(address, follow=True).text


def test_a_cashier_sees_no_study(office, client):
    client.force_login(office.user("Cashier"))
    assert [client.get(url(name)).status_code for name in ("what_if_study", "parallel_run")] == [403, 403]


@pytest.mark.parametrize(("role", "published"), [("Rate manager", True), ("Auditor", False)])
def test_anyone_may_check_a_file_but_only_a_rate_manager_publishes_it(office, client, role, published):
    client.force_login(office.user(role))
    file = SimpleUploadedFile("valley.owrs", owrs_text("A: {bill: 5}\nB: {fee: 1}").encode())
    assert "line 8: B: the class has no bill" in client.post(url("tariff_files"), {"file": file, "publish": "-"}).text
    assert Tariff.objects.filter(code="valley").exists() == published


def test_a_downloaded_tariff_uploads_again_unchanged_and_a_malformed_one_names_its_line(office, client):
    client.force_login(office.user("Rate manager"))
    content = client.get(url("download_tariff", Tariff.objects.get().pk)).content

    def upload(content):
        return client.post(url("tariff_files"), {"file": SimpleUploadedFile("ours.yaml", content), "publish": "-"}).text

    assert "0 versions of Bryan County, Georgia published" in upload(content)
    assert "ours.yaml, line 2: this is not valid YAML" in upload(b"a: 1\nb: c: d")
