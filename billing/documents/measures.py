"""The unit in which to show an account's use, or the whole utility's."""

from accounts.models import Account
from tariffs.published import all_rates, rates_of
from tariffs.rating.measures import GALLONS, MEASURES, Measure


def measure_of(account: Account) -> Measure:
    return MEASURES[rates_of(account.tariff_id).unit]


def measures_by_tariff() -> dict[int, Measure]:
    return {pk: MEASURES[rates.unit] for pk, rates in all_rates().items()}


def shared_measure() -> Measure | None:
    """The one that every account has, if they all have the same."""
    by_tariff = measures_by_tariff()
    found = set(by_tariff.values())
    if len(found) > 1:
        found = {by_tariff[pk] for pk in Account.objects.values_list("tariff", flat=True).distinct()}
    return None if len(found) > 1 else next(iter(found), GALLONS)


def measure_for_totals() -> Measure:
    return shared_measure() or GALLONS
