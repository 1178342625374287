"""Three utilities' rate sheets, typed in through the forms alone, in real Chromium."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tariffs.files import read_tariff_file
from tariffs.models import Tariff
from tariffs.published import rates_of
from tests.office import PASSWORD, day
from tests.staff.browsing import click, fill, sees
from tests.tariffs.pricing import price

pytestmark = pytest.mark.browser

AXE = Axe()


@pytest.fixture
def page(browser, live_server, live_office):
    live_office.user("Rate manager")
    page = browser.new_page(base_url=live_server.url, viewport={"width": 1366, "height": 768})
    page.set_default_timeout(60_000)
    expect.set_options(timeout=60_000)
    errors = []
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.goto("/admin/tariffs/")
    page.fill("[name=username]", "rate_manager")
    page.fill("[name=password]", PASSWORD)
    page.keyboard.press("Enter")
    yield page
    page.close()
    assert errors == []


def accessible(page):
    found = AXE.run(page, context=".sp-page").response["violations"]
    assert [(fault["id"], fault["nodes"][0]["html"]) for fault in found] == []


def start(page, name, **answers):
    click(page, "Add a tariff", "Type in my rates")
    fill(
        page,
        {"Name of these rates": name, "Takes effect on": "2025-01-01", "Ordinance or resolution": "Ordinance 24-7"},
    )
    fill(page, {label.replace("_", " "): value for label, value in answers.items()})
    click(page, "Start")


def bill_is(page, total):
    expect(page.locator("#sample-total")).to_have_text(total)


def add(page, kind, answers, total):
    """The sample bill must show the charge before it is saved, and after."""
    click(page, kind)
    fill(page, answers)
    bill_is(page, total)
    click(page, "Save")
    sees(page, "The draft is saved")
    bill_is(page, total)


def sample(page, answers, total):
    fill(page, answers, "#sample-form")
    bill_is(page, total)


def publish(page, name):
    click(page, "Publish")
    page.get_by_role("button", name="Publish").click()
    sees(page, "The rates are published")
    return Tariff.objects.get(name=name)


def test_a_village_with_trash_stormwater_and_a_tax_on_businesses(page, live_office):
    start(page, "Village of Sampleton")
    accessible(page)
    add(page, "Water base charge", {"Price": "24", "Gallons included": "2,000"}, "$24.00")
    add(page, "Water use", {"Price": "5.10"}, "$39.30")
    add(page, "Sewer base charge", {"Price": "$18"}, "$57.30")
    add(page, "Sewer use", {"Price": "4.25"}, "$78.55")
    add(page, "Trash", {"Price": "17.50"}, "$96.05")
    add(page, "Stormwater", {"Price": "3"}, "$99.05")
    sample(page, {"Class": "Commercial", "Use, in gallons": "12,300", "Carts": "2"}, "$184.81")
    add(page, "Tax", {"Percent": "6%", "Water base charge": True, "Water use": True, "Residential": False}, "$189.40")
    accessible(page)
    sample(page, {"Class": "Residential", "Services": "Water", "Carts": "0"}, "$79.53")

    page.locator("section", has_text="Due date, penalty").get_by_text("Edit").click()
    rules = {"Days after the bill": "10", "Or on this day of the month": "15", "Percent of the unpaid bill": "10"}
    fill(
        page,
        rules | {"Days to pay before shut-off": "25", "Days of notice": "10", "Shut-off or reconnection fee": "40"},
    )
    click(page, "Save")
    tariff = publish(page, "Village of Sampleton")

    exported = page.request.get(f"/admin/tariffs/{tariff.pk}/download/").text()
    assert "fixed: $24.00\n        includes: 2000" in exported
    rates = read_tariff_file("village.yaml", exported.encode()).rates
    assert price(rates, 12300, kind="commercial", carts=2).total == 189_40
    assert rates_of(tariff.pk).rules_on(day("2026-04-01")).disconnection.fee == 40_00
    live_office.april_bill(tariff=tariff.code)
    live_office.daily("2026-04-16")
    assert (live_office.totals(), live_office.fees()) == (["169.18"], ["16.92"])


def test_wildwood_with_sewer_on_nine_tenths_and_a_tax_that_some_are_spared(page):
    start(page, "Wildwood", Classes_of_customer="Residential")
    add(page, "Water use", {"Price": "1.92"}, "$9.60")
    sample(page, {"Use, in gallons": "3000"}, "$5.76")
    add(page, "Water base charge", {"Price": "11.08"}, "$16.84")
    exempt = {"Customers with a new mark": "All but those", "The mark": "Exempt"}
    add(
        page,
        "Tax",
        {"Name on the bill": "Utility tax", "Percent": "5", "Water use": True, "Water base charge": True} | exempt,
        "$17.68",
    )
    add(page, "Sewer base charge", {"Price": "22.49"}, "$40.17")
    add(page, "Sewer use", {"Price": "6", "Percent of it": "90"}, "$56.37")
    add(page, "Another flat fee", {"Name on the bill": "Garbage", "Price": "19.98"}, "$76.35")
    sample(page, {"Exempt": "Yes"}, "$75.51")

    click(page, "Old bills")
    fill(page, {"Exempt": "No", "Use, in gallons": "3000", "Its charges came to": "76.53"})
    sees(page, "$0.18 less than the old bill")
    fill(page, {"Its charges came to": "76.35"})
    expect(page.locator("#sample-bill")).to_contain_text("Matches")
    click(page, "Keep this bill")
    accessible(page)
    click(page, "Rates")
    sees(page, "Old bills: 1 of 1 matches")
    rates = rates_of(publish(page, "Wildwood").pk)
    assert price(rates, 3000).total == 76_35


def test_longview_with_sewer_on_a_winter_average(page):
    start(
        page,
        "Longview",
        **{"Classes_of_customer": "Residential", "Water and sewer": False, "Water only": False, "Sewer only": True},
    )
    add(page, "Sewer base charge", {"Price": "12.40", "Gallons included": "2000"}, "$12.40")
    click(page, "Sewer use")
    winter = {
        "Price": "3.95",
        "Charged on": "The winter average",
        "Winter's first month": "November",
        "Winter's last month": "January",
        "Starts with the bill of": "March",
        "Winter bills needed": "3",
        "That volume, in gallons": "6000",
    }
    fill(page, winter)
    bill_is(page, "$28.20")
    sample(page, {"Use, in gallons": "20000", "Winter use": "7000 6800 6900"}, "$31.76")
    accessible(page)
    click(page, "Save")
    sees(page, "on the average use of November to January, or 6,000 gallons until there is one")
    assert price(rates_of(publish(page, "Longview").pk), 20000, winter="7000 6800 6900").total == 31_76


def test_blocks_inside_and_outside_and_a_base_by_meter_size(page):
    start(page, "Sample Town", **{"Prices differ inside and outside the limits": True})
    click(page, "Water base charge")
    fill(page, {"The price goes by": "Meter size", "And also by": "Area"})
    fill(page, {"5/8 inch price, inside": "20", "5/8 inch price, outside": "30", "5/8 inch, gallons included": "1000"})
    fill(page, {"2 inch price, inside": "80", "2 inch price, outside": "120", "2 inch, gallons included": "8000"})
    bill_is(page, "$20.00")
    accessible(page)
    click(page, "Save", "Water use")
    fill(page, {"The price goes by": "Blocks of use", "And also by": "Area"})
    page.get_by_label("Block 1 price, outside").wait_for()
    page.get_by_role("button", name="Another row").click()
    for number, end in enumerate(["3000", "6000", "9000", "12000", ""], 1):
        prices = {f"Block {number} price, inside": str(number), f"Block {number} price, outside": str(2 * number)}
        fill(page, prices | {f"Block {number} ends at": end})
    bill_is(page, "$26.00")
    sample(page, {"Area": "Outside", "Meter size": "2", "Use, in gallons": "13000"}, "$160.00")
    accessible(page)
    click(page, "Save")
    page.get_by_role("button", name="Move Water use up").click()
    expect(page.locator("#sample-bill tbody tr").last).to_contain_text("Water base charge")
    accessible(page)
    click(page, "Customers and funds")
    accessible(page)
