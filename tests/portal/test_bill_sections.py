"""A deduct meter and an account's own charges each stand apart, wherever the bill is shown."""

import pytest

from billing.bills.account_charges import add_charge
from portal.views.pages import url
from tariffs.published import load_tariff
from tests.office import day
from tests.portal.customers import signed_in, words
from tests.portal.test_units import printed
from tests.staff.clerk import Clerk
from tests.tariffs.pricing import charge, tariff


@pytest.fixture
def bill(office):
    load_tariff(tariff(charge("rate: $2, per: 1000, net_of_deducts: true")), reason="For a test")
    account = office.open({}, {"meter": "M2", "deducts_from": "M1"}, tariff="sample")
    fee = {"description": "Tap fee", "amount": 300_00, "bills": 3, "first_date": day("2026-03-01"), "fund": "fees"}
    add_charge(account, **fee, by=None)
    office.read("2026-03-29", M1=9000, M2=4000)
    office.bill()
    return account.bills.get()


def test_the_deduct_meter_is_named_and_the_tap_fee_is_under_other_charges(office, bill):
    staff = Clerk(office.user("Billing clerk")).go(f"bills/{bill.pk}/").screen.text
    portal = words(signed_in(bill.account).get(url("bill", bill.account_id, bill.pk)))
    for text in (printed(bill), staff, portal):
        places = [text.index(phrase) for phrase in ("Meter M1", "Deduct meter", "Meter M2", "Other charges", "Tap fee")]
        assert places == sorted(places) and text.count("Tap fee") == 1 and "$110.00" in text


def test_both_headings_are_in_spanish(bill):
    page = signed_in(bill.account).get(url("bill", bill.account_id, bill.pk), headers={"accept-language": "es"})
    assert "Medidor de descuento" in words(page) and "Otros cargos" in words(page)
