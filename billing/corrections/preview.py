"""What an act has just done, in the words in which a person is shown it before it is kept."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from django.db.models import Max

from accounts.models import Account
from core.money import Cents
from meters.models import ServiceOrder

from ..ledger.posting import Draft, balance_of
from ..models import Book, Entry
from ..models.payments import RESTORED_KEY


class AccountChange(NamedTuple):
    number: str
    name: str
    before: Cents
    after: Cents
    is_closed: bool


class Preview(NamedTuple):
    accounts: list[AccountChange]
    # Each entry's account number, description and cents.
    entries: list[tuple[str, str, Cents]]
    # Each order's account number, type and new status.
    orders: list[tuple[str, str, str]]

    @property
    def gist(self) -> str:
        """Without the numbers of bills and accounts, which a second try may not get again."""
        return repr(
            ([one[1:] for one in self.accounts], [cents for _, _, cents in self.entries], [o[1:] for o in self.orders])
        )


def last_order_change() -> int:
    return ServiceOrder.history.aggregate(last=Max("history_id", default=0))["last"]


def touches_a_bill(drafts: Sequence[Draft]) -> bool:
    return any(
        d.kind == Entry.Kind.CANCELED_BILL or (d.kind == Entry.Kind.BILL and d.key.startswith(RESTORED_KEY))
        for d in drafts
    )


def preview_of(drafts: Sequence[Draft], *, orders_since: int) -> Preview:
    net: Counter[int] = Counter()
    for draft in drafts:
        net[draft.account_id] += draft.debited(Book.RECEIVABLE)
    accounts = Account.objects.select_related("customer").in_bulk(net)
    changes = []
    for pk, account in sorted(accounts.items()):
        owed = balance_of(pk).owed
        changes.append(
            AccountChange(account.number, account.customer.name, owed - net[pk], owed, bool(account.closed_date))
        )
    touched = ServiceOrder.history.filter(history_id__gt=orders_since, connection__account__in=list(net))
    made = set(touched.filter(history_type="+").values_list("id", flat=True))
    orders = [
        (order.connection.account.number, order.get_type_display(), order.get_status_display())
        for order in ServiceOrder.objects.filter(pk__in=touched.values("id")).order_by("pk")
        if order.is_pending or order.pk not in made
    ]
    entries = [(accounts[d.account_id].number, d.description, d.debited(Book.RECEIVABLE)) for d in drafts]
    return Preview(changes, entries, orders)
