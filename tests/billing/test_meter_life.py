import pytest

from accounts.models import Customer, MeterClass, Premises
from billing.corrections.undo import undo
from billing.ledger.posting import balance_of
from billing.models import Bill, BillLine, Correction, Entry
from billing.payments.deposits import refund, refund_queue
from billing.service.class_changes import connect, give_up_service, pause_service, reactivate
from billing.service.field_work import complete_order, exchange_meter, request_work
from billing.service.hydrants import rent_hydrant_meter, return_hydrant_meter
from billing.service.line_extensions import bill_the_minimum, buy_line_extension
from billing.service.moves import move_in, move_out, transfer
from billing.service.opening import open_account
from core.errors import Refusal
from core.periods import add_months
from meters.classes import IllegalChange, check_change
from meters.devices import NewRegister
from tariffs.models import Tariff
from tests.office import day, tender

NEW_METER = [NewRegister(number="N1", size="5/8", reading=0)]


def paused_owing_a_minimum_bill(office):
    office.open()
    pause_service(office.connection(), on=day("2026-03-29"), reason="Written request", readings={"M1": 500}, by=None)
    office.bill()
    assert office.balance() == "63.25"


def test_an_inactive_meter_is_reconnected_for_its_fee_and_debt_and_not_a_cent_less(office):
    paused_owing_a_minimum_bill(office)
    complete_order(office.order("seal"), on=day("2026-03-30"), readings={"M1": 500}, by=None)
    assert vars(office.bill("2026-06-01")) == dict.fromkeys(["billed", "held", "not_due", "gallons", "total"], 0)
    with pytest.raises(Refusal, match=r"\$213\.25"):
        reactivate(office.connection(), on=day("2026-06-01"), tender=tender("213.24"), by=None)
    assert (office.balance(), office.connection().status) == ("63.25", "inactive")
    reactivate(office.connection(), on=day("2026-06-01"), tender=tender("213.25"), by=None)
    assert (office.balance(), office.connection().status, office.orders("reconnect")) == ("0.00", "active", ["open"])
    office.read("2026-07-01", M1=13000)
    office.bill("2026-07-01")
    assert office.totals() == ["63.25", "148.45"]
    reasons = office.connection().history.values_list("history_change_reason", flat=True)
    assert {"Written request", "Reconnection paid"} <= set(reasons)


def test_a_pause_with_no_reading_is_billed_from_the_read_at_sealing(office):
    office.open()
    pause_service(office.connection(), on=day("2026-03-29"), reason="Written request", by=None)
    assert office.bill().not_due == 1
    complete_order(office.order("seal"), on=day("2026-04-08"), readings={"M1": 12500}, by=None)
    office.bill("2026-04-08")
    assert (office.totals(), Bill.objects.get().period_end) == (["148.45"], day("2026-03-29"))


def test_a_seal_carried_out_after_the_reconnection_was_paid_is_undone_at_once(office):
    paused_owing_a_minimum_bill(office)
    seal = office.order("seal")
    reactivate(office.connection(), on=day("2026-04-02"), tender=tender("213.25"), by=None)
    complete_order(seal, on=day("2026-04-02"), readings={"M1": 500}, by=None)
    assert office.order("reconnect").urgent


def test_a_canceled_meter_is_removed_and_comes_back_at_cost(office):
    office.open(deposit="150")
    give_up_service(office.connection(), on=day("2026-03-29"), reason="House pulled down", by=None)
    assert (office.totals(), balance_of(office.account()).deposit) == ([], 150_00)
    complete_order(office.order("remove"), on=day("2026-03-31"), readings={"M1": 100}, by=None)
    assert (Bill.objects.get().final, office.balance()) == (True, "-86.75")
    connection = office.connection()
    with pytest.raises(Refusal, match="Enter the reconnection and meter costs"):
        reactivate(connection, on=day("2026-06-01"), by=None)
    reactivate(connection, on=day("2026-06-01"), costs=400_00, tender=tender("313.25"), by=None)
    complete_order(office.order("install"), on=day("2026-06-10"), registers=NEW_METER, by=None)
    office.read("2026-07-10", N1=12500)
    office.bill("2026-07-10")
    assert (office.totals(), office.account().closed_date) == (["63.25", "148.45"], None)


@pytest.mark.parametrize("was", MeterClass.values)
def test_only_the_ordinances_changes_of_class_are_allowed(office, was):
    office.open(status=was)
    allowed = {"active": {"inactive", "canceled"}, "inactive": {"active", "canceled"}}.get(was, {"active"})
    for to in set(MeterClass.values) - allowed:
        with pytest.raises(IllegalChange, match=f"from {was.replace('_', ' ')} to {to.replace('_', ' ')}"):
            check_change(office.connection(), to, on=day("2026-04-01"))
    for to in allowed:
        check_change(office.connection(), to, on=day("2026-04-01"))


def unused_for_six_months(office, **columns):
    office.open(start_date="2025-07-01", **columns)
    for on in ("2025-10-01", "2026-01-01"):
        office.read(on, M1=0)
        office.bill(on)
    office.daily("2026-01-02")
    return office.connection().status


def test_an_unused_unpaid_meter_turns_inactive_and_then_canceled(office):
    assert (unused_for_six_months(office), office.orders("seal")) == ("inactive", ["open"])
    office.daily("2026-06-30")
    assert (office.bill("2026-06-30").held, office.connection().status) == (0, "inactive")
    office.daily("2026-07-01")
    assert (office.connection().status, office.orders("remove")) == ("canceled", ["open"])


@pytest.mark.parametrize("columns", [{"opening_balance": "-1000"}, {"services": "fire_line", "meter_size": "6"}])
def test_a_paid_up_meter_and_a_fire_line_stay_active_unused(office, columns):
    assert unused_for_six_months(office, **columns) == "active"


@pytest.mark.parametrize(("last_used_by", "status"), [(7, "inactive"), (8, "active"), (12, "active")])
def test_a_meter_read_monthly_turns_inactive_only_after_six_whole_months_unused(office, last_used_by, status):
    office.open(start_date="2025-06-01")
    for month in range(7, 14):
        on = str(add_months(day("2025-01-01"), month - 1))
        office.read(on, M1=1000 * min(month, last_used_by))
        office.bill(on)
    office.daily("2026-01-02")
    assert office.connection().status == status


def test_a_meter_that_nobody_reads_is_not_taken_for_unused(office):
    office.april_bill()
    office.daily("2026-12-01")
    assert office.connection().status == "active"


def line_extension(office):
    account = open_account(
        customer=Customer(name="Sample Builder"),
        premises=Premises(address="Lot 1"),
        tariff=Tariff.objects.get(),
        number="0042",
        on=day("2026-01-10"),
        by=None,
    )
    details = {"class": "residential", "services": "water+sewer", "meter_size": "5/8"}
    return buy_line_extension(account, details=details, price=0, on=day("2026-01-10"), by=None)


@pytest.mark.parametrize(("on", "fee"), [("2026-07-10", "0.00"), ("2026-07-11", "150.00")])
def test_a_line_extension_meter_costs_more_after_six_months(office, on, fee):
    connection = line_extension(office)
    assert (office.bill("2026-07-01").billed, office.holds()) == (0, {})
    connect(connection, on=day(on), registers=NEW_METER, by=None)
    assert (office.balance(), connection.status) == (fee, "active")


@pytest.mark.parametrize("pays", [True, False])
def test_paying_the_minimum_bills_avoids_the_line_extension_fee(office, pays):
    connection = line_extension(office)
    bill_the_minimum(connection, wanted=True, on=day("2026-01-10"), by=None)
    for month in range(2, 9):
        office.bill(f"2026-0{month}-10")
        if pays:
            office.pay(f"2026-0{month}-12", "35.75")
    connect(connection, on=day("2026-08-25"), registers=NEW_METER, by=None)
    assert office.totals() == ["35.75"] * 7
    assert Entry.objects.filter(kind="service_fee", amount=150_00).exists() != pays
    office.read("2026-09-24", N1=12500)
    office.bill("2026-09-25")
    assert Bill.objects.latest("pk").periods.count() == 2


def test_a_subdivision_meter_is_billed_from_the_reading_at_installation(office):
    office.open(status="subdivision", start_date="2025-01-01")
    office.daily("2026-02-01")
    connect(office.connection(), on=day("2026-02-27"), readings={"M1": 40}, by=None)
    office.read("2026-03-29", M1=12540)
    office.bill()
    assert office.balance() == "148.45"


def rent(method="card"):
    return rent_hydrant_meter(
        customer=Customer(name="Sample Paving"),
        site="Hydrant 12",
        tariff=Tariff.objects.get(),
        register=NewRegister(number="H1", size="3", reading=1000),
        on=day("2026-04-01"),
        agreed_return_date=day("2026-04-27"),
        deposit=tender("2000", method),
        backflow_device=True,
        by=None,
    )


def test_a_hydrant_meter_returned_late_is_settled_against_its_deposit(office):
    with pytest.raises(Refusal, match="taken only as"):
        rent("check")
    rental = rent()
    return_hydrant_meter(rental, on=day("2026-05-01"), readings={"H1": 31000}, by=None)
    account = rental.connection.account
    assert account.entries.get(description__contains="4 days late").amount == 20_00
    assert office.totals(account.number) == ["146.65"]
    assert (office.balance(account.number), balance_of(account).deposit, list(refund_queue())) == (
        "-1633.35",
        0,
        [account],
    )


@pytest.mark.parametrize("returned", ["2026-04-01", "2026-04-05"])
def test_a_short_rental_pays_one_whole_minimum_even_on_the_day_it_went_out(office, returned):
    rental = rent()
    return_hydrant_meter(rental, on=day(returned), readings={"H1": 21000}, by=None)
    assert (office.totals(rental.connection.account.number), rental.returned_date) == (["90.65"], day(returned))
    undo(Correction.objects.get(), on=day(returned), reason="Another meter", by=None)
    rental.refresh_from_db()
    assert (rental.returned_date, balance_of(rental.connection.account).deposit) == (None, 2000_00)


def test_an_exchange_bills_both_meters_use_and_weights_their_sizes(office):
    office.open(services="water")
    bigger = [NewRegister(number="N1", size="2", reading=70)]
    exchange_meter(office.connection(), on=day("2026-03-09"), old_readings={"M1": 4000}, registers=bigger, by=None)
    assert office.bill("2026-03-10").not_due == 1
    office.read("2026-03-29", N1=8570)
    assert office.bill().gallons == 12500
    minimums = BillLine.objects.filter(charge="water_minimum").order_by("pk").values_list("amount", flat=True)
    assert (list(minimums), office.totals()) == ([9_17, 109_67], ["169.69"])


def test_a_first_meter_ends_the_unmetered_days(office):
    office.load("mason-oh")
    account = office.open(tariff="mason-oh", services="sewer", meter="", meter_size="", start_date="2026-01-01")
    order = request_work(account.connections.get(), "install", on=day("2026-01-20"), instructions="", by=None)
    complete_order(order, on=day("2026-02-01"), registers=NEW_METER, by=None)
    office.read("2026-03-01", N1=1000)
    office.bill("2026-03-01")
    assert office.totals() == ["38.45"]


def test_a_deposit_meets_the_final_bill_and_the_rest_is_refunded(office):
    account = office.open(deposit="150")
    move_out(account, on=day("2026-03-29"), readings={"M1": 100}, forwarding_address="2 New St", by=None)
    assert (office.totals(), office.balance(), list(refund_queue())) == (["63.25"], "-86.75", [account])
    with pytest.raises(Refusal, match=r"credit of \$86\.75"):
        refund(account, amount=86_76, on=day("2026-04-01"), reference="Check 7", by=None)
    refund(account, amount=86_75, on=day("2026-04-01"), reference="Check 7", by=None)
    assert (office.balance(), list(refund_queue())) == ("0.00", [])


def test_a_move_out_on_the_day_of_the_last_bill_adds_no_second_bill(office):
    account = office.open(deposit="150")
    office.read("2026-03-29", M1=100)
    office.bill("2026-03-29")
    move_out(account, on=day("2026-03-29"), readings={"M1": 100}, by=None)
    assert (office.bill("2026-03-29").billed, office.totals(), office.balance()) == (0, ["63.25"], "-86.75")


def test_a_move_out_reported_late_takes_back_the_days_after_it(office):
    account = office.april_bill().account
    office.daily("2026-04-16")
    move_out(account, on=day("2026-03-14"), readings={"M1": 3000}, today=day("2026-04-20"), by=None)
    assert (office.totals(), office.balance()) == (["31.63"], "31.63")


def test_a_credit_is_not_queued_for_refund_before_the_final_bill(office):
    move_out(office.open(opening_balance="-100"), on=day("2026-03-29"), by=None)
    assert list(refund_queue()) == []
    office.read("2026-03-30", M1=100)
    office.bill()
    assert (office.balance(), refund_queue().count()) == ("-36.75", 1)


def test_the_next_customer_inherits_neither_debt_nor_shut_off(office):
    account = office.april_bill().account
    office.daily("2026-04-16", "2026-04-27")
    complete_order(office.order(), on=day("2026-04-27"), by=None)
    new = transfer(
        account, customer=Customer(name="Sample Tenant"), on=day("2026-04-28"), readings={"M1": 13000}, by=None
    )
    assert (office.balance(), office.balance(new.number)) == ("261.55", "0.00")
    assert (office.order("reconnect").connection.account, office.orders("seal")) == (new, ["canceled"])
    office.read("2026-05-28", M1=25500)
    office.bill("2026-06-01")
    assert (office.totals(new.number), office.totals()) == (["148.45"], ["148.45", "63.25"])


def test_water_used_while_a_house_stood_empty_is_billed_to_neither_customer(office):
    account = office.open()
    move_out(account, on=day("2026-03-29"), readings={"M1": 100}, by=None)
    new = move_in(account, customer=Customer(name="Sample Tenant"), on=day("2026-06-01"), readings={"M1": 900}, by=None)
    office.read("2026-07-01", M1=1000)
    assert (office.bill("2026-07-01").gallons, office.totals(new.number)) == (100, ["63.25"])
    with pytest.raises(Refusal, match="already moved in"):
        move_in(account, customer=Customer(name="Another"), on=day("2026-07-01"), by=None)
