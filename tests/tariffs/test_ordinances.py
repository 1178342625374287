"""Bills worked out from the figures that each ordinance prints."""

from datetime import date

import pytest

from core.periods import Period
from tariffs.rating.errors import NoPrice
from tariffs.rating.pricing import Service, price_bill
from tests.office import bundled

from .pricing import amounts, price


def bryan(gallons, meter_size="5/8", **more):
    return price("bryan-county-ga", gallons, meter_size=meter_size, **more)


def sumter(gallons, meter_size="5/8", area="inside", start="2026-08-01", **more):
    return price("sumter-sc", gallons, meter_size=meter_size, area=area, start=start, **more)


def mason(gallons, start="2005-01-01", **more):
    return price("mason-oh", gallons, start=start, **more)


def harford(gallons, **more):
    return price("harford-county-md", gallons, **{"start": "2024-10-01", "days": 92, **more})


class TestBryanCounty:
    def test_each_gallon_is_priced_in_its_own_block_and_sewer_matches_water(self):
        # 2 * 7.30 and 3.25 * 11.20. Sewer is 27.50 + 14.60 + 36.40.
        assert amounts(bryan(13_250)) == ["8.25", "27.50", "14.60", "36.40", "78.50"]

    def test_the_minimum_includes_eight_thousand_gallons(self):
        assert bryan(0).total == bryan(8_000).total == 825 + 2 * 2750

    def test_a_true_half_cent_rounds_up(self):
        # 0.05 * 7.30 = 0.365
        assert amounts(bryan(8_050, services="water")) == ["8.25", "27.50", "0.37"]

    def test_a_large_meter_had_its_own_block_prices_in_2020(self):
        # 2 * 5.45 and 5 * 9.25
        assert amounts(bryan(15_000, "3", services="water", start="2021-05-01")) == ["7.50", "299.95", "10.90", "46.25"]

    def test_irrigation_pays_no_sewer_and_has_no_middle_block(self):
        assert amounts(bryan(11_000, "1", services="irrigation")) == ["8.25", "27.50", "33.60"]

    def test_a_period_across_new_year_is_weighted_by_its_days(self):
        # A third of 7.50 and 22.85, then two thirds of 8.25 and 27.50. Sewer follows each as rounded.
        assert amounts(bryan(4_000, start="2025-12-22")) == ["2.50", "7.62", "7.62", "5.50", "18.33", "18.33"]

    def test_three_months_of_use_get_three_months_of_blocks(self):
        # 24,000 included, 6 * 7.30, 1 * 11.20
        assert amounts(bryan(31_000, services="water", days=90)) == ["24.75", "82.50", "43.80", "11.20"]

    def test_use_on_a_fire_line_is_flagged_and_not_charged(self):
        priced = bryan(500, "6", services="fire_line")
        assert amounts(priced) == ["8.25", "22.50"]
        assert "fire line" in priced.flags[0]

    def test_a_fire_line_above_ten_inches_needs_a_contract_rate(self):
        with pytest.raises(NoPrice, match="contract_rate"):
            bryan(0, "12", services="fire_line")
        assert amounts(bryan(0, "12", services="fire_line", contract_rate="61")) == ["8.25", "61.00"]

    def test_hydrant_meters_have_a_price_only_from_2026(self):
        assert amounts(bryan(27_500, "3", services="hydrant")) == ["8.25", "82.40", "28.00"]
        with pytest.raises(NoPrice, match="before 2026"):
            bryan(27_500, "3", services="hydrant", start="2025-03-01")

    @pytest.mark.parametrize(("year", "total"), [(2025, 2 * 750 + 2 * 2285), (2026, 825 + 2 * 2750)])
    def test_the_administrative_fee_went_from_each_meter_to_each_account(self, year, total):
        period = Period(date(year, 3, 1), date(year, 3, 31))
        services = [
            Service(period, {"class": "residential", "services": name, "meter_size": "1"}, 100, connection=name)
            for name in ("water", "irrigation")
        ]
        assert sum(p.total for p in price_bill(bundled("bryan-county-ga"), services, bill_date=period.end)) == total

    def test_a_meter_exchange_weights_the_two_minimums(self):
        priced = bryan(0, services="water", changes=((date(2026, 3, 16), {"meter_size": "2"}),))
        assert amounts(priced) == ["8.25", "13.75", "82.25"]

    @pytest.mark.parametrize(
        ("details", "cause"),
        [({"start": "2019-12-15"}, "no rates for"), ({"meter_size": "5"}, "no row for meter_size 5")],
    )
    def test_no_price_means_no_bill(self, details, cause):
        with pytest.raises(NoPrice, match=cause):
            bryan(1_000, **details)


class TestSumter:
    def test_the_minimum_includes_no_water_and_blocks_decline(self):
        # 25 * 1.80, 25 * 1.74, 12 * 1.62; sewer 62 * 3.52
        assert amounts(sumter(62_000)) == ["13.36", "45.00", "43.50", "19.44", "21.84", "218.24"]

    def test_units_multiply_the_minimum_but_not_the_blocks(self):
        priced = sumter(26_000, "2", "outside", services="water", kind="multi_family", units="6")
        assert amounts(priced) == ["1282.56", "90.00", "3.48"]

    @pytest.mark.parametrize(("kind", "minimum"), [("multi_family", "20.04"), ("institutional", "33.40")])
    def test_a_one_inch_meter_has_a_row_for_homes(self, kind, minimum):
        assert amounts(sumter(0, "1", services="water", kind=kind)) == [minimum]

    def test_wholesale_pays_the_minimum_and_its_own_two_blocks(self):
        priced = sumter(8_500_000, "8", "mayesville", services="water", kind="wholesale")
        assert amounts(priced) == ["2137.60", "18800.00", "1295.00"]

    # Above 2,000: (2,350 - 600) * 0.0017 = 2.975, which is not rounded.
    @pytest.mark.parametrize(("tss", "surcharge"), [("200", "0.00"), ("201", "48.00"), ("1950", "297.50")])
    def test_industry_pays_by_the_strength_of_its_sewage(self, tss, surcharge):
        priced = sumter(100_000, "4", services="sewer", kind="industrial", bod="400", tss=tss)
        assert amounts(priced) == ["546.00", "352.00", surcharge]

    def test_a_likely_misprint_is_billed_as_printed(self):
        assert amounts(sumter(0, "2", "outside", "2030-08-01", services="sewer")) == ["411.12"]

    def test_the_area_is_never_guessed(self):
        with pytest.raises(NoPrice, match="area"):
            sumter(1_000, area="")


class TestMason:
    def test_prices_are_per_hundred_gallons_after_the_first_thousand(self):
        # 90 * 0.353 and 23.5 * 0.382 = 8.977
        assert amounts(mason(12_350)) == ["13.93", "31.77", "8.98"]

    def test_the_date_of_the_bill_chooses_the_rates_for_the_whole_period(self):
        totals = [mason(2_000, "2003-11-28", bill_date=day).total for day in ("2003-12-31", "2004-01-01")]
        assert totals == [1266 + 321, 1393 + 353]

    def test_two_unmetered_homes_pay_for_eight_thousand_gallons(self):
        # 2,000 included, then 60 * 0.353
        assert amounts(mason(None, metered=False, units="2")) == ["27.86", "21.18"]

    def test_summer_use_above_the_winter_base_is_credited(self):
        # The base is 125% of 6,000. At 7,500 the blocks cost 65 * 0.353 = 22.945.
        priced = mason(15_000, "2005-07-01", winter_gallons="5000 6000 4000")
        assert amounts(priced) == ["13.93", "31.77", "19.10", "-27.92"]

    def test_with_two_winter_months_the_base_is_nine_thousand_gallons(self):
        assert amounts(mason(10_000, "2005-07-01", winter_gallons="2000 2000")) == ["13.93", "31.77", "-3.53"]

    @pytest.mark.parametrize(("start", "lines"), [("2005-10-16", 3), ("2005-10-17", 2)])
    def test_the_middle_day_decides_whether_it_is_watering_season(self, start, lines):
        assert len(mason(10_000, start).lines) == lines

    @pytest.mark.parametrize("details", [{"kind": "commercial"}, {"units": "3"}])
    def test_what_our_copy_of_the_code_leaves_out_is_refused(self, details):
        with pytest.raises(NoPrice, match="our copy"):
            mason(1_000, **details)


class TestHarfordCounty:
    def test_use_above_the_threshold_pays_the_excess_rate(self):
        # Water: 32 * 5.93, 8 * 7.38, 40 * 0.25. Sewer: 32 * 8.98, 8 * 10.78. Then WARC and SARC.
        priced = harford(40_000, meter_size="5/8", purchased_water_rate="0.25")
        assert amounts(priced) == ["23.57", "189.76", "59.04", "10.00", "15.76", "287.36", "86.24", "3.89", "3.89"]

    def test_an_unmetered_fire_line_sets_the_water_base_and_both_reinvestment_charges(self):
        priced = harford(0, meter_size="1", unmetered_fire_line_size="6", purchased_water_rate="0")
        assert amounts(priced) == ["593.91", "18.80", "194.50", "194.50"]

    @pytest.mark.parametrize(
        ("details", "lines"),
        [
            ({}, ["141.43", "3.89"]),
            ({"kind": "commercial"}, ["261.16", "9.73"]),
            ({"area": "spring_meadows", "units": "2"}, ["184.62", "3.89"]),
            ({"area": "whiteford_cardiff", "units": "2"}, ["349.66", "3.89"]),
            # 18 * 1.50
            ({"area": "swan_creek", "purchased_wastewater_rate": "1.5"}, ["64.68", "27.00", "3.89"]),
        ],
    )
    def test_unmetered_sewer_pays_a_flat_rate_and_one_reinvestment_charge(self, details, lines):
        assert amounts(harford(None, services="sewer", metered=False, **details)) == lines

    def test_wholesale_pays_no_base_charge(self):
        priced = harford(500_000, services="water", kind="wholesale", meter_size="4", purchased_water_rate="0.1")
        assert amounts(priced) == ["5490.00", "50.00", "97.25"]

    def test_a_sewer_meter_has_a_table_of_its_own(self):
        # 3,900 * 8.98 and 100 * 10.78
        priced = harford(4_000_000, services="metered_sewer", kind="industrial", meter_size="8")
        assert amounts(priced) == ["229.08", "35022.00", "1078.00", "311.20"]

    @pytest.mark.parametrize(("contract", "cost"), [("", "898.00"), ("6.125", "612.50")])
    def test_a_town_pays_its_contract_rate_or_else_the_usage_rate(self, contract, cost):
        priced = harford(100_000, services="sewer", kind="municipal", meter_size="2", contract_rate=contract)
        assert amounts(priced) == [cost, "31.12"]

    def test_there_was_no_reinvestment_charge_in_2016(self):
        priced = harford(10_000, services="water", meter_size="5/8", purchased_water_rate="0", start="2016-04-01")
        assert amounts(priced) == ["9.02", "34.50", "0.00"]

    def test_a_pass_through_rate_that_was_not_entered_is_not_taken_as_zero(self):
        with pytest.raises(NoPrice, match="purchased_water_rate"):
            harford(10_000, meter_size="5/8")
