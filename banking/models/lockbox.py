from django.conf import settings
from django.db import models

from billing.models import Payment
from core.money import dollars


class LockboxCheck(models.Model):
    """A check that the bank opened and deposited, or a row of a payments file that could not be posted.

    The payer's bank account number is not kept.
    """

    class Status(models.TextChoices):
        POSTED = "posted"
        UNMATCHED = "unmatched", "Waiting for an account"
        SET_ASIDE = "set_aside", "Set aside"

    source_key = models.CharField(max_length=64, unique=True)
    file_name = models.CharField(max_length=255)
    # Each is empty if a payments file's cell could not be read.
    deposit_date = models.DateField("deposited", null=True)
    amount = models.BigIntegerField(null=True)
    check_number = models.CharField(max_length=40)
    payer = models.CharField(max_length=200)
    method = models.CharField(max_length=16, choices=Payment.Method, default=Payment.Method.CHECK)
    returned = models.BooleanField(default=False, help_text="The row takes a payment back.")
    memo = models.TextField(blank=True)
    status = models.CharField(max_length=10, choices=Status, db_index=True)
    note = models.TextField(blank=True, help_text="Why it matched no account, or was set aside.")
    payment = models.OneToOneField(Payment, models.PROTECT, null=True, related_name="+")
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        kind = "Returned payment" if self.returned else "Check" if self.method == Payment.Method.CHECK else "Payment"
        return f"{kind} {self.check_number}".strip() + (f" for {dollars(self.amount)}" if self.amount else "")
