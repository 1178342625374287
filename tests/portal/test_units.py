"""A customer's use is shown in the unit that the tariff prices in."""

import io
from typing import get_args

import pytest
from pypdf import PdfReader

from billing.documents.bill_pdf import bills_pdf
from billing.documents.statement import statement_for
from core.numbers import nearest
from portal.views.pages import url
from tariffs.files import FORMAT, read_tariff_file
from tariffs.published import load_tariff
from tariffs.rating.measures import MEASURES
from tariffs.rating.units import GALLONS_PER, Unit
from tests.portal.customers import signed_in, words
from tests.staff.clerk import Clerk


def publish():
    text = f"""
        format: {FORMAT}
        code: own
        name: Sample District
        settings: {{unit: ccf}}
        charges:
          use: {{label: Water, fund: water, cite: a, rate: $2.00}}
        rules:
          leak: {{cite: b}}
        versions: [{{effective: 2025-01-01, ordinance: Ordinance 1}}]
    """
    load_tariff(read_tariff_file("own.yaml", text.encode()).rates, reason="For a test")


def printed(bill):
    return " ".join(PdfReader(io.BytesIO(bills_pdf([statement_for(bill)]))).pages[0].extract_text().split())


@pytest.fixture
def bill(office):
    publish()
    office.open(tariff="own", register_unit="ccf")
    return office.month(4, 47)


@pytest.mark.parametrize("unit", get_args(Unit))
def test_a_whole_number_of_any_unit_survives_being_stored_as_whole_gallons(unit):
    assert all(MEASURES[unit].of(nearest(n * GALLONS_PER[unit])) == n for n in range(2000))


def test_the_printed_bill_gives_47_ccf_and_says_what_that_is(bill):
    text = printed(bill)
    assert "Used 47 ccf." in text and "47 ccf at $2.00 per ccf" in text and "Your use in ccf" in text
    assert "about 748 gallons" in text and "35,158" not in text


def test_a_meter_in_gallons_is_shown_in_the_tariffs_unit_too(office):
    publish()
    office.open(tariff="own")
    assert ", in gallons. Used 6.68 ccf." in printed(office.month(4, 5000))


def test_the_portal_gives_ccf_in_both_languages(bill):
    customer, pk = signed_in(bill.account), bill.account_id
    assert "CCF used 47 " in words(customer.get(url("bill", pk, bill.pk)))
    usage = words(customer.get(url("usage", pk)))
    assert "CCF on each bill 0 10 20 30 40 50" in usage and "Mar 28, 2026 47 1.62" in usage
    assert customer.get(url("usage_csv", pk)).content.decode().splitlines()[1].endswith(",47,ccf")
    assert "CCF usados 47 " in words(customer.get(url("bill", pk, bill.pk), headers={"accept-language": "es"}))


def test_the_estimator_asks_for_ccf_and_an_old_link_still_means_gallons(bill, client):
    def ask(**query):
        return words(client.get(url("estimator"), {"tariff": "own", **query}))

    assert "CCF used in one billing period" in ask()
    assert "$94.00" in ask(usage="47")
    assert "Enter a number of ccf, such as 5." in ask(usage="lots")
    assert "$20.00" in ask(gallons="7480.52")


def test_staff_pages_give_ccf_and_name_each_unit_where_they_differ(office, bill):
    clerk = Clerk(office.user("Billing clerk"))
    clerk.find("0042").sees("Use in ccf", "CCF Charges", " 47 $94.00")
    clerk.go(f"bills/{bill.pk}/").sees("Used 47 ccf.")
    clerk.click("Leak credit").send({"Normal use in ccf": "7", "Reason": "Toilet"}).sees("Excess 40 ccf", "$40.00")
    clerk.go("runs/").sees("CCF Charges", " 47 $94.00")
    office.open(account="0043", meter="M2")
    office.read("2026-03-29", M2=12500)
    office.bill()
    clerk.go("bills/").sees("Use Charges", "47 ccf", "12,500 gallons")
