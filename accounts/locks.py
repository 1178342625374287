"""One lock for each account covers its billing, payments and collections."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from django.db import connection, transaction

from office.bulk import batches
from office.lookups import among, plan_for_batches

from .models import Account, Connection


def lock_accounts(ids: Iterable[int]) -> None:
    """Hold the accounts until the transaction ends. They are taken in order of id, so two holders never deadlock."""
    if connection.features.has_select_for_update:
        plan_for_batches()
        for batch in batches(sorted(set(ids))):
            list(
                Account.objects.filter(pk__in=among(batch))
                .order_by("pk")
                .select_for_update(no_key=True)
                .values_list("pk")
            )


@contextmanager
def locked(record: Account | Connection) -> Iterator[None]:
    """A transaction that holds the account, with the record read again now that nobody else can change it."""
    with transaction.atomic():
        lock_accounts([record.pk if isinstance(record, Account) else record.account_id])
        record.refresh_from_db()
        yield
