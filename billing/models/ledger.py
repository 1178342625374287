from datetime import date

from django.conf import settings
from django.db import models

from accounts.models import Account
from office.triggers import Guard
from tariffs.rating.funds import LONGEST_KEY


class Book(models.TextChoices):
    """The ledger's accounts, called books so that "account" always means a customer's. Tariffs add funds."""

    RECEIVABLE = "receivable", "Accounts receivable"
    CASH = "cash", "Cash"
    DEPOSITS = "deposits", "Customer deposits held"
    WATER = "water", "Water revenue"
    SEWER = "sewer", "Sewer revenue"
    FEES = "fees", "Fee revenue"
    WRITE_OFFS = "write_offs", "Bad debts written off"
    # With a hyphen, which no fund's name can have.
    DEPOSIT_INTEREST = "deposit-interest", "Interest paid on deposits"
    OPENING = "opening", "Balances brought forward"
    TRANSFERS = "transfers", "Transfers between accounts"
    OVER_SHORT = "over_short", "Cash over and short"


class Entry(models.Model):
    """One event on an account. Its postings say which books it moved money between."""

    guard = Guard()

    class Kind(models.TextChoices):
        OPENING_BALANCE = "opening_balance", "Opening balance"
        BILL = "bill"
        CANCELED_BILL = "canceled_bill", "Canceled bill"
        PAYMENT = "payment"
        RETURNED_PAYMENT = "returned_payment", "Returned payment"
        VOIDED_PAYMENT = "voided_payment", "Voided payment"
        LATE_FEE = "late_fee", "Late fee"
        MONTHLY_FEE = "monthly_late_fee", "Monthly late fee"
        DISCONNECTION_FEE = "disconnection_fee", "Disconnection fee"
        RETURNED_PAYMENT_FEE = "returned_payment_fee", "Returned payment fee"
        SERVICE_FEE = "service_fee", "Service fee"
        REVERSED_FEE = "reversed_fee", "Reversed fee"
        ADJUSTMENT = "adjustment"
        WRITE_OFF = "write_off", "Write-off"
        RECOVERY = "recovery", "Write-off recovered"
        REFUND = "refund"
        DEPOSIT = "deposit"
        DEPOSIT_APPLIED = "deposit_applied", "Deposit applied"
        DEPOSIT_INTEREST = "deposit_interest", "Interest on deposit"
        MOVED_PAYMENT = "moved_payment", "Payment moved"
        REVERSED_ADJUSTMENT = "reversed_adjustment", "Adjustment taken back"
        DEBT_TRANSFER = "debt_transfer", "Balance transferred"
        CREDIT_TRANSFER = "credit_transfer", "Credit transferred"
        DEPOSIT_TRANSFER = "deposit_transfer", "Deposit transferred"
        UNDONE = "undone", "Entry taken back"
        UNDONE_IMPORT = "undone_payment", "Import taken back"

    account = models.ForeignKey(Account, models.PROTECT, related_name="entries", db_index=False)
    entry_date = models.DateField("date", db_index=True)
    kind = models.CharField(max_length=24, choices=Kind)
    description = models.TextField()
    amount = models.BigIntegerField(help_text="Cents added to what the customer owes.")
    deposit = models.BigIntegerField(default=0, help_text="Cents added to the deposit held.")
    source_key = models.CharField(max_length=160, unique=True)
    bill = models.ForeignKey("Bill", models.PROTECT, null=True, related_name="entries")
    reverses = models.OneToOneField("self", models.PROTECT, null=True, related_name="reversal")
    citation = models.TextField(blank=True)
    posted_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False)
    posted_at = models.DateTimeField(auto_now_add=True)
    deferred_to = models.DateField(null=True, help_text="The day it is posted on, if that is later than its own.")
    relieves = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="reliefs", db_index=False, help_text="The charge it credits."
    )

    class Meta:
        verbose_name_plural = "ledger entries"
        indexes = [
            models.Index(fields=["account", "entry_date"], name="entries_of_an_account"),
            models.Index(
                fields=["deferred_to"], condition=models.Q(deferred_to__isnull=False), name="deferred_entries"
            ),
        ]

    def __str__(self) -> str:
        return self.description

    @property
    def posted_date(self) -> date:
        return self.deferred_to or self.entry_date


class Posting(models.Model):
    """A debit and its equal credit in one row, so that the database can't hold an unbalanced entry."""

    guard = Guard()

    entry = models.ForeignKey(Entry, models.PROTECT, related_name="postings")
    debit = models.CharField(max_length=LONGEST_KEY)
    credit = models.CharField(max_length=LONGEST_KEY)
    amount = models.BigIntegerField()

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=models.Q(amount__gt=0) & ~models.Q(debit=models.F("credit")), name="posting_moves_money"
            )
        ]


class Allocation(models.Model):
    """So many cents of a payment or credit settled one fund of one charge. It is undone by a linked opposite."""

    guard = Guard()

    account = models.ForeignKey(Account, models.PROTECT, related_name="allocations", db_index=False)
    credit = models.ForeignKey(Entry, models.PROTECT, related_name="+", db_index=False)
    charge = models.ForeignKey(Entry, models.PROTECT, related_name="+", db_index=False)
    fund = models.CharField(max_length=LONGEST_KEY, blank=True, help_text="Empty for a refund or a returned payment.")
    amount = models.BigIntegerField()
    paid_date = models.DateField(help_text="When it counts for the customer. On an opposite: when the money is free.")
    posted_date = models.DateField(db_index=True)
    undoes = models.ForeignKey("self", models.PROTECT, null=True, related_name="+", db_index=False)

    class Meta:
        indexes = [models.Index(fields=["account", "posted_date"], name="allocations_of_an_account")]
        constraints = [
            models.CheckConstraint(condition=~models.Q(amount=0), name="allocation_moves_money"),
            models.UniqueConstraint(fields=["undoes"], condition=models.Q(undoes__isnull=False), name="undone_once"),
        ]


class Closing(models.Model):
    """A month was closed or reopened. The latest row says how far the books are closed."""

    guard = Guard()

    month = models.DateField(help_text="Its first day.")
    open_from = models.DateField(help_text="The first day that is open afterwards.")
    last_entry = models.BigIntegerField(help_text="The id of the last ledger entry at the time.")
    reopened = models.BooleanField(default=False)
    reason = models.TextField(blank=True)
    done_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    done_at = models.DateTimeField(auto_now_add=True)


class Balance(models.Model):
    """The sums of an account's entries, kept up as they are posted and checked by `verify`."""

    account = models.OneToOneField(Account, models.PROTECT, primary_key=True, related_name="balance")
    owed = models.BigIntegerField()
    deposit = models.BigIntegerField()
    # Every entry before this date is allocated and its late fee decided, so most work needn't read them.
    unsettled_since = models.DateField(null=True)


class Checkpoint(models.Model):
    """One row: how far the books had come when `verify` last passed them. Without it, `verify` reads everything."""

    checked_at = models.DateTimeField()
    last_ids = models.JSONField(help_text="By table, the highest id that was checked.")
    trigger_stamp = models.CharField(max_length=64)
    digest = models.CharField(max_length=64, help_text="Of the records that triggers don't guard.")
