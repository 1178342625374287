"""Celery tasks. Each may be lost or delivered twice: the database knows what is left, and the sweep finds it."""

import logging
from datetime import timedelta

from celery import shared_task
from django.db import InterfaceError, OperationalError
from django.db.models import Q
from django.utils import timezone

from standpipe.accounts.models import Account
from standpipe.office import clock
from standpipe.office.models import Utility

from .bills import runs
from .daily import run_daily
from .models import BillRun, DailyRun

logger = logging.getLogger(__name__)

REQUEUE_AFTER = timedelta(minutes=2)
DAILY_RETRY_AFTER = timedelta(minutes=15)


@shared_task(name="billing.bill_chunk")
def bill_chunk(chunk_id: int) -> None:
    try:
        runs.bill_chunk(chunk_id)
    except (OperationalError, InterfaceError):
        # The database went away, which is no fault of the chunk's. The sweep will queue it again.
        raise
    except Exception as error:
        logger.exception("Chunk %s of a bill run failed", chunk_id)
        runs.unfinished_chunks().filter(pk=chunk_id).update(error=f"{type(error).__name__}: {error}")


def chunks_to_queue(run: BillRun | None = None) -> list[int]:
    """Those never queued, or queued so long ago that the task must be lost. They are marked as queued now."""
    now = timezone.now()
    waiting = runs.unfinished_chunks().filter(Q(queued_at=None) | Q(queued_at__lt=now - REQUEUE_AFTER), error="")
    ids = list((waiting.filter(run=run) if run else waiting).values_list("pk", flat=True))
    runs.unfinished_chunks().filter(pk__in=ids).update(queued_at=now)
    return ids


@shared_task(name="billing.daily_job")
def daily_job() -> None:
    now = clock.now()
    if now.time() < Utility.current().daily_job_time or not Account.objects.exists():
        return
    recent = Q(finished_at__isnull=False) | Q(started_at__gt=timezone.now() - DAILY_RETRY_AFTER)
    if not DailyRun.objects.filter(recent, run_date=now.date()).exists():
        run_daily(on=now.date())


@shared_task(name="billing.sweep")
def sweep() -> None:
    for chunk_id in chunks_to_queue():
        bill_chunk.delay(chunk_id)
    daily_job.delay()
