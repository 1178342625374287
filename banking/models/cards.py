from uuid import uuid4

from django.conf import settings
from django.db import models

from accounts.models import Account
from billing.models import Payment


class CardPayment(models.Model):
    """One visit to Stripe Checkout, which may or may not end in a payment."""

    reference = models.UUIDField(default=uuid4, unique=True)
    account = models.ForeignKey(Account, models.PROTECT, related_name="card_payments")
    amount = models.BigIntegerField()
    started_at = models.DateTimeField(auto_now_add=True)
    started_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    session_id = models.CharField(max_length=255, blank=True, db_index=True)
    intent_id = models.CharField(max_length=255, blank=True, db_index=True)
    paid_date = models.DateField(null=True)
    taken_back = models.BigIntegerField(default=0, help_text="Cents refunded or charged back, as the ledger has it.")
    payment = models.OneToOneField(Payment, models.PROTECT, null=True, related_name="+")


class CardEvent(models.Model):
    """What Stripe said about a refund or dispute. It may arrive before the payment that it is about."""

    event_id = models.CharField(max_length=255, unique=True)
    intent_id = models.CharField(max_length=255, db_index=True)
    subject = models.CharField(max_length=16, help_text="charge, refund or dispute")
    subject_id = models.CharField(max_length=255)
    status = models.CharField(max_length=40, blank=True)
    amount = models.BigIntegerField(help_text="For a charge, all that has been refunded of it.")
    happened_at = models.DateTimeField()
