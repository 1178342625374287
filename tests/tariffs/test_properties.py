"""What holds for every bill under every bundled tariff."""

import csv
import io
import re
from datetime import date, timedelta
from fractions import Fraction
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

import tariffs
from core.money import parse_money
from tariffs.files import bundled_codes
from tariffs.quotes import write_quotes
from tests.office import bundled, csv_text

from .pricing import price

SIZES = st.sampled_from(["5/8", "3/4", "1", "1-1/2", "2", "6", "12"])
CLASSES = st.sampled_from(["residential", "commercial", "industrial", "wholesale", "municipal"])
UNITS = st.sampled_from(["1", "2"])
DETAILS = {
    "bryan-county-ga": {"services": st.sampled_from(["water", "water+sewer", "irrigation"]), "kind": CLASSES},
    "sumter-sc": {
        "area": st.sampled_from(["inside", "outside", "mayesville"]),
        "kind": CLASSES,
        "units": UNITS,
        "bod": st.integers(0, 1500).map(str),
        "tss": st.integers(0, 1500).map(str),
    },
    "mason-oh": {"units": UNITS, "winter_gallons": st.sampled_from(["", "3100 4777 2050"])},
    "harford-county-md": {
        "area": st.sampled_from(["central", "swan_creek", "spring_meadows"]),
        "kind": CLASSES,
        "purchased_water_rate": st.just("0.3171"),
        "purchased_wastewater_rate": st.just("2.005"),
    },
}
GALLONS = st.integers(0, 60_000) | st.integers(0, 90_000_000)


@st.composite
def connections(draw):
    code = draw(st.sampled_from(bundled_codes()))
    dates = bundled(code).dates
    # Near a change of rates, so that many periods straddle one.
    start = max(dates[0], draw(st.sampled_from(dates)) + timedelta(draw(st.integers(-100, 200))))
    details = draw(st.fixed_dictionaries(DETAILS[code]))
    return code, details | {"meter_size": draw(SIZES), "start": start.isoformat(), "days": draw(st.integers(1, 400))}


@given(connections(), GALLONS)
def test_the_printed_total_is_the_sum_of_the_lines(connection, gallons):
    code, details = connection
    start = date.fromisoformat(details["start"])
    row = details | {"class": details.get("kind", "residential"), "gallons": gallons}
    row["end"] = start + timedelta(row.pop("days"))
    out = io.StringIO()
    write_quotes(
        out, "a.csv", csv_text([row]).encode(), find_rates=bundled, default=bundled(code), today=lambda _: start
    )
    (answer,) = csv.DictReader(io.StringIO(out.getvalue()))
    assert parse_money(answer["total"]) == sum(line.amount for line in price(code, gallons, **details).lines)


@settings(max_examples=300)
@given(connections(), GALLONS)
def test_quantity_times_rate_is_the_amount_to_the_nearest_cent(connection, gallons):
    code, details = connection
    for line in price(code, gallons, **details).lines:
        assert isinstance(line.amount, int)
        assert -Fraction(1, 2) < abs(line.amount) - abs(line.quantity * line.rate * 100) <= Fraction(1, 2)
        assert line.charge.citation


@settings(max_examples=300)
@given(connections(), GALLONS, st.integers(1, 5) | GALLONS)
def test_more_water_never_costs_less(connection, gallons, more):
    code, details = connection
    assert price(code, gallons, **details).total <= price(code, gallons + more, **details).total


@given(GALLONS, SIZES, st.integers(2, 6))
def test_several_months_on_one_bill_cost_what_they_would_apart(gallons, size, months):
    one = price("bryan-county-ga", gallons, meter_size=size)
    several = price("bryan-county-ga", gallons * months, meter_size=size, days=30 * months)
    assert abs(several.total - one.total * months) <= len(one.lines) * months


def test_the_engine_and_the_checker_name_no_place():
    places = {code.split("-")[0] for code in bundled_codes()} | {"mayesville", "swan", "whiteford", "monica"}
    named = re.compile("|".join(places), re.IGNORECASE)
    sources = list(Path(tariffs.__file__).parent.rglob("*.py"))
    assert any(path.parent.name == "rating" for path in sources)
    assert [path.name for path in sources if named.search(path.read_text())] == []
