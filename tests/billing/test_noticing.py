from django.core import mail

from accounts.models import Customer
from billing.bills.holds import accept_reads
from billing.collections.owed import earlier_debts
from billing.documents import outbox
from billing.documents.held_bills import not_yet_told
from billing.models import Flag
from billing.payments.receiving import return_payment, take_deposit
from billing.service.class_changes import pause_service
from billing.service.field_work import complete_order
from billing.service.moves import transfer
from tests.office import day, tender


def flags():
    return list(Flag.objects.order_by("pk").values_list("reason", flat=True))


def neighbors(office, count, **columns):
    office.open(*({"account": f"A{n}", "meter": f"M{n}"} for n in range(count)), **columns)


def test_more_water_than_the_meter_can_pass_is_held_on_a_first_bill_until_it_is_accepted(office):
    office.open()
    office.read("2026-03-29", M1=1250000)
    office.bill()
    assert "more than a 5/8 inch meter can pass" in office.holds()["0042"]
    accept_reads(office.account(), on=day("2026-04-01"), reason="A main burst", by=None)
    assert office.bill().billed == 1


def test_a_first_bill_far_above_its_like_is_flagged(office):
    neighbors(office, 6)
    office.read("2026-03-29", **{f"M{n}": 5000 for n in range(5)}, M5=60000)
    office.bill()
    assert flags() == ["Meter M5 used ten times what most of its class and size did, to 2026-03-29."]


def test_a_check_read_makes_no_bill_of_its_own(office):
    office.april_bill()
    office.read("2026-04-03", M1=13500)
    assert office.bill("2026-04-06").not_due == 1
    office.month(5, 18500)
    assert office.totals() == ["148.45", "63.25"]


def test_a_meter_left_unread_is_held_once_most_of_its_route_is_read(office):
    neighbors(office, 3, route="R1")
    office.open({"account": "B", "meter": "N", "route": "R2"})
    office.read("2026-03-29", M0=1000)
    assert office.bill().held == 0
    office.read("2026-03-30", M1=1000)
    office.bill()
    assert list(office.holds()) == ["A2"]


def test_water_through_a_sealed_meter_is_flagged_once_and_listed(office):
    office.april_bill()
    pause_service(office.connection(), on=day("2026-03-29"), reason="Away", by=None, today=day("2026-04-11"))
    office.month(5, 42500)
    office.month(6, 42500)
    assert flags() == ["Meter M1 is out of service, but shows 30,000 gallons since 2026-03-29."]
    assert office.report("vacant-use", last="2026-06-01")[0][-1] == 30000


def test_water_through_a_meter_that_is_shut_off_is_flagged(office):
    office.april_bill()
    office.daily("2026-04-16", "2026-04-27")
    complete_order(office.order(), on=day("2026-04-27"), readings={"M1": 20000}, by=None)
    office.month(5, 20900)
    assert flags() == ["Meter M1 is shut off, but shows 900 gallons since 2026-04-27."]


def test_a_high_read_that_was_replaced_by_a_normal_one_is_flagged(office):
    office.open()
    office.read("2026-03-29", M1=1250000)
    office.bill()
    office.read("2026-03-29", M1=12500)
    office.bill("2026-04-02")
    assert flags() == ["Meter M1 first read 1,250,000 on 2026-03-29, and is billed on 12,500 on 2026-03-29."]


def test_a_customer_whose_bill_is_held_for_over_a_week_is_told_once(office):
    office.open({"email": "sample@example.com"}, {"account": "0043", "meter": "M2"})
    office.bill("2026-04-10")
    for on, emails in (("2026-04-17", 0), ("2026-04-18", 1), ("2026-04-19", 1)):
        office.daily(on)
        outbox.send_waiting()
        assert len(mail.outbox) == emails
    assert [hold.account.number for hold in not_yet_told(day("2026-04-19"))] == ["0043"]


def test_a_debtor_who_moves_back_in_and_a_deposit_that_bounces_are_noticed(office):
    office.april_bill()
    on = day("2026-03-29")
    back = transfer(
        office.account(), customer=Customer(name="SAMPLE CUSTOMER"), on=on, today=day("2026-04-02"), by=None
    )
    assert "may be the same person, still owes $148.45 on account 0042" in str(*earlier_debts(back))
    assert [row[0] for row in office.report("deposits-due")] == [back.number]
    deposit = take_deposit(back, tender("150.00"), on=on, by=None)
    assert office.report("deposits-due") == []
    return_payment(deposit, on=day("2026-04-05"), by=None)
    assert office.report("deposits-due")[0][-2:] == (150_00, 0)
