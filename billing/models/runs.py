from django.conf import settings
from django.db import models

from accounts.models import Cycle
from core.periods import spell_date


class BillRun(models.Model):
    bill_date = models.DateField()
    cycle = models.ForeignKey(Cycle, models.PROTECT, null=True, blank=True, related_name="runs")
    trial = models.BooleanField(default=False, help_text="A trial prices every account and issues no bills.")
    started_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    started_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        cycle = f", cycle {self.cycle}" if self.cycle else ""
        return f"{'Trial' if self.trial else 'Bill run'} of {spell_date(self.bill_date)}{cycle}"


class RunChunk(models.Model):
    """A range of accounts that is billed in one transaction. The unfinished chunks are the work that is left."""

    run = models.ForeignKey(BillRun, models.CASCADE, related_name="chunks")
    first_account = models.BigIntegerField()
    last_account = models.BigIntegerField()
    queued_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True, db_index=True)
    error = models.TextField(blank=True)
    billed = models.PositiveIntegerField(default=0)
    held = models.PositiveIntegerField(default=0)
    not_due = models.PositiveIntegerField(default=0)
    gallons = models.BigIntegerField(default=0)
    total = models.BigIntegerField(default=0)
    # In a trial, a row for each bill that would be issued: account id, start, end, gallons, cents, last bill's cents.
    register = models.JSONField(default=list)


class Heartbeat(models.Model):
    """One row, touched by every sweep."""

    beat_at = models.DateTimeField()


class StoredTrends(models.Model):
    """One row: the home page's figures, worked out in the background for a ledger too large to sum on demand."""

    figures = models.JSONField()
    last_entry = models.BigIntegerField()
    made_at = models.DateTimeField()
