from django.conf import settings
from django.db import models

from accounts.models import Account
from core.money import dollars
from core.periods import spell_date
from office.triggers import Guard

from .ledger import Book, Entry


class CashBatch(models.Model):
    """What one person took at the counter on one day."""

    guard = Guard(when="OLD.closed_at IS NOT NULL")

    cashier = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    batch_date = models.DateField("date")
    closed_at = models.DateTimeField(null=True)
    closed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    expected_cash = models.BigIntegerField(null=True)
    expected_checks = models.BigIntegerField(null=True)
    counted_cash = models.BigIntegerField(null=True)
    counted_checks = models.BigIntegerField(null=True)
    note = models.TextField(blank=True)

    class Meta:
        verbose_name_plural = "cash batches"
        constraints = [
            models.UniqueConstraint(
                fields=["cashier", "batch_date"], condition=models.Q(closed_at=None), name="one_open_batch_a_day"
            )
        ]

    def __str__(self) -> str:
        return f"Batch {self.pk}, {self.cashier}, {spell_date(self.batch_date)}"


class PaymentQuerySet(models.QuerySet["Payment"]):
    def of(self, account: Account | int) -> "PaymentQuerySet":
        """By way of the ledger's index. One of their own by account would be rewritten whole by each month's file."""
        return self.filter(entry__account=account)


class Payment(models.Model):
    """Money received. It is returned or voided by a reversal of its entry."""

    guard = Guard()

    class Method(models.TextChoices):
        CASH = "cash"
        CHECK = "check"
        CASHIERS_CHECK = "cashiers_check", "Cashier's check"
        CARD = "card"
        MONEY_ORDER = "money_order", "Money order"
        ACH = "ach", "Bank transfer (ACH)"

    account = models.ForeignKey(Account, models.PROTECT, related_name="+", db_index=False)
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="payment")
    received_date = models.DateField("received")
    amount = models.BigIntegerField()
    method = models.CharField(max_length=16, choices=Method)
    reference = models.CharField(max_length=80, blank=True)
    is_deposit = models.BooleanField(default=False)
    batch = models.ForeignKey(CashBatch, models.PROTECT, null=True, related_name="payments")

    objects = PaymentQuerySet.as_manager()

    class Meta:
        indexes = [models.Index(fields=["received_date", "account"], name="payments_of_a_day")]
        constraints = [models.CheckConstraint(condition=models.Q(amount__gt=0), name="payment_is_positive")]

    def __str__(self) -> str:
        return f"{self.get_method_display()} of {dollars(self.amount)}, {spell_date(self.received_date)}"

    @property
    def reversal(self) -> Entry | None:
        return getattr(self.entry, "reversal", None)


class PendingPayment(models.Model):
    """A payment that the customer has authorized and the bank has yet to make. It holds off fees and shut-off."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="pending_payments")
    amount = models.BigIntegerField()
    payment_date = models.DateField(help_text="The day it counts as received.")
    waiting = models.BooleanField(default=True)
    payment = models.OneToOneField(Payment, models.PROTECT, null=True, related_name="+")

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(amount__gt=0), name="pending_payment_is_positive")]


class Adjustment(models.Model):
    """A charge, credit or write-off made by a person. Above the utility's limit it waits for a second one."""

    guard = Guard(when="OLD.status <> 'waiting'")

    class Status(models.TextChoices):
        WAITING = "waiting", "Waiting for approval"
        POSTED = "posted"
        REJECTED = "rejected"

    BOOKS = [(book.value, book.label) for book in (Book.WATER, Book.SEWER, Book.FEES, Book.WRITE_OFFS)]

    account = models.ForeignKey(Account, models.PROTECT, related_name="adjustments")
    amount = models.BigIntegerField(help_text="Cents added to what the customer owes. A credit is negative.")
    book = models.CharField(max_length=16, choices=BOOKS)
    reason = models.TextField()
    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING, db_index=True)
    requested_date = models.DateField("date")
    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    decision_note = models.TextField(blank=True)
    entry = models.OneToOneField(Entry, models.PROTECT, null=True, related_name="adjustment")

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=~models.Q(status="posted", decided_by=models.F("requested_by")),
                name="nobody_approves_their_own",
            ),
            models.CheckConstraint(condition=~models.Q(amount=0) & ~models.Q(reason=""), name="adjustment_says_why"),
        ]

    def __str__(self) -> str:
        kind = "Write-off" if self.book == Book.WRITE_OFFS else "Credit" if self.amount < 0 else "Charge"
        return f"{kind} of {dollars(abs(self.amount))}"
