from django.conf import settings
from django.db import models

from accounts.models import Account
from core.money import Cents, dollars
from core.periods import spell_date
from core.words import humanize
from office.triggers import Guard
from tariffs.rating.funds import LONGEST_KEY

from .ledger import Book, Entry

# With the original's id, the source key of a payment that was moved from another account.
MOVED_KEY = "payment:moved:"
# With the id of the entry that was reversed, the source key of the one that puts it back.
RESTORED_KEY = "restored:"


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
    posted_date = models.DateField(null=True, help_text="When its shortage or overage is in the journal.")

    class Meta:
        verbose_name_plural = "cash batches"
        constraints = [
            models.UniqueConstraint(
                fields=["cashier", "batch_date"], condition=models.Q(closed_at=None), name="one_open_batch_a_day"
            )
        ]

    def __str__(self) -> str:
        return f"Batch {self.pk}, {self.cashier}, {spell_date(self.batch_date)}"

    @property
    def over(self) -> dict[str, Cents]:
        """Of a closed batch: by how much its cash and its checks were each over, or short if below zero."""
        return {
            "cash": (self.counted_cash or 0) - (self.expected_cash or 0),
            "checks": (self.counted_checks or 0) - (self.expected_checks or 0),
        }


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

    @property
    def where_it_went(self) -> "Payment":
        """Itself, or the payment that stands for the same money now that it has been moved or put back."""
        keys = [f"{MOVED_KEY}{self.pk}", f"{RESTORED_KEY}{self.entry_id}"]
        later = Payment.objects.filter(entry__source_key__in=keys).first() if self.reversal else None
        return later.where_it_went if later else self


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
    book = models.CharField(max_length=LONGEST_KEY)
    reason = models.TextField()
    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING, db_index=True)
    requested_date = models.DateField("date")
    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    decision_note = models.TextField(blank=True)
    entry = models.OneToOneField(Entry, models.PROTECT, null=True, related_name="adjustment")
    relieves = models.ForeignKey(Entry, models.PROTECT, null=True, related_name="+")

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

    def get_book_display(self) -> str:
        return str(dict(self.BOOKS).get(self.book) or humanize(self.book))


class Act(models.Model):
    """Something that a person did on a page, or asked to do, that lowers a debt or pays money out."""

    guard = Guard(when="OLD.status <> 'waiting'")

    class Status(models.TextChoices):
        WITHIN_LIMIT = "within_limit", "Within the limit"
        FOR_REVIEW = "for_review", "For review afterwards"
        WAITING = "waiting", "Waiting for approval"
        APPROVED = "approved"
        REJECTED = "rejected"

    account = models.ForeignKey(Account, models.PROTECT, related_name="acts", help_text="The one that gains most.")
    title = models.TextField()
    amount = models.BigIntegerField(help_text="Cents of debt lowered or money paid out, on that account.")
    effects = models.JSONField(help_text="Each ledger entry that it makes: account, description and cents.")
    status = models.CharField(max_length=12, choices=Status, db_index=True)
    requested_date = models.DateField("date")
    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    form = models.JSONField(default=dict, help_text="While it waits: the page's address and what was typed.")
    posted_date = models.DateField(null=True, db_index=True)
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    decision_note = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=~models.Q(status="approved", decided_by=models.F("requested_by")),
                name="nobody_approves_their_own_act",
            )
        ]

    def __str__(self) -> str:
        return f"{self.title}, {dollars(self.amount)}"
