from django.conf import settings
from django.db import models

from billing.models import Payment
from core.money import dollars


class LockboxCheck(models.Model):
    """A check that the bank opened and deposited. The payer's bank account number is not kept."""

    class Status(models.TextChoices):
        POSTED = "posted"
        UNMATCHED = "unmatched", "Waiting for an account"
        SET_ASIDE = "set_aside", "Set aside"

    source_key = models.CharField(max_length=64, unique=True)
    file_name = models.CharField(max_length=255)
    deposit_date = models.DateField("deposited")
    amount = models.BigIntegerField()
    check_number = models.CharField(max_length=10)
    payer = models.CharField(max_length=30)
    memo = models.TextField(blank=True)
    status = models.CharField(max_length=10, choices=Status, db_index=True)
    note = models.TextField(blank=True, help_text="Why it matched no account, or was set aside.")
    payment = models.OneToOneField(Payment, models.PROTECT, null=True, related_name="+")
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return f"Check {self.check_number} for {dollars(self.amount)}"
