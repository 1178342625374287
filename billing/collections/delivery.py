"""The day from which a notice counts."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import date, timedelta

from django.db.models import Count, Max, Q

from ..models import Notice, PrintJob


def last_sent_to_print() -> int:
    """The id of the last notice that a print file has taken."""
    jobs = PrintJob.objects.filter(kind=PrintJob.Kind.NOTICES)
    return jobs.aggregate(last=Max("last_item", default=0))["last"]


def days_given(notices: Sequence[Notice]) -> dict[int, date]:
    """By id. One that must be printed is missing until its file has really been made."""
    given = {notice.pk: notice.issue_date for notice in notices if not notice.counts_from_printing}
    if not (waiting := [notice for notice in notices if notice.counts_from_printing]):
        return given
    jobs = list(
        PrintJob.objects.filter(kind=PrintJob.Kind.NOTICES, last_item__gte=min(notice.pk for notice in waiting))
        .annotate(finished_at=Max("parts__finished_at"), unmade=Count("parts", filter=Q(parts__finished_at=None)))
        .order_by("last_item")
    )
    for notice in waiting:
        position = bisect_left(jobs, notice.pk, key=lambda job: job.last_item)
        if position < len(jobs) and not (job := jobs[position]).unmade and job.finished_at:
            # A file that failed, and was made days later, counts from then.
            given[notice.pk] = max(job.print_date + max(job.finished_at - job.made_at, timedelta()), notice.issue_date)
    return given
