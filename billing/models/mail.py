from django.conf import settings
from django.db import models
from django.utils import timezone

from .bills import Bill
from .collections import Notice
from .runs import BillRun


class PrintJob(models.Model):
    """One file for the printer, sorted by ZIP code."""

    class Kind(models.TextChoices):
        RUN = "run", "Bills of a run"
        OTHER_BILLS = "other_bills", "Final and corrected bills"
        NOTICES = "notices", "Notices"

    kind = models.CharField(max_length=12, choices=Kind)
    run = models.ForeignKey(BillRun, models.PROTECT, null=True, related_name="print_jobs")
    last_item = models.BigIntegerField(help_text="The highest id taken, so the next job of this kind starts after it.")
    print_date = models.DateField()
    count = models.PositiveIntegerField()
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    made_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return str(self.run or self.get_kind_display())


class PrintPart(models.Model):
    job = models.ForeignKey(PrintJob, models.CASCADE, related_name="parts")
    items = models.JSONField()
    queued_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True, db_index=True)
    error = models.TextField(blank=True)


class Email(models.Model):
    """The outbox. A bill or notice is attached when the message is sent."""

    key = models.CharField(max_length=120, unique=True)
    to = models.EmailField()
    subject = models.CharField(max_length=300)
    body = models.TextField()
    bill = models.ForeignKey(Bill, models.PROTECT, null=True, related_name="emails")
    notice = models.ForeignKey(Notice, models.PROTECT, null=True, related_name="emails")
    queued_at = models.DateTimeField(auto_now_add=True)
    next_try_at = models.DateTimeField(null=True, default=timezone.now, db_index=True)
    tries = models.PositiveSmallIntegerField(default=0)
    sent_at = models.DateTimeField(null=True)
    error = models.TextField(blank=True)
