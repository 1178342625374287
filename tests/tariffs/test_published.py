import pytest

from billing.models import BillLine
from core.errors import Refusal
from tariffs.costs import enter_cost
from tariffs.drafts import copy_version, differences, edit_draft
from tariffs.models import PurchasedCost, TariffVersion
from tariffs.published import load_tariff, publish, rates_of, withdraw
from tests.office import bundled, day


def latest():
    return TariffVersion.objects.get(effective_date="2026-01-01", revision=1)


def test_a_rise_changes_prices_only_and_rounds_each_to_the_cent(office):
    draft = copy_version(latest(), effective_date=day("2027-01-01"), percent=5, by=None)
    changed = {what: (old, new) for what, old, new in differences(latest().terms, draft.terms)}
    assert changed["Monthly minimums, 1 or less"] == ("$27.50", "$28.88")
    assert changed["Water blocks, 8001 to 10000"] == ("$7.30", "$7.67")
    assert changed["Administrative fee, fixed"] == ("$8.25", "$8.66")
    assert draft.terms["rules"] == latest().terms["rules"]


def test_a_revision_prices_new_bills_and_survives_loading_the_file_again(office):
    manager = office.user("Rate manager")
    draft = copy_version(latest(), effective_date=day("2026-01-01"), by=manager)
    edit_draft(draft, {("charges", "administrative_fee", "fixed"): "$9.25"}, reason="Misprint", by=manager)
    assert len(rates_of(draft.tariff_id).versions) == 2
    publish(draft, by=manager, reason="Erratum", ordinance="Resolution 7")
    loaded = load_tariff(bundled("bryan-county-ga"), reason="Again")
    assert (loaded.kept, loaded.revised, office.april_bill().total) == ([day("2026-01-01")], [], 149_45)
    assert BillLine.objects.first().citation.startswith("Resolution 7")
    assert [(h.history_user, h.history_change_reason) for h in draft.history.all()][:2] == [
        (manager, "Erratum"),
        (manager, "Misprint"),
    ]
    with pytest.raises(Refusal, match="never edited"):
        edit_draft(draft, {("values", "x"): "1"}, reason="", by=manager)


def test_a_draft_that_could_not_price_is_not_saved(office):
    draft = copy_version(latest(), effective_date=day("2027-01-01"), by=None)
    gap = [["block", "rate"], ["0 to 8000", "included"], ["over 9000", "$1.00"]]
    with pytest.raises(Refusal, match=r"Water blocks, row 2: .* leaves a gap"):
        edit_draft(draft, {("tables", "water_blocks"): gap}, reason="", by=None)


def test_a_withdrawn_version_leaves_the_one_before_in_force(office):
    withdraw(latest(), by=None, reason="Wrong date")
    assert office.april_bill().total == 124_10


def harford_quarter(office, **columns):
    office.open(tariff="harford-county-md", services="water", start_date="2026-01-15", **columns)
    office.read("2026-04-15", **{columns.get("meter", "M1"): 30000})


def costs(tariff, start="2025-10-01", end="2026-01-01", **more):
    figures = {
        "cost": 900_00,
        "debt_service": 100_00,
        "gallons": 3_000_000,
        "input_name": "purchased_water_rate",
    } | more
    return enter_cost(PurchasedCost(tariff=tariff, start_date=day(start), end_date=day(end), **figures), by=None)


def test_the_purchased_water_rate_comes_from_the_period_before_and_its_own_system(office):
    tariff = office.load("harford-county-md")
    harford_quarter(office)
    harford_quarter(office, account="0043", meter="M2", water_system="Fallston")
    costs(tariff, "2025-07-01", "2025-10-01")
    assert office.bill("2026-04-16").held == 2
    assert "purchased_water_rate" in office.holds()["0042"]
    central = costs(tariff)
    costs(tariff, "2026-01-01", "2026-04-01", cost=1)
    office.bill("2026-04-16")
    assert (office.totals(), list(office.holds()), central.lines.get().amount) == (["215.36"], ["0043"], 10_00)
    costs(tariff, system="fallston", gallons=1_000_000)
    office.bill("2026-04-16")
    assert office.totals("0043") == ["235.36"]
    with pytest.raises(Refusal, match="overlaps"):
        costs(tariff, "2025-12-01", "2026-03-01")
