"""A grid's column of water used, in the unit of each account's tariff."""

from accounts.models import Account
from billing.documents.measures import measure_of, measures_by_tariff, shared_measure
from core.numbers import format_number

from .blocks import Cell


class UseColumn:
    """For one account, or for any. Where their units differ, each cell names its own."""

    def __init__(self, account: Account | None = None) -> None:
        self._shared, self._by_tariff = measure_of(account) if account else shared_measure(), measures_by_tariff()
        self.title = self._shared.title if self._shared else "Use"

    def cell(self, gallons: int, account: Account) -> Cell:
        measure = self._by_tariff[account.tariff_id]
        if not self._shared:
            return Cell(measure.spell(gallons), style="number")
        return Cell(measure.figure(gallons), style="number", value=format_number(measure.of(gallons)))
