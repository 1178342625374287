"""Prices that rest on earlier bills: winters, carried use, charges in advance, deducts and an account's own charges."""

import pytest

from accounts.models import Customer
from billing.bills.account_charges import add_charge, stop_charge, take_charge_back
from billing.bills.rebilling import cancel_and_rebill, correct_read
from billing.corrections.deducts import set_deduct
from billing.corrections.details import change_details_from
from billing.corrections.undo import undo
from billing.models import Bill, BillLine, Correction
from billing.service.moves import move_out, transfer
from core.errors import Refusal
from meters.models import Read
from office.models import Utility
from tariffs.published import load_tariff
from tests.office import day
from tests.tariffs.pricing import charge, charges, tariff

PER_THOUSAND = charge("rate: $1.00, per: 1000")
IN_ADVANCE = charges("rate: $1.00, per: 1000", "fixed: $30.00, in_advance: true")


@pytest.fixture
def town(office):
    def on(body, *connections, **columns):
        load_tariff(tariff(body), reason="For a test")
        office.open(*connections, **{"tariff": "sample", "start_date": "2025-10-01"} | columns)
        return office

    Utility.objects.update(review_afterwards=True)
    yield on
    assert office.differences() == []


def months(office, first, *uses, on="01", start=0, number="0042"):
    """A read and a bill on that day of each month."""
    year, month = map(int, first.split("-"))
    for use in uses:
        start += use
        office.read(f"{year}-{month:02}-{on}", M1=start)
        office.bill(f"{year}-{month:02}-{on}")
        year, month = year + month // 12, month % 12 + 1
    return office.totals(number)


def winter(keys, formula="average(winter)"):
    return f"inputs: {{winter: {{type: past_use, {keys}}}}}\n" + charge(f"rate: $1.00, per: 1000, assumed: '{formula}'")


def change(office, since, on, **details):
    connection = office.connection()
    change_details_from(
        connection, details=connection.tariff_inputs | details, since=day(since), on=day(on), reason="Asked", by=None
    )


def newcomer(office, on, **readings):
    return transfer(office.account(), customer=Customer(name="Sample Next"), on=day(on), readings=readings, by=None)


def test_last_winters_imported_figures_stay_out_of_masons_next(office):
    office.load("mason-oh")
    office.open(tariff="mason-oh", services="sewer", start_date="2025-11-03", winter_gallons="20000 " * 5)
    assert months(office, "2025-12", *[3000] * 6, 20000, on="03")[-1] == "23.64"


def test_figures_for_the_winter_so_far_are_joined_by_the_rest_of_it(town):
    office = town(winter("months: [12, 1, 2], default: 9000"), start_date="2026-02-01", winter="6000 3000")
    assert months(office, "2026-03", 3000, 1000) == ["9.00", "4.00"]


def test_one_imported_figure_is_last_winters_average(town):
    office = town(winter("months: [12, 1, 2], default: 6000"), start_date="2026-01-01", winter="4000")
    assert months(office, "2026-02", 9000, 9000, 1000) == ["4.00", "4.00", "9.00"]


def test_a_newcomers_few_days_of_winter_make_no_average(town):
    office = town(winter("months: [12, 1, 2], default: 6000"), start_date="2026-02-22")
    assert months(office, "2026-03", 12000, 1000, on="22") == ["6.00", "6.00"]


def test_an_average_set_by_hand_serves_until_the_next_winter(town):
    office = town(winter("months: [Oct], default: 6000"))
    months(office, "2025-11", 30000, 1000)
    change(office, "2025-11-01", "2025-12-05", winter="3000")
    assert months(office, "2026-01", *[2000] * 12, start=31000) == ["6.00", *["3.00"] * 12, "2.00"]


def test_a_change_to_a_charge_in_advance_reaches_the_days_already_charged(town):
    office = town(
        "inputs: {carts: {type: number, default: 1}}\n" + charge("fixed: $20, times: carts, in_advance: true")
    )
    months(office, "2025-11", 0, 0)
    change(office, "2025-12-01", "2025-12-02", carts="2")
    assert months(office, "2026-01", 0) == ["20.00", "40.00", "40.00"]


def test_imported_figures_dont_come_back_with_the_next_occupant(town):
    office = town(winter("months: [12, 1, 2], default: 9000"), winter="20000 20000 20000")
    months(office, "2025-11", 1000, 1000, 2000, 2000, 2000, 1000)
    newcomer(office, "2026-05-01", M1=10000)
    assert months(office, "2026-06", 1000, start=10000, number="0043") == ["2.00"]


def test_winter_is_the_months_named_in_any_order(town):
    office = town(winter("months: [1, 2, 12], default: 9000"))
    assert months(office, "2025-11", 20000, 20000, 2000, 2000, 2000, 9000) == ["9.00"] * 5 + ["2.00"]


def test_quarterly_reads_in_mid_month_have_a_winter_and_a_rebill_agrees(town):
    office = town(
        "settings: {period: quarterly}\n" + winter("months: [12, 1, 2], default: 9000"), start_date="2025-10-15"
    )
    for on, reading in (("2026-01-15", 15000), ("2026-04-15", 32000), ("2026-07-15", 70000)):
        office.read(on, M1=reading)
        office.bill(on)
    assert office.totals() == ["9.00", "15.00", "15.00"]
    assert (
        cancel_and_rebill(Bill.objects.order_by("pk")[1], on=day("2026-08-01"), reason="Check", by=None).total == 15_00
    )


def test_a_new_average_starts_with_the_bill_of_its_month(town):
    office = town(winter("months: [Nov, Dec, Jan], starts: April, default: 6000"))
    assert months(office, "2025-11", 1000, 7000, 6800, 6900, 1000, 1000) == ["6.00"] * 5 + ["6.90"]


def test_periods_can_be_chosen_by_their_bills_month(town):
    office = town(winter("months: [Dec, Jan], by: bill_date, default: 6000"))
    assert months(office, "2025-11", 9000, 2000, 4000, 9000) == ["6.00"] * 3 + ["3.00"]


@pytest.mark.parametrize(("keys", "total"), [("", "2.00"), (", follows: customer", "6.00"), (", fewest: 3", "6.00")])
def test_a_new_occupant_gets_the_last_ones_average_or_the_default(town, keys, total):
    office = town(winter("months: [Dec, Jan], default: 6000" + keys))
    months(office, "2025-11", 2000, 2000, 2000, 2000)
    newcomer(office, "2026-03-01", M1=10000)
    assert months(office, "2026-04", 1000, start=10000, number="0043") == [total]


def test_a_winter_in_whole_ccf_stays_whole(town):
    body = winter("months: [Oct], default: 1").replace(", per: 1000", "")
    office = town("settings: {unit: ccf, partial_units: down}\n" + body, register_unit="ccf")
    assert months(office, "2025-11", 47, 5) == ["1.00", "47.00"]


def test_a_customers_own_mark_does_not_pass_to_the_next(town):
    body = "inputs: {senior: {choices: [yes, no], default: no, follows: customer}}\n"
    office = town(body + charges("fixed: $10", "share: -50%, of: c1, when: {senior: yes}"), senior="yes")
    newcomer(office, "2025-11-01", M1=0)
    assert (office.totals(), months(office, "2025-12", 0, number="0043")) == (["5.00"], ["10.00"])


def test_odd_gallons_are_carried_and_the_final_bill_takes_them_all(town):
    office = town("settings: {partial_units: carry}\n" + PER_THOUSAND)
    assert months(office, "2025-11", 5780, 5780) == ["5.00", "6.00"]
    assert (
        BillLine.objects.last().description
        == "Use carried: 780 gal brought from the last bill, 560 gal left for the next bill"
    )
    move_out(office.account(), on=day("2026-01-01"), readings={"M1": 12000}, by=None)
    assert office.totals() == ["5.00", "6.00", "1.00"]


def test_a_corrected_read_carries_through_even_where_a_total_stays(town):
    office = town("settings: {partial_units: carry}\n" + PER_THOUSAND)
    months(office, "2025-11", 5100, 5100)
    correct_read(
        Read.objects.get(read_date="2025-12-01"), reading=10900, on=day("2025-12-05"), reason="Misread", by=None
    )
    assert months(office, "2026-01", 5100, start=10900) == ["5.00", "5.00", "6.00"]


@pytest.mark.parametrize(
    ("body", "billed", "final"),
    [("settings: {partial_units: carry}\n" + PER_THOUSAND, "5.00", "5.78"), (IN_ADVANCE, "35.78", "5.78")],
)
def test_a_move_on_the_day_of_the_last_read_makes_that_bill_the_final_one_until_it_is_undone(town, body, billed, final):
    office = town(body)
    assert months(office, "2025-11", 5780) == [billed]
    move_out(office.account(), on=day("2025-11-01"), today=day("2025-11-10"), by=None)
    assert office.totals() == [final]
    undo(Correction.objects.latest("pk"), on=day("2025-11-11"), reason="Wrong house", by=office.user("Billing clerk"))
    assert office.totals() == [billed]


def test_a_base_in_advance_is_paid_once_for_each_month_served(town):
    office = town(IN_ADVANCE)
    assert months(office, "2025-11", 0) == ["30.00"]
    newcomer(office, "2025-12-01", M1=0)
    assert office.totals() == ["30.00", "0.00"]
    months(office, "2025-12", 0, on="16")
    assert months(office, "2026-02", 0, on="14", number="0043") == ["45.00", "60.00"]


def test_a_meter_found_to_be_a_deduct_puts_its_bills_right(town):
    body = charges("fixed: $10", "rate: $1, per: 1000", "rate: $2, per: 1000, net_of_deducts: true")
    office = town(body, {}, {"meter": "M2"})
    office.read("2025-11-01", M1=30000, M2=24000)
    office.bill("2025-11-01")
    asked = {"since": day("2025-10-01"), "on": day("2025-11-05"), "reason": "Sprinkler", "by": None}
    set_deduct(office.connection("M2"), main=office.connection(), **asked)
    assert (office.totals(), Bill.objects.standing().get().gallons) == (["52.00"], 30000)
    assert office.report("consumption", "2025-11-01", "2025-11-30")[0][-1] == 30000
    with pytest.raises(Refusal, match="can't be a deduct"):
        set_deduct(office.connection(), main=office.connection("M2"), **asked)


def test_a_winter_average_can_be_net_of_deducts(town):
    office = town(
        winter("months: [Oct], default: 1000, net_of_deducts: true"), {}, {"meter": "M2", "deducts_from": "M1"}
    )
    for on, main in (("2025-11-01", 9000), ("2025-12-01", 20000)):
        office.read(on, M1=main, M2=4000)
        office.bill(on)
    assert office.totals() == ["1.00", "5.00"]


def tap_fee(office, **changes):
    asked = {"description": "Tap fee", "amount": 100_00, "bills": 3, "first_date": day("2025-11-15"), "fund": "fees"}
    return add_charge(office.account(), **asked | changes, by=None)


def test_a_tap_fee_is_spread_over_its_bills_to_the_cent_and_a_rebill_keeps_its_part(town):
    office = town(charge("fixed: $10"))
    tap_fee(office)
    with pytest.raises(Refusal, match="already has Tap fee"):
        tap_fee(office)
    months(office, "2025-11", 0, 0, 0)
    cancel_and_rebill(Bill.objects.order_by("pk")[1], on=day("2026-01-05"), reason="Check", by=None)
    assert months(office, "2026-02", 0, 0) == ["10.00", "43.34", "43.34", "43.32", "10.00"]


def test_a_final_bill_takes_the_rest_of_a_fee_but_one_month_of_a_recurring_charge(town):
    office = town(charge("fixed: $10"))
    tap_fee(office, amount=2400_00, bills=24, first_date=day("2025-10-01"))
    tap_fee(office, description="Extra cart", amount=5_00, bills=None, first_date=day("2025-10-01"))
    months(office, "2025-11", 0)
    move_out(office.account(), on=day("2025-12-01"), readings={"M1": 0}, by=None)
    assert office.totals() == ["115.00", "2315.00"]
    with pytest.raises(Refusal, match="no more bills"):
        tap_fee(office)


def test_a_charge_is_stopped_or_taken_back(town):
    office = town(charge("fixed: $10"))
    cart, wrong = (
        tap_fee(office, description=name, amount=5_00, bills=None, first_date=day("2025-10-01")) for name in "AB"
    )
    months(office, "2025-11", 0)
    stop_charge(cart, last_date=day("2025-11-30"), reason="Cart returned", by=None)
    assert take_charge_back(wrong, on=day("2025-11-05"), reason="Wrong account", by=None) == 1
    assert months(office, "2025-12", 0) == ["15.00", "10.00"]


@pytest.mark.parametrize("billed_past", [(), (0,)])
def test_a_move_on_the_day_of_a_read_still_bills_the_rest_of_a_fee_until_it_is_undone(town, billed_past):
    office = town(charge("fixed: $10"))
    tap_fee(office, amount=1200_00, bills=12, first_date=day("2025-10-01"))
    before = months(office, "2025-11", 0, 0, *billed_past)
    transfer(
        office.account(), customer=Customer(name="Sample Next"), on=day("2025-12-01"), today=day("2026-01-10"), by=None
    )
    assert office.totals() == ["110.00", "1110.00"]
    undo(Correction.objects.latest("pk"), on=day("2026-01-11"), reason="Wrong house", by=office.user("Billing clerk"))
    assert office.totals() == before


def test_a_late_final_bill_has_the_recurring_charges_of_its_own_days(town):
    office = town(charge("fixed: $10"))
    tap_fee(office, amount=5_00, bills=None, first_date=day("2025-10-01"), last_date=day("2025-12-31"))
    tap_fee(office, amount=7_00, bills=None, first_date=day("2026-01-05"))
    months(office, "2025-11", 0, 0, 0)
    move_out(office.account(), on=day("2025-11-28"), today=day("2026-01-10"), readings={"M1": 0}, by=None)
    assert office.totals() == ["15.00", "15.00"]


def test_a_first_bill_for_three_months_takes_three_parts(town):
    office = town(charge("fixed: $0"))
    tap_fee(office, amount=5_00, bills=None, first_date=day("2025-10-01"))
    assert months(office, "2026-01", 0) == ["15.00"]


def test_a_deduct_meter_gets_no_disconnect_order_of_its_own(office):
    office.open({}, {"meter": "M2", "deducts_from": "M1"})
    office.read("2026-03-29", M1=12500, M2=1000)
    office.bill()
    office.daily("2026-04-16", "2026-04-27")
    assert (office.orders(), office.order().connection) == (["open"], office.connection("M1"))
