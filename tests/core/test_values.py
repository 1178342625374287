from datetime import date
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import BadValue
from core.money import dollars, parse_money, plain, to_cents
from core.periods import add_months, parse_date
from core.sizes import tidy_size
from core.words import parse_choice


@pytest.mark.parametrize(
    ("text", "cents"),
    [
        ("$1,234.50", 123450),
        ("(12.00)", -1200),
        ("($12)", -1200),
        ("$ (12.00)", -1200),
        ("-$.5", -50),
        ("12.00-", -1200),
        ("−3", -300),
    ],
)
def test_money_is_read_as_clerks_write_it(text, cents):
    assert parse_money(text) == cents


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("12,50", "comma"),
        ("1.234,50", "comma"),
        ("0,500", "comma"),
        ("1.005", "fraction of a cent"),
        ("1.2E+11", "shortened"),
        ("NaN", "not a number"),
        ("--1", "not a number"),
    ],
)
def test_doubtful_money_is_refused_by_name(text, cause):
    with pytest.raises(BadValue, match=cause):
        parse_money(text)


@given(st.integers(-(10**12), 10**12))
def test_printed_money_reads_back(cents):
    assert parse_money(plain(cents)) == parse_money(dollars(cents)) == cents


def test_a_true_half_cent_rounds_away_from_zero():
    assert [to_cents(Fraction(text)) for text in ("14.845", "-14.845", "14.8449999")] == [1485, -1485, 1484]


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-09",
        "3/9/2026",
        "03/09/26",
        "2026/3/9",
        "20260309",
        "Mar 9, 2026",
        "9-Mar-26",
        "2026-03-09 00:00:00",
        "3/9/2026 1:05 PM",
    ],
)
def test_dates_are_read_in_iso_and_us_forms(text):
    assert parse_date(text) == date(2026, 3, 9)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("29/03/2026", "month comes before"),
        ("2026-02-30", "not a day"),
        ("46110", "day number"),
        ("9.3.2026", "not a date"),
        ("3/9/0026", "between the years"),
    ],
)
def test_doubtful_dates_are_refused_by_name(text, cause):
    with pytest.raises(BadValue, match=cause):
        parse_date(text)


def test_a_month_after_the_31st_is_the_end_of_a_shorter_month():
    assert [add_months(date(2024, 1, 31), n) for n in (1, 2, -2)] == [
        date(2024, 2, 29),
        date(2024, 3, 31),
        date(2023, 11, 30),
    ]


@pytest.mark.parametrize(
    ("texts", "size"),
    [
        (["1-1/2", '1 1/2"', "1.5", "1½", "1.50 inch", '1_1/2"', "1 ½ in."], "1-1/2"),
        (["5/8 x 3/4", '5/8"X3/4"', ".625", "⅝"], "5/8"),
        (["2", '2"', "2.0"], "2"),
    ],
)
def test_sizes_are_read_however_they_are_written(texts, size):
    assert {tidy_size(text) for text in texts} == {size}


@pytest.mark.parametrize("text", ["8-May", "May-08", "4-Mar", "5/8/2026", "2026-05-08", "46150", "1/1/2002"])
def test_a_size_that_a_spreadsheet_made_a_date_is_refused(text):
    with pytest.raises(BadValue, match="turned into a date"):
        tidy_size(text)


@pytest.mark.parametrize("text", ["11/2", "0", "0.63", "1/0", "big"])
def test_what_is_no_size_is_refused(text):
    with pytest.raises(BadValue, match="not a size"):
        tidy_size(text)


def test_choices_match_in_any_case_and_spacing():
    choices = ["water+sewer", "multi_family"]
    assert [parse_choice(text, choices) for text in ("Water + Sewer", "water and sewer", "Multi-Family")] == [
        choices[0],
        *choices,
    ]
