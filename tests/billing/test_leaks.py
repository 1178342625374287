"""Published leak policies. Their figures at Bryan County's prices are model-computed."""

import pytest

from billing.bills.estimates import estimate_read
from billing.corrections.leaks import credit_leak, work_out_leak
from billing.models import Bill
from core.errors import Refusal
from standpipe.demo.town import town_rates
from tests.office import day

# Thirty days each.
DAYS = ["2026-01-31", "2026-03-02", "2026-04-01", "2026-05-01", "2026-05-31", "2026-06-30", "2026-07-30"]
WASHINGTON_COURT_HOUSE = "water_percent: 25, sewer_percent_if_drained: 25, least_percent_over: 50, bills: 2"


def bills_for(office, policy, *uses, **columns):
    office.load_changed(
        "      late_fee:",
        f"      leak: {{{policy}, cite: Sample}}\n      reads: {{high_use_times: 50}}\n      late_fee:",
    )
    office.open(start_date="2026-01-01", **columns)
    for number, on in enumerate(DAYS[: len(uses)], 1):
        office.read(on, M1=sum(uses[:number]))
        office.bill(on)
    return list(Bill.objects.order_by("pk"))


def credit(office, bill, **facts):
    return credit_leak(
        bill, **{"drained": False} | facts, on=day("2026-08-01"), reason="Pipe", by=office.user("Supervisor")
    )


def test_wildwood_credits_half_the_excess_and_the_odd_unit(office):
    *_, bill = bills_for(office, "normal_periods: 4, round_up_to: 1000", *[6000] * 4, 125000, services="water")
    assert ("Water, with 60,000 gallons forgiven, is priced on", "65,000 gallons") in work_out_leak(
        bill, drained=False
    ).steps


@pytest.mark.parametrize(
    ("policy", "normal", "leak", "services", "drained", "funds"),
    [
        pytest.param("water_percent: 50", 10000, 20000, "water", False, {"water": 56_00}, id="Cedar Hill"),
        (WASHINGTON_COURT_HOUSE, 6000, 30000, "water+sewer", False, {"water": 67_20, "sewer": 238_60}),
        (WASHINGTON_COURT_HOUSE, 6000, 30000, "water+sewer", True, {"water": 67_20, "sewer": 67_20}),
        pytest.param(
            "method: dollars, normal_periods: 3",
            6000,
            30000,
            "water+sewer",
            False,
            {"water": 119_30, "sewer": 119_30},
            id="Cookeville",
        ),
        pytest.param("method: lowest_rate", 10000, 20000, "water", False, {"water": 39_00}, id="Otay"),
        pytest.param(
            "water_percent: 0, cap_times_normal: 2", 10000, 30000, "water", True, {"water": 112_00}, id="Stafford"
        ),
    ],
)
def test_each_policy_gives_its_worked_figure(office, policy, normal, leak, services, drained, funds):
    *_, bill = bills_for(office, policy, normal, normal, normal, leak, services=services)
    entry = credit(office, bill, drained=drained)
    assert dict(entry.postings.values_list("debit", "amount")) == funds


def test_a_leak_is_credited_on_as_many_bills_as_the_policy_allows_and_stays_out_of_estimates(office):
    bills = bills_for(office, WASHINGTON_COURT_HOUSE, 6000, 6000, 30000, 30000, 30000)
    with pytest.raises(Refusal, match="not 50% over the normal 6,000"):
        credit(office, bills[1])
    assert [credit(office, bill).amount for bill in bills[2:4]] == [-305_80, -305_80]
    for bill, cause in ((bills[3], "already had a leak credit"), (bills[4], "one leak in 12 months")):
        with pytest.raises(Refusal, match=cause):
            credit(office, bill)
    (estimate,) = estimate_read(office.connection(), on=day(DAYS[5]), by=None)
    assert estimate.reading == 102000 + 14000


def test_the_demo_has_a_leak_policy_that_does_not_pass_for_the_countys():
    assert "made-up" in town_rates().rules_on(day("2026-12-01")).leak.cite
