"""What the engine is asked, built as a bill run builds it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import TypeVar

from tariffs.rating.pricing import Service
from tariffs.rating.tariff import Rates, Version

from ..bills.drafting import Pricer
from ..bills.facts import AccountFacts
from ..bills.schedule import DuePeriod

ACCOUNTS_AT_ONCE = 500

T = TypeVar("T")


class ServiceMaker(Pricer):
    """Stops short of pricing, so that the same services can be priced under other rates."""

    def services(self, account: AccountFacts, periods: list[DuePeriod], bill_date: date | None = None) -> list[Service]:
        return [self.service(account, due, {}, bill_date) for due in periods]


def batches(items: Sequence[T]) -> Iterator[Sequence[T]]:
    return (items[start : start + ACCOUNTS_AT_ONCE] for start in range(0, len(items), ACCOUNTS_AT_ONCE))


def always(version: Version) -> Rates:
    """Rates in which this version is in force on every date."""
    timeless = Version(effective_date=date.min, ordinance=version.ordinance, document=version.document)
    return Rates(code="study", name="Study", versions=[timeless])


def with_input(service: Service, name: str, value: str) -> Service:
    changes = () if name == "meter_size" else service.changes
    return replace(service, inputs={**service.inputs, name: value}, changes=changes)
