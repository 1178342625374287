"""The background work of the import pages. As with billing's, a task may be lost or delivered twice."""

import gc

from celery import shared_task
from django.db.models import Q
from django.utils import timezone

from billing.tasks import REQUEUE_AFTER

# The site imports the pages, which say what can be imported.
from . import site, uploads  # noqa: F401


@shared_task(name="staff.work_on_upload")
def work_on_upload(token: str) -> None:
    uploads.work_on(token)
    # Collection is rare here, and what a check left behind would otherwise add to its import's peak.
    gc.collect()


def sweep_uploads() -> None:
    uploads.clear_away()
    now = timezone.now()
    waiting = uploads.under_way().filter(Q(queued_at=None) | Q(queued_at__lt=now - REQUEUE_AFTER))
    for token in list(waiting.values_list("pk", flat=True)):
        uploads.under_way().filter(pk=token).update(queued_at=now)
        work_on_upload.delay(str(token))
