"""Celery tasks. Each may be lost or delivered twice: the database knows what is left, and the sweep finds it."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta

from celery import shared_task
from django.conf import settings
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.module_loading import import_string

from accounts.models import Account
from office import clock
from office.lookups import refresh_statistics
from office.models import Utility

from .bills import runs
from .corrections import in_bulk
from .daily import run_daily
from .documents import outbox, printing
from .models import BillRun, DailyRun, Heartbeat, PrintPart
from .reports.trends import refresh_trends

logger = logging.getLogger(__name__)

# With no Redis, the thread that `serve` runs the sweep in waits on this.
WORK_WAITING = threading.Event()

REQUEUE_AFTER = timedelta(minutes=2)
WORK_AT_ONCE = timedelta(seconds=45)
DAILY_RETRY_AFTER = timedelta(minutes=15)


@contextmanager
def _noting_failure(work: QuerySet) -> Iterator[None]:
    try:
        yield
    except (OperationalError, InterfaceError):
        # The database went away, which is no fault of this work. The sweep will queue it again.
        raise
    except Exception as error:
        logger.exception("A %s failed", work.model._meta.verbose_name)
        work.update(error=f"{type(error).__name__}: {error}")


@shared_task(name="billing.bill_chunk")
def bill_chunk(chunk_id: int) -> None:
    with _noting_failure(runs.unfinished_chunks().filter(pk=chunk_id)):
        runs.bill_chunk(chunk_id)


def chunks_to_queue(run: BillRun | None = None) -> list[int]:
    return _to_queue(runs.unfinished_chunks().filter(run=run) if run else runs.unfinished_chunks())


def _to_queue(unfinished: QuerySet) -> list[int]:
    """Those never queued, or queued so long ago that the task must be lost. They are marked as queued now."""
    now = timezone.now()
    waiting = unfinished.filter(Q(queued_at=None) | Q(queued_at__lt=now - REQUEUE_AFTER), error="")
    ids = list(waiting.values_list("pk", flat=True))
    unfinished.filter(pk__in=ids).update(queued_at=now)
    return ids


@shared_task(name="billing.print_part")
def print_part(part_id: int) -> None:
    with _noting_failure(PrintPart.objects.filter(pk=part_id, finished_at=None)):
        printing.print_part(part_id)


@shared_task(name="billing.correct_in_bulk")
def correct_in_bulk(job_id: int) -> None:
    stop_at = timezone.now() + WORK_AT_ONCE
    with _noting_failure(in_bulk.under_way().filter(pk=job_id)):
        while in_bulk.work_a_step(job_id):
            if timezone.now() > stop_at:
                sweep_soon()
                return


@shared_task(name="billing.send_mail")
def send_mail() -> None:
    outbox.send_waiting()
    if outbox.due_now().exists():
        sweep_soon()


@shared_task(name="billing.work_out_trends")
def work_out_trends() -> None:
    refresh_trends(clock.today(), timezone.now())


@shared_task(name="billing.daily_job")
def daily_job() -> None:
    now = clock.now()
    if now.time() >= Utility.current().daily_job_time and Account.objects.exists():
        DailyRun.objects.get_or_create(run_date=now.date())
    stalled = Q(started_at=None) | Q(started_at__lt=timezone.now() - DAILY_RETRY_AFTER)
    # Claimed in one statement, so that of two schedulers only one goes on.
    if DailyRun.objects.filter(stalled, run_date=now.date(), finished_at=None).update(started_at=timezone.now()):
        run_daily(on=now.date())


def ask_for_daily_job(*, on: date) -> None:
    DailyRun.objects.update_or_create(run_date=on, defaults={"started_at": None, "finished_at": None})
    sweep_soon()


@shared_task(name="billing.sweep")
def sweep() -> None:
    Heartbeat.objects.update_or_create(id=1, defaults={"beat_at": timezone.now()})
    refresh_statistics()
    for chunk_id in chunks_to_queue():
        bill_chunk.delay(chunk_id)
    for part_id in _to_queue(PrintPart.objects.filter(finished_at=None).order_by("pk")):
        print_part.delay(part_id)
    for job_id in in_bulk.under_way().filter(error="").values_list("pk", flat=True):
        correct_in_bulk.delay(job_id)
    for step in settings.SWEEP_STEPS:
        import_string(step)()
    daily_job.delay()
    if outbox.due_now().exists():
        send_mail.delay()
    work_out_trends.delay()


def forget_work_in_hand() -> None:
    """For the start of a server that has no workers: whatever was under way stopped with the last one."""
    for work in (runs.unfinished_chunks(), PrintPart.objects.filter(finished_at=None)):
        work.update(queued_at=None)
    DailyRun.objects.filter(finished_at=None).update(started_at=None)


def sweep_soon() -> None:
    """After this transaction commits, and never in the caller's own thread: a page doesn't wait on the work."""
    transaction.on_commit(sweep.delay if settings.REDIS_URL else WORK_WAITING.set, robust=True)
