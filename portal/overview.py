"""Where an account stands, as its customer needs to know it: what to pay, and by when."""

from dataclasses import dataclass
from datetime import date

from django.db.models import Q

from accounts.models import Account
from billing.collections.owed import Owed, what_is_owed
from billing.models import Protection
from core.money import Cents
from meters.models import ServiceOrder
from meters.orders import pending_orders


@dataclass(frozen=True, kw_only=True)
class Overview(Owed):
    reconnection_ordered: bool
    protections: list[Protection]

    @property
    def shut_off(self) -> bool:
        return self.to_restore is not None

    @property
    def left_to_restore(self) -> Cents:
        return max(0, (self.to_restore or 0) - self.waiting)

    @property
    def to_pay_now(self) -> Cents:
        """What a payment form offers."""
        return max(self.left_to_restore, self.to_pay - self.put_off)


def overview_of(account: Account, *, on: date) -> Overview:
    reconnections = pending_orders(ServiceOrder.Type.RECONNECT).filter(connection__account=account)
    others = Protection.objects.filter(Q(account=account) | Q(account=None)).exclude(kind=Protection.Kind.PAYMENT_PLAN)
    return Overview(
        **vars(what_is_owed(account, on=on)),
        reconnection_ordered=reconnections.exists(),
        protections=[
            protection for protection in others.order_by("pk") if protection.stops_shut_offs and protection.covers(on)
        ],
    )
