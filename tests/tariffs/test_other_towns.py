"""What other utilities' rate sheets need of the engine."""

from datetime import date
from fractions import Fraction

import pytest

from core.errors import Refusal
from core.periods import Period
from tariffs.lint import check_rates
from tariffs.rating.pricing import Service, price_bill, price_service
from tests.tariffs.pricing import amounts, charge, charges, price, table, tariff

WINTER = "inputs: {winter: {type: past_use, months: [Dec, January, 2]}}\n"
RANGES = table("by_use", "usage, price", "0 to 49, $2.00", "50 to 99, $3.00", "100 or more, $4.00")


@pytest.mark.parametrize(
    ("written", "usage", "totals"),
    [
        ("rate: $6.00, per: 1000, assumed: usage * 0.9", 3000, ["16.20", "16.20", "16.20"]),
        ("rate: $6.00, per: 1000, assumed: usage * 90%", 3000, ["16.20", "16.20", "16.20"]),
        ("rate: $1.00, per: 1000, assumed: 'min(usage, 4000)'", 5000, ["2.00", "4.00", "5.00"]),
        ("rate: $1.00, per: 1000, assumed: 'max(usage - 1000, 0)'", 5000, ["4.50", "4.00", "3.50"]),
        ("rate: $1.00, per: 1000, assumed: ceil(usage / 1000) * 1000", 4200, ["5.00", "5.00", "5.00"]),
        ("rate: $1.00, per: 1000, assumed: 4000", 9000, ["2.00", "4.00", "6.00"]),
        ("rate: $1.00, per: 1000, assumed: 100 * days", 0, ["1.50", "3.00", "4.50"]),
        ("rate: $1.00, per: 1000, assumed: usage / days * 30", 3000, ["3.00", "3.00", "3.00"]),
        ("fixed: $1.42, times: days", 0, ["21.30", "42.60", "63.90"]),
        ("fixed: $1.42 * days", 0, ["21.30", "42.60", "63.90"]),
        ("fixed: $1.42, every: day", 0, ["21.30", "42.60", "63.90"]),
        ("fixed: $1.00, times: 'min(days, 30)'", 0, ["15.00", "30.00", "30.00"]),
        ("fixed: $10 + $1 * days", 0, ["20.00", "40.00", "60.00"]),
        ("blocks: [{up_to: 100 * days, rate: included}, {rate: $1.00}], per: 1000", 6000, ["4.50", "3.00", "1.50"]),
        ("formula: 'max(usage - 1000, 0) / 1000'", 5000, ["4.00", "4.00", "4.00"]),
    ],
)
def test_nothing_is_prorated_twice_in_15_30_or_45_days(written, usage, totals):
    rates = tariff(charge(written))
    assert [amounts(price(rates, usage, days=days))[-1] for days in (15, 30, 45)] == totals


def test_use_is_not_prorated_again_when_it_comes_through_a_value_or_a_table():
    body = "values: {most: usage * 0.9}\n" + table("volume", "class, gallons", "any, most")
    assert amounts(price(tariff(body + charge("rate: $6.00, per: 1000, assumed: volume")), 3000, days=15)) == ["16.20"]


def test_a_daily_charge_prints_its_days_and_rate():
    for written in ("fixed: $1.42, every: day", "fixed: $1.42, times: days"):
        (line,) = price(tariff("settings: {period: bimonthly}\n" + charge(written)), 0, days=63).lines
        assert (line.quantity, line.unit, line.rate, line.amount) == (63, "day", Fraction("1.42"), 89_46)


def test_a_monthly_price_on_a_half_yearly_bill():
    rates = tariff("settings: {period: semiannual}\n" + charge("fixed: $1.20, every: month, times: 5"))
    assert amounts(price(rates, days=182)) == ["36.00"]


@pytest.mark.parametrize(("rounding", "rate"), [("exact", 3), ("up", 3), ("down", 2), ("nearest", 2)])
def test_use_between_two_whole_ranges_has_a_price(rounding, rate):
    settings = f"settings: {{unit: ccf, partial_units: {rounding}}}\n"
    apart = charges("rate: $2.00, when: {usage: 0 to 49}", "rate: $3.00, when: {usage: 50 or more}")
    for rates in (tariff(settings + RANGES + charge("rate: by_use")), tariff(settings + apart)):
        assert [line.rate for line in price(rates, Fraction("49.45")).lines] == [rate]
        assert check_rates(rates) == []


def test_a_long_period_does_not_run_into_a_higher_range():
    assert amounts(price(tariff("settings: {unit: ccf}\n" + RANGES + charge("rate: by_use")), 90, days=60)) == [
        "180.00"
    ]


def test_given_is_false_of_a_winter_with_no_figures():
    rates = tariff(WINTER + charge("rate: $1.00, per: 1000, assumed: average(winter) if given(winter) else usage"))
    assert [amounts(price(rates, 9000, winter=winter)) for winter in ((), "", "2000 3000")] == [
        ["9.00"],
        ["9.00"],
        ["2.50"],
    ]


@pytest.mark.parametrize(
    ("formula", "amount"),
    [
        ("200 * 7.5%", "15.00"),
        ("round(2.5) + round(1.005, 2) + round(1250, -2)", "1304.01"),
        ("average(1, 2, 6)", "3.00"),
        ("1 if month == March and (units > 1 or usage > 5) else 2", "1.00"),
        ("1 if Apr <= month <= sep or not usage else 2", "2.00"),
    ],
)
def test_formulas_take_percentages_months_and_logic(formula, amount):
    assert amounts(price(tariff(charge(f"formula: '{formula}'")), 10)) == [amount]


@pytest.mark.parametrize("formula", ["sqrt(4)", "5 % 2", "1 +"])
def test_a_formula_that_is_refused_says_what_is_allowed(formula):
    with pytest.raises(Refusal, match="A formula may have figures, percentages, months"):
        tariff(charge(f"formula: '{formula}'"))


def test_a_condition_may_name_months_over_the_new_year():
    rates = tariff(charges("fixed: $1.00", "fixed: $2.00, when: {month: November to Mar}"))
    assert [price(rates, start=f"2026-{month}-01").total for month in ("03", "04", "11")] == [300, 100, 300]


@pytest.mark.parametrize(("usage", "total"), [(5499, "5.00"), (5500, "6.00")])
def test_use_is_rounded_to_the_nearest_unit(usage, total):
    assert amounts(price(tariff("settings: {partial_units: nearest}\n" + charge("rate: $1.00, per: 1000")), usage)) == [
        total
    ]


def test_a_minimum_tops_up_and_is_prorated_and_split_like_a_fixed_charge():
    body = charges("rate: $1.00, per: 1000", "minimum: floor_price, of: [c1]", "share: 10%, of: [c1, c2]")
    rates = tariff(body + "values: {floor_price: $30}", "values: {floor_price: $60}")
    assert amounts(price(rates, 5000, start="2020-03-01")) == ["5.00", "25.00", "3.00"]
    assert amounts(price(rates, 30000, start="2020-03-01")) == ["30.00", "3.00"]
    assert price(rates, 5000, start="2020-03-01", days=15).total == 16_50
    assert price(rates, 5000, start="2020-12-17").total == 49_50


def test_included_use_is_by_fund_and_grows_with_the_units():
    body = charges(
        "fixed: $10, includes: 2000, times: units", "rate: $1, per: 1000, after_included: true", "rate: $1, per: 1000"
    )
    assert amounts(price(tariff(body), 5000, units=2)) == ["20.00", "1.00", "5.00"]


SEASONS = (
    "inputs: {season: {type: season, begins: {summer: May 15, winter: Oct 1}BY}}\n"
    + table("price", "season, price", "summer, $3.00", "winter, $2.00")
    + charges("fixed: $10.01", "rate: price, per: 1000")
)


def test_a_period_in_two_seasons_is_split_by_days():
    lines = price(tariff(SEASONS.replace("BY", "")), 6000, start="2026-05-05").lines
    assert [(line.description, line.amount) for line in lines] == [
        ("C1", 10_01),
        ("C2 (winter, 10 days)", 4_00),
        ("C2 (summer, 20 days)", 12_00),
    ]


@pytest.mark.parametrize(("by", "total"), [("middle_day", 22_01), ("bill_date", 28_01)])
def test_or_a_season_goes_by_one_day(by, total):
    assert price(tariff(SEASONS.replace("BY", f", by: {by}")), 6000, start="2026-04-20").total == total


def test_a_deduct_meter_bears_only_what_names_it_and_the_tax_on_that():
    body = charges(
        "fixed: $10",
        "rate: $1, per: 1000, net_of_deducts: true, assumed: usage * 50%",
        "fixed: $2, when: {deduct_meter: yes}",
        "share: 10%, of: [c1, c3]",
    )
    period = Period(date(2026, 3, 1), date(2026, 3, 31))

    def bill(deducted):
        services = [
            Service(period, {}, deducted, connection=2, deducts_from=1),
            Service(period, {}, 9000, connection=1),
        ]
        return price_bill(tariff(body), services, bill_date=period.end)

    assert list(map(amounts, bill(3000))) == [["2.00", "0.20"], ["10.00", "3.00", "1.00"]]
    main = bill(9500)[1]
    assert (amounts(main), main.flags) == (["10.00", "1.00"], ["Its deduct meter shows more use than its main meter."])


def test_a_base_in_advance_is_at_the_coming_rates_and_taxed_once():
    body = charges("rate: $1.05, per: 1000", "fixed: base, in_advance: true", "share: 10%, of: [c1, c2]")
    rates = tariff(body + "values: {base: $10.05}", "values: {base: $12.05}")
    service = Service(Period(date(2020, 12, 1), date(2021, 1, 1)), {}, 1000)
    assert amounts(price_service(rates, service, bill_date=service.period.end)) == ["1.05", "12.05", "1.31"]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (charge("minimum: $5"), "a minimum needs `of`"),
        (charges("fixed: $5, in_advance: true", "minimum: $9, of: c1"), "billed in advance"),
        (charge("fixed: $5, times: days, in_advance: true"), "write every: day"),
        ("inputs: {w: {type: past_use, months: [12, 1], starts: 1}}\n" + charge("fixed: $5"), "can't start in one of"),
        ("inputs: {w: {type: past_use, months: [13]}}\n" + charge("fixed: $5"), "'13' is not a month"),
        ("inputs: {s: {type: season, begins: {a: May 1, b: 5/1}}}\n" + charge("fixed: $5"), "first day of its own"),
        ("inputs: {s: {type: season, begins: {a: May 1, b: Feb 29}}}\n" + charge("fixed: $5"), "every year has"),
    ],
)
def test_a_slip_in_the_new_keys_is_named(body, cause):
    with pytest.raises(Refusal, match=cause):
        tariff(body)


def test_a_tariff_keeps_its_own_names_that_the_engine_now_has_too():
    body = "inputs: {deduct_meter: {type: number, default: 3}}\nvalues: {may: 2}\n" + charge(
        "formula: deduct_meter * may"
    )
    assert amounts(price(tariff(body))) == ["6.00"]
