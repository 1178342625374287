from datetime import date

from django.db import models
from simple_history.models import HistoricalRecords

from accounts.models import Account, Connection
from core.periods import spell_date
from office.triggers import Guard

from .bills import Bill


class Notice(models.Model):
    """Tells the customer that a bill is past due: how much to pay, and from when the water may be shut off."""

    guard = Guard()

    account = models.ForeignKey(Account, models.PROTECT, related_name="notices")
    bill = models.ForeignKey(Bill, models.PROTECT, related_name="notices")
    issue_date = models.DateField(db_index=True)
    amount = models.BigIntegerField()
    shutoff_date = models.DateField(null=True, help_text="Empty when the notice threatens no shut-off.")
    # The utility's setting when it was issued, so that changing the setting makes no past shut-off wrong.
    counts_from_printing = models.BooleanField(default=False)
    last_entry = models.BigIntegerField(null=True, help_text="The id of the last ledger entry that it takes in.")
    to_restore = models.BigIntegerField(null=True, help_text="If the water was already off: what would bring it back.")

    class Meta:
        constraints = [models.UniqueConstraint("bill", "issue_date", name="one_notice_a_day")]

    def __str__(self) -> str:
        return f"Notice of {spell_date(self.issue_date)}"


class Protection(models.Model):
    """While it lasts, the account is not shut off. One with no account is a moratorium on every account.

    An exemption from late fees is kept here too, though it stops no shut-off.
    """

    class Kind(models.TextChoices):
        PAYMENT_PLAN = "payment_plan", "Payment plan"
        DISPUTE = "dispute"
        MEDICAL = "medical", "Medical certificate"
        BANKRUPTCY = "bankruptcy"
        MORATORIUM = "moratorium"
        NO_LATE_FEES = "no_late_fees", "Late-fee exemption"
        NO_SHUT_OFF = "no_shut_off", "Shut-off exemption"

    account = models.ForeignKey(Account, models.PROTECT, null=True, blank=True, related_name="protections")
    kind = models.CharField(max_length=16, choices=Kind)
    start_date = models.DateField("first day")
    last_date = models.DateField("last day", null=True, blank=True, help_text="Empty: until someone ends it.")
    reason = models.TextField()
    waives_late_fees = models.BooleanField(default=False)
    grace_days = models.PositiveSmallIntegerField(default=0, help_text="For a plan: days an installment may be late.")
    ending = models.TextField(blank=True, help_text="Why it ended early.")
    last_entry = models.BigIntegerField(
        null=True,
        editable=False,
        help_text="The id of the last ledger entry before it. Empty until the payments since then are allocated again.",
    )
    history = HistoricalRecords(excluded_fields=["last_entry"])

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=models.Q(account=None, kind="moratorium")
                | (models.Q(account__isnull=False) & ~models.Q(kind="moratorium")),
                name="only_a_moratorium_is_for_everyone",
            )
        ]

    def __str__(self) -> str:
        until = f"through {spell_date(self.last_date)}" if self.last_date else "until it is ended"
        return f"{self.get_kind_display()} from {spell_date(self.start_date)} {until}"

    @property
    def stops_shut_offs(self) -> bool:
        return self.kind != self.Kind.NO_LATE_FEES

    def covers(self, first: date, last: date | None = None) -> bool:
        """Whether it is in force on a day, or on any day from first through last."""
        return max(first, self.start_date) <= min(last or first, self.last_date or date.max)


class Installment(models.Model):
    plan = models.ForeignKey(Protection, models.PROTECT, related_name="installments")
    due_date = models.DateField()
    amount = models.BigIntegerField()

    class Meta:
        ordering = ["due_date"]


class Decision(models.Model):
    """What collections decided, and the fact that it rested on. It is looked at again only if that fact changes."""

    guard = Guard()

    class Kind(models.TextChoices):
        LATE_FEE = "late_fee", "Late fee"
        FEE_REPEATS = "fee_repeats", "Late fee repeats"
        MONTHLY_FEE = "monthly_late_fee", "Monthly late fee"
        SHUT_OFF = "shut_off", "Shut-off"
        WRONG_SHUT_OFF = "wrong_shut_off", "Shut-off found wrong"
        NOTICE_ENDED = "notice_ended", "Notice ended"
        PLAN_DEFAULT = "plan_default", "Plan in default"
        PLAN_RESTORED = "plan_restored", "Plan restored"

    account = models.ForeignKey(Account, models.PROTECT, related_name="decisions", db_index=False)
    kind = models.CharField(max_length=16, choices=Kind)
    day = models.DateField(help_text="The day that was judged.")
    unpaid = models.BigIntegerField(help_text="Cents that were overdue then.")
    reason = models.TextField()
    bill = models.ForeignKey(Bill, models.PROTECT, null=True, related_name="+", db_index=False)
    notice = models.ForeignKey(Notice, models.PROTECT, null=True, related_name="endings")
    plan = models.ForeignKey(Protection, models.PROTECT, null=True, related_name="+", db_index=False)
    decided_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        indexes = [models.Index(fields=["account", "day"], name="decisions_of_an_account")]


class HydrantRental(models.Model):
    connection = models.OneToOneField(Connection, models.PROTECT, related_name="rental")
    rented_date = models.DateField()
    agreed_return_date = models.DateField()
    returned_date = models.DateField(null=True, blank=True)
    backflow_device = models.BooleanField(default=False)
    history = HistoricalRecords()

    def __str__(self) -> str:
        return f"Hydrant meter rented on {spell_date(self.rented_date)}"


class DailyRun(models.Model):
    run_date = models.DateField(unique=True)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
