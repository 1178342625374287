"""The daily job. Each step works from the facts and the date, so a day may be repeated or skipped."""

from collections import Counter
from collections.abc import Callable
from datetime import date

from django.db.models import Max
from django.utils import timezone

from standpipe.accounts.locks import locked
from standpipe.accounts.models import Account
from standpipe.core.progress import Progress, quietly
from standpipe.meters.models import ServiceOrder
from standpipe.meters.orders import pending_orders
from standpipe.office.bulk import batches

from .collections.dunning import dun_accounts
from .collections.protections import end_defaulted_plans
from .collections.review import review_account
from .collections.shutoff import may_be_shut_off
from .models import Balance, DailyRun
from .service.idle_meters import reclass_idle_meters

BATCH = 1000

# Called with `on` before anything is charged. Packages above billing, such as autopay, are added here.
FIRST_STEPS: list[Callable[..., object]] = []

LABELS = {
    "late_fees": "Late fees",
    "notices": "Notices",
    "disconnect_orders": "Disconnect orders",
    "plans_in_default": "Plans in default",
    "made_inactive": "Meters made inactive",
    "canceled": "Meters canceled",
}


def run_daily(*, on: date, progress: Progress = quietly) -> Counter[str]:
    """Returns how many of each thing in LABELS it did."""
    DailyRun.objects.update_or_create(run_date=on, defaults={"started_at": timezone.now(), "finished_at": None})
    # A run for a past day can't put a notice in the mail any sooner than the latest run could have.
    notice_date = DailyRun.objects.aggregate(latest=Max("run_date"))["latest"]
    for step in FIRST_STEPS:
        step(on=on)
    done = Counter(plans_in_default=end_defaulted_plans(on=on))
    unsettled = list(Balance.objects.filter(unsettled_since__lte=on).order_by("pk").values_list("pk", flat=True))
    for number, ids in enumerate(batches(unsettled, BATCH)):
        progress("Late fees and notices", number * BATCH, len(unsettled))
        done.update(dun_accounts(ids, on=on, notice_date=notice_date))
    _reorder_reconnections(on)
    done.update(reclass_idle_meters(on=on))
    DailyRun.objects.filter(run_date=on).update(finished_at=timezone.now())
    return done


def _reorder_reconnections(on: date) -> None:
    """A paid-up account whose reconnection a crew couldn't do is ordered again."""
    waiting = pending_orders(ServiceOrder.Type.RECONNECT).values("connection")
    dry = may_be_shut_off().filter(shut_off_date__isnull=False).exclude(pk__in=waiting)
    for account in Account.objects.filter(pk__in=dry.values("account")):
        with locked(account):
            review_account(account, on=on, by=None)
