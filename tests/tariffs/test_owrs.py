import json
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.errors import Refusal
from tariffs.export import export_rates
from tariffs.files import read_tariff_file
from tariffs.rating.errors import NoPrice
from tariffs.review import review_file

from .pricing import amounts, home, owrs, owrs_text, parse_tariff, price

TIERED = """
    service_charge: 10
    tier_starts: [0, 15, 41]
    tier_prices: [2, 3, 5]
    commodity_charge: Tiered
"""
BUDGET = """
    gpcd_commodity: 55
    indoor_commodity: hhsize*gpcd*days_in_period*(1/748)
    outdoor_commodity: irr_area/1000
    budget_commodity: indoor+outdoor
    tier_starts_commodity: [0, indoor, 100%, 150%]
    tier_prices_commodity: [1, 2, 4, 8]
    commodity_charge: Budget
    bill: commodity_charge
"""
SOUND = "\nSOUND:\n  bill: 2*usage_ccf"


def lines(file, usage=None, **inputs):
    return amounts(price(file.rates, usage, **inputs))


def test_a_tier_start_is_the_first_unit_at_the_new_price():
    file = home(TIERED + "    bill: service_charge+commodity_charge")
    assert lines(file, 14) == ["10.00", "28.00"]
    assert lines(file, 42) == ["10.00", "28.00", "78.00", "10.00"]


def test_a_budget_start_is_the_last_unit_at_the_old_price_and_halves_round_to_even():
    # Indoor 8.82 is 9 and outdoor 2.5 is 2, so the budget is 11. 150% of it is 16.5, which is 16.
    assert lines(home(BUDGET), 20, hhsize="4", irr_area="2500") == ["9.00", "4.00", "20.00", "32.00"]


def test_a_budget_follows_the_days_of_the_period_and_counts_them_once():
    assert lines(home(BUDGET), 10, hhsize="4", irr_area="0", days=34) == ["10.00"]
    assert lines(home(BUDGET), 19, hhsize="4", irr_area="0", days=60) == ["18.00", "4.00"]
    assert lines(home(BUDGET), 19, hhsize="4", irr_area="0", days_in_period="65") == ["19.00"]


def test_an_input_is_needed_unless_the_file_gives_a_figure_for_it():
    with pytest.raises(NoPrice, match="hhsize"):
        lines(home(BUDGET), 5, irr_area="0")
    file = home(BUDGET + "    hhsize: 2")
    assert lines(file, 5, irr_area="0") == ["4.00", "4.00"]
    assert lines(file, 5, irr_area="0", hhsize="4") == ["5.00"]


def test_drought_names_serve_the_drought_surcharge():
    drought = """
    indoor_drought: 3
    budget_drought: indoor
    tier_starts_drought: [0, 100%]
    tier_prices_drought: [0, 0.5]
    variable_drought_surcharge: Budget
    """
    file = home(BUDGET.replace("bill: ", "bill: variable_drought_surcharge+") + drought)
    assert lines(file, 5, hhsize="4", irr_area="0") == ["0.00", "1.00", "5.00"]


def test_a_drought_surcharge_never_borrows_the_commodity_prices():
    with pytest.raises(Refusal, match="needs tier_starts"):
        home(TIERED + "    variable_drought_surcharge: Tiered\n    bill: variable_drought_surcharge")


def test_sewer_charges_have_their_own_tiers_and_fund():
    sewer = "    sewer_tier_starts: [0, 3]\n    sewer_tier_prices: [1, 0]\n    sewer_charge: Tiered\n"
    priced = price(home(TIERED + sewer + "    bill: commodity_charge+sewer_charge").rates, 5)
    assert [(line.charge.spec.fund, line.amount) for line in priced.lines] == [
        ("water", 1000),
        ("sewer", 200),
        ("sewer", 0),
    ]


def test_only_what_the_bill_reaches_is_charged_or_need_be_sound():
    file = home("unused: 7\nbroken: 3 +* (\ncircle: circle\nodd: {depends_on: x}\nbill: 1.5*usage_ccf")
    assert lines(file, 3) == ["4.50"]
    assert review_file(file).errors == []


@pytest.mark.parametrize("size", ['1|1/2"', '1_1/2"', '1 1/2"', "1.5"])
def test_a_bar_joins_keys_and_also_turns_up_in_sizes(size):
    file = home("""
        bill:
          depends_on: [pressure_zone, meter_size, city_limits]
          values:
            1|1"|inside_city: 1
            1|1|1/2"|inside_city: 2
            1|1/2"|inside_city: 3
            2|1|1/2"|outside_city: 4
    """)
    assert lines(file, meter_size=size, pressure_zone="1", city_limits="Inside City") == ["2.00"]
    assert lines(file, meter_size="1/2", pressure_zone="1", city_limits="inside_city") == ["3.00"]
    with pytest.raises(NoPrice, match="no price for pressure_zone 2"):
        lines(file, meter_size=size, pressure_zone="2", city_limits="inside_city")


@pytest.mark.parametrize(
    ("name", "keys", "asked"),
    [
        ("meter_size", ['1"', "hydrant"], "Hydrant"),
        ("meter_size", ['5/8"', '5/8" x 3/4"'], '5/8" x 3/4"'),
        ("discount", ["none", "senior"], "senior"),
        ("discount", ["any", "none"], "none"),
        ("low_income", ["No", "Yes"], "TRUE"),
        ("floor_area", ["0 - 6000", "6001 - 9000"], "6001 - 9000"),
        ("hhsize", ["1", "5+"], "5+"),
        ("hhsize", ["1", "2"], "2.0"),
        ("usage_month", ["January", "July"], "7"),
        ("area", ["A", "B"], "b"),
    ],
)
def test_a_key_may_be_any_word(name, keys, asked):
    file = home(f"bill:\n  depends_on: {name}\n  values:\n    {keys[0]}: 1\n    {keys[1]}: 2")
    assert lines(file, **{name: asked}) == ["2.00"]
    assert review_file(file).errors == []


@pytest.mark.parametrize("name", ["month", "usage_month"])
def test_the_month_is_that_of_the_period(name):
    assert lines(home(f"bill: {{depends_on: {name}, values: {{3: 1, 7: 2}}}}"), start="2026-06-25") == ["2.00"]


@pytest.mark.parametrize(("area", "cost"), [("2699", "7.00"), ("2700", "5.00"), ("90000", "3.00")])
def test_a_table_may_be_by_ranges(area, cost):
    file = home("bill: {depends_on: [lot_area], lot_area_tier: [0, 2700, 21780], values: [7, 5, 3]}")
    assert lines(file, lot_area=area) == [cost]
    assert review_file(file).errors == []


def test_rows_may_differ_in_their_number_of_tiers_but_starts_and_prices_must_pair_up():
    file = home("""
        tier_starts: {depends_on: season, values: {Summer: [0, 3, 5], Winter: 0}}
        tier_prices: {depends_on: zone, values: {a: [1, 2, 3], b: [4]}}
        commodity_charge: Tiered
        bill: commodity_charge
    """)
    assert lines(file, 5, season="Summer", zone="a") == ["2.00", "4.00", "3.00"]
    assert lines(file, 5, season="Winter", zone="b") == ["20.00"]
    for season, zone in (("Winter", "a"), ("Summer", "b")):
        with pytest.raises(NoPrice):
            lines(file, 5, season=season, zone=zone)


def test_each_row_of_a_table_may_be_billed_in_its_own_way():
    ways = (
        "    bill: {depends_on: plan, values: [{a: service_charge}, {b: 0.5*usage_ccf}, {c: commodity_charge}, {d: 0}]}"
    )
    file = home(TIERED + ways)
    assert [lines(file, 4, plan=plan) for plan in "abcd"] == [["10.00"], ["2.00"], ["8.00"], ["0.00"]]


@pytest.mark.parametrize(
    ("bill", "expected"),
    [
        ("1.05*(service_charge+commodity_charge)", [("Service charge", 1000), ("Commodity", 800), ("Surcharge", 90)]),
        ("service_charge+commodity_charge+tax", [("Service charge", 1000), ("Commodity", 800), ("Tax", 36)]),
        ("(service_charge+commodity_charge)*hhsize", [("Service charge", 3000), ("Commodity", 2400)]),
        ("commodity_charge-service_charge/4", [("Commodity", 800), ("Fixed charge", -250)]),
        ("max(service_charge, commodity_charge)", [("Usage charge", 1000)]),
    ],
)
def test_the_bill_has_a_line_for_each_charge(bill, expected):
    file = home(TIERED + f"    tax: (service_charge+commodity_charge)*0.02\n    bill: {bill}")
    priced = price(file.rates, 4, hhsize="3")
    shown = [(line.description.removesuffix(" charge, first 14 ccf"), line.amount) for line in priced.lines]
    assert shown == expected


def _joined(parts):
    (left, a), sign, (right, b) = parts
    return f"({left}){sign}({right})", {"+": a + b, "-": a - b, "*": a * b}[sign]


FORMULAS = st.recursive(
    st.sampled_from(
        [
            *[("service_charge", 10), ("commodity_charge", 46), ("usage_ccf", 20), ("hhsize", 3), ("extra", 25)],
            *[("1.5", Fraction(3, 2)), ("0", 0), ("2^2", 4), ("usage_ccf/4", 5), ("-usage_ccf", -20), ("zoned", 40)],
            *[("ifelse(usage_ccf>5, 2, 7)", 2), ("pmin(usage_ccf, 6)", 6), ("commodity_charge/2", 23)],
        ]
    ),
    lambda parts: st.tuples(parts, st.sampled_from("+-*"), parts).map(_joined),
    max_leaves=6,
)


@settings(max_examples=300)
@given(FORMULAS, st.booleans())
def test_however_a_bill_is_taken_apart_its_lines_add_up_to_its_formula(formula, named):
    text, value = formula
    more = "    extra: usage_ccf+5\n    zoned: {depends_on: zone, values: {a: 2*usage_ccf, b: 1}}\n"
    file = home(TIERED + more + (f"    other: {text}\n    bill: other" if named else f"    bill: {text}"))
    priced = price(file.rates, 20, hhsize="3", zone="a")
    assert abs(priced.total - value * 100) <= len(priced.lines)


def test_prices_are_written_with_a_dollar_sign_and_quantities_without():
    file = home("""
        flat_rate: 2.5
        allowance: 4
        commodity_charge: (usage_ccf-allowance)*flat_rate
        unit_charge: hhsize*.75
        bill: 1.01*(commodity_charge+unit_charge)
    """)
    text = export_rates(file.rates)
    assert "flat_rate: $2.50" in text and "hhsize * $0.75" in text and text.count("$") == 2


@pytest.mark.parametrize(
    ("frequency", "unit", "days", "gallons"),
    [
        ("Bi-Monthly", "kgal", 61, 1000),
        ("quarterly", "", 91, 748),
        ("Semi-Annually", "HCF", 182, 748),
        ("Annually", "kilolitre", 365, 264),
    ],
)
def test_each_frequency_and_unit_is_read(frequency, unit, days, gallons):
    rates = home("bill: 7", bill_frequency=frequency, bill_unit=unit).rates
    assert price(rates, days=days).total == 700
    assert price(rates, days=days * 2).total == 1400
    assert round(rates.gallons_per_unit) == gallons


@pytest.mark.parametrize(
    ("fields", "line", "cause"),
    [
        ("service_charge: 1", 7, "no bill formula"),
        ("a:\n  bill: a", 8, "it is empty"),
        ("a: b\n  b: a\n  bill: a", 8, "depends on itself"),
        ("a: [1, 2]\n  bill: a", 8, "not a list"),
        ("bill: system(1)", 8, "system() can't be used"),
        ("bill: 9^9^9^9", 8, "a power must be"),
        ("bill: usage_ccf^0.5", 8, "a power must be"),
        ("bill: 1/0", 8, "divides by zero"),
        (f"bill: {'(' * 400}1{')' * 400}", 8, "neither a number nor a formula"),
        ("tier_starts: [0, 5]\n  tier_prices: [1]\n  bill: Tiered", 9, "1 price, but tier_starts has 2 tiers"),
        ("bill: {depends_on: [a, b], values: {x: 1}}", 8, "no key here gives"),
        (
            "".join(f"a{n}: {'+'.join([f'a{n + 1}'] * 20)}\n  " for n in range(9)) + "a9: usage_ccf\n  bill: a0",
            17,
            "parts",
        ),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_broken_class_is_refused_with_its_line_and_the_others_are_priced(fields, line, cause):
    file = owrs(f"RESIDENTIAL:\n  {fields}{SOUND}")
    review = review_file(file)
    assert amounts(price(review.publishable(), 3, kind="sound")) == ["6.00"]
    (error,) = review.errors
    assert cause in error and f"line {line}:" in error
    with pytest.raises(NoPrice, match="fault in the class RESIDENTIAL, at line"):
        lines(file, 3)


def test_a_broken_row_spoils_only_itself():
    file = home("bill:\n  depends_on: zone\n  values:\n    a: 5\n    b: 6..1")
    assert lines(file, zone="a") == ["5.00"]
    assert "line 12" in review_file(file).errors[0]
    with pytest.raises(NoPrice, match="no price for zone b"):
        lines(file, zone="b")


def test_tiers_that_overlap_can_be_quoted_but_not_billed():
    file = owrs("RESIDENTIAL:\n  tier_starts: [0, 11, 6]\n  tier_prices: [1, 2, 3]\n  bill: Tiered" + SOUND)
    review = review_file(file)
    assert lines(file, 12) == ["10.00", "6.00"]
    assert "the tiers overlap" in review.errors[0]
    with pytest.raises(NoPrice, match="overlap"):
        price(review.publishable(), 12)


def test_a_misspelt_field_is_an_error_and_an_unusual_input_a_warning():
    review = review_file(home("service_charge: 1\nbill: servce_charge+2*stalls"))
    assert "Did you mean service_charge?" in review.errors[0]
    assert "stalls is an unknown input" in review.warnings[0]


@pytest.mark.parametrize(("metadata", "line"), [({"effective_date": "soon"}, 2), ({"bill_frequency": "often"}, 4)])
def test_a_file_with_no_date_or_frequency_is_not_published(metadata, line):
    with pytest.raises(Refusal, match=f"sample.owrs, line {line}: metadata"):
        review_file(home("bill: 7", **metadata)).publishable()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (owrs_text("A:\n  bill: 1", bill_unit="buckets"), "line 5: metadata > bill_unit"),
        (owrs_text("A:\n  bill: 1\n  bill: 2"), "line 9: the key bill is there twice"),
        (owrs_text("A:\n  bill: 1\n    more: 2"), "line 9: this is not valid YAML"),
        (owrs_text("A:\n  bill: 2^2^99"), "line 8: A > bill: a power"),
        (owrs_text("- A"), "line 6: rate_structure"),
        ("", "line 1: the file is empty"),
    ],
)
def test_a_malformed_file_is_refused_with_its_line(text, cause):
    with pytest.raises(Refusal, match=f"bad.owrs, {cause}"):
        parse_tariff("bad.owrs", text.encode())


def test_the_code_is_the_name_of_the_file_and_long_names_stay_apart():
    def code(name):
        return read_tariff_file(name, owrs_text("A: {bill: 1}").encode()).rates.code

    assert code("rates/Sample Water (2020).owrs") == "sample-water-2020"
    assert len({code(f"{'x' * 70}-{year}.owrs") for year in (2020, 2021)}) == 2


def test_a_translated_file_exports_and_loads_back_unchanged():
    rates = home(BUDGET).rates
    back = parse_tariff("a.yaml", export_rates(rates).encode())
    assert json.dumps(back.versions[0].document) == json.dumps(rates.versions[0].document)
