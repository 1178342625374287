"""Which orders have changed since a device last asked. Every write of an order, even in bulk, adds a history row.

PostgreSQL numbers a row when it is written and shows it when it commits, so a low number can turn up after a high
one. A cursor therefore settles only on numbers that were read while nobody was writing. Past that point a device is
sent the same orders again, which does no harm: it always gets an order as it is now.
"""

from datetime import datetime, timedelta
from typing import NamedTuple

from django.core import signing
from django.db.models import Max, Q

from meters.models import ServiceOrder
from meters.orders import pending_orders
from office.last_ids import writers

from .errors import ErrorCode, Problem

# A device that starts afresh has no use for orders that closed before this.
LOOK_BACK = timedelta(days=2)
_SALT = "standpipe.api.changes"
_LOST = "This cursor is not known here. Forget the stored orders and ask again with no cursor."


class Changes(NamedTuple):
    order_ids: list[int]
    next_cursor: str
    has_more: bool


def changed_orders(cursor: str, *, limit: int, now: datetime) -> Changes:
    position, settled, since = _open(cursor) if cursor else (0, 0, (now - LOOK_BACK).isoformat())
    history = ServiceOrder.history.order_by("history_id")
    # In this order: whoever drew a number up to `top` is either still writing, or visible to the query below.
    top = history.aggregate(top=Max("history_id"))["top"] or 0
    quiet = not writers([history.model._meta.db_table])
    if position > top:
        # The database was restored from a backup.
        raise Problem(ErrorCode.CURSOR_LOST, _LOST)
    wanted = Q(history_date__gte=since) | Q(id__in=pending_orders().values("pk"))
    ahead = history.filter(wanted, history_id__gt=position, history_id__lte=top)
    rows = list(ahead.values_list("history_id", "id")[: limit + 1])
    has_more, rows = len(rows) > limit, rows[:limit]
    reached = rows[-1][0] if has_more else top
    if quiet and settled == position:
        settled = reached
    following = signing.Signer(salt=_SALT).sign_object([reached if has_more else settled, settled, since])
    return Changes(list({order_id for _, order_id in rows}), following, has_more)


def _open(cursor: str) -> tuple[int, int, str]:
    try:
        position, settled, since = signing.Signer(salt=_SALT).unsign_object(cursor)
    except signing.BadSignature:
        raise Problem(ErrorCode.CURSOR_LOST, _LOST) from None
    return position, settled, since
