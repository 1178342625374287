"""What the reports' rows are made of."""

from collections.abc import Iterable

from django.db.models.functions import Coalesce

from accounts.models import Account
from office.bulk import batches

from ..models import Entry

Row = tuple[object, ...]

# Credits that are the customer's own money.
MONEY_KINDS = (Entry.Kind.PAYMENT, Entry.Kind.DEPOSIT_APPLIED, Entry.Kind.CREDIT_TRANSFER)


class Dollars(int):
    """Cents that are shown as money."""


class AccountNumber(str):
    pass


def named(ids: Iterable[int]) -> dict[int, tuple[AccountNumber, str]]:
    return {
        pk: (AccountNumber(number), name)
        for batch in batches(ids)
        for pk, number, name in Account.objects.filter(pk__in=batch).values_list("pk", "number", "customer__name")
    }


def posting_date(to_entry: str = "") -> Coalesce:
    return Coalesce(f"{to_entry}deferred_to", f"{to_entry}entry_date")
