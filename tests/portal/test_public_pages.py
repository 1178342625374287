import pytest

from portal.views.pages import url
from tests.portal.customers import words

HOME = {"gallons": "12,500", "in_class": "residential", "in_services": "water+sewer", "in_meter_size": "5/8"}


def test_the_estimate_is_the_real_bill(account, client):
    assert "Current rates $148.45" in words(client.get(url("estimator", **HOME)))


def test_coming_rates_are_shown_and_estimated_and_past_ones_are_not(office, client, clock):
    office.load("sumter-sc")
    clock("2027-06-20")
    page = words(client.get(url("rates", tariff="sumter-sc")))
    assert "Current rates Rates from Jul 1, 2027" in page
    estimates = client.get(url("estimator", tariff="sumter-sc", in_area="inside", **HOME)).context["estimates"]
    totals = [estimate.total for estimate in estimates]
    assert len(totals) == 5 and totals == sorted(set(totals))
    office.open(tariff="sumter-sc", area="inside", start_date="2027-04-01")
    office.read("2027-05-01", M1=12500)
    office.bill("2027-05-01")
    assert office.account().bills.get().total == totals[0]
    assert "2020" not in words(client.get(url("rates")))


@pytest.mark.parametrize("tariff", ["bryan-county-ga", "sumter-sc", "mason-oh", "harford-county-md"])
def test_the_estimator_answers_with_each_tariffs_own_defaults(office, client, tariff):
    office.load(tariff)
    assert client.get(url("rates", tariff=tariff)).context["tables"]
    form = client.get(url("estimator", tariff=tariff)).context["form"]
    asked = {name: field.initial or "" for name, field in form.fields.items()} | {"gallons": "5000"}
    estimate = client.get(url("estimator", tariff=tariff, **asked)).context["estimates"][0]
    assert ("purchased" in estimate.refusal) if tariff == "harford-county-md" else estimate.total > 0


@pytest.mark.parametrize("change", [{"gallons": "-1"}, {"gallons": "9" * 30}, {"in_class": "x"}, {"in_units": "0"}])
def test_bad_input_gets_a_complaint_and_no_figure(office, client, change):
    response = client.get(url("estimator", **HOME | change))
    assert "Please check" in words(response) and not response.context["estimates"]


def test_the_public_pages_work_before_anything_is_set_up(db, client):
    assert all("No rates have been published" in words(client.get(url(name))) for name in ("rates", "estimator"))
    assert "Sign in" in words(client.get("/"))
