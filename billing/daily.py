"""The daily job. Each step works from the facts and the date, so a day may be repeated or skipped."""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date

from django.conf import settings
from django.db import transaction
from django.db.models import Max
from django.utils import timezone
from django.utils.module_loading import import_string

from accounts.locks import lock_accounts
from core.progress import Progress, quietly
from meters.models import ServiceOrder
from meters.orders import pending_orders
from office.bulk import batches

from .collections.dunning import dun_accounts
from .collections.protections import end_defaulted_plans
from .collections.review import apply_earlier_protections, review_accounts
from .collections.shutoff import may_be_shut_off
from .documents.held_bills import email_held_customers
from .models import Balance, DailyRun
from .payments.held_deposits import tend_deposits
from .service.idle_meters import reclass_idle_meters

BATCH = 1000

LABELS = {
    "late_fees": "Late fees",
    "notices": "Notices",
    "disconnect_orders": "Disconnect orders",
    "plans_in_default": "Plans in default",
    "made_inactive": "Meters made inactive",
    "canceled": "Meters canceled",
}
# Counted only where a tariff has the rule.
DEPOSIT_LABELS = {"interest_credits": "Interest credits", "deposits_returned": "Deposits returned"}


def run_daily(
    *, on: date, progress: Progress = quietly, first_steps: Sequence[Callable[..., object]] | None = None
) -> Counter[str]:
    """Returns how many of each thing in LABELS it did. The first steps are those of the settings, unless given."""
    if first_steps is None:
        first_steps = [import_string(name) for name in settings.DAILY_FIRST_STEPS]
    DailyRun.objects.update_or_create(run_date=on, defaults={"started_at": timezone.now(), "finished_at": None})
    # A run for a past day can't put a notice in the mail any sooner than the latest run could have.
    notice_date = DailyRun.objects.aggregate(latest=Max("run_date"))["latest"]
    apply_earlier_protections()
    for step in first_steps:
        step(on=on)
    done = Counter(plans_in_default=end_defaulted_plans(on=on))
    unsettled = list(Balance.objects.filter(unsettled_since__lte=on).order_by("pk").values_list("pk", flat=True))
    for number, ids in enumerate(batches(unsettled, BATCH)):
        progress("Late fees and notices", number * BATCH, len(unsettled))
        done.update(dun_accounts(ids, on=on, notice_date=notice_date))
    _reorder_reconnections(on)
    done.update(tend_deposits(on=on))
    done.update(reclass_idle_meters(on=on))
    email_held_customers(on=on)
    DailyRun.objects.filter(run_date=on).update(finished_at=timezone.now())
    return done


def _reorder_reconnections(on: date) -> None:
    """A paid-up account whose reconnection a crew couldn't do is ordered again."""
    waiting = pending_orders(ServiceOrder.Type.RECONNECT).values("connection")
    dry = may_be_shut_off().filter(shut_off_date__isnull=False).exclude(pk__in=waiting)
    for ids in batches(sorted(set(dry.values_list("account", flat=True))), BATCH):
        with transaction.atomic():
            lock_accounts(ids)
            review_accounts(dict.fromkeys(ids, on), by=None)
