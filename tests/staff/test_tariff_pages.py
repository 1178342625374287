import pytest

from tariffs.files import bundled_codes
from tariffs.models import TariffVersion
from tests.staff.clerk import Clerk


@pytest.fixture
def manager(office, april_28):
    return Clerk(office.user("Rate manager"))


def new_draft(manager, tariff):
    manager.go(f"tariffs/{tariff.pk}/").click("New rates").send({"Takes effect on": "2031-01-01"})
    return TariffVersion.objects.latest("pk")


@pytest.mark.parametrize("code", bundled_codes())
def test_saving_each_form_untouched_changes_no_figure(office, manager, code):
    draft = new_draft(manager, office.load(code))
    for href in [href for text, href in manager.screen.links if text == "Edit"]:
        manager.go(href).send().sees("The draft is saved")
    manager.click("What changed").sees("No figure differs").click("Sample bill").sees(str(draft))


def test_a_block_is_added_in_the_middle_of_a_table(office, manager):
    draft = new_draft(manager, office.load("bryan-county-ga"))
    manager.go(f"tariffs/versions/{draft.pk}/tables/water_blocks/")
    manager.send({"Block, row 4": "10001 to 20000", "Rate, row 4": "9", "Order of row 4": "2.5"}).sees("overlaps 20000")
    manager.send({"Block, row 3": "over 20000"}).click("Sample bill").sees("Total $148.45", "Total $137.45")


def test_purchased_costs_give_a_rate_and_show_what_was_recovered(office, manager):
    tariff = office.load("harford-county-md")
    costs = {
        "First day": "2025-10-01",
        "Last day": "2025-12-31",
        "Purchase cost": "$900",
        "Debt service": "100",
        "Gallons": "3,000,000",
    }
    manager.go(f"tariffs/{tariff.pk}/").click("Purchased costs", "Enter a period's costs").send(costs).sees(
        "$0.333333 per 1,000 gallons"
    )
    office.open(tariff="harford-county-md", services="water", start_date="2026-01-01")
    office.read("2026-04-01", M1=30000)
    office.bill()
    manager.go(manager.screen.path).sees("To date $1,000.00 $10.00")
