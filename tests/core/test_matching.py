from datetime import date
from zoneinfo import ZoneInfo

import pytest

from core.errors import Refusal
from core.money import parse_money
from core.periods import parse_date
from core.tables.columns import ACCOUNT_FALLBACK, ACCOUNT_HEADINGS, Column, FileKind
from core.tables.layouts import Layout, layout_from_options
from core.tables.matching import MatchedTable
from core.tables.questions import samples, totals_proved, what_was_taken

KIND = FileKind(
    "sample",
    [
        Column("account", headings=ACCOUNT_HEADINGS, fallback=ACCOUNT_FALLBACK),
        Column("date", headings="paid|read date", holds="date"),
        Column("amount", headings="payment amount", doubtful="due", holds="money"),
        Column("name", holds="words"),
        Column("class", headings="rate code", choices={"home": "Home", "shop": "Shop"}),
        Column("services", coded_by="class"),
        Column("reading", unit_column="unit"),
        Column("unit", unit_of="reading"),
    ],
    ["account"],
)


def opened(text, kind=KIND, **flags):
    layout, zone = layout_from_options(flags), ZoneInfo("America/New_York")
    return MatchedTable("f", text.encode(), kind, layout, today=date(2026, 12, 21), zone=zone).refuse_open_questions()


def read(text, *columns, **flags):
    table = opened(text, **flags)
    rows = [[row.get(column, str, "") for column in columns] for row in table]
    table.refuse_bad_rows()
    return rows


@pytest.mark.parametrize(
    "heading", ["Acct #", "ACCTNO", "Account_ID", "AccountNumber", "acct. nbr", "A/C No", "Cust Acct", "Customer No."]
)
def test_a_common_heading_is_known_however_it_is_spelt(heading):
    assert read(f"Listing of 1/1/2026\n\nColor,{heading}\nred,0042\n", "account") == [["0042"]]


def test_our_own_name_comes_before_a_common_heading_and_that_before_a_fallback():
    assert read("Acct #,account\n1,2\n", "account") == [["2"]]
    assert read("Customer ID,Acct #\n1,2\n", "account") == [["2"]]


def test_two_headings_for_one_column_are_asked_about_unless_one_is_empty_or_a_copy():
    with pytest.raises(Refusal, match="account could be Acct # or Account ID"):
        opened("Acct #,Account ID\n1,1\n2,3\n")
    assert read("Acct #,Account ID\n1,1\n2,3\n", "account", column=["account=account id"]) == [["1"], ["3"]]
    assert read("Acct #,Account ID,Acct No\n,1,1\n", "account") == [["1"]]


def test_a_doubtful_heading_is_taken_or_left_only_on_someones_word():
    text = "Acct,Due\n1,5\n"
    with pytest.raises(Refusal, match="amount could be Due"):
        opened(text)
    assert [read(text, "amount", column=[f"amount={theirs}"]) for theirs in ("Due", "")] == [[["5"]], [[""]]]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"column": ["acount=X"]}, "Did you mean account"),
        ({"column": ["name=Nobody"]}, "no column named Nobody"),
        ({"column": ["account=X+Y"]}, "can't be joined"),
        ({"set": ["name"]}, "write it as COLUMN=VALUE"),
        ({"value": ["class=home"]}, "COLUMN:THEIRS=OURS"),
        ({}, "no column named account.*\n.*X, Y"),
    ],
)
def test_a_flag_that_makes_no_sense_is_refused_with_its_cause(flags, cause):
    with pytest.raises(Refusal, match=cause):
        opened("X,Y\n1,2\n", **flags)


def test_columns_are_joined_given_and_put_into_our_words():
    flags = {
        "column": ["name=Given+Family"],
        "set": ["date=3/29/2026", "services=water+sewer"],
        "value": ["class:RES=home", "class:WO=home", "services:wo=water"],
    }
    text = "Acct,Family,Given,Rate Code\n1,Yoder,Ann,RES\n2,Co-op,,WO\n"
    assert read(text, "name", "class", "services", "date", **flags) == [
        ["Ann Yoder", "home", "water+sewer", "2026-03-29"],
        ["Co-op", "home", "water", "2026-03-29"],
    ]
    with pytest.raises(Refusal, match="nothing says what the code 'RES' means for services"):
        read(text, "services", value=["services:WO=water"])


def test_what_was_taken_is_said_with_a_sample_of_the_unit():
    assert what_was_taken(opened("Acct,Rdg\n1,5269\n", set=["unit=hundreds"])) == [
        "Took Acct for account, Rdg for reading.",
        "On every row, unit is hundreds.",
        "Under Rdg, 5269 is 526,900 gallons.",
    ]
    assert what_was_taken(opened("account,date\n1,3/4/2026\n")) == []


def test_a_unit_in_a_heading_is_not_lost():
    assert read("account,Reading (CCF)\n1,5\n", "reading", "unit") == [["5", "ccf"]]


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("0042,x,5.00\n0043,y,6.00\n", {"column": ["account=#1", "amount=3"]}),
        ("who|what|sum\n0042|x|5.00\n0043|y|6.00\n", {"column": ["account=#1", "amount=3"]}),
        ("0042xx5.00\r\n0043yy6.00\r\n", {"column": ["account=1-4", "amount=7-10"]}),
        ("WHO   SUM\n0042xx5.00\n0043yy6.00\n", {"column": ["account=1-4", "amount=7-10"]}),
        ("Run 12\n0042xx5.00\n0043yy6.00\n", {"column": ["account=1-4", "amount=7-10"], "first_line": 2}),
        (
            "Cash list\nAcct No  Name      Amount\n-------  ----  ------\n"
            "0042     Yoder, A    5.00\n0043     B           6.00\n",
            {},
        ),
    ],
)
def test_a_file_with_no_headings_or_of_fixed_width_is_read(text, flags):
    assert read(text, "account", "amount", **flags) == [["0042", "5.00"], ["0043", "6.00"]]


@pytest.mark.parametrize(
    ("written", "order", "meant"),
    [
        *((text, "", "2026-03-29") for text in ("20260329", "03292026", "3292026", "032926", "260329", "0329")),
        ("29/03/2026", "dmy", "2026-03-29"),
        ("4.3.2026", "dmy", "2026-03-04"),
        ("101126", "ymd", "2010-11-26"),
        ("3/4/26", "", "2026-03-04"),
        ("202603291405", "", "2026-03-29 14:05:00"),
        ("3/29/2026 2:05 PM", "", "2026-03-29 14:05:00"),
        ("2026-03-30T02:10:00Z", "", "2026-03-29 22:10:00"),
        ("2026-03-29T23:30:00.000-07:00", "", "2026-03-30 02:30:00"),
        ("2026-03-29 10:00 CDT", "", "2026-03-29 11:00:00"),
        ("2026-03-29T00:00:00Z", "", "2026-03-29 00:00:00"),
    ],
)
def test_a_date_is_read_in_any_systems_form(written, order, meant):
    assert read(f"account,date\n1,{written}\n", "date", dates=order) == [[meant]]


@pytest.mark.parametrize(
    ("written", "order", "cause"),
    [
        ("29/03/2026", "", "--dates dmy"),
        ("101126", "", "mdy or .*ymd"),
        ("4.3.2026", "", "day or the month first"),
        ("03/29/2026", "dmy", "not a day of the calendar"),
        ("46110", "", "spreadsheet's day number"),
        ("2026-03-29 25:00", "", "no such time"),
    ],
)
def test_a_date_that_could_be_another_is_refused(written, order, cause):
    with pytest.raises(Refusal, match=cause):
        read(f"account,date\n1,{written}\n", "date", dates=order)


def test_one_date_settles_the_order_of_the_rest():
    doubts = [opened(f"Acct,date\n1,3/4/2026\n2,{day}\n").dates.in_doubt for day in ("3/5/2026", "3/29/2026")]
    assert doubts == [True, False]
    assert "Took 3/4/2026 for Mar 4, 2026" in what_was_taken(opened("Acct,date\n1,3/4/2026\n"))[-1]
    assert read("account,date\n1,101126\n2,112826\n", "date") == [["2026-10-11"], ["2026-11-28"]]


@pytest.mark.parametrize("foot", ["Total,,$11.00", ",Grand Total:,11", ",,11.00", "TOTALS,2 records,11", "Total,,"])
def test_a_total_row_is_checked_and_is_no_record(foot):
    table = opened(f"account,name,amount\n1,Total Wine,5\n2,Total,6\n{foot}\n")
    assert [row.get("amount", parse_money) for row in table] == [500, 600]
    assert totals_proved(table)[0].startswith("Line 4 is a total")


def test_subtotals_are_checked_too():
    assert len(read("account,amount\n1,5\nSubtotal,5\n2,6\nSubtotal,6\nTotal,11\n", "amount")) == 2


@pytest.mark.parametrize(
    ("foot", "cause"),
    [("Total,12", r"total is 12\.00, but the rows above it add up to 11\.00"), ("Total 3 rows,", "2")],
)
def test_a_total_that_disagrees_is_refused(foot, cause):
    with pytest.raises(Refusal, match=f"line 4.*{cause}"):
        read(f"account,amount\n1,5\n2,6\n{foot}\n", "amount")


def test_rows_with_one_fault_are_one_line_that_names_their_heading():
    table = opened("account,Paid Date\n" + "1,soon\n" * 400)
    assert {row.get("date", parse_date) for row in table} == {None}
    with pytest.raises(Refusal) as refusal:
        table.refuse_bad_rows()
    _, told = str(refusal.value).splitlines()
    assert "line 2, column Paid Date (date)" in told
    assert "400 rows like it: lines 2-401" in told


def test_a_secret_shows_only_its_end():
    kind = FileKind("banks", [Column("account"), Column("bank", secret=True)], ["account"])
    table = opened("account,bank,other\n100200,123456789x,987654321\n", kind)
    assert samples(table) == [["••••0200"], ["••••6789x"], ["••••4321"]]
    next(iter(table)).get("bank", parse_money)
    with pytest.raises(Refusal, match="'••••6789x'"):
        table.refuse_bad_rows()


def test_later_choices_go_on_top_of_a_saved_layout():
    saved = Layout({"unit": "UOM", "account": "A"}, {"date": "1/1/2026"})
    both = saved.under(Layout({"date": "When"}, {"unit": "ccf"}))
    assert (both.columns, both.given) == ({"account": "A", "date": "When"}, {"unit": "ccf"})
