import pytest

from billing.collections.protections import end_defaulted_plans, start_payment_plan
from billing.collections.shutoff import explain_shutoff
from billing.service.field_work import complete_order
from core.periods import add_months
from portal.views.pages import url
from tests.office import day
from tests.portal.customers import signed_in, words


@pytest.fixture
def home(account, customer):
    return lambda: words(customer.get(url("account", account.pk)))


def test_home_shows_the_amount_and_its_date_and_then_a_credit(office, home):
    assert "Amount due $148.45 Due by Apr 15, 2026" in home()
    office.pay("2026-04-10", "150.00")
    assert "Credit on your account $1.55" in home()


def test_the_amount_shown_to_keep_the_water_on_is_exactly_enough(office, account, home, clock):
    office.daily("2026-04-16")
    clock("2026-04-17")
    assert "Pay $163.30 by Apr 26, 2026 to keep your water on" in home()
    office.read("2026-04-29", M1=25000)
    office.bill("2026-05-01")
    clock("2026-05-04")
    assert "Pay $163.30 now to keep it on" in home() and "Amount due $311.75" in home()
    office.pay("2026-05-04", "163.29")
    assert explain_shutoff(account, on=day("2026-05-04")).allowed and "Pay $0.01 now" in home()
    office.pay("2026-05-04", "0.01")
    assert not explain_shutoff(account, on=day("2026-05-04")).allowed and "Shut-off notice" not in home()


def test_two_notices_show_what_each_needs_by_when(office, home, clock):
    office.daily("2026-04-16")
    office.read("2026-04-29", M1=25000)
    office.bill("2026-05-01")
    office.daily("2026-05-16")
    clock("2026-05-17")
    assert "Pay $163.30 now" in home() and "Pay $326.60 in all, counting the amount above, by May 26" in home()
    clock("2026-05-28")
    assert "Pay $163.30" not in home() and "Pay $326.60 now" in home()


def test_the_amount_shown_to_restore_service_brings_the_crew(office, home, clock):
    office.daily("2026-04-16", "2026-04-28")
    complete_order(office.order(), on=day("2026-04-28"), today=day("2026-04-28"), by=None)
    clock("2026-04-29")
    assert "pay your whole balance: $198.30" in home()
    office.pay("2026-04-29", "198.30")
    assert "We have asked a crew" in home()


def test_the_amount_shown_for_a_plan_keeps_it(office, account, home, clock):
    start_payment_plan(
        account, installments=3, first_due_date=day("2026-04-20"), reason="x", on=day("2026-04-10"), by=None
    )
    assert "Pay $49.49 by Apr 20, 2026 to keep your plan" in home()
    office.pay("2026-04-20", "49.49")
    clock("2026-04-30")
    assert "Pay $49.48 by May 20, 2026" in home() and end_defaulted_plans(on=day("2026-04-30")) == 0


def test_a_bill_explains_each_line_with_its_arithmetic_and_section(account, customer):
    bill = account.bills.get()
    page = words(customer.get(url("bill", account.pk, bill.pk)))
    assert "Gallons used 12,500" in page and "2,500 gal at $11.20 per 1,000 gal" in page
    assert all(f"{line.citation} $" in page for line in bill.periods.get().lines.all())


def test_history_has_a_running_balance(office, account, customer):
    office.pay("2026-04-09", "100.00")
    assert "Receipt (PDF) -$100.00 Balance $48.45" in words(customer.get(url("history", account.pk)))


def bill_months(office, gallons):
    office.open(start_date="2025-01-28")
    reading = 0
    for number, used in enumerate(gallons, 1):
        reading, read_on = reading + used, add_months(day("2025-01-28"), number)
        office.read(str(read_on), M1=reading)
        office.bill(str(read_on))
    return office.account()


def test_use_stands_beside_the_year_before_on_the_page_and_in_the_file(office):
    account = bill_months(office, [5000 + 10 * month for month in range(14)])
    customer = signed_in(account)
    page = words(customer.get(url("usage", account.pk)))
    assert "Mar 28, 2026 5,130 183 5,010" in page and "Apr 28, 2025" in page and "Mar 28, 2025" not in page
    rows = customer.get(url("usage_csv", account.pk)).content.decode().splitlines()
    assert (len(rows), rows[-1]) == (15, "0042,2026-02-28,2026-03-28,28,5130,183,5010,no")


@pytest.mark.parametrize(
    ("last_year", "latest", "hinted"),
    [(5000, 7000, False), (5000, 14000, True), (13000, 14000, False), (5000, 90000, True)],
)
def test_a_leak_is_hinted_when_use_doubles_for_its_season_even_if_the_bill_is_held(office, last_year, latest, hinted):
    account = bill_months(office, [5000, last_year, *[5000] * 11, latest])
    assert bool(office.holds()) == (latest == 90000)
    assert ("may have a leak" in words(signed_in(account).get(url("account", account.pk)))) == hinted
