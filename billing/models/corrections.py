from django.conf import settings
from django.db import models

from accounts.models import Account, Tap
from core.periods import spell_date
from office.triggers import Guard

from .ledger import Entry
from .runs import BillRun


class Correction(models.Model):
    """Something that was done, with all that it changed, so that it can be taken back."""

    guard = Guard(when="OLD.undone_date IS NOT NULL")

    title = models.TextField()
    accounts = models.ManyToManyField(Account, related_name="corrections")
    done_date = models.DateField()
    done_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    entries = models.JSONField(default=list, help_text="The ids of its ledger entries.")
    changes = models.JSONField(default=list, help_text="For each record: its table, its id, and its fields before.")
    marks = models.JSONField(default=dict, help_text="The last ids before and after it, and how it left the meters.")
    imported = models.JSONField(default=dict, help_text="For an import: the ranges of ids that it added or replaced.")
    undone_date = models.DateField(null=True)
    undone_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    undo_reason = models.TextField(blank=True)

    def __str__(self) -> str:
        return f"{self.title}, keyed {spell_date(self.done_date)}"

    def made(self, table: str) -> list[int]:
        """The ids of the records that it added."""
        return [pk for name, pk, before in self.changes if name == table and before is None]


class UnusualUse(models.Model):
    """Days of a leak or a stuck meter, which averages, estimates and winter bases leave out."""

    tap = models.ForeignKey(Tap, models.PROTECT, related_name="unusual_use")
    start_date = models.DateField()
    end_date = models.DateField()
    leak_credit = models.ForeignKey(Entry, models.PROTECT, null=True, related_name="+")


class BulkCorrection(models.Model):
    """Many bills priced again, or a run canceled, in the background. It first finds what would change."""

    class Stage(models.TextChoices):
        LOOKING = "looking"
        READY = "ready", "Waiting for a go-ahead"
        WORKING = "working"
        DONE = "done"

    run = models.ForeignKey(BillRun, models.PROTECT, null=True, related_name="+", help_text="The run to cancel.")
    first_date = models.DateField()
    last_date = models.DateField()
    reason = models.TextField()
    asked_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    confirmed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    work_date = models.DateField(help_text="The date on the cancellations and the new bills.")
    stage = models.CharField(max_length=8, choices=Stage, default=Stage.LOOKING, db_index=True)
    position = models.BigIntegerField(default=0, help_text="The id of the last bill that this stage has done.")
    found = models.JSONField(default=list, help_text="For each bill: its id, old and new cents, and any refusal.")
    error = models.TextField(blank=True)

    def __str__(self) -> str:
        if self.run:
            return f"Canceling the {str(self.run)[:1].lower()}{str(self.run)[1:]}"
        return f"Rebilling {spell_date(self.first_date)} to {spell_date(self.last_date)}"
